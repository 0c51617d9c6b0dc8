//! The recorded signals of a run, read back from its CSV files so that a resumed run sees all of them.

use std::f64::consts::TAU;
use std::io::{self, Write};

use itertools::Itertools;
use serde::Serialize;

use super::console;
use crate::error::Result;
use crate::output::{Folder, Plot, Report, table};
use crate::parallel;
use crate::physics::Waveform;
use crate::time::{Simulation, harmonic};
use crate::units::{IMPEDANCE, with_prefix};

/// The probes that are searched for resonances and plotted, and the most numbers that are read of a file.
const MAX_PROBES: usize = 8;
const MAX_NUMBERS: usize = 40_000_000;
/// The most resonances on the terminal.
const MAX_LISTED: usize = 20;
/// A PML has modes of its own, with a Q below this.
const LAYER_Q: f64 = 2.0;

#[derive(Serialize)]
pub(super) struct Resonance {
    frequency_hz: f64,
    wavenumber: f64,
    /// Missing if the decay is too slow to measure.
    q: Option<f64>,
    /// In V/m, when the sources fall quiet.
    amplitude: f64,
    /// An estimate, relative to the frequency.
    error: f64,
}

/// Columns, of which the first two are the step and the time. Only the root has any.
pub(super) struct Signals<'a> {
    simulation: &'a Simulation<'a>,
    energy: Vec<Vec<f64>>,
    /// With `Z0 H` in place of `H`.
    probes: Vec<Vec<f64>>,
    ports: Vec<Vec<f64>>,
}

/// The size of a unit that suits values up to `largest`, and its name.
pub(super) fn axis_unit(largest: f64, unit: &str) -> (f64, String) {
    let size = 1000f64.powf((largest.log10() / 3.0).floor().clamp(-6.0, 5.0));
    (size, with_prefix(size, 1, unit).trim_start_matches("1 ").into())
}

impl<'a> Signals<'a> {
    pub fn read(simulation: &'a Simulation, folder: &Folder) -> Result<Self> {
        let case = simulation.case;
        let read = |name: &str, columns: usize| match columns {
            0 => Ok(Vec::new()),
            _ => parallel::on_root(|| table::read(&folder.file(name), 2 + columns, MAX_NUMBERS))
                .map(Option::unwrap_or_default),
        };
        let mut probes = read("probes.csv", 6 * case.probes.len().min(MAX_PROBES))?;
        let magnetic = probes.iter_mut().skip(2).enumerate().filter(|(column, _)| column % 6 >= 3);
        magnetic.flat_map(|(_, values)| values).for_each(|value| *value *= IMPEDANCE);
        Ok(Self { simulation, energy: read("energy.csv", 1)?, probes, ports: read("ports.csv", case.ports.len())? })
    }

    /// The time between two rows, in the solver's units.
    fn spacing(&self) -> f64 {
        self.simulation.step * self.simulation.case.recording.probes_every as f64
    }

    /// The first row in which the sources are quiet, and the interpolation of `H` has its full order.
    fn quiet_row(&self) -> usize {
        let case = self.simulation.case;
        let [low, high] = case.mesh.bounds(0..case.elements());
        let crossing =
            case.plane_waves.iter().map(|wave| wave.slowness.norm() * (high - low).norm()).fold(0.0, f64::max);
        (((case.waveforms().map(Waveform::end).fold(0.0, f64::max) + crossing) / self.spacing()) as usize)
            .saturating_add(4)
    }

    pub fn resonances(&self) -> Vec<Resonance> {
        let (case, step) = (self.simulation.case, self.simulation.step);
        let signals = self.probes.iter().skip(2).filter_map(|column| column.get(self.quiet_row()..)).collect_vec();
        let describe = |pole: harmonic::Pole| {
            let wavenumber = case.timing.integrator.wavenumber(pole.frequency / self.spacing(), step);
            let q = (!case.conserves_energy() && pole.decay > 3.0 * pole.error)
                .then(|| wavenumber * self.spacing() / (2.0 * pole.decay));
            Resonance {
                frequency_hz: case.units.hertz(wavenumber),
                wavenumber,
                q,
                amplitude: pole.amplitude,
                error: pole.error / pole.frequency,
            }
        };
        let is_real = |found: &Resonance| case.layers.rates.is_empty() || found.q.is_none_or(|q| q > LAYER_Q);
        harmonic::invert(&signals).into_iter().map(describe).filter(is_real).collect()
    }

    fn rows<'r>(resonances: impl Iterator<Item = &'r Resonance>) -> Vec<Vec<String>> {
        let row = |found: &Resonance| {
            let q = found.q.map_or("-".into(), |q| format!("{q:.2}"));
            vec![
                with_prefix(found.frequency_hz, 9, "Hz"),
                q,
                with_prefix(found.amplitude, 3, "V/m"),
                format!("{:.0e}", found.error),
            ]
        };
        [["resonance", "Q", "amplitude", "error of the fit"].map(String::from).to_vec()]
            .into_iter()
            .chain(resonances.map(row))
            .collect()
    }

    /// The strongest resonances as text.
    pub fn list(&self, resonances: &[Resonance]) -> String {
        if resonances.is_empty() {
            return format!("{}\n", self.why_none());
        }
        let weakest = resonances
            .iter()
            .map(|found| found.amplitude)
            .sorted_by(|a, b| b.total_cmp(a))
            .nth(MAX_LISTED - 1)
            .unwrap_or(0.0);
        let more = if resonances.len() > MAX_LISTED {
            format!("and {} weaker ones in resonances.csv\n", resonances.len() - MAX_LISTED)
        } else {
            String::new()
        };
        console::columns(&Self::rows(resonances.iter().filter(|found| found.amplitude >= weakest))) + &more
    }

    fn why_none(&self) -> &'static str {
        match self.probes.first().map_or(0, Vec::len) < self.quiet_row().saturating_add(harmonic::FEWEST_SAMPLES) {
            true => "No resonances were sought: the run ends too soon after its sources do.",
            false => "No resonances were found in the probe signals.",
        }
    }

    pub fn illustrate(&self, report: &mut Report, resonances: &[Resonance]) {
        let [_, times, energy] = &self.energy[..] else { return };
        let (case, (second, name)) = (self.simulation.case, axis_unit(self.simulation.time(), "s"));
        let over_time = |label: &str| Plot::new(format!("time ({name})"), label);
        let curve = |times: &[f64], values: &[f64], unit: f64| {
            times.iter().zip(values).map(|(time, value)| (time / second, value / unit)).collect_vec()
        };
        let largest =
            |columns: &[Vec<f64>]| columns.iter().flatten().fold(0.0, |largest: f64, value| largest.max(value.abs()));

        report.heading("Energy");
        let peak = largest(&self.energy[2..]);
        if case.conserves_energy() {
            let (joule, name) = axis_unit(peak, "J");
            report.plot(
                "The energy that the integrator conserves.",
                &over_time(&format!("energy ({name})")).with("", curve(times, energy, joule)),
            );
        } else {
            // The rise from nothing must not dwarf the decay.
            let after_peak = energy.iter().skip_while(|&&energy| energy < peak);
            let floor = (after_peak.fold(peak, |least, &energy| least.min(energy)) / peak / 10.0).max(1e-20);
            let decibels = energy.iter().map(|energy| 10.0 * (energy / peak).max(floor).log10()).collect_vec();
            report.plot(
                &format!("Relative to the peak of {}.", with_prefix(peak, 3, "J")),
                &over_time("energy (dB)").with("", curve(times, &decibels, 1.0)),
            );
        }
        if let [_, times, voltages @ ..] = &self.ports[..] {
            report.heading("Ports");
            let add = |plot: Plot, (values, port): (&Vec<f64>, usize)| {
                plot.with(format!("port {port}"), curve(times, values, 1.0))
            };
            report.plot("", &voltages.iter().zip(1..).fold(over_time("voltage (V)"), add));
        }
        let [_, times, components @ ..] = &self.probes[..] else { return };
        report.heading("Probes");
        for (probe, components) in case.probes.iter().zip(components.chunks(6)) {
            let (unit, name) = axis_unit(largest(&components[..3]), "V/m");
            let add = |plot: Plot, (values, name): (&Vec<f64>, &str)| plot.with(name, curve(times, values, unit));
            report.plot(
                &probe.name,
                &components.iter().zip(["Ex", "Ey", "Ez"]).fold(over_time(&format!("E ({name})")), add),
            );
        }
        report.heading("Spectra");
        report.plot("The magnitude of the transform of E.", &self.spectra(components));
        report.heading("Resonances");
        if resonances.is_empty() {
            report.paragraph(self.why_none())
        } else {
            report.table(&Self::rows(resonances.iter()))
        }
    }

    fn spectra(&self, components: &[Vec<f64>]) -> Plot {
        let (case, length) = (self.simulation.case, 2 * components[0].len().next_power_of_two());
        let of_probe = |components: &[Vec<f64>]| {
            harmonic::spectrum(&components[..3].iter().map(Vec::as_slice).collect_vec(), length, !case.is_open())
        };
        let spectra = components.chunks(6).map(of_probe).collect_vec();
        let peak = spectra.iter().flatten().copied().fold(f64::MIN_POSITIVE, f64::max);
        let last = spectra
            .iter()
            .filter_map(|spectrum| spectrum.iter().rposition(|&value| value > 1e-3 * peak))
            .max()
            .unwrap_or(0);
        let (shown, bin) = (last + last / 8 + 8, case.units.hertz(TAU / (length as f64 * self.spacing())));
        let (hertz, name) = axis_unit(shown as f64 * bin, "Hz");
        let add = |plot: Plot, (probe, spectrum): (&crate::physics::Probe, Vec<f64>)| {
            plot.with(
                &probe.name,
                spectrum
                    .iter()
                    .take(shown)
                    .enumerate()
                    .map(|(at, value)| (at as f64 * bin / hertz, 20.0 * (value / peak).max(1e-6).log10())),
            )
        };
        case.probes.iter().zip(spectra).fold(Plot::new(format!("frequency ({name})"), "dB"), add)
    }
}

pub(super) fn write_resonances(file: &mut dyn Write, resonances: &[Resonance]) -> io::Result<()> {
    let row = |found: &Resonance| {
        [found.frequency_hz, found.wavenumber, found.q.unwrap_or(f64::NAN), found.amplitude, found.error]
    };
    table::write(file, &["frequency_hz", "wavenumber", "q", "amplitude", "error"], resonances.iter().map(row))
}
