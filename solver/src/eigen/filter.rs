//! A polynomial filter that leapfrog applies.
//!
//! From rest, `n` steps multiply a mode by `cos(n θ)`, where `θ` is the angle that it turns by in one. A windowed sum
//! over the steps therefore passes the modes near one angle. The filter's eigenvectors are the modes, and the wanted
//! ones have its largest eigenvalues.

use std::f64::consts::PI;

use crate::time::Integrator;

/// Below this gain the main lobe cannot be told from the side lobes.
pub(super) const LOWEST_GAIN: f64 = 0.08;
/// The step over the stability limit.
pub(super) const COURANT: f64 = 0.98;
const MAX_STEPS: f64 = 1e6;

pub(super) struct Filter {
    pub step: f64,
    /// On `E` at the start and after each step.
    pub weights: Vec<f64>,
    target: f64,
}

impl Filter {
    /// Its gain is 1 at `target`, and about a half at the distance `width`.
    pub fn new(step: f64, target: f64, width: f64) -> Self {
        let (angle, steps) =
            (Integrator::Leapfrog.frequency(target, step) * step, (PI / (width * step)).clamp(2.0, MAX_STEPS).ceil());
        let weight = |n: f64| (1.0 + f64::from(n > 0.0)) * (PI * n / (2.0 * steps)).cos().powi(2) * (n * angle).cos();
        Self { step, weights: (0..steps as usize).map(|n| weight(n as f64)).collect(), target }.normalized()
    }

    /// A quarter of a period long. It passes `target`, but neither static fields nor those above eight times its frequency.
    pub fn without_statics(step: f64, target: f64) -> Self {
        let [mut filter, low] = [target, 0.0].map(|centre| Self::new(step, centre, 2.0 * target));
        let leak = filter.gain(0.0);
        filter.weights.iter_mut().zip(low.weights).for_each(|(weight, low)| *weight -= leak * low);
        filter.normalized()
    }

    fn normalized(mut self) -> Self {
        let peak = self.gain(self.target);
        self.weights.iter_mut().for_each(|weight| *weight /= peak);
        self
    }

    /// Whether no filter passes more.
    pub fn is_widest(&self) -> bool {
        self.weights.len() == 2
    }

    pub fn gain(&self, wavenumber: f64) -> f64 {
        let angle = Integrator::Leapfrog.frequency(wavenumber, self.step) * self.step;
        self.weights.iter().enumerate().map(|(n, weight)| weight * (n as f64 * angle).cos()).sum()
    }

    /// The least distance from the target beyond which the main lobe is below `gain`.
    pub fn reach(&self, gain: f64) -> f64 {
        let lobe = 2.0 * PI / (self.weights.len() as f64 * self.step);
        let passes = |distance: f64| {
            [self.target - distance, self.target + distance].iter().any(|&at| at >= 0.0 && self.gain(at) >= gain)
        };
        let (mut near, mut far) = (0.0, lobe);
        for _ in 0..24 {
            let middle = (near + far) / 2.0;
            (near, far) = if passes(middle) { (middle, far) } else { (near, middle) };
        }
        far
    }

    /// The lowest gain within `distance` of the target.
    pub fn least_gain(&self, distance: f64) -> f64 {
        self.gain((self.target - distance).max(0.0)).min(self.gain(self.target + distance))
    }
}
