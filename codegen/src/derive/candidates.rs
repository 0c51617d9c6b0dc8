//! The terms that a relation may have.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::Setting;
use super::setting::{Place, Signs};
use crate::error::Result;
use crate::module::{Element, Term};
use crate::proof::Region;
use crate::recurrence::{Index, Member, Range, grid};

#[derive(Clone)]
pub(super) struct Candidate {
    pub place: Place,
    /// 1000 for the multiply-add, and a little more to break ties in favour of near and explicit terms.
    pub cost: i64,
    /// Terms are stored in falling order of this.
    pub rank: (i64, Vec<i64>),
}

/// How the indices of one block of the target follow those of the source.
#[derive(Clone)]
pub(super) struct Alignment {
    block: usize,
    /// The source's index for each of the target's. `None` stays near its lowest value.
    axes: Vec<Option<usize>>,
    signs: Signs,
}

/// The candidates of one cell of indices. Each ansatz is sorted by cost, and ends with the leading term.
pub(super) struct Candidates<'a> {
    pub setting: &'a Setting<'a>,
    pub cell: &'a [Range],
}

impl Candidates<'_> {
    /// Any of the indices, in their order, as those of a target that is one block.
    pub fn in_order(&self) -> Vec<Alignment> {
        let [block] = &self.setting.part.target.blocks[..] else { return Vec::new() };
        let choices = (0..self.cell.len()).map(Some).combinations(block.indices.len());
        choices.map(|axes| Alignment { block: 0, axes, signs: Signs::new() }).collect()
    }

    /// The alignments under which the target has the special functions and the powers of the source. No other can
    /// cancel a part of it.
    pub fn matching(&self, region: &Region) -> Result<Vec<Alignment>> {
        let own = self.setting.function(&self.source(&vec![0; self.cell.len()]).place, region)?;
        let free = self.cell.iter().positions(|range| !range.fixed).map(Some).collect_vec();
        let mut found = Vec::new();
        for (block, target) in self.setting.part.target.blocks.iter().enumerate() {
            let choices = target.indices.iter().map(|_| free.iter().copied().chain([None]));
            for axes in choices.multi_cartesian_product().filter(|axes| axes.iter().flatten().all_unique()) {
                let alignment = Alignment { block, axes, signs: Signs::new() };
                let mut signs = BTreeSet::new();
                // A case may give the lowest functions another shape.
                for rise in [0, 2] {
                    let step = alignment.axes.iter().map(|axis| if axis.is_some() { 0 } else { rise }).collect_vec();
                    if let Ok(other) = self.setting.function(&self.target(&alignment, &step).place, region) {
                        signs.extend(signs_between(&own, &other));
                    }
                }
                found.extend(signs.into_iter().map(|signs| Alignment { signs, ..alignment.clone() }));
            }
        }
        Ok(found)
    }

    /// The most that [`Self::within`] lists in one ansatz.
    pub fn count(&self, alignments: &[Alignment], radius: i64) -> f64 {
        let size = |ranges: Vec<std::ops::RangeInclusive<i64>>| {
            ranges.into_iter().map(|own| own.count() as f64).product::<f64>()
        };
        let sources = size(self.source_steps(radius)) / 2.0;
        sources + alignments.iter().map(|alignment| size(self.target_steps(alignment, radius))).sum::<f64>()
    }

    /// Ansätze with shifts up to `radius`, to be tried in turn.
    pub fn within(&self, alignments: &[Alignment], radius: i64) -> Vec<Vec<Candidate>> {
        let (source, target) = (&self.setting.part.source, &self.setting.part.target);
        // A target that is not hierarchical is redundant across degrees, so each change of degree is an ansatz of its
        // own. Explicit formulas go first there, because their change of degree is the same at the edges of the set.
        let rises =
            [0].into_iter().chain((1..=radius).flat_map(|rise| [-rise, rise])).sorted_by_key(|&rise| rise != -1);
        let with_rise = [false, true].into_iter().cartesian_product(rises.map(Some));
        let kinds = if target.is_hierarchical() { vec![(true, None)] } else { with_rise.collect() };
        let ansatz = |(implicit, rise): (bool, Option<i64>)| {
            let targets = alignments.iter().flat_map(|alignment| {
                let block = &target.blocks[alignment.block];
                let steps = grid(self.target_steps(alignment, radius)).into_iter();
                let steps = steps.filter(move |step| block.rises(step).all(|own| rise.is_none_or(|rise| own == rise)));
                steps.map(|step| self.target(alignment, &step))
            });
            let sources =
                grid(self.source_steps(radius)).into_iter().filter(|step| implicit && source.is_step_down(step));
            self.ansatz(targets.chain(sources.map(|step| self.source(&step))))
        };
        kinds.into_iter().map(ansatz).collect()
    }

    /// The target terms that land on `support` if the relation's index is `probe`.
    pub fn landing_on(&self, alignments: &[Alignment], probe: &[i64], support: &[Member]) -> Vec<Candidate> {
        let pairs = alignments.iter().cartesian_product(support).filter(|(own, (block, _))| own.block == *block);
        let candidate = |(alignment, (block, index)): (&Alignment, &Member)| {
            let origins = alignment.axes.iter().zip(&self.setting.part.target.blocks[*block].lowest);
            let step =
                origins.zip(index).map(|((axis, &lowest), value)| value - axis.map_or(lowest, |axis| probe[axis]));
            self.target(alignment, &step.collect_vec())
        };
        pairs.map(candidate).collect()
    }

    pub fn ansatz(&self, others: impl IntoIterator<Item = Candidate>) -> Vec<Candidate> {
        let distinct = others.into_iter().sorted_by_key(|other| other.cost).unique_by(|other| other.place.clone());
        distinct.chain([self.source(&vec![0; self.cell.len()])]).collect()
    }

    fn source_steps(&self, radius: i64) -> Vec<std::ops::RangeInclusive<i64>> {
        vec![-radius..=radius; self.cell.len()]
    }

    fn target_steps(&self, alignment: &Alignment, radius: i64) -> Vec<std::ops::RangeInclusive<i64>> {
        let fixed: i64 = self.cell.iter().filter(|range| range.fixed).map(|range| range.from).sum();
        alignment.axes.iter().map(|axis| if axis.is_some() { -radius..=radius } else { 0..=fixed + radius }).collect()
    }

    fn moved(&self, axis: usize, step: i64) -> Index {
        match self.cell[axis] {
            Range { fixed: true, from } => Index { position: None, offset: from + step },
            Range { fixed: false, .. } => Index { position: Some(axis), offset: step },
        }
    }

    fn source(&self, step: &[i64]) -> Candidate {
        let at = step.iter().enumerate().map(|(axis, &step)| self.moved(axis, step)).collect();
        self.priced(Place { block: None, at, signs: Signs::new() }, step, 8)
    }

    fn target(&self, Alignment { block, axes, signs }: &Alignment, step: &[i64]) -> Candidate {
        let target = &self.setting.part.target.blocks[*block];
        let index = |((axis, &step), lowest): ((&Option<usize>, &i64), &i64)| {
            axis.map_or(Index { position: None, offset: lowest + step }, |axis| self.moved(axis, step))
        };
        let at = axes.iter().zip(step).zip(&target.lowest).map(index).collect();
        let is_foreign = target.label.is_some() && target.label != self.setting.part.source.label;
        self.priced(Place { block: Some(*block), at, signs: signs.clone() }, step, if is_foreign { 4 } else { 0 })
    }

    fn priced(&self, place: Place, step: &[i64], surcharge: i64) -> Candidate {
        let rank =
            self.setting.part.side(place.block).0.sweep_key(&place.at.iter().map(|own| own.offset).collect_vec());
        Candidate { place, cost: 1000 + step.iter().map(|step| step.abs()).sum::<i64>() + surcharge, rank }
    }
}

/// The signs by which a term of one element differs from a term of the other, if nothing else but shifts does.
fn signs_between(first: &Element, second: &Element) -> Vec<Signs> {
    let shape = |term: &Term| {
        let classes = term.atoms.iter().map(|atom| atom.class.clone()).collect_vec();
        (classes, Term { atoms: Vec::new(), signs: Signs::new(), ..term.clone() })
    };
    let [first, second] = [first, second]
        .map(|own| own.terms().map(|(term, _)| (shape(term), term.signs.clone())).collect::<BTreeSet<_>>());
    first.iter().cartesian_product(&second).filter(|(a, b)| a.0 == b.0).map(|(a, b)| &a.1 ^ &b.1).collect()
}
