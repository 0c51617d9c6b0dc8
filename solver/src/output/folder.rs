//! The folder of results. Nothing in it is overwritten unasked, and a file appears whole or not at all.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::checkpoint;
use crate::error::{Error, Result, refuse};
use crate::parallel;

const UNFINISHED: &str = ".unfinished";
/// The folder within for a sweep at the neighbouring order, and the command that its checkpoint names.
pub(crate) const ESTIMATE: &str = "estimate";
pub(crate) const ESTIMATE_COMMAND: &str = "sparams --estimate";

/// The names of results, with `#` for each run of digits. Other files in the folder are left alone.
const RESULTS: [&str; 17] = [
    checkpoint::NAME,
    "report.html",
    "energy.csv",
    "probes.csv",
    "ports.csv",
    "resonances.csv",
    "modes.csv",
    "far_field.csv",
    "far_field_port#.csv",
    "sparams.s#p",
    "fields.pvd",
    "fields_#.vtu",
    "fields_#.pvtu",
    "fields_#_#.vtu",
    "mode_#.vtu",
    "mode_#.pvtu",
    "mode_#_#.vtu",
];

/// What to do about earlier results.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Reuse {
    Refuse,
    Replace,
    Resume,
}

pub(crate) struct Folder {
    path: PathBuf,
    reuse: Reuse,
    /// Keeps a second run out for as long as this one lives.
    lock: Option<File>,
}

fn is_result(name: &str) -> bool {
    let mut pattern: Vec<char> =
        name.trim_end_matches(UNFINISHED).chars().map(|c| if c.is_ascii_digit() { '#' } else { c }).collect();
    pattern.dedup_by(|a, b| (*a, *b) == ('#', '#'));
    !name.contains('#') && RESULTS.contains(&pattern.into_iter().collect::<String>().as_str())
}

impl Folder {
    /// Makes the folder if need be, and changes nothing in it.
    pub fn claim(path: &Path, reuse: Reuse) -> Result<Self> {
        let mut folder = Self { path: path.into(), reuse, lock: None };
        parallel::on_root(|| {
            fs::create_dir_all(path)
                .map_err(|error| Error::Input(format!("cannot make the folder {}: {error}", path.display())))?;
            folder.lock = File::open(path).ok();
            // Some file systems have no locks, and those of clusters are among them.
            if let Some(Err(TryLockError::WouldBlock)) = folder.lock.as_ref().map(File::try_lock) {
                refuse!("another holomax is writing to {}", path.display());
            }
            let earlier = folder.results()?.into_iter().find(|name| !name.ends_with(UNFINISHED));
            match (earlier, reuse, folder.file(checkpoint::NAME).exists()) {
                (None, ..) | (_, Reuse::Replace, _) | (_, Reuse::Resume, true) => Ok(()),
                (Some(_), Reuse::Resume, false) => {
                    refuse!("{} holds results but no checkpoint to resume; --force replaces them", path.display())
                }
                (Some(name), Reuse::Refuse, resumable) => refuse!(
                    "{} already holds results, such as {name}; choose another folder, or replace them with --force{}",
                    path.display(),
                    if resumable { ", or go on with --resume" } else { "" }
                ),
            }
        })?;
        Ok(folder)
    }

    /// The checkpoint comes first.
    fn results(&self) -> Result<Vec<String>> {
        let entries = fs::read_dir(&self.path).map_err(|error| Error::reading(&self.path, error))?;
        let mut names: Vec<_> = entries
            .filter_map(|entry| entry.ok()?.file_name().into_string().ok())
            .filter(|name| is_result(name))
            .collect();
        names.sort_by_key(|name| (name != checkpoint::NAME, name.clone()));
        Ok(names)
    }

    /// Removes earlier results, so that none is mistaken for a new one. To be called once the input has proved good.
    pub fn clear(&self) -> Result<()> {
        parallel::on_root(|| {
            let inner = Self { path: self.file(ESTIMATE), reuse: self.reuse, lock: None };
            // Any other folder of that name is the user's, even if it holds results.
            if self.reuse == Reuse::Replace && checkpoint::command(&inner).is_some_and(|name| name == ESTIMATE_COMMAND)
            {
                inner.remove_results()?;
                drop(fs::remove_dir(&inner.path));
            }
            self.remove_results()
        })
        .map(drop)
    }

    fn remove_results(&self) -> Result<()> {
        let remove =
            |name: &String| fs::remove_file(self.file(name)).map_err(|error| Error::writing(&self.file(name), error));
        self.results()?.iter().try_for_each(remove)
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    /// Writes a file from this rank alone, under another name until it is complete and on the disk.
    pub fn write_own(&self, name: &str, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        debug_assert!(is_result(name));
        let unfinished = self.file(&format!("{name}{UNFINISHED}"));
        let write = || {
            let mut file = BufWriter::with_capacity(1 << 16, File::create(&unfinished)?);
            content(&mut file)?;
            file.into_inner()?.sync_all()?;
            fs::rename(&unfinished, self.file(name))
        };
        write()
            .inspect_err(|_| drop(fs::remove_file(&unfinished)))
            .map_err(|error| Error::writing(&self.file(name), error))?;
        // The new name is durable once the folder is. Where a folder cannot be synced, the old file stays good.
        drop(self.lock.as_ref().map(File::sync_all));
        Ok(())
    }

    /// Writes a file from the root, and tells all ranks how that went.
    pub fn write(&self, name: &str, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        parallel::on_root(|| self.write_own(name, content)).map(drop)
    }
}
