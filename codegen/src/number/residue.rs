//! Arithmetic modulo primes just below 2^62, whose products reduce without a division.

use std::ops::{Add, AddAssign, Mul, MulAssign, Neg, Sub, SubAssign};

const BITS: u32 = 62;
const MASK: u128 = (1 << BITS) - 1;

/// The prime `2^62 - gap`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Prime {
    gap: u64,
}

impl Prime {
    pub const LARGEST: Self = Self { gap: 57 };

    /// One of the roughly 400,000 primes whose gap has at most 24 bits.
    #[cfg(feature = "exact")]
    pub fn random(rng: &mut fastrand::Rng) -> Self {
        loop {
            let candidate = Self { gap: rng.u64(..1 << 24) | 1 };
            if rug::Integer::from(candidate.get()).is_probably_prime(30) != rug::integer::IsPrime::No {
                return candidate;
            }
        }
    }

    pub fn get(self) -> u64 {
        (1 << BITS) - self.gap
    }

    pub fn residue(self, value: i64) -> Residue {
        let reduced = u64::try_from(value).ok().filter(|&value| value < self.get());
        Residue { value: reduced.unwrap_or_else(|| value.rem_euclid(self.get() as i64) as u64), prime: self }
    }

    /// The sum of the products of two lists of residues. Sixteen products fit into 128 bits.
    #[cfg(feature = "exact")]
    #[inline]
    pub fn dot(self, first: &[u64], second: &[u64]) -> Residue {
        let fold = |wide: u128| (wide >> BITS) * u128::from(self.gap) + (wide & MASK);
        let products = |(a, b): (&[u64], &[u64])| a.iter().zip(b).map(|(&a, &b)| u128::from(a) * u128::from(b)).sum();
        let sum = first.chunks(16).zip(second.chunks(16)).map(products).map(fold).sum();
        self.residue(0).wrapped(fold(fold(sum)) as u64)
    }

    pub fn sample(self, rng: &mut fastrand::Rng) -> Residue {
        Residue { value: rng.u64(1..self.get()), prime: self }
    }
}

/// An element of the field of integers modulo a [`Prime`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Residue {
    value: u64,
    prime: Prime,
}

impl Residue {
    pub fn get(self) -> u64 {
        self.value
    }

    #[cfg(feature = "exact")]
    pub fn prime(self) -> Prime {
        self.prime
    }

    pub fn is_zero(self) -> bool {
        self.value == 0
    }

    #[cfg(feature = "exact")]
    pub fn pow(self, exponent: u64) -> Self {
        let Some(top) = exponent.checked_ilog2() else { return Self { value: 1, ..self } };
        (0..top)
            .rev()
            .fold(self, |power, bit| if exponent >> bit & 1 == 1 { power * power * self } else { power * power })
    }

    /// `None` for zero.
    pub fn inverse(self) -> Option<Self> {
        let (mut r0, mut r1, mut t0, mut t1) = (self.prime.get() as i64, self.value as i64, 0, 1);
        while r1 != 0 {
            let quotient = r0 / r1;
            (r0, r1, t0, t1) = (r1, r0 - quotient * r1, t1, t0 - quotient * t1);
        }
        (r0 == 1).then(|| self.prime.residue(t0))
    }

    /// Takes a value below twice the prime.
    #[inline]
    fn wrapped(self, value: u64) -> Self {
        Self { value: value.min(value.wrapping_sub(self.prime.get())), ..self }
    }
}

impl Add for Residue {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        self.wrapped(self.value + other.value)
    }
}

impl Sub for Residue {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        self.wrapped(self.value + self.prime.get() - other.value)
    }
}

impl Neg for Residue {
    type Output = Self;
    fn neg(self) -> Self {
        self.wrapped(self.prime.get() - self.value)
    }
}

impl Mul for Residue {
    type Output = Self;
    #[inline]
    #[expect(clippy::suspicious_arithmetic_impl, reason = "the shifts and sums reduce the product")]
    fn mul(self, other: Self) -> Self {
        let fold = |wide: u128| u128::from((wide >> BITS) as u64) * u128::from(self.prime.gap) + (wide & MASK);
        self.wrapped(fold(fold(u128::from(self.value) * u128::from(other.value))) as u64)
    }
}

impl AddAssign for Residue {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Residue {
    #[inline]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

impl MulAssign for Residue {
    #[inline]
    fn mul_assign(&mut self, other: Self) {
        *self = *self * other;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_wide_division() {
        let mut rng = fastrand::Rng::with_seed(1);
        for prime in [Prime::LARGEST, Prime::random(&mut rng)] {
            let mut values = vec![prime.residue(-1), prime.residue(1)];
            values.extend((0..50).map(|_| prime.sample(&mut rng)));
            for (&a, &b) in itertools::iproduct!(&values, &values) {
                let expected = u128::from(a.get()) * u128::from(b.get()) % u128::from(prime.get());
                assert_eq!(u128::from((a * b).get()), expected);
                assert_eq!(prime.dot(&[a.get(); 40], &[b.get(); 40]), a * b * prime.residue(40));
                assert_eq!((a * b - a) * a.inverse().unwrap() + prime.residue(1), b);
            }
        }
    }
}
