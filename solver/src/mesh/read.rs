//! Telling the format of a file, and reading it within limits.

use std::io::Read;
use std::path::Path;

use super::{Mesh, assemble, foreign, gmsh, netgen, raw};
use crate::error::{Error, Result, refuse};
use crate::memory;

/// The most bytes of a mesh file, after unpacking.
const MAX_BYTES: u64 = 8 << 30;

impl Mesh {
    pub fn read(path: &Path) -> Result<Self> {
        let bytes =
            std::fs::File::open(path).and_then(read_within_limit).map_err(|error| Error::reading(path, error))?;
        Self::parse(&bytes, path).map_err(|error| error.within(path.display()))
    }

    /// Why a file cannot be read, if it is a mesh or a geometry in another format.
    pub fn foreign(path: &Path) -> Option<Error> {
        let message = foreign::explain(path, &start_of(path))?;
        Some(Error::Input(message).within(path.display()))
    }

    /// Whether a file is meant as a mesh rather than a case, by its name or else by its first bytes.
    pub fn is_in(path: &Path) -> bool {
        let extension = path.extension().map(|extension| extension.to_string_lossy().to_lowercase());
        match extension.as_deref() {
            Some("toml") => false,
            Some("msh" | "msh2" | "msh4" | "vol" | "gz") => true,
            _ => {
                let start = start_of(path);
                start.starts_with(&[0x1f, 0x8b])
                    || start.starts_with(b"$NOD")
                    || netgen::is_netgen(&start)
                    || start.windows(11).any(|word| word == b"$MeshFormat")
            }
        }
    }

    /// The format is told from the content. The path only serves to name one that is not read.
    fn parse(bytes: &[u8], path: &Path) -> Result<Self> {
        let unpacked = match bytes {
            [0x1f, 0x8b, ..] => Some(
                read_within_limit(flate2::read::MultiGzDecoder::new(bytes))
                    .map_err(|e| format!("cannot unpack it: {e}")),
            ),
            [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => Some(holomax_formula::decode(bytes).map(String::into_bytes)),
            _ => None,
        };
        let unpacked = unpacked.transpose().map_err(Error::Input)?;
        let bytes = unpacked.as_deref().unwrap_or(bytes);
        let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
        memory::afford(raw::BYTES_PER_BYTE * bytes.len(), assemble::COARSEN)?;
        let raw = match bytes.trim_ascii_start() {
            [] => refuse!("the file is empty"),
            // Nastran starts its comments with this sign too.
            [b'$', next, ..] if next.is_ascii_alphabetic() => gmsh::read(bytes)?,
            _ if netgen::is_netgen(bytes) => netgen::read(bytes)?,
            _ => match foreign::explain(path, bytes) {
                Some(message) => refuse!("{message}"),
                None => refuse!(
                    "this is neither a Gmsh file, which starts with `$MeshFormat`, nor a Netgen file, which starts \
                     with `mesh3d`"
                ),
            },
        };
        assemble::assemble(raw, crc32fast::hash(bytes))
    }
}

/// The first bytes of a file, or none. Those of a pipe could not be read a second time.
fn start_of(path: &Path) -> Vec<u8> {
    let mut start = Vec::new();
    if path.is_file() {
        drop(std::fs::File::open(path).and_then(|file| file.take(4096).read_to_end(&mut start)));
    }
    start
}

fn read_within_limit(source: impl Read) -> std::io::Result<Vec<u8>> {
    let (mut bytes, mut source) = (Vec::new(), source.take(MAX_BYTES + 1));
    // A device or an archive of zeros would otherwise be read up to the limit.
    source.by_ref().take(4096).read_to_end(&mut bytes)?;
    if bytes.iter().any(|&byte| byte != 0) {
        source.read_to_end(&mut bytes)?;
    }
    if bytes.len() as u64 > MAX_BYTES {
        return Err(std::io::Error::other(format!("it is larger than the limit of {} GiB", MAX_BYTES >> 30)));
    }
    Ok(bytes)
}
