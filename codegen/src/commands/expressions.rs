//! The commands that take an expression.

use holomax_formula::Formula;

use crate::error::Result;
use crate::number::FUNCTIONS;
use crate::{Function, Operator, Search};

/// The estimated number of terms up to which a Gröbner basis is computed unasked.
const QUICK_BASIS: f64 = 2e5;

/// With a warning for each name that is acted on and does not occur.
pub fn function(text: &str, shifts: &[&str], derivatives: &[&str], families: &str) -> Result<(Function, Vec<String>)> {
    let function = Function::with_families(text, shifts, derivatives, families)?;
    let absent = shifts.iter().chain(derivatives).filter(|name| !function.mentions(name));
    let warnings = absent.map(|name| format!("`{name}` does not occur in the expression")).collect();
    Ok((function, warnings))
}

/// What a list of relations needs to be understood.
pub fn remark(relations: &[Operator]) -> Option<&'static str> {
    let is_zero = relations.iter().any(|relation| relation.to_string() == "1");
    is_zero.then_some("the expression is zero, so every operator annihilates it")
}

pub struct Annihilator {
    pub rank: usize,
    pub leading_monomials: Vec<Operator>,
    /// The reduced Gröbner basis.
    pub relations: Option<Vec<Operator>>,
    /// Why that is missing, unless that was asked for.
    pub omission: Option<String>,
}

/// The basis is left out if only the staircase is asked for, or if it is huge and not asked for in `full`.
pub fn annihilator(function: &Function, full: bool, only_staircase: bool, search: &Search) -> Result<Annihilator> {
    let staircase = function.annihilator(search)?;
    let size = (!only_staircase && !full).then(|| staircase.estimated_terms(search)).transpose()?;
    let omission = size
        .filter(|&size| size > QUICK_BASIS)
        .map(|size| format!("the whole basis may have {size:.0e} terms; --full computes it"));
    let relations = (!only_staircase && omission.is_none()).then(|| staircase.basis(search)).transpose()?;
    Ok(Annihilator { rank: staircase.rank(), leading_monomials: staircase.leading_monomials(), relations, omission })
}

/// A coefficient or an entry as a tree. It may be longer than what a user can type.
pub fn parse_result(text: &str) -> Result<Formula> {
    Ok(Formula::parse_of_any_length(text, FUNCTIONS)?)
}
