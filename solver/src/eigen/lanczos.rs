//! Thick-restart Lanczos on the filter, in rounds.
//!
//! One start vector finds one member of an exactly degenerate cluster. So the modes of each round are locked, and the
//! next round starts afresh, orthogonal to them. The search is over when a round shows that nothing is left.
//!
//! The start has no static part. But the filter passes static fields, so rounding lets them grow back now and then.
//! Their gain is known exactly, and they are dropped when they show up.

use itertools::Itertools;
use nalgebra::{DMatrix, DVector};

use super::filter::{Filter, LOWEST_GAIN};
use super::space::{Space, Vector};
use crate::error::{Poll, Result};

/// Modes that are closer than this, relatively, may be one degenerate mode that the mesh has split.
pub(super) const WIDEST_CLUSTER: f64 = 5e-3;
/// On the residual of the filter, whose largest gain is about 1.
const TOLERANCE: f64 = 2e-9;
/// The best unwanted Ritz vector shows that no mode is missing once it could hold at most this much of one.
const HIDDEN: f64 = 3e-3;
/// The filter is narrowed if the first unwanted mode has a higher gain than this, and aims at the lower one.
const NARROWING: [f64; 2] = [0.8, 0.45];

pub(super) struct Lanczos<'a> {
    pub space: &'a mut Space,
    pub step: f64,
    pub target: f64,
    pub count: usize,
    /// Applications of the filter that are left.
    pub budget: usize,
    /// Hears how many modes are found, and after how many steps.
    pub progress: &'a mut dyn FnMut(usize, u64),
    pub poll: Poll<'a>,
    pub locked: Vec<Vector>,
    pub wavenumbers: Vec<f64>,
}

enum Outcome {
    Complete,
    FoundMore,
    /// The filter should have this width.
    Refit(f64),
    OutOfBudget,
}

struct Ritz {
    gain: f64,
    residual: f64,
    weights: DVector<f64>,
}

/// The number of vectors beyond the locked ones.
pub(super) fn capacity(count: usize) -> usize {
    2 * count + 24
}

impl Lanczos<'_> {
    /// Locks the wanted modes and their clusters, or all that exist. Returns whether it got that far.
    pub fn run(&mut self, mut width: f64) -> Result<bool> {
        let mut may_narrow = true;
        for seed in 1.. {
            let filter = Filter::new(self.step, self.target, width);
            match self.round(&filter, seed, may_narrow)? {
                Outcome::Complete => return Ok(true),
                Outcome::OutOfBudget => break,
                Outcome::FoundMore => may_narrow = false,
                Outcome::Refit(better) => (may_narrow, width) = (may_narrow && better < width, better),
            }
        }
        Ok(false)
    }

    fn round(&mut self, filter: &Filter, seed: u64, may_narrow: bool) -> Result<Outcome> {
        let Some(start) = self.start(filter, seed)? else { return Ok(Outcome::Complete) };
        let (mut basis, mut matrix) = (vec![start], DMatrix::<f64>::zeros(0, 0));
        let locked_gains = self.wavenumbers.iter().map(|&wavenumber| filter.gain(wavenumber)).collect_vec();
        for iteration in 1.. {
            let Some(budget) = self.budget.checked_sub(1) else { break };
            self.budget = budget;
            let (size, mut next) = (basis.len(), self.space.filter(filter, &basis[basis.len() - 1], self.poll)?);
            let (parts, length) = self.space.orthonormalize(&mut next, &self.locked.iter().chain(&basis).collect_vec());
            matrix.resize_mut(size, size, 0.0);
            matrix.row_mut(size - 1).copy_from_slice(&parts[self.locked.len()..]);
            let (is_full, is_invariant) = (size >= capacity(self.count), length < TOLERANCE);
            // For many modes, the small eigenproblem costs more than the filter.
            if !(is_full || is_invariant || iteration % (1 + size * size / 4096) == 0) {
                basis.push(next);
                continue;
            }

            let pairs = ritz_pairs(&matrix, length, filter.gain(0.0));
            let has_converged = |pair: &&Ritz| pair.residual < TOLERANCE;
            let sure = self.threshold(filter, &locked_gains, pairs.iter().filter(has_converged));
            let likely = self.threshold(filter, &locked_gains, pairs.iter());
            let (last_gain, lowest) = likely.unwrap_or((0.0, f64::MIN));
            let lowest = if filter.is_widest() { lowest } else { lowest.max(LOWEST_GAIN) };
            let wanted = pairs.iter().take_while(|pair| pair.gain >= lowest).count();
            let found = pairs[..wanted].iter().filter(has_converged).collect_vec();
            (self.progress)((self.locked.len() + found.len()).min(self.count), self.space.steps);

            let boundary = last_gain.max(lowest);
            let is_clear = pairs
                .get(wanted)
                .map_or(is_invariant, |pair| pair.residual < (HIDDEN * (boundary - pair.gain)).max(TOLERANCE));
            let is_covered = filter.is_widest() || likely.is_some_and(|(_, lowest)| lowest >= LOWEST_GAIN);
            // A static field on its way up may linger among the wanted gains; the next round would catch a true mode.
            let has_enough = sure
                .zip(likely)
                .is_some_and(|(sure, likely)| sure.0 == likely.0 || found.len() + 1 == wanted && is_full);
            if is_covered && !found.is_empty() && (found.len() == wanted || has_enough && is_full) {
                self.lock(basis, &found);
                return Ok(Outcome::FoundMore);
            }
            if is_covered && wanted == 0 && is_clear && (iteration >= 8 || is_invariant) {
                return Ok(Outcome::Complete);
            }
            if !is_covered
                && (is_invariant
                    || iteration >= capacity(self.count)
                        && (is_clear
                            || found.len() == wanted
                            || last_gain < LOWEST_GAIN / 2.0 && iteration >= 2 * capacity(self.count)))
            {
                self.lock(basis, &found);
                return Ok(Outcome::Refit(1.6 * filter.reach(0.5)));
            }
            if is_invariant {
                self.lock(basis, &found);
                return Ok(Outcome::FoundMore);
            }
            // One of the highest gains may be that of a static field on its way up, so the next one decides.
            let next_gain = pairs.get(self.count).map_or(0.0, |pair| pair.gain);
            if may_narrow && next_gain > NARROWING[0] && 2 * found.len() < self.count {
                let (width, reach) = (filter.reach(0.5), filter.reach(lowest.min(next_gain)));
                let better = reach * width / filter.reach(NARROWING[1]);
                if better < 0.7 * width {
                    return Ok(Outcome::Refit(better));
                }
            }
            if is_full {
                let kept = &pairs[..(wanted + (size - wanted) / 3).min(size - 8).min(pairs.len())];
                self.space.combine(&mut basis, &columns(size, kept.iter()));
                matrix = DMatrix::from_diagonal(&DVector::from_iterator(kept.len(), kept.iter().map(|pair| pair.gain)));
            }
            basis.push(next);
        }
        // What there is so far, so that the user sees how far off it is.
        basis.truncate(matrix.nrows());
        if !basis.is_empty() {
            self.lock(basis, &ritz_pairs(&matrix, 0.0, filter.gain(0.0)).iter().take(self.count).collect_vec());
        }
        Ok(Outcome::OutOfBudget)
    }

    /// Smooth noise without static or locked parts. `None` if every mode is locked.
    fn start(&mut self, filter: &Filter, seed: u64) -> Result<Option<Vector>> {
        let (mut vector, _) = self.space.stiffness(&self.space.noise(seed));
        let (before, locked) = (self.space.norm(&vector), self.locked.iter().collect_vec());
        if self.space.orthonormalize(&mut vector, &locked).1 <= 1e-6 * before {
            return Ok(None);
        }
        vector = self.space.filter(filter, &vector, self.poll)?;
        self.space.orthonormalize(&mut vector, &locked);
        Ok(Some(vector))
    }

    /// The gain of the last wanted mode, and the lowest gain that a mode as near to the target, or in its cluster, has.
    fn threshold<'r>(
        &self,
        filter: &Filter,
        locked: &[f64],
        pairs: impl Iterator<Item = &'r Ritz>,
    ) -> Option<(f64, f64)> {
        let last = locked
            .iter()
            .copied()
            .chain(pairs.map(|pair| pair.gain))
            .sorted_by(|a, b| b.total_cmp(a))
            .nth(self.count - 1)?;
        let reach = filter.reach(last);
        Some((last, filter.least_gain(reach + WIDEST_CLUSTER * (self.target + reach)).min(last)))
    }

    fn lock(&mut self, mut basis: Vec<Vector>, pairs: &[&Ritz]) {
        let weights = columns(basis.len(), pairs.iter().copied());
        self.space.combine(&mut basis, &weights);
        for vector in basis {
            self.wavenumbers.push(self.space.load(&vector, 1.0).square.sqrt());
            self.locked.push(vector);
        }
    }
}

fn columns<'r>(rows: usize, pairs: impl ExactSizeIterator<Item = &'r Ritz>) -> DMatrix<f64> {
    DMatrix::from_iterator(rows, pairs.len(), pairs.flat_map(|pair| pair.weights.iter().copied()))
}

/// By falling gain, without the static fields. Only the lower triangle of `matrix` is read.
fn ritz_pairs(matrix: &DMatrix<f64>, coupling: f64, static_gain: f64) -> Vec<Ritz> {
    let eigen = matrix.clone().symmetric_eigen();
    let pairs = eigen.eigenvalues.iter().zip(eigen.eigenvectors.column_iter());
    let pairs = pairs.map(|(&gain, weights)| Ritz {
        gain,
        residual: (coupling * weights[weights.len() - 1]).abs(),
        weights: weights.into_owned(),
    });
    pairs.filter(|pair| (pair.gain - static_gain).abs() > 1e-10).sorted_by(|a, b| b.gain.total_cmp(&a.gain)).collect()
}
