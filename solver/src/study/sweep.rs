//! Driving each port in turn.

use super::journal::{Journal, Layout, Resumable, record_far_field};
use super::monitor::Reporter;
use super::{Case, Counted, Progress, Simulation};
use crate::analysis::{Ending, Scattering, Sweep};
use crate::error::Result;
use crate::output::{Slice, names};

/// The columns of the table of the energy.
pub(super) const COLUMNS: [&str; 4] = ["port", "step", "time_s", "energy_j"];

pub(super) struct Sweeping<'a> {
    pub scattering: Scattering<'a>,
    /// For the report, if there is to be one.
    pub slice: Option<Slice>,
    pub picture: Vec<f64>,
    /// For each port that is done, its steps, and the share of the energy that was left if the run was cut off.
    pub endings: Vec<[f64; 2]>,
    /// For each of those runs, how far S may be off if it ended before it had settled. Otherwise zero.
    pub doubts: Vec<f64>,
    window: u64,
    picture_step: u64,
}

impl<'a> Sweeping<'a> {
    /// Starts at the first port, or where the checkpoint is.
    pub fn open(
        simulation: &mut Simulation<'a>,
        sweep: &'a Sweep,
        has_report: bool,
        journal: &mut dyn Journal,
    ) -> Result<Self> {
        let Case { problem, settings, .. } = simulation.case;
        let slice = has_report.then(|| Slice::new(problem, settings.recording.slice));
        let mut own = Self {
            scattering: Scattering::new(&simulation.stepper, sweep),
            slice,
            picture: Vec::new(),
            endings: Vec::new(),
            doubts: Vec::new(),
            window: 0,
            picture_step: 0,
        };
        let energy = Layout { name: names::ENERGY, columns: COLUMNS.map(String::from).into(), wanted: [0; 2] };
        if journal.open(&[energy], simulation, &mut own)? {
            simulation.stepper.drive_port(own.scattering.port.min(problem.ports.len() - 1), &own.scattering.waveform);
        } else {
            simulation.restart_at_port(0, &own.scattering.waveform)?;
        }
        // A checkpoint may have changed the step.
        let stepper = &simulation.stepper;
        Ok(Self {
            window: Scattering::window(stepper, sweep),
            picture_step: Scattering::picture_step(stepper, sweep),
            ..own
        })
    }

    /// Of the steps that the sweep takes if nothing rings.
    pub fn steps_done(&self, simulation: &Simulation, sweep: &Sweep) -> u64 {
        let each = Scattering::least_steps(&simulation.stepper, sweep);
        self.scattering.port as u64 * each + simulation.steps().min(each)
    }

    pub fn finish(
        &mut self,
        simulation: &mut Simulation,
        journal: &mut dyn Journal,
        reporter: &Reporter,
    ) -> Result<()> {
        let ports = simulation.case.problem.ports.len();
        for port in self.scattering.port..ports {
            while self.endings.len() <= port {
                self.take_step(simulation, journal, reporter)?;
                journal.tend(simulation, self)?;
            }
            // Between the end of a port's run and its far field, which may take long, there is a checkpoint.
            if simulation.collector.is_some() {
                journal.pause(simulation, self)?;
                record_far_field(
                    simulation,
                    Some(&self.scattering.waveform),
                    journal,
                    &names::far_field_of(port + 1),
                    reporter,
                )?;
                journal.proceed()?;
            }
            self.scattering.finish_port(&simulation.stepper);
            if port + 1 < ports {
                simulation.restart_at_port(port + 1, &self.scattering.waveform)?;
            }
        }
        reporter.tell(|monitor| monitor.progress(&self.progress(simulation)));
        journal.pause(simulation, self)
    }

    fn progress(&self, Simulation { stepper, .. }: &Simulation) -> Progress {
        let (done, total) = (self.scattering.port as u64, stepper.problem.ports.len() as u64);
        let energy_left = Some(stepper.energy.left()).filter(|left| left.is_finite());
        Progress { counted: Counted::Ports, done, total, steps: stepper.steps, energy_left }
    }

    fn take_step(&mut self, simulation: &mut Simulation, journal: &mut dyn Journal, reporter: &Reporter) -> Result<()> {
        let (Case { problem, settings, .. }, port) = (simulation.case, self.scattering.port);
        let measures = (simulation.steps() + 1).is_multiple_of(settings.recording.energy_every);
        simulation.take_step(measures)?;
        let (stepper, steps) = (&simulation.stepper, simulation.steps());
        if measures {
            let row: [f64; COLUMNS.len()] = [(port + 1) as f64, steps as f64, stepper.seconds(), stepper.joules()];
            journal.push(names::ENERGY, &mut row.into_iter());
        }
        reporter.tell(|monitor| monitor.progress(&self.progress(simulation)));
        let ending = self.scattering.observe(stepper, self.window);
        if let Some(slice) = self.slice.as_ref().filter(|_| port == 0)
            && (steps == self.picture_step || matches!(ending, Some((Ending::Settled, _))) && self.picture.is_empty())
        {
            self.picture = slice.sample(problem, &stepper.operator, &stepper.e);
        }
        if let Some((ending, doubt)) = ending {
            let left = if let Ending::CutOff(left) = ending { left } else { 0.0 };
            self.endings.push([steps as f64, left]);
            self.doubts.push(doubt);
        }
        Ok(())
    }
}

impl Resumable for Sweeping<'_> {
    fn save(&self) -> Vec<Vec<f64>> {
        vec![self.scattering.save(), self.picture.clone(), self.endings.concat(), self.doubts.clone()]
    }

    fn load(&mut self, index: usize, numbers: &[f64]) -> Option<()> {
        match index {
            0 => self.scattering.load(numbers)?,
            1 => self.picture = numbers.to_vec(),
            2 => self.endings = numbers.as_chunks().0.to_vec(),
            _ => self.doubts = numbers.to_vec(),
        }
        // An older checkpoint has no doubts.
        self.doubts.resize(self.doubts.len().max(self.endings.len()), 0.0);
        Some(())
    }
}
