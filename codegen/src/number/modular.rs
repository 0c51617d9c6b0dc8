//! Formulas modulo one large prime, which tells zero from other values without big integers.

use std::ops::{Add, Mul, Neg, Sub};

use super::{Analytic, Fraction, Number, Prime, Residue};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Modular(Residue);

impl Modular {
    pub fn random(rng: &mut fastrand::Rng) -> Self {
        Self(Prime::LARGEST.sample(rng))
    }

    pub fn residue(self) -> Residue {
        self.0
    }

    pub fn is_zero(self) -> bool {
        self.0.is_zero()
    }

    /// Stands for a transcendental value: equal arguments give equal values, and others unrelated ones.
    fn transcendental(self, function: u64) -> Self {
        Self::random(&mut fastrand::Rng::with_seed(self.0.get() ^ function.rotate_left(32)))
    }
}

impl Add for Modular {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl Sub for Modular {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

impl Mul for Modular {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        Self(self.0 * other.0)
    }
}

impl Neg for Modular {
    type Output = Self;
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl Number for Modular {
    fn integer(value: i64) -> Self {
        Self(Prime::LARGEST.residue(value))
    }

    fn reciprocal(&self) -> Option<Self> {
        self.0.inverse().map(Self)
    }
}

impl Analytic for Modular {
    fn exp(&self) -> Option<Self> {
        Some(if self.is_zero() { Self::integer(1) } else { self.transcendental(0) })
    }

    fn root(&self, exponent: Fraction) -> Option<Self> {
        Some(if self.0.get() <= 1 { *self } else { self.transcendental(Self::fraction(exponent)?.0.get()) })
    }

    fn factorial_of_part(part: Fraction) -> Option<Self> {
        Some(Self::fraction(part)?.transcendental(1))
    }
}
