//! `holomax run`.

use serde_json::json;

use super::console::{self, Console};
use super::journal::{Journal, Layout};
use super::resonances::Resonances;
use super::signals::{self, Signals};
use super::{Answer, Stepping, forecast, radiation, summary};
use crate::case::Case;
use crate::case::review::{self, Study};
use crate::error::{Result, refuse};
use crate::operator::Kind;
use crate::output::{Folder, Slice, vtk};
use crate::physics::{Radiation, Waveform};
use crate::time::Simulation;
use crate::units::with_prefix;

const ENERGY: usize = 0;
const PROBES: usize = 1;
/// A far field is truncated if more than this share of the peak energy is left at the end.
const DECAYED: f64 = 1e-5;
/// Less may be left where the spectrum of the source is below this share of its peak.
const BAND_EDGE: f64 = 0.03;

/// Energy, then probes and ports where the case has them.
fn tables(case: &Case) -> Vec<Layout> {
    let start = || ["step", "time_s"].map(String::from).into_iter();
    let components = itertools::iproduct!(&case.probes, Kind::BOTH, ['x', 'y', 'z'])
        .map(|(probe, kind, axis)| format!("{}.{}{axis}", probe.name, kind.letter()));
    let voltages = (1..=case.ports.len()).map(|port| format!("port{port}.V"));
    let energy = ["energy_j", "electric_j", "magnetic_j"].map(String::from);
    let all: [Layout; 3] = [
        ("energy.csv", start().chain(energy).collect()),
        ("probes.csv", start().chain(components).collect()),
        ("ports.csv", start().chain(voltages).collect()),
    ];
    all.into_iter().filter(|(_, columns)| columns.len() > 2).collect()
}

/// The steps at which something is recorded.
struct Plan<'a> {
    case: &'a Case,
    last: u64,
    slice: u64,
    snapshots: Vec<u64>,
}

impl<'a> Plan<'a> {
    fn new(simulation: &Simulation<'a>) -> Self {
        let (case, last) = (simulation.case, simulation.planned.unwrap_or(0));
        // Where the fields die away, the end has nothing to show, so the slice is taken just after the pulses' peak.
        let lit = case.waveforms().map(Waveform::end).reduce(f64::max).filter(|_| !case.conserves_energy());
        let count = case.recording.snapshots.min(last);
        let snapshots = (1..=count).map(|number| number * last / count).collect();
        Self { case, last, slice: lit.map_or(last, |end| last.min((0.55 * end / simulation.step) as u64)), snapshots }
    }

    fn measures(&self, step: u64) -> bool {
        step.is_multiple_of(self.case.recording.energy_every) || step == self.last
    }

    fn record(&self, simulation: &Simulation, journal: &mut Journal, state: &mut Running) -> Result<()> {
        let (case, step) = (self.case, simulation.steps);
        let start = || [step as f64, simulation.time()].into_iter();
        if self.measures(step) {
            let energy = simulation.energy;
            journal.push(
                ENERGY,
                start().chain([energy.total(), energy.electric, energy.magnetic].map(|part| case.units.joules(part))),
            );
        }
        if step.is_multiple_of(case.recording.probes_every) && !case.probes.is_empty() {
            journal.push(PROBES, start().chain(simulation.probes.values(step)));
            signals::record_twins(simulation, &mut state.twins);
        }
        if step.is_multiple_of(case.recording.probes_every) && !case.ports.is_empty() {
            let volts = simulation
                .voltages()
                .into_iter()
                .zip(&case.ports)
                .map(|(voltage, port)| voltage * port.gap * case.units.metres);
            journal.push(PROBES + usize::from(!case.probes.is_empty()), start().chain(volts));
        }
        self.snapshots.binary_search(&step).map_or(Ok(()), |at| self.snapshot(simulation, &journal.folder, at + 1))
    }

    fn snapshot(&self, simulation: &Simulation, folder: &Folder, number: usize) -> Result<()> {
        let Simulation { operator, e, h, .. } = simulation;
        let content = vtk::Content { operator, fields: [e, h], scale: 1.0, indicator: None };
        vtk::write_fields(folder, &vtk::SNAPSHOTS.stem(number), self.case, content)?;
        // The list is written whole, so it is renewed only once it has grown by a share of its length.
        let is_due = number.is_multiple_of((number / 4).next_power_of_two()) || number == self.snapshots.len();
        if is_due { self.list_snapshots(simulation, folder) } else { Ok(()) }
    }

    fn list_snapshots(&self, simulation: &Simulation, folder: &Folder) -> Result<()> {
        let taken = &self.snapshots[..self.snapshots.partition_point(|&step| step <= simulation.steps)];
        let files =
            taken.iter().zip(1..).map(|(&step, at)| (vtk::SNAPSHOTS.stem(at), step as f64 * simulation.time_step()));
        if taken.is_empty() { Ok(()) } else { vtk::write_series(folder, files) }
    }
}

/// What a checkpoint holds beside the simulation.
#[derive(Default)]
struct Running {
    picture: Vec<f64>,
    twins: [Vec<f64>; 2],
}

impl Running {
    fn save(&self) -> Vec<Vec<f64>> {
        std::iter::once(&self.picture).chain(self.twins.iter().filter(|signal| !signal.is_empty())).cloned().collect()
    }

    fn load(&mut self, index: usize, numbers: &[f64]) -> Option<()> {
        std::iter::once(&mut self.picture).chain(&mut self.twins).nth(index).map(|own| *own = numbers.to_vec())
    }
}

/// Beside those of every run.
fn will_write(case: &Case) -> impl Fn(&str) -> bool + use<> {
    let (has_probes, snapshots) = (!case.probes.is_empty(), case.recording.snapshots as usize);
    let files = [
        ("probes.csv", has_probes),
        ("resonances.csv", has_probes),
        ("ports.csv", !case.ports.is_empty()),
        ("far_field.csv", case.radiation.is_some()),
        ("fields.pvd", snapshots > 0),
    ];
    move |name| files.contains(&(name, true)) || vtk::SNAPSHOTS.number(name).is_some_and(|number| number <= snapshots)
}

/// What is still to come after the end of a run is missing from a far field, the more so where the source is weak.
fn cut_short(simulation: &Simulation) -> Option<String> {
    let (case, left) = (simulation.case, simulation.energy.total() / simulation.energy.peak);
    let wavenumbers = &case.radiation.as_ref()?.wavenumbers;
    let strength = case.waveforms().next().map_or(1.0, |waveform| waveform.weakest(wavenumbers).1);
    let remedy = if left > DECAYED { "" } else { ", or widen the band of the source" };
    (left > DECAYED * (strength / BAND_EDGE).min(1.0).powi(2)).then(|| {
        format!(
            "{left:.1e} of the peak energy is left at the end, so the far field is cut short; lengthen the run{remedy}"
        )
    })
}

pub(super) fn execute(case: &mut Case, options: &Stepping, console: &mut Console) -> Result<Answer> {
    if case.timing.span.is_none() {
        refuse!(
            "a run needs a [time] table with a `duration` or a number of `steps`; `holomax init MESH` writes a case to start from"
        );
    }
    console.warn_all(review::study(case, Study::Run)?);
    let will_write = will_write(case);
    let mut journal = Journal::claim("run", case, &options.out, options.reuse(), will_write, console)?;
    let case = journal.case;
    let (mut simulation, forecast) = forecast::set_up(case, Study::Run, console)?;
    let (initial, slice, mut state) = (simulation.energy(), Slice::new(case), Running::default());
    let is_resumed =
        journal.open(&mut simulation, &tables(case), console, |index, numbers| state.load(index, numbers))?;
    console.expect(&forecast.describe(simulation.steps));
    let plan = Plan::new(&simulation);
    let mut progress = console.progress(simulation.steps, plan.last, "steps", true);
    for step in simulation.steps + u64::from(is_resumed)..=plan.last {
        if step > 0 {
            simulation.take_step(plan.measures(step))?;
        }
        plan.record(&simulation, &mut journal, &mut state)?;
        if step == plan.slice {
            state.picture = slice.sample(case, &simulation.operator, &simulation.e);
        }
        progress.set(step);
        if let Some(interrupted) = journal.tend(&simulation, || state.save())? {
            return plan.list_snapshots(&simulation, &journal.folder).map(|()| interrupted);
        }
    }
    drop(progress);
    journal.pause(&simulation, state.save())?;

    let folder = &journal.folder;
    let signals = Signals::read(&simulation, folder, state.twins)?;
    let resonances = Resonances::find(&simulation, &signals);
    console.warn_all(cut_short(&simulation).iter().chain(&resonances.warnings));
    let mut facts = summary::of_simulation(&simulation);
    facts.push(("steps", format!("{}, to {}", simulation.steps, with_prefix(simulation.time(), 4, "s"))));
    facts.push((
        "energy",
        format!(
            "{} at the start, {} at the end",
            with_prefix(initial, 7, "J"),
            with_prefix(simulation.energy(), 7, "J")
        ),
    ));
    let mut report = summary::report("run", &options.case, case, facts.clone(), console);
    signals.illustrate(&mut report);
    let mut text = console::facts(&facts);
    if !case.probes.is_empty() {
        resonances.illustrate(&mut report);
        folder.write("resonances.csv", |file| resonances.write(file))?;
        text += &format!("\n{}", resonances.list());
    }
    radiation::write(folder, "far_field.csv", &simulation, case.waveforms().next())?;
    let present = |request: &Radiation| {
        radiation::present(&folder.file("far_field.csv"), request.intervals, "Far field", &mut report, &mut text)
    };
    let far_field = case.radiation.as_ref().map_or(Ok(Vec::new()), present)?;
    report.heading("Field");
    report.slice(
        &format!("|E| at {}", with_prefix(plan.slice as f64 * simulation.time_step(), 3, "s")),
        &slice,
        case,
        &state.picture,
    );
    report.write(folder)?;
    console.warn_all(folder.remarks());
    let json = json!({
        "steps": simulation.steps,
        "time_step_s": simulation.time_step(),
        "time_s": simulation.time(),
        "c_dt_max": simulation.limit,
        "energy": {"initial": initial, "final": simulation.energy(), "peak": case.units.joules(simulation.energy.peak)},
        "resonances": resonances.found,
        "far_field": far_field,
    });
    Ok(Answer::new(json, format!("{text}\nResults: {}\n", folder.file("report.html").display())))
}
