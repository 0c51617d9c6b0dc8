//! Functions as elements of a module of finite rank over the rational functions.
//!
//! A classical polynomial and its derivative span a module of rank 2, on which each shift of its degree or of a
//! parameter acts as a matrix. Powers, exponentials and gamma functions span modules of rank 1. The closure
//! properties then cost nothing: a sum is a direct sum, a product a tensor product, a substitution the chain rule.

mod calls;
mod closure;
mod defined;
mod element;
mod explicit;
mod family;
mod power;
mod print;
mod rewrite;

pub(crate) use closure::Closure;
pub(crate) use defined::Defined;
pub(crate) use element::{Atom, Class, Element, Term};
pub(crate) use family::{Family, Matrix};
pub(crate) use rewrite::{Anchors, normal_form};
