//! The checkpoint file. All numbers are little-endian.
//!
//! ```text
//! "HOLOMAX\n"   u32 format   u32 length   that many bytes of JSON: the header
//! for each record, in any order:   u32 tag   u32 index   u32 count   that many f64
//! u32 CRC-32 of all before it
//! ```

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, Write};

use itertools::Itertools;

use super::header::read_words;
use super::names::CHECKPOINT;
use super::{Folder, Header, Mark};
use crate::error::{Error, Result};
use crate::parallel;

const MAGIC: &[u8; 8] = b"HOLOMAX\n";
const FORMAT: u32 = 1;
/// The bytes that all ranks together hand to the root at a time.
const ROUND: usize = 4 << 20;

/// What a list of numbers in a checkpoint is. The tags are part of its format.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Record {
    /// The step, the count of steps, the energy, and the history of the probes.
    Clock,
    /// The unknowns of an element.
    Element(usize),
    /// The transforms on a face of the far field's surface.
    Radiation(usize),
    /// Belongs to the study that runs the simulation.
    Progress(usize),
}

impl Record {
    fn key(self) -> [u32; 2] {
        match self {
            Self::Clock => [1, 0],
            Self::Element(index) => [2, index as u32],
            Self::Radiation(index) => [3, index as u32],
            Self::Progress(index) => [4, index as u32],
        }
    }

    fn from_key(key: [u32; 2]) -> Option<Self> {
        let index = key[1] as usize;
        [Self::Clock, Self::Element(index), Self::Radiation(index), Self::Progress(index)]
            .into_iter()
            .find(|record| record.key() == key)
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
    let written = parallel::is_root().then(|| folder.write_alone(CHECKPOINT, content)).transpose();
    // After a failure too, the root takes what the others are sending.
    rounds.for_each(drop);
    parallel::agree(written).map(drop)
}

/// A checkpoint that is whole.
pub(crate) struct Checkpoint {
    pub header: Header,
    records: io::Take<BufReader<File>>,
}

fn read_bytes(source: &mut impl Read, count: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if source.take(count).read_to_end(&mut bytes)? as u64 == count {
        Ok(bytes)
    } else {
        Err(io::ErrorKind::UnexpectedEof.into())
    }
}

impl Checkpoint {
    /// `None` if the folder has none.
    pub fn open(folder: &Folder) -> Result<Option<Self>> {
        let path = folder.file(CHECKPOINT);
        if !path.exists() {
            return Ok(None);
        }
        let read = || {
            let mut file = BufReader::new(File::open(&path)?);
            let length = file.get_ref().metadata()?.len().saturating_sub(4);
            if read_bytes(&mut file, 8).ok().as_deref() != Some(MAGIC) {
                return Err(io::Error::other("it is not a checkpoint of holomax"));
            }
            let [format] = read_words(&mut file)?;
            if !(1..=FORMAT).contains(&format) {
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
            Ok(Self { header: Header::read(&mut records)?, records })
        };
        read().map(Some).map_err(|error| Error::reading(&path, error))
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
        read().map_err(|error: io::Error| Error::reading(CHECKPOINT.as_ref(), error))
    }
}
