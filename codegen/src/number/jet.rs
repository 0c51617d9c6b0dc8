//! A number with its directional derivative: forward differentiation.

use std::ops::{Add, Mul, Neg, Sub};

use super::{Analytic, Fraction, Number};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Jet<N> {
    pub value: N,
    pub slope: N,
}

impl<N: Number> Jet<N> {
    pub fn constant(value: N) -> Self {
        Self { value, slope: N::integer(0) }
    }
}

impl<N: Number> Add for Jet<N> {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self { value: self.value + other.value, slope: self.slope + other.slope }
    }
}

impl<N: Number> Sub for Jet<N> {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self { value: self.value - other.value, slope: self.slope - other.slope }
    }
}

impl<N: Number + Copy> Mul for Jet<N> {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        Self { value: self.value * other.value, slope: self.slope * other.value + self.value * other.slope }
    }
}

impl<N: Number> Neg for Jet<N> {
    type Output = Self;
    fn neg(self) -> Self {
        Self { value: -self.value, slope: -self.slope }
    }
}

impl<N: Number + Copy> Number for Jet<N> {
    fn integer(value: i64) -> Self {
        Self::constant(N::integer(value))
    }

    fn reciprocal(&self) -> Option<Self> {
        let value = self.value.reciprocal()?;
        Some(Self { value, slope: -self.slope * value * value })
    }
}

impl<N: Analytic + Copy> Analytic for Jet<N> {
    fn exp(&self) -> Option<Self> {
        let value = self.value.exp()?;
        Some(Self { value, slope: value * self.slope })
    }

    fn root(&self, exponent: Fraction) -> Option<Self> {
        let value = self.value.root(exponent)?;
        // At a random point, a base is zero only if it is so everywhere.
        let Some(inverse) = self.value.reciprocal() else { return Some(Self::constant(value)) };
        Some(Self { value, slope: N::fraction(exponent)? * value * self.slope * inverse })
    }

    fn factorial_of_part(part: Fraction) -> Option<Self> {
        N::factorial_of_part(part).map(Self::constant)
    }
}
