//! A file lock between processes. The operating system releases it if the owning process dies.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::version::file_version;

pub enum LockAttempt {
    Locked(FileLock),
    Busy,
    /// The file system does not support locks, as on some clusters.
    Unavailable,
}

pub struct FileLock {
    path: PathBuf,
    _file: File,
}

impl FileLock {
    /// Tries to take the lock without waiting. Creates the lock file if it does not exist.
    pub fn try_lock(path: &Path) -> Result<LockAttempt> {
        let file = File::options().append(true).create(true).open(path).map_err(|e| Error::write_failed(path, e))?;
        match file.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => return Ok(LockAttempt::Busy),
            Err(TryLockError::Error(_)) => return Ok(LockAttempt::Unavailable),
        }
        // The previous owner removes the file on release, so the file that we locked may no longer be at this path.
        let locked_version = file.metadata().map(|metadata| file_version(&metadata)).ok();
        let current_version = fs::metadata(path).map(|metadata| file_version(&metadata)).ok();
        Ok(if locked_version == current_version {
            LockAttempt::Locked(Self { path: path.into(), _file: file })
        } else {
            LockAttempt::Busy
        })
    }
}

impl Drop for FileLock {
    fn drop(&mut self) {
        // A leftover lock file is harmless. On Windows it is kept, because a name cannot be reused while its file is
        // being removed.
        if cfg!(unix) {
            let _ = fs::remove_file(&self.path);
        }
    }
}
