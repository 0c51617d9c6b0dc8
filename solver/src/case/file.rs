//! Case files, which are TOML.

use std::path::Path;

use super::reader::{Reader, afford_parsing, read_text};
use super::schema::FORMAT;
use super::{assemble, fingerprint, schema, settings};
use crate::error::{Error, Result, refuse};
use crate::mesh::Mesh;
use crate::parallel;
use crate::study::Case;

impl Case {
    /// Reads a case file, or a bare mesh, which stands for a vacuum in conducting walls, in metres.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let mut case = parallel::agree(read(path.as_ref()))?;
        case.name = path.as_ref().file_name().unwrap_or_default().to_string_lossy().into();
        Ok(case)
    }

    /// Reads the text of a case file. The files that it names are relative to `folder`.
    pub fn parse(text: &str, folder: impl AsRef<Path>) -> Result<Self> {
        parallel::agree(parse(text, folder.as_ref()))
    }
}

fn read(path: &Path) -> Result<Case> {
    if Mesh::is_in(path) {
        let reader = Reader::new("", Path::new(""), Default::default());
        return assemble::case(reader, &Default::default(), Mesh::read(path)?)
            .map_err(|error| error.within(path.display()));
    }
    let text = read_text(path);
    let is_case = |text: &String| text.parse::<toml::Table>().is_ok_and(|table| table.contains_key("mesh"));
    if let Some(error) = Mesh::foreign(path).filter(|_| path.exists() && !text.as_ref().is_ok_and(is_case)) {
        return Err(error);
    }
    parse(&text?, path.parent().unwrap_or(Path::new(""))).map_err(|error| error.within(path.display()))
}

fn parse(text: &str, folder: &Path) -> Result<Case> {
    let explain =
        |error: toml::de::Error| Error::Input(holomax_formula::explain_toml(text, error.message(), error.span()));
    afford_parsing(text)?;
    let table: toml::Table = toml::from_str(text).map_err(explain)?;
    if let Some(format) = table.get("format").and_then(toml::Value::as_integer).filter(|&format| format > FORMAT.into())
    {
        refuse!("this case has format {format}, and this holomax reads up to format {FORMAT}; upgrade it");
    }
    let mut reader = Reader::new(text, folder, fingerprint::of(&table));
    drop(table);
    let file: schema::File = toml::from_str(text).map_err(explain)?;
    reader.within(&file.format, "format", 1..=FORMAT)?;
    reader.units = settings::units(&reader, &file)?;
    let Some(name) = &file.mesh else {
        refuse!("the key `mesh` is missing; `holomax init MESH` writes a case to start from")
    };
    let mesh = Mesh::read(&reader.path(name)).map_err(|error| reader.within_place(&name.place, error))?;
    assemble::case(reader, &file, mesh)
}
