//! The entries between two blocks as formulas in the row's index: found, proved and evaluated.

use holomax_formula::Formula;
use itertools::Itertools;
use rayon::prelude::*;

use super::closed::Closed;
use super::integration::Sides;
use super::overlap::{Overlap, Overlaps, restrict};
use super::{Entries, Integral, add_entry, constants};
use crate::algebra::RatFun;
use crate::derive::{avoids, boxes, slabs};
use crate::error::{Error, Result};
use crate::module::Element;
use crate::number::{FUNCTIONS, Number};
use crate::proof::{self, Region, Stop};
use crate::recurrence::format::{BandEntry, ValueEntry};
use crate::recurrence::{Band, Block, Entry, Index, Range};

/// With more summands than this between two blocks, the sums are shorter than the formulas that they add up to.
const MAX_OVERLAPS: usize = 1200;
/// How far beyond the borders of its summands a formula may start.
const RETREAT: i64 = 2;

/// The entries of one offset.
struct Diagonal<'a> {
    closed: &'a Closed<'a>,
    blocks: [&'a Block; 2],
    at: &'a [Index],
    overlaps: &'a [Overlap<'a>],
}

/// Keeps the offsets from the diagonal up. `None` unless all are plain shifts.
fn upper_half(overlaps: &mut Overlaps) -> Option<()> {
    let is_shift = |at: &Vec<Index>| at.iter().enumerate().all(|(axis, index)| index.position == Some(axis));
    overlaps
        .keys()
        .all(is_shift)
        .then(|| overlaps.retain(|at, _| at.iter().map(|index| index.offset).ge(at.iter().map(|_| 0))))
}

impl Closed<'_> {
    fn blocks(&self, blocks: [usize; 2]) -> [&Block; 2] {
        blocks.map(|block| &self.integral.all.basis().blocks[block])
    }

    /// `None` if the entries are better left as sums, or are not banded.
    pub fn band(&self, blocks: [usize; 2], is_symmetric: bool) -> Result<Option<BandEntry>> {
        let Some(mut overlaps) = self.overlaps(blocks) else { return Ok(None) };
        let mirrored = is_symmetric && (blocks[0] != blocks[1] || upper_half(&mut overlaps).is_some());
        if overlaps.values().map(Vec::len).sum::<usize>() > MAX_OVERLAPS {
            return Ok(None);
        }
        let blocks @ [row, column] = self.blocks(blocks);
        let found = overlaps.par_iter().map(|(at, overlaps)| {
            let hull = (0..row.indices.len()).map(|axis| {
                let ranges = overlaps.iter().map(|own| own.valid[axis]);
                let from = ranges.clone().map(|range| range.from).min().unwrap_or(0);
                Range { from, fixed: ranges.clone().all(|range| range.fixed && range.from == from) }
            });
            Diagonal { closed: self, blocks, at, overlaps }.cover(&hull.collect_vec())
        });
        match found.collect::<Result<Vec<_>>>() {
            Ok(entries) => {
                let (form, [row, column]) =
                    (self.integral.form.name.clone(), [row, column].map(|own| own.label.clone()));
                Ok(Some(BandEntry { form, row, column, mirrored, entries: entries.concat() }))
            }
            Err(_) => self.integral.search.check_time().map(|()| None),
        }
    }

    /// At every offset, the stated formulas add up to the overlaps.
    pub fn prove(&self, band: &Band, is_symmetric: bool) -> Result<()> {
        let blocks @ [row, column] = self.blocks(band.blocks);
        let refuted =
            |cause: String| Error::Refuted(format!("the band between `{}` and `{}` {cause}", row.name, column.name));
        let mut overlaps =
            self.overlaps(band.blocks).ok_or_else(|| refuted("does not follow from the relations".into()))?;
        if band.mirrored && !(is_symmetric && (band.blocks[0] != band.blocks[1] || upper_half(&mut overlaps).is_some()))
        {
            return Err(refuted("is not proved symmetric".into()));
        }
        for entry in &band.entries {
            overlaps.entry(entry.at.clone()).or_default();
        }
        let proofs = overlaps.par_iter().map(|(at, overlaps)| {
            let mut cell = row.whole();
            if at.iter().zip(column.whole()).try_for_each(|(&index, range)| restrict(&mut cell, index, range)).is_none()
            {
                return Ok(());
            }
            let stated = band.entries.iter().filter(|entry| entry.at == *at).collect_vec();
            let Some(gap) = Diagonal { closed: self, blocks, at, overlaps }.gaps(&cell, &stated)?.into_iter().next()
            else {
                return Ok(());
            };
            let (column, place) = (Index::text_of_all(at, &row.indices), self.integral.describe(&gap, row));
            Err(refuted(format!("is not the sum of its overlaps in the column `{column}`{place}")))
        });
        proofs.collect::<Vec<_>>().into_iter().collect()
    }
}

impl Diagonal<'_> {
    /// Formulas whose boxes partition `cell`, but for those that are zero.
    fn cover(&self, cell: &[Range]) -> Result<Vec<ValueEntry>> {
        let (integral, row) = (&self.closed.integral, self.blocks[0]);
        let typical = self.sum(&integral.region.in_box(cell).generic())?.factored();
        let value = typical.text(&integral.names(row));
        let entry = Entry { valid: cell.into(), at: self.at.into(), value: Formula::parse(&value, FUNCTIONS)? };
        let gaps = self.gaps(cell, &[&entry])?;
        let borders =
            self.overlaps.iter().flat_map(|own| own.valid.iter().zip(cell).map(|(own, cell)| own.from - cell.from));
        let found =
            boxes(cell, borders.fold(0, i64::max) + RETREAT).find(|valid| gaps.iter().all(|gap| avoids(valid, gap)));
        let valid = found.ok_or_else(|| Error::NotFound("no formula holds on a box".into()))?;
        let rest = slabs(cell, &valid).into_iter().map(|slab| self.cover(&slab));
        let (valid, at) = (Range::text_of_all(&valid, &row.indices), Index::text_of_all(self.at, &row.indices));
        (!typical.is_zero())
            .then_some(Ok(ValueEntry { valid, at, value }))
            .into_iter()
            .chain(rest.flatten_ok())
            .collect()
    }

    fn gaps(&self, cell: &[Range], stated: &[&Entry]) -> Result<Vec<Region>> {
        let (integral, names) = (&self.closed.integral, &self.blocks[0].indices);
        proof::gaps(&integral.region.in_box(cell), &|region| {
            let mut difference = self.sum(region)?;
            for entry in stated {
                if region.lies_in(&entry.valid)? {
                    let value =
                        integral.chart.evaluate_in(names, &entry.value, &region.point()[..names.len()], region)?;
                    difference = difference - integral.chart.canonical(value, region)?;
                }
            }
            Ok(difference)
        })
    }

    fn sum(&self, region: &Region) -> Result<Element, Stop> {
        let Integral { chart, .. } = &self.closed.integral;
        let counts: Vec<bool> = self.overlaps.iter().map(|own| region.lies_in(&own.valid)).try_collect()?;
        let values = |at: &[Index]| at.iter().map(|&index| region.index(index).to_ratfun()).collect_vec();
        let indices = [region.point()[..self.blocks[0].indices.len()].to_vec(), values(self.at)];
        let mut sum = Element::default();
        for (Overlap { pair, terms, .. }, _) in self.overlaps.iter().zip(counts).filter(|&(_, counts)| counts) {
            region.check_time()?;
            let mut product = self.closed.integral.value(&pair.scale)?
                * self.closed.system(pair).norm_squared(&values(&terms[0].1.at), region)?;
            for (((relation, term), block), index) in terms.iter().zip(self.blocks).zip(&indices) {
                let value = |formula| chart.evaluate_in(&block.indices, formula, index, region);
                let inverse = value(&relation.source[0].coefficient)?.as_ratfun().as_ref().and_then(RatFun::reciprocal);
                product = product * value(&term.coefficient)?.scaled(&inverse.ok_or(Stop::Singular)?);
            }
            sum = sum + product;
        }
        chart.canonical(sum, region)
    }
}

impl Integral<'_> {
    /// Such as `, at i = 2, j = 1`, for one row in a region.
    fn describe(&self, region: &Region, row: &Block) -> String {
        let index = region.sample(|| 0).map(|all| all.into_iter().flatten().take(row.indices.len()).collect_vec());
        index
            .filter(|index| !index.is_empty())
            .map(|index| format!(", from {} on", row.describe(&index)))
            .unwrap_or_default()
    }

    /// What a band states between these functions.
    pub(super) fn stated(&self, band: &Band, sides: Sides) -> Result<Entries> {
        let (mut entries, block) = (Entries::new(), &self.all.basis().blocks[band.blocks[0]]);
        for &(row, (_, index)) in sides[0].iter().filter(|(_, own)| own.0 == band.blocks[0]) {
            for Entry { at, value, .. } in band.entries.iter().filter(|entry| Range::all_hold(&entry.valid, index)) {
                let other = (band.blocks[1], Index::all_at(at, index));
                let Some(&(column, _)) = sides[1].iter().find(|(_, own)| **own == other) else { continue };
                let value = self.chart.evaluate_in(&block.indices, value, &constants(index), &self.region)?;
                let value = self.chart.canonical(value, &self.region)?;
                if band.mirrored && row != column {
                    add_entry(&mut entries, [column, row], value.clone());
                }
                add_entry(&mut entries, [row, column], value);
            }
        }
        Ok(entries)
    }
}
