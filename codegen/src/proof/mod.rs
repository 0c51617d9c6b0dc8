//! Proofs that an expression vanishes at every index of a region.
//!
//! The expression is built and reduced with its indices symbolic. Whenever a step depends on the sign of a form in
//! the indices, because a degree may be negative or a divisor zero, the region is cut in two and each half is proved
//! by itself. Parameters need no such care: both sides of an identity are continuous in them.

mod region;

use holomax_formula::Diagnostic;
use rayon::prelude::*;
pub(crate) use region::Region;

use crate::algebra::Affine;
use crate::error::{Error, Result};
use crate::module::{self, Element};

/// How often a region may be cut before the proof gives up on it.
const MAX_DEPTH: usize = 200;

/// Why symbolic work on a region ended early.
#[derive(Debug)]
pub(crate) enum Stop {
    /// The next step depends on whether this form is negative.
    Split(Affine),
    /// The formula has no value in this region.
    Undefined(Diagnostic),
    /// A defining rule divides by zero in this region.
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
            Stop::Split(_) | Stop::Singular => Self::Input(
                "the recurrences of a polynomial divide by zero at every index with these parameters".into(),
            ),
        }
    }
}

/// The parts of `region` on which `claim` could not be reduced to zero. None is the proof.
pub(crate) fn gaps(region: &Region, claim: &(impl Fn(&Region) -> Result<Element, Stop> + Sync)) -> Result<Vec<Region>> {
    let cut = match claim(region).and_then(|element| module::normal_form(element, region)) {
        Ok(residual) if residual.is_zero() => return Ok(Vec::new()),
        Err(Stop::Failed(error)) => return Err(error),
        Err(Stop::Split(form)) => Some(form),
        // An identity can hold at each of finitely many indices without holding for a symbolic one.
        Ok(_) | Err(Stop::Singular | Stop::Undefined(_)) => region.cut_of_bounded_index(),
    };
    let Some(form) = cut.filter(|_| region.depth() < MAX_DEPTH) else { return Ok(vec![region.clone()]) };
    let halves = [region.with(form.clone()), region.with(-form + -1)];
    let found: Result<Vec<_>> = halves.par_iter().flatten().map(|half| gaps(half, claim)).collect();
    Ok(found?.concat())
}
