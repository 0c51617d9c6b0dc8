//! The list of the files that holomax wrote in a folder, so that it can tell them from the user's.
//!
//! Each line has a file's length, its CRC-32, `whole` or `growing`, and its name. A line is on the disk before its
//! file is, so a name may have lines for several versions.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

pub(super) const NAME: &str = ".holomax-files";

/// The length and the checksum of a file, or of how far it had got.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Mark {
    pub(super) length: u64,
    pub(super) checksum: u32,
}

impl Mark {
    pub(super) fn of(source: impl Read) -> io::Result<Self> {
        let mut reader = flate2::CrcReader::new(source);
        Ok(Self { length: io::copy(&mut reader, &mut io::sink())?, checksum: reader.crc().sum() })
    }

    /// Whether a file still starts with what it held at this mark.
    pub(super) fn starts(self, path: &Path) -> io::Result<bool> {
        Ok(Self::of(File::open(path)?.take(self.length))? == self)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub mark: Mark,
    /// Whether rows may follow the mark.
    pub grows: bool,
}

#[derive(Default)]
pub(super) struct Ledger(HashMap<String, Vec<Entry>>);

impl Ledger {
    /// `None` if the folder has none. A line that a crash cut short is skipped.
    pub fn read(folder: &Path) -> Option<Self> {
        let entry = |line: &str| {
            let [length, checksum, state, name] = line.split(' ').collect_array()?;
            let mark = Mark { length: length.parse().ok()?, checksum: u32::from_str_radix(checksum, 16).ok()? };
            Some((name.to_string(), Entry { mark, grows: state == "growing" }))
        };
        let bytes = std::fs::read(folder.join(NAME)).ok()?;
        Some(Self(String::from_utf8_lossy(&bytes).lines().filter_map(entry).into_group_map()))
    }

    pub fn append(&mut self, folder: &Path, entries: impl IntoIterator<Item = (String, Entry)>) -> io::Result<()> {
        let mut lines = String::new();
        for (name, entry @ Entry { mark: Mark { length, checksum }, grows }) in entries {
            lines += &format!("\n{length} {checksum:08x} {} {name}", if grows { "growing" } else { "whole" });
            self.0.entry(name).or_default().push(entry);
        }
        let mut file = File::options().append(true).create(true).open(folder.join(NAME))?;
        file.write_all(lines.as_bytes())?;
        file.sync_data()
    }

    pub fn lists(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    /// Whether a file is as holomax left it.
    pub fn vouches_for(&self, folder: &Path, name: &str) -> bool {
        let (path, entries) = (folder.join(name), self.0.get(name).map_or(&[][..], Vec::as_slice));
        let matches = || match entries.last() {
            Some(last) if last.grows => last.mark.starts(&path),
            _ => Mark::of(File::open(&path)?).map(|mark| entries.iter().any(|entry| entry.mark == mark)),
        };
        path.symlink_metadata().is_ok_and(|file| file.is_file()) && matches().unwrap_or(false)
    }
}
