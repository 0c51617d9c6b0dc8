//! The values of integrals: products of powers and of gamma functions, free of the coordinates.

use rug::Rational;

use super::chart::Chart;
use crate::algebra::{Affine, Poly, RatFun};
use crate::module::{Element, Term};
use crate::number::{Analytic, Ball, Fraction, Number};
use crate::proof::{Region, Stop};

impl Chart<'_> {
    /// The same value, in a form that does not depend on uses of `Γ(1/2)² = π` or of the duplication formula. These
    /// remove every gamma function whose argument has an offset from 1/2 up.
    pub fn canonical(&self, value: Element, region: &Region) -> Result<Element, Stop> {
        value.into_terms().try_fold(Element::default(), |sum, (mut term, coefficient)| {
            let (mut of_two, mut of_pi) = (Affine::default(), Rational::new());
            while let Some(at) = term.gammas.keys().find(|at| at.offset >= 0.5).cloned() {
                let count = term.gammas.remove(&at).unwrap_or_default();
                of_pi += Rational::from((count, 2));
                // Γ(z + 1/2) = 2^(1-2z) √π Γ(2z) / Γ(z)
                let z = at + Affine::constant((-1, 2));
                if !z.is_zero() {
                    let doubled = z.clone() * &2.into();
                    of_two = of_two + (-doubled.clone() + 1) * &count.into();
                    *term.gammas.entry(doubled).or_default() += count;
                    *term.gammas.entry(z).or_default() -= count;
                }
            }
            let (pi, of_two, of_pi) = (RatFun::symbol(self.pi()), of_two.to_ratfun(), RatFun::constant(of_pi));
            let scale = self.tabulated("2^p * pi^q", &[("p", &of_two), ("pi", &pi), ("q", &of_pi)], region)?;
            Ok(sum + Element::single(term, coefficient) * scale)
        })
    }

    /// Whether a number that does not cancel formally is shown to be other than zero. Its terms may obey a law that
    /// the canonical form does not know, such as the reflection formula.
    pub fn is_nonzero(&self, number: &Element) -> bool {
        // No power or gamma function vanishes, and π is transcendental.
        if number.terms().len() == 1 {
            return true;
        }
        self.enclosure(number).is_some_and(|(ball, _)| ball.excludes_zero())
    }

    /// A number as a ball times an exact scale, which keeps factorials within the range of doubles.
    pub fn enclosure(&self, number: &Element) -> Option<(Ball, Rational)> {
        let largest = number.terms().map(|(_, coefficient)| coefficient.unit().clone().abs()).max()?;
        let scaled = number.scaled(&RatFun::constant(largest.clone().recip()));
        let sum = scaled.terms().try_fold(Ball::integer(0), |sum, (term, coefficient)| {
            Some(sum + self.enclose_term(term)? * self.enclose(coefficient)?)
        });
        Some((sum?, largest))
    }

    fn enclose_term(&self, term: &Term) -> Option<Ball> {
        let part = |form: &Affine| {
            let (above, below) = (form.offset.numer().to_i64()?, form.offset.denom().to_i64()?);
            form.is_constant().then(|| Fraction::new(above, below))
        };
        let powers = term.powers.iter().map(|(base, exponent)| self.enclose_polynomial(base)?.root(part(exponent)?));
        let gammas = term.gammas.iter().map(|(at, &count)| {
            (Ball::factorial_of_part(part(at)?)? * Ball::fraction(part(at)?)?.reciprocal()?).power(count)
        });
        let exponential = self.enclose(&term.exponential)?.exp().filter(|_| term.atoms.is_empty())?;
        powers.chain(gammas).try_fold(exponential, |product, factor| Some(product * factor?))
    }

    fn enclose(&self, function: &RatFun) -> Option<Ball> {
        function.factors().try_fold(rounded(function.unit().to_f64()), |product, (factor, exponent)| {
            Some(product * self.enclose_polynomial(factor)?.power(exponent.into())?)
        })
    }

    fn enclose_polynomial(&self, polynomial: &Poly) -> Option<Ball> {
        polynomial.terms().iter().try_fold(Ball::integer(0), |sum, (monomial, scale)| {
            let degree = monomial.exponent(self.pi());
            let power = rounded(std::f64::consts::PI).power(degree.into())?;
            (monomial.degree() == usize::from(degree)).then(|| sum + power * rounded(scale.to_f64()))
        })
    }
}

/// A double that is right but for its last bit, or that has underflowed.
fn rounded(centre: f64) -> Ball {
    let ball = Ball::around(centre);
    Ball { radius: ball.radius + f64::MIN_POSITIVE.into(), ..ball }
}
