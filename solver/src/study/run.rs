//! A run: the fields over the time that a case gives, and what is read from them.

use std::fmt;
use std::sync::Arc;

use serde::Serialize;

use super::journal::{Journal, record_far_field};
use super::monitor::Reporter;
use super::recorder::{Plan, Recorder};
use super::review::Task;
use super::run_report::{COMMAND, Findings, facts};
use super::signals::{self, Signals};
use super::{Case, Counted, Fields, Progress, Signal, Simulation, Study, archive, forecast};
use crate::analysis::{Pattern, Peak, Radiation, Resonance, Resonances, Ringdown};
use crate::error::{Error, Result, refuse};
use crate::output::radiation::Overview;
use crate::output::table::Choice;
use crate::output::{Report, names, resonances};
use crate::time::Stepper;

/// A far field is truncated if more than this share of the peak energy is left at the end.
const DECAYED: f64 = 1e-5;
/// Less may be left where the spectrum of the source is below this share of its peak.
const BAND_EDGE: f64 = 0.03;

/// What [`Study::run`] gives.
#[derive(Serialize)]
#[non_exhaustive]
pub struct Run {
    /// The number of time steps.
    pub steps: u64,
    /// In seconds.
    pub time_step_s: f64,
    /// At the end, in seconds.
    pub time_s: f64,
    /// The stability limit of leapfrog without local steps, as the distance in mesh units that light covers in it.
    pub c_dt_max: f64,
    /// That which the integrator conserves.
    pub energy: Energies,
    /// In rising order, from the signals of the first 8 probes once the sources are quiet.
    pub resonances: Vec<Resonance>,
    /// For each frequency of the far field.
    pub far_field: Vec<Peak>,
    /// What is doubtful about the case or the result.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    /// For each frequency of the far field, divided by the spectrum of the first waveform.
    #[serde(skip)]
    pub patterns: Vec<Pattern>,
    /// At the end.
    #[serde(skip)]
    pub fields: Fields,
    /// Those that the case asks for, unless they went to a folder.
    #[serde(skip)]
    pub snapshots: Vec<Fields>,
    #[serde(skip)]
    report: Option<Report>,
    #[serde(skip)]
    signals: Signals,
    #[serde(skip)]
    text: String,
}

/// The energy of a run, in joules.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Energies {
    /// At the start.
    pub initial: f64,
    /// At the end.
    pub r#final: f64,
    /// The highest that was measured.
    pub peak: f64,
}

impl Run {
    /// As HTML, after [`Study::with_report`].
    pub fn report(&self) -> Option<String> {
        self.report.as_ref().map(Report::fragment)
    }

    /// The energy, the fields at the probes and the voltages of the ports.
    pub fn signals(&self) -> impl Iterator<Item = Signal<'_>> {
        self.signals.iter()
    }

    /// The one of that [name](Signal::name).
    pub fn signal(&self, name: &str) -> Option<Signal<'_>> {
        self.signals().find(|signal| signal.name == name)
    }
}

impl Study<'_> {
    /// Steps the case over its duration, and finds the resonances and the far field.
    ///
    /// ```
    /// use holomax::Study;
    /// use holomax::build::{CaseBuilder, Source, Time, Waveform};
    ///
    /// // A conducting box of 1 x 0.9 x 0.8 m, whose lowest mode is at 224.07 MHz.
    /// let pulse = Waveform::modulated(220e6).bandwidth(200e6);
    /// let case = CaseBuilder::new("../examples/meshes/box_coarse.msh")
    ///     .source(Source::dipole([0.4, 0.5, 0.3], [0.0, 0.0, 1.0], pulse))
    ///     .probe("centre", [0.5, 0.45, 0.4])
    ///     .time(Time::new().duration(150e-9))
    ///     .build()?;
    /// let run = Study::of(&case).run()?;
    /// assert!((run.resonances[0].frequency_hz / 224.07e6 - 1.0).abs() < 1e-3);
    ///
    /// let (signal, field) = (run.signal("centre.Ez").unwrap(), run.fields.electric([0.5, 0.45, 0.4]).unwrap());
    /// assert!((signal.values.last().unwrap() / field[2] - 1.0).abs() < 1e-9);
    /// # Ok::<(), holomax::Error>(())
    /// ```
    pub fn run(self) -> Result<Run> {
        let (case, options, reporter) = self.begin();
        if case.settings.timing.span.is_none() {
            refuse!(
                "a run needs a [time] table with a `duration` or a number of `steps`; `holomax init MESH` writes a \
                 case to start from"
            );
        }
        reporter.warn_all(case.review(Task::Run)?);
        let (will_write, mut case) = (will_write(case), case.clone());
        let journal = &mut *archive::journal(COMMAND, &mut case, &options, will_write, &reporter)?;
        let (mut simulation, forecast) = forecast::set_up(&case, Task::Run, &options, &reporter)?;
        let initial = simulation.energy();
        let tables = signals::tables(&case, simulation.stepper.planned.unwrap_or(0), options.keeps_values);
        let mut recorder = Recorder::new(&case, options.makes_report(), options.keeps_snapshots());
        let is_resumed = journal.open(&tables, &mut simulation, &mut recorder)?;
        let (plan, done) = (Plan::new(&simulation), simulation.steps());
        reporter.tell(|monitor| monitor.expect(forecast.seconds(done), &forecast.describe(done)));
        march(&mut simulation, done + u64::from(is_resumed), &plan, &mut recorder, journal, &reporter)?;

        let signals = if options.keeps_values { Signals::take(journal, tables)? } else { Signals::default() };
        let ringdown = ringdown(&simulation, &signals, &mut recorder, journal)?;
        let found = Resonances::find(&simulation.stepper, &ringdown);
        reporter.warn_all(cut_short(&simulation).iter().chain(&found.warnings));
        if let Some(folder) = journal.folder().filter(|_| !case.settings.probes.is_empty()) {
            folder.write(names::RESONANCES, |file| resonances::write(file, &found))?;
        }
        record_far_field(&simulation, case.problem.waveforms().next(), journal, names::FAR_FIELD, &reporter)?;
        let take = |radiation: &Radiation| journal.take_far_field(names::FAR_FIELD, radiation.intervals);
        let far_field = case.settings.radiation.as_ref().map(take).transpose()?;
        let (far_field, patterns) = far_field.map(|far_field| (far_field.overview, far_field.patterns)).unzip();

        reporter.warn_all(far_field.as_ref().and_then(|overview: &Overview| overview.imbalance(&case.problem)));
        let findings = Findings { facts: facts(&simulation, initial), ringdown, resonances: found, far_field };
        let report = findings.report(&simulation, &plan, &recorder, &signals, journal, &reporter)?;
        let mut text = findings.text(&case, journal);
        if let (Some(report), Some(folder)) = (&report, journal.folder()) {
            report.write(folder)?;
            reporter.warn_all(folder.remarks());
            text += &format!("\nResults: {}\n", folder.file(names::REPORT).display());
        }
        let (steps, time_step_s, time_s, r#final) =
            (simulation.steps(), simulation.time_step(), simulation.time(), simulation.energy());
        let Stepper { operator, e, h, uniform_limit, energy, .. } = simulation.stepper;
        let operator = Arc::new(operator);
        let fields = |(seconds, both)| Fields {
            problem: case.problem.clone(),
            operator: operator.clone(),
            both,
            scale: 1.0,
            seconds,
        };
        Ok(Run {
            steps,
            time_step_s,
            time_s,
            c_dt_max: uniform_limit,
            energy: Energies { initial, r#final, peak: case.problem.units.joules(energy.peak) },
            resonances: findings.resonances.found,
            far_field: findings.far_field.unwrap_or_default().peaks,
            warnings: reporter.warnings(),
            patterns: patterns.unwrap_or_default(),
            fields: fields((time_s, [e, h])),
            snapshots: recorder.kept.into_iter().flatten().map(fields).collect(),
            report: report.filter(|_| options.keeps_report()),
            signals,
            text,
        })
    }
}

/// Beside those of every run.
fn will_write(Case { problem, settings, .. }: &Case) -> impl Fn(&str) -> bool + use<> {
    let (has_probes, snapshots) = (!settings.probes.is_empty(), settings.recording.snapshots as usize);
    let files = [
        (names::PROBES, has_probes),
        (names::RESONANCES, has_probes),
        (names::PORTS, !problem.ports.is_empty()),
        (names::FAR_FIELD, settings.radiation.is_some()),
        (names::SNAPSHOT_LIST, snapshots > 0),
    ];
    move |name| files.contains(&(name, true)) || names::SNAPSHOTS.number(name).is_some_and(|number| number <= snapshots)
}

/// Records the steps from `first` to the last. Step 0 is the start.
fn march(
    simulation: &mut Simulation,
    first: u64,
    plan: &Plan,
    recorder: &mut Recorder,
    journal: &mut dyn Journal,
    reporter: &Reporter,
) -> Result<()> {
    for step in first..=plan.last {
        if step > 0 {
            simulation.take_step(plan.measures(step))?;
        }
        recorder.record(plan, simulation, journal)?;
        let progress =
            Progress { counted: Counted::Steps, done: step, total: plan.last, steps: step, energy_left: None };
        reporter.tell(|monitor| monitor.progress(&progress));
        let tended = journal.tend(simulation, recorder);
        if let (Err(Error::Stopped { .. }), Some(folder)) = (&tended, journal.folder()) {
            plan.list_snapshots(&simulation.stepper, folder)?;
        }
        tended?;
    }
    journal.pause(simulation, recorder)
}

/// From the journal, so that a resumed run sees all of its rows.
fn ringdown(
    simulation: &Simulation,
    kept: &Signals,
    recorder: &mut Recorder,
    journal: &mut dyn Journal,
) -> Result<Ringdown> {
    let searched @ [columns, rows] = signals::searched(simulation.case, simulation.steps());
    let table = kept
        .copy(names::PROBES, searched)
        .map_or_else(|| journal.take(names::PROBES, columns, Choice::First(rows)), Ok)?;
    let (mut columns, every) = (table.into_iter().skip(1), simulation.case.settings.recording.probes_every);
    let times = columns.next().unwrap_or_default();
    Ok(Ringdown::new(&simulation.stepper, every, times, columns.collect(), std::mem::take(&mut recorder.twins)))
}

/// What is still to come after the end of a run is missing from a far field, the more so where the source is weak.
fn cut_short(Simulation { stepper, collector, .. }: &Simulation) -> Option<String> {
    let (wavenumbers, left) = (&collector.as_ref()?.radiation.wavenumbers, stepper.energy.left());
    let strength = stepper.problem.waveforms().next().map_or(1.0, |waveform| waveform.weakest(wavenumbers).1);
    let remedy = if left > DECAYED { "" } else { ", or widen the band of the source" };
    (left > DECAYED * (strength / BAND_EDGE).min(1.0).powi(2)).then(|| {
        format!(
            "{left:.1e} of the peak energy is left at the end, so the far field is cut short; lengthen the run{remedy}"
        )
    })
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl fmt::Debug for Run {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { steps, energy, resonances, warnings, .. } = self;
        let mut shown = f.debug_struct("Run");
        shown.field("steps", steps).field("energy", energy).field("resonances", resonances).field("warnings", warnings);
        shown.finish_non_exhaustive()
    }
}
