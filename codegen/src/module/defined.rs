//! Families that a user defines by operators and initial values.

use std::sync::Arc;

use holomax_formula::{Expr, Formula};

use super::calls::member;
use super::{Closure, Element, Family};
use crate::algebra::{Affine, RatFun};
use crate::number::Number;
use crate::proof::Stop;

#[derive(Clone)]
pub(crate) struct Defined {
    pub family: Arc<Family>,
    pub arguments: Vec<String>,
    /// The coefficients of the recurrence in the first argument, lowest shift first. Empty if there is none.
    pub recurrence: Vec<RatFun>,
    /// The first members, or without a recurrence the first derivatives at zero.
    pub initial: Vec<Formula>,
    /// The matrices were derived by dividing by forms that vanish below this degree.
    pub regular_from: i64,
}

impl Defined {
    pub(super) fn call(&self, outer: &Closure, expr: &Expr, arguments: &[Expr]) -> Result<Element, Stop> {
        let (x, indices) = arguments.split_last().expect("the parser checks the number of arguments");
        let forms: Vec<Affine> =
            indices.iter().map(|index| outer.affine(index, "an index")).collect::<Result<_, _>>()?;
        let x = outer.rational(x, "the argument of a family")?.factored();
        let mut values: Vec<RatFun> = forms.iter().map(Affine::to_ratfun).chain([x.clone()]).collect();
        let initial = |values: &[RatFun]| -> Result<Vec<Element>, Stop> {
            let inner = |formula| Closure { formula, names: &self.arguments, values, ..*outer }.whole();
            self.initial.iter().map(inner).collect()
        };
        if self.recurrence.is_empty() {
            let at_zero = initial(&values)?;
            let constant = x.is_zero() || at_zero.iter().all(Element::is_zero);
            return Ok(at_zero
                .into_iter()
                .next()
                .filter(|_| constant)
                .unwrap_or_else(|| member(&self.family, &forms, x)));
        }
        let n = outer.count(&indices[0], "a degree")?;
        if !outer.region.is_nonnegative(&n)? {
            return Ok(Element::default());
        }
        let Some(degree) = n.as_integer() else {
            let regular = outer.region.is_nonnegative(&(n + -self.regular_from))?;
            return if regular { Ok(member(&self.family, &forms, x)) } else { Err(Stop::Singular) };
        };
        let mut members = initial(&values)?;
        for low in 0..=degree - members.len() as i64 {
            values[0] = RatFun::integer(low);
            let coefficients: Option<Vec<_>> = self.recurrence.iter().map(|c| c.substitute(&values)).collect();
            let (scale, lower) = coefficients
                .and_then(|mut all| Some((-all.pop()?.reciprocal()?, all)))
                .ok_or_else(|| outer.undefined(expr))?;
            let terms = members[low as usize..].iter().zip(&lower).map(|(member, c)| member.scaled(&(c * &scale)));
            let next = terms.fold(Element::default(), |sum, term| sum + term);
            outer.check_expandable(expr, next.terms().map(|(_, coefficient)| coefficient))?;
            members.push(next);
        }
        Ok(members.swap_remove(degree as usize))
    }
}
