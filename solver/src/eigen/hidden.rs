//! Shows that no mode is missing.
//!
//! One chain finds one member of a degenerate cluster, so a fresh chain must look for more. Suppose that a mode hides,
//! orthogonal to those found. Its parts along the tips then fix those along every later vector, by the recurrence of
//! the basis, and they grow quickly. Yet their squares cannot add up to more than 1. So its parts along the tips were
//! small: in the end, smaller than chance allows for a random start.

use nalgebra::{DMatrix, DVector};

use super::band::Band;
use super::krylov::{Krylov, Parts, Ritz};
use super::ranking::Ranking;

/// The chance that a start holds too little of a hidden mode for it to show.
const CHANCE: f64 = 1e-3;
/// The older tips are not random. A mode that the fresh chain cannot see has a part along them that is more than the
/// first of these, or than the second times the distance of its gain from the next.
const IN_OLD_TIPS: [f64; 2] = [0.1, 2.0];

/// The look for missing modes with the latest chain.
pub(super) struct Audit {
    /// The wanted pairs when it began, in terms of the first vectors of the basis.
    known: DMatrix<f64>,
    /// The first is at the edge. There are none if the basis held every mode.
    suspects: Vec<Suspect>,
}

impl Audit {
    /// `ranking` is from before the fresh start, and `scale` the likely part of a mode along that, over
    /// [`Band::amplitude`].
    pub fn new(krylov: &Krylov, band: &Band, ranking: &Ranking, scale: Option<f64>) -> Self {
        let (wanted, unwanted) = ranking.pairs.split_at(ranking.wanted);
        // A chain is slowest to bring up a mode at the edge, and a start holds least of the lowest mode.
        let gains = [ranking.lowest].into_iter().chain(wanted.first().map(|pair| pair.gain));
        let others = || unwanted.iter().chain(&ranking.statics);
        let suspect = |gain| Some(Suspect::new(krylov, others(), gain, scale? * band.amplitude(gain)));
        Self { known: columns(wanted), suspects: gains.filter_map(suspect).collect() }
    }

    /// Whether no further mode has come up, and the edge has not moved out.
    pub fn applies_to(&self, ranking: &Ranking) -> bool {
        let slack = ranking.edge.map_or(0.0, |edge| edge.margin / 10.0);
        // To count them would not do, as a static field on its way up may have been among the known ones.
        let wanted = columns(&ranking.pairs[..ranking.wanted]).resize_vertically(self.known.nrows(), 0.0);
        self.known.tr_mul(&wanted).norm_squared() > ranking.wanted as f64 - 0.3
            && self.suspects.first().is_none_or(|edge| ranking.lowest + slack >= edge.gain)
    }

    /// Follows [`Krylov::extend`].
    pub fn extend(&mut self, tip: usize, image: &Parts) {
        self.suspects.iter_mut().for_each(|suspect| suspect.extend(tip, image));
    }

    /// Follows [`Krylov::shrink`].
    pub fn shrink(&mut self, change: &DMatrix<f64>) {
        self.known = change.rows(0, self.known.nrows()).tr_mul(&self.known);
        self.suspects.iter_mut().for_each(|suspect| suspect.parts = change.tr_mul(&suspect.parts));
    }

    /// The tip to extend, as long as a mode may hide in the fresh start.
    pub fn in_fresh_start(&self, tips: &[usize]) -> Option<usize> {
        self.suspects.iter().find_map(|suspect| {
            let fresh = DVector::from_fn(suspect.parts.ncols(), |at, _| f64::from(at + 1 == suspect.parts.ncols()));
            suspect.tip_to_rule_out(tips, &fresh, CHANCE * suspect.likely)
        })
    }

    /// The tip to extend, as long as a mode may hide in the older tips.
    pub fn in_old_tips(&self, tips: &[usize], ranking: &Ranking) -> Option<usize> {
        let Some(edge) = self.suspects.first() else { return tips.last().copied() };
        let gap = ranking.pairs.get(ranking.wanted).map_or(1.0, |next| ranking.lowest - next.gain) + ranking.least_gap;
        edge.tip_to_rule_out(tips, &edge.slowest()?, IN_OLD_TIPS[0].min(IN_OLD_TIPS[1] * gap))
    }
}

fn columns(pairs: &[Ritz]) -> DMatrix<f64> {
    let rows = pairs.first().map_or(0, |pair| pair.weights.len());
    DMatrix::from_fn(rows, pairs.len(), |row, column| pairs[column].weights[row])
}

/// A mode that is supposed to hide.
struct Suspect {
    gain: f64,
    /// Its likely part along the fresh start.
    likely: f64,
    /// Its parts along the basis, in a column for each tip of that time. The last is for the fresh start.
    parts: DMatrix<f64>,
    /// The same for what chains had left when they ended.
    ends: DMatrix<f64>,
}

impl Suspect {
    /// The last vector of `krylov` is the fresh start. `others` are the pairs from before that which are not wanted.
    fn new<'a>(krylov: &Krylov, others: impl Iterator<Item = &'a Ritz>, gain: f64, likely: f64) -> Self {
        let (size, tips) = (krylov.vectors.len(), krylov.tips.len());
        let mut parts = DMatrix::from_fn(size, tips, |row, column| f64::from(row == krylov.tips[column]));
        for pair in others {
            let mut old = parts.view_mut((0, 0), (size - 1, tips - 1));
            let distance = gain - pair.gain;
            old.ger(distance.signum() / distance.abs().max(f64::EPSILON), &pair.weights, &pair.residual, 1.0);
        }
        Self { gain, likely, parts, ends: DMatrix::zeros(0, tips) }
    }

    fn extend(&mut self, tip: usize, image: &Parts) {
        let row = self.gain * self.parts.row(tip) - image.along.tr_mul(&self.parts);
        let rows = if image.is_new { &mut self.parts } else { &mut self.ends };
        let last = rows.nrows();
        rows.resize_vertically_mut(last + 1, 0.0);
        rows.set_row(last, &(row / image.beyond.max(f64::EPSILON)));
    }

    /// The parts along the first tips that have grown least.
    fn slowest(&self) -> Option<DVector<f64>> {
        let (known, ends) = (self.parts.nrows(), self.ends.nrows());
        let mut all = self.parts.clone().resize_vertically(known + ends, 0.0);
        all.rows_mut(known, ends).copy_from(&self.ends);
        let directions = all.try_svd(false, true, f64::EPSILON, 1 << 20)?.v_t?;
        Some(directions.row(directions.nrows() - 1).transpose())
    }

    /// The present tip that would hold most of the mode, as long as its parts along the first tips may be `size` times
    /// `direction`.
    fn tip_to_rule_out(&self, tips: &[usize], direction: &DVector<f64>, size: f64) -> Option<usize> {
        let parts = &self.parts * direction;
        let is_possible = size * parts.norm().hypot((&self.ends * direction).norm()) < 1.0;
        tips.iter().copied().max_by(|&a, &b| parts[a].abs().total_cmp(&parts[b].abs())).filter(|_| is_possible)
    }
}
