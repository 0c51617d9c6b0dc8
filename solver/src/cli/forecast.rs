//! The memory and the time that a study in the time domain will take, and its set-up once it has proved to fit.

use std::time::{Duration, Instant};

use indicatif::HumanDuration;

use super::console::Console;
use super::signals::{MAX_PROBES, PLOTTED_ROWS, signal_rows};
use super::{bench, radiation};
use crate::basis::volume_size;
use crate::case::Case;
use crate::case::review::{self, Study};
use crate::error::Result;
use crate::time::Simulation;
use crate::time::scattering::Scattering;
use crate::{memory, parallel};

/// Rough times for what is not measured: writing a number to a CSV file and reading it back, a term of a running
/// Fourier transform, a node of a snapshot beside its basis functions, each of those, and a file.
const NUMBER_SECONDS: f64 = 2e-7;
const TERM_SECONDS: f64 = 2e-8;
const NODE_SECONDS: [f64; 2] = [3e-7, 4e-9];
const FILE_SECONDS: f64 = 2e-3;
/// For each row of the probes, their spectra: transforms of up to four times the length, with their plans.
const ANALYSIS_BYTES: usize = 240;
const REMEDY: &str = "lower the order, coarsen the mesh, or ask for fewer probes, rows, frequencies or directions";

pub(super) fn about(seconds: f64) -> String {
    format!("about {}", HumanDuration(Duration::from_secs_f64(seconds.clamp(1.0, 1e15))))
}

pub(super) struct Forecast {
    /// On all ranks together, without the mesh.
    pub bytes: usize,
    /// Of the solver's step alone.
    pub step_seconds: f64,
    /// Those of all ports. A sweep takes more if its structure rings: at most the second number.
    steps: [f64; 2],
    /// For each step with what it records, and for the set-up and the results.
    seconds: [f64; 2],
}

/// What the root holds of the results, after so many steps.
fn result_bytes(case: &Case, study: Study, steps: u64) -> usize {
    // A list that grows may take twice its length, and a plot takes pairs.
    let plotted = |every: u64, columns: usize| ((steps / every) as usize).min(PLOTTED_ROWS) * (16 * columns + 48);
    let (recording, probes) = (&case.recording, case.probes.len().min(MAX_PROBES));
    let own = match study {
        Study::Sweep => Scattering::bytes(case) + plotted(recording.energy_every, 4),
        _ => {
            let signals = signal_rows(case, steps) * usize::from(probes > 0) * (8 * (2 + 6 * probes) + ANALYSIS_BYTES);
            let ports = usize::from(!case.ports.is_empty()) * plotted(recording.probes_every, 2 + case.ports.len());
            let names: usize = case.probes.iter().map(|probe| 18 * (probe.name.len() + 32)).sum();
            plotted(recording.energy_every, 3) + signals + ports + names
        }
    };
    memory::OUTPUT_BYTES + own + radiation::bytes(case)
}

/// As far as it does not depend on the number of steps. Returns the bytes of the simulation.
pub(super) fn check_memory(case: &Case, study: Study) -> Result<usize> {
    let bytes = Simulation::bytes(case);
    memory::check(bytes, result_bytes(case, study, 0), REMEDY).map(|()| bytes)
}

/// Sets up a simulation at its start. The case has passed [`review::study`].
pub(super) fn set_up<'a>(case: &'a Case, study: Study, console: &mut Console) -> Result<(Simulation<'a>, Forecast)> {
    let start = Instant::now();
    let bytes = check_memory(case, study)?;
    let mut simulation = Simulation::at_rest(case)?;
    console.warn_all(review::schedule(case, study, simulation.step, simulation.limit));
    let (runs, steps) = match study {
        Study::Sweep => {
            let window = Scattering::window(&simulation);
            let most = Scattering::most_steps(&simulation, window);
            (case.ports.len(), [window.min(most), most].map(|steps| steps as f64 * case.ports.len() as f64))
        }
        _ => (1, [simulation.planned.unwrap_or(0) as f64; 2]),
    };
    let results = result_bytes(case, study, steps[0] as u64);
    memory::check(0, results, REMEDY)?;
    let step_seconds = bench::time_steps(&mut simulation, 0.005).median;
    simulation.restart()?;

    let recording = &case.recording;
    let (each, snapshots) = match case.sweep.as_ref().filter(|_| study == Study::Sweep) {
        Some(sweep) => (TERM_SECONDS * (sweep.hertz.len() * (1 + case.ports.len())) as f64, 0.0),
        None => {
            let numbers = (2 + 6 * case.probes.len() + case.ports.len()) as f64 / recording.probes_every as f64;
            (NUMBER_SECONDS * numbers, steps[0].min(recording.snapshots as f64))
        }
    };
    let nodes = (case.elements() * volume_size(case.order) / parallel::size()) as f64;
    let snapshot = FILE_SECONDS + nodes * (NODE_SECONDS[0] + NODE_SECONDS[1] * volume_size(case.order) as f64);
    let far_field = runs as f64 * radiation::seconds(&simulation, NUMBER_SECONDS);
    let seconds = [step_seconds + each, start.elapsed().as_secs_f64() + snapshots * snapshot + far_field];
    Ok((simulation, Forecast { bytes: bytes + results, step_seconds, steps, seconds }))
}

impl Forecast {
    /// For all that is left after so many steps.
    pub fn seconds(&self, done: u64) -> f64 {
        (self.steps[0] - done as f64).max(0.0) * self.seconds[0] + self.seconds[1]
    }

    /// Such as `1200 steps in about 3 seconds`.
    pub fn describe(&self, done: u64) -> String {
        let [least, most] = self.steps.map(|steps| (steps - done as f64).max(0.0));
        let ringing = (most > least).then(|| {
            format!(" if nothing rings; at most {most} in {}", about(most * self.seconds[0] + self.seconds[1]))
        });
        format!("{least} steps in {}{}", about(self.seconds(done)), ringing.unwrap_or_default())
    }
}
