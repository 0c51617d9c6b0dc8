//! The time domain.
//!
//! After `n` steps, `E` is at the time `n dt` and `H` half a step later. The conserved energy is
//! `(E · E + H⁻ · H⁺) / 2`, with `H` before and after that time.

pub(crate) mod far_field;
pub(crate) mod harmonic;
mod incident;
mod integrator;
mod probes;
pub(crate) mod scattering;
mod state;

use far_field::Collector;
use incident::Incident;
use probes::Probes;
pub(crate) use state::Record;

use crate::case::{Case, Integrator};
use crate::error::{Error, Result};
use crate::mesh::Point;
use crate::operator::{Census, Field, Kind, Load, Operator};
use crate::physics::Waveform;
use crate::units::{IMPEDANCE, with_prefix};
use crate::{memory, parallel};

/// The electric energy of a stable run stays below the conserved energy over `1 - courant²`. This allows for a step
/// within 1e-6 of the limit.
const BLOW_UP: f64 = 1e6;
/// The most steps between two checks of that.
const CHECK_EVERY: u64 = 50;

/// In the solver's units.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Energy {
    pub electric: f64,
    pub magnetic: f64,
    /// The highest sum of the two so far.
    pub peak: f64,
}

impl Energy {
    pub fn total(&self) -> f64 {
        self.electric + self.magnetic
    }
}

/// The fields of a [`Case`], and their steps in time.
pub struct Simulation<'a> {
    pub(crate) case: &'a Case,
    pub(crate) operator: Operator,
    pub(crate) e: Field,
    pub(crate) h: Field,
    /// Another `E` and `H`, for the fourth-order integrator.
    spare: Option<[Field; 2]>,
    /// The longest stable step of leapfrog.
    pub(crate) limit: f64,
    pub(crate) step: f64,
    /// The number of steps in the case's span.
    pub(crate) planned: Option<u64>,
    pub(crate) steps: u64,
    /// As of the last step that measured it.
    pub(crate) energy: Energy,
    /// For the dipoles and then the ports, a factor and a waveform.
    sources: Vec<Option<(f64, Waveform)>>,
    amplitudes: Vec<f64>,
    incident: Incident,
    /// For each port, the functional of its voltage times a norm, and that norm.
    ports: Vec<(Load, f64)>,
    pub(crate) probes: Probes,
    pub(crate) collector: Option<Collector>,
}

impl<'a> Simulation<'a> {
    /// Sets up the operator, finds the stable step, and starts from the case's initial fields.
    pub fn new(case: &'a Case) -> Result<Self> {
        memory::check(Self::bytes(case), 0, "lower the order, coarsen the mesh, or spread it over more machines")?;
        let mut simulation = Self::at_rest(case)?;
        simulation.restart().map(|()| simulation)
    }

    /// For a case that is known to fit. It must be restarted before its steps mean anything.
    pub(crate) fn at_rest(case: &'a Case) -> Result<Self> {
        let mut operator = Operator::new(case)?;
        let [mut e, mut h] = Kind::BOTH.map(|kind| operator.field(kind));
        let limit = operator.step_limit(case, &mut e, &mut h);
        if !limit.is_normal() {
            return Err(Error::Input("the mesh and its materials are too extreme in scale to find a time step".into()));
        }
        let (step, planned) = case.timing.schedule(limit)?;
        operator.orthonormalize_constraints(Some(step));
        for (source, dipole) in case.dipoles.iter().enumerate() {
            let load = operator.point_load(&case.mesh, Kind::Electric, &case.site(&dipole.position), dipole.moment);
            operator.add_source(source, &load);
        }
        let ports: Vec<_> = case.ports.iter().map(|port| operator.port_load(&case.mesh, port)).collect();
        ports.iter().zip(case.dipoles.len()..).for_each(|((load, _), source)| operator.add_source(source, load));
        let dipoles = case.dipoles.iter().map(|dipole| Some((-1.0, dipole.waveform.clone())));
        let drives = case
            .ports
            .iter()
            .map(|port| port.drive.clone().map(|(voltage, waveform)| (port.drive_for(voltage, case.units), waveform)));
        Ok(Self {
            spare: (case.timing.integrator == Integrator::FourthOrder)
                .then(|| Kind::BOTH.map(|kind| operator.field(kind))),
            steps: 0,
            energy: Energy::default(),
            sources: dipoles.chain(drives).collect(),
            amplitudes: vec![0.0; case.dipoles.len() + ports.len()],
            incident: Incident::new(case, &operator),
            probes: Probes::new(case, &operator),
            collector: case.radiation.as_ref().map(|radiation| Collector::new(case, radiation, &operator, step)),
            case,
            operator,
            e,
            h,
            limit,
            step,
            planned,
            ports,
        })
    }

    /// Starts from the case's initial fields.
    pub(crate) fn restart(&mut self) -> Result<()> {
        self.reset();
        for (kind, scale) in Kind::BOTH.into_iter().zip([1.0, IMPEDANCE]) {
            if let Some(components) = &self.case.initial[kind as usize] {
                self.project(kind, |point| Point::from_fn(|axis, _| scale * components[axis].at(point)))?;
            }
        }
        self.start();
        Ok(())
    }

    /// An estimate of the memory on all ranks together, without the mesh.
    pub(crate) fn bytes(case: &Case) -> usize {
        let (census, copies) = (Census::new(case), 1 + usize::from(case.timing.integrator == Integrator::FourthOrder));
        // A source is kept as a load and as a drive, and has its own copy of the waveform.
        let dipoles = case.dipoles.iter().map(|dipole| case.mesh.locate_near(&dipole.position).len());
        let loads = dipoles
            .chain(case.ports.iter().map(|port| port.sides.len()))
            .map(|elements| 2 * Load::bytes(case.order, elements));
        let sources =
            loads.sum::<usize>() + case.waveforms().map(Waveform::bytes).sum::<usize>() + Incident::bytes(case);
        census.operator_bytes() + copies * census.field_bytes() + sources + Probes::bytes(case) + Collector::bytes(case)
    }

    fn project(&mut self, kind: Kind, function: impl Fn(&Point) -> Point + Sync) -> Result<()> {
        self.operator.project(self.case, if kind == Kind::Electric { &mut self.e } else { &mut self.h }, function)
    }

    /// Back to zero fields at the time zero.
    fn reset(&mut self) {
        self.e.clear();
        self.h.clear();
        self.collector.iter_mut().for_each(Collector::clear);
        (self.steps, self.energy) = (0, Energy::default());
    }

    /// Starts again at the time zero, from `E` in V/m and `H` in A/m as functions of the position in mesh units.
    pub fn restart_from(
        &mut self,
        electric: impl Fn([f64; 3]) -> [f64; 3] + Sync,
        magnetic: impl Fn([f64; 3]) -> [f64; 3] + Sync,
    ) -> Result<()> {
        self.reset();
        self.project(Kind::Electric, |point| electric((*point).into()).into())?;
        self.project(Kind::Magnetic, |point| Point::from(magnetic((*point).into())) * IMPEDANCE)?;
        self.start();
        Ok(())
    }

    /// Starts again with one port driven, and no other source.
    pub(crate) fn restart_at_port(&mut self, port: usize, waveform: &Waveform) {
        self.reset();
        self.drive_port(port, waveform);
        self.start();
    }

    /// Silences all sources but an incident wave of one volt at this port.
    pub(crate) fn drive_port(&mut self, port: usize, waveform: &Waveform) {
        self.sources.fill(None);
        self.sources[self.case.dipoles.len() + port] =
            Some((self.case.ports[port].drive_for(1.0, self.case.units), waveform.clone()));
    }

    /// Takes so many steps. Fails if the fields grow without bound.
    pub fn advance(&mut self, steps: u64) -> Result<()> {
        (1..=steps).try_for_each(|step| self.take_step(step == steps))
    }

    /// One step. The energy is measured if asked for, and at least every [`CHECK_EVERY`] steps.
    pub(crate) fn take_step(&mut self, measures: bool) -> Result<()> {
        let measures = measures || (self.steps + 1).is_multiple_of(CHECK_EVERY);
        let electric = self.advance_electric(measures).square / 2.0;
        self.steps += 1;
        let magnetic = self.advance_magnetic(measures).cross / 2.0;
        self.observe();
        if measures {
            self.energy = Energy { electric, magnetic, peak: self.energy.peak.max(electric + magnetic) };
            if !self.energy.total().is_finite() || electric > BLOW_UP * self.energy.peak.max(f64::MIN_POSITIVE.sqrt()) {
                return Err(self.blow_up());
            }
        }
        Ok(())
    }

    fn observe(&mut self) {
        self.probes.observe(&self.e, &self.h);
        if let Some(collector) = &mut self.collector {
            collector.observe(&self.operator, [&self.e, &self.h], self.steps);
        }
    }

    fn blow_up(&self) -> Error {
        let [step, limit] = [self.step, self.limit].map(|time| with_prefix(self.case.units.seconds(time), 4, "s"));
        let cause = match self.step > 0.995 * self.limit {
            true => format!(
                "the time step of {step} is {:.3} times the stability limit of {limit}; lower `courant` or `step` in [time]",
                self.step / self.limit
            ),
            false => {
                "check the size of the sources and, if there is a PML, that it is made of flat layers on a box".into()
            }
        };
        Error::Failed(format!(
            "the run is unstable: the fields grow without bound or are not finite at step {}; {cause}",
            self.steps
        ))
    }

    /// The number of steps taken.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// In seconds.
    pub fn time_step(&self) -> f64 {
        self.case.units.seconds(self.step)
    }

    /// In seconds.
    pub fn time(&self) -> f64 {
        self.steps as f64 * self.time_step()
    }

    /// The discrete energy that the integrator conserves, in joules.
    pub fn energy(&self) -> f64 {
        self.case.units.joules(self.energy.total())
    }

    /// In V/m, at a position in mesh units. `None` outside the mesh.
    pub fn electric_field(&self, position: [f64; 3]) -> Option<[f64; 3]> {
        self.field_at(&self.e, position.into())
    }

    /// In A/m, at a position in mesh units, and half a step after [`Self::time`]. `None` outside the mesh.
    pub fn magnetic_field(&self, position: [f64; 3]) -> Option<[f64; 3]> {
        Some(self.field_at(&self.h, position.into())?.map(|component| component / IMPEDANCE))
    }

    fn field_at(&self, field: &Field, position: Point) -> Option<[f64; 3]> {
        let found =
            position.iter().all(|coordinate| coordinate.is_finite()).then(|| self.case.mesh.locate_near(&position))?;
        let values = found.iter().filter_map(|&(element, at)| self.operator.evaluate_at(self.case, field, element, at));
        let mut mean = values.sum::<Point>() / found.len() as f64;
        parallel::sum(mean.as_mut_slice());
        (!found.is_empty()).then_some(mean.into())
    }

    /// The voltage `V` of each port, in the solver's units.
    pub(crate) fn voltages(&self) -> Vec<f64> {
        let mut voltages: Vec<f64> = self.ports.iter().map(|(load, norm)| load.of(&self.e) / norm).collect();
        parallel::sum(&mut voltages);
        voltages
    }

    /// The transform of a waveform over the steps so far, sampled `offset` steps after each.
    fn spectrum(&self, waveform: &Waveform, frequency: f64, offset: f64) -> num_complex::Complex<f64> {
        let times =
            (0..=self.steps).map(|step| (step as f64 + offset) * self.step).take_while(|&time| time <= waveform.end());
        times.map(|time| num_complex::Complex::from_polar(waveform.at(time), -frequency * time)).sum()
    }
}

impl std::fmt::Debug for Simulation<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Simulation").field("case", self.case).field("steps", &self.steps).finish_non_exhaustive()
    }
}
