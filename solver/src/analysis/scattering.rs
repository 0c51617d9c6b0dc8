//! S-parameters from the voltages of the ports, as each is driven in turn.
//!
//! Every run gives the incoming and the outgoing wave at every port, as a column of `A` and of `B`. Then `S = B A⁻¹`,
//! whether or not the sheets match the ports.

use itertools::{Itertools, iproduct};
use nalgebra::DMatrix;
use num_complex::Complex;

use super::settling::Settling;
use super::sweep::{Clock, Sweep};
use super::tail::Tail;
use super::waves::Reading;
use crate::error::{Error, Result};
use crate::physics::{Precision, Problem, Waveform};
use crate::time::Stepper;
use crate::units::with_prefix;

type Phasor = Complex<f64>;
/// S at one frequency.
pub(crate) type Matrix = DMatrix<Phasor>;

/// Without a span, a port's run is cut off after this many windows.
const MAX_WINDOWS: u64 = 500;
/// A run that can settle is given so many windows for it, before what is left may count as trapped.
const PATIENCE: u64 = 20;

/// How the run of one port ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ending {
    Settled,
    Decayed,
    /// A little energy is left in modes that do not reach the ports.
    Trapped,
    /// With this share of its peak energy left.
    CutOff(f64),
}

pub(crate) struct Scattering<'a> {
    problem: &'a Problem,
    sweep: &'a Sweep,
    pub waveform: Waveform,
    /// The port that is driven.
    pub port: usize,
    /// The highest voltage in this run, and in the current window of it.
    loudest: [f64; 2],
    /// The transforms of the voltage and of the drive, by driven port, signal and frequency.
    transforms: Vec<[Phasor; 2]>,
    /// If there is one, it gives the transforms at the end of a run.
    settling: Option<Settling<'a>>,
}

impl<'a> Scattering<'a> {
    /// Of the transforms, their two copies in a checkpoint, the matrices with those of an estimate, and their plots.
    pub fn bytes(problem: &Problem, sweep: &Sweep, steps: u64) -> usize {
        let settling =
            if sweep.settles() { Settling::bytes(problem, steps / problem.ports.len().max(1) as u64) } else { 0 };
        settling
            + sweep.hertz.len()
                * (problem.ports.len()
                    * (problem.signals() * (4 * size_of::<[Phasor; 2]>() + 3 * size_of::<Phasor>()) + 200)
                    + 200)
    }

    pub fn new(stepper: &Stepper<'a>, sweep: &'a Sweep) -> Self {
        let (problem, settling) = (stepper.problem, sweep.settles().then(|| Settling::new(stepper, sweep)));
        let transforms = vec![Default::default(); problem.ports.len() * problem.signals() * sweep.hertz.len()];
        Self { problem, sweep, waveform: sweep.pulse(problem.units), port: 0, loudest: [0.0; 2], transforms, settling }
    }

    fn frequencies(&self, stepper: &Stepper) -> impl Iterator<Item = f64> + use<'a> {
        let clock = Clock::of(stepper);
        self.sweep.hertz.iter().map(move |&hertz| clock.frequency(hertz))
    }

    /// The steps in which so much time passes, and then a wave crosses the mesh so many times.
    fn steps_for(&Stepper { problem, step, .. }: &Stepper, time: f64, crossings: f64) -> u64 {
        let index =
            problem.materials.iter().map(|material| material.index(&problem.mesh.extent[0])).fold(1.0, f64::max);
        ((time + crossings * index * problem.mesh.diameter()) / step).ceil() as u64
    }

    /// The steps over which the ports are watched for being quiet.
    pub fn window(stepper: &Stepper, sweep: &Sweep) -> u64 {
        Self::steps_for(stepper, sweep.long_pulse(stepper.problem.units).end(), 2.0)
    }

    /// About those of a port's run if nothing rings.
    pub fn least_steps(stepper: &Stepper, sweep: &Sweep) -> u64 {
        Self::steps_for(stepper, sweep.pulse(stepper.problem.units).end(), 2.0)
    }

    /// The step at which the pulse fills the structure best. A short one has to travel into it first.
    pub fn picture_step(stepper: &Stepper, sweep: &Sweep) -> u64 {
        let crossings = if sweep.settles() { 0.5 } else { 0.0 };
        Self::steps_for(stepper, sweep.pulse(stepper.problem.units).end() / 2.0, crossings)
    }

    /// After so many, the run of a port is cut off.
    pub fn most_steps(stepper: &Stepper, window: u64) -> u64 {
        stepper.planned.unwrap_or(MAX_WINDOWS.saturating_mul(window))
    }

    /// To follow every step. Tells when the run of this port is over, and how far S may be off if that is more than
    /// was asked for; otherwise zero.
    pub fn observe(&mut self, stepper: &Stepper, window: u64) -> Option<(Ending, f64)> {
        let (ending, bound) = self.ending(stepper, window)?;
        let (doubt, predicts) = (self.doubt_of_circuits(stepper, bound), self.settling.is_some());
        let doubt = if doubt > self.sweep.tolerance().max(self.sweep.errors()[1]) { doubt } else { 0.0 };
        Some(match ending {
            Ending::CutOff(_) if predicts => (ending, doubt.max(bound)),
            // A prediction may yet resolve what only seems trapped.
            Ending::Trapped if predicts && doubt > 0.0 && self.problem.precision() == Precision::Double => {
                (Self::cut_off(stepper, window)?, doubt)
            }
            _ => (ending, doubt),
        })
    }

    /// With the bound on the error of S that its prediction gives, or else with infinity.
    fn ending(&mut self, stepper: &Stepper, window: u64) -> Option<(Ending, f64)> {
        let voltages = stepper.voltages();
        let Some(settling) = &mut self.settling else {
            self.transform(stepper, &voltages);
            return Some((self.wait(stepper, &voltages, window, 0)?, f64::INFINITY));
        };
        if settling.observe(stepper, self.port, &self.waveform, &voltages) {
            return Some((Ending::Settled, self.sweep.tolerance()));
        }
        let ending = self.wait(stepper, &voltages, window, PATIENCE)?;
        let settling = self.settling.as_mut()?;
        settling.snapshot(stepper, &self.waveform);
        let bound = settling.largest_error(stepper, self.port);
        let has_settled = matches!(ending, Ending::CutOff(_)) && bound <= self.sweep.tolerance();
        Some((if has_settled { Ending::Settled } else { ending }, bound))
    }

    /// How far S may be off at the lowest frequency, if a lumped element holds the energy that is left, or as each step
    /// of its discharge is rounded. One that discharges at the rate `r` holds `2 r U²` after a pulse with the transform
    /// `U`, and changes S at the rate `2 r`.
    fn doubt_of_circuits(&self, stepper: &Stepper, bound: f64) -> f64 {
        let (problem, hertz) = (self.problem, self.sweep.hertz[0]);
        let time = problem.discharge_time(problem.units.wavenumber(hertz));
        if time == 0.0 {
            return 0.0;
        }
        let pulse = stepper.spectrum(&self.waveform, Clock::of(stepper).frequency(hertz), 0.5).norm();
        let incident = pulse * stepper.step * problem.ports[self.port].wave_for(1.0, problem.units);
        let unseen = time * stepper.energy.total() / incident.powi(2);
        let rounding = time / stepper.step * problem.precision().epsilon() / 2.0;
        unseen.min(bound).max(rounding).min(2.0)
    }

    fn transform(&mut self, stepper: &Stepper, voltages: &[f64]) {
        let points = self.sweep.hertz.len();
        let (time, first) = (stepper.steps as f64 * stepper.step, self.port * voltages.len() * points);
        for (point, frequency) in self.frequencies(stepper).enumerate() {
            let phase = Phasor::from_polar(1.0, -frequency * time);
            voltages
                .iter()
                .enumerate()
                .for_each(|(signal, voltage)| self.transforms[first + signal * points + point][0] += phase * voltage);
        }
    }

    /// Ends a run by its energy. That counts as trapped only after so many windows.
    fn wait(&mut self, stepper: &Stepper, voltages: &[f64], window: u64, patience: u64) -> Option<Ending> {
        let (steps, time) = (stepper.steps, stepper.steps as f64 * stepper.step);
        self.loudest =
            self.loudest.map(|loudest| voltages.iter().fold(loudest, |loudest, voltage| loudest.max(voltage.abs())));
        let (left, decay) = (stepper.energy.left(), self.sweep.decay());
        if time > self.waveform.end() && left < decay {
            return Some(Ending::Decayed);
        }
        if steps.is_multiple_of(window)
            && std::mem::take(&mut self.loudest[1]) < 0.3 * decay.sqrt() * self.loudest[0]
            && left < decay.sqrt()
            && steps / window >= patience
        {
            return Some(Ending::Trapped);
        }
        Self::cut_off(stepper, window)
    }

    fn cut_off(stepper: &Stepper, window: u64) -> Option<Ending> {
        let left = stepper.energy.left().min(1.0);
        (stepper.steps >= Self::most_steps(stepper, window)).then_some(Ending::CutOff(left))
    }

    /// Closes the run of this port, and turns to the next.
    pub fn finish_port(&mut self, stepper: &Stepper) {
        let (Problem { ports, units, .. }, signals, points) =
            (self.problem, self.problem.signals(), self.sweep.hertz.len());
        let factor = |signal: usize| ports.get(signal).map_or(0.0, |port| port.drive_for(1.0, *units));
        let frequencies = self.frequencies(stepper);
        let column = &mut self.transforms[self.port * signals * points..][..signals * points];
        if let Some(settling) = &mut self.settling {
            for (point, responses) in settling.responses(Clock::of(stepper)).into_iter().enumerate() {
                for (signal, [voltage, pulse]) in responses.into_iter().enumerate() {
                    column[signal * points + point] = [voltage, pulse * factor(signal)];
                }
            }
            match self.port + 1 < ports.len() {
                true => settling.tail.next_run(),
                // The last checkpoint has no use for the snapshots.
                false => settling.tail = Tail::new(signals),
            }
        } else {
            for (point, frequency) in frequencies.enumerate() {
                column[self.port * points + point][1] =
                    stepper.spectrum(&self.waveform, frequency, 0.5) * factor(self.port);
            }
        }
        (self.port, self.loudest) = (self.port + 1, [0.0; 2]);
    }

    /// For each frequency, once every port has been driven: S as it was asked for, and S of the waves that carry the
    /// power at the ports themselves.
    pub fn matrices(&self, stepper: &Stepper) -> Result<(Vec<Matrix>, Vec<Matrix>)> {
        let (ports, signals, points) = (self.problem.ports.len(), self.problem.signals(), self.sweep.hertz.len());
        let both = |(point, &hertz): (usize, &f64)| {
            let reading = |(driven, port): (usize, usize)| {
                let transform = |signal: usize| self.transforms[(driven * signals + signal) * points + point];
                Reading::new(stepper, port, self.problem.units.wavenumber(hertz), transform(port)[1], |at| {
                    transform(at)[0]
                })
            };
            let readings = iproduct!(0..ports, 0..ports).map(reading).collect_vec();
            let matrix = |waves: &dyn Fn(&Reading) -> [Phasor; 2]| {
                let waves = DMatrix::from_iterator(ports, ports, readings.iter().map(waves));
                let matrix = waves.map(|both| both[1]) * waves.map(|both| both[0]).try_inverse()?;
                matrix.iter().all(|entry| entry.is_finite()).then_some(matrix)
            };
            matrix(&|own| own.waves()).zip(matrix(&|own| own.power_waves())).ok_or_else(|| {
                Error::Failed(format!("no wave entered the ports at {}; lengthen the run", with_prefix(hertz, 4, "Hz")))
            })
        };
        self.sweep.hertz.iter().enumerate().map(both).collect()
    }

    pub fn save(&self) -> Vec<f64> {
        let tail = self.settling.as_ref().map(|settling| settling.tail.save()).unwrap_or_default();
        [&[self.port as f64][..], &self.loudest, bytemuck::cast_slice(&self.transforms), &tail].concat()
    }

    pub fn load(&mut self, numbers: &[f64]) -> Option<()> {
        let (&[port, loudest, lately], transforms) = numbers.split_first_chunk()?;
        (self.port, self.loudest) =
            (Some(port as usize).filter(|&port| port <= self.problem.ports.len())?, [loudest, lately]);
        let own: &mut [f64] = bytemuck::cast_slice_mut(&mut self.transforms);
        let (transforms, tail) = transforms.split_at_checked(own.len())?;
        own.copy_from_slice(transforms);
        match &mut self.settling {
            Some(settling) => Tail::load(self.problem.signals(), tail).map(|tail| settling.tail = tail),
            None => tail.is_empty().then_some(()),
        }
    }
}
