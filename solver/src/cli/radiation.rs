//! Far fields as CSV, as polar plots and as a summary.

use std::path::Path;

use serde_json::{Value, json};

use crate::error::Result;
use crate::output::{Folder, Plot, Report, table};
use crate::parallel;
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

pub(super) fn write(folder: &Folder, name: &str, patterns: &[Pattern]) -> Result<()> {
    let row = |pattern: &Pattern, at: usize| {
        let ([theta, phi], [polar, azimuthal]) = (Pattern::angles(pattern.intervals, at), pattern.fields[at]);
        let cross_section = pattern.cross_section(at).unwrap_or(f64::NAN);
        [
            pattern.hertz,
            theta,
            phi,
            polar.re,
            polar.im,
            azimuthal.re,
            azimuthal.im,
            pattern.directivity(at),
            cross_section,
        ]
    };
    let rows = patterns.iter().flat_map(|pattern| (0..pattern.fields.len()).map(move |at| row(pattern, at)));
    if patterns.is_empty() { Ok(()) } else { folder.write(name, |file| table::write(file, &COLUMNS, rows)) }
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
    let Some(columns) = parallel::on_root(|| table::read(path, COLUMNS.len(), usize::MAX))? else {
        return Ok(Vec::new());
    };
    let [hertz, theta, phi, .., directivity, cross_section] = &columns[..] else { return Ok(Vec::new()) };
    let (ring, mut peaks) = (2 * intervals, Vec::new());
    report.heading(heading);
    *text += &format!("\n{heading}\n");
    for first in (0..hertz.len()).step_by(ring * (intervals + 1)) {
        let directions = first..hertz.len().min(first + ring * (intervals + 1));
        let highest = directivity[directions.clone()].iter().copied().fold(0.0, f64::max);
        let peak = directions.clone().find(|&at| directivity[at] >= (1.0 - 1e-12) * highest).unwrap_or(first);
        let area = Some(cross_section[peak]).filter(|area| area.is_finite());
        let line = format!(
            "{}: directivity {:.4} ({:.2} dBi){} towards θ = {}°, φ = {}°",
            with_prefix(hertz[first], 5, "Hz"),
            directivity[peak],
            10.0 * directivity[peak].log10(),
            area.map(|area| format!(" and radar cross-section {area:.4e} m²")).unwrap_or_default(),
            theta[peak],
            phi[peak]
        );
        *text += &format!("{line}\n");
        peaks.push(json!({"frequency_hz": hertz[first], "directivity": directivity[peak], "theta_deg": theta[peak], "phi_deg": phi[peak], "rcs_m2": area}));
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
