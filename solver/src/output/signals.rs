//! The signals of a run in its report.

use std::f64::consts::TAU;

use itertools::Itertools;

use super::plot::axis_unit;
use super::{Plot, Report};
use crate::analysis::{Probe, Ringdown, harmonic};
use crate::physics::Problem;
use crate::time::Stepper;
use crate::units::with_prefix;

/// The unit of time that all plots share, and its name.
pub(crate) struct TimeAxis(f64, String);

fn largest(columns: &[Vec<f64>]) -> f64 {
    columns.iter().flatten().fold(0.0, |largest, value| largest.max(value.abs()))
}

impl TimeAxis {
    pub fn new(stepper: &Stepper) -> Self {
        let (second, name) = axis_unit(stepper.seconds(), "s");
        Self(second, name)
    }

    fn plot<'c, N: Into<String>>(
        &self,
        label: &str,
        times: &[f64],
        unit: f64,
        curves: impl IntoIterator<Item = (N, &'c Vec<f64>)>,
    ) -> Plot {
        let add = |plot: Plot, (name, values): (N, &Vec<f64>)| {
            plot.with(name, times.iter().zip(values).map(|(time, value)| (time / self.0, value / unit)))
        };
        curves.into_iter().fold(Plot::new(format!("time ({})", self.1), label), add)
    }

    /// The columns are the step, the time and the energy.
    pub fn energy(&self, report: &mut Report, problem: &Problem, columns: &[Vec<f64>]) {
        let [_, times, energy] = columns else { return };
        report.heading("Energy");
        let peak = largest(&columns[2..]);
        if problem.conserves_energy() {
            let (joule, name) = axis_unit(peak, "J");
            let plot = self.plot(&format!("energy ({name})"), times, joule, [("", energy)]);
            return report.plot("The energy that the integrator conserves.", &plot);
        }
        // The rise from nothing must not dwarf the decay.
        let after_peak = energy.iter().skip_while(|&&energy| energy < peak);
        let floor = (after_peak.fold(peak, |least, &energy| least.min(energy)) / peak / 10.0).max(1e-20);
        let decibels = energy.iter().map(|energy| 10.0 * (energy / peak).max(floor).log10()).collect_vec();
        let caption = format!("Relative to the peak of {}.", with_prefix(peak, 3, "J"));
        report.plot(&caption, &self.plot("energy (dB)", times, 1.0, [("", &decibels)]));
    }

    /// The columns are the step, the time and the voltages.
    pub fn ports(&self, report: &mut Report, columns: &[Vec<f64>]) {
        let [_, times, voltages @ ..] = columns else { return };
        report.heading("Ports");
        report.plot("", &self.plot("voltage (V)", times, 1.0, (1..).map(|port| format!("port {port}")).zip(voltages)));
    }

    pub fn probes(&self, report: &mut Report, problem: &Problem, probes: &[Probe], signals: &Ringdown) {
        if signals.components.is_empty() {
            return;
        }
        report.heading("Probes");
        for (probe, components) in probes.iter().zip(signals.components.chunks(6)) {
            let ((unit, name), curves) =
                (axis_unit(largest(&components[..3]), "V/m"), ["Ex", "Ey", "Ez"].into_iter().zip(components));
            report.plot(&probe.name, &self.plot(&format!("E ({name})"), &signals.times, unit, curves));
        }
        report.heading("Spectra");
        report.plot("The magnitude of the transform of E.", &spectra(problem, probes, signals));
    }
}

fn spectra(problem: &Problem, probes: &[Probe], Ringdown { components, spacing, .. }: &Ringdown) -> Plot {
    let length = 2 * components[0].len().next_power_of_two();
    let of_probe = |components: &[Vec<f64>]| {
        harmonic::spectrum(&components[..3].iter().map(Vec::as_slice).collect_vec(), length, !problem.is_open())
    };
    let spectra = components.chunks(6).map(of_probe).collect_vec();
    let peak = spectra.iter().flatten().copied().fold(f64::MIN_POSITIVE, f64::max);
    let last = spectra
        .iter()
        .filter_map(|spectrum| spectrum.iter().rposition(|&value| value > 1e-3 * peak))
        .max()
        .unwrap_or(0);
    let (shown, bin) = (last + last / 8 + 8, problem.units.hertz(TAU / (length as f64 * spacing)));
    let (hertz, name) = axis_unit(shown as f64 * bin, "Hz");
    let add = |plot: Plot, (probe, spectrum): (&Probe, Vec<f64>)| {
        plot.with(
            &probe.name,
            spectrum
                .iter()
                .take(shown)
                .enumerate()
                .map(|(at, value)| (at as f64 * bin / hertz, 20.0 * (value / peak).max(1e-6).log10())),
        )
    };
    probes.iter().zip(spectra).fold(Plot::new(format!("frequency ({name})"), "dB"), add)
}
