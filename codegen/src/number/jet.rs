//! Numbers with their derivatives: forward differentiation, nested as deep as a formula asks.

use std::ops::{Add, Mul, Neg, Sub};

use holomax_formula::Expr;

use super::{Analytic, Fraction, Number, Scope};

/// Each derivative that is being taken has a level, and the innermost has the highest.
#[derive(Clone, Debug)]
pub(super) enum Jet<N> {
    Constant(N),
    /// A value and a slope, both of lower levels.
    Dual(usize, Box<[Self; 2]>),
}

/// The derivative of `operand` by the name `variable`.
pub(crate) fn partial<N: Analytic>(scope: &Scope<N>, operand: &Expr, variable: &str) -> Option<N> {
    let values = scope.values.iter().map(|(name, value)| (*name, Jet::Constant(value.clone()))).collect();
    match Jet::partial(&Scope { exact: scope.exact.clone(), values, families: scope.families }, operand, variable)? {
        Jet::Constant(slope) => Some(slope),
        Jet::Dual(..) => None,
    }
}

impl<N: Number> Jet<N> {
    fn level(&self) -> usize {
        if let Self::Dual(level, _) = self { *level } else { 0 }
    }

    /// The value and, unless it is constant there, the slope at a level that is not below its own.
    fn split(self, level: usize) -> (Self, Option<Self>) {
        match self {
            Self::Dual(own, parts) if own == level => {
                let [value, slope] = *parts;
                (value, Some(slope))
            }
            lower => (lower, None),
        }
    }

    fn join(level: usize, value: Self, slopes: [Option<Self>; 2]) -> Self {
        match slopes.into_iter().flatten().reduce(Add::add) {
            Some(slope) => Self::Dual(level, Box::new([value, slope])),
            None => value,
        }
    }

    /// A function of this number. `rate` gives its derivative, from its argument and its value.
    fn composed(
        &self,
        function: &impl Fn(&N) -> Option<N>,
        rate: &impl Fn(&Self, &Self) -> Option<Self>,
    ) -> Option<Self> {
        match self {
            Self::Constant(value) => function(value).map(Self::Constant),
            Self::Dual(level, parts) => {
                let value = parts[0].composed(function, rate)?;
                let slope = rate(&parts[0], &value)? * parts[1].clone();
                Some(Self::Dual(*level, Box::new([value, slope])))
            }
        }
    }
}

impl<N: Number> Add for Jet<N> {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        let level = self.level().max(other.level());
        match (self.split(level), other.split(level)) {
            ((Self::Constant(a), None), (Self::Constant(b), None)) => Self::Constant(a + b),
            ((a, da), (b, db)) => Self::join(level, a + b, [da, db]),
        }
    }
}

impl<N: Number> Mul for Jet<N> {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        let level = self.level().max(other.level());
        match (self.split(level), other.split(level)) {
            ((Self::Constant(a), None), (Self::Constant(b), None)) => Self::Constant(a * b),
            ((a, da), (b, db)) => {
                let slopes = [da.map(|da| da * b.clone()), db.map(|db| a.clone() * db)];
                Self::join(level, a * b, slopes)
            }
        }
    }
}

impl<N: Number> Neg for Jet<N> {
    type Output = Self;
    fn neg(self) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(-value),
            Self::Dual(level, parts) => Self::Dual(level, Box::new(parts.map(Neg::neg))),
        }
    }
}

impl<N: Number> Sub for Jet<N> {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl<N: Number> Number for Jet<N> {
    fn integer(value: i64) -> Self {
        Self::Constant(N::integer(value))
    }

    fn reciprocal(&self) -> Option<Self> {
        self.composed(&N::reciprocal, &|_, inverse| Some(-inverse.clone() * inverse.clone()))
    }
}

impl<N: Analytic> Analytic for Jet<N> {
    fn exp(&self) -> Option<Self> {
        self.composed(&N::exp, &|_, value| Some(value.clone()))
    }

    fn root(&self, exponent: Fraction) -> Option<Self> {
        // At a random point, a base is zero only if it is so everywhere.
        let inverse = |base: &Self| base.reciprocal().unwrap_or(Self::integer(0));
        self.composed(&|base| base.root(exponent), &|base, root| {
            Some(Self::fraction(exponent)? * root.clone() * inverse(base))
        })
    }

    fn factorial_of_part(part: Fraction) -> Option<Self> {
        N::factorial_of_part(part).map(Self::Constant)
    }

    fn partial(scope: &Scope<Self>, operand: &Expr, variable: &str) -> Option<Self> {
        let level = 1 + scope.values.iter().map(|(_, value)| value.level()).max()?;
        let mut scope = scope.clone();
        let (_, value) = scope.values.iter_mut().find(|(name, _)| *name == variable)?;
        *value = Self::Dual(level, Box::new([value.clone(), Self::integer(1)]));
        Some(scope.evaluate(operand)?.split(level).1.unwrap_or(Self::integer(0)))
    }
}
