//! Doubles that do not overflow. A norm near 1 is often a quotient of factorials far beyond 10^308.

use std::f64::consts::LN_2;
use std::ops::{Add, Mul, Neg, Sub};

use super::{Analytic, Fraction, Number};

/// `mantissa * 2^exponent`. Within the range of doubles it rounds as they do. Its functions are those of `libm`, so
/// that every platform emits the same constants.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wide {
    mantissa: f64,
    exponent: i32,
}

impl Wide {
    pub fn new(value: f64, scale: i32) -> Self {
        let (mantissa, exponent) = libm::frexp(value);
        Self { mantissa, exponent: if value == 0.0 { i32::MIN / 2 } else { exponent.saturating_add(scale) } }
    }

    fn power_of_two(exponent: f64) -> Self {
        Self::new(libm::exp2(exponent - exponent.floor()), exponent.floor() as i32)
    }

    pub fn to_f64(self) -> f64 {
        libm::ldexp(self.mantissa, self.exponent)
    }

    #[cfg(feature = "exact")]
    pub fn parts(self) -> (f64, i32) {
        (self.mantissa, self.exponent)
    }

    /// And with fewer than a million bits before or after the point.
    pub fn is_positive(self) -> bool {
        self.mantissa > 0.0 && self.mantissa.is_finite() && self.exponent.unsigned_abs() < 1 << 20
    }

    pub fn is_small_integer(self) -> bool {
        self.mantissa == 0.0
            || (1..=f64::MANTISSA_DIGITS as i32).contains(&self.exponent) && self.to_f64().fract() == 0.0
    }

    pub fn abs(self) -> Self {
        Self { mantissa: self.mantissa.abs(), ..self }
    }

    pub fn over(self, divisor: Self) -> Self {
        Self::new(self.mantissa / divisor.mantissa, self.exponent.saturating_sub(divisor.exponent))
    }

    pub fn sqrt(self) -> Self {
        Self::new(libm::ldexp(self.mantissa, self.exponent.rem_euclid(2)).sqrt(), self.exponent.div_euclid(2))
    }
}

impl From<f64> for Wide {
    fn from(value: f64) -> Self {
        Self::new(value, 0)
    }
}

impl Add for Wide {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        let scale = self.exponent.max(other.exponent);
        let aligned = |term: Self| libm::ldexp(term.mantissa, term.exponent.saturating_sub(scale));
        Self::new(aligned(self) + aligned(other), scale)
    }
}

impl Mul for Wide {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        Self::new(self.mantissa * other.mantissa, self.exponent.saturating_add(other.exponent))
    }
}

impl Neg for Wide {
    type Output = Self;
    fn neg(self) -> Self {
        Self { mantissa: -self.mantissa, ..self }
    }
}

impl Sub for Wide {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Number for Wide {
    fn integer(value: i64) -> Self {
        (value as f64).into()
    }

    fn reciprocal(&self) -> Option<Self> {
        (self.mantissa != 0.0).then(|| Self::integer(1).over(*self))
    }
}

impl Analytic for Wide {
    fn exp(&self) -> Option<Self> {
        let near = libm::exp(self.to_f64());
        Some(if near.is_normal() { near.into() } else { Self::power_of_two(self.to_f64() / LN_2) })
    }

    fn root(&self, exponent: Fraction) -> Option<Self> {
        let power = |base| Some(Self::from(libm::pow(base, Self::fraction(exponent)?.to_f64())));
        if self.mantissa == 0.0 || self.to_f64().is_normal() {
            return power(self.to_f64());
        }
        let scale = Self::integer(self.exponent.into()) * Self::fraction(exponent)?;
        Some(power(self.mantissa)? * Self::power_of_two(scale.to_f64()))
    }

    fn factorial_of_part(part: Fraction) -> Option<Self> {
        Some(libm::tgamma(1.0 + Self::fraction(part)?.to_f64()).into())
    }
}
