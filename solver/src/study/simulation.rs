//! An integrator together with what observes it.

use std::time::Instant;

use super::Case;
use crate::analysis::{Collector, Probes};
use crate::error::{Poll, Result};
use crate::operator::Kind;
use crate::physics::Waveform;
use crate::time::{Stepper, Timing};
use crate::units::IMPEDANCE;
use crate::{memory, parallel};

/// The fields of a [`Case`], and their steps in time, for a caller who takes each step in hand.
///
/// It has only the warnings of [`Case::warnings`]. [`Study::check`](crate::Study::check) gives those about the sources
/// and the step.
///
/// ```
/// use holomax::{Case, Simulation};
///
/// let case = Case::read("../examples/meshes/box_coarse.msh")?;
/// let mut simulation = Simulation::new(&case)?;
/// simulation.restart_from(|[x, y, _]| [0.0, 0.0, x * y], |_| [0.0; 3])?;
/// let joules = simulation.energy();
/// simulation.advance(1000)?;
/// assert!((simulation.energy() / joules - 1.0).abs() < 1e-12);
/// # Ok::<(), holomax::Error>(())
/// ```
pub struct Simulation<'a> {
    pub(super) case: &'a Case,
    pub(super) stepper: Stepper<'a>,
    pub(super) probes: Probes,
    pub(super) collector: Option<Collector<'a>>,
}

/// Those of a step, in seconds.
pub(super) struct Times {
    pub best: f64,
    pub median: f64,
}

impl<'a> Simulation<'a> {
    /// Sets up the operator, finds the stable step, and starts from the case's initial fields.
    ///
    /// The step is uniform, unless the case asks for `local_steps`.
    pub fn new(case: &'a Case) -> Result<Self> {
        memory::check(Self::bytes(case), 0, "lower the order, coarsen the mesh, or spread it over more machines")?;
        let timing = Timing { local_steps: case.settings.timing.local_steps.or(Some(false)), ..case.settings.timing };
        let mut simulation = Self::at_rest(case, timing, &mut || Ok(()))?;
        simulation.restart().map(|()| simulation)
    }

    /// An estimate of the memory on all ranks together, without the mesh.
    pub(super) fn bytes(Case { problem, settings, .. }: &Case) -> usize {
        let collector = settings.radiation.as_ref().map_or(0, |radiation| Collector::bytes(problem, radiation));
        Stepper::bytes(problem, settings.timing.integrator) + Probes::bytes(problem, &settings.probes) + collector
    }

    /// For a case that is known to fit. It must be restarted before its steps mean anything.
    pub(super) fn at_rest(case: &'a Case, timing: Timing, poll: Poll) -> Result<Self> {
        let stepper = Stepper::new(&case.problem, timing, case.settings.wish(&case.problem, timing), poll)?;
        let collector = case.settings.radiation.as_ref().map(|radiation| Collector::new(&stepper, radiation));
        Ok(Self { case, probes: Probes::new(&stepper, &case.settings.probes), collector, stepper })
    }

    /// Starts at the time zero, from the fields and with the sources that `prepare` sets.
    fn restart_with(&mut self, prepare: impl FnOnce(&mut Stepper) -> Result<()>) -> Result<()> {
        self.stepper.reset();
        self.collector.iter_mut().for_each(Collector::clear);
        prepare(&mut self.stepper)?;
        self.stepper.start(|e, h| self.probes.start(e, h));
        self.observe();
        Ok(())
    }

    /// Starts from the case's initial fields.
    pub(super) fn restart(&mut self) -> Result<()> {
        self.restart_with(|stepper| stepper.project_initial())
    }

    /// Starts again at the time zero, from `E` in V/m and `H` in A/m as functions of the position in mesh units.
    pub fn restart_from(
        &mut self,
        electric: impl Fn([f64; 3]) -> [f64; 3] + Sync,
        magnetic: impl Fn([f64; 3]) -> [f64; 3] + Sync,
    ) -> Result<()> {
        self.restart_with(|stepper| {
            stepper.project(Kind::Electric, |point| electric((*point).into()).into())?;
            stepper.project(Kind::Magnetic, |point| magnetic((*point).into()).into())
        })
    }

    /// Starts again with one port driven, and no other source.
    pub(super) fn restart_at_port(&mut self, port: usize, waveform: &Waveform) -> Result<()> {
        self.stepper.drive_port(port, waveform);
        self.restart_with(|_| Ok(()))
    }

    /// Takes so many steps. Fails if the fields grow without bound.
    pub fn advance(&mut self, steps: u64) -> Result<()> {
        (1..=steps).try_for_each(|step| self.take_step(step == steps))
    }

    pub(super) fn take_step(&mut self, measures: bool) -> Result<()> {
        self.stepper.take_step(measures).map(|()| self.observe())
    }

    fn observe(&mut self) {
        self.probes.observe(&self.stepper.e, &self.stepper.h);
        self.collector.iter_mut().for_each(|collector| collector.observe(&self.stepper));
    }

    /// Steps noise for about so long, and three times at least.
    pub(super) fn time_steps(&mut self, seconds: f64) -> Times {
        let Stepper { operator, e, .. } = &mut self.stepper;
        operator.randomize(e, 1, |_| 1.0);
        let (mut times, start) = (Vec::new(), Instant::now());
        while times.len() < 3 || parallel::total(f64::from(start.elapsed().as_secs_f64() > seconds)) == 0.0 {
            let before = Instant::now();
            let is_stable = self.take_step(false).is_ok();
            // A step takes as long as its slowest rank.
            times.push(parallel::most(before.elapsed().as_secs_f64()));
            if !is_stable {
                break;
            }
        }
        times.sort_by(f64::total_cmp);
        Times { best: times[0], median: times[times.len() / 2] }
    }

    /// The number of steps taken.
    pub fn steps(&self) -> u64 {
        self.stepper.steps
    }

    /// In seconds.
    pub fn time_step(&self) -> f64 {
        self.stepper.step_seconds()
    }

    /// In seconds.
    pub fn time(&self) -> f64 {
        self.stepper.seconds()
    }

    /// The discrete energy that the integrator conserves, in joules.
    pub fn energy(&self) -> f64 {
        self.stepper.joules()
    }

    /// In V/m, at a position in mesh units. `None` outside the mesh.
    pub fn electric_field(&self, position: [f64; 3]) -> Option<[f64; 3]> {
        let Stepper { problem, operator, e, .. } = &self.stepper;
        Some(operator.field_at(problem, e, &problem.find_site(position)?).into())
    }

    /// In A/m, at a position in mesh units, and half a step after [`Self::time`]. `None` outside the mesh.
    pub fn magnetic_field(&self, position: [f64; 3]) -> Option<[f64; 3]> {
        let Stepper { problem, operator, h, .. } = &self.stepper;
        Some((operator.field_at(problem, h, &problem.find_site(position)?) / IMPEDANCE).into())
    }
}

impl std::fmt::Debug for Simulation<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Simulation").field("case", self.case).field("steps", &self.steps()).finish_non_exhaustive()
    }
}
