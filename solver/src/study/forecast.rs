//! The memory and the time that a study in the time domain will take, and its set-up once it has proved to fit.

use std::time::Instant;

use super::monitor::Reporter;
use super::request::Options;
use super::review::{self, Task};
use super::{Case, Simulation, signals};
use crate::analysis::{Pattern, Scattering};
use crate::basis::volume_size;
use crate::error::Result;
use crate::operator::Census;
use crate::output::radiation;
use crate::output::table::PLOTTED_ROWS;
use crate::output::text::about;
use crate::time::Stepper;
use crate::{memory, parallel};

/// Rough times for what is not measured: writing a number to a CSV file and reading it back, a term of a running
/// Fourier transform and of a recorded signal's, a node of a snapshot beside its basis functions, each of those, and a
/// file.
const NUMBER_SECONDS: f64 = 2e-7;
const TERM_SECONDS: f64 = 2e-8;
const RECORDED_TERM_SECONDS: f64 = 4e-9;
const NODE_SECONDS: [f64; 2] = [3e-7, 4e-9];
const FILE_SECONDS: f64 = 2e-3;
/// For each row of the probes, their spectra: transforms of up to four times the length, with their plans.
const ANALYSIS_BYTES: usize = 240;
/// For each direction of the pattern at hand, with its copy for the sum over the ranks.
const DIRECTION_BYTES: usize = 64;
/// The grid on which the time of a pattern is measured.
const TRIAL_INTERVALS: usize = 6;
const REMEDY: &str = "lower the order, coarsen the mesh, or ask for fewer probes, rows, frequencies or directions";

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

/// What the root needs to analyse and to show the results, after so many steps.
fn analysis_bytes(case @ Case { problem, settings, .. }: &Case, task: Task, steps: u64) -> usize {
    // A list that grows may take twice its length, and a plot takes pairs.
    let plotted = |every: u64, columns: usize| ((steps / every) as usize).min(PLOTTED_ROWS) * (16 * columns + 48);
    let (recording, ports) = (&settings.recording, problem.ports.len());
    let own = match settings.sweep.as_ref().filter(|_| task == Task::Sweep) {
        Some(sweep) => Scattering::bytes(problem, sweep, steps) + plotted(recording.energy_every, 4),
        None => {
            let [columns, rows] = signals::searched(case, steps);
            let signals = rows * usize::from(!settings.probes.is_empty()) * (8 * columns + ANALYSIS_BYTES);
            let voltages = usize::from(ports > 0) * plotted(recording.probes_every, 2 + ports);
            let names: usize = settings.probes.iter().map(|probe| 18 * (probe.name.len() + 32)).sum();
            plotted(recording.energy_every, 3) + signals + voltages + names
        }
    };
    let directions = settings.radiation.as_ref().map_or(0, |radiation| Pattern::size(radiation.intervals));
    memory::OUTPUT_BYTES + own + DIRECTION_BYTES * directions
}

/// What the result holds as values: shared among the ranks, and on the root.
fn kept_bytes(case @ Case { problem, settings, .. }: &Case, task: Task, steps: u64, options: &Options) -> [f64; 2] {
    let radiation = settings.radiation.as_ref().filter(|_| options.keeps_values);
    let patterns = radiation
        .map_or(0, |radiation| Pattern::BYTES * Pattern::size(radiation.intervals) * radiation.wavenumbers.len());
    if task == Task::Sweep {
        return [0.0, (patterns * problem.ports.len()) as f64];
    }
    let tables = if options.keeps_values { signals::tables(case, steps, true) } else { Vec::new() };
    // Those that are read from a file grow as they are read.
    let each = if options.folder.is_some() { 16.0 } else { 8.0 };
    let numbers: f64 = tables.iter().map(|table| table.wanted[0] as f64 * table.wanted[1] as f64).sum();
    let snapshots = if options.keeps_snapshots() { settings.recording.snapshots.min(steps) } else { 0 };
    let fields = if snapshots > 0 { Census::new(problem).field_bytes() } else { 0 };
    [snapshots as f64 * fields as f64, patterns as f64 + each * numbers]
}

/// Refuses results that do not fit beside so many more bytes. Returns what they take on all ranks together.
fn check_results(case: &Case, task: Task, steps: u64, options: &Options, beside: usize) -> Result<usize> {
    let analysis = analysis_bytes(case, task, steps);
    memory::check(beside, analysis, REMEDY)?;
    let [shared, on_root] = kept_bytes(case, task, steps, options).map(|bytes| bytes.min(1e18) as usize);
    if shared + on_root > 0 {
        memory::check(
            beside + shared,
            analysis + on_root,
            "record less, or write the results to a folder and ask for `summary_only`",
        )?;
    }
    Ok(analysis + shared + on_root)
}

/// As far as it does not depend on the number of steps. Returns the bytes of the simulation.
pub(super) fn check_memory(case: &Case, task: Task, options: &Options) -> Result<usize> {
    let bytes = Simulation::bytes(case);
    check_results(case, task, 0, options, bytes).map(|_| bytes)
}

/// About the time of all patterns of one run and their file.
fn far_field_seconds(Simulation { stepper, collector, .. }: &Simulation, reporter: &Reporter) -> Result<f64> {
    let (Some(collector), start) = (collector, Instant::now()) else { return Ok(0.0) };
    collector.pattern(stepper, 0, TRIAL_INTERVALS, None, &mut || reporter.poll())?;
    let each = start.elapsed().as_secs_f64() / Pattern::size(TRIAL_INTERVALS) as f64
        + NUMBER_SECONDS * radiation::COLUMNS.len() as f64;
    Ok(each * (Pattern::size(collector.radiation.intervals) * collector.radiation.wavenumbers.len()) as f64)
}

/// Sets up a simulation at its start. The case has passed the review of this task.
pub(super) fn set_up<'a>(
    case @ Case { problem, settings, .. }: &'a Case,
    task: Task,
    options: &Options,
    reporter: &Reporter,
) -> Result<(Simulation<'a>, Forecast)> {
    let start = Instant::now();
    let bytes = check_memory(case, task, options)?;
    let mut simulation = Simulation::at_rest(case, settings.timing, &mut || reporter.poll())?;
    let stepper @ &Stepper { step, limit, planned, .. } = &simulation.stepper;
    reporter.warn_all(review::schedule(problem, settings, task, step, limit));
    reporter.warn_all(review::edge_losses(stepper));
    let bytes = bytes + Census::new(problem).local_bytes(&stepper.operator.layout.nesting);
    let (sweep, ports) = (settings.sweep.as_ref().filter(|_| task == Task::Sweep), problem.ports.len());
    let (runs, steps) = match sweep {
        Some(sweep) => {
            let most = Scattering::most_steps(stepper, Scattering::window(stepper, sweep));
            (ports, [Scattering::least_steps(stepper, sweep).min(most), most].map(|steps| steps as f64 * ports as f64))
        }
        None => (1, [planned.unwrap_or(0) as f64; 2]),
    };
    let results = check_results(case, task, steps[0] as u64, options, 0)?;
    let step_seconds = simulation.time_steps(0.005).median;
    simulation.restart()?;

    let recording = &settings.recording;
    let (each, snapshots) = match sweep {
        Some(sweep) => {
            let each = if sweep.settles() { RECORDED_TERM_SECONDS } else { TERM_SECONDS };
            (each * (sweep.hertz.len() * (1 + ports)) as f64, 0.0)
        }
        None => {
            let numbers = (2 + 6 * settings.probes.len() + ports) as f64 / recording.probes_every as f64;
            (NUMBER_SECONDS * numbers, steps[0].min(recording.snapshots as f64))
        }
    };
    let nodes = (problem.elements() * volume_size(problem.order) / parallel::size()) as f64;
    let snapshot = FILE_SECONDS + nodes * (NODE_SECONDS[0] + NODE_SECONDS[1] * volume_size(problem.order) as f64);
    let far_field = runs as f64 * far_field_seconds(&simulation, reporter)?;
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
