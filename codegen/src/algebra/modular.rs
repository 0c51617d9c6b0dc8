//! From the rationals to a prime field and back.

use rug::{Integer, Rational};

use super::Poly;
use crate::number::{Prime, Residue};

pub(crate) fn reduce(value: &Integer, prime: Prime) -> Residue {
    prime.residue(value.to_i64().unwrap_or_else(|| (value.clone() % prime.get()).to_i64_wrapping()))
}

/// `None` if the prime divides the denominator.
pub(crate) fn reduce_fraction(value: &Rational, prime: Prime) -> Option<Residue> {
    Some(reduce(value.numer(), prime) * reduce(value.denom(), prime).inverse()?)
}

pub(crate) fn evaluate(poly: &Poly, point: &[Residue], prime: Prime) -> Residue {
    poly.terms().iter().fold(prime.residue(0), |sum, (monomial, coefficient)| {
        let powers = monomial.powers().map(|(symbol, exponent)| point[symbol].pow(exponent.into()));
        sum + powers.fold(reduce(coefficient, prime), |product, power| product * power)
    })
}

/// The integer below `modulus * prime` that is `known` modulo `modulus` and also has the residue `image`.
pub(crate) fn combine(known: &Integer, modulus: &Integer, image: Residue) -> Option<Integer> {
    let step = (image - reduce(known, image.prime())) * reduce(modulus, image.prime()).inverse()?;
    Some(modulus.clone() * step.get() + known)
}

/// The fraction with this residue, by Monagan's maximal quotient rule. `None` unless it is at least 20 bits shorter
/// than the modulus, which chance alone rarely gives.
pub(crate) fn reconstruct(value: &Integer, modulus: &Integer) -> Option<Rational> {
    if value.is_zero() {
        return Some(Rational::new());
    }
    let (mut r0, mut r1, mut t0, mut t1) = (modulus.clone(), value.clone(), Integer::new(), Integer::from(1));
    let (mut largest, mut best) = (Integer::from(1 << 20), None);
    while !r1.is_zero() {
        let (quotient, remainder) = r0.div_rem(r1.clone());
        let next = t0 - &quotient * &t1;
        if quotient > largest {
            (largest, best) = (quotient, Some(Rational::from((&r1, &t1))));
        }
        (r0, r1, t0, t1) = (r1, remainder, t1, next);
    }
    best
}
