//! Rational functions as products of powers of polynomials.
//!
//! A product only adds exponents. A sum expands what its terms do not share, so no multivariate gcd is needed. The
//! form is not unique, but zero is: it is the only function whose unit is zero.

use std::collections::BTreeMap;
use std::ops::{Add, Mul, Neg, Sub};
use std::sync::Arc;

use itertools::Itertools;
use rug::ops::Pow;
use rug::{Integer, Rational};

use super::{MAX_SYMBOLS, Monomial, Poly, Symbol, factor};
use crate::number::Number;

/// Factors are primitive, not constant, and lead with a positive coefficient. No exponent is zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct RatFun {
    unit: Rational,
    factors: BTreeMap<Arc<Poly>, i32>,
}

impl RatFun {
    pub fn constant(value: impl Into<Rational>) -> Self {
        Self { unit: value.into(), factors: BTreeMap::new() }
    }

    pub fn symbol(symbol: Symbol) -> Self {
        Poly::symbol(symbol).into()
    }

    pub fn unit(&self) -> &Rational {
        &self.unit
    }

    pub fn factors(&self) -> impl Iterator<Item = (&Arc<Poly>, i32)> {
        self.factors.iter().map(|(factor, &exponent)| (factor, exponent))
    }

    pub fn is_zero(&self) -> bool {
        self.unit.is_zero()
    }

    pub fn as_constant(&self) -> Option<&Rational> {
        self.factors.is_empty().then_some(&self.unit)
    }

    pub fn contains(&self, symbol: Symbol) -> bool {
        self.factors.keys().any(|factor| factor.contains(symbol))
    }

    /// The degrees of numerator and denominator, added.
    pub fn degree(&self) -> usize {
        self.factors().map(|(factor, exponent)| factor.degree() * exponent.unsigned_abs() as usize).sum()
    }

    /// An upper bound on the number of terms after expanding numerator and denominator.
    pub fn expanded_size(&self) -> f64 {
        let monomials = |degree: usize, symbols: usize| (1..=degree).map(|k| 1.0 + symbols as f64 / k as f64).product();
        let by_factors =
            self.factors().map(|(f, exponent)| monomials(exponent.unsigned_abs() as usize, f.terms().len() - 1));
        let symbols = (0..MAX_SYMBOLS).filter(|&symbol| self.contains(symbol)).count();
        by_factors.product::<f64>().min(monomials(self.degree(), symbols))
    }

    /// The product of the factors with positive exponents, without the unit.
    pub fn numerator(&self) -> Poly {
        expand(self.factors())
    }

    /// Each factor of the denominator, once.
    pub fn divisors(&self) -> impl Iterator<Item = Self> {
        let below = self.factors().filter(|&(_, exponent)| exponent < 0);
        below.map(|(factor, _)| Self { unit: 1.into(), factors: [(factor.clone(), 1)].into() })
    }

    fn multiply(&mut self, factor: &Arc<Poly>, exponent: i32) {
        let total = self.factors.entry(factor.clone()).or_default();
        *total += exponent;
        if *total == 0 {
            self.factors.remove(factor);
        }
    }

    /// Splits off every linear factor, and cancels the denominators that divide a factor above. Functions whose
    /// denominators are products of linear factors get a unique form.
    pub fn factored(&self) -> Self {
        let mut split = Self::constant(self.unit.clone());
        for (factor, exponent) in self.factors() {
            factor::split_linear(factor).into_iter().for_each(|part| split.multiply(&Arc::new(part), exponent));
        }
        while let Some((above, below, quotient)) = split.cancellation() {
            let exponent = split.factors[&above];
            split.multiply(&above, -exponent);
            split.multiply(&below, exponent);
            split.multiply(&Arc::new(quotient), exponent);
        }
        split
    }

    /// Takes the factors of the denominator out of those above that they divide. It is quicker than [`Self::factored`].
    pub fn cancelled(&self) -> Self {
        let mut result = self.clone();
        for (above, times) in self.factors().filter(|&(factor, exponent)| exponent > 0 && factor.degree() > 1) {
            let mut rest = (**above).clone();
            for (below, _) in self.factors().filter(|&(_, exponent)| exponent < 0) {
                while result.factors.get(below).is_some_and(|&exponent| exponent < 0)
                    && factor::may_divide(below, &rest)
                    && let Some(quotient) = rest.divided_by(below)
                {
                    result.multiply(below, times);
                    rest = quotient;
                }
            }
            result.multiply(above, -times);
            result = result * Self::from(rest).raised(times);
        }
        result
    }

    /// One nonlinear factor, another that divides it, and the quotient.
    fn cancellation(&self) -> Option<(Arc<Poly>, Arc<Poly>, Poly)> {
        let nonlinear = self.factors().filter(|(factor, _)| factor.degree() > 1).collect_vec();
        let mut pairs =
            nonlinear.iter().cartesian_product(&nonlinear).filter(|((_, e), (_, f))| e.signum() != f.signum());
        pairs.find_map(|((a, _), (b, _))| Some(((*a).clone(), (*b).clone(), a.divided_by(b)?)))
    }

    pub fn derivative(&self, symbol: Symbol) -> Self {
        let logarithmic = self.factors().map(|(factor, exponent)| {
            let mut term = Self::from(factor.derivative(symbol)) * Self::constant(exponent);
            if !term.is_zero() {
                term.multiply(factor, -1);
            }
            term
        });
        self * &logarithmic.sum()
    }

    /// Replaces each symbol by its entry of `values`. `None` if a denominator becomes zero.
    pub fn substitute(&self, values: &[RatFun]) -> Option<Self> {
        self.factors().try_fold(Self::constant(self.unit.clone()), |product, (factor, exponent)| {
            Some(product * horner(factor.terms(), 0, values).power(exponent.into())?)
        })
    }
}

/// Evaluates terms that agree in the symbols before `symbol`.
fn horner(terms: &[(Monomial, Integer)], symbol: Symbol, values: &[RatFun]) -> RatFun {
    let Some(value) = values.get(symbol) else { return RatFun::constant(&terms[0].1) };
    let (mut sum, mut pending) = (RatFun::default(), terms[0].0.exponent(symbol));
    for group in terms.chunk_by(|a, b| a.0.exponent(symbol) == b.0.exponent(symbol)) {
        let exponent = group[0].0.exponent(symbol);
        sum = sum * value.raised((pending - exponent).into()) + horner(group, symbol + 1, values);
        pending = exponent;
    }
    sum * value.raised(pending.into())
}

impl RatFun {
    /// The caller rules out a negative power of zero.
    fn raised(&self, exponent: i32) -> Self {
        let factors = self.factors().filter(|_| exponent != 0).map(|(factor, own)| (factor.clone(), own * exponent));
        Self { unit: self.unit.clone().pow(exponent), factors: factors.collect() }
    }
}

fn expand<'a>(powers: impl Iterator<Item = (&'a Arc<Poly>, i32)>) -> Poly {
    let factors = powers.flat_map(|(factor, exponent)| (0..exponent).map(move |_| &**factor));
    // Longest first: each later product is then a few merges.
    factors.sorted_by_key(|factor| std::cmp::Reverse(factor.terms().len())).fold(Poly::constant(1), |p, f| &p * f)
}

impl From<Poly> for RatFun {
    fn from(poly: Poly) -> Self {
        let (content, primitive) = poly.primitive();
        let factor = (!primitive.is_constant()).then(|| (Arc::new(primitive), 1));
        Self { unit: content.into(), factors: factor.into_iter().collect() }
    }
}

impl Mul for &RatFun {
    type Output = RatFun;
    fn mul(self, other: Self) -> RatFun {
        if self.is_zero() || other.is_zero() {
            return RatFun::default();
        }
        let mut product = RatFun { unit: (&self.unit * &other.unit).into(), factors: self.factors.clone() };
        other.factors().for_each(|(factor, exponent)| product.multiply(factor, exponent));
        product
    }
}

impl Add for &RatFun {
    type Output = RatFun;
    fn add(self, other: Self) -> RatFun {
        if self.is_zero() || other.is_zero() {
            return if self.is_zero() { other.clone() } else { self.clone() };
        }
        let exponent = |of: &RatFun, factor| of.factors.get(factor).copied().unwrap_or(0);
        let all = || self.factors.keys().merge(other.factors.keys()).dedup();
        let shared = |factor| exponent(self, factor).min(exponent(other, factor));
        let rest = |of| expand(all().map(|factor| (factor, exponent(of, factor) - shared(factor))));
        let denominator = self.unit.denom().clone().lcm(other.unit.denom());
        let scale = |of: &RatFun| denominator.clone() / of.unit.denom() * of.unit.numer();
        let add = |sum: Poly, of| sum.plus_multiple(&scale(of), Monomial::default(), &rest(of));
        let sum = RatFun::from(add(add(Poly::default(), self), other));
        let factors = all().map(|factor| (factor.clone(), shared(factor))).filter(|&(_, exponent)| exponent != 0);
        &sum * &RatFun { unit: (1, denominator).into(), factors: factors.collect() }
    }
}

impl Mul for RatFun {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        &self * &other
    }
}

impl Add for RatFun {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        &self + &other
    }
}

impl Sub for RatFun {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        &self + &-other
    }
}

impl Neg for RatFun {
    type Output = Self;
    fn neg(self) -> Self {
        Self { unit: -self.unit, ..self }
    }
}

impl std::iter::Sum for RatFun {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.tree_reduce(Add::add).unwrap_or_default()
    }
}

impl Number for RatFun {
    fn integer(value: i64) -> Self {
        Self::constant(value)
    }

    fn reciprocal(&self) -> Option<Self> {
        self.power(-1)
    }

    fn power(&self, exponent: i64) -> Option<Self> {
        (exponent >= 0 || !self.is_zero()).then(|| self.raised(exponent as i32))
    }
}
