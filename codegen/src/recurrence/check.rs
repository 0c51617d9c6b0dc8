//! Whether the relations of an operator make a sweep.

use itertools::Itertools;

use super::basis::grid;
use super::relation::Range;
use super::{Part, Relation};
use crate::error::{Error, Result, refuse};

/// The most indices of one operator that a check visits.
const MAX_GRID: i64 = 200_000;

impl Relation {
    pub(crate) fn refuted(&self, cause: impl std::fmt::Display) -> Error {
        Error::Refuted(format!("relation `{}` {cause}", self.name))
    }
}

impl Part {
    /// The indices up to `margin` beyond the last border of any relation, lowest degree first.
    pub(crate) fn corner_indices(&self, margin: i64) -> Result<Vec<Vec<i64>>> {
        let last = |axis: usize, lowest| {
            self.relations.iter().map(|relation| relation.valid[axis].from).fold(lowest, i64::max)
        };
        let ranges = self
            .source
            .lowest
            .iter()
            .enumerate()
            .map(|(axis, &lowest)| lowest..=last(axis, lowest) + margin)
            .collect_vec();
        if ranges.iter().map(|range| range.end() - range.start() + 1).product::<i64>() > MAX_GRID {
            refuse!("the ranges of {} cut out more than {MAX_GRID} cells, which is the limit", self.title);
        }
        Ok(grid(ranges).into_iter().sorted_by_key(|index| self.source.degree_of(index)).collect())
    }

    /// Exactly one relation covers each index, and it refers only to indices that a sweep visits later.
    pub(crate) fn check_sweep(&self) -> Result<()> {
        let block = &self.source;
        if self.relations.is_empty() {
            refuse!("{} has no relations yet; `holomax-codegen derive` adds them", self.title);
        }
        for relation in &self.relations {
            let corner = relation.valid.iter().map(|range| range.from).collect_vec();
            if !block.contains(&corner) {
                return Err(
                    relation.refuted(format_args!("claims {}, which is outside the basis", block.describe(&corner)))
                );
            }
            for (position, term) in relation.source.iter().enumerate() {
                let follows =
                    |(axis, range): (usize, &Range)| term.at[axis].position.map_or(range.fixed, |used| used == axis);
                let step = term.index(&corner).iter().zip(&corner).map(|(to, from)| to - from).collect_vec();
                let ordered =
                    if position == 0 { step.iter().all(|&step| step == 0) } else { block.is_step_down(&step) };
                if !ordered || !relation.valid.iter().enumerate().all(follows) {
                    let (from, to) = (block.describe(&corner), block.describe(&term.index(&corner)));
                    let rule = if position == 0 { "its own index" } else { "an index that a sweep visits later" };
                    return Err(relation
                        .refuted(format_args!("at {from} has source term {} at {to}, not at {rule}", position + 1)));
                }
            }
        }
        for index in self.corner_indices(1)? {
            let at = block.describe(&index);
            match &self.relations.iter().filter(|relation| relation.covers(&index)).collect_vec()[..] {
                [_] => {}
                [first, second, ..] => return Err(first.refuted(format_args!("and `{}` both claim {at}", second.name))),
                [] => {
                    let listed =
                        |r: &Relation| format!("`{}` ({})", r.name, Range::text_of_all(&r.valid, &block.indices));
                    let all = self.relations.iter().map(listed).join(", ");
                    return Err(Error::Refuted(format!("no relation of {} covers {at}; it has {all}", self.title)));
                }
            }
        }
        Ok(())
    }
}
