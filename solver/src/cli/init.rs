//! `holomax init`.

use std::path::{Component, Path, PathBuf};

use itertools::Itertools;
use serde_json::json;

use super::Answer;
use crate::case::Case;
use crate::case::template::template;
use crate::error::{Error, Result, refuse};
use crate::mesh::Mesh;
use crate::parallel;

#[derive(clap::Args)]
pub(super) struct Options {
    /// A Gmsh or Netgen mesh
    mesh: PathBuf,
    /// The case file to write, or - for standard output [default: the mesh's name with .toml, in this folder]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Replace that file if it exists
    #[arg(long)]
    force: bool,
}

/// The way from a folder to a file, with forward slashes.
fn relative(folder: &Path, file: &Path) -> std::io::Result<String> {
    let resolve = |path: Option<&Path>| Path::new(".").join(path.unwrap_or(Path::new(""))).canonicalize();
    let (folder, file) = (resolve(Some(folder))?, resolve(file.parent())?.join(file.file_name().unwrap_or_default()));
    let common = folder.components().zip(file.components()).take_while(|(a, b)| a == b).count();
    if common <= 1 {
        return Ok(file.to_string_lossy().into());
    }
    let parts = folder.components().skip(common).map(|_| Component::ParentDir).chain(file.components().skip(common));
    Ok(parts.map(|part| part.as_os_str().to_string_lossy()).join("/"))
}

pub(super) fn execute(options: &Options, order: Option<usize>) -> Result<Answer> {
    let mesh = parallel::agree(Mesh::read(&options.mesh))?;
    let name = options.mesh.file_name().unwrap_or_default().to_string_lossy();
    let out = options.out.clone().unwrap_or_else(|| Path::new(name.trim_end_matches(".gz")).with_extension("toml"));
    let way = relative(out.parent().unwrap_or(Path::new("")), &options.mesh);
    let way = way.map_err(|error| Error::Input(format!("cannot write {}: {error}", out.display())))?;
    let text = template(&mesh, &way, Case::checked_order(order)?);
    if out == Path::new("-") {
        return Ok(Answer::new(json!({"text": text}), text));
    }
    parallel::on_root(|| {
        if out.is_file() && (Mesh::is_in(&out) || holomax_formula::is_same_file(&out, &options.mesh)) {
            refuse!("{} is a mesh; name another file with --out", out.display());
        }
        if out.is_file() && !options.force {
            refuse!("{} exists; name another file with --out, or replace it with --force", out.display());
        }
        holomax_formula::replace_file(&out, text.as_bytes()).map_err(|error| Error::writing(&out, error))
    })?;
    Ok(Answer::new(
        json!({"case": out.to_string_lossy()}),
        format!("Wrote {0}. Next: holomax check {0}\n", out.display()),
    ))
}
