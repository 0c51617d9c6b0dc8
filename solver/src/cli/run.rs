//! `holomax run`.

use serde_json::json;

use super::console::{self, Console};
use super::journal::{Journal, Layout};
use super::signals::{self, Signals};
use super::{Answer, Stepping, radiation, summary};
use crate::case::Case;
use crate::error::{Error, Result};
use crate::operator::Kind;
use crate::output::{Folder, Slice, vtk};
use crate::physics::{Radiation, Waveform};
use crate::time::Simulation;
use crate::units::with_prefix;

const ENERGY: usize = 0;
const PROBES: usize = 1;
/// A far field is truncated if more than this share of the peak energy is left at the end.
const DECAYED: f64 = 1e-5;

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

    fn record(&self, simulation: &Simulation, journal: &mut Journal) -> Result<()> {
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
        }
        if step.is_multiple_of(case.recording.probes_every) && !case.ports.is_empty() {
            let volts = simulation
                .voltages()
                .into_iter()
                .zip(&case.ports)
                .map(|(voltage, port)| voltage * port.gap * case.units.metres);
            journal.push(PROBES + usize::from(!case.probes.is_empty()), start().chain(volts));
        }
        self.snapshots.binary_search(&step).map_or(Ok(()), |at| self.snapshot(simulation, &journal.folder, at))
    }

    fn snapshot(&self, simulation: &Simulation, folder: &Folder, at: usize) -> Result<()> {
        let stem = |at: usize| format!("fields_{:05}", at + 1);
        let Simulation { operator, e, h, .. } = simulation;
        let content = vtk::Content { operator, fields: [e, h], scale: 1.0, indicator: None };
        vtk::write_fields(folder, &stem(at), self.case, content)?;
        vtk::write_series(folder, (0..=at).map(|at| (stem(at), self.snapshots[at] as f64 * simulation.time_step())))
    }
}

pub(super) fn execute(case: &mut Case, options: &Stepping, console: &mut Console) -> Result<Answer> {
    let refuse = |message: &str| Err(Error::Input(format!("{}: {message}", options.case.display())));
    if case.timing.span.is_none() {
        return refuse(
            "a run needs a [time] table with a `duration` or a number of `steps`; `holomax init MESH` writes a case to start from",
        );
    }
    let mut journal = Journal::claim("run", case, &options.out, options.reuse(), console)?;
    let case = journal.case;
    let mut simulation = Simulation::new(case)?;
    summary::warn(&simulation, true, console);
    if case.waveforms().next().is_none() && case.initial.iter().all(Option::is_none) {
        console.warn(
            "the case has no [[source]], no [initial] field and no port with a waveform, so the fields stay zero",
        );
    }
    let (initial, slice, mut picture) = (simulation.energy(), Slice::new(case), Vec::new());
    let is_resumed = journal.open(&mut simulation, &tables(case), console, |_, numbers| {
        picture = numbers.to_vec();
        Some(())
    })?;
    let plan = Plan::new(&simulation);
    let mut progress = console.progress(simulation.steps, plan.last, "steps", true);
    for step in simulation.steps + u64::from(is_resumed)..=plan.last {
        if step > 0 {
            simulation.take_step(plan.measures(step))?;
        }
        plan.record(&simulation, &mut journal)?;
        if step == plan.slice {
            picture = slice.sample(case, &simulation.operator, &simulation.e);
        }
        progress.set(step);
        if let Some(interrupted) = journal.tend(&simulation, || vec![picture.clone()])? {
            return Ok(interrupted);
        }
    }
    drop(progress);
    journal.save(&simulation, vec![picture.clone()])?;

    let (folder, left) = (&journal.folder, simulation.energy.total() / simulation.energy.peak);
    if case.radiation.is_some() && left > DECAYED {
        console.warn(format!(
            "{left:.1e} of the peak energy is left at the end, so the far field is cut short; lengthen the run"
        ));
    }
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
    let signals = Signals::read(&simulation, folder)?;
    let resonances = signals.resonances();
    signals.illustrate(&mut report, &resonances);
    let mut text = console::facts(&facts);
    if !case.probes.is_empty() {
        folder.write("resonances.csv", |file| signals::write_resonances(file, &resonances))?;
        text += &format!("\n{}", signals.list(&resonances));
    }
    radiation::write(folder, "far_field.csv", &simulation.patterns(case.waveforms().next()))?;
    let present = |request: &Radiation| {
        radiation::present(&folder.file("far_field.csv"), request.intervals, "Far field", &mut report, &mut text)
    };
    let far_field = case.radiation.as_ref().map_or(Ok(Vec::new()), present)?;
    report.heading("Field");
    report.slice(
        &format!("|E| at {}", with_prefix(plan.slice as f64 * simulation.time_step(), 3, "s")),
        &slice,
        case,
        &picture,
    );
    report.write(folder)?;
    let json = json!({
        "steps": simulation.steps,
        "time_step_s": simulation.time_step(),
        "time_s": simulation.time(),
        "c_dt_max": simulation.limit,
        "energy": {"initial": initial, "final": simulation.energy(), "peak": case.units.joules(simulation.energy.peak)},
        "resonances": resonances,
        "far_field": far_field,
    });
    Ok(Answer::new(json, format!("{text}\nResults: {}\n", folder.file("report.html").display())))
}
