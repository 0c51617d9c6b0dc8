//! The field far from a closed surface, from running Fourier transforms of the tangential fields on it.
//!
//! Phasors go with `exp(jωt)`. The surface carries the currents `J = n × H` and `M = -n × E`. Where it ends on
//! plane walls, their images close it.

use std::f64::consts::PI;

use nalgebra::Vector3;
use num_complex::Complex;
use rayon::prelude::*;

use super::Pattern;
use super::waves::Reading;
use crate::basis::{self, face_size, triangle_rule};
use crate::error::{Poll, Result};
use crate::mesh::{Point, Side};
use crate::parallel;
use crate::physics::{Enclosure, Mirror, Problem, Waveform};
use crate::time::Stepper;

/// The directions between two polls.
const DIRECTIONS_AT_ONCE: usize = 1024;

type Phasor = Complex<f64>;
/// The position of a quadrature point, and there `M` and `J` times the area.
type Current = (Point, [Vector3<Phasor>; 2]);

/// A request for the field far outside a closed surface.
#[derive(Clone)]
pub(crate) struct Radiation {
    pub surface: Enclosure,
    pub wavenumbers: Vec<f64>,
    /// The same as they were asked for, so that a result can be looked up by its frequency.
    pub hertz: Vec<f64>,
    /// The number of steps of the polar angle from pole to pole.
    pub intervals: usize,
    /// Not in a run from a checkpoint that has no transforms of the ports.
    pub has_gains: bool,
}

struct Face {
    /// Its place among the faces of the surface.
    number: usize,
    /// The outer side if there is one, because only that sees the scattered field when the surface is lit.
    side: Side,
    /// By field, coefficient, frequency and component.
    transforms: Vec<[Phasor; 2]>,
}

pub(crate) struct Collector<'a> {
    pub radiation: &'a Radiation,
    faces: Vec<Face>,
    /// Those at which the integrator turns the wanted wavenumbers.
    frequencies: Vec<f64>,
    phases: Vec<Phasor>,
    /// The transforms of the ports' voltages, by signal and frequency.
    signals: Vec<Phasor>,
}

fn image(mirror: &Mirror, (position, [magnetic, electric]): Current) -> Current {
    let normal = mirror.normal.map(Phasor::from);
    let reflected = |current: Vector3<Phasor>| current - normal * (2.0 * normal.dot(&current));
    let sign = Phasor::from(if mirror.conducts { 1.0 } else { -1.0 });
    (mirror.image(&position), [reflected(magnetic) * sign, reflected(electric) * -sign])
}

impl<'a> Collector<'a> {
    pub fn new(Stepper { problem, operator, timing, step, .. }: &Stepper, radiation: &'a Radiation) -> Self {
        let (count, sides) = (radiation.wavenumbers.len(), radiation.surface.sides.iter());
        let sides = sides.map(|&side| problem.mesh.across(side).unwrap_or(side)).enumerate();
        let own = sides.filter(|(_, side)| operator.layout.place(side.element()).is_some());
        Self {
            faces: own
                .map(|(number, side)| Face {
                    number,
                    side,
                    transforms: vec![Default::default(); 2 * face_size(problem.order) * count],
                })
                .collect(),
            radiation,
            frequencies: radiation
                .wavenumbers
                .iter()
                .map(|&wavenumber| timing.integrator.frequency(wavenumber, *step))
                .collect(),
            phases: vec![Phasor::default(); 2 * count],
            signals: vec![Phasor::default(); usize::from(radiation.has_gains) * problem.signals() * count],
        }
    }

    pub fn bytes(problem: &Problem, radiation: &Radiation) -> usize {
        let currents = (2 * size_of::<Current>() * (problem.order + 1).pow(2)) << radiation.surface.mirrors.len();
        (64 * face_size(problem.order) * radiation.wavenumbers.len() + currents) * radiation.surface.sides.len()
    }

    pub fn clear(&mut self) {
        self.faces.iter_mut().for_each(|face| face.transforms.fill(Default::default()));
        self.signals.fill(Phasor::ZERO);
    }

    pub fn observe(&mut self, stepper @ Stepper { operator, e, h, steps, step, .. }: &Stepper) {
        let times = [0.0, 0.5].map(|offset| (*steps as f64 + offset) * step);
        for (phase, (time, frequency)) in self.phases.iter_mut().zip(itertools::iproduct!(times, &self.frequencies)) {
            *phase = Phasor::from_polar(1.0, -frequency * time);
        }
        let count = self.frequencies.len();
        if !self.signals.is_empty() {
            for (sums, voltage) in self.signals.chunks_exact_mut(count).zip(stepper.voltages()) {
                sums.iter_mut().zip(&self.phases).for_each(|(sum, phase)| *sum += phase * voltage);
            }
        }
        self.faces.par_iter_mut().with_min_len(32).for_each(|face| {
            let mut transforms = face.transforms.chunks_exact_mut(count);
            for (field, phases) in [e, h].into_iter().zip(self.phases.chunks_exact(count)) {
                for ([a, b], transforms) in operator.on_side(field, face.side).zip(&mut transforms) {
                    transforms
                        .iter_mut()
                        .zip(phases)
                        .for_each(|(sum, phase)| *sum = [sum[0] + phase * a, sum[1] + phase * b]);
                }
            }
        });
    }

    /// The signals count as one more face.
    pub fn save(&self) -> impl Iterator<Item = (usize, Vec<f64>)> {
        let signals = (parallel::is_root() && !self.signals.is_empty())
            .then_some((self.radiation.surface.sides.len(), &self.signals));
        let faces = self.faces.iter().map(|face| (face.number, bytemuck::cast_slice(&face.transforms).to_vec()));
        faces.chain(signals.map(|(number, signals)| (number, bytemuck::cast_slice(signals).to_vec())))
    }

    pub fn load(&mut self, number: usize, numbers: &[f64]) -> Option<()> {
        let own: &mut [f64] = match self.faces.binary_search_by_key(&number, |face| face.number) {
            Ok(at) => bytemuck::cast_slice_mut(&mut self.faces[at].transforms),
            Err(_) if number == self.radiation.surface.sides.len() => bytemuck::cast_slice_mut(&mut self.signals),
            Err(_) => return Some(()),
        };
        (own.len() == numbers.len()).then(|| own.copy_from_slice(numbers))
    }

    /// With their images; and the power that crosses the surface on all ranks.
    fn currents(&self, problem: &Problem, frequency: usize) -> (Vec<Current>, f64) {
        let (mut flux, [permittivity, permeability]) = (0.0, self.radiation.surface.medium);
        let (count, rule) = (face_size(problem.order), triangle_rule(problem.order + 1));
        let rule: Vec<_> =
            rule.into_iter().map(|(at, weight)| (at, weight, basis::triangle(problem.order, at))).collect();
        let currents = itertools::iproduct!(&self.faces, &rule).map(|(face, (at, weight, basis))| {
            let point = problem.mesh.shape(face.side.element()).face_point(face.side.face(), *at);
            let outward = point.normal * if problem.mesh.across(face.side).is_some() { -weight } else { *weight };
            let turned = [[1.0, 0.0], [0.0, 1.0]].map(|unit| outward.cross(&point.vector(unit)).map(Phasor::from));
            let current = |field: usize| -> Vector3<Phasor> {
                let transforms = face.transforms[field * count * self.frequencies.len() + frequency..]
                    .iter()
                    .step_by(self.frequencies.len());
                transforms.zip(basis).map(|([a, b], value)| turned[0] * (a * value) + turned[1] * (b * value)).sum()
            };
            let (magnetic, normal) = (-current(0), outward.normalize().map(Phasor::from));
            let electric = match problem.mesh.across(face.side) {
                Some(_) => current(1),
                // That of the absorbing sheet is more exact than the trace of `H`.
                None => magnetic.cross(&normal) * Phasor::from((permittivity / permeability).sqrt()),
            };
            flux += electric.conjugate().cross(&magnetic).dot(&normal).re / (2.0 * outward.norm());
            (point.position, [magnetic, electric])
        });
        let mut currents: Vec<_> = currents.collect();
        for mirror in &self.radiation.surface.mirrors {
            currents.extend(currents.iter().map(|&current| image(mirror, current)).collect::<Vec<_>>());
        }
        (currents, parallel::total(flux))
    }

    /// The power that the driven ports deliver, and that which they offer, if nothing else drives the fields.
    fn powers(&self, stepper: &Stepper, number: usize) -> Option<[f64; 2]> {
        let (problem, count) = (stepper.problem, self.frequencies.len());
        let has_others = !(problem.dipoles.is_empty() && problem.plane_waves.is_empty())
            || problem.initial.iter().any(Option::is_some);
        let of_port = |port: usize| {
            let (factor, waveform) = stepper.drive_of(port)?;
            let drive = stepper.spectrum(waveform, self.frequencies[number], 0.5) * factor;
            let signal = |signal: usize| self.signals[signal * count + number];
            Some(Reading::new(stepper, port, self.radiation.wavenumbers[number], drive, signal).powers())
        };
        let ports = (0..problem.ports.len()).filter(|_| self.radiation.has_gains && !has_others);
        ports.filter_map(of_port).reduce(|a, b| [a[0] + b[0], a[1] + b[1]])
    }

    /// At one of the frequencies, and divided by the spectrum of `waveform` if there is one.
    pub fn pattern(
        &self,
        stepper: &Stepper,
        number: usize,
        intervals: usize,
        waveform: Option<&Waveform>,
        poll: Poll,
    ) -> Result<Pattern> {
        let (problem, wavenumber) = (stepper.problem, self.radiation.wavenumbers[number]);
        let [permittivity, permeability] = self.radiation.surface.medium;
        let impedance = (permeability / permittivity).sqrt();
        let (k, (currents, flux)) = (wavenumber * (permittivity * permeability).sqrt(), self.currents(problem, number));
        let spectrum = waveform
            .map_or(stepper.step.recip().into(), |waveform| stepper.spectrum(waveform, self.frequencies[number], 0.0));
        let factor = Phasor::new(0.0, -k * problem.units.metres / (4.0 * PI)) / spectrum;
        let towards = |at: usize| {
            let [(sin_t, cos_t), (sin_p, cos_p)] =
                Pattern::angles(intervals, at).map(|degrees| degrees.to_radians().sin_cos());
            let radial = Pattern::radial(intervals, at);
            let [polar, azimuthal] = [Point::new(cos_t * cos_p, cos_t * sin_p, -sin_t), Point::new(-sin_p, cos_p, 0.0)]
                .map(|unit| unit.map(Phasor::from));
            let [magnetic, electric] =
                currents.iter().fold([Vector3::zeros(); 2], |sums: [Vector3<Phasor>; 2], (position, currents)| {
                    let phase = Phasor::from_polar(1.0, k * radial.dot(position));
                    [sums[0] + currents[0] * phase, sums[1] + currents[1] * phase]
                });
            [
                electric.dot(&polar) * impedance + magnetic.dot(&azimuthal),
                electric.dot(&azimuthal) * impedance - magnetic.dot(&polar),
            ]
            .map(|part| part * factor)
        };
        let mut fields = Vec::with_capacity(Pattern::size(intervals));
        for start in (0..Pattern::size(intervals)).step_by(DIRECTIONS_AT_ONCE) {
            poll()?;
            let directions = start..Pattern::size(intervals).min(start + DIRECTIONS_AT_ONCE);
            fields.par_extend(directions.into_par_iter().map(towards));
        }
        parallel::sum(bytemuck::cast_slice_mut(&mut fields));
        let only_wave = problem.plane_waves.first().filter(|_| problem.waveforms().count() == 1);
        let incident_square = only_wave.map(|wave| wave.electric.norm_squared());
        let mirrors = &self.radiation.surface.mirrors;
        // The mean square of `r E` for a unit of radiated power, with its images.
        let unit =
            f64::from(1 << mirrors.len()) * impedance * problem.units.metres.powi(2) / (2.0 * PI * spectrum.norm_sqr());
        let fed =
            self.powers(stepper, number).map(|[accepted, offered]| [(accepted - flux) * unit, accepted / offered]);
        Ok(Pattern::new(self.radiation.hertz[number], intervals, fields, mirrors, incident_square, fed))
    }
}
