//! A residue with its directional derivative: forward differentiation modulo a prime.

use std::ops::{Add, Mul, Neg, Sub};

use super::{Analytic, Fraction, Number, Prime, Residue};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Jet {
    pub value: Residue,
    pub slope: Residue,
}

impl Jet {
    pub fn constant(value: Residue) -> Self {
        Self { value, slope: Prime::LARGEST.residue(0) }
    }

    /// Stands for a transcendental value: equal arguments give equal values, and others unrelated ones.
    fn transcendental(self, function: u64) -> Residue {
        Prime::LARGEST.sample(&mut fastrand::Rng::with_seed(self.value.get() ^ function.rotate_left(32)))
    }
}

impl Add for Jet {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self { value: self.value + other.value, slope: self.slope + other.slope }
    }
}

impl Sub for Jet {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self { value: self.value - other.value, slope: self.slope - other.slope }
    }
}

impl Mul for Jet {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        Self { value: self.value * other.value, slope: self.slope * other.value + self.value * other.slope }
    }
}

impl Neg for Jet {
    type Output = Self;
    fn neg(self) -> Self {
        Self { value: -self.value, slope: -self.slope }
    }
}

impl Number for Jet {
    fn integer(value: i64) -> Self {
        Self::constant(Prime::LARGEST.residue(value))
    }

    fn reciprocal(&self) -> Option<Self> {
        let value = self.value.inverse()?;
        Some(Self { value, slope: -self.slope * value * value })
    }
}

impl Analytic for Jet {
    fn exp(&self) -> Self {
        let value = if self.value.is_zero() { Prime::LARGEST.residue(1) } else { self.transcendental(0) };
        Self { value, slope: value * self.slope }
    }

    fn root(&self, exponent: Fraction) -> Option<Self> {
        if self.value.is_zero() {
            return Some(*self);
        }
        let exponent = Self::fraction(exponent)?.value;
        let value = if self.value.get() == 1 { self.value } else { self.transcendental(exponent.get()) };
        Some(Self { value, slope: exponent * value * self.slope * self.value.inverse()? })
    }

    fn factorial_of_part(part: Fraction) -> Option<Self> {
        Some(Self::constant(Self::fraction(part)?.transcendental(1)))
    }
}
