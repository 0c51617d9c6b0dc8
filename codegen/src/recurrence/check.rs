//! Whether the relations of an operator make a sweep.

use itertools::Itertools;

use super::basis::grid;
use super::relation::Range;
use super::{Map, Recurrences, Relation};
use crate::error::{Error, Result, refuse};

/// The most indices of one operator that a check visits.
const MAX_GRID: i64 = 200_000;

impl Relation {
    pub(crate) fn refuted(&self, cause: impl std::fmt::Display) -> Error {
        Error::Refuted(format!("relation `{}` {cause}", self.name))
    }
}

impl Recurrences {
    /// The indices up to `margin` beyond the last border of any relation, lowest degree first.
    pub(crate) fn corner_indices(&self, map: &Map, margin: i64) -> Result<Vec<Vec<i64>>> {
        let last =
            |axis: usize, lowest| map.relations.iter().map(|relation| relation.valid[axis].from).fold(lowest, i64::max);
        let ranges = self
            .basis()
            .lowest
            .iter()
            .enumerate()
            .map(|(axis, &lowest)| lowest..=last(axis, lowest) + margin)
            .collect_vec();
        if ranges.iter().map(|range| range.end() - range.start() + 1).product::<i64>() > MAX_GRID {
            refuse!("the ranges of operator `{}` cut out more than {MAX_GRID} cells, which is the limit", map.name);
        }
        Ok(grid(ranges).into_iter().sorted_by_key(|index| self.basis().degree_of(index)).collect())
    }

    /// Exactly one relation covers each index, and it refers only to indices that a sweep visits later.
    pub(crate) fn check_sweep(&self, map: &Map) -> Result<()> {
        let basis = self.basis();
        if map.relations.is_empty() {
            refuse!("operator `{}` has no relations yet; `holomax-codegen derive` adds them", map.name);
        }
        for relation in &map.relations {
            let corner = relation.valid.iter().map(|range| range.from).collect_vec();
            if !basis.contains(&corner) {
                return Err(
                    relation.refuted(format_args!("claims {}, which is outside the basis", basis.describe(&corner)))
                );
            }
            for (position, term) in relation.source.iter().enumerate() {
                let follows =
                    |(axis, range): (usize, &Range)| term.at[axis].position.map_or(range.fixed, |used| used == axis);
                let step = term.index(&corner).iter().zip(&corner).map(|(to, from)| to - from).collect_vec();
                let ordered =
                    if position == 0 { step.iter().all(|&step| step == 0) } else { basis.is_step_down(&step) };
                if !ordered || !relation.valid.iter().enumerate().all(follows) {
                    let (from, to) = (basis.describe(&corner), basis.describe(&term.index(&corner)));
                    let rule = if position == 0 { "its own index" } else { "an index that a sweep visits later" };
                    return Err(relation
                        .refuted(format_args!("at {from} has source term {} at {to}, not at {rule}", position + 1)));
                }
            }
        }
        for index in self.corner_indices(map, 1)? {
            let at = basis.describe(&index);
            match &map.relations.iter().filter(|relation| relation.covers(&index)).collect_vec()[..] {
                [_] => {}
                [first, second, ..] => return Err(first.refuted(format_args!("and `{}` both claim {at}", second.name))),
                [] => {
                    let listed =
                        |r: &Relation| format!("`{}` ({})", r.name, Range::text_of_all(&r.valid, &basis.indices));
                    let all = map.relations.iter().map(listed).join(", ");
                    return Err(Error::Refuted(format!(
                        "no relation of operator `{}` covers {at}; it has {all}",
                        map.name
                    )));
                }
            }
        }
        Ok(())
    }
}
