//! The field far from a closed surface, from running Fourier transforms of the tangential fields on it.
//!
//! Phasors go with `exp(jωt)`. The surface carries the currents `J = n × H` and `M = -n × E`.

use std::f64::consts::PI;

use nalgebra::Vector3;
use num_complex::Complex;
use rayon::prelude::*;

use super::Simulation;
use crate::basis::{self, face_size, triangle_rule};
use crate::case::Case;
use crate::mesh::{Point, Side};
use crate::operator::{Field, Operator};
use crate::parallel;
use crate::physics::{Radiation, Waveform};

type Phasor = Complex<f64>;
/// The position of a quadrature point, and there `M` and `J` times the area.
type Current = (Point, [Vector3<Phasor>; 2]);

struct Face {
    /// Its place among the faces of the surface.
    number: usize,
    /// The outer side if there is one, because only that sees the scattered field when the surface is lit.
    side: Side,
    /// By field, coefficient, frequency and component.
    transforms: Vec<[Phasor; 2]>,
}

pub(crate) struct Collector {
    faces: Vec<Face>,
    step: f64,
    /// Those at which the integrator turns the wanted wavenumbers.
    frequencies: Vec<f64>,
    phases: Vec<Phasor>,
}

/// The far field at one frequency, on a grid of `intervals + 1` polar angles by `2 intervals` azimuths.
pub(crate) struct Pattern {
    pub hertz: f64,
    pub intervals: usize,
    /// `r E exp(jkr)` in volts, along θ and φ, for a source of unit spectrum.
    pub fields: Vec<[Phasor; 2]>,
    /// The mean of `|r E|²` over all directions.
    mean: f64,
    /// That of the incident field, if a plane wave is the only source.
    incident_square: Option<f64>,
}

impl Collector {
    pub(super) fn new(case: &Case, radiation: &Radiation, operator: &Operator, step: f64) -> Self {
        let (count, sides) = (radiation.wavenumbers.len(), radiation.surface.sides.iter());
        let sides = sides.map(|&side| case.mesh.across(side).unwrap_or(side)).enumerate();
        let own = sides.filter(|(_, side)| operator.layout.place(side.element()).is_some());
        Self {
            faces: own
                .map(|(number, side)| Face {
                    number,
                    side,
                    transforms: vec![Default::default(); 2 * face_size(case.order) * count],
                })
                .collect(),
            step,
            frequencies: radiation
                .wavenumbers
                .iter()
                .map(|&wavenumber| case.timing.integrator.frequency(wavenumber, step))
                .collect(),
            phases: vec![Phasor::default(); 2 * count],
        }
    }

    pub(super) fn bytes(case: &Case) -> usize {
        case.radiation.as_ref().map_or(0, |radiation| {
            let currents = 2 * size_of::<Current>() * (case.order + 1).pow(2);
            (64 * face_size(case.order) * radiation.wavenumbers.len() + currents) * radiation.surface.sides.len()
        })
    }

    pub(super) fn clear(&mut self) {
        self.faces.iter_mut().for_each(|face| face.transforms.fill(Default::default()));
    }

    pub(super) fn observe(&mut self, operator: &Operator, fields: [&Field; 2], steps: u64) {
        let times = [0.0, 0.5].map(|offset| (steps as f64 + offset) * self.step);
        for (phase, (time, frequency)) in self.phases.iter_mut().zip(itertools::iproduct!(times, &self.frequencies)) {
            *phase = Phasor::from_polar(1.0, -frequency * time);
        }
        let count = self.frequencies.len();
        self.faces.par_iter_mut().with_min_len(32).for_each(|face| {
            let mut transforms = face.transforms.chunks_exact_mut(count);
            for (field, phases) in fields.into_iter().zip(self.phases.chunks_exact(count)) {
                for ([a, b], transforms) in operator.on_side(field, face.side).zip(&mut transforms) {
                    transforms
                        .iter_mut()
                        .zip(phases)
                        .for_each(|(sum, phase)| *sum = [sum[0] + phase * a, sum[1] + phase * b]);
                }
            }
        });
    }

    pub(super) fn save(&self) -> impl Iterator<Item = (usize, Vec<f64>)> {
        self.faces.iter().map(|face| (face.number, bytemuck::cast_slice(&face.transforms).to_vec()))
    }

    pub(super) fn load(&mut self, number: usize, numbers: &[f64]) -> Option<()> {
        let Ok(at) = self.faces.binary_search_by_key(&number, |face| face.number) else { return Some(()) };
        let own: &mut [f64] = bytemuck::cast_slice_mut(&mut self.faces[at].transforms);
        (own.len() == numbers.len()).then(|| own.copy_from_slice(numbers))
    }

    fn currents(&self, case: &Case, frequency: usize) -> Vec<Current> {
        let (count, rule) = (face_size(case.order), triangle_rule(case.order + 1));
        let rule: Vec<_> = rule.into_iter().map(|(at, weight)| (at, weight, basis::triangle(case.order, at))).collect();
        let currents = itertools::iproduct!(&self.faces, &rule).map(|(face, (at, weight, basis))| {
            let point = case.mesh.shape(face.side.element()).face_point(face.side.face(), *at);
            let outward = point.normal * if case.mesh.across(face.side).is_some() { -weight } else { *weight };
            let turned = [[1.0, 0.0], [0.0, 1.0]].map(|unit| outward.cross(&point.vector(unit)).map(Phasor::from));
            let current = |field: usize| -> Vector3<Phasor> {
                let transforms = face.transforms[field * count * self.frequencies.len() + frequency..]
                    .iter()
                    .step_by(self.frequencies.len());
                transforms.zip(basis).map(|([a, b], value)| turned[0] * (a * value) + turned[1] * (b * value)).sum()
            };
            (point.position, [-current(0), current(1)])
        });
        currents.collect()
    }
}

impl Simulation<'_> {
    /// The pattern at one of the case's frequencies, divided by the spectrum of `waveform` if there is one.
    pub(crate) fn pattern(&self, number: usize, intervals: usize, waveform: Option<&Waveform>) -> Option<Pattern> {
        let (case, collector, radiation) = (self.case, self.collector.as_ref()?, self.case.radiation.as_ref()?);
        let ([permittivity, permeability], wavenumber) =
            (radiation.surface.medium, *radiation.wavenumbers.get(number)?);
        let impedance = (permeability / permittivity).sqrt();
        let (k, currents) = (wavenumber * (permittivity * permeability).sqrt(), collector.currents(case, number));
        let spectrum = waveform
            .map_or(self.step.recip().into(), |waveform| self.spectrum(waveform, collector.frequencies[number], 0.0));
        let factor = Phasor::new(0.0, -k * case.units.metres / (4.0 * PI)) / spectrum;
        let towards = |at: usize| {
            let [(sin_t, cos_t), (sin_p, cos_p)] =
                Pattern::angles(intervals, at).map(|degrees| degrees.to_radians().sin_cos());
            let radial = Point::new(sin_t * cos_p, sin_t * sin_p, cos_t);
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
        let mut fields: Vec<_> = (0..Pattern::directions(intervals)).into_par_iter().map(towards).collect();
        parallel::sum(bytemuck::cast_slice_mut(&mut fields));
        let rings = fields
            .chunks(2 * intervals)
            .map(|ring| ring.as_flattened().iter().map(Phasor::norm_sqr).sum::<f64>() / ring.len() as f64);
        let mean = rings.enumerate().map(|(ring, mean)| mean * clenshaw_curtis(intervals, ring) / 2.0).sum();
        let incident_square =
            case.plane_waves.first().filter(|_| case.waveforms().count() == 1).map(|wave| wave.electric.norm_squared());
        Some(Pattern { hertz: case.units.hertz(wavenumber), intervals, fields, mean, incident_square })
    }
}

/// The weight of the point `cos(π at / intervals)` in an integral over `[-1, 1]`, for an even number of intervals.
fn clenshaw_curtis(intervals: usize, at: usize) -> f64 {
    let ends = |at: usize, last: usize| if at == 0 || at == last { 1.0 } else { 2.0 };
    let term = |j: usize| {
        ends(j, intervals / 2) * (2.0 * PI * (j * at) as f64 / intervals as f64).cos() / (1.0 - 4.0 * (j * j) as f64)
    };
    ends(at, intervals) / intervals as f64 * (0..=intervals / 2).map(term).sum::<f64>()
}

impl Pattern {
    pub fn directions(intervals: usize) -> usize {
        2 * intervals * (intervals + 1)
    }

    /// θ and φ in degrees.
    pub fn angles(intervals: usize, at: usize) -> [f64; 2] {
        [at / (2 * intervals), at % (2 * intervals)].map(|count| 180.0 * count as f64 / intervals as f64)
    }

    fn square(&self, at: usize) -> f64 {
        self.fields[at].iter().map(Phasor::norm_sqr).sum()
    }

    pub fn directivity(&self, at: usize) -> f64 {
        if self.mean > 0.0 { self.square(at) / self.mean } else { 0.0 }
    }

    /// The bistatic radar cross-section in square metres.
    pub fn cross_section(&self, at: usize) -> Option<f64> {
        Some(4.0 * PI * self.square(at) / self.incident_square?)
    }
}
