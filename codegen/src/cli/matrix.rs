//! The command `matrix`.

use std::path::Path;

use clap::ValueEnum;
use holomax_codegen::{Error, Matrix, Search};
use itertools::Itertools;
use serde_json::{Value, json};

use crate::Answer;
use crate::arguments::{Format, Output, Settings};
use crate::destination::MATRIX;
use crate::files::deliver;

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
    let Ok(only) = form.map_or(recurrences.forms().at_most_one(), |name| Ok(Some(name))) else {
        return Err(within(Error::Input(format!("choose one of {} with --form", recurrences.forms().join(", ")))));
    };
    let matrix = recurrences.matrix(only.unwrap_or_default(), order, search).map_err(within)?;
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
