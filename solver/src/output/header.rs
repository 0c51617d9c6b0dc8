//! The start of a checkpoint, which says whose it is.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::Mark;
use super::names::CHECKPOINT;
use crate::physics::{Edges, Precision};

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Header {
    pub command: String,
    /// The checksums of the mesh and of the settings.
    pub mesh: u32,
    pub case: u32,
    pub order: usize,
    /// A checkpoint without this key is older than strong edges.
    #[serde(default = "weak")]
    pub edges: Edges,
    /// The version of how ports are driven and loaded.
    #[serde(default)]
    pub drives: u32,
    #[serde(default)]
    pub precision: Precision,
    /// As the case gives it. A checkpoint without this key is older than local steps.
    #[serde(default = "uniform")]
    pub local_steps: Option<bool>,
    /// Of the CSV files that grow during the run.
    pub marks: Vec<Mark>,
}

fn uniform() -> Option<bool> {
    Some(false)
}

fn weak() -> Edges {
    Edges::Weak
}

pub(super) fn read_words<const N: usize>(source: &mut impl Read) -> io::Result<[u32; N]> {
    let mut bytes = [[0; 4]; N];
    source.read_exact(bytes.as_flattened_mut())?;
    Ok(bytes.map(u32::from_le_bytes))
}

impl Header {
    /// From the start of the file.
    pub(super) fn read(source: &mut impl Read) -> io::Result<Self> {
        let [.., length] = read_words::<4>(source)?;
        Ok(serde_json::from_reader(source.take(length.into()))?)
    }

    /// That of the checkpoint in a folder, if there is one.
    pub(super) fn within(folder: &Path) -> Option<Self> {
        let path = Some(folder.join(CHECKPOINT)).filter(|path| path.is_file())?;
        Self::read(&mut BufReader::new(File::open(path).ok()?)).ok()
    }
}
