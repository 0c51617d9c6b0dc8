//! The relations of one part of an operator.
//!
//! The search starts on the whole index set. The relation that it finds is kept on the largest box where the proof
//! succeeds, with outside terms dropped, and where its leading coefficient has no zero. Each slab that is left over
//! has one index fixed, and gets a search of its own.

use itertools::Itertools;
use rayon::prelude::*;

use super::candidates::{Alignment, Candidate, Candidates};
use super::guide::{Expansion, Guide};
use super::{Claim, Setting};
use crate::algebra::Affine;
use crate::error::{Error, Result};
use crate::module::Element;
use crate::proof::Region;
use crate::recurrence::{Range, grid};
use crate::search::{Ansatz, Search, short_supports};

/// In turn: how far from the edges of the index set the image is expanded, and the largest shifts that are then tried
/// all together.
const STAGES: [(i64, i64); 12] =
    [(4, 2), (4, 3), (6, 4), (6, 5), (8, 6), (10, 8), (12, 10), (16, 12), (24, 16), (32, 24), (48, 32), (80, 64)];
/// How far a relation's box may start above the corner that it was sought for, unless its shifts are longer.
const RETREAT: i64 = 5;
/// The most functions in the first expansion, which only finds how the degree changes.
const FIRST_EXPANSION: usize = 700;

/// How far a search goes.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// The most columns of one ansatz, or of one expansion.
    pub columns: usize,
    /// The largest distance from the edges at which the image is expanded.
    pub depth: i64,
    /// Whether a relation may have other source terms than its own.
    pub implicit: bool,
}

/// The cells, each with one more index fixed, that are left of `cell` without the box `valid`.
pub(crate) fn slabs(cell: &[Range], valid: &[Range]) -> Vec<Vec<Range>> {
    let fixed = (0..cell.len()).flat_map(|axis| (cell[axis].from..valid[axis].from).map(move |from| (axis, from)));
    fixed.map(|(axis, from)| [&valid[..axis], &[Range { from, fixed: true }], &cell[axis + 1..]].concat()).collect()
}

/// The boxes in `cell` whose corners lie at most `retreat` above its own, largest first.
pub(crate) fn boxes(cell: &[Range], retreat: i64) -> impl Iterator<Item = Vec<Range>> {
    let corners = grid(cell.iter().map(|range| range.from..=range.from + if range.fixed { 0 } else { retreat }));
    let sorted = corners.into_iter().sorted_by_key(|corner| corner.iter().sum::<i64>());
    sorted.map(|corner| cell.iter().zip(corner).map(|(range, from)| Range { from, ..*range }).collect())
}

pub(crate) fn avoids(valid: &[Range], gap: &Region) -> bool {
    gap.with_all(valid.iter().enumerate().map(|(axis, range)| Affine::symbol(axis) + -range.from)).is_none()
}

/// Relations whose boxes partition `cell`.
pub(crate) fn cover(setting: &Setting, cell: &[Range], effort: Effort, search: &Search) -> Result<Vec<Claim>> {
    let place = Range::text_of_all(cell, &setting.part.source.indices);
    let place = if place.is_empty() { place } else { format!(" at {place}") };
    let (candidates, region) = (Candidates { setting, cell }, setting.region(cell).generic());
    let general = Finder { candidates, region, place, effort, search }.find()?;
    let rest: Vec<_> =
        slabs(cell, &general.valid).par_iter().map(|slab| cover(setting, slab, effort, search)).collect();
    [Ok(vec![general])].into_iter().chain(rest).flatten_ok().collect()
}

struct Finder<'a> {
    candidates: Candidates<'a>,
    /// A typical point of the cell.
    region: Region,
    /// Such as ` at i >= 0, j = 1`.
    place: String,
    effort: Effort,
    search: &'a Search,
}

/// What a search has ruled out so far.
#[derive(Default)]
struct Tried {
    radius: Option<i64>,
    expansion: Option<String>,
}

impl Finder<'_> {
    /// A short relation that holds on the cell, but for slabs at its low ends.
    fn find(&self) -> Result<Claim> {
        let mut tried = Tried::default();
        let ending = match self.grow(&mut tried) {
            Ok(Some(claim)) => return Ok(claim),
            Ok(None) => String::new(),
            Err(Error::NotFound(cause)) => format!("; {cause}"),
            Err(other) => return Err(other),
        };
        let shifts = tried.radius.map(|radius| format!(" with shifts up to {radius}")).unwrap_or_default();
        let expansion = tried.expansion.map(|finding| format!("; {finding}")).unwrap_or_default();
        Err(Error::NotFound(format!("no relation was found{}{shifts}{expansion}{ending}", self.place)))
    }

    fn grow(&self, tried: &mut Tried) -> Result<Option<Claim>> {
        let Self { candidates, effort, search, .. } = self;
        let (Setting { recurrences, part, .. }, cell) = (candidates.setting, candidates.cell);
        let mut claim = self.among(&candidates.ansatz([]), RETREAT)?;
        if claim.is_none() && effort.implicit {
            claim = self.within(&candidates.in_order(), 2, tried)?;
        }
        if claim.is_some() {
            return Ok(claim);
        }
        let alignments = candidates.matching(&self.region)?;
        let probe = |depth: i64| {
            let value = |range: &Range| if range.fixed { range.from } else { depth.max(range.from + depth / 4) };
            cell.iter().map(value).collect_vec()
        };
        let mut guide = Some(Guide::new(recurrences, part)).filter(|_| part.target.is_hierarchical());
        let (mut guided, mut expanded) = (Vec::new(), Vec::new());
        for (depth, radius) in [(1, 0)].into_iter().chain(STAGES).filter(|&(depth, _)| depth <= effort.depth) {
            let index = probe(depth);
            if let Some(own) = guide.as_mut().filter(|_| !expanded.contains(&index)) {
                let at = if index.is_empty() { String::new() } else { format!("at {} ", part.source.describe(&index)) };
                search.report(&format!("{}: expanding {at}", part.title))?;
                match own.expand(&index, if radius == 0 { FIRST_EXPANSION } else { effort.columns }, search)? {
                    Expansion::Support(support) => {
                        tried.expansion = Some(format!("{at}the image has {} terms in the target", support.len()));
                        guided.extend(candidates.landing_on(&alignments, &index, &support));
                        let ansatz = candidates.ansatz(guided.iter().cloned());
                        if let Some(claim) = self.among(&ansatz, RETREAT.max(depth))? {
                            return Ok(Some(claim));
                        }
                    }
                    Expansion::Outside(degree) if radius == 0 => {
                        let finding = format!("{at}the image is no combination of the target up to degree {degree}");
                        (tried.expansion, guide) = (Some(finding), None);
                    }
                    _ => guide = None,
                }
                expanded.push(index);
            }
            if radius > 0 && effort.implicit {
                let in_order = candidates.in_order().into_iter().filter(|_| !part.target.is_hierarchical());
                let alignments = in_order.chain(alignments.iter().cloned()).collect_vec();
                if let Some(claim) = self.within(&alignments, radius, tried)? {
                    return Ok(Some(claim));
                }
            }
        }
        Ok(None)
    }

    fn within(&self, alignments: &[Alignment], radius: i64, tried: &mut Tried) -> Result<Option<Claim>> {
        if alignments.is_empty() || self.candidates.count(alignments, radius) > self.effort.columns as f64 {
            return Ok(None);
        }
        for ansatz in self.candidates.within(alignments, radius) {
            let title = &self.candidates.setting.part.title;
            self.search.report(&format!("{title}{}: shifts up to {radius}", self.place))?;
            if let Some(claim) = self.among(&ansatz, RETREAT.max(radius))? {
                return Ok(Some(claim));
            }
        }
        tried.radius = Some(radius);
        Ok(None)
    }

    fn among(&self, candidates: &[Candidate], retreat: i64) -> Result<Option<Claim>> {
        let Self { candidates: Candidates { setting, cell }, region, search, .. } = self;
        if candidates.len() > self.effort.columns {
            return Ok(None);
        }
        let column =
            |candidate: &Candidate| region.check_time().and_then(|()| setting.function(&candidate.place, region));
        let columns: Vec<Element> = candidates.par_iter().map(column).collect::<Result<_, _>>()?;
        let ansatz = |chosen: &[usize]| {
            Ansatz::new(&chosen.iter().map(|&at| &columns[at]).collect_vec(), setting.variables(), region, search)
        };
        let lead = candidates.len() - 1;
        let costs = candidates[..lead].iter().map(|candidate| candidate.cost).collect_vec();
        for support in short_supports(ansatz(&(0..=lead).collect_vec())?.shape()?, &costs, search)? {
            let support = [support, vec![lead]].concat();
            let terms = support.iter().map(|&at| &candidates[at]).zip(ansatz(&support)?.coefficients()?);
            let mut claim = Claim { valid: cell.to_vec(), source: Vec::new(), target: Vec::new() };
            for (Candidate { place, .. }, coefficient) in terms.sorted_by_key(|(candidate, _)| &candidate.rank).rev() {
                match place.block {
                    Some(_) => claim.target.push((place.clone(), -coefficient)),
                    None => claim.source.push((place.clone(), coefficient)),
                }
            }
            if let Some(valid) = largest_box(setting, &claim, retreat)? {
                return Ok(Some(Claim { valid, ..claim }));
            }
        }
        Ok(None)
    }
}

fn largest_box(setting: &Setting, claim: &Claim, retreat: i64) -> Result<Option<Vec<Range>>> {
    if setting.vanishes_at_given_parameters(&claim.source[0].1) {
        return Ok(None);
    }
    let gaps = setting.gaps(claim)?;
    let (away, at_home): (Vec<_>, Vec<_>) = gaps.iter().partition(|gap| gap.is_away());
    let mut refusal = None;
    for valid in boxes(&claim.valid, retreat) {
        if at_home.iter().all(|gap| avoids(&valid, gap)) && setting.has_no_zero(&claim.source[0].1, &valid) {
            let Some(gap) = away.iter().find(|gap| !avoids(&valid, gap)) else { return Ok(Some(valid)) };
            refusal = Some(gap);
        }
    }
    refusal.map_or(Ok(None), |gap| Err(gap.branch_refusal("the relation", setting.names())))
}
