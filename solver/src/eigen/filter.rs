//! A polynomial filter that leapfrog applies.
//!
//! From rest, `n` steps multiply a mode by `cos(n θ)`, where `θ` is the angle that it turns by in one. A windowed sum
//! over the steps therefore passes the modes near one angle. The filter's eigenvectors are the modes, and the wanted
//! ones have its largest eigenvalues.

use std::f64::consts::PI;

use itertools::Itertools;
use num_complex::Complex64;
use rustfft::FftPlannerScalar;

use crate::time::Integrator;

/// The step over the stability limit.
pub(super) const COURANT: f64 = 0.98;
const MAX_STEPS: f64 = 1e6;

pub(super) struct Filter {
    pub step: f64,
    /// On `E` at the start and after each step.
    pub weights: Vec<f64>,
}

/// That by which a mode turns in one step.
pub(super) fn angle(wavenumber: f64, step: f64) -> f64 {
    Integrator::Leapfrog.frequency(wavenumber, step) * step
}

impl Filter {
    /// Its gain is 1 at `target`. `window` is the later half of an even one.
    fn windowed(step: f64, target: f64, window: impl Iterator<Item = f64>) -> Self {
        let angle = angle(target, step);
        let weight = |(n, height): (usize, f64)| (1.0 + f64::from(n > 0)) * height * (n as f64 * angle).cos();
        Self { step, weights: window.enumerate().map(weight).collect() }.normalized(target)
    }

    /// Its gain is zero at the angle `lobe` from the target, and falls like the power `order + 1` beyond. `order` is even.
    pub fn smooth(step: f64, target: f64, lobe: f64, order: i32) -> Self {
        let steps = (PI * f64::from(order / 2 + 1) / lobe).clamp(2.0, MAX_STEPS).ceil();
        Self::windowed(step, target, (0..steps as usize).map(|n| (PI * n as f64 / (2.0 * steps)).cos().powi(order)))
    }

    /// Dolph's window: no other of so many steps has a lower gain beyond the angle `lobe` from the target. Also returns
    /// that gain.
    pub fn chebyshev(step: f64, target: f64, lobe: f64, steps: f64) -> (Self, f64) {
        let steps = steps.clamp(1.0, MAX_STEPS).round() as usize;
        let (points, degree) = (2 * steps + 1, 2.0 * steps as f64);
        let gain = |point: usize| match (PI * point as f64 / points as f64).cos().abs() / (lobe / 2.0).cos() {
            x if x > 1.0 => (degree * x.acosh()).cosh(),
            x => (degree * x.acos()).cos(),
        };
        let mut window = (0..points).map(gain).map(Complex64::from).collect_vec();
        // Ranks must get the same bits, whatever their processors.
        FftPlannerScalar::new().plan_fft_forward(points).process(&mut window);
        let filter = Self::windowed(step, target, window[..=steps].iter().map(|height| height.re));
        // The mirror image of the lobe adds its own ripple.
        (filter, (1.0 + f64::from(target > 0.0)) / gain(0))
    }

    /// A quarter of a period long. It passes `target`, but neither static fields nor those above eight times its frequency.
    pub fn without_statics(step: f64, target: f64) -> Self {
        let [mut filter, low] = [target, 0.0].map(|centre| Self::smooth(step, centre, 4.0 * target * step, 2));
        let leak = filter.gain(0.0);
        filter.weights.iter_mut().zip(low.weights).for_each(|(weight, low)| *weight -= leak * low);
        filter.normalized(target)
    }

    fn normalized(mut self, target: f64) -> Self {
        let peak = self.gain(target);
        self.weights.iter_mut().for_each(|weight| *weight /= peak);
        self
    }

    pub fn gain(&self, wavenumber: f64) -> f64 {
        let turn = Complex64::cis(angle(wavenumber, self.step));
        self.weights.iter().rev().fold(Complex64::ZERO, |sum, weight| sum * turn + weight).re
    }
}
