//! A family that a user defines by operators and initial values, and its values.

use holomax_formula::{Expr, Formula, Kind};

use crate::number::{Analytic, FUNCTIONS, Scope};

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

    /// The member of degree `n`, by running the recurrence. `rest` holds the other arguments.
    pub fn value<N: Analytic>(&self, n: i64, rest: Vec<N>) -> Option<N> {
        let scope =
            Scope { values: self.arguments[1..].iter().map(String::as_str).zip(rest).collect(), ..Scope::default() };
        let mut members: Vec<N> =
            self.initial.iter().map(|formula| scope.evaluate(formula.root())).collect::<Option<_>>()?;
        let order = members.len();
        for low in 0..=n - order as i64 {
            let coefficient = |power: usize| {
                self.apply(self.operators[0].root(), &scope, low, &|at| {
                    Some(N::integer((at - low == power as i64).into()))
                })
            };
            let mut lower = members[low as usize..].iter().enumerate();
            let sum = lower
                .try_fold(N::integer(0), |sum, (power, member)| Some(sum + coefficient(power)? * member.clone()))?;
            members.push(-sum * coefficient(order)?.reciprocal()?);
        }
        Some(usize::try_from(n).map_or(N::integer(0), |n| members.swap_remove(n)))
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
