//! Dense polynomials in one variable over a prime field: lowest power first, with no zero at the end.

use crate::number::{Prime, Residue};

pub(crate) type Dense = Vec<Residue>;

pub(crate) fn trimmed(mut poly: Dense) -> Dense {
    while poly.pop_if(|leading| leading.is_zero()).is_some() {}
    poly
}

pub(crate) fn evaluate(poly: &[Residue], at: Residue) -> Residue {
    poly.iter().rev().fold(at.prime().residue(0), |sum, &coefficient| sum * at + coefficient)
}

fn product(a: &[Residue], b: &[Residue]) -> Dense {
    let (Some(first), false) = (a.first(), b.is_empty()) else { return Vec::new() };
    let mut result = vec![first.prime().residue(0); a.len() + b.len() - 1];
    for (shift, &scale) in a.iter().enumerate() {
        result[shift..].iter_mut().zip(b).for_each(|(sum, &term)| *sum += scale * term);
    }
    result
}

fn difference(mut a: Dense, b: &[Residue], prime: Prime) -> Dense {
    a.resize(a.len().max(b.len()), prime.residue(0));
    a.iter_mut().zip(b).for_each(|(a, &b)| *a -= b);
    trimmed(a)
}

/// Quotient and remainder. A zero divisor leaves all as the remainder.
fn divide(mut a: Dense, divisor: &[Residue]) -> (Dense, Dense) {
    let Some(scale) = divisor.last().and_then(|leading| leading.inverse()) else { return (Vec::new(), a) };
    let mut quotient = Vec::new();
    while let Some(shift) = a.len().checked_sub(divisor.len()) {
        let factor = a[a.len() - 1] * scale;
        a[shift..].iter_mut().zip(divisor).for_each(|(a, &term)| *a -= factor * term);
        a.pop();
        quotient.push(factor);
    }
    quotient.reverse();
    (quotient, trimmed(a))
}

fn gcd(mut a: Dense, mut b: Dense) -> Dense {
    while !b.is_empty() {
        (a, b) = (b.clone(), divide(a, &b).1);
    }
    a
}

/// The distinct roots, by Cantor and Zassenhaus.
pub(crate) fn roots(poly: &[Residue], prime: Prime, rng: &mut fastrand::Rng) -> Vec<Residue> {
    let one = prime.residue(1);
    let power = |base: &[Residue], exponent: u64, modulus: &[Residue]| {
        (0..=exponent.ilog2()).rev().fold(vec![one], |power, bit| {
            let square = product(&power, &power);
            divide(if exponent >> bit & 1 == 1 { product(&square, base) } else { square }, modulus).1
        })
    };
    if poly.len() < 2 {
        return Vec::new();
    }
    let x = [prime.residue(0), one];
    let mut pending = vec![gcd(poly.to_vec(), difference(power(&x, prime.get(), poly), &x, prime))];
    let mut found = Vec::new();
    while let Some(split) = pending.pop() {
        match split[..] {
            [] | [_] => {}
            [constant, slope] => found.extend(slope.inverse().map(|inverse| -constant * inverse)),
            _ => {
                let character = power(&[prime.sample(rng), one], prime.get() / 2, &split);
                let half = gcd(split.clone(), difference(character, &[one], prime));
                pending.extend([divide(split, &half).0, half]);
            }
        }
    }
    found
}

/// Newton interpolation at the nodes `start`, `start + 1`, and so on.
pub(crate) struct Nodes {
    start: Residue,
    /// `1/k` at position `k - 1`.
    reciprocals: Vec<Residue>,
}

impl Nodes {
    pub fn new(start: Residue, count: usize) -> Self {
        Self { start, reciprocals: (1..count as i64).filter_map(|k| start.prime().residue(k).inverse()).collect() }
    }

    pub fn get(&self, position: usize) -> Residue {
        self.start + self.start.prime().residue(position as i64)
    }

    /// Turns values at the first nodes into Newton coefficients.
    pub fn divide_differences(&self, values: &mut [Residue]) {
        for level in 1..values.len() {
            for at in (level..values.len()).rev() {
                values[at] = (values[at] - values[at - 1]) * self.reciprocals[level - 1];
            }
        }
    }

    /// Turns Newton coefficients into those of the powers.
    pub fn expand(&self, coefficients: &mut [Residue]) {
        for level in (1..coefficients.len()).rev() {
            let node = self.get(level - 1);
            for at in level..coefficients.len() {
                let carried = node * coefficients[at];
                coefficients[at - 1] -= carried;
            }
        }
    }

    pub fn interpolate(&self, mut values: Vec<Residue>) -> Dense {
        self.divide_differences(&mut values);
        self.expand(&mut values);
        trimmed(values)
    }

    /// The denominator of the rational function with these values, and the number of values that suffice to see
    /// it. `None` if no value is left over to confirm it.
    pub fn denominator(&self, values: Vec<Residue>) -> Option<(Dense, usize)> {
        let (prime, count) = (self.start.prime(), values.len());
        let one = prime.residue(1);
        let mut r0 = (0..count).fold(vec![one], |all, position| product(&all, &[-self.get(position), one]));
        let (mut r1, mut t0, mut t1) = (self.interpolate(values), Vec::new(), vec![one]);
        while !r1.is_empty() {
            let (quotient, remainder) = divide(r0, &r1);
            if quotient.len() > 2 {
                let enough = r1.len() + t1.len();
                return Some((t1, enough));
            }
            let next = difference(t0, &product(&quotient, &t1), prime);
            (r0, r1, t0, t1) = (r1, remainder, t1, next);
        }
        None
    }
}
