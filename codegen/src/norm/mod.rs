//! Checks of `norm_squared` against the integral over the domain.
//!
//! Each variable is collapsed to the unit interval, a half-line or the line. With the indices symbolic, the integral
//! over each is a Beta or Gamma integral, or the norm of a classical polynomial, and that proves the norm for all
//! indices. Where it is neither, the functions are multiplied out and integrated index by index.
//!
//! A kernel only scales by the norms. It does not need the functions to be orthogonal, so that is not checked.

mod chart;
mod claim;
mod collapse;
mod constant;
mod digits;
mod integral;
mod moments;
mod orthogonality;
mod real;
mod report;
mod system;

use itertools::Itertools;
use num_traits::CheckedAdd;
use rayon::prelude::*;
pub use report::{NormAudit, NormCheck};

use crate::algebra::Affine;
use crate::error::{Error, Result};
use crate::kernel::Kernel;
use crate::number::{Fraction, MAX_DEGREE};
use crate::ore;
use crate::proof::{Region, Stop};
use crate::recurrence::{Block, Recurrences, grid};
use crate::search::Search;
pub(crate) use chart::Chart;
use claim::{Claim, Finding};
pub(crate) use collapse::Collapse;
pub(crate) use system::Orthogonal;

/// So many orders, from the lowest, are always integrated index by index. That also checks the symbolic proof.
const FIRST_ORDERS: i64 = 3;
/// How far above its lowest value each index is tried, where there is no proof.
const FAR_STEPS: [i64; 2] = [24, 61];
/// At how many gaps of a proof a counterexample is sought.
const MAX_GAPS: usize = 16;

/// Why there is no exact integral.
fn unavailable(reason: impl std::fmt::Display) -> Stop {
    Stop::Failed(Error::NotFound(reason.to_string()))
}

impl Recurrences {
    /// Checks each stated norm: for all indices, or else for those that `kernels` use, as far as `max_functions` go.
    /// There is a kernel of `max_order` for each operator.
    pub(crate) fn check_norms(
        &self,
        kernels: &[Kernel],
        max_order: usize,
        max_functions: usize,
        search: &Search,
    ) -> Result<Vec<NormAudit>> {
        let check = |(position, block): (usize, &Block)| {
            let onto = self.maps.iter().zip(kernels).filter(|(map, _)| map.target == position);
            let outputs = onto.flat_map(|(_, kernel)| kernel.output_orders.iter().flatten().copied());
            let inputs = (position == 0).then(|| max_order.try_into().unwrap_or(i64::MAX));
            let used = outputs.chain(inputs).max().unwrap_or(0).min(MAX_DEGREE);
            let affordable =
                (0..=used).take_while(|&order| hierarchical(block).members(order).nth(max_functions).is_none());
            self.check_norm(block, affordable.last().unwrap_or(0), search).transpose()
        };
        // The orthogonal functions of closed forms are checked with those.
        let bases = self.bases.iter().enumerate().take(1 + self.file.target.len());
        bases
            .flat_map(|(position, basis)| basis.blocks.iter().map(move |block| (position, block)))
            .filter_map(check)
            .collect()
    }

    fn check_norm(&self, block: &Block, order: i64, search: &Search) -> Result<Option<NormAudit>> {
        let Some(norm_squared) = &block.norm_squared else { return Ok(None) };
        let report = |check, parameters| Ok(Some(NormAudit { basis: block.name.clone(), check, parameters }));
        let unchecked = |reason| report(NormCheck::Unchecked { reason }, Vec::new());
        let Some(domain) = &block.domain else { return unchecked("the file states no `domain` for it".into()) };
        search.report(&format!("checking the norm of `{}`", block.name))?;
        let families: Vec<_> = self.families.iter().map(ore::define).try_collect()?;
        let claim = |value: &dyn Fn(usize) -> Option<Fraction>| -> Result<Claim> {
            let chart = Chart::new(block, domain, &families, &self.parameters, value)?;
            Ok(Claim { chart, norm_squared })
        };
        let given = match claim(&|at| Some(self.parameters[at].value)) {
            Err(Error::NotFound(reason)) => return unchecked(reason),
            other => other.map_err(|error| error.within(format_args!("basis `{}`", block.name)))?,
        };
        let lowest_order = block.degree_of(&block.lowest);
        let first = hierarchical(block).space(lowest_order + FIRST_ORDERS - 1);
        let first_undecided = scan(&given, &first, search)?;

        let general_gaps = claim(&|_| None).ok().map(|general| general.gaps());
        if general_gaps.as_ref().is_some_and(Vec::is_empty) {
            return report(NormCheck::AllIndices, Vec::new());
        }
        let gaps = match &general_gaps {
            Some(gaps) if self.parameters.is_empty() => gaps.clone(),
            _ => given.gaps(),
        };
        // The file claims its norm for all parameters above their bounds.
        let moved = |at: usize| self.parameters[at].value.checked_add(&Fraction::new(5, 7 + 10 * at as i64));
        if let Some(other) = claim(&moved).ok().filter(|_| !self.parameters.is_empty()) {
            let indices = first.iter().cloned().chain(probes(block, &general_gaps.unwrap_or_default())).collect_vec();
            for finding in findings(&other, &indices, search)? {
                if let Finding::Differs(error) = finding {
                    return Err(error);
                }
            }
        }
        if gaps.is_empty() {
            return report(NormCheck::AllIndices, given.chart.fixed);
        }

        let order = order.max(lowest_order + FIRST_ORDERS - 1);
        let undecided = match first_undecided {
            None => scan(&given, &hierarchical(block).space(order)[first.len()..], search)?,
            early => early,
        };
        scan(&given, &probes(block, &gaps), search)?;
        match undecided {
            Some((degree, reason)) if degree == lowest_order => unchecked(reason),
            Some((degree, _)) => report(NormCheck::UpToOrder { order: degree - 1 }, given.chart.fixed),
            None => report(NormCheck::UpToOrder { order }, given.chart.fixed),
        }
    }
}

/// The same functions, with each space holding those of lower orders too.
fn hierarchical(block: &Block) -> Block {
    Block { hierarchical: true, ..block.clone() }
}

fn findings(claim: &Claim, indices: &[Vec<i64>], search: &Search) -> Result<Vec<Finding>> {
    indices.par_iter().map(|index| search.check_time().map(|()| claim.at(index))).collect()
}

/// Fails at the first index that refutes the claim. Else gives the degree of the first undecided one, and the reason.
fn scan(claim: &Claim, indices: &[Vec<i64>], search: &Search) -> Result<Option<(i64, String)>> {
    let mut undecided = None;
    for (index, finding) in indices.iter().zip(findings(claim, indices, search)?) {
        match finding {
            Finding::Holds => {}
            Finding::Differs(error) | Finding::Singular(error) => return Err(error),
            Finding::Undecided(reason) => undecided = undecided.or(Some((claim.chart.block.degree_of(index), reason))),
        }
    }
    Ok(undecided)
}

/// Indices at which a norm that is right at first may go wrong: at the corners of the gaps in its proof, and far out.
fn probes(block: &Block, gaps: &[Region]) -> Vec<Vec<i64>> {
    let count = block.indices.len();
    let corners = gaps.iter().take(MAX_GAPS).filter_map(|gap| corner(gap, count));
    let near = corners.flat_map(|corner| grid(corner.iter().map(|&from| from..=from + 1)));
    let far = FAR_STEPS.into_iter().cartesian_product(0..count).map(|(step, axis)| {
        let raised = block.lowest.iter().enumerate();
        raised.map(|(own, lowest)| lowest + if own == axis { step } else { 1 }).collect_vec()
    });
    near.chain(far).unique().sorted_by_key(|index| block.degree_of(index)).collect()
}

/// The lexicographically first index of a region, unless it is beyond the degrees that can be multiplied out.
fn corner(region: &Region, count: usize) -> Option<Vec<i64>> {
    let mut part = region.clone();
    let lowest = |axis| {
        let at_most = |value| Some((value, part.with(-Affine::symbol(axis) + value)?));
        let value;
        (value, part) = (0..=MAX_DEGREE).find_map(at_most)?;
        Some(value)
    };
    (0..count).map(lowest).collect()
}
