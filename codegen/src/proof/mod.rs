//! Proofs that an expression vanishes at every index of a region.
//!
//! The expression is built and reduced with its indices symbolic. Whenever a step depends on the sign of a form in
//! the indices, because a degree may be negative or a divisor zero, the region is cut in two and each half is proved
//! by itself. So is each side of a zero under a root. Parameters need no more care than that: both sides of an identity
//! are continuous in them.

mod branch;
mod divisor;
mod region;

use holomax_formula::Diagnostic;
use rayon::prelude::*;
pub(crate) use region::Region;

use crate::algebra::{Affine, Poly};
use crate::error::{Error, Result};
use crate::module::{self, Element};

/// How often a region may be cut before the proof gives up on it.
const MAX_DEPTH: usize = 200;

/// Why symbolic work on a region ended early.
#[derive(Debug)]
pub(crate) enum Stop {
    /// The next step depends on whether this form is negative.
    Split(Affine),
    /// The next step depends on the sign of this factor under a root.
    Branch(Poly),
    /// The formula has no value anywhere in this region.
    Undefined(Diagnostic),
    /// A rule may divide by zero in this region.
    Singular,
    Failed(Error),
}

impl From<Diagnostic> for Stop {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Failed(diagnostic.into())
    }
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::Failed(error) => error,
            Stop::Undefined(diagnostic) => diagnostic.into(),
            Stop::Branch(_) => Self::Input("a branch decides: the value of a root depends on a sign under it".into()),
            Stop::Split(_) | Stop::Singular => Self::Input(
                "the recurrences of a polynomial divide by zero at every index with these parameters".into(),
            ),
        }
    }
}

/// The parts of `region` on which `claim` could not be reduced to zero. None is the proof.
pub(crate) fn gaps(region: &Region, claim: &(impl Fn(&Region) -> Result<Element, Stop> + Sync)) -> Result<Vec<Region>> {
    let residual = claim(region).and_then(|element| module::normal_form(element, region));
    let halves = |form: Affine| [region.with(form.clone()), region.with(-form + -1)];
    let parts = match residual.and_then(|residual| Ok(residual.is_zero() || region.excuses(&residual)?)) {
        Ok(true) => return Ok(Vec::new()),
        Err(Stop::Failed(error)) => return Err(error),
        Err(Stop::Split(form)) => Some(halves(form)),
        Err(Stop::Branch(factor)) => Some(region.sides(&factor)?.map(Some)),
        // An identity can hold at each of finitely many indices without holding for a symbolic one.
        Ok(false) | Err(Stop::Singular | Stop::Undefined(_)) => region.cut_of_bounded_index().map(halves),
    };
    let Some(parts) = parts.filter(|_| region.depth() < MAX_DEPTH) else { return Ok(vec![region.clone()]) };
    let found: Result<Vec<_>> = parts.par_iter().flatten().map(|part| gaps(part, claim)).collect();
    Ok(found?.concat())
}
