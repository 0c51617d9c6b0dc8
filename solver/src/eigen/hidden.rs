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
/// Rounding blurs a smaller part than that.
const LEAST_PART: f64 = 1e-4;
/// Parts that have grown to the first of these are scaled down to the second, or they would drown the slower ones.
const RESCALING: [f64; 2] = [1e8, 1e5];

/// The look for missing modes with the latest chain.
pub(super) struct Audit {
    /// The wanted pairs when it began, in terms of the first vectors of the basis.
    known: DMatrix<f64>,
    /// Modes that have a part along the fresh start alone, until they are ruled out. Each comes with the least part that
    /// chance allows.
    in_start: Vec<(Suspect, f64)>,
    /// A mode at the edge, with any parts along the tips. `None` if the basis held every mode.
    in_tips: Option<Suspect>,
}

impl Audit {
    /// `ranking` is from before the fresh start, which is the last tip. `scale` is the likely part of a mode along that,
    /// over [`Band::amplitude`].
    pub fn new(krylov: &Krylov, band: &Band, ranking: &Ranking, scale: Option<f64>) -> Self {
        let (wanted, unwanted) = ranking.pairs.split_at(ranking.wanted);
        let Some(scale) = scale else { return Self { known: columns(wanted), in_start: Vec::new(), in_tips: None } };
        let (size, tips) = (krylov.vectors.len(), krylov.tips.len());
        let mut parts = DMatrix::from_fn(size, tips, |row, column| f64::from(row == krylov.tips[column]));
        for pair in unwanted.iter().chain(&ranking.statics) {
            let distance = ranking.lowest - pair.gain;
            let factor = distance.signum() / distance.abs().max(f64::EPSILON);
            parts.view_mut((0, 0), (size - 1, tips - 1)).ger(factor, &pair.weights, &pair.residual, 1.0);
        }
        // A chain is slowest to bring up a mode at the edge, and a start holds least of the lowest mode.
        let gains = [ranking.lowest].into_iter().chain(wanted.first().map(|pair| pair.gain));
        let suspect =
            |gain| (Suspect::new(gain, parts.columns(tips - 1, 1).into()), CHANCE * scale * band.amplitude(gain));
        let in_start = gains.map(suspect).collect();
        Self { known: columns(wanted), in_start, in_tips: Some(Suspect::new(ranking.lowest, parts)) }
    }

    /// Whether no further mode has come up, and the edge has not moved out.
    pub fn applies_to(&self, ranking: &Ranking) -> bool {
        let slack = ranking.edge.map_or(0.0, |edge| edge.margin / 10.0);
        // To count them would not do, as a static field on its way up may have been among the known ones.
        let wanted = columns(&ranking.pairs[..ranking.wanted]).resize_vertically(self.known.nrows(), 0.0);
        self.known.tr_mul(&wanted).norm_squared() > ranking.wanted as f64 - 0.3
            && self.in_tips.as_ref().is_none_or(|edge| ranking.lowest + slack >= edge.gain)
    }

    /// Follows [`Krylov::extend`].
    pub fn extend(&mut self, tip: usize, image: &Parts) {
        self.suspects().for_each(|suspect| suspect.extend(tip, image));
        self.in_start.retain(|(suspect, least)| least * suspect.stacked().norm() < 1.0);
        self.in_tips.iter_mut().for_each(Suspect::rescale);
    }

    /// Follows [`Krylov::shrink`].
    pub fn shrink(&mut self, change: &DMatrix<f64>) {
        self.known = change.rows(0, self.known.nrows()).tr_mul(&self.known);
        self.suspects().for_each(|suspect| suspect.parts = change.tr_mul(&suspect.parts));
    }

    fn suspects(&mut self) -> impl Iterator<Item = &mut Suspect> {
        self.in_start.iter_mut().map(|(suspect, _)| suspect).chain(&mut self.in_tips)
    }

    /// The tip to extend, as long as a mode may hide in the fresh start.
    pub fn in_fresh_start(&self, tips: &[usize]) -> Option<usize> {
        fullest(tips, self.in_start.first()?.0.parts.as_slice())
    }

    /// The tip to extend, as long as a mode may hide in the older tips.
    pub fn in_old_tips(&self, tips: &[usize], ranking: &Ranking) -> Option<usize> {
        let Some((growths, shapes, _)) = self.in_tips.as_ref().and_then(Suspect::directions) else {
            return tips.last().copied();
        };
        let gap = ranking.pairs.get(ranking.wanted).map_or(1.0, |next| ranking.lowest - next.gain) + ranking.least_gap;
        let (least, (slowest, growth)) = ((IN_OLD_TIPS[1] * gap).clamp(LEAST_PART, IN_OLD_TIPS[0]), growths.argmin());
        fullest(tips, shapes.column(slowest).as_slice()).filter(|_| least * growth < 1.0)
    }
}

fn columns(pairs: &[Ritz]) -> DMatrix<f64> {
    let rows = pairs.first().map_or(0, |pair| pair.weights.len());
    DMatrix::from_fn(rows, pairs.len(), |row, column| pairs[column].weights[row])
}

/// The tip with the largest of these parts.
fn fullest(tips: &[usize], parts: &[f64]) -> Option<usize> {
    tips.iter().copied().max_by(|&a, &b| parts[a].abs().total_cmp(&parts[b].abs()))
}

/// A mode that is supposed to hide.
struct Suspect {
    gain: f64,
    /// Its parts along the basis are a combination of these columns.
    parts: DMatrix<f64>,
    /// The same for what chains had left when they ended.
    ends: DMatrix<f64>,
}

impl Suspect {
    fn new(gain: f64, parts: DMatrix<f64>) -> Self {
        Self { gain, ends: DMatrix::zeros(0, parts.ncols()), parts }
    }

    fn extend(&mut self, tip: usize, image: &Parts) {
        let row = self.gain * self.parts.row(tip) - image.along.tr_mul(&self.parts);
        let rows = if image.is_new { &mut self.parts } else { &mut self.ends };
        let last = rows.nrows();
        rows.resize_vertically_mut(last + 1, 0.0);
        let length = if image.is_new { image.beyond } else { image.beyond.max(RESCALING[0].recip()) };
        rows.set_row(last, &(row / length));
    }

    fn stacked(&self) -> DMatrix<f64> {
        let (known, ends) = (self.parts.nrows(), self.ends.nrows());
        let mut all = self.parts.clone().resize_vertically(known + ends, 0.0);
        all.rows_mut(known, ends).copy_from(&self.ends);
        all
    }

    /// How much each principal combination of the columns has grown, into what shape, and those combinations.
    fn directions(&self) -> Option<(DVector<f64>, DMatrix<f64>, DMatrix<f64>)> {
        let svd = self.stacked().try_svd(true, true, f64::EPSILON, 1 << 20)?;
        Some((svd.singular_values, svd.u?, svd.v_t?.transpose()))
    }

    fn rescale(&mut self) {
        if self.stacked().amax() > RESCALING[0]
            && let Some((growths, _, combinations)) = self.directions()
        {
            let change = combinations * DMatrix::from_diagonal(&growths.map(|growth| (RESCALING[1] / growth).min(1.0)));
            (self.parts, self.ends) = (&self.parts * &change, &self.ends * &change);
        }
    }
}
