//! Whether S has settled in the run of one port.

use std::f64::consts::PI;

use num_complex::Complex;
use rayon::prelude::*;

use super::sketch::Sketcher;
use super::sweep::{Clock, Sweep};
use super::tail::{Remainder, Tail};
use super::waves::sensitivity;
use crate::parallel;
use crate::physics::{Problem, Waveform};
use crate::time::Stepper;

/// The snapshots in half a period of the pulse's highest frequency.
const OVERSAMPLING: f64 = 1.5;
/// In so many first snapshots, details below this share of the tolerance count as noise. Only a narrow resonance needs
/// them, and they would let the rounding of a sum over the ranks show in S.
const COARSE_SNAPSHOTS: u64 = 128;
const FINEST_DETAIL: f64 = 1e-5;

/// The steps between two snapshots.
fn stride(stepper: &Stepper, pulse: &Waveform) -> u64 {
    (PI / (OVERSAMPLING * pulse.highest() * stepper.step)).max(1.0) as u64
}

/// Watches the run of each port in turn.
pub(super) struct Settling<'a> {
    problem: &'a Problem,
    sweep: &'a Sweep,
    sketcher: Sketcher,
    pub tail: Tail,
    /// The frequency that had not settled when last asked. It is tried first.
    laggard: usize,
    /// At each frequency.
    sensitivities: Vec<f64>,
}

impl<'a> Settling<'a> {
    pub fn bytes(problem: &Problem, steps: u64) -> usize {
        Sketcher::bytes(problem) + Tail::bytes(problem.signals(), steps)
    }

    pub fn new(stepper: &Stepper<'a>, sweep: &'a Sweep) -> Self {
        let problem = stepper.problem;
        let sensitivities =
            sweep.hertz.par_iter().map(|&hertz| sensitivity(problem, problem.units.wavenumber(hertz))).collect();
        Self {
            problem,
            sweep,
            sketcher: Sketcher::new(stepper),
            tail: Tail::new(problem.signals()),
            laggard: 0,
            sensitivities,
        }
    }

    /// To follow every step. Tells whether S has settled at every frequency.
    pub fn observe(&mut self, stepper: &Stepper, port: usize, pulse: &Waveform, voltages: &[f64]) -> bool {
        let time = (stepper.steps as f64 - 0.5) * stepper.step;
        self.tail.record((time <= pulse.end()).then(|| pulse.at(time)), voltages);
        let stride = stride(stepper, pulse);
        if !stepper.steps.is_multiple_of(stride) || !Tail::wants(stepper.steps / stride) {
            return false;
        }
        self.snapshot(stepper, pulse);
        let (points, clock) = (self.sweep.hertz.len(), Clock::of(stepper));
        let is_open = |point: &usize| self.error(clock, port, *point) > self.sweep.tolerance();
        let others = || (self.laggard + 1..points).into_par_iter().chain(0..self.laggard).find_first(is_open);
        let open = Some(self.laggard).filter(is_open).or_else(others);
        self.laggard = open.unwrap_or(0);
        // Ranks on different processors may round differently.
        parallel::total(f64::from(open.is_some())) == 0.0
    }

    pub fn snapshot(&mut self, stepper: &Stepper, pulse: &Waveform) {
        let is_coarse = stepper.steps / stride(stepper, pulse) < COARSE_SNAPSHOTS;
        let noise = self.sweep.noise.max(if is_coarse { FINEST_DETAIL * self.sweep.tolerance() } else { 0.0 });
        self.tail.add_snapshot(self.sketcher.sketch(stepper), noise);
    }

    /// How far any entry in this port's column of S may be from that of an endless run.
    pub fn largest_error(&self, stepper: &Stepper, port: usize) -> f64 {
        let (points, clock) = ((0..self.sweep.hertz.len()).into_par_iter(), Clock::of(stepper));
        parallel::most(points.map(|point| self.error(clock, port, point)).reduce(|| 0.0, f64::max))
    }

    /// A field of the energy `W` that lives for the time `L` gives a sheet of admittance `Y` a voltage whose transform
    /// is at most `√(2 W L / Y)`.
    fn error(&self, clock @ Clock { step, .. }: Clock, port: usize, point: usize) -> f64 {
        let Problem { ports, units, .. } = self.problem;
        let hertz = self.sweep.hertz[point];
        let Remainder { size, lifetimes: [resolved, unseen] } = self.tail.remainder(clock.frequency(hertz) * step);
        let discharge = self.problem.discharge_time(units.wavenumber(hertz)) / step;
        let lifetime = resolved.max(unseen * self.sweep.caution().powi(2)).max(discharge);
        let incident = step * ports[port].wave_for(1.0, *units);
        let error = self.sensitivities[point] * size * (lifetime * step).sqrt() / incident;
        // No entry of S is further than this from any other value that it could have.
        error.min(2.0)
    }

    /// For each frequency and signal, the transforms of its voltage and of its pulse, as in an endless run.
    pub fn responses(&self, clock: Clock) -> Vec<Vec<[Complex<f64>; 2]>> {
        self.sweep.hertz.par_iter().map(|&hertz| self.tail.responses(clock.frequency(hertz) * clock.step)).collect()
    }
}
