//! Whether an operator annihilates a function, and its normal form if it does not.

use itertools::Itertools;

use super::algebra::{OrePoly, collect};
use super::{Function, Operator};
use crate::error::{Error, Result};
use crate::naive::Evidence;
use crate::proof::Region;
use crate::search::Search;

/// What is known about the image of a function under an operator.
enum Image {
    Zero,
    /// With the part of the indices on which the proof of the opposite failed, if one was tried.
    NotZero(Option<Region>),
    /// Zero at every point that was tried, with no proof on this part.
    Undecided(Region),
}

impl Function {
    /// The normal form of an operator modulo the annihilator. It has no terms if the operator annihilates the function.
    ///
    /// [`Error::Refuted`] names the indices at which an operator fails that is in the ideal for a symbolic index.
    /// [`Error::NotFound`] means that the operator annihilates the function at every point tried, without a proof.
    pub fn reduce(&self, operator: &str, search: &Search) -> Result<Operator> {
        let (function, operator) = self.with_operator(operator)?;
        let generic = function.region.generic();
        let staircase = function.staircase(search)?;
        search.report("interpolating the normal form")?;
        let normal_form = staircase.combination(&function.apply_operator(&operator, &generic)?, search)?;
        search.report("proving the normal form")?;
        let (claim, names) = ("the identity", &function.algebra.names);
        match function.image(&operator, normal_form.is_empty(), search)? {
            Image::Zero => {
                function.spot_check(&operator)?;
                Ok(Operator::new(&function.algebra, &OrePoly::new()))
            }
            Image::Undecided(gap) if gap.is_away() => Err(gap.branch_refusal(claim, names)),
            Image::Undecided(gap) => {
                let place = Some(gap.text(names)).filter(|place| !place.is_empty());
                Err(Error::NotFound(format!(
                    "undecided: neither a proof nor a real counterexample was found{}",
                    place.map(|place| format!(" where {place}")).unwrap_or_default()
                )))
            }
            Image::NotZero(Some(gap)) if normal_form.is_empty() => Err(match gap.is_away() {
                true => gap.branch_refusal(claim, names),
                false => Error::Refuted(format!(
                    "the operator reduces to zero for symbolic indices, but not where {}",
                    gap.text(names)
                )),
            }),
            Image::NotZero(_) => {
                let negated = normal_form.iter().map(|(monomial, c)| (monomial.clone(), -c.clone()));
                match function.gaps(&collect(operator.into_iter().chain(negated)), &generic)?.first() {
                    None => Ok(Operator::new(&function.algebra, &normal_form)),
                    Some(gap) => Err(function.unproved("the normal form", gap)),
                }
            }
        }
    }

    fn image(&self, operator: &OrePoly, is_generically_zero: bool, search: &Search) -> Result<Image> {
        // One value that is not zero saves the search for a proof.
        if !is_generically_zero && matches!(self.evidence(operator, &self.region), Evidence::NotZero(_)) {
            return Ok(Image::NotZero(None));
        }
        let gaps = self.gaps(operator, &self.region)?.into_iter().sorted_by_key(Region::is_away);
        let gaps = gaps.map(|gap| (self.evidence(operator, &gap), gap)).collect_vec();
        if let Some((_, gap)) = gaps.iter().find(|(evidence, _)| matches!(evidence, Evidence::NotZero(_))) {
            return Ok(Image::NotZero(Some(gap.clone())));
        }
        for (evidence, gap) in gaps {
            if !self.vanishes_by_induction(operator, &gap, search)? {
                let is_open = is_generically_zero || matches!(evidence, Evidence::Zero);
                return Ok(if is_open { Image::Undecided(gap) } else { Image::NotZero(Some(gap)) });
            }
        }
        Ok(Image::Zero)
    }
}
