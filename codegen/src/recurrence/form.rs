//! A bilinear form of a basis file, and the closed forms that `derive` adds to it.
#![cfg_attr(not(feature = "exact"), expect(dead_code))]

use holomax_formula::Formula;

use super::relation::{Index, Range};

#[derive(Clone, Debug)]
pub(crate) struct Form {
    pub name: String,
    /// Expanded. The row's function is `u`, and the column's `v`.
    pub integrand: Formula,
    /// The weight times the integrand, as a sum of these. Empty if no closed form is stored.
    pub pairs: Vec<Pair>,
    pub bands: Vec<Band>,
}

/// The product of two factors that are written in the same orthogonal functions, times the weight of those.
#[derive(Clone, Debug)]
pub(crate) struct Pair {
    /// Free of the variables.
    pub scale: Formula,
    /// The positions of the factors of `u` and of `v`.
    pub factors: [usize; 2],
}

/// All entries between two blocks that are not zero.
#[derive(Clone, Debug)]
pub(crate) struct Band {
    /// Of the row and of the column.
    pub blocks: [usize; 2],
    /// Whether each entry off the diagonal also stands at the transposed place.
    pub mirrored: bool,
    pub entries: Vec<Entry>,
}

/// A formula in the row's index, for the column `at`. Those that meet at one place add up.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub valid: Vec<Range>,
    pub at: Vec<Index>,
    pub value: Formula,
}
