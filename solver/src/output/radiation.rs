//! Far fields as CSV, as polar plots and as text.

use std::io::{self, Write};
use std::path::Path;

use itertools::Itertools;
use num_complex::Complex64;

use super::{Plot, Report, table};
use crate::analysis::{Direction, Pattern, Peak};
use crate::error::Result;
use crate::physics::Problem;
use crate::units::with_prefix;

pub(crate) const COLUMNS: [&str; 11] = [
    "frequency_hz",
    "theta_deg",
    "phi_deg",
    "e_theta_re",
    "e_theta_im",
    "e_phi_re",
    "e_phi_im",
    "directivity",
    "rcs_m2",
    "gain",
    "realized_gain",
];
const MAX_PLOTS: usize = 8;
/// The least efficiency of an antenna without losses that passes in silence, and the most of any.
const EFFICIENCIES: [f64; 2] = [0.9, 1.05];

fn row(hertz: f64, direction: Direction) -> [f64; COLUMNS.len()] {
    let Direction { theta_deg, phi_deg, e_theta, e_phi, directivity, rcs_m2, gain, realized_gain } = direction;
    let [area, gain, realized] = [rcs_m2, gain, realized_gain].map(|value| value.unwrap_or(f64::NAN));
    [hertz, theta_deg, phi_deg, e_theta.re, e_theta.im, e_phi.re, e_phi.im, directivity, area, gain, realized]
}

/// One at a time, so that they need not all be held.
pub(crate) fn write(file: &mut dyn Write, patterns: impl Iterator<Item = Pattern>) -> io::Result<()> {
    let rows = |pattern: Pattern| (0..pattern.fields.len()).map(move |at| row(pattern.hertz, pattern.direction(at)));
    table::write(file, &COLUMNS, patterns.flat_map(rows))
}

/// Likewise.
pub(crate) fn read(path: &Path, intervals: usize) -> Result<impl Iterator<Item = Result<Pattern>>> {
    let pattern = move |rows: &mut dyn Iterator<Item = Result<table::Row>>| {
        let (fields, directivities, cross_sections, efficiencies) = Default::default();
        let mut pattern = Pattern { hertz: 0.0, intervals, fields, directivities, cross_sections, efficiencies };
        for row in rows.take(Pattern::size(intervals)) {
            let row = row?;
            let numbers: [f64; COLUMNS.len()] = std::array::from_fn(|column| row.number(column));
            let [hertz, _, _, a, b, c, d, directivity, area, gain, realized] = numbers;
            pattern.efficiencies =
                pattern.efficiencies.or((gain > 0.0).then(|| [gain, realized].map(|own| own / directivity)));
            pattern.hertz = hertz;
            pattern.fields.push([Complex64::new(a, b), Complex64::new(c, d)]);
            pattern.directivities.push(directivity);
            pattern.cross_sections.extend(Some(area).filter(|area| !area.is_nan()));
        }
        Ok((pattern.fields.len() == Pattern::size(intervals)).then_some(pattern))
    };
    Ok(table::rows(path)?.batching(move |rows| pattern(rows).transpose()))
}

fn describe(peak: &Peak) -> String {
    let gains = peak.efficiency.zip(peak.gain.zip(peak.realized_gain)).map(|(efficiency, (gain, realized))| {
        let [gain_dbi, realized_dbi] = [gain, realized].map(|own| 10.0 * own.log10());
        format!("; efficiency {:.1}%, gain {gain_dbi:.2} dBi, realised {realized_dbi:.2} dBi", 100.0 * efficiency)
    });
    format!(
        "{}: directivity {:.4} ({:.2} dBi){} towards θ = {}°, φ = {}°{}",
        with_prefix(peak.frequency_hz, 5, "Hz"),
        peak.directivity,
        10.0 * peak.directivity.log10(),
        peak.rcs_m2.map(|area| format!(" and radar cross-section {area:.4e} m²")).unwrap_or_default(),
        peak.theta_deg,
        peak.phi_deg,
        gains.unwrap_or_default()
    )
}

/// Through the poles, in two planes.
fn cuts(pattern: &Pattern) -> Plot {
    let point = |at: usize, sign: f64| {
        let direction = pattern.direction(at);
        (sign * direction.theta_deg, 10.0 * direction.rcs_m2.unwrap_or(direction.directivity).max(1e-30).log10())
    };
    let half = |column: usize, sign: f64| {
        (column..pattern.fields.len()).step_by(2 * pattern.intervals).map(move |at| point(at, sign))
    };
    let cut = |column: usize| half(column, 1.0).chain(half(column + pattern.intervals, -1.0).rev());
    Plot::polar().with("x-z plane", cut(0)).with("y-z plane", cut(pattern.intervals / 2))
}

/// What is shown of the patterns of one run.
#[derive(Default)]
pub(crate) struct Overview {
    pub peaks: Vec<Peak>,
    plots: Vec<Plot>,
}

impl Overview {
    pub fn add(&mut self, pattern: &Pattern) {
        self.peaks.push(pattern.peak());
        if self.plots.len() < MAX_PLOTS {
            self.plots.push(cuts(pattern));
        }
    }

    /// A warning if the radiated power does not fit that of the ports.
    pub fn imbalance(&self, problem: &Problem) -> Option<String> {
        let least = if problem.heats() || problem.ports.len() > 1 { 0.0 } else { EFFICIENCIES[0] };
        let is_off = |peak: &&Peak| peak.efficiency.is_some_and(|own| !(least..EFFICIENCIES[1]).contains(&own));
        let peak = self.peaks.iter().find(is_off)?;
        Some(format!(
            "the efficiency at {} comes out as {:.0}%, which this structure cannot have, so the gain is inexact; the \
             directivity and the realised gain do not depend on it. Match the antenna better, make a lumped port \
             smaller, raise the order, or let the run decay further",
            with_prefix(peak.frequency_hz, 5, "Hz"),
            100.0 * peak.efficiency?
        ))
    }

    pub fn list(&self, heading: &str) -> String {
        format!("\n{heading}\n{}", self.peaks.iter().map(|peak| describe(peak) + "\n").join(""))
    }

    pub fn illustrate(&self, report: &mut Report, heading: &str) {
        report.heading(heading);
        for (peak, plot) in self.peaks.iter().zip(&self.plots) {
            let level = if peak.rcs_m2.is_some() { "the cross-section in dBsm" } else { "the directivity in dBi" };
            report.plot(&format!("{}. The plot shows {level} against θ.", describe(peak)), plot);
        }
    }
}
