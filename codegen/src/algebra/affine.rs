//! Affine forms with rational coefficients: degrees, parameters, exponents and the borders of index sets.

use std::collections::BTreeMap;
use std::ops::{Add, Mul, Neg, Sub};

use itertools::Itertools;
use rug::{Integer, Rational};

use super::{RatFun, Symbol};

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Affine {
    /// No slope is zero.
    slopes: BTreeMap<Symbol, Rational>,
    pub offset: Rational,
}

impl Affine {
    pub fn constant(value: impl Into<Rational>) -> Self {
        Self { slopes: BTreeMap::new(), offset: value.into() }
    }

    pub fn symbol(symbol: Symbol) -> Self {
        Self { slopes: [(symbol, 1.into())].into(), offset: Rational::new() }
    }

    /// `None` if the function is not affine.
    pub fn from_ratfun(function: &RatFun) -> Option<Self> {
        let mut factors = function.factors();
        match (factors.next(), factors.next()) {
            (None, _) => Some(Self::constant(function.unit())),
            (Some((factor, 1)), None) if factor.degree() == 1 => {
                let terms = factor.terms().iter().map(|(monomial, coefficient)| {
                    let term = monomial.powers().next().map_or(Self::constant(1), |(symbol, _)| Self::symbol(symbol));
                    term * &(function.unit().clone() * coefficient)
                });
                terms.reduce(Add::add)
            }
            _ => None,
        }
    }

    pub fn to_ratfun(&self) -> RatFun {
        let terms = self.slopes().map(|(symbol, slope)| RatFun::symbol(symbol) * RatFun::constant(slope));
        terms.sum::<RatFun>() + RatFun::constant(&self.offset)
    }

    pub fn slopes(&self) -> impl DoubleEndedIterator<Item = (Symbol, &Rational)> {
        self.slopes.iter().map(|(&symbol, slope)| (symbol, slope))
    }

    pub fn slope(&self, symbol: Symbol) -> Rational {
        self.slopes.get(&symbol).cloned().unwrap_or_default()
    }

    pub fn is_constant(&self) -> bool {
        self.slopes.is_empty()
    }

    pub fn is_zero(&self) -> bool {
        self.is_constant() && self.offset.is_zero()
    }

    pub fn as_integer(&self) -> Option<i64> {
        (self.is_constant() && self.offset.is_integer()).then(|| self.offset.numer().to_i64())?
    }

    /// The form with its offset moved into `[0, 1)`, and the integer that was taken off.
    pub fn split_floor(&self) -> (Self, Integer) {
        let (offset, whole) = self.offset.clone().fract_floor(Integer::new());
        (Self { slopes: self.slopes.clone(), offset }, whole)
    }

    /// The positive multiple whose slopes are coprime integers.
    pub fn primitive(self) -> Self {
        let numerators = self.slopes.values().fold(Integer::new(), |gcd, slope| gcd.gcd(slope.numer()));
        let denominators = self.slopes.values().fold(Integer::from(1), |lcm, slope| lcm.lcm(slope.denom()));
        if self.is_constant() { self } else { self * &(denominators, numerators).into() }
    }

    /// One step of Fourier–Motzkin elimination: what follows without `symbol` if no form is negative.
    pub fn eliminate(system: Vec<Self>, symbol: Symbol, normalised: impl Fn(Self) -> Self) -> Vec<Self> {
        let (bounds, free): (Vec<_>, Vec<_>) = system.into_iter().partition(|form| !form.slope(symbol).is_zero());
        let (lower, upper): (Vec<_>, Vec<_>) = bounds.iter().partition(|form| form.slope(symbol).is_positive());
        let pairs = lower.iter().cartesian_product(&upper);
        let gaps = pairs.map(|(&low, &high)| high.clone() * &low.slope(symbol) - low.clone() * &high.slope(symbol));
        gaps.map(normalised).chain(free).sorted().dedup().collect()
    }

    pub fn substitute(&self, symbol: Symbol, value: &Self) -> Self {
        self.clone() + (value.clone() - Self::symbol(symbol)) * &self.slope(symbol)
    }
}

impl Add for Affine {
    type Output = Self;
    fn add(mut self, other: Self) -> Self {
        other.slopes.into_iter().for_each(|(symbol, slope)| *self.slopes.entry(symbol).or_default() += slope);
        self.slopes.retain(|_, slope| !slope.is_zero());
        self.offset += other.offset;
        self
    }
}

impl Add<i64> for Affine {
    type Output = Self;
    fn add(self, other: i64) -> Self {
        Self { offset: self.offset + other, ..self }
    }
}

impl Mul<&Rational> for Affine {
    type Output = Self;
    fn mul(mut self, scale: &Rational) -> Self {
        self.slopes.values_mut().chain([&mut self.offset]).for_each(|value| *value *= scale);
        self.slopes.retain(|_, slope| !slope.is_zero());
        self
    }
}

impl Neg for Affine {
    type Output = Self;
    fn neg(self) -> Self {
        self * Rational::NEG_ONE
    }
}

impl Sub for Affine {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}
