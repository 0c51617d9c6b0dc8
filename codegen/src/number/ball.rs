//! Floating-point numbers with a bound on their error.

use std::ops::{Add, Mul, Neg, Sub};

use super::{Analytic, Fraction, Number, Wide};

/// What one operation may lose, and generously what one function of `libm` may.
const OPERATION: f64 = f64::EPSILON;
const FUNCTION: f64 = 16.0 * f64::EPSILON;

/// A real number within `radius` of `centre`, to first order in the radius.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ball {
    pub centre: Wide,
    pub radius: Wide,
}

impl Ball {
    /// The number that was rounded to this double.
    pub fn around(centre: f64) -> Self {
        Self::rounded(centre.into(), 0.0.into(), OPERATION)
    }

    fn rounded(centre: Wide, inherited: Wide, loss: f64) -> Self {
        Self { centre, radius: inherited + centre.abs() * loss.into() }
    }

    pub fn excludes_zero(self) -> bool {
        self.relative_radius() < 1.0
    }

    /// Infinite or not a number for a centre of zero.
    pub fn relative_radius(self) -> f64 {
        self.radius.over(self.centre.abs()).to_f64()
    }
}

/// Among small integers nothing is lost, so that a factor such as `n-3` is zero exactly.
fn loss(operands_and_result: &[Wide]) -> f64 {
    if operands_and_result.iter().all(|value| value.is_small_integer()) { 0.0 } else { OPERATION }
}

impl Add for Ball {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        let sum = self.centre + other.centre;
        Self::rounded(sum, self.radius + other.radius, loss(&[self.centre, other.centre, sum]))
    }
}

impl Mul for Ball {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        let inherited = self.radius * (other.centre.abs() + other.radius) + self.centre.abs() * other.radius;
        let product = self.centre * other.centre;
        Self::rounded(product, inherited, loss(&[self.centre, other.centre, product]))
    }
}

impl Neg for Ball {
    type Output = Self;
    fn neg(self) -> Self {
        Self { centre: -self.centre, ..self }
    }
}

impl Sub for Ball {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Number for Ball {
    fn integer(value: i64) -> Self {
        let centre = Wide::integer(value);
        Self::rounded(centre, 0.0.into(), loss(&[centre]))
    }

    fn reciprocal(&self) -> Option<Self> {
        let inverse = self.centre.reciprocal().filter(|_| self.excludes_zero())?;
        Some(Self::rounded(inverse, self.radius * inverse * inverse, OPERATION))
    }
}

impl Analytic for Ball {
    fn exp(&self) -> Option<Self> {
        let value = self.centre.exp()?;
        Some(Self::rounded(value, value * (self.radius + self.centre.abs() * FUNCTION.into()), FUNCTION))
    }

    fn root(&self, exponent: Fraction) -> Option<Self> {
        if !self.excludes_zero() {
            return Some(Self { centre: 0.0.into(), radius: (self.radius + self.centre.abs()).root(exponent)? });
        }
        let value = self.centre.is_positive().then(|| self.centre.root(exponent))??;
        Some(Self::rounded(value, value * self.relative_radius().into(), FUNCTION))
    }

    fn factorial_of_part(part: Fraction) -> Option<Self> {
        Some(Self::rounded(Wide::factorial_of_part(part)?, 0.0.into(), FUNCTION))
    }
}
