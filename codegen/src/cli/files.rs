//! The commands that take files.

use std::path::{Path, PathBuf};

use holomax_codegen::{Derivation, Error, Language, Notation, Recurrences, Search, Source};
use itertools::Itertools;
use serde_json::json;

use crate::Answer;
use crate::arguments::{Export, Lang, Output, Settings};
use crate::destination::{Destination, EXPORT, KERNELS, Product, RELATIONS};

impl Output {
    pub fn claim(&self, input: &Path, product: &Product) -> Result<Option<Destination<'_>>, Error> {
        self.out.as_deref().map(|path| Destination::claim(path, input, product, self.force)).transpose()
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
    let derivation = Recurrences::read(basis)?.derive_partly(search).map_err(within)?;
    let Derivation { recurrences, failures, notes, .. } = &derivation;
    let proved = recurrences.operators().chain(recurrences.closed_forms()).join(", ");
    if proved.is_empty() && !failures.is_empty() {
        return Err(within(Error::NotFound(failures.join("\n"))));
    }
    let summary =
        if proved.is_empty() { "no closed form was found".into() } else { format!("derived and proved {proved}") };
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

pub struct Extras {
    pub unroll: usize,
    pub tabulate: bool,
}

pub fn emit(
    file: &Path,
    max_order: usize,
    lang: Option<Lang>,
    settings: &Settings,
    Extras { unroll, tabulate }: Extras,
    output: &Output,
    search: &Search,
) -> Result<Answer, Error> {
    let (recurrences, out) = (settings.read(file)?, output.claim(file, &KERNELS)?);
    let extension = output.out.as_deref().and_then(Path::extension);
    let language = match lang {
        Some(Lang::C) => Language::C,
        None if extension.is_some_and(|extension| extension == "c" || extension == "h") => Language::C,
        _ => Language::Rust,
    };
    let within = |error: Error| error.within(file.display());
    let (kernels, losses) = recurrences.kernels_with_losses(max_order).map_err(within)?;
    let (mut warnings, mut contents) = (losses.iter().map(ToString::to_string).collect_vec(), Vec::new());
    let mut source = Source::new().kernels(kernels.into_iter().map(|kernel| kernel.unrolled_up_to(unroll)));
    if recurrences.operators().next().is_some() {
        contents.push(format!("{} and their transposes", recurrences.operators().join(", ")));
    }
    for form in recurrences.forms() {
        source = source.assembly(recurrences.assembly(form, max_order, search).map_err(within)?);
        contents.push(format!("the matrix {form}"));
    }
    if tabulate {
        let tabulation = recurrences.tabulation(max_order, true).map_err(within)?;
        warnings.extend(recurrences.tabulation_warnings(&tabulation));
        source = source.tabulation(tabulation);
        contents.push("values at points".into());
    }
    let summary = format!(
        "{}, up to order {max_order}",
        if contents.is_empty() { "nothing".into() } else { contents.join(", ") }
    );
    let mut answer = deliver(source.text(language).map_err(within)?, out, &summary)?;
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
            Destination::claim(&path, file, &EXPORT, force)?.write(&recurrences.export(notation))?;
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
