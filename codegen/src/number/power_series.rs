//! The solution of a differential equation, by summing its power series at zero.

use std::collections::BTreeMap;

use holomax_formula::{Expr, Kind};

use super::{Analytic, Scope, sums};

const MAX_TERMS: i64 = 300;
/// An exponent that is no root of the indicial polynomial, unless that is zero.
const FAR: i64 = 1_000_003;

/// The coefficient of each power of the variable.
type Laurent<N> = BTreeMap<i64, N>;

/// The value at `variable` of the solution with these first derivatives at zero. `None` if the series converges too
/// slowly, or if the operator divides by more than the variable.
pub(crate) fn sum<N: Analytic>(operator: &Expr, variable: &str, scope: &Scope<N>, initial: Vec<N>) -> Option<N> {
    let equation = Equation { variable, derivative: format!("D_{variable}"), scope };
    let x = scope.values.iter().find(|(name, _)| *name == variable)?.1.clone();
    let image = |k: i64| equation.apply(operator, [(k, N::integer(1))].into());
    let lowering = FAR - *image(FAR)?.iter().find(|(_, c)| c.reciprocal().is_some())?.0;
    let (mut sum, mut power, mut residual) = (N::integer(0), N::integer(1), Laurent::<N>::new());
    for k in 0..MAX_TERMS {
        // The lowest term of this power's image must cancel what the earlier powers have left there.
        let (image, lowest) = (image(k)?, k - lowering);
        let coefficient = match initial.get(k as usize) {
            Some(derivative) => derivative.clone() * sums::factorial::<N>(k)?.reciprocal()?,
            None => {
                let scale = image.get(&lowest)?.reciprocal()?;
                let mut rest = residual.iter().map(|(at, c)| Some(c.clone() * power.clone() * x.power(at - lowest)?));
                if rest.all(|term| term.is_some_and(|term| sum.cut_off(&term).is_some())) {
                    return sum.cut_off(&N::integer(0));
                }
                -residual.get(&lowest).cloned().unwrap_or(N::integer(0)) * scale
            }
        };
        residual = added(residual, scaled(image, &coefficient));
        residual.remove(&lowest).into_iter().try_for_each(|left| sum.cut_off(&left).map(drop))?;
        (sum, power) = (sum + coefficient * power.clone(), power * x.clone());
    }
    None
}

struct Equation<'a, N> {
    variable: &'a str,
    derivative: String,
    scope: &'a Scope<'a, N>,
}

impl<N: Analytic> Equation<'_, N> {
    fn apply(&self, operator: &Expr, f: Laurent<N>) -> Option<Laurent<N>> {
        let moved = |f: Laurent<N>, by: i64| f.into_iter().map(|(k, c)| (k + by, c)).collect();
        match &operator.kind {
            _ if !operator.names().iter().any(|&name| name == self.variable || name == self.derivative) => {
                Some(scaled(f, &self.scope.evaluate(operator)?))
            }
            Kind::Name(name) if name == self.variable => Some(moved(f, 1)),
            Kind::Name(_) => Some(f.into_iter().map(|(k, c)| (k - 1, c * N::integer(k))).collect()),
            Kind::Negation(operand) => Some(scaled(self.apply(operand, f)?, &N::integer(-1))),
            Kind::Sum(terms) => {
                terms.iter().try_fold(Laurent::new(), |sum, term| Some(added(sum, self.apply(term, f.clone())?)))
            }
            Kind::Product(factors) => factors.iter().rev().try_fold(f, |f, factor| self.apply(factor, f)),
            Kind::Power(base, exponent) => {
                (0..u32::try_from(self.scope.integer(exponent)?).ok()?).try_fold(f, |f, _| self.apply(base, f))
            }
            Kind::Reciprocal(divisor) => {
                let mut divisor = self.apply(divisor, [(0, N::integer(1))].into())?;
                let (degree, coefficient) = divisor.pop_first().filter(|_| divisor.is_empty())?;
                Some(scaled(moved(f, -degree), &coefficient.reciprocal()?))
            }
            Kind::Number(_) | Kind::Call(..) => None,
        }
    }
}

fn scaled<N: Analytic>(f: Laurent<N>, scale: &N) -> Laurent<N> {
    f.into_iter().map(|(k, c)| (k, c * scale.clone())).collect()
}

fn added<N: Analytic>(mut sum: Laurent<N>, f: Laurent<N>) -> Laurent<N> {
    for (k, c) in f {
        let total = sum.remove(&k).unwrap_or(N::integer(0)) + c;
        sum.insert(k, total);
    }
    sum
}
