//! The recorded signals of a run, read back from its CSV files so that a resumed run sees all of them.

use std::f64::consts::TAU;

use itertools::Itertools;

use crate::case::Case;
use crate::error::Result;
use crate::output::table::{self, Choice};
use crate::output::{Folder, Plot, Report};
use crate::parallel;
use crate::physics::Waveform;
use crate::time::Simulation;
use crate::time::harmonic::{self, Pole, Twins};
use crate::units::{IMPEDANCE, with_prefix};

/// The probes that are searched for resonances and plotted, and the most numbers that are read of a file.
pub(super) const MAX_PROBES: usize = 8;
const MAX_NUMBERS: usize = 40_000_000;
/// The rows that are read of a table which is only plotted.
pub(super) const PLOTTED_ROWS: usize = 100_000;
pub(super) const PLOTTED: Choice = Choice::Spread(PLOTTED_ROWS);

/// A pulse starts with a tiny jump, which rings the mesh itself with less than this share of a signal's peak.
const RESIDUE: f64 = 1e-8;

/// Columns, of which the first two are the step and the time. Only the root has any.
pub(super) struct Signals<'a> {
    simulation: &'a Simulation<'a>,
    energy: Vec<Vec<f64>>,
    /// With `Z0 H` in place of `H`.
    probes: Vec<Vec<f64>>,
    ports: Vec<Vec<f64>>,
    twins: [Vec<f64>; 2],
}

/// Those that are read of the probes after so many steps.
pub(super) fn signal_rows(case: &Case, steps: u64) -> usize {
    let most = MAX_NUMBERS / (2 + 6 * case.probes.len().min(MAX_PROBES));
    ((steps / case.recording.probes_every) as usize + 1).min(most)
}

/// Adds what tells the next row's poles from their aliases, if steps lie between the rows and that row will be read.
pub(super) fn record_twins(simulation: &Simulation, twins: &mut [Vec<f64>; 2]) {
    let (every, probes) = (simulation.case.recording.probes_every, simulation.case.probes.len().min(MAX_PROBES));
    // After a checkpoint without them, they would lack their start.
    let is_next = twins[0].len() as u64 * every == simulation.steps;
    if every > 1 && is_next && parallel::is_root() && twins[0].len() < signal_rows(simulation.case, simulation.steps) {
        twins.iter_mut().zip(simulation.probes.twins(probes)).for_each(|(signal, value)| signal.push(value));
    }
}

/// The size of a unit that suits values up to `largest`, and its name.
pub(super) fn axis_unit(largest: f64, unit: &str) -> (f64, String) {
    let size = 1000f64.powf((largest.log10() / 3.0).floor().clamp(-6.0, 5.0));
    (size, with_prefix(size, 1, unit).trim_start_matches("1 ").into())
}

impl<'a> Signals<'a> {
    pub fn read(simulation: &'a Simulation, folder: &Folder, twins: [Vec<f64>; 2]) -> Result<Self> {
        let case = simulation.case;
        let read = |name: &str, columns: usize, rows: Choice| match columns {
            0 => Ok(Vec::new()),
            _ => {
                parallel::on_root(|| table::read(&folder.file(name), 2 + columns, rows)).map(Option::unwrap_or_default)
            }
        };
        let columns = 6 * case.probes.len().min(MAX_PROBES);
        let mut probes = read("probes.csv", columns, Choice::First(signal_rows(case, simulation.steps)))?;
        let magnetic = probes.iter_mut().skip(2).enumerate().filter(|(column, _)| column % 6 >= 3);
        magnetic.flat_map(|(_, values)| values).for_each(|value| *value *= IMPEDANCE);
        let (energy, ports) = (read("energy.csv", 1, PLOTTED)?, read("ports.csv", case.ports.len(), PLOTTED)?);
        Ok(Self { simulation, energy, probes, ports, twins })
    }

    /// The time between two rows, in the solver's units.
    pub fn spacing(&self) -> f64 {
        self.simulation.step * self.simulation.case.recording.probes_every as f64
    }

    /// The first row in which the sources are quiet, and the interpolation of `H` has its full order.
    fn quiet_row(&self) -> usize {
        let case = self.simulation.case;
        let crossing =
            case.plane_waves.iter().map(|wave| wave.slowness.norm() * case.mesh.diameter()).fold(0.0, f64::max);
        (((case.waveforms().map(Waveform::end).fold(0.0, f64::max) + crossing) / self.spacing()) as usize)
            .saturating_add(4)
    }

    /// Those of the probes once the sources are quiet. `None` if too little is left then.
    pub fn poles(&self) -> Option<Vec<Pole>> {
        let (first, rows) = (self.quiet_row(), self.probes.first()?.len());
        rows.checked_sub(first).filter(|&rows| rows >= harmonic::FEWEST_SAMPLES)?;
        let steps = self.simulation.case.recording.probes_every as f64;
        let twins = self
            .twins
            .iter()
            .all(|signal| signal.len() == rows)
            .then(|| Twins { signals: self.twins.each_ref().map(|signal| &signal[first..]), steps });
        let peak = self.probes[2..].iter().flatten().fold(0.0, |peak: f64, value| peak.max(value.abs()));
        let mut poles = harmonic::invert(&self.probes[2..].iter().map(|column| &column[first..]).collect_vec(), twins);
        poles.retain(|pole| pole.amplitude > RESIDUE * peak);
        Some(poles)
    }

    pub fn illustrate(&self, report: &mut Report) {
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
