//! Polynomials in `x` and `y`, multiplied out.

use std::collections::BTreeMap;

use itertools::{Itertools, iproduct};
use rug::Rational;
use rug::ops::Pow;

use super::exact::{Exact, evaluate, parse};

#[derive(Clone, Debug)]
pub struct Polynomial(BTreeMap<[u32; 2], Rational>);

impl Polynomial {
    pub fn sum(terms: impl IntoIterator<Item = ([u32; 2], Rational)>) -> Self {
        let mut sum = BTreeMap::<_, Rational>::new();
        terms.into_iter().for_each(|(powers, c)| *sum.entry(powers).or_default() += c);
        sum.retain(|_, c| !c.is_zero());
        Self(sum)
    }

    /// A formula whose value has degrees below `BOUND`, however it divides on the way. With `y = x^BOUND`, the
    /// exponents of a series in `x` spell those of both.
    pub fn new(text: &str, indices: &[(&str, i64)]) -> Self {
        const BOUND: u32 = 14;
        let length = if text.contains('y') { BOUND * BOUND } else { BOUND };
        let x = Exact::variable(0.into(), length);
        let y = (0..BOUND).fold(Exact::from(1), |power, _| power * x.clone());
        let point = indices.iter().map(|&(name, value)| (name, value.into())).chain([("x", x), ("y", y)]);
        let series = evaluate(parse(text).root(), &point.collect_vec()).unwrap();
        Self::sum((0..length).map(|k| ([k % BOUND, k / BOUND], series.coefficient(k))))
    }

    pub fn terms(&self) -> impl Iterator<Item = ([u32; 2], Rational)> + Clone {
        self.0.iter().map(|(&powers, c)| (powers, c.clone()))
    }

    pub fn times(&self, other: &Self) -> Self {
        Self::sum(iproduct!(self.terms(), other.terms()).map(|(([a, b], p), ([c, d], q))| ([a + c, b + d], p * q)))
    }

    pub fn derivative(&self, axis: usize) -> Self {
        Self::sum(self.terms().filter(|(powers, _)| powers[axis] > 0).map(|(mut powers, c)| {
            powers[axis] -= 1;
            (powers, c * (powers[axis] + 1))
        }))
    }

    pub fn at(&self, point: [f64; 2]) -> f64 {
        let [x, y] = point.map(|value| Rational::from_f64(value).unwrap());
        self.terms().map(|([a, b], c)| c * x.clone().pow(a) * y.clone().pow(b)).sum::<Rational>().to_f64()
    }
}
