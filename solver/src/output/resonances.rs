//! The resonances of a run, as text, in the report and as CSV.

use std::io::{self, Write};

use itertools::Itertools;

use super::{Report, table, text};
use crate::analysis::{Resonance, Resonances};
use crate::units::with_prefix;

/// The most resonances on the terminal.
const MAX_LISTED: usize = 20;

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
    let head = ["resonance", "Q", "amplitude", "error of the fit"].map(String::from).to_vec();
    std::iter::once(head).chain(resonances.map(row)).collect()
}

/// The strongest as text. `rest` says where the others are.
pub(crate) fn list(resonances: &Resonances, rest: &str) -> String {
    let falling = resonances.found.iter().map(|found| found.amplitude).sorted_by(|a, b| b.total_cmp(a));
    let weakest = falling.into_iter().nth(MAX_LISTED - 1).unwrap_or(0.0);
    let table = text::columns(&rows(resonances.found.iter().filter(|found| found.amplitude >= weakest)));
    let more = resonances
        .found
        .len()
        .checked_sub(MAX_LISTED + 1)
        .map(|more| format!("and {} weaker ones in {rest}", more + 1));
    let lines = more.iter().chain(&resonances.remarks).map(|line| format!("{line}\n"));
    (!resonances.found.is_empty()).then_some(table).into_iter().chain(lines).collect()
}

pub(crate) fn illustrate(report: &mut Report, resonances: &Resonances) {
    report.heading("Resonances");
    if !resonances.found.is_empty() {
        report.table(&rows(resonances.found.iter()));
    }
    resonances.remarks.iter().for_each(|remark| report.paragraph(remark));
}

pub(crate) fn write(file: &mut dyn Write, resonances: &Resonances) -> io::Result<()> {
    let row = |found: &Resonance| {
        [found.frequency_hz, found.wavenumber, found.q.unwrap_or(f64::NAN), found.amplitude, found.error]
    };
    table::write(file, &["frequency_hz", "wavenumber", "q", "amplitude", "error"], resonances.found.iter().map(row))
}
