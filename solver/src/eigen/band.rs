//! The filter of a search, and what its gains say about the modes.

use itertools::Itertools;

use super::filter::{Filter, angle};

/// Modes that are closer than this, relatively, may be one degenerate mode that the mesh has split.
pub(super) const WIDEST_CLUSTER: f64 = 5e-3;
/// The lobes of the filter and of the start, over the distance from their centre to the last wanted mode.
const LOBES: [f64; 2] = [1.9, 3.0];
/// The steps of the filter times the angle of its lobe. Lanczos makes better use of the steps than a filter does, so the
/// filter is blunt. Away from zero it is sharper, or its mirror image would warp it.
const SHARPNESS: [f64; 2] = [1.4, 3.0];
/// Up to here, a filter is made sharper if it would cost less than the orthogonalisation.
const SHARPEST: f64 = 5.0;
/// The start must fall off faster than the operator and the number of modes rise.
const SMOOTHNESS: i32 = 6;
/// A wider lobe gives way to a filter that ranks all modes.
const WIDEST_ANGLE: f64 = 2.5;
/// A wanted gain must lie above the ripple by this share of the way to the peak.
const CLEARANCE: f64 = 0.15;
const SAMPLES: usize = 16;

pub(super) struct Band {
    pub filter: Filter,
    /// Smooths the noise that a chain starts from.
    pub start: Filter,
    /// Below this gain the main lobe cannot be told from the ripple.
    pub lowest_gain: f64,
    /// The distance from the target at which the last wanted mode was expected.
    pub distance: f64,
    target: f64,
    /// The target, or zero if the lobe would reach down there.
    centre: f64,
    lobe: f64,
}

/// Where the wanted modes end.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    /// From the target.
    pub distance: f64,
    /// Modes with a lower gain are farther away, and in no cluster with a wanted one.
    pub gain: f64,
    /// What the clusters have taken off that gain.
    pub margin: f64,
}

impl Band {
    /// For the modes within `distance` of `target`, in a basis of so many vectors.
    pub fn new(step: f64, target: f64, distance: f64, vectors: usize) -> Self {
        let is_apart = LOBES[0] * distance < target;
        let centre = if is_apart { target } else { 0.0 };
        let widths = LOBES.map(|share| share * (target - centre + distance));
        let [lobe, start] = widths.map(|width| (angle(centre + width, step) - angle(centre - width, step)) / 2.0);
        let (filter, lowest_gain) = if lobe < WIDEST_ANGLE || is_apart {
            let steps = (vectors as f64).clamp(SHARPNESS[usize::from(is_apart)] / lobe, SHARPEST / lobe);
            let (filter, ripple) = Filter::chebyshev(step, centre, lobe, steps);
            (filter, ripple + CLEARANCE * (1.0 - ripple))
        } else {
            (Filter { step, weights: vec![0.5, 0.5] }, -1.0)
        };
        let start = match start < WIDEST_ANGLE {
            true => Filter::smooth(step, centre, start, SMOOTHNESS),
            false => Filter { step, weights: vec![1.0] },
        };
        Self { filter, start, lowest_gain, distance, target, centre, lobe: widths[0] }
    }

    /// Whether it ranks all modes.
    pub fn is_widest(&self) -> bool {
        self.lowest_gain < 0.0
    }

    /// Whether static fields have the highest gain, which is 1.
    pub fn passes_statics(&self) -> bool {
        self.centre == 0.0
    }

    /// How far the modes up to `edge` reach from the centre, over how far they were expected to.
    pub fn filling(&self, edge: &Edge) -> f64 {
        (self.target - self.centre + edge.distance) / (self.target - self.centre + self.distance)
    }

    /// The end of the `count` nearest modes, if these falling gains hold so many that stand out from the ripple.
    pub fn edge(&self, gains: &[f64], count: usize) -> Option<Edge> {
        let gains = &gains[..gains.partition_point(|&gain| gain >= self.lowest_gain)];
        let (last, offset) = (*gains.get(count - 1)?, self.target - self.centre);
        let distance = if offset == 0.0 {
            self.reach(last)
        } else {
            gains.iter().map(|&gain| (self.reach(gain) - offset).abs()).sorted_by(f64::total_cmp).nth(count - 1)?
        };
        let wider = distance + WIDEST_CLUSTER * (self.target + distance);
        let [inner, gain] = [distance, wider]
            .map(|distance| self.ends(offset + distance).map(|end| self.filter.gain(end)).fold(last, f64::min));
        (gain >= self.lowest_gain).then_some(Edge { distance: wider, gain, margin: inner - gain })
    }

    /// The size in a start of a mode with this gain, over its size in the noise.
    pub fn amplitude(&self, gain: f64) -> f64 {
        self.ends(self.reach(gain)).map(|end| end * end * self.start.gain(end).abs()).fold(f64::INFINITY, f64::min)
    }

    /// The wavenumbers at this distance from the centre.
    fn ends(&self, distance: f64) -> impl Iterator<Item = f64> {
        let below = (!self.passes_statics()).then(|| (self.centre - distance).max(0.0));
        below.into_iter().chain([self.centre + distance])
    }

    /// The least distance from the centre beyond which the main lobe is below `gain`.
    fn reach(&self, gain: f64) -> f64 {
        let highest = 2.0 / self.filter.step;
        let passes = |distance: f64| self.ends(distance).any(|end| end < highest && self.filter.gain(end) >= gain);
        // Away from zero, the peak is not quite at the centre.
        let samples = if self.passes_statics() { 1 } else { SAMPLES };
        let spacing = if self.is_widest() { highest } else { self.lobe } / samples as f64;
        let mut near = (1..samples).map(|sample| sample as f64 * spacing).rfind(|&at| passes(at)).unwrap_or(0.0);
        let mut far = near + spacing;
        for _ in 0..24 {
            let middle = (near + far) / 2.0;
            (near, far) = if passes(middle) { (middle, far) } else { (near, middle) };
        }
        far
    }
}
