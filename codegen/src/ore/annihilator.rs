//! The reduced Gröbner basis of the annihilator, by the FGLM algorithm.
//!
//! Monomials are taken in term order. One that depends on the earlier ones leads an element of the basis; the others
//! form the staircase. No operator is ever multiplied by another.

use std::collections::BTreeSet;

use itertools::Itertools;
use rayon::prelude::*;

use super::algebra::{Exponents, OrePoly};
use super::{Function, Operator};
use crate::error::{Error, Result};
use crate::module::Element;
use crate::number::Number;
use crate::search::{Ansatz, Search};

const MAX_RANK: usize = 128;

/// The shape of the annihilator's Gröbner basis, which is quick to find even where the basis is huge.
///
/// The term order is by total degree, then lexicographic with the shifts before the derivatives.
pub struct Staircase<'a> {
    function: &'a Function,
    under: Vec<(Exponents, Element)>,
    /// Each leading monomial, with the positions in `under` of its element's other terms.
    corners: Vec<((Exponents, Element), Vec<usize>)>,
}

impl Function {
    /// The rank and the leading monomials of the annihilator.
    ///
    /// ```
    /// use holomax_codegen::{Function, Search};
    ///
    /// let (hermite, search) = (Function::new("HermiteH(n,x)", &["n"], &["x"])?, Search::new());
    /// let basis = hermite.annihilator(&search)?.basis(&search)?;
    /// assert_eq!(basis[1].to_string(), "D_x^2 - 2*x*D_x + 2*n");
    /// # Ok::<(), holomax_codegen::Error>(())
    /// ```
    pub fn annihilator(&self, search: &Search) -> Result<Staircase<'_>> {
        let staircase = self.staircase(search)?;
        // It was found on one branch, and only the proof of the basis shows that the others have the same.
        if self.region.has_branches() {
            staircase.basis(search)?;
        }
        Ok(staircase)
    }

    pub(super) fn staircase(&self, search: &Search) -> Result<Staircase<'_>> {
        let mut staircase = Staircase { function: self, under: Vec::new(), corners: Vec::new() };
        let mut pending = BTreeSet::from([self.algebra.one()]);
        while let Some(monomial) = pending.pop_first() {
            if staircase.corners.iter().any(|((lead, _), _)| monomial.over(lead).is_some()) {
                continue;
            }
            search.report(&format!("climbing the staircase, at rank {}", staircase.rank()))?;
            let element = self.apply(&monomial, &self.region.generic())?;
            match staircase.support(&element, search)? {
                Some(support) => staircase.corners.push(((monomial, element), support)),
                None if staircase.rank() == MAX_RANK => {
                    return Err(Error::NotFound(format!("the rank is above {MAX_RANK}, which is the limit")));
                }
                None => {
                    pending.extend((0..monomial.0.len()).map(|generator| monomial.raised(generator)));
                    staircase.under.push((monomial, element));
                }
            }
        }
        Ok(staircase)
    }
}

impl Staircase<'_> {
    fn ansatz<'s>(&self, support: &[usize], last: &Element, search: &'s Search) -> Result<Ansatz<'s>> {
        let columns = support.iter().map(|&at| &self.under[at].1).chain([last]).collect_vec();
        Ansatz::new(&columns, &[], &self.function.region, search)
    }

    fn support(&self, element: &Element, search: &Search) -> Result<Option<Vec<usize>>> {
        Ok(self.ansatz(&(0..self.rank()).collect_vec(), element, search)?.shape()?.support(self.rank()))
    }

    /// The combination of the monomials under the staircase that equals `element` at generic indices.
    pub(super) fn combination(&self, element: &Element, search: &Search) -> Result<OrePoly> {
        let unreduced = || Error::NotFound("the operator did not reduce to the staircase".into());
        let support = self.support(element, search)?.ok_or_else(unreduced)?;
        let mut coefficients = self.ansatz(&support, element, search)?.coefficients()?;
        let scale = -coefficients.pop().and_then(|lead| lead.reciprocal()).ok_or_else(unreduced)?;
        Ok(support
            .iter()
            .zip(coefficients)
            .map(|(&at, c)| (self.under[at].0.clone(), (&c * &scale).factored()))
            .collect())
    }

    /// The number of monomials under the staircase. It is 0 for the zero function.
    pub fn rank(&self) -> usize {
        self.under.len()
    }

    /// The leading monomials of the basis, lowest first.
    pub fn leading_monomials(&self) -> Vec<Operator> {
        self.function.monomials(&self.corners.iter().map(|((lead, _), _)| lead.clone()).collect_vec())
    }

    /// An upper bound on the number of terms in all coefficients of the basis, multiplied out.
    pub fn estimated_terms(&self, search: &Search) -> Result<f64> {
        let sizes = self.corners.par_iter().map(|((_, element), support)| {
            Ok(self.ansatz(support, element, search)?.size_of_coefficients()? * (support.len() + 1) as f64)
        });
        sizes.sum()
    }

    /// The reduced Gröbner basis, with denominators cleared and each element proved.
    pub fn basis(&self, search: &Search) -> Result<Vec<Operator>> {
        let elements = self.corners.par_iter().map(|(lead, support)| {
            self.function.relation(&support.iter().map(|&at| &self.under[at]).chain([lead]).collect_vec(), &[], search)
        });
        elements.collect()
    }
}
