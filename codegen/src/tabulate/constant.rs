//! The constants of a program.

use std::ops::{Add, Mul, Neg, Sub};

use crate::number::{Analytic, Fraction, Modular, Number, Wide};

/// A number twice: modulo a prime, which decides whether it is zero, and rounded, which is emitted.
#[derive(Clone, Copy, Debug)]
pub(super) struct Constant {
    pub exact: Modular,
    pub rounded: Wide,
}

impl Constant {
    pub fn is_zero(self) -> bool {
        self.exact.is_zero()
    }

    /// The caller knows that the divisor is not zero.
    pub fn over(self, divisor: Self) -> Self {
        Self {
            exact: self.exact * divisor.exact.reciprocal().unwrap_or(divisor.exact),
            rounded: self.rounded.over(divisor.rounded),
        }
    }

    /// The square root, if that is a simple fraction.
    pub fn rational_root(self) -> Option<Self> {
        const DENOMINATOR: i64 = 5040;
        let root = Self::fraction(Fraction::new(
            (self.rounded.sqrt().to_f64() * DENOMINATOR as f64).round() as i64,
            DENOMINATOR,
        ))?;
        (root * root - self).is_zero().then_some(root)
    }
}

impl Add for Constant {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        let exact = self.exact + other.exact;
        Self { exact, rounded: if exact.is_zero() { Wide::integer(0) } else { self.rounded + other.rounded } }
    }
}

impl Mul for Constant {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        Self { exact: self.exact * other.exact, rounded: self.rounded * other.rounded }
    }
}

impl Neg for Constant {
    type Output = Self;
    fn neg(self) -> Self {
        Self { exact: -self.exact, rounded: -self.rounded }
    }
}

impl Sub for Constant {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Number for Constant {
    fn integer(value: i64) -> Self {
        Self { exact: Modular::integer(value), rounded: Wide::integer(value) }
    }

    fn reciprocal(&self) -> Option<Self> {
        (!self.is_zero()).then(|| Self::integer(1).over(*self))
    }
}

impl Analytic for Constant {
    fn exp(&self) -> Option<Self> {
        Some(Self { exact: self.exact.exp()?, rounded: self.rounded.exp()? })
    }

    fn root(&self, exponent: Fraction) -> Option<Self> {
        Some(Self { exact: self.exact.root(exponent)?, rounded: self.rounded.root(exponent)? })
    }

    fn factorial_of_part(part: Fraction) -> Option<Self> {
        Some(Self { exact: Modular::factorial_of_part(part)?, rounded: Wide::factorial_of_part(part)? })
    }
}
