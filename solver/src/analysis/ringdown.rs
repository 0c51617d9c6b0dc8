//! The signals of the probes, as far as they are searched for resonances.

use itertools::Itertools;

use super::Probes;
use super::harmonic::{self, Pole};
use crate::parallel;
use crate::physics::Problem;
use crate::time::Stepper;
use crate::units::IMPEDANCE;

/// The probes that are searched for resonances and plotted, and the most numbers that are taken of them.
pub(crate) const MAX_PROBES: usize = 8;
const MAX_NUMBERS: usize = 40_000_000;
/// A pulse starts with a tiny jump, which rings the mesh itself with less than this share of a signal's peak.
const RESIDUE: f64 = 1e-8;

/// Those that are taken after so many steps, of so many probes with a row `every` so many steps.
pub(crate) fn signal_rows(probes: usize, every: u64, steps: u64) -> usize {
    ((steps / every) as usize + 1).min(MAX_NUMBERS / (2 + 6 * probes.min(MAX_PROBES)))
}

/// What tells the poles from their aliases, if steps lie between the rows: see [`harmonic::Twins`].
#[derive(Default)]
pub(crate) struct Twins(pub [Vec<f64>; 2]);

impl Twins {
    /// To go with each row of the probes.
    pub fn record(&mut self, probes: &Probes, every: u64, steps: u64) {
        let rows = self.0[0].len();
        // After a checkpoint without them, they would lack their start.
        let is_next = rows as u64 * every == steps;
        if every > 1 && is_next && parallel::is_root() && rows < signal_rows(probes.count(), every, steps) {
            self.0.iter_mut().zip(probes.twins(MAX_PROBES)).for_each(|(signal, value)| signal.push(value));
        }
    }
}

pub(crate) struct Ringdown {
    /// In seconds. Only the root has any rows.
    pub times: Vec<f64>,
    /// For each probe, those of `E` and of `Z0 H`.
    pub components: Vec<Vec<f64>>,
    /// The time between two rows, in the solver's units.
    pub spacing: f64,
    every: u64,
    twins: Twins,
}

impl Ringdown {
    /// The components come in SI units.
    pub fn new(stepper: &Stepper, every: u64, times: Vec<f64>, mut components: Vec<Vec<f64>>, twins: Twins) -> Self {
        let magnetic = components.chunks_mut(6).flat_map(|probe| &mut probe[3..]);
        magnetic.flatten().for_each(|value| *value *= IMPEDANCE);
        Self { times, components, spacing: stepper.step * every as f64, every, twins }
    }

    /// The first row in which the sources are quiet, and the interpolation of `H` has its full order.
    fn quiet_row(&self, problem: &Problem) -> usize {
        ((problem.quiet_after(problem.waveforms()) / self.spacing) as usize).saturating_add(4)
    }

    /// Those of the probes once the sources are quiet. `None` if too little is left then.
    pub(super) fn poles(&self, problem: &Problem) -> Option<Vec<Pole>> {
        let (first, rows, Twins(twins)) = (self.quiet_row(problem), self.times.len(), &self.twins);
        rows.checked_sub(first).filter(|&rows| rows >= harmonic::FEWEST_SAMPLES)?;
        let twins = twins.iter().all(|signal| signal.len() == rows).then(|| harmonic::Twins {
            signals: twins.each_ref().map(|signal| &signal[first..]),
            steps: self.every as f64,
        });
        let peak = self.components.iter().flatten().fold(0.0, |peak: f64, value| peak.max(value.abs()));
        let mut poles = harmonic::invert(&self.components.iter().map(|column| &column[first..]).collect_vec(), twins);
        poles.retain(|pole| pole.amplitude > RESIDUE * peak);
        Some(poles)
    }
}
