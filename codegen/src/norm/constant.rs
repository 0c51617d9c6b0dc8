//! The values of integrals: products of powers and of gamma functions, free of the coordinates.

use itertools::Itertools;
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
        // Dividing by this keeps factorials within the range of doubles.
        let Some(largest) = number.terms().map(|(_, coefficient)| coefficient.unit().clone().abs()).max() else {
            return false;
        };
        let scaled = number.scaled(&RatFun::constant(largest.recip()));
        let sum = scaled.terms().try_fold(Ball::integer(0), |sum, (term, coefficient)| {
            Some(sum + self.enclose_term(term)? * self.enclose(coefficient)?)
        });
        sum.is_some_and(Ball::excludes_zero)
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

    /// Such as `3/4*pi^(1/2)`.
    pub fn text(&self, number: &Element) -> String {
        let names = &self.names;
        let terms = number.terms().map(|(term, coefficient)| {
            let powers = term.powers.iter().map(|(base, exponent)| {
                let brackets = if base.terms().len() > 1 { ["(", ")"] } else { [""; 2] };
                format!("{}^({})", brackets.join(&base.text(names)), exponent.text(names))
            });
            let gammas = term.gammas.iter().map(|(at, count)| match count {
                1 => format!("Gamma({})", at.text(names)),
                _ => format!("Gamma({})^({count})", at.text(names)),
            });
            let exponential = (!term.exponential.is_zero()).then(|| format!("exp({})", term.exponential.text(names)));
            let product = [coefficient.text_as_factor(names)]
                .into_iter()
                .chain(powers)
                .chain(gammas)
                .chain(exponential)
                .join("*");
            product.strip_prefix("1*").unwrap_or(&product).to_string()
        });
        if number.is_zero() { "0".into() } else { terms.format(" + ").to_string().replace("+ -", "- ") }
    }
}

/// A double that is right but for its last bit, or that has underflowed.
fn rounded(centre: f64) -> Ball {
    let ball = Ball::around(centre);
    Ball { radius: ball.radius + f64::MIN_POSITIVE.into(), ..ball }
}
