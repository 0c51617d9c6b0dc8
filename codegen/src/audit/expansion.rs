//! Functions multiplied out over the rationals. This arithmetic is naive on purpose, and the search uses none of it.

use std::collections::BTreeMap;
use std::ops::{Add, Mul, Neg, Sub};

use holomax_formula::Expr;
use itertools::{EitherOrBoth, Itertools};
use rug::Rational;

use crate::number::{Analytic, Fraction, Number, Scope, by_jets};

/// By the exponents of the variables, without trailing zeros. No coefficient is zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Polynomial(BTreeMap<Vec<u32>, Rational>);

fn trimmed(mut exponents: Vec<u32>) -> Vec<u32> {
    while exponents.pop_if(|last| *last == 0).is_some() {}
    exponents
}

impl Polynomial {
    fn constant(value: Rational) -> Self {
        Self::default().plus([(Vec::new(), value)])
    }

    fn plus(mut self, terms: impl IntoIterator<Item = (Vec<u32>, Rational)>) -> Self {
        terms.into_iter().for_each(|(exponents, value)| *self.0.entry(exponents).or_default() += value);
        self.0.retain(|_, value| !value.is_zero());
        self
    }

    fn multiple(&self, exponents: &[u32], scale: &Rational) -> impl Iterator<Item = (Vec<u32>, Rational)> {
        self.0.iter().map(move |(own, value)| {
            (
                own.iter().copied().zip_longest(exponents.iter().copied()).map(|both| both.reduce(Add::add)).collect(),
                value.clone() * scale,
            )
        })
    }

    fn times(&self, other: &Self) -> Self {
        Self::default().plus(other.0.iter().flat_map(|(exponents, scale)| self.multiple(exponents, scale)))
    }

    fn over(&self, divisor: &Self) -> Option<Self> {
        let (top, leading) = divisor.0.last_key_value()?;
        let (mut rest, mut quotient) = (self.clone(), Self::default());
        while let Some((exponents, value)) = rest.0.last_key_value() {
            let lower =
                |both: EitherOrBoth<u32>| both.clone().left().unwrap_or(0).checked_sub(both.right().unwrap_or(0));
            let exponents =
                trimmed(exponents.iter().copied().zip_longest(top.iter().copied()).map(lower).collect::<Option<_>>()?);
            let scale = value.clone() / leading;
            rest = rest.plus(divisor.multiple(&exponents, &-scale.clone()));
            quotient.0.insert(exponents, scale);
        }
        Some(quotient)
    }

    fn derivative(&self, variable: usize) -> Self {
        Self::default().plus(self.0.iter().filter_map(|(exponents, value)| {
            let mut lowered = exponents.clone();
            *lowered.get_mut(variable)? = exponents.get(variable)?.checked_sub(1)?;
            Some((trimmed(lowered), value.clone() * exponents[variable]))
        }))
    }

    fn text(&self, names: &[String]) -> String {
        let terms = self.0.iter().rev().take(4).map(|(exponents, value)| {
            let powers = names.iter().zip(exponents).filter(|&(_, &exponent)| exponent > 0);
            format!("{value}{}", powers.map(|(name, exponent)| format!("*{name}^{exponent}")).join(""))
        });
        terms.chain((self.0.len() > 4).then(|| "…".into())).join(" + ").replace("+ -", "- ")
    }
}

/// A factor that is not rational, which is carried along unexpanded.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Weight {
    Exponential(Expansion),
    Root(Expansion, Fraction),
    Factorial(Fraction),
}

/// `above / below` times powers of weights. The weights are `None` after a sum of terms with unlike ones.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Expansion {
    above: Polynomial,
    below: Polynomial,
    weights: Option<BTreeMap<Weight, i64>>,
}

impl Expansion {
    pub fn constant(value: Rational) -> Self {
        Self::polynomial(Polynomial::constant(value))
    }

    pub fn variable(position: usize) -> Self {
        Self::polynomial(Polynomial([((0..=position).map(|at| (at == position).into()).collect(), 1.into())].into()))
    }

    fn polynomial(above: Polynomial) -> Self {
        Self { above, below: Polynomial::constant(1.into()), weights: Some(BTreeMap::new()) }
    }

    fn weight(weight: Weight) -> Self {
        Self { weights: Some([(weight, 1)].into()), ..Self::integer(1) }
    }

    fn cancelled(self) -> Self {
        let quotient = (self.below != Polynomial::constant(1.into())).then(|| self.above.over(&self.below)).flatten();
        match quotient {
            Some(quotient) => Self { weights: self.weights, ..Self::polynomial(quotient) },
            None => self,
        }
    }

    /// `None` if the weights leave that open.
    pub fn is_zero(&self) -> Option<bool> {
        self.weights.as_ref().map(|_| self.above.0.is_empty())
    }

    pub fn as_constant(&self) -> Option<Rational> {
        let value = self.above.0.get(&Vec::new()).cloned().unwrap_or_default();
        (*self == Self::constant(value.clone())).then_some(value)
    }

    pub fn derivative(&self, variable: usize) -> Option<Self> {
        let (above, below) = (Self::polynomial(self.above.clone()), Self::polynomial(self.below.clone()).reciprocal()?);
        let slope = |polynomial: &Polynomial| Self::polynomial(polynomial.derivative(variable));
        let mut logarithmic = -slope(&self.below) * below.clone();
        for (weight, &power) in self.weights.as_ref()? {
            let rate = match weight {
                Weight::Exponential(argument) => argument.derivative(variable)?,
                Weight::Root(base, exponent) => {
                    Self::fraction(*exponent)? * base.derivative(variable)? * base.reciprocal()?
                }
                Weight::Factorial(_) => Self::integer(0),
            };
            logarithmic = logarithmic + Self::integer(power) * rate;
        }
        Some(Self { weights: self.weights.clone(), ..(slope(&self.above) + above * logarithmic) * below })
    }

    /// The first terms of the numerator.
    pub fn text(&self, names: &[String]) -> String {
        let is_plain = *self == Self::polynomial(self.above.clone());
        format!("{}{}", if is_plain { "" } else { "a multiple of " }, self.above.text(names))
    }
}

impl Add for Expansion {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        match (self.is_zero(), other.is_zero()) {
            (Some(true), _) => return other,
            (_, Some(true)) => return self,
            _ => {}
        }
        let weights = self.weights.filter(|weights| Some(weights) == other.weights.as_ref());
        if self.below == other.below {
            return Self { above: self.above.plus(other.above.0), below: self.below, weights };
        }
        let above = self.above.times(&other.below).plus(other.above.times(&self.below).0);
        Self { above, below: self.below.times(&other.below), weights }
    }
}

impl Mul for Expansion {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        let weights = self.weights.zip(other.weights).map(|(mut weights, more)| {
            more.into_iter().for_each(|(weight, power)| *weights.entry(weight).or_default() += power);
            weights.into_iter().filter(|&(_, power)| power != 0).collect()
        });
        Self { above: self.above.times(&other.above), below: self.below.times(&other.below), weights }.cancelled()
    }
}

impl Neg for Expansion {
    type Output = Self;
    fn neg(self) -> Self {
        Self { above: self.above.times(&Polynomial::constant((-1).into())), ..self }
    }
}

impl Sub for Expansion {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Number for Expansion {
    fn integer(value: i64) -> Self {
        Self::constant(value.into())
    }

    fn reciprocal(&self) -> Option<Self> {
        let weights =
            self.weights.clone().map(|weights| weights.into_iter().map(|(weight, power)| (weight, -power)).collect());
        (!self.above.0.is_empty())
            .then(|| Self { above: self.below.clone(), below: self.above.clone(), weights }.cancelled())
    }
}

impl Analytic for Expansion {
    fn exp(&self) -> Option<Self> {
        Some(if self.is_zero() == Some(true) {
            Self::integer(1)
        } else {
            Self::weight(Weight::Exponential(self.clone()))
        })
    }

    fn root(&self, exponent: Fraction) -> Option<Self> {
        let is_fixed = self.as_constant().is_some_and(|value| value == 0 || value == 1);
        Some(if is_fixed { self.clone() } else { Self::weight(Weight::Root(self.clone(), exponent)) })
    }

    fn factorial_of_part(part: Fraction) -> Option<Self> {
        Some(Self::weight(Weight::Factorial(part)))
    }

    /// Where all variables are free, the operand is multiplied out first, which cancels its denominators.
    fn partial(scope: &Scope<Self>, operand: &Expr, variable: &str) -> Option<Self> {
        let are_free = scope.values.iter().enumerate().all(|(axis, (_, value))| *value == Self::variable(axis));
        match scope.values.iter().position(|(name, _)| *name == variable) {
            Some(axis) if are_free => scope.evaluate(operand)?.derivative(axis),
            _ => by_jets(scope, operand, variable),
        }
    }
}
