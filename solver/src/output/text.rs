//! Text for a terminal.

use std::time::Duration;

use indicatif::HumanDuration;
use itertools::Itertools;

/// Names, each with a line of text.
pub(crate) type Facts = Vec<(&'static str, String)>;

pub(crate) fn about(seconds: f64) -> String {
    format!("about {}", HumanDuration(Duration::from_secs_f64(seconds.clamp(1.0, 1e15))))
}

/// Rows as aligned columns.
pub(crate) fn columns(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max().unwrap_or(0).min(60)
    };
    let widths = (0..rows.first().map_or(0, Vec::len)).map(width).collect_vec();
    let line = |row: &Vec<String>| {
        row.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}")).join("  ").trim_end().to_string() + "\n"
    };
    rows.iter().map(line).collect()
}

pub(crate) fn facts(facts: &[(&str, String)]) -> String {
    columns(&facts.iter().map(|(name, value)| vec![name.to_string(), value.clone()]).collect_vec())
}
