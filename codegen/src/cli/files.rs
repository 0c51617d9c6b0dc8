//! The commands that take files.

use std::path::{Path, PathBuf};

use itertools::Itertools;
use serde_json::json;

use super::Answer;
use super::arguments::{Export, Output, Settings};
use crate::commands::{self, Destination, EXPORT, Emission, Emitted, KERNELS, Product, RELATIONS};
use crate::{Derivation, Error, Notation, Recurrences, Search};

impl Output {
    pub fn claim(&self, input: &Path, product: &Product) -> Result<Option<Destination<'_>>, Error> {
        self.out.as_deref().map(|path| Destination::claim(path, Some(input), product, self.force)).transpose()
    }
}

impl Settings {
    pub fn read(&self, file: &Path) -> Result<Recurrences, Error> {
        let mut recurrences = Recurrences::read(file)?;
        for setting in &self.set {
            let malformed = || Error::Input(format!("`--set {setting}` must have the form NAME=VALUE"));
            let (name, value) = setting.split_once('=').ok_or_else(malformed)?;
            recurrences.set_parameter(name.trim(), value)?;
        }
        Ok(recurrences)
    }
}

pub fn deliver(text: String, out: Option<Destination>, summary: &str) -> Result<Answer, Error> {
    let Some(out) = out else { return Ok(Answer::yes(text.clone(), json!({ "text": text }))) };
    out.write(&text)?;
    let name = out.path().display().to_string();
    Ok(Answer::yes(format!("{name}: {summary}\n"), json!({ "out": name, "summary": summary })))
}

/// Prints the warnings, and returns them for the JSON document.
fn warn(file: &Path, warnings: impl IntoIterator<Item = impl ToString>) -> Vec<String> {
    warnings
        .into_iter()
        .map(|warning| warning.to_string())
        .inspect(|text| eprintln!("warning: {}: {text}", file.display()))
        .collect()
}

pub fn derive(basis: &Path, output: &Output, search: &Search) -> Result<Answer, Error> {
    let out = output.claim(basis, &RELATIONS)?;
    let within = |error: Error| error.within(basis.display());
    let (derivation, summary) = commands::derive(&Recurrences::read(basis)?, search).map_err(within)?;
    let Derivation { failures, notes, .. } = &derivation;
    let mut answer = deliver(derivation.to_string(), out, &summary)?;
    notes.iter().for_each(|note| eprintln!("note: {}: {note}", basis.display()));
    failures.iter().for_each(|failure| eprintln!("{}: {failure}", basis.display()));
    (answer.json["notes"], answer.json["failures"], answer.is_yes) =
        (json!(notes), json!(failures), failures.is_empty());
    if !failures.is_empty() {
        answer.json["error"] = json!(format!("{}: {}", basis.display(), failures.join("\n")));
    }
    Ok(answer)
}

pub fn emit(
    file: &Path,
    emission: &Emission,
    settings: &Settings,
    output: &Output,
    search: &Search,
) -> Result<Answer, Error> {
    let (recurrences, out) = (settings.read(file)?, output.claim(file, &KERNELS)?);
    let Emitted { text, summary, warnings } =
        emission.of(&recurrences, search).map_err(|error| error.within(file.display()))?;
    let mut answer = deliver(text, out, &summary)?;
    answer.json["warnings"] = json!(warn(file, warnings));
    Ok(answer)
}

/// A folder stands for its TOML files, apart from a package's manifest.
fn expand(path: &Path) -> Result<Vec<PathBuf>, Error> {
    let Ok(entries) = path.read_dir() else { return Ok(vec![path.into()]) };
    let is_data =
        |file: &PathBuf| file.extension().is_some_and(|extension| extension == "toml") && !file.ends_with("Cargo.toml");
    match entries.flatten().map(|entry| entry.path()).filter(is_data).sorted().collect_vec() {
        files if files.is_empty() => Err(Error::Input(format!("{}: the folder holds no .toml file", path.display()))),
        files => Ok(files),
    }
}

pub fn audit(
    paths: &[PathBuf],
    max_order: usize,
    exports: Vec<Export>,
    out: Option<&Path>,
    force: bool,
    search: &Search,
) -> Result<Answer, Error> {
    let files: Vec<PathBuf> = paths.iter().map(|path| expand(path)).flatten_ok().try_collect()?;
    let parsed: Vec<Recurrences> = files.iter().map(Recurrences::read).try_collect()?;
    let stem = |file: &PathBuf| file.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    if let Some(stem) = files.iter().unique().map(stem).duplicates().next().filter(|_| out.is_some()) {
        return Err(Error::Input(format!("two files are named `{stem}`, so their exports need different folders")));
    }
    let (mut texts, mut entries, mut passed) = (Vec::new(), Vec::new(), true);
    for (file, recurrences) in files.iter().zip(&parsed) {
        // Before the audit, so that a file which it refuses or cannot decide is exported too.
        for (folder, export) in out.into_iter().cartesian_product(&exports) {
            let (notation, extension) = match export {
                Export::Latex => (Notation::Latex, "tex"),
                Export::Mathematica => (Notation::Mathematica, "wl"),
                Export::Sympy => (Notation::Sympy, "py"),
            };
            // With the bare name, a script could hide a module of Python.
            let path = folder.join(format!("{}_relations.{extension}", stem(file)));
            Destination::claim(&path, Some(file), &EXPORT, force)?.write(&recurrences.export(notation))?;
        }
        let name = file.display().to_string();
        match recurrences.audit(max_order, search).map_err(|error| error.within(&name)) {
            Ok(audit) => {
                texts.push(audit.to_string());
                entries.push(json!({
                    "file": name,
                    "passed": true,
                    "basis": audit.basis,
                    "operators": audit.operators,
                    "norms": audit.norms,
                    "forms": audit.forms,
                    "warnings": warn(file, audit.operators.iter().flat_map(|operator| &operator.losses)),
                }));
            }
            Err(Error::Refuted(cause)) => {
                eprintln!("FAILED {cause}");
                texts.push(format!("{name}: FAILED\n"));
                entries.push(json!({ "file": name, "passed": false, "error": cause }));
                passed = false;
            }
            Err(other) => return Err(other),
        }
    }
    Ok(Answer { text: texts.join("\n"), json: json!({ "passed": passed, "files": entries }), is_yes: passed })
}
