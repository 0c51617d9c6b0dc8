//! `holomax sparams`.

mod estimate;
mod passivity;

use std::path::Path;

use itertools::{Itertools, iproduct};
use nalgebra::DMatrix;
use num_complex::Complex;
use passivity::Passivity;
use serde_json::json;

use super::console::{self, Console};
use super::journal::Journal;
use super::signals::{PLOTTED, axis_unit};
use super::{Answer, Stepping, forecast, radiation, summary};
use crate::case::Case;
use crate::case::review::{self, Study};
use crate::error::Result;
use crate::output::{Folder, Plot, Report, Slice, table, touchstone};
use crate::parallel;
use crate::time::scattering::{Ending, Scattering};
use crate::units::{IMPEDANCE, with_prefix};

/// The ports whose columns of the matrix are plotted, and the most frequencies on the terminal.
const MAX_PLOTTED: usize = 8;
const MAX_LISTED: usize = 11;
/// With more of its peak energy left, a run that is cut off has failed.
const MOST_LEFT: f64 = 1e-2;

#[derive(clap::Args)]
pub(super) struct Options {
    #[command(flatten)]
    pub stepping: Stepping,
    /// Repeat the sweep at the next order, in DIR/estimate, and give the largest change of S
    #[arg(long)]
    estimate: bool,
}

type Matrix = DMatrix<Complex<f64>>;

/// What a checkpoint holds beside the simulation.
struct Sweeping<'a> {
    scattering: Scattering<'a>,
    picture: Vec<f64>,
    /// For each port that is done, its steps, and the share of the energy that was left if the run was cut off.
    endings: Vec<[f64; 2]>,
}

impl Sweeping<'_> {
    fn save(&self) -> Vec<Vec<f64>> {
        vec![self.scattering.save(), self.picture.clone(), self.endings.concat()]
    }

    fn load(&mut self, index: usize, numbers: &[f64]) -> Option<()> {
        match index {
            0 => self.scattering.load(numbers)?,
            1 => self.picture = numbers.to_vec(),
            _ => self.endings = numbers.as_chunks().0.to_vec(),
        }
        Some(())
    }
}

fn touchstone_file(case: &Case) -> String {
    format!("sparams.s{}p", case.ports.len())
}

fn entry_name(port: usize, driven: usize, ports: usize) -> String {
    format!("S{}{}{}", port + 1, if ports > 9 { "," } else { "" }, driven + 1)
}

fn far_field_file(port: usize) -> String {
    format!("far_field_port{port}.csv")
}

/// Beside those of every run.
fn will_write(case: &Case) -> impl Fn(&str) -> bool + use<> {
    let far_fields = iproduct!(&case.radiation, 1..=case.ports.len()).map(|(_, port)| far_field_file(port));
    let names = far_fields.chain([touchstone_file(case)]).collect_vec();
    move |name| names.iter().any(|own| own == name)
}

/// A sweep that has come to its end, and whose files are written.
struct Finished {
    folder: Folder,
    report: Report,
    hertz: Vec<f64>,
    matrices: Vec<Matrix>,
    step: f64,
    limit: f64,
}

pub(super) fn execute(case: &mut Case, options: &Options, console: &mut Console) -> Result<Answer> {
    if options.estimate {
        estimate::check(case, &options.stepping)?;
    }
    let (mut answer, own) =
        sweep("sparams", case, &options.stepping, &options.stepping.out, options.estimate, console)?;
    let Some(mut own) = own else { return Ok(answer) };
    if options.estimate && answer.shortfall.is_none() {
        estimate::add(case, &options.stepping, &mut own, &mut answer, console)?;
    }
    let [touchstone, report] = [&touchstone_file(case), "report.html"].map(|name| own.folder.file(name));
    answer.text += &format!("\nResults: {} and {}\n", touchstone.display(), report.display());
    Ok(answer)
}

/// There is no finished sweep if a signal stopped it.
fn sweep(
    command: &'static str,
    case: &mut Case,
    options: &Stepping,
    out: &Path,
    has_estimate: bool,
    console: &mut Console,
) -> Result<(Answer, Option<Finished>)> {
    console.warn_all(review::study(case, Study::Sweep)?);
    let will_write = will_write(case);
    let mut journal = Journal::claim(command, case, out, options.reuse(), will_write, console)?;
    let case = journal.case;
    let (mut simulation, forecast) = forecast::set_up(case, Study::Sweep, console)?;
    let scattering = Scattering::new(case);
    let (mut state, slice, ports) =
        (Sweeping { scattering, picture: Vec::new(), endings: Vec::new() }, Slice::new(case), case.ports.len());
    let energy = ("energy.csv", ["port", "step", "time_s", "energy_j"].map(String::from).to_vec());
    if journal.open(&mut simulation, &[energy], console, |index, numbers| state.load(index, numbers))? {
        simulation.drive_port(state.scattering.port.min(ports - 1), &state.scattering.waveform);
    } else {
        simulation.restart_at_port(0, &state.scattering.waveform);
    }
    let (window, slice_step) =
        (Scattering::window(&simulation), (0.5 * state.scattering.waveform.end() / simulation.step) as u64 + 1);
    let done = state.scattering.port.min(ports) as u64 * window + simulation.steps.min(window);
    let then = has_estimate
        .then(|| format!("; then {} for the estimate", forecast::about(forecast.seconds(0) * estimate::cost(case))));
    console.expect(&(forecast.describe(done) + &then.unwrap_or_default()));
    let mut progress = console.progress(state.scattering.port as u64, ports as u64, "ports", false);
    while state.scattering.port < ports {
        let port = state.scattering.port;
        // Between the end of a port's run and its far field, which may take long, there is a checkpoint.
        if state.endings.len() > port {
            if case.radiation.is_some() {
                journal.pause(&simulation, state.save())?;
                radiation::write(
                    &journal.folder,
                    &far_field_file(port + 1),
                    &simulation,
                    Some(&state.scattering.waveform),
                )?;
                journal.proceed()?;
            }
            state.scattering.finish_port(&simulation);
            if port + 1 < ports {
                simulation.restart_at_port(port + 1, &state.scattering.waveform);
            }
            continue;
        }
        let measures = (simulation.steps + 1).is_multiple_of(case.recording.energy_every);
        simulation.take_step(measures)?;
        let left = simulation.energy.total() / simulation.energy.peak;
        if measures {
            journal.push(0, [(port + 1) as f64, simulation.steps as f64, simulation.time(), simulation.energy()]);
            progress.remark(format!("(step {}, energy at {:.0} dB)", simulation.steps, 10.0 * left.log10()));
            progress.set(port as u64);
        }
        if port == 0 && simulation.steps == slice_step {
            state.picture = slice.sample(case, &simulation.operator, &simulation.e);
        }
        if let Some(ending) = state.scattering.observe(&simulation, window) {
            state.endings.push([simulation.steps as f64, if ending == Ending::CutOff { left.min(1.0) } else { 0.0 }]);
        }
        if let Some(interrupted) = journal.tend(&simulation, || state.save())? {
            return Ok((interrupted, None));
        }
    }
    drop(progress);
    journal.pause(&simulation, state.save())?;

    for ([_, left], port) in state.endings.iter().zip(1..).filter(|([_, left], _)| *left > 0.0) {
        console.warn(format!("the run of port {port} was cut off with its energy at {:.0} dB, so the S-parameters have ripples; give a longer `duration` in [time]", 10.0 * left.log10()));
    }
    let (folder, hertz, matrices) =
        (&journal.folder, state.scattering.hertz(), state.scattering.matrices(&simulation)?);
    let (name, resistances) =
        (touchstone_file(case), case.ports.iter().map(|port| Some(port.resistance? * IMPEDANCE)).collect_vec());
    folder.write(&name, |file| touchstone::write(file, &resistances, hertz, &matrices))?;

    let asymmetry = matrices.iter().map(|matrix| (matrix - matrix.transpose()).camax()).fold(0.0, f64::max);
    let passivity @ Passivity { gain, .. } = &Passivity::new(case, hertz, &matrices);
    console.warn_all(&passivity.warnings);
    let (mut facts, steps) =
        (summary::of_simulation(&simulation), state.endings.iter().map(|ending| ending[0] as u64).collect_vec());
    facts.push(("steps", format!("{}, port by port", steps.iter().join(", "))));
    facts.push(("checks", format!("reciprocal to {asymmetry:.1e}; the largest gain is {gain:.6}")));
    let mut report = summary::report(command, &options.case, case, facts.clone(), console);
    let mut text = format!("{}\n{}", console::facts(&facts), console::columns(&listing(hertz, &matrices)));
    illustrate(&mut report, hertz, &matrices);
    if let Some(energy) = parallel::on_root(|| table::read(&folder.file("energy.csv"), 4, PLOTTED))? {
        report.heading("Energy");
        report.plot("", &energy_plot(&energy, ports, case.units.joules(simulation.energy.peak)));
    }
    let mut far_fields = Vec::new();
    for (request, port) in iproduct!(&case.radiation, 1..=ports) {
        far_fields.push(radiation::present(
            &folder.file(&far_field_file(port)),
            request.intervals,
            &format!("Far field of port {port}"),
            &mut report,
            &mut text,
        )?);
    }
    if !state.picture.is_empty() {
        report.heading("Field");
        report.slice("|E| during the pulse at port 1", &slice, case, &state.picture);
    }
    report.write(folder)?;
    console.warn_all(folder.remarks());
    let path = folder.file(&name);
    let json = json!({"touchstone": path.to_string_lossy(), "ports": ports, "points": hertz.len(), "steps": steps, "asymmetry": asymmetry, "largest_gain": gain, "far_field": far_fields});
    let is_unfinished = state.endings.iter().any(|&[_, left]| left > MOST_LEFT);
    let fault = is_unfinished
        .then_some("the fields had not decayed")
        .or(passivity.has_failed().then_some("the network gains energy"));
    let shortfall = fault.map(|fault| (format!("{fault}, so the S-parameters are not to be trusted"), 1));
    let (hertz, step, limit) = (hertz.to_vec(), simulation.step, simulation.limit);
    Ok((
        Answer { json, text, shortfall },
        Some(Finished { folder: journal.folder, report, hertz, matrices, step, limit }),
    ))
}

fn decibels(entry: Complex<f64>) -> f64 {
    20.0 * entry.norm().max(1e-8).log10()
}

/// The response to the first port at a few frequencies.
fn listing(hertz: &[f64], matrices: &[Matrix]) -> Vec<Vec<String>> {
    let shown = 0..matrices[0].nrows().min(4);
    let head = std::iter::once("frequency".into()).chain(shown.clone().map(|port| format!("S{}1", port + 1)));
    let row = |(hertz, matrix): (&f64, &Matrix)| {
        let entries = shown.clone().map(|port| {
            format!("{:7.2} dB {:6.1}°", decibels(matrix[(port, 0)]), matrix[(port, 0)].arg().to_degrees())
        });
        std::iter::once(with_prefix(*hertz, 5, "Hz")).chain(entries).collect()
    };
    std::iter::once(head.collect())
        .chain(hertz.iter().zip(matrices).step_by((hertz.len() - 1).div_ceil(MAX_LISTED - 1).max(1)).map(row))
        .collect()
}

fn illustrate(report: &mut Report, hertz: &[f64], matrices: &[Matrix]) {
    let ((unit, name), ports) = (axis_unit(hertz[hertz.len() - 1], "Hz"), matrices[0].nrows());
    report.heading("S-parameters");
    type Part = fn(Complex<f64>) -> f64;
    let parts: [(&str, Part); 2] =
        [("magnitude (dB)", decibels), ("phase (degrees)", |entry| entry.arg().to_degrees())];
    for (driven, (label, part)) in iproduct!(0..ports.min(MAX_PLOTTED), parts) {
        let add = |plot: Plot, port: usize| {
            let points = hertz.iter().zip(matrices).map(|(hertz, matrix)| (hertz / unit, part(matrix[(port, driven)])));
            plot.with(entry_name(port, driven, ports), points)
        };
        report.plot(
            &format!("Port {} driven.", driven + 1),
            &(0..ports).fold(Plot::new(format!("frequency ({name})"), label), add),
        );
    }
}

fn energy_plot(columns: &[Vec<f64>], ports: usize, peak: f64) -> Plot {
    let (second, name) = axis_unit(columns[2].iter().copied().fold(0.0, f64::max), "s");
    let add = |plot: Plot, port: usize| {
        let rows = (0..columns[0].len()).filter(|&row| columns[0][row] == port as f64);
        plot.with(
            format!("port {port} driven"),
            rows.map(|row| (columns[2][row] / second, 10.0 * (columns[3][row] / peak).max(1e-20).log10())),
        )
    };
    (1..=ports).fold(Plot::new(format!("time ({name})"), "energy (dB)"), add)
}
