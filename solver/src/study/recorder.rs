//! What a run records as it goes.

use super::journal::{Journal, Resumable};
use super::{Case, Simulation};
use crate::analysis::Twins;
use crate::error::Result;
use crate::operator::Field;
use crate::output::names::{self, SNAPSHOTS};
use crate::output::{Folder, Slice, vtk};
use crate::physics::Waveform;
use crate::time::Stepper;

pub(super) struct Recorder<'a> {
    case: &'a Case,
    /// For the report, if there is to be one.
    pub slice: Option<Slice>,
    pub picture: Vec<f64>,
    pub twins: Twins,
    /// The snapshots with their times, if they are kept as values.
    pub kept: Option<Vec<(f64, [Field; 2])>>,
}

/// The steps at which something is recorded.
pub(super) struct Plan {
    pub last: u64,
    pub slice: u64,
    snapshots: Vec<u64>,
    energy_every: u64,
}

impl Plan {
    pub fn new(&Simulation { case: Case { problem, settings, .. }, ref stepper, .. }: &Simulation) -> Self {
        let (last, recording) = (stepper.planned.unwrap_or(0), &settings.recording);
        // Where the fields die away, the end has nothing to show, so the slice is taken just after the pulses' peak.
        let lit = problem.waveforms().map(Waveform::end).reduce(f64::max).filter(|_| !problem.conserves_energy());
        let (slice, count) =
            (lit.map_or(last, |end| last.min((0.55 * end / stepper.step) as u64)), recording.snapshots.min(last));
        let snapshots = (1..=count).map(|number| number * last / count).collect();
        Self { last, slice, snapshots, energy_every: recording.energy_every }
    }

    pub fn measures(&self, step: u64) -> bool {
        step.is_multiple_of(self.energy_every) || step == self.last
    }

    fn write_snapshot(&self, stepper: &Stepper, folder: &Folder, number: usize) -> Result<()> {
        let Stepper { problem, operator, e, h, .. } = stepper;
        let content = vtk::Content { operator, fields: [e, h], scale: 1.0, indicator: None };
        vtk::write_fields(folder, &SNAPSHOTS.stem(number), problem, content)?;
        // The list is written whole, so it is renewed only once it has grown by a share of its length.
        let is_due = number.is_multiple_of((number / 4).next_power_of_two()) || number == self.snapshots.len();
        if is_due { self.list_snapshots(stepper, folder) } else { Ok(()) }
    }

    pub fn list_snapshots(&self, stepper: &Stepper, folder: &Folder) -> Result<()> {
        let taken = &self.snapshots[..self.snapshots.partition_point(|&step| step <= stepper.steps)];
        let files = taken.iter().zip(1..).map(|(&step, at)| (SNAPSHOTS.stem(at), step as f64 * stepper.step_seconds()));
        if taken.is_empty() { Ok(()) } else { vtk::write_series(folder, files) }
    }
}

impl<'a> Recorder<'a> {
    pub fn new(case: &'a Case, has_report: bool, keeps_snapshots: bool) -> Self {
        let slice = has_report.then(|| Slice::new(&case.problem, case.settings.recording.slice));
        Self { case, slice, picture: Vec::new(), twins: Twins::default(), kept: keeps_snapshots.then(Vec::new) }
    }

    /// To follow every step, and the start.
    pub fn record(
        &mut self,
        plan: &Plan,
        Simulation { stepper, probes, .. }: &Simulation,
        journal: &mut dyn Journal,
    ) -> Result<()> {
        let (Stepper { problem, operator, e, h, energy, .. }, step) = (stepper, stepper.steps);
        let (clock, every) =
            (|| [step as f64, stepper.seconds()].into_iter(), self.case.settings.recording.probes_every);
        if plan.measures(step) {
            let parts = [energy.total(), energy.electric, energy.magnetic].map(|part| problem.units.joules(part));
            journal.push(names::ENERGY, &mut clock().chain(parts));
        }
        if step.is_multiple_of(every) && probes.count() > 0 {
            journal.push(names::PROBES, &mut clock().chain(probes.values(step)));
            self.twins.record(probes, every, step);
        }
        if step.is_multiple_of(every) && !problem.ports.is_empty() {
            let voltages = stepper.voltages().into_iter().zip(&problem.ports);
            let volts = voltages.map(|(voltage, port)| voltage * port.gap * problem.units.metres);
            journal.push(names::PORTS, &mut clock().chain(volts));
        }
        if let Ok(at) = plan.snapshots.binary_search(&step) {
            journal.folder().map_or(Ok(()), |folder| plan.write_snapshot(stepper, folder, at + 1))?;
            self.kept.iter_mut().for_each(|kept| kept.push((stepper.seconds(), [e.clone(), h.clone()])));
        }
        if let Some(slice) = self.slice.as_ref().filter(|_| step == plan.slice) {
            self.picture = slice.sample(problem, operator, e);
        }
        Ok(())
    }
}

impl Resumable for Recorder<'_> {
    fn save(&self) -> Vec<Vec<f64>> {
        std::iter::once(&self.picture).chain(self.twins.0.iter().filter(|signal| !signal.is_empty())).cloned().collect()
    }

    fn load(&mut self, index: usize, numbers: &[f64]) -> Option<()> {
        std::iter::once(&mut self.picture).chain(&mut self.twins.0).nth(index).map(|own| *own = numbers.to_vec())
    }
}
