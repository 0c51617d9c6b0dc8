//! S-parameters from the voltages of the ports, as each is driven in turn.
//!
//! Every run gives the incoming and the outgoing wave at every port, as a column of `A` and of `B`. Then `S = B A⁻¹`,
//! whether or not the sheets match the ports.

use nalgebra::DMatrix;
use num_complex::Complex;

use super::Simulation;
use crate::case::{Case, Sweep};
use crate::error::{Error, Result};
use crate::physics::Waveform;
use crate::units::with_prefix;

type Phasor = Complex<f64>;

/// Without a span in the case, a port's run is cut off after this many windows.
const MAX_WINDOWS: u64 = 500;

/// How the run of one port ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ending {
    Decayed,
    /// A little energy is left in modes that do not reach the ports.
    Trapped,
    CutOff,
}

pub(crate) struct Scattering<'a> {
    case: &'a Case,
    sweep: &'a Sweep,
    pub waveform: Waveform,
    /// The port that is driven.
    pub port: usize,
    /// The highest voltage in this run, and in the current window of it.
    loudest: [f64; 2],
    /// The transforms of the voltage and of the drive, by driven port, port and frequency.
    transforms: Vec<[Phasor; 2]>,
}

impl<'a> Scattering<'a> {
    /// Of the transforms, their two copies in a checkpoint, the matrices with those of an estimate, and their plots.
    pub fn bytes(case: &Case) -> usize {
        let points = case.sweep.as_ref().map_or(0, |sweep| sweep.hertz.len());
        points * (case.ports.len().pow(2) * (4 * size_of::<[Phasor; 2]>() + 2 * size_of::<Phasor>()) + 200)
    }

    /// For a case that has passed the review of a sweep.
    pub fn new(case: &'a Case) -> Self {
        let sweep = case.sweep.as_ref().expect("the case is checked");
        let transforms = vec![Default::default(); case.ports.len().pow(2) * sweep.hertz.len()];
        Self { case, sweep, waveform: sweep.pulse(case.units), port: 0, loudest: [0.0; 2], transforms }
    }

    pub fn hertz(&self) -> &[f64] {
        &self.sweep.hertz
    }

    fn frequencies(&self, step: f64) -> impl Iterator<Item = f64> + use<'a> {
        let case = self.case;
        self.sweep.hertz.iter().map(move |&hertz| case.timing.integrator.frequency(case.units.wavenumber(hertz), step))
    }

    /// The steps in which the pulse passes, and a wave crosses the mesh and comes back.
    pub fn window(&Simulation { case, step, .. }: &Simulation) -> u64 {
        let index = case.materials.iter().map(|material| material.index(&case.mesh.extent[0])).fold(1.0, f64::max);
        let pulse = case.sweep.as_ref().map_or(0.0, |sweep| sweep.pulse(case.units).end());
        ((pulse + 2.0 * index * case.mesh.diameter()) / step).ceil() as u64
    }

    /// After so many, the run of a port is cut off.
    pub fn most_steps(simulation: &Simulation, window: u64) -> u64 {
        simulation.planned.unwrap_or(MAX_WINDOWS.saturating_mul(window))
    }

    /// To follow every step. Tells when the run of this port is over.
    pub fn observe(&mut self, simulation: &Simulation, window: u64) -> Option<Ending> {
        let (steps, points, voltages) = (simulation.steps, self.sweep.hertz.len(), simulation.voltages());
        let (time, first) = (steps as f64 * simulation.step, self.port * voltages.len() * points);
        for (point, frequency) in self.frequencies(simulation.step).enumerate() {
            let phase = Phasor::from_polar(1.0, -frequency * time);
            voltages
                .iter()
                .enumerate()
                .for_each(|(port, voltage)| self.transforms[first + port * points + point][0] += phase * voltage);
        }
        self.loudest =
            self.loudest.map(|loudest| voltages.iter().fold(loudest, |loudest, voltage| loudest.max(voltage.abs())));
        let (left, decay) = (simulation.energy.total() / simulation.energy.peak, self.sweep.decay);
        if time > self.waveform.end() && left < decay {
            return Some(Ending::Decayed);
        }
        if steps.is_multiple_of(window)
            && std::mem::take(&mut self.loudest[1]) < 0.3 * decay.sqrt() * self.loudest[0]
            && left < decay.sqrt()
        {
            return Some(Ending::Trapped);
        }
        (steps >= Self::most_steps(simulation, window)).then_some(Ending::CutOff)
    }

    /// Closes the run of this port, and turns to the next.
    pub fn finish_port(&mut self, simulation: &Simulation) {
        let (first, factor) = (
            self.port * (self.case.ports.len() + 1) * self.sweep.hertz.len(),
            self.case.ports[self.port].drive_for(1.0, self.case.units),
        );
        for (point, frequency) in self.frequencies(simulation.step).enumerate() {
            self.transforms[first + point][1] = simulation.spectrum(&self.waveform, frequency, 0.5) * factor;
        }
        (self.port, self.loudest) = (self.port + 1, [0.0; 2]);
    }

    /// For each frequency, once every port has been driven.
    pub fn matrices(&self, simulation: &Simulation) -> Result<Vec<DMatrix<Phasor>>> {
        let (ports, points) = (&self.case.ports, self.sweep.hertz.len());
        let matrix = |(point, frequency): (usize, f64)| {
            let waves = |sign: f64| {
                DMatrix::from_fn(ports.len(), ports.len(), |port, driven| {
                    let [voltage, drive] = self.transforms[(driven * ports.len() + port) * points + point];
                    // The sheet sees the mean of the voltage before and after each step.
                    let current = (drive
                        - voltage * ports[port].admittance * (frequency * simulation.step / 2.0).cos())
                        * simulation.ports[port].1;
                    let impedance =
                        ports[port].impedance(self.case.units.wavenumber(self.sweep.hertz[point])).unwrap_or(f64::NAN);
                    (voltage + current * (sign * impedance)) / impedance.sqrt()
                })
            };
            let matrix = waves(1.0)
                .try_inverse()
                .map(|inverse| waves(-1.0) * inverse)
                .filter(|matrix| matrix.iter().all(|entry| entry.is_finite()));
            matrix.ok_or_else(|| {
                Error::Failed(format!(
                    "no wave entered the ports at {}; lengthen the run",
                    with_prefix(self.sweep.hertz[point], 4, "Hz")
                ))
            })
        };
        self.frequencies(simulation.step).enumerate().map(matrix).collect()
    }

    pub fn save(&self) -> Vec<f64> {
        [&[self.port as f64][..], &self.loudest, bytemuck::cast_slice(&self.transforms)].concat()
    }

    pub fn load(&mut self, numbers: &[f64]) -> Option<()> {
        let (&[port, loudest, lately], transforms) = numbers.split_first_chunk()?;
        (self.port, self.loudest) =
            (Some(port as usize).filter(|&port| port <= self.case.ports.len())?, [loudest, lately]);
        let own: &mut [f64] = bytemuck::cast_slice_mut(&mut self.transforms);
        (own.len() == transforms.len()).then(|| own.copy_from_slice(transforms))
    }
}
