//! Proofs by a recurrence and initial values, for identities that the rules of one family do not give, such as
//! `T_2n = 2 T_n² - 1`.
//!
//! The claim is that some `g` is zero wherever it has a value. A step `c_r g(n+r) + … + c_0 g(n) = 0` carries the
//! claim to `n+r` only where the step is proved, `c_r` is not zero, and each `g(n+k)` has a value. Every point that no
//! such step reaches is a base case, and is proved by itself.

use itertools::Itertools;
use rug::Rational;

use super::algebra::{Algebra, OrePoly};
use super::{Function, check_holonomic};
use crate::algebra::{Affine, RatFun, Symbol};
use crate::error::{Error, Result};
use crate::module::Element;
use crate::proof::{self, Region, Stop};
use crate::search::{Search, first_dependency};

/// The highest order of a step.
const MAX_ORDER: usize = 16;

impl Function {
    /// Whether `operator` has been proved to annihilate the function on a gap that its rules have left.
    pub(super) fn vanishes_by_induction(&self, operator: &OrePoly, gap: &Region, search: &Search) -> Result<bool> {
        // A step needs its terms to be zero also where they are not real.
        Induction { function: self, operator, search }.closes(&gap.complex())
    }
}

struct Induction<'a> {
    function: &'a Function,
    operator: &'a OrePoly,
    search: &'a Search,
}

impl Induction<'_> {
    fn closes(&self, gap: &Region) -> Result<bool> {
        let indices = gap.free_indices();
        if gap.slices().is_some() {
            return self.proves(gap, indices.len());
        }
        for &index in &indices {
            self.search.report(&format!("proving by induction on {}", self.function.algebra.names[index]))?;
            let base_cases = match self.base_cases(gap, index) {
                // The shifted expression is beyond a limit, or satisfies no recurrence in this index.
                Ok(None) | Err(Error::Input(_)) => continue,
                Ok(Some(base_cases)) => base_cases,
                Err(error) => return Err(error),
            };
            if all(&base_cases, |part| self.proves(part, indices.len()))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Proves the claim on parts with fewer than `indices` free indices, so that the recursion ends.
    fn proves(&self, part: &Region, indices: usize) -> Result<bool> {
        let is_smaller = |part: &Region| part.free_indices().len() < indices;
        if is_smaller(part) {
            return all(&self.function.gaps(self.operator, part)?, |gap| self.closes(gap));
        }
        let Some(slices) = part.slices() else { return Ok(false) };
        all(&slices, |slice| Ok(is_smaller(slice) && self.proves(slice, indices)?))
    }

    /// The parts of `gap` that no step along `index` reaches. `None` if no step was found.
    fn base_cases(&self, gap: &Region, index: Symbol) -> Result<Option<Vec<Region>>> {
        let direction = gap.values().iter().map(|value| value.slope(index)).collect_vec();
        let image = |region: &Region, steps: usize| {
            self.function.apply_operator(self.operator, &region.looking_ahead(&direction, steps as i64))
        };
        let (generic, names) = (gap.generic(), self.function.algebra.names.clone());
        check_holonomic(&image(&generic, 0)?, &Algebra { names, shifts: vec![index], derivatives: Vec::new() })?;
        let images = (0..=MAX_ORDER).map(|steps| image(&generic, steps));
        let Some(step) = first_dependency(images, gap, self.search)? else { return Ok(None) };
        let order = step.len() - 1;
        let unproved = proof::gaps(&gap.strict(), &|region| residual(&step, region, |steps| image(region, steps)))?;

        let back = |form: Affine| {
            let slope: Rational = form.slopes().map(|(symbol, slope)| slope.clone() * &direction[symbol]).sum();
            form - Affine::constant(slope * order as u32)
        };
        let at_the_start = gap.constraints().into_iter().filter_map(|border| gap.with_all([-back(border) + -1]));
        let after_a_failure = unproved.iter().filter_map(|part| gap.with_all(part.constraints().into_iter().map(back)));
        Ok(Some(at_the_start.chain(after_a_failure).collect()))
    }
}

/// The left side of a step that can be solved for its last term.
fn residual(step: &[RatFun], region: &Region, image: impl Fn(usize) -> Result<Element, Stop>) -> Result<Element, Stop> {
    let point = region.point();
    let coefficients: Vec<_> = step.iter().map(|c| region.substitute(c, &point)).try_collect()?;
    region.check_divisor(&coefficients[step.len() - 1])?;
    let mut terms = coefficients.iter().enumerate().filter(|(_, coefficient)| !coefficient.is_zero());
    terms.try_fold(Element::default(), |sum, (steps, coefficient)| Ok(sum + image(steps)?.scaled(coefficient)))
}

fn all(parts: &[Region], holds: impl Fn(&Region) -> Result<bool>) -> Result<bool> {
    parts.iter().map(holds).process_results(|mut verdicts| verdicts.all(|holds| holds))
}
