//! Far fields as CSV, as polar plots and as a summary.

use std::path::Path;
use std::time::Instant;

use serde_json::{Value, json};

use crate::case::Case;
use crate::error::Result;
use crate::output::table::{self, Choice, Rows};
use crate::output::{Folder, Plot, Report};
use crate::parallel;
use crate::physics::Waveform;
use crate::time::Simulation;
use crate::time::far_field::Pattern;
use crate::units::with_prefix;

const COLUMNS: [&str; 9] = [
    "frequency_hz",
    "theta_deg",
    "phi_deg",
    "e_theta_re",
    "e_theta_im",
    "e_phi_re",
    "e_phi_im",
    "directivity",
    "rcs_m2",
];
const MAX_PLOTS: usize = 8;

/// Those that the summary needs.
const SUMMARIZED: [usize; 5] = [0, 1, 2, 7, 8];
/// The grid on which the time of a pattern is measured.
const TRIAL_INTERVALS: usize = 6;

/// Of one pattern, with its copy for the sum over the ranks. Its columns take less when they are read back.
pub(super) fn bytes(case: &Case) -> usize {
    case.radiation.as_ref().map_or(0, |radiation| 64 * Pattern::directions(radiation.intervals))
}

/// About the time of all patterns and their file, given that of a number in it.
pub(super) fn seconds(simulation: &Simulation, number: f64) -> f64 {
    let (Some(radiation), start) = (&simulation.case.radiation, Instant::now()) else { return 0.0 };
    simulation.pattern(0, TRIAL_INTERVALS, None);
    let each =
        start.elapsed().as_secs_f64() / Pattern::directions(TRIAL_INTERVALS) as f64 + number * COLUMNS.len() as f64;
    each * (Pattern::directions(radiation.intervals) * radiation.wavenumbers.len()) as f64
}

fn row(pattern: &Pattern, at: usize) -> [f64; COLUMNS.len()] {
    let ([theta, phi], [polar, azimuthal]) = (Pattern::angles(pattern.intervals, at), pattern.fields[at]);
    let (directivity, cross_section) = (pattern.directivity(at), pattern.cross_section(at).unwrap_or(f64::NAN));
    [pattern.hertz, theta, phi, polar.re, polar.im, azimuthal.re, azimuthal.im, directivity, cross_section]
}

/// One frequency at a time, each divided by the spectrum of `waveform`.
pub(super) fn write(folder: &Folder, name: &str, simulation: &Simulation, waveform: Option<&Waveform>) -> Result<()> {
    let Some(radiation) = &simulation.case.radiation else { return Ok(()) };
    let mut patterns =
        (0..radiation.wavenumbers.len()).filter_map(|at| simulation.pattern(at, radiation.intervals, waveform));
    let rows = patterns.by_ref().flat_map(|pattern| (0..pattern.fields.len()).map(move |at| row(&pattern, at)));
    let written = parallel::is_root().then(|| folder.write_alone(name, |file| table::write(file, &COLUMNS, rows)));
    // All ranks take part in every pattern, also after a failure.
    patterns.take_while(|_| parallel::size() > 1).for_each(drop);
    parallel::agree(written.transpose()).map(drop)
}

/// From the file, because a resumed sweep no longer has the fields of its earlier ports. Adds to the report and the
/// text, and returns the peak at each frequency.
pub(super) fn present(
    path: &Path,
    intervals: usize,
    heading: &str,
    report: &mut Report,
    text: &mut String,
) -> Result<Vec<Value>> {
    parallel::on_root(|| summarize(Rows::open(path)?, intervals, heading, report, text)).map(Option::unwrap_or_default)
}

fn summarize(
    mut rows: Rows,
    intervals: usize,
    heading: &str,
    report: &mut Report,
    text: &mut String,
) -> Result<Vec<Value>> {
    let (ring, mut peaks) = (2 * intervals, Vec::new());
    report.heading(heading);
    *text += &format!("\n{heading}\n");
    while let [hertz, theta, phi, directivity, cross_section] =
        &rows.take(&SUMMARIZED, Choice::First(Pattern::directions(intervals)))?[..]
        && !hertz.is_empty()
    {
        let directions = 0..hertz.len();
        let highest = directivity.iter().copied().fold(0.0, f64::max);
        let peak = directions.clone().find(|&at| directivity[at] >= (1.0 - 1e-12) * highest).unwrap_or(0);
        let area = Some(cross_section[peak]).filter(|area| area.is_finite());
        let line = format!(
            "{}: directivity {:.4} ({:.2} dBi){} towards θ = {}°, φ = {}°",
            with_prefix(hertz[0], 5, "Hz"),
            directivity[peak],
            10.0 * directivity[peak].log10(),
            area.map(|area| format!(" and radar cross-section {area:.4e} m²")).unwrap_or_default(),
            theta[peak],
            phi[peak]
        );
        *text += &format!("{line}\n");
        peaks.push(json!({"frequency_hz": hertz[0], "directivity": directivity[peak], "theta_deg": theta[peak], "phi_deg": phi[peak], "rcs_m2": area}));
        if peaks.len() <= MAX_PLOTS {
            let level =
                |at: usize| 10.0 * if area.is_some() { cross_section[at] } else { directivity[at] }.max(1e-30).log10();
            let half = |column: usize, sign: f64| {
                directions.clone().skip(column).step_by(ring).map(move |at| (sign * theta[at], level(at)))
            };
            let cut = |column: usize| half(column, 1.0).chain(half(column + intervals, -1.0).rev());
            let caption = format!(
                "{line}. The plot shows {} against θ.",
                if area.is_some() { "the cross-section in dBsm" } else { "the directivity in dBi" }
            );
            report.plot(&caption, &Plot::polar().with("x-z plane", cut(0)).with("y-z plane", cut(intervals / 2)));
        }
    }
    Ok(peaks)
}
