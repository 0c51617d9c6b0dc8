//! The checkpoint file. All numbers are little-endian.
//!
//! ```text
//! "HOLOMAX\n"   u32 format   u32 length   that many bytes of JSON: the header
//! for each record, in any order:   u32 tag   u32 index   u32 count   that many f64
//! u32 CRC-32 of all before it
//! ```

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, Write};
use std::path::Path;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::{Folder, Mark};
use crate::case::Case;
use crate::error::{Error, Result, refuse};
use crate::parallel;
use crate::physics::EdgeScheme;
use crate::time::Record;

pub(crate) const NAME: &str = "checkpoint.bin";
const MAGIC: &[u8; 8] = b"HOLOMAX\n";
const FORMAT: u32 = 1;
/// The bytes that all ranks together hand to the root at a time.
const ROUND: usize = 4 << 20;

#[derive(Serialize, Deserialize)]
pub(crate) struct Header {
    pub(super) command: String,
    mesh: u32,
    case: u32,
    order: usize,
    /// A checkpoint without this key is older than strong edges.
    #[serde(default = "weak")]
    pub edges: EdgeScheme,
    /// [`Case::drives`].
    #[serde(default)]
    pub drives: u32,
    /// Of the CSV files that grow during the run.
    pub marks: Vec<Mark>,
}

fn weak() -> EdgeScheme {
    EdgeScheme::Weak
}

impl Header {
    pub fn new(command: &str, case: &Case, marks: Vec<Mark>) -> Self {
        let (mesh, order, edges) = (case.mesh.checksum, case.order, case.edges());
        Self { command: command.into(), mesh, case: case.checksum, order, edges, drives: case.drives, marks }
    }

    fn difference(&self, command: &str, case: &Case) -> Option<String> {
        match self {
            _ if self.command != command => Some(format!("it was written by `{}`", self.command)),
            _ if self.mesh != case.mesh.checksum => Some("its mesh differs".into()),
            _ if self.order != case.order => Some(format!("its order is {}", self.order)),
            _ if case.chosen_edges.is_some_and(|edges| edges != self.edges) => {
                Some(format!("its edges are \"{}\"", self.edges.name()))
            }
            _ => (self.case != case.checksum).then(|| "its settings or waveforms differ".into()),
        }
    }
}

/// Every rank gives its own records. The earlier checkpoint stays unless this one is complete, and finite.
pub(crate) fn write(folder: &Folder, header: &Header, records: impl Iterator<Item = (Record, Vec<f64>)>) -> Result<()> {
    let (mut records, mut is_finite) = (records.peekable(), true);
    let mut rounds = std::iter::from_fn(|| {
        let mut bytes = Vec::new();
        while let Some((record, numbers)) = records.next_if(|_| bytes.len() <= ROUND / parallel::size()) {
            is_finite &= numbers.iter().all(|number| number.is_finite());
            bytes.extend(record.key().into_iter().chain([numbers.len() as u32]).flat_map(u32::to_le_bytes));
            bytes.extend(numbers.into_iter().flat_map(f64::to_le_bytes));
        }
        let mut counts = [bytes.len() as f64, f64::from(!is_finite)];
        parallel::sum(&mut counts);
        (counts[0] > 0.0).then(|| (parallel::gather(bytes), counts[1] == 0.0))
    })
    .fuse();
    let content = |file: &mut dyn Write| {
        let (mut file, header) = (flate2::CrcWriter::new(file), serde_json::to_vec(header)?);
        file.write_all(&[&MAGIC[..], &FORMAT.to_le_bytes(), &(header.len() as u32).to_le_bytes(), &header].concat())?;
        for (parts, is_finite) in rounds.by_ref() {
            if !is_finite {
                return Err(io::Error::other("the fields are no longer finite"));
            }
            parts.iter().try_for_each(|part| file.write_all(part))?;
        }
        let checksum = file.crc().sum();
        file.write_all(&checksum.to_le_bytes())
    };
    let written = parallel::is_root().then(|| folder.write_alone(NAME, content)).transpose();
    // After a failure too, the root takes what the others are sending.
    rounds.for_each(drop);
    parallel::agree(written).map(drop)
}

/// A checkpoint that is whole and belongs to the case.
pub(crate) struct Checkpoint {
    pub header: Header,
    records: io::Take<BufReader<File>>,
}

fn read_words<const N: usize>(source: &mut impl Read) -> io::Result<[u32; N]> {
    let mut bytes = [[0; 4]; N];
    source.read_exact(bytes.as_flattened_mut())?;
    Ok(bytes.map(u32::from_le_bytes))
}

fn read_bytes(source: &mut impl Read, count: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if source.take(count).read_to_end(&mut bytes)? as u64 == count {
        Ok(bytes)
    } else {
        Err(io::ErrorKind::UnexpectedEof.into())
    }
}

/// From the start of the file.
fn read_header(source: &mut impl Read) -> io::Result<Header> {
    let [.., length] = read_words::<4>(source)?;
    Ok(serde_json::from_reader(source.take(length.into()))?)
}

/// That of the checkpoint in a folder, if there is one.
pub(super) fn header(folder: &Path) -> Option<Header> {
    let path = Some(folder.join(NAME)).filter(|path| path.is_file())?;
    read_header(&mut BufReader::new(File::open(path).ok()?)).ok()
}

impl Checkpoint {
    /// `None` if the folder has none.
    pub fn open(folder: &Folder, command: &str, case: &Case) -> Result<Option<Self>> {
        let path = folder.file(NAME);
        if !path.exists() {
            return Ok(None);
        }
        let read = || {
            let mut file = BufReader::new(File::open(&path)?);
            let length = file.get_ref().metadata()?.len().saturating_sub(4);
            if read_bytes(&mut file, 8).ok().as_deref() != Some(MAGIC) {
                return Err(io::Error::other("it is not a checkpoint of holomax"));
            }
            if let [format @ (0 | 2..)] = read_words(&mut file)? {
                return Err(io::Error::other(format!(
                    "it has format {format}, and this holomax reads format {FORMAT}; it is damaged, or needs a newer holomax"
                )));
            }
            file.rewind()?;
            if [Mark::of(file.by_ref().take(length))?.checksum] != read_words(&mut file)? {
                return Err(io::Error::other(
                    "it is damaged: its checksum does not match; restore it, or start again with --force",
                ));
            }
            file.rewind()?;
            let mut records = file.take(length);
            Ok(Self { header: read_header(&mut records)?, records })
        };
        let checkpoint: Self = read().map_err(|error| Error::reading(&path, error))?;
        if let Some(difference) = checkpoint.header.difference(command, case) {
            refuse!(
                "{} belongs to another case: {difference}; resume with that case, or start again with --force",
                path.display()
            );
        }
        Ok(Some(checkpoint))
    }

    /// Hands over every record. Returns whether there was any: the checkpoint that marks the start of a run has none.
    pub fn restore(mut self, mut take: impl FnMut(Record, &[f64]) -> Option<()>) -> Result<bool> {
        let mut read = || {
            let mut any = false;
            while !self.records.fill_buf()?.is_empty() {
                let [tag, index, count] = read_words(&mut self.records)?;
                let numbers = read_bytes(&mut self.records, 8 * u64::from(count))?
                    .as_chunks()
                    .0
                    .iter()
                    .copied()
                    .map(f64::from_le_bytes)
                    .collect_vec();
                Record::from_key([tag, index])
                    .and_then(|record| take(record, &numbers))
                    .ok_or_else(|| io::Error::other("it does not fit this case"))?;
                any = true;
            }
            Ok(any)
        };
        read().map_err(|error: io::Error| Error::reading(NAME.as_ref(), error))
    }
}
