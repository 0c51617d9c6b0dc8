//! Exact commutative algebra: sparse polynomials, factored rational functions and affine forms.

mod affine;
mod factor;
pub(crate) mod modular;
mod poly;
mod print;
mod ratfun;
pub(crate) mod univariate;

pub(crate) use affine::Affine;
pub(crate) use poly::{MAX_SYMBOLS, Monomial, Poly};
pub(crate) use ratfun::RatFun;

/// A position in the list of names of one problem.
pub(crate) type Symbol = usize;
