//! The terms that a relation may have.

use itertools::Itertools;

use super::Setting;
use crate::recurrence::{Index, Range, grid};

pub(super) struct Candidate {
    pub is_target: bool,
    pub at: Vec<Index>,
    /// 1000 for the multiply-add, and a little more to break ties in favour of near and explicit terms.
    pub cost: i64,
    /// Terms are stored in falling order of this.
    pub rank: (i64, Vec<i64>),
}

/// Ansätze with shifts up to `radius`, to be tried in turn. Each is sorted by cost, and ends with the leading term.
pub(super) fn within(setting: &Setting, cell: &[Range], radius: i64) -> Vec<Vec<Candidate>> {
    let (basis, target) = (setting.recurrences.basis(), &setting.recurrences.bases[setting.map.target]);
    let candidate = |is_target: bool, axes: &[usize], step: &[i64]| {
        let index = |(&axis, &step): (&usize, &i64)| match cell[axis] {
            Range { fixed: true, from } => Index { position: None, offset: from + step },
            Range { fixed: false, .. } => Index { position: Some(axis), offset: step },
        };
        let at = axes.iter().zip(step).map(index).collect_vec();
        let distance: i64 = step.iter().map(|step| step.abs()).sum();
        let rank = if is_target { target } else { basis }.sweep_key(&at.iter().map(|index| index.offset).collect_vec());
        Candidate { is_target, at, cost: 1000 + distance + if is_target { 0 } else { 8 }, rank }
    };
    let steps = |count: usize| grid(std::iter::repeat_n(-radius..=radius, count));
    let all_axes = (0..cell.len()).collect_vec();
    // A target that is not hierarchical is redundant across degrees, so each change of degree is an ansatz of its own.
    // Explicit formulas go first there, because their change of degree is the same at the edges of the index set.
    let with_rise = [false, true].into_iter().cartesian_product([-1, 0, 1, -2, 2].map(Some));
    let kinds = if target.hierarchical { vec![(true, None)] } else { with_rise.collect() };
    let ansatz = |(implicit, rise): (bool, Option<i64>)| {
        let sources = steps(cell.len()).into_iter().filter(|step| implicit && basis.is_step_down(step));
        let target_steps = steps(target.indices.len())
            .into_iter()
            .filter(|step| target.rises(step).all(|r| rise.is_none_or(|rise| r == rise)));
        // Any of the indices, in their order, may be those of the target.
        let choices =
            all_axes.iter().copied().combinations(target.indices.len()).cartesian_product(target_steps.collect_vec());
        let others = choices
            .map(|(axes, step)| candidate(true, &axes, &step))
            .chain(sources.map(|step| candidate(false, &all_axes, &step)));
        let distinct = others.sorted_by_key(|other| other.cost).unique_by(|other| (other.is_target, other.at.clone()));
        distinct.chain([candidate(false, &all_axes, &vec![0; cell.len()])]).collect()
    };
    kinds.into_iter().map(ansatz).collect()
}
