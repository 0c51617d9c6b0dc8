//! The command `matrix`.

use std::path::Path;

use clap::ValueEnum;
use itertools::Itertools;
use serde_json::{Value, json};

use super::Answer;
use super::arguments::{Format, Output, Settings};
use super::files::deliver;
use crate::commands::{self, MATRIX};
use crate::{Error, Matrix, Search};

pub fn matrix(
    file: &Path,
    form: Option<&str>,
    order: usize,
    format: Option<Format>,
    settings: &Settings,
    output: &Output,
    search: &Search,
) -> Result<Answer, Error> {
    let (recurrences, out) = (settings.read(file)?, output.claim(file, &MATRIX)?);
    let within = |error: Error| error.within(file.display());
    let matrix = commands::matrix(&recurrences, form, order, search).map_err(within)?;
    let by_ending = || Format::from_str(output.out.as_deref()?.extension()?.to_str()?, true).ok();
    let format = format.or_else(by_ending).unwrap_or(Format::Text);
    let text = match format {
        Format::Text => matrix.to_string(),
        Format::Json => compact(&document(&matrix)),
        Format::Mtx => matrix.matrix_market().map_err(within)?,
        Format::Svg => matrix.picture(),
    };
    let summary = format!("{}: {} rows, {} entries", matrix.title, matrix.indices.len(), matrix.entries.len());
    let (mut answer, mut json) = (deliver(text, out, &summary)?, document(&matrix));
    if output.out.is_some() || matches!(format, Format::Mtx | Format::Svg) {
        answer.json.as_object().into_iter().flatten().for_each(|(key, value)| json[key] = value.clone());
    }
    answer.json = json;
    Ok(answer)
}

fn document(matrix: &Matrix) -> Value {
    let entries = matrix.entries.iter().map(|entry| json!([entry.row, entry.column, entry.exact])).collect_vec();
    let mut document = json!({ "indices": matrix.indices, "entries": entries });
    if !matrix.blocks.is_empty() {
        document["blocks"] = json!(matrix.blocks);
    }
    document
}

/// With a line for each key.
fn compact(document: &Value) -> String {
    let lines = document.as_object().into_iter().flatten().map(|(key, value)| format!("  \"{key}\": {value}"));
    format!("{{\n{}\n}}\n", lines.format(",\n"))
}
