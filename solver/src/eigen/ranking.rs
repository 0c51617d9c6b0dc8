//! Which Ritz pairs are wanted, and how near they are to modes.
//!
//! A start has no static part. But a filter around zero passes static fields, so rounding lets them grow back now and
//! then. Their gain is known exactly, and they are set aside when they show up.

use itertools::Itertools;

use super::band::{Band, Edge};
use super::krylov::Ritz;

/// A gain that is nearer to 1 than this share of its residual may be that of a static field.
const STATIC: f64 = 0.2;
/// The small eigenproblem is no more exact than this.
const LEAST_GAP: f64 = 2e-12;

pub(super) struct Ranking {
    pub statics: Vec<Ritz>,
    /// By falling gain.
    pub pairs: Vec<Ritz>,
    /// `None` if the band does not hold enough pairs.
    pub edge: Option<Edge>,
    /// The first so many pairs have at least the gain `lowest`.
    pub wanted: usize,
    pub lowest: f64,
    /// From the last mode that must be found down to `lowest`.
    pub least_gap: f64,
}

impl Ranking {
    /// `noise` is the error of the filter.
    pub fn new(pairs: Vec<Ritz>, band: &Band, count: usize, noise: f64) -> Self {
        let blur = LEAST_GAP + noise / 10.0;
        let is_static = |pair: &Ritz| band.passes_statics() && 1.0 - pair.gain < blur + STATIC * pair.residual.norm();
        let (statics, pairs): (Vec<_>, Vec<_>) = pairs.into_iter().partition(is_static);
        let edge = band.edge(&pairs.iter().map(|pair| pair.gain).collect_vec(), count);
        let lowest = edge.map_or(band.lowest_gain, |edge| edge.gain - blur);
        let wanted = pairs.partition_point(|pair| pair.gain >= lowest);
        Self { statics, pairs, edge, wanted, lowest, least_gap: edge.map_or(0.0, |edge| edge.margin) + blur }
    }

    /// From the gain of a wanted pair to those of the modes that are not. Wanted ones may be as close as they like,
    /// since the operator parts them in the end.
    pub fn gap(&self, pair: &Ritz) -> f64 {
        let next = self.pairs.get(self.wanted).map_or(self.lowest, |next| next.gain + next.residual.norm());
        (pair.gain - next.min(self.lowest)).max(self.least_gap)
    }

    /// A bound on the angle between a pair and the wanted modes.
    pub fn angle(&self, pair: &Ritz) -> f64 {
        pair.residual.norm() / self.gap(pair)
    }

    /// The tip that helps most, as long as a wanted pair has a wider angle than is `allowed` for its place, or a static
    /// field one that is wider than `for_statics`.
    pub fn lagging(&self, tips: &[usize], allowed: impl Fn(usize) -> f64, for_statics: f64) -> Option<usize> {
        let wanted = self.pairs[..self.wanted].iter().enumerate().map(|(place, pair)| (pair, allowed(place)));
        let all = wanted.chain(self.statics.iter().map(|pair| (pair, for_statics)));
        let excess = all.map(|(pair, allowed)| (pair, self.angle(pair) / allowed));
        let (worst, _) = excess.filter(|&(_, excess)| excess > 1.0).max_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(tips[worst.residual.iamax()])
    }

    /// Those that a restart keeps: the wanted, and the better part of the rest.
    pub fn kept(&self, noise: f64) -> Vec<&Ritz> {
        // A static field that is dropped grows back from its residual.
        let statics = self.statics.iter().filter(|pair| pair.residual.norm() > noise);
        statics.chain(&self.pairs[..self.wanted + (self.pairs.len() - self.wanted) * 2 / 3]).collect()
    }
}
