//! The digits of the value of an integral.

use itertools::Itertools;
use rug::{Integer, Rational};

use super::chart::Chart;
use crate::algebra::{Affine, Poly, RatFun};
use crate::audit::wide;
use crate::module::{Element, Term};
use crate::naive::Series;
use crate::number::{Analytic, Ball, Fraction, Number, Wide};

/// The relative error that the double of an irrational number may have.
const ACCURACY: f64 = 1e-13;

/// Numbers that come close to the reals.
trait Real: Analytic {
    fn rational(value: &Rational) -> Self;

    fn pi() -> Option<Self>;

    /// The factorial of a number between 0 and 1, to the full precision.
    fn factorial(part: Fraction) -> Option<Self>;
}

impl Real for Ball {
    fn rational(value: &Rational) -> Self {
        // The double is right but for its last bit, or has underflowed.
        let ball = Self::around(value.to_f64());
        Self { radius: ball.radius + f64::MIN_POSITIVE.into(), ..ball }
    }

    fn pi() -> Option<Self> {
        Some(Self::around(std::f64::consts::PI))
    }

    fn factorial(part: Fraction) -> Option<Self> {
        Self::factorial_of_part(part)
    }
}

impl<const BITS: u32> Real for Series<BITS> {
    fn rational(value: &Rational) -> Self {
        Self::constant(value.clone())
    }

    fn pi() -> Option<Self> {
        (Self::integer(2) * Self::factorial(Fraction::new(1, 2))?).power(2)
    }

    /// Euler's integral up to `N = BITS` is `N^s exp(-N) Σ N^k / (s)_(k+1)`, and the rest is negligible.
    /// That for `s = 1` supplies the exponential.
    fn factorial(part: Fraction) -> Option<Self> {
        let sum = |part: Fraction| {
            let (mut sum, mut term, mut divisor) =
                (Integer::new(), Integer::from(1) << BITS, Integer::from(*part.numer()));
            while !term.is_zero() {
                divisor += part.denom();
                term = term * BITS * part.denom() / &divisor;
                sum += &term;
            }
            sum
        };
        Some(Self::integer(BITS.into()).root(part)? * Self::constant((sum(part), sum(0.into())).into()))
    }
}

impl Chart<'_> {
    /// Whether a number that does not cancel formally is shown to be other than zero. Its terms may obey a law that
    /// the canonical form does not know, such as the reflection formula.
    pub fn is_nonzero(&self, number: &Element) -> bool {
        // No power or gamma function vanishes, and π is transcendental.
        number.terms().len() == 1 || self.enclosure(number).is_some_and(|(ball, _)| ball.excludes_zero())
    }

    /// The number within [`ACCURACY`]. Where its terms cancel, the precision rises until two results agree.
    pub fn approximation(&self, number: &Element) -> Option<Wide> {
        if let Some((ball, scale)) = self.enclosure(number).filter(|(ball, _)| ball.relative_radius() <= ACCURACY) {
            return Some(ball.centre * wide(&scale));
        }
        let precisions = [Self::at::<128>, Self::at::<256>, Self::at::<1024>, Self::at::<4096>, Self::at::<8192>];
        let agree = |(coarse, fine): &(Wide, Wide)| (*coarse - *fine).over(*fine).to_f64().abs() <= ACCURACY;
        precisions.into_iter().map_while(|at| at(self, number)).tuple_windows().find(agree).map(|(_, fine)| fine)
    }

    fn at<const BITS: u32>(&self, number: &Element) -> Option<Wide> {
        Some(wide(self.real::<Series<BITS>>(number)?.value()))
    }

    /// A number as a ball times an exact scale, which keeps factorials within the range of doubles.
    fn enclosure(&self, number: &Element) -> Option<(Ball, Rational)> {
        let largest = number.terms().map(|(_, coefficient)| coefficient.unit().clone().abs()).max()?;
        Some((self.real(&number.scaled(&RatFun::constant(largest.clone().recip())))?, largest))
    }

    fn real<N: Real>(&self, number: &Element) -> Option<N> {
        let pi = N::pi()?;
        number.terms().try_fold(N::integer(0), |sum, (term, coefficient)| {
            Some(sum + self.real_term(term, &pi)? * self.real_function(coefficient, &pi)?)
        })
    }

    fn real_term<N: Real>(&self, term: &Term, pi: &N) -> Option<N> {
        let part = |form: &Affine| {
            let (above, below) = (form.offset.numer().to_i64()?, form.offset.denom().to_i64()?);
            form.is_constant().then(|| Fraction::new(above, below))
        };
        let powers = term.powers.iter().map(|(base, exponent)| self.real_polynomial(base, pi)?.root(part(exponent)?));
        let gammas = (term.gammas.iter())
            .map(|(at, &count)| (N::factorial(part(at)?)? * N::fraction(part(at)?)?.reciprocal()?).power(count));
        let exponential = self.real_function(&term.exponential, pi)?.exp().filter(|_| term.atoms.is_empty())?;
        powers.chain(gammas).try_fold(exponential, |product, factor| Some(product * factor?))
    }

    fn real_function<N: Real>(&self, function: &RatFun, pi: &N) -> Option<N> {
        function.factors().try_fold(N::rational(function.unit()), |product, (factor, exponent)| {
            Some(product * self.real_polynomial(factor, pi)?.power(exponent.into())?)
        })
    }

    fn real_polynomial<N: Real>(&self, polynomial: &Poly, pi: &N) -> Option<N> {
        polynomial.terms().iter().try_fold(N::integer(0), |sum, (monomial, scale)| {
            let degree = monomial.exponent(self.pi());
            let term = pi.power(degree.into())? * N::rational(&scale.into());
            (monomial.degree() == usize::from(degree)).then(|| sum + term)
        })
    }
}
