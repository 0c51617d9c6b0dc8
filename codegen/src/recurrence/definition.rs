//! A family that a user defines by operators and initial values, and its values.

use holomax_formula::{Expr, Formula, Kind};

use crate::number::{Analytic, FUNCTIONS, Scope, power_series};

#[derive(Clone, Debug)]
pub(crate) struct Definition {
    pub name: String,
    /// Indices and parameters, then the variable. Never empty.
    pub arguments: Vec<String>,
    /// Never empty. The first is a recurrence in the first argument, or a differential equation.
    pub operators: Vec<Formula>,
    pub initial: Vec<Formula>,
}

impl Definition {
    /// The built-in functions and these.
    pub fn functions(definitions: &[Self]) -> Vec<(&str, usize)> {
        let defined = definitions.iter().map(|definition| (definition.name.as_str(), definition.arguments.len()));
        FUNCTIONS.iter().copied().chain(defined).collect()
    }

    fn shift(&self) -> String {
        format!("S_{}", self.arguments[0])
    }

    pub fn has_recurrence(&self) -> bool {
        self.operators[0].root().names().contains(&self.shift().as_str())
    }

    /// The value of a call with these arguments.
    pub fn value<N: Analytic>(&self, outer: &Scope<N>, arguments: &[Expr]) -> Option<N> {
        let bound = || self.arguments.iter().map(String::as_str).zip(arguments).skip(self.has_recurrence().into());
        let scope = Scope {
            exact: bound().filter_map(|(name, argument)| Some((name, outer.fraction(argument)?))).collect(),
            values: bound().map(|(name, argument)| Some((name, outer.evaluate(argument)?))).collect::<Option<_>>()?,
            families: &[],
        };
        let initial = self.initial.iter().map(|formula| scope.evaluate(formula.root())).collect::<Option<_>>();
        match self.has_recurrence() {
            true => match outer.integer(&arguments[0])? {
                ..0 => Some(N::integer(0)),
                degree => self.member(&scope, initial?, degree),
            },
            false => power_series::sum(self.operators[0].root(), self.arguments.last()?, &scope, initial?),
        }
    }

    /// The member of degree `n`, by running the recurrence.
    fn member<'a, N: Analytic>(&'a self, scope: &Scope<'a, N>, mut members: Vec<N>, n: i64) -> Option<N> {
        let order = members.len();
        for low in 0..=n - order as i64 {
            let coefficient = |power: usize| {
                self.apply(self.operators[0].root(), scope, low, &|at| {
                    Some(N::integer((at - low == power as i64).into()))
                })
            };
            let mut lower = members[low as usize..].iter().enumerate();
            let sum = lower
                .try_fold(N::integer(0), |sum, (power, member)| Some(sum + coefficient(power)? * member.clone()))?;
            members.push(-sum * coefficient(order)?.reciprocal()?);
        }
        Some(members.swap_remove(n as usize))
    }

    /// An operator in the shift, applied to a sequence at `n`.
    fn apply<'a, N: Analytic>(
        &'a self,
        expr: &Expr,
        scope: &Scope<'a, N>,
        n: i64,
        sequence: &dyn Fn(i64) -> Option<N>,
    ) -> Option<N> {
        let here = Scope { exact: vec![(self.arguments[0].as_str(), n.into())], ..scope.clone() };
        match &expr.kind {
            _ if !expr.names().contains(&self.shift().as_str()) => Some(here.evaluate(expr)? * sequence(n)?),
            Kind::Name(_) => sequence(n + 1),
            Kind::Negation(operand) => Some(-self.apply(operand, scope, n, sequence)?),
            Kind::Sum(terms) => {
                terms.iter().try_fold(N::integer(0), |sum, term| Some(sum + self.apply(term, scope, n, sequence)?))
            }
            Kind::Product(factors) => self.compose(&factors.iter().collect::<Vec<_>>(), scope, n, sequence),
            Kind::Power(base, exponent) if matches!(base.kind, Kind::Name(_)) => sequence(n + here.integer(exponent)?),
            Kind::Power(base, exponent) => {
                self.compose(&vec![&**base; usize::try_from(here.integer(exponent)?).ok()?], scope, n, sequence)
            }
            _ => None,
        }
    }

    fn compose<'a, N: Analytic>(
        &'a self,
        factors: &[&Expr],
        scope: &Scope<'a, N>,
        n: i64,
        sequence: &dyn Fn(i64) -> Option<N>,
    ) -> Option<N> {
        match factors {
            [] => sequence(n),
            [first, rest @ ..] if rest.len() < 32 => {
                self.apply(first, scope, n, &|at| self.compose(rest, scope, at, sequence))
            }
            _ => None,
        }
    }
}
