//! The folder of results. No file of the user's in it is ever lost, and a result appears whole or not at all.

use std::cell::RefCell;
use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::Header;
use super::ledger::{self, Entry, Ledger, Mark};
use super::lock::Lock;
use super::names::{CHECKPOINT, ESTIMATE, ESTIMATE_COMMAND};
use super::unlisted::{Survey, UNFINISHED, is_untouched};
use crate::error::{Error, Result, refuse};
use crate::parallel;

/// Before the name of a file that is being written.
const DRAFT: &str = ".holomax-draft-";

/// What to do about earlier results in a folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reuse {
    /// Leave them, and refuse the work.
    Refuse,
    /// Remove them once the new case has proved good, as `--force` does.
    Replace,
    /// Go on from their checkpoint, or start if the folder is empty, as `--resume` does.
    Resume,
}

/// Only the root keeps track of the files.
pub(crate) struct Folder {
    path: PathBuf,
    reuse: Reuse,
    lock: Option<Lock>,
    ledger: RefCell<Ledger>,
    /// Results that the ledger does not list yet.
    unlisted: RefCell<Vec<String>>,
    /// Of the results that the user had changed, and where they are now.
    remarks: RefCell<Vec<String>>,
}

impl Folder {
    fn at(path: &Path, reuse: Reuse) -> Self {
        let (ledger, unlisted, remarks) = Default::default();
        Self { path: path.into(), reuse, lock: None, ledger, unlisted, remarks }
    }

    /// Makes the folder if need be, and changes nothing in it. `will_write` tells the names that are needed.
    pub fn claim(path: &Path, reuse: Reuse, will_write: impl Fn(&str) -> bool) -> Result<Self> {
        let mut folder = Self::at(path, reuse);
        parallel::on_root(|| {
            fs::create_dir_all(path)
                .map_err(|error| Error::Input(format!("cannot make the folder {}: {error}", path.display())))?;
            folder.lock = Lock::take(path)?;
            let (results, others) = folder.survey()?;
            let resumable = folder.file(CHECKPOINT).exists();
            match (results.iter().find(|name| !name.ends_with(UNFINISHED)), reuse) {
                (Some(_), Reuse::Resume) if !resumable => {
                    refuse!("{} holds results but no checkpoint to resume; --force replaces them", path.display())
                }
                (Some(name), Reuse::Refuse) => refuse!(
                    "{} already holds results, such as {name}; choose another folder, or replace them with --force{}",
                    path.display(),
                    if resumable { ", or go on with --resume" } else { "" }
                ),
                _ => {}
            }
            // A checkpoint that is to be resumed is checked when it is opened.
            let is_needed = |name: &&String| will_write(name) && !(reuse == Reuse::Resume && *name == CHECKPOINT);
            others.iter().find(is_needed).map_or(Ok(()), |name| Err(Error::Input(folder.in_the_way(name))))
        })?;
        Ok(folder)
    }

    /// Fails if the path no longer leads to the folder that was claimed: what lies there now is someone else's.
    pub fn confirm(&self) -> Result<()> {
        let is_in_place = self.lock.as_ref().map_or(Ok(true), |lock| lock.is_at(&self.path));
        if is_in_place.map_err(|error| Error::writing(&self.path, error))? {
            return Ok(());
        }
        let or_left = if self.path.is_relative() { ", or the working directory changed" } else { "" };
        Err(Error::Failed(format!(
            "the folder {} was moved or removed during the work{or_left}; nothing more is written there",
            self.path.display()
        )))
    }

    fn in_the_way(&self, name: &str) -> String {
        format!(
            "{} is in the way of a result, and is not one that holomax wrote there; move it, or choose another folder",
            self.file(name).display()
        )
    }

    fn names(&self) -> Result<Vec<String>> {
        let entries = fs::read_dir(&self.path).map_err(|error| Error::reading(&self.path, error))?;
        let names = entries.filter_map(|entry| entry.ok()?.file_name().into_string().ok());
        Ok(names.sorted_by_cached_key(|name| (name != CHECKPOINT, name.clone())).collect())
    }

    /// Reads the ledger. Returns the earlier results, the checkpoint first, and the other files.
    fn survey(&self) -> Result<(Vec<String>, Vec<String>)> {
        let (ledger, names) = (Ledger::read(&self.path), self.names()?);
        let survey = ledger.is_none().then(|| Survey::new(&self.path)).flatten();
        let unlisted = names.iter().filter(|name| survey.as_ref().is_some_and(|survey| survey.is_result(name)));
        let (ledger, unlisted) = (ledger.unwrap_or_default(), unlisted.cloned().sorted().collect_vec());
        let parts = names.into_iter().partition(|name| ledger.lists(name) || unlisted.binary_search(name).is_ok());
        (*self.ledger.borrow_mut(), *self.unlisted.borrow_mut()) = (ledger, unlisted);
        Ok(parts)
    }

    fn record(&self, entries: impl IntoIterator<Item = (String, Entry)>) -> Result<()> {
        self.confirm()?;
        let appended = self.ledger.borrow_mut().append(&self.path, entries);
        appended.map_err(|error| Error::writing(&self.file(ledger::NAME), error))
    }

    /// Lists the results that the ledger lacks, and removes what a kill left half written.
    fn take_over(&self) -> Result<()> {
        let entry = |name: String| {
            let mark = File::open(self.file(&name))
                .and_then(Mark::of)
                .map_err(|error| Error::reading(&self.file(&name), error))?;
            // No file has an empty mark with that checksum, so this one will count as changed.
            let mark = if is_untouched(&self.file(&name)) { mark } else { Mark { length: 0, checksum: 1 } };
            Ok((name, Entry { mark, grows: false }))
        };
        let entries: Vec<_> = self.unlisted.take().into_iter().map(entry).collect::<Result<_>>()?;
        if !entries.is_empty() {
            self.record(entries)?;
        }
        let is_draft =
            |name: &&String| name.starts_with(DRAFT) || name.ends_with(UNFINISHED) && self.ledger.borrow().lists(name);
        self.names()?.iter().filter(is_draft).try_for_each(|name| self.remove(name))
    }

    fn remove(&self, name: &str) -> Result<()> {
        fs::remove_file(self.file(name)).map_err(|error| Error::writing(&self.file(name), error))
    }

    /// If a result was changed after it was written, lets `keep` move or copy it to a free name. Returns whether so.
    fn rescue(&self, name: &str, keep: fn(&Path, &Path) -> io::Result<()>) -> Result<bool> {
        let (path, is_checkpoint) = (self.file(name), name == CHECKPOINT && Header::within(&self.path).is_some());
        if is_checkpoint || path.symlink_metadata().is_err() || self.ledger.borrow().vouches_for(&self.path, name) {
            return Ok(false);
        }
        if !self.ledger.borrow().lists(name) {
            return Err(Error::Failed(self.in_the_way(name)));
        }
        let mut free = (1u64..).map(|number| self.file(&name.replacen('.', &format!(".changed-{number}."), 1)));
        let kept = free.find(|path| path.symlink_metadata().is_err()).unwrap_or_default();
        keep(&path, &kept).map_err(|error| Error::writing(&kept, error))?;
        self.remarks
            .borrow_mut()
            .push(format!("{name} was changed after holomax wrote it, and is kept as {}", kept.display()));
        Ok(true)
    }

    /// Removes earlier results, so that none is mistaken for a new one. To be called once the input has proved good.
    pub fn clear(&self) -> Result<()> {
        parallel::on_root(|| {
            self.confirm()?;
            let inner = Self::at(&self.file(ESTIMATE), self.reuse);
            // Any other folder of that name is the user's, even if it holds results.
            let is_estimate = Header::within(&inner.path).is_some_and(|header| header.command == ESTIMATE_COMMAND);
            if self.reuse == Reuse::Replace && is_estimate {
                inner.remove_results()?;
                self.remarks.borrow_mut().extend(inner.remarks.take());
                drop(fs::remove_dir(&inner.path));
            }
            self.remove_results()
        })
        .map(drop)
    }

    fn remove_results(&self) -> Result<()> {
        let (results, _) = self.survey()?;
        self.take_over()?;
        for name in results.iter().filter(|name| !name.ends_with(UNFINISHED)) {
            if !self.rescue(name, |from, to| fs::rename(from, to))? {
                self.remove(name)?;
            }
        }
        self.ledger.take();
        if self.file(ledger::NAME).exists() { self.remove(ledger::NAME) } else { Ok(()) }
    }

    /// Goes on with the earlier results, of which these tables will be cut back.
    pub fn resume<'n>(&self, mut tables: impl Iterator<Item = &'n str>) -> Result<()> {
        let keep = |name| self.rescue(name, |from, to| fs::copy(from, to).map(drop)).map(drop);
        parallel::on_root(|| {
            self.confirm()?;
            self.take_over()?;
            tables.try_for_each(keep)
        })
        .map(drop)
    }

    /// Notes how far the tables have got, and whether more rows may follow. On the root.
    pub fn note_tables<'n>(&self, marks: impl Iterator<Item = (&'n str, Mark)>, grows: bool) -> Result<()> {
        self.record(marks.map(|(name, mark)| (name.into(), Entry { mark, grows })))
    }

    /// What the user should know of the files, since the last call.
    pub fn remarks(&self) -> Vec<String> {
        self.remarks.take()
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    /// The path of a file that is about to be opened.
    pub fn own_file(&self, name: &str) -> Result<PathBuf> {
        self.confirm().map(|()| self.file(name))
    }

    /// Puts a file on the disk under another name.
    fn draft(&self, name: &str, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<Mark> {
        let path = self.own_file(&format!("{DRAFT}{name}"))?;
        let write = || {
            let file = File::create(path)?;
            let mut writer = BufWriter::with_capacity(1 << 16, flate2::CrcWriter::new(file));
            content(&mut writer)?;
            let writer = writer.into_inner().map_err(io::IntoInnerError::into_error)?;
            let (checksum, mut file) = (writer.crc().sum(), writer.into_inner());
            file.sync_all()?;
            Ok(Mark { length: file.stream_position()?, checksum })
        };
        write().map_err(|error: io::Error| Error::writing(&self.file(name), error))
    }

    fn discard(&self, name: &str) {
        drop(self.own_file(&format!("{DRAFT}{name}")).map(fs::remove_file));
    }

    /// Gives drafts their names. On the root.
    fn publish(&self, drafts: &[(String, Mark)]) -> Result<()> {
        self.confirm()?;
        drafts.iter().try_for_each(|(name, _)| self.rescue(name, |from, to| fs::rename(from, to)).map(drop))?;
        self.record(drafts.iter().map(|(name, mark)| (name.clone(), Entry { mark: *mark, grows: false })))?;
        for (name, _) in drafts {
            let renamed = fs::rename(self.file(&format!("{DRAFT}{name}")), self.file(name));
            renamed.map_err(|error| Error::writing(&self.file(name), error))?;
        }
        if let Some(lock) = &self.lock {
            lock.sync_folder();
        }
        Ok(())
    }

    /// Writes a file without a word to the other ranks. On the root.
    pub fn write_alone(&self, name: &str, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        self.draft(name, content)
            .and_then(|mark| self.publish(&[(name.into(), mark)]))
            .inspect_err(|_| self.discard(name))
    }

    /// Writes a file from the root, and tells all ranks how that went.
    pub fn write(&self, name: &str, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        parallel::on_root(|| self.write_alone(name, content)).map(drop)
    }

    /// Writes a file from each rank.
    pub fn write_each(
        &self,
        name: impl Fn(usize) -> String,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        let own = name(parallel::rank());
        let published = parallel::agree(self.draft(&own, content)).and_then(|mark| {
            let marks = parallel::each(mark.length as f64).into_iter().zip(parallel::each(mark.checksum.into()));
            let marks = marks.map(|(length, checksum)| Mark { length: length as u64, checksum: checksum as u32 });
            parallel::on_root(|| self.publish(&(0..).map(name).zip(marks).collect_vec()))
        });
        published.map(drop).inspect_err(|_| self.discard(&own))
    }
}
