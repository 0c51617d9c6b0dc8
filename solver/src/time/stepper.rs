//! The fields of a problem at one time, and what drives them.

use num_complex::Complex;

use super::incident::Incident;
use super::{Integrator, Timing};
use crate::error::{Poll, Result, refuse};
use crate::mesh::Point;
use crate::operator::{Census, Field, Kind, Limits, Load, Operator, Update, Wish};
use crate::parallel;
use crate::physics::{Problem, Waveform};
use crate::units::IMPEDANCE;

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

    /// The share of its peak that is there now.
    pub fn left(&self) -> f64 {
        self.total() / self.peak
    }
}

pub(crate) struct Stepper<'a> {
    pub problem: &'a Problem,
    pub timing: Timing,
    pub operator: Operator,
    pub e: Field,
    pub h: Field,
    /// Another `E` and `H`, for the fourth-order integrator.
    pub(super) spare: Option<[Field; 2]>,
    /// The longest stable step of leapfrog, with the local steps that are taken.
    pub limit: f64,
    /// And without any.
    pub uniform_limit: f64,
    pub step: f64,
    /// The number of steps in the span.
    pub planned: Option<u64>,
    pub steps: u64,
    /// As of the last step that measured it.
    pub energy: Energy,
    /// For the dipoles and then the ports, a factor and a waveform.
    pub(super) sources: Vec<Option<(f64, Waveform)>>,
    pub(super) amplitudes: Vec<f64>,
    /// The largest weight of each source.
    source_weights: Vec<f64>,
    /// The size of the largest coefficient of the initial fields.
    initial_range: f64,
    pub(super) incident: Incident,
    /// For each of the problem's signals, the functional of its voltage times a norm, and that norm.
    ports: Vec<(Load, f64)>,
}

impl<'a> Stepper<'a> {
    /// An estimate of the memory on all ranks together, without the mesh.
    pub fn bytes(problem: &Problem, integrator: Integrator) -> usize {
        let (census, copies) = (Census::new(problem), 1 + usize::from(integrator == Integrator::FourthOrder));
        // A source is kept as a load and as a drive, and has its own copy of the waveform.
        let dipoles = problem.dipoles.iter().map(|dipole| problem.mesh.locate_near(&dipole.position).len());
        let loads = dipoles
            .chain(problem.ports.iter().map(|port| port.sides.len() * port.profiles()))
            .map(|elements| 2 * Load::bytes(problem.order, elements));
        let sources =
            loads.sum::<usize>() + problem.waveforms().map(Waveform::bytes).sum::<usize>() + Incident::bytes(problem);
        census.operator_bytes() + copies * census.field_bytes() + sources
    }

    /// Sets up the operator and finds the step. The fields are zero, and have yet to [`Self::start`].
    pub fn new(problem: &'a Problem, timing: Timing, wish: Option<Wish>, poll: Poll) -> Result<Self> {
        let (mut operator, Limits { uniform, own: limit }) = Operator::with_limits(problem, wish, poll)?;
        if !limit.is_normal() {
            refuse!("the mesh and its materials are too extreme in scale to find a time step");
        }
        let limit = operator.allow_for_edge_skins(problem, limit, poll)?;
        let (step, planned) = timing.schedule(limit)?;
        operator.set_step(step);
        let mut source_weights = Vec::new();
        for (source, dipole) in problem.dipoles.iter().enumerate() {
            let load =
                operator.point_load(&problem.mesh, Kind::Electric, &problem.site(&dipole.position), dipole.moment);
            operator.add_source(source, &load);
            source_weights.push(load.largest_weight());
        }
        let mut ports: Vec<_> = problem.ports.iter().map(|port| operator.port_load(&problem.mesh, port, 0)).collect();
        ports.iter().zip(problem.dipoles.len()..).for_each(|((load, _), source)| operator.add_source(source, load));
        source_weights.extend(ports.iter().map(|(load, _)| load.largest_weight()));
        for port in &problem.ports {
            ports.extend((1..port.profiles()).map(|number| operator.port_load(&problem.mesh, port, number)));
        }
        let dipoles = problem.dipoles.iter().map(|dipole| Some((-1.0, dipole.waveform.clone())));
        let drives = problem.ports.iter().map(|port| {
            port.drive.clone().map(|(voltage, waveform)| (port.drive_for(voltage, problem.units), waveform))
        });
        Ok(Self {
            spare: (timing.integrator == Integrator::FourthOrder).then(|| Kind::BOTH.map(|kind| operator.field(kind))),
            steps: 0,
            energy: Energy::default(),
            sources: dipoles.chain(drives).collect(),
            amplitudes: vec![0.0; problem.dipoles.len() + problem.ports.len()],
            incident: Incident::new(problem, &operator),
            problem,
            timing,
            e: operator.field(Kind::Electric),
            h: operator.field(Kind::Magnetic),
            operator,
            limit,
            uniform_limit: uniform,
            source_weights,
            initial_range: 0.0,
            step,
            planned,
            ports,
        })
    }

    /// Back to zero fields at the time zero.
    pub fn reset(&mut self) {
        self.e.clear();
        self.h.clear();
        (self.steps, self.energy, self.initial_range) = (0, Energy::default(), 0.0);
    }

    /// Sets `E` from a function in V/m, or `H` from one in A/m.
    pub fn project(&mut self, kind: Kind, function: impl Fn(&Point) -> Point + Sync) -> Result<()> {
        let scale = if kind == Kind::Electric { 1.0 } else { IMPEDANCE };
        let state = self.operator.project(self.problem, kind, |point| function(point) * scale)?;
        let sizes = state.as_flattened().iter().flat_map(|lanes| lanes.0).map(f64::abs);
        self.initial_range = parallel::most(sizes.fold(self.initial_range, f64::max));
        self.set_range(self.initial_range);
        [&mut self.e, &mut self.h][kind as usize].set_state(&state);
        Ok(())
    }

    /// Sets the storage of all fields for coefficients of about this size.
    pub fn set_range(&mut self, range: f64) {
        let fields = [&mut self.e, &mut self.h].into_iter().chain(self.spare.iter_mut().flatten());
        fields.for_each(|field| field.set_range(range));
    }

    /// Makes fields of the states that were projected, with room for what the sources will add.
    pub(super) fn take_up_fields(&mut self) {
        let size = |(source, weight): (&Option<(f64, Waveform)>, &f64)| {
            source.as_ref().map_or(0.0, |(factor, waveform)| factor.abs() * waveform.largest() * weight)
        };
        let sizes = self.sources.iter().zip(&self.source_weights).map(size);
        self.set_range(sizes.fold(self.initial_range.max(self.incident.range(self.problem)), f64::max));
        let Self { operator, e, h, .. } = self;
        operator.refresh(h);
        operator.refresh(e);
        if e.is_local() && self.initial_range > 0.0 {
            // This holds the field to the sharp edges.
            operator.advance(h, e, Update::new(1.0, 0.0));
            operator.unfilter(e);
        }
    }

    /// Sets those fields that the problem gives at the time zero.
    pub fn project_initial(&mut self) -> Result<()> {
        for (kind, components) in Kind::BOTH.into_iter().zip(&self.problem.initial) {
            if let Some(components) = components {
                self.project(kind, |point| Point::from_fn(|axis, _| components[axis].at(point)))?;
            }
        }
        Ok(())
    }

    /// Silences all sources but an incident wave of one volt at this port.
    pub fn drive_port(&mut self, port: usize, waveform: &Waveform) {
        self.sources.fill(None);
        self.sources[self.problem.dipoles.len() + port] =
            Some((self.problem.ports[port].drive_for(1.0, self.problem.units), waveform.clone()));
    }

    /// The factor on the waveform of a port, and that waveform, if it is driven.
    pub fn drive_of(&self, port: usize) -> Option<&(f64, Waveform)> {
        self.sources[self.problem.dipoles.len() + port].as_ref()
    }

    /// Takes another step in place of its own, and as many as span the same.
    pub fn set_step(&mut self, step: f64) {
        self.planned = self.planned.map(|planned| self.timing.steps_like(planned, self.step, step));
        self.step = step;
        self.operator.set_step(step);
    }

    /// Goes on from states and a count of steps that were set from outside.
    pub fn resume(&mut self) {
        self.operator.refresh(&mut self.e);
        self.operator.refresh(&mut self.h);
        self.incident.inject(
            self.problem,
            &self.operator,
            &mut self.h,
            self.steps as f64 * self.step + self.step / 2.0,
        );
    }

    pub fn step_seconds(&self) -> f64 {
        self.problem.units.seconds(self.step)
    }

    pub fn seconds(&self) -> f64 {
        self.steps as f64 * self.step_seconds()
    }

    pub fn joules(&self) -> f64 {
        self.problem.units.joules(self.energy.total())
    }

    /// The voltage `V` of each port, and then those of their further profiles, in the solver's units.
    pub fn voltages(&self) -> Vec<f64> {
        let mut voltages: Vec<f64> = self.ports.iter().map(|(load, norm)| load.of(&self.e) / norm).collect();
        parallel::sum(&mut voltages);
        voltages
    }

    /// The current that a port's own admittance draws between two steps, over that admittance times the voltage.
    pub fn port_response(&self, frequency: f64) -> Complex<f64> {
        let (angle, nesting) = (frequency * self.step / 2.0, &self.operator.layout.nesting);
        if !nesting.ports_lag {
            return angle.cos().into();
        }
        let reactive = Complex::new(0.0, 2.0 * nesting.lag / self.step * angle.sin());
        (angle.cos() + reactive).inv() + reactive
    }

    /// The square of a port's profile, which is 1 to the error of the quadrature.
    pub fn port_norm(&self, port: usize) -> f64 {
        self.ports[port].1
    }

    /// The transform of a waveform over the steps so far, sampled `offset` steps after each.
    pub fn spectrum(&self, waveform: &Waveform, frequency: f64, offset: f64) -> Complex<f64> {
        let times =
            (0..=self.steps).map(|step| (step as f64 + offset) * self.step).take_while(|&time| time <= waveform.end());
        times.map(|time| Complex::from_polar(waveform.at(time), -frequency * time)).sum()
    }
}
