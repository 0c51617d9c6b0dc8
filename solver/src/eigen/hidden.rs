//! Shows that no mode is missing.
//!
//! One chain finds one member of a degenerate cluster, so a fresh chain must look for more. Suppose that a mode hides,
//! orthogonal to those found. Its parts along the tips then fix those along every later vector, by the recurrence of
//! the basis, and they grow quickly. Yet their squares cannot add up to more than 1. So its parts along the tips were
//! small: in the end, smaller than chance allows for a random start.

use nalgebra::{DMatrix, DVector};

use super::krylov::{Krylov, Parts, Ritz};

/// The chance that a start holds too little of a hidden mode for it to show.
const CHANCE: f64 = 1e-3;
/// The older tips are not random. A mode that the fresh chain cannot see has more than this along them.
const IN_OLD_TIPS: f64 = 0.1;

/// A mode that is supposed to hide.
pub(super) struct Suspect {
    gain: f64,
    /// Its likely part along the fresh start.
    likely: f64,
    /// Its parts along the basis, in a column for each tip of that time. The last is for the fresh start.
    parts: DMatrix<f64>,
    /// The same for what chains had left when they ended.
    ends: DMatrix<f64>,
}

impl Suspect {
    /// The last vector of `krylov` is the fresh start. `unwanted` are the pairs with a lower gain from before that.
    pub fn new(krylov: &Krylov, unwanted: &[Ritz], gain: f64, likely: f64) -> Self {
        let (size, tips) = (krylov.vectors.len(), krylov.tips.len());
        let mut parts = DMatrix::from_fn(size, tips, |row, column| f64::from(row == krylov.tips[column]));
        for pair in unwanted {
            let mut old = parts.view_mut((0, 0), (size - 1, tips - 1));
            old.ger((gain - pair.gain).max(f64::EPSILON).recip(), &pair.weights, &pair.residual, 1.0);
        }
        Self { gain, likely, parts, ends: DMatrix::zeros(0, tips) }
    }

    /// Follows [`Krylov::extend`].
    pub fn extend(&mut self, tip: usize, image: &Parts) {
        let row = self.gain * self.parts.row(tip) - image.along.tr_mul(&self.parts);
        let rows = if image.is_new { &mut self.parts } else { &mut self.ends };
        let last = rows.nrows();
        rows.resize_vertically_mut(last + 1, 0.0);
        rows.set_row(last, &(row / image.beyond.max(f64::EPSILON)));
    }

    /// Follows [`Krylov::shrink`].
    pub fn shrink(&mut self, change: &DMatrix<f64>) {
        self.parts = change.tr_mul(&self.parts);
    }

    /// The tip to extend, as long as the mode may hide in the fresh start.
    pub fn in_fresh_start(&self, tips: &[usize]) -> Option<usize> {
        self.best_tip(tips, &DVector::from_fn(self.parts.ncols(), |at, _| f64::from(at + 1 == self.parts.ncols())))
            .filter(|(_, growth)| growth * CHANCE * self.likely < 1.0)
            .map(|(tip, _)| tip)
    }

    /// The tip to extend, as long as the mode may hide in the older tips.
    pub fn in_old_tips(&self, tips: &[usize]) -> Option<usize> {
        let (known, ends) = (self.parts.nrows(), self.ends.nrows());
        let mut all = self.parts.clone().resize_vertically(known + ends, 0.0);
        all.rows_mut(known, ends).copy_from(&self.ends);
        let directions = all.try_svd(false, true, f64::EPSILON, 1000)?.v_t?;
        let slowest = directions.row(directions.nrows() - 1).transpose();
        self.best_tip(tips, &slowest).filter(|(_, growth)| growth * IN_OLD_TIPS < 1.0).map(|(tip, _)| tip)
    }

    /// For a mode with these parts along the first tips, the present tip that holds most of it, and the length of all
    /// its parts.
    fn best_tip(&self, tips: &[usize], first: &DVector<f64>) -> Option<(usize, f64)> {
        let parts = &self.parts * first;
        let tip = tips.iter().max_by(|&&a, &&b| parts[a].abs().total_cmp(&parts[b].abs()))?;
        Some((*tip, parts.norm().hypot((&self.ends * first).norm())))
    }
}
