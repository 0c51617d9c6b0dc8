//! Where the expansions of a row and of a column share an orthogonal function.

use std::collections::BTreeMap;

use itertools::{Itertools, iproduct};

use super::closed::Closed;
use crate::recurrence::{Index, Pair, Range, Relation, Term};

/// One summand of the entries at one offset.
pub(super) struct Overlap<'a> {
    /// The rows at which it counts.
    pub valid: Vec<Range>,
    pub pair: &'a Pair,
    /// Of the row and of the column.
    pub terms: [(&'a Relation, &'a Term); 2],
}

/// By the column's index in terms of the row's.
pub(super) type Overlaps<'a> = BTreeMap<Vec<Index>, Vec<Overlap<'a>>>;

impl<'a> Closed<'a> {
    /// `None` unless the relations show that each row has a bounded number of entries.
    pub fn overlaps(&self, blocks: [usize; 2]) -> Option<Overlaps<'a>> {
        let basis = self.integral.all.basis();
        let fits = |side: usize| {
            self.expands(side, blocks[side]) && basis.blocks[blocks[side]].indices.len() <= basis.variables().len()
        };
        if !(0..2).all(fits) {
            return None;
        }
        let mut found = Vec::new();
        for pair in &self.integral.form.pairs {
            let [rows, columns] = [0, 1].map(|side| {
                self.part(pair, side, blocks[side])
                    .relations
                    .iter()
                    .flat_map(|own| own.target.iter().map(move |term| (own, term)))
            });
            if !columns.clone().all(shows_its_index) {
                return None;
            }
            found.extend(iproduct!(rows, columns).filter_map(|terms| overlap(pair, terms.into())));
        }
        // A constant is written as an offset where it can be, so that formulas reach down to the lowest indices.
        let leaders = (0..basis.blocks[blocks[1]].indices.len()).map(|axis| {
            let mut followed =
                found.iter().filter_map(|(at, own)| at[axis].position.filter(|&row| !own.valid[row].fixed));
            if blocks[0] == blocks[1] { Some(axis) } else { followed.next() }
        });
        let (leaders, mut overlaps) = (leaders.collect_vec(), Overlaps::new());
        for (at, own) in found {
            let fixed = |axis: usize| own.valid[axis].fixed.then_some(own.valid[axis].from);
            let written = |(index, leader): (Index, &Option<usize>)| match index.position.map_or(Some(0), fixed) {
                Some(start) => {
                    let position = leader.filter(|&axis| fixed(axis).is_some());
                    Index { position, offset: start + index.offset - position.and_then(fixed).unwrap_or(0) }
                }
                None => index,
            };
            overlaps.entry(at.into_iter().zip(&leaders).map(written).collect()).or_default().push(own);
        }
        Some(overlaps)
    }
}

fn shows_its_index((relation, term): (&Relation, &Term)) -> bool {
    let uses = |axis: usize| term.at.iter().filter(|index| index.position == Some(axis)).count();
    relation.valid.iter().enumerate().all(|(axis, range)| range.fixed || uses(axis) == 1)
}

fn overlap<'a>(pair: &'a Pair, terms: [(&'a Relation, &'a Term); 2]) -> Option<(Vec<Index>, Overlap<'a>)> {
    let [(row, shared), (column, own)] = terms;
    let mut valid = row.valid.clone();
    let mut at = column.valid.iter().map(|range| Index { position: None, offset: range.from }).collect_vec();
    for (&shared, own) in shared.at.iter().zip(&own.at) {
        restrict(&mut valid, shared, Range { from: 0, fixed: false })?;
        let (index, whole) = (Index { offset: shared.offset - own.offset, ..shared }, Range { from: 0, fixed: true });
        restrict(&mut valid, index, own.position.map_or(whole, |axis| column.valid[axis]))?;
        own.position.into_iter().for_each(|axis| at[axis] = index);
    }
    Some((at, Overlap { valid, pair, terms }))
}

/// Keeps the rows at which `index` is in `range`. `None` if there are none.
pub(super) fn restrict(valid: &mut [Range], index: Index, range: Range) -> Option<()> {
    let range = Range { from: range.from - index.offset, ..range };
    let own = index.position.map_or(Range { from: 0, fixed: true }, |axis| valid[axis]);
    let both = Range { from: own.from.max(range.from), fixed: own.fixed || range.fixed };
    index.position.into_iter().for_each(|axis| valid[axis] = both);
    Range::all_hold(&[own, range], &[both.from; 2]).then_some(())
}
