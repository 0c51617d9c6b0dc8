//! The notation of papers, reduced to scalar formulas: helpers, cases, vectors and differential operators.
//!
//! What is left has two calls that no user can spell, [`DERIVATIVE`] and [`CASE`]. Every evaluator knows both.

mod derivative;
mod expand;
mod linear;
mod tree;

#[cfg(feature = "exact")]
pub(crate) use derivative::worked_out;
pub(crate) use expand::{Expression, Helper, MAX_COMPONENTS, Vocabulary, order};
#[cfg(feature = "exact")]
pub(crate) use linear::{Product, written};
pub(crate) use linear::{Side, operator, products};
pub(crate) use tree::{At, joined, substituted};

/// Of a formula, by a name.
pub(crate) const DERIVATIVE: &str = "∂";
/// Its first argument where all from the third on are zero, and else its second.
pub(crate) const CASE: &str = "?";
