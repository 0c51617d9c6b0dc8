//! The cheapest ways to write one column in terms of the others.
//!
//! This is the decoding problem for a linear code, so there is no fast exact method. Annealing over the choice of
//! pivots does well at these sizes. The walk sees only which entries are zero and has a fixed seed, so its result is
//! the same for every lucky prime.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::{Echelon, Search};
use crate::error::Result;

const PROPOSALS_PER_COLUMN: usize = 150;
const KEPT: usize = 12;

/// Supports for the last column, cheapest first. `costs` has an entry near 1000 for each other column.
pub(crate) fn short_supports(mut echelon: Echelon, costs: &[i64], search: &Search) -> Result<Vec<Vec<usize>>> {
    let lead = costs.len();
    let ranked = |support: Vec<usize>| {
        (support.iter().map(|&c| costs[c]).sum::<i64>(), support.into_iter().sorted().collect_vec())
    };
    let Some(first) = echelon.support(lead).map(ranked) else { return Ok(Vec::new()) };
    let (mut cost, mut best) = (first.0, BTreeSet::from([first]));
    let mut free =
        (0..lead).filter(|&column| echelon.support(column).is_some_and(|used| !used.is_empty())).collect_vec();
    let mut rng = fastrand::Rng::with_seed(0);
    for _ in 0..PROPOSALS_PER_COLUMN * free.len() {
        let choice = rng.u32(..free.len() as u32) as usize;
        let (column, Echelon { rows, pivots }) = (free[choice], &echelon);
        let touched = (0..rows.len()).filter(|&row| !rows[row][column].is_zero()).collect_vec();
        let row = touched[rng.u32(..touched.len() as u32) as usize];
        let (value, slope) = (rows[row][lead], rows[row][column]);
        let change = |&other: &usize| {
            let after = rows[other][lead] * slope != value * rows[other][column];
            costs[pivots[other]] * (i64::from(after) - i64::from(!rows[other][lead].is_zero()))
        };
        let rise = if value.is_zero() { 0 } else { costs[column] + touched.iter().map(change).sum::<i64>() };
        // The allowance is distributed geometrically, with integers alone so that every platform takes the same walk.
        if rise <= 1000 * i64::from(rng.u32(..).leading_zeros()) + rng.i64(..1000).rem_euclid(1000) {
            (free[choice], cost) = (pivots[row], cost + rise);
            echelon.pivot(row, column);
            search.check_time()?;
            if best.len() < KEPT || best.last().is_some_and(|(worst, _)| cost < *worst) {
                best.extend(echelon.support(lead).map(ranked));
                if best.len() > KEPT {
                    best.pop_last();
                }
            }
        }
    }
    Ok(best.into_iter().map(|(_, support)| support).collect())
}
