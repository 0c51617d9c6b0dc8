//! S-parameters as text and in the report.

use itertools::iproduct;
use num_complex::Complex;

use super::plot::axis_unit;
use super::{Plot, Report};
use crate::analysis::Matrix;
use crate::units::with_prefix;

/// The ports whose columns of the matrix are plotted, and the most frequencies on the terminal.
pub(super) const MAX_PLOTTED: usize = 8;
const MAX_LISTED: usize = 11;

pub(crate) fn entry_name(port: usize, driven: usize, ports: usize) -> String {
    format!("S{}{}{}", port + 1, if ports > 9 { "," } else { "" }, driven + 1)
}

fn decibels(entry: Complex<f64>) -> f64 {
    20.0 * entry.norm().max(1e-8).log10()
}

/// The response to the first port at a few frequencies.
pub(crate) fn listing(hertz: &[f64], matrices: &[Matrix]) -> Vec<Vec<String>> {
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

pub(crate) fn illustrate(report: &mut Report, hertz: &[f64], matrices: &[Matrix]) {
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

/// The columns are the port, the step, the time and the energy.
pub(crate) fn energy_plot(columns: &[Vec<f64>], ports: usize, peak: f64) -> Plot {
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

/// Of the largest change of any entry at each frequency.
pub(crate) fn change_plot(hertz: &[f64], changes: impl Iterator<Item = f64>) -> Plot {
    let (unit, name) = axis_unit(hertz[hertz.len() - 1], "Hz");
    let points = hertz.iter().zip(changes).map(|(hertz, change)| (hertz / unit, decibels(change.into())));
    Plot::new(format!("frequency ({name})"), "change of S (dB)").with(String::new(), points)
}
