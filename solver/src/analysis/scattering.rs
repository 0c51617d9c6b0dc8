//! S-parameters from the voltages of the ports, as each is driven in turn.
//!
//! Every run gives the incoming and the outgoing wave at every port, as a column of `A` and of `B`. Then `S = B A⁻¹`,
//! whether or not the sheets match the ports.

use nalgebra::DMatrix;
use num_complex::Complex;

use super::Sweep;
use crate::error::{Error, Result};
use crate::physics::{Problem, Waveform};
use crate::time::Stepper;
use crate::units::with_prefix;

type Phasor = Complex<f64>;
/// S at one frequency.
pub(crate) type Matrix = DMatrix<Phasor>;

/// Without a span, a port's run is cut off after this many windows.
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
    problem: &'a Problem,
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
    pub fn bytes(problem: &Problem, sweep: &Sweep) -> usize {
        sweep.hertz.len()
            * (problem.ports.len().pow(2) * (4 * size_of::<[Phasor; 2]>() + 2 * size_of::<Phasor>()) + 200)
    }

    pub fn new(problem: &'a Problem, sweep: &'a Sweep) -> Self {
        let transforms = vec![Default::default(); problem.ports.len().pow(2) * sweep.hertz.len()];
        Self { problem, sweep, waveform: sweep.pulse(problem.units), port: 0, loudest: [0.0; 2], transforms }
    }

    fn frequencies(&self, stepper: &Stepper) -> impl Iterator<Item = f64> + use<'a> {
        let &Stepper { problem: &Problem { units, .. }, timing, step, .. } = stepper;
        self.sweep.hertz.iter().map(move |&hertz| timing.integrator.frequency(units.wavenumber(hertz), step))
    }

    /// The steps in which the pulse passes, and a wave crosses the mesh and comes back.
    pub fn window(&Stepper { problem, step, .. }: &Stepper, sweep: &Sweep) -> u64 {
        let index =
            problem.materials.iter().map(|material| material.index(&problem.mesh.extent[0])).fold(1.0, f64::max);
        let pulse = sweep.pulse(problem.units).end();
        ((pulse + 2.0 * index * problem.mesh.diameter()) / step).ceil() as u64
    }

    /// After so many, the run of a port is cut off.
    pub fn most_steps(stepper: &Stepper, window: u64) -> u64 {
        stepper.planned.unwrap_or(MAX_WINDOWS.saturating_mul(window))
    }

    /// To follow every step. Tells when the run of this port is over.
    pub fn observe(&mut self, stepper: &Stepper, window: u64) -> Option<Ending> {
        let (steps, points, voltages) = (stepper.steps, self.sweep.hertz.len(), stepper.voltages());
        let (time, first) = (steps as f64 * stepper.step, self.port * voltages.len() * points);
        for (point, frequency) in self.frequencies(stepper).enumerate() {
            let phase = Phasor::from_polar(1.0, -frequency * time);
            voltages
                .iter()
                .enumerate()
                .for_each(|(port, voltage)| self.transforms[first + port * points + point][0] += phase * voltage);
        }
        self.loudest =
            self.loudest.map(|loudest| voltages.iter().fold(loudest, |loudest, voltage| loudest.max(voltage.abs())));
        let (left, decay) = (stepper.energy.left(), self.sweep.decay());
        if time > self.waveform.end() && left < decay {
            return Some(Ending::Decayed);
        }
        if steps.is_multiple_of(window)
            && std::mem::take(&mut self.loudest[1]) < 0.3 * decay.sqrt() * self.loudest[0]
            && left < decay.sqrt()
        {
            return Some(Ending::Trapped);
        }
        (steps >= Self::most_steps(stepper, window)).then_some(Ending::CutOff)
    }

    /// Closes the run of this port, and turns to the next.
    pub fn finish_port(&mut self, stepper: &Stepper) {
        let (first, factor) = (
            self.port * (self.problem.ports.len() + 1) * self.sweep.hertz.len(),
            self.problem.ports[self.port].drive_for(1.0, self.problem.units),
        );
        for (point, frequency) in self.frequencies(stepper).enumerate() {
            self.transforms[first + point][1] = stepper.spectrum(&self.waveform, frequency, 0.5) * factor;
        }
        (self.port, self.loudest) = (self.port + 1, [0.0; 2]);
    }

    /// For each frequency, once every port has been driven.
    pub fn matrices(&self, stepper: &Stepper) -> Result<Vec<Matrix>> {
        let (ports, points) = (&self.problem.ports, self.sweep.hertz.len());
        let matrix = |(point, frequency): (usize, f64)| {
            let waves = |sign: f64| {
                DMatrix::from_fn(ports.len(), ports.len(), |port, driven| {
                    let [voltage, drive] = self.transforms[(driven * ports.len() + port) * points + point];
                    // The sheet sees the mean of the voltage before and after each step.
                    let current = (drive - voltage * ports[port].admittance * (frequency * stepper.step / 2.0).cos())
                        * stepper.port_norm(port);
                    let impedance = ports[port]
                        .impedance(self.problem.units.wavenumber(self.sweep.hertz[point]))
                        .unwrap_or(f64::NAN);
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
        self.frequencies(stepper).enumerate().map(matrix).collect()
    }

    pub fn save(&self) -> Vec<f64> {
        [&[self.port as f64][..], &self.loudest, bytemuck::cast_slice(&self.transforms)].concat()
    }

    pub fn load(&mut self, numbers: &[f64]) -> Option<()> {
        let (&[port, loudest, lately], transforms) = numbers.split_first_chunk()?;
        (self.port, self.loudest) =
            (Some(port as usize).filter(|&port| port <= self.problem.ports.len())?, [loudest, lately]);
        let own: &mut [f64] = bytemuck::cast_slice_mut(&mut self.transforms);
        (own.len() == transforms.len()).then(|| own.copy_from_slice(transforms))
    }
}
