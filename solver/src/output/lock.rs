//! Keeps a second study out of a folder, in this process or another.

use std::fs::{File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::Path;

use same_file::Handle;

use crate::error::{Result, refuse};

/// An open folder, which is locked until this is dropped.
pub(super) struct Lock(File);

impl Lock {
    /// Gives `None` where a folder cannot be opened as a file.
    pub fn take(folder: &Path) -> Result<Option<Self>> {
        let Ok(file) = File::open(folder) else { return Ok(None) };
        // Some file systems have no locks, and those of clusters are among them.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            refuse!("another holomax is writing to {}", folder.display());
        }
        Ok(Some(Self(file)))
    }

    /// Whether a path leads to the locked folder.
    pub fn is_at(&self, path: &Path) -> io::Result<bool> {
        match Handle::from_path(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(false),
            found => Ok(found? == Handle::from_file(self.0.try_clone()?)?),
        }
    }

    /// Makes the names in the folder durable. Where a folder cannot be synced, the old files stay good.
    pub fn sync_folder(&self) {
        drop(self.0.sync_all());
    }
}

impl Drop for Lock {
    /// Closing is not enough: a process that was forked meanwhile shares the descriptor, and would keep the lock.
    fn drop(&mut self) {
        drop(self.0.unlock());
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::Lock;

    #[test]
    fn a_lock_ends_with_its_owner_and_no_sooner() {
        let folder = tempfile::tempdir().unwrap();
        let lock = Lock::take(folder.path()).unwrap().unwrap();
        let _inherited = lock.0.try_clone().unwrap();
        for _ in 0..2 {
            assert!(Lock::take(folder.path()).is_err_and(|error| error.to_string().contains("another holomax")));
        }
        drop(lock);
        assert!(Lock::take(folder.path()).unwrap().is_some());
    }
}
