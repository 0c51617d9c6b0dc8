//! Every relation that a basis file asks for.
//!
//! The search starts on the whole index set. The relation that it finds is kept on the largest box where the proof
//! succeeds, with outside terms dropped, and where its leading coefficient has no zero. Each slab that is left over
//! has one index fixed, and gets a search of its own.

mod candidates;
mod setting;

use itertools::Itertools;
use rayon::prelude::*;
pub(crate) use setting::{Claim, Setting};

use crate::algebra::{Affine, RatFun};
use crate::error::{Error, Result};
use crate::kernel::CHECKED_MARGIN;
use crate::module::Element;
use crate::ore;
use crate::proof::Region;
use crate::recurrence::{Index, Map, Range, Recurrences, RelationEntry, TermEntry, grid};
use crate::search::{Ansatz, Search, short_supports};
use candidates::Candidate;

/// The largest shifts that are tried, in turn. The last are affordable for one index alone.
const RADII: [i64; 5] = [2, 3, 4, 8, 16];
/// The most columns of one ansatz.
const MAX_CANDIDATES: usize = 1200;
/// How far a relation's box may start above the corner that it was sought for, unless its shifts are longer.
const RETREAT: i64 = 5;

impl Recurrences {
    /// The same basis with a proved relation for every operator at every index. Stored relations are replaced.
    pub fn derive(&self, search: &Search) -> Result<Self> {
        let families: Vec<_> = self.families.iter().map(ore::define).try_collect()?;
        let names = &self.basis().indices;
        let whole = self.basis().lowest.iter().map(|&from| Range { from, fixed: false }).collect_vec();
        let per_operator = self.maps.par_iter().map(|map| {
            let setting = Setting::new(self, map, &families);
            let relations = setting.and_then(|setting| Ok((cover(&setting, &whole, search)?, setting)));
            let (relations, setting) =
                relations.map_err(|error| error.within(format_args!("operator `{}`", map.name)))?;
            let terms = |terms: &[(Vec<Index>, RatFun)]| {
                let entry = |(at, c): &(Vec<Index>, RatFun)| TermEntry {
                    at: Index::text_of_all(at, names),
                    coefficient: c.text(setting.names()),
                };
                terms.iter().map(entry).collect()
            };
            let entries = relations.iter().enumerate().map(|(number, claim)| RelationEntry {
                name: format!("{}.{}", map.name, number + 1),
                operator: map.name.clone(),
                valid: Range::text_of_all(&claim.valid, names),
                source: terms(&claim.source),
                target: terms(&claim.target),
            });
            Ok(entries.collect_vec())
        });
        let mut derived = self.clone();
        derived.file.relation = per_operator.collect::<Vec<Result<_>>>().into_iter().flatten_ok().try_collect()?;
        let derived = Self::parse(&derived.to_string())?;
        derived.maps.iter().try_for_each(|map| derived.spot_check(map))?;
        Ok(derived)
    }

    /// Evaluates proved relations from the definition of the basis, where that has values in exact numbers.
    fn spot_check(&self, map: &Map) -> Result<()> {
        let Ok(Some((relation, index))) = self.first_failure(map, &self.corner_indices(map, CHECKED_MARGIN)?) else {
            return Ok(());
        };
        let (name, place) = (&relation.name, self.basis().describe(&index));
        Err(Error::Internal(format!("`{name}` was proved, but evaluation shows that it fails at {place}")))
    }
}

/// Relations whose boxes partition `cell`.
fn cover(setting: &Setting, cell: &[Range], search: &Search) -> Result<Vec<Claim>> {
    let general = find(setting, cell, search)?;
    let mut slabs = Vec::new();
    for axis in 0..cell.len() {
        let values = cell[axis].from..general.valid[axis].from;
        slabs.extend(
            values.map(|from| [&general.valid[..axis], &[Range { from, fixed: true }], &cell[axis + 1..]].concat()),
        );
    }
    let rest: Vec<_> = slabs.par_iter().map(|slab| cover(setting, slab, search)).collect();
    [Ok(vec![general])].into_iter().chain(rest).flatten_ok().collect()
}

/// A short relation that holds on `cell`, but for slabs at its low ends.
fn find(setting: &Setting, cell: &[Range], search: &Search) -> Result<Claim> {
    let place = Range::text_of_all(cell, &setting.recurrences.basis().indices);
    let region = setting.region(cell).generic();
    let mut reach = 0;
    for &radius in &RADII[..if cell.len() == 1 { 5 } else { 3 }] {
        for candidates in
            candidates::within(setting, cell, radius).into_iter().filter(|all| all.len() <= MAX_CANDIDATES)
        {
            search.report(&format!("`{}` at {place}: shifts up to {radius}", setting.map.name))?;
            reach = radius;
            let column = |candidate: &Candidate| setting.function(candidate.is_target, &candidate.at, &region);
            let columns: Vec<Element> = candidates.par_iter().map(column).collect::<Result<_, _>>()?;
            let ansatz = |chosen: &[usize]| {
                Ansatz::new(&chosen.iter().map(|&at| &columns[at]).collect_vec(), setting.variables(), &region, search)
            };
            let lead = candidates.len() - 1;
            let costs = candidates[..lead].iter().map(|candidate| candidate.cost).collect_vec();
            for support in short_supports(ansatz(&(0..=lead).collect_vec())?.shape()?, &costs) {
                let support = [support, vec![lead]].concat();
                let terms = support.iter().map(|&at| &candidates[at]).zip(ansatz(&support)?.coefficients()?);
                let mut claim = Claim { valid: cell.to_vec(), source: Vec::new(), target: Vec::new() };
                for (Candidate { is_target, at, .. }, coefficient) in
                    terms.sorted_by_key(|(candidate, _)| &candidate.rank).rev()
                {
                    if *is_target {
                        claim.target.push((at.clone(), -coefficient))
                    } else {
                        claim.source.push((at.clone(), coefficient))
                    }
                }
                if let Some(valid) = largest_box(setting, &claim, RETREAT.max(radius))? {
                    return Ok(Claim { valid, ..claim });
                }
            }
        }
    }
    Err(Error::NotFound(format!("no relation was found at {place} with shifts up to {reach}")))
}

fn largest_box(setting: &Setting, claim: &Claim, retreat: i64) -> Result<Option<Vec<Range>>> {
    if setting.vanishes_at_given_parameters(&claim.source[0].1) {
        return Ok(None);
    }
    let gaps = setting.gaps(claim)?;
    let corners = grid(claim.valid.iter().map(|range| range.from..=range.from + if range.fixed { 0 } else { retreat }));
    let boxes = corners
        .into_iter()
        .sorted_by_key(|corner| corner.iter().sum::<i64>())
        .map(|corner| claim.valid.iter().zip(corner).map(|(range, from)| Range { from, ..*range }).collect_vec());
    let avoids = |valid: &[Range], gap: &Region| {
        gap.with_all(valid.iter().enumerate().map(|(axis, range)| Affine::symbol(axis) + -range.from)).is_none()
    };
    let (away, at_home): (Vec<_>, Vec<_>) = gaps.iter().partition(|gap| gap.is_away());
    let mut refusal = None;
    for valid in boxes {
        if at_home.iter().all(|gap| avoids(&valid, gap)) && setting.has_no_zero(&claim.source[0].1, &valid) {
            let Some(gap) = away.iter().find(|gap| !avoids(&valid, gap)) else { return Ok(Some(valid)) };
            refusal = Some(gap);
        }
    }
    refusal.map_or(Ok(None), |gap| Err(gap.branch_refusal("the relation", setting.names())))
}
