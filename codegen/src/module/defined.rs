//! Families that a user defines by operators and initial values.

use std::sync::Arc;

use holomax_formula::Expr;

use super::calls::member;
use super::{Closure, Element, Family};
use crate::algebra::{Affine, RatFun};
use crate::number::Number;
use crate::proof::{self, Region, Stop};
use crate::recurrence::Definition;

#[derive(Clone)]
pub(crate) struct Defined {
    pub family: Arc<Family>,
    pub definition: Definition,
    /// The coefficients of the recurrence in the first argument, lowest shift first. Empty if there is none.
    pub recurrence: Vec<RatFun>,
    /// What the first operator divides by to get a further member, or a further Taylor coefficient. It holds the number
    /// of that step in place of the degree, or of the variable.
    pub pivots: Vec<RatFun>,
    /// Where the recurrence divides by zero, the highest degree that has a value.
    pub last_degree: Option<i64>,
    /// The arguments that the initial values count with. They have been checked at 0, 1, 2, … only.
    pub counted: Vec<usize>,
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
        if self.recurrence.is_empty() {
            for &at in self.counted.iter().filter(|&&at| at < indices.len()) {
                if !outer.region.is_nonnegative(&outer.count(&indices[at], "this index")?)? {
                    return Err(outer.undefined(expr));
                }
            }
            let at_zero = self.initial(outer, &values)?;
            let is_zero = at_zero.iter().all(Element::is_zero);
            if !x.is_zero() && (is_zero || outer.region.is_strict()) {
                self.check_pivots(outer.region, &values, None)?;
            }
            let constant = at_zero.into_iter().next().filter(|_| is_zero || x.is_zero());
            return Ok(constant.unwrap_or_else(|| member(&self.family, &forms, x)));
        }
        let n = outer.count(&indices[0], "a degree")?;
        if !outer.region.is_nonnegative(&n)? {
            return Ok(Element::default());
        }
        if let Some(last) = self.last_degree.filter(|_| !outer.region.is_generic())
            && !outer.region.is_nonnegative(&(-n.clone() + last))?
        {
            return Err(outer.undefined(expr));
        }
        if outer.region.is_strict() {
            self.initial(outer, &values)?;
            self.check_pivots(outer.region, &values, Some(n.clone() + -(self.definition.initial.len() as i64)))?;
        }
        let Some(degree) = n.as_integer() else {
            let regular = outer.region.is_nonnegative(&(n + -self.regular_from))?;
            return if regular { Ok(member(&self.family, &forms, x)) } else { Err(Stop::Singular) };
        };
        let mut members = self.initial(outer, &values)?;
        for low in 0..=degree - members.len() as i64 {
            values[0] = RatFun::integer(low);
            let coefficients: Option<Vec<_>> = self.recurrence.iter().map(|c| c.substitute(&values)).collect();
            let (scale, lower) = coefficients
                .and_then(|mut all| Some((-all.pop()?.reciprocal()?, all)))
                .ok_or_else(|| outer.undefined(expr))?;
            let terms = members[low as usize..].iter().zip(&lower).map(|(member, c)| member.scaled(&(c * &scale)));
            let next = terms.fold(Element::default(), |sum, term| sum + term).factored();
            outer.check_expandable(expr, next.terms().map(|(_, coefficient)| coefficient))?;
            members.push(next);
        }
        Ok(members.swap_remove(degree as usize))
    }

    fn initial(&self, outer: &Closure, values: &[RatFun]) -> Result<Vec<Element>, Stop> {
        let Definition { arguments: names, initial, .. } = &self.definition;
        initial.iter().map(|formula| Closure { formula, names, values, ..*outer }.whole()).collect()
    }

    /// Succeeds if no step divides by zero, up to the `last` of a recurrence, or in the whole Taylor series.
    fn check_pivots(&self, region: &Region, values: &[RatFun], last: Option<Affine>) -> Result<(), Stop> {
        if region.is_generic() {
            return Ok(());
        }
        let (steps, step) = region.with_new_index().ok_or(Stop::Singular)?;
        let (mut values, slot) = (values.to_vec(), if last.is_some() { 0 } else { values.len() - 1 });
        values[slot] = RatFun::symbol(step);
        let Some(steps) = steps.with_all(last.map(|last| last - Affine::symbol(step))) else { return Ok(()) };
        let divides = |part: &Region| {
            for pivot in &self.pivots {
                let pivot = pivot.substitute(&values).and_then(|pivot| pivot.substitute(&part.point()));
                part.check_divisor(&pivot.ok_or(Stop::Singular)?)?;
            }
            Ok(Element::default())
        };
        proof::gaps(&steps, &divides).map_err(Stop::Failed)?.is_empty().then_some(()).ok_or(Stop::Singular)
    }
}
