//! Formulas by their definitions, at single points. It uses no rule of the proofs, and so can check them.

mod combination;
mod series;

pub(crate) use combination::{Combination, Evidence, Term};
pub(crate) use series::Series;
