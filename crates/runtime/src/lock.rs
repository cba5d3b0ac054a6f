//! A lock between processes that the operating system frees when its holder dies.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::version::file_version;

pub enum Attempt {
    Locked(FileLock),
    Busy,
    /// The file system has no locks, as on some clusters.
    Unavailable,
}

pub struct FileLock {
    path: PathBuf,
    _file: File,
}

impl FileLock {
    pub fn attempt(path: &Path) -> Result<Attempt> {
        let file = File::options().append(true).create(true).open(path).map_err(|e| Error::write_failed(path, e))?;
        match file.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => return Ok(Attempt::Busy),
            Err(TryLockError::Error(_)) => return Ok(Attempt::Unavailable),
        }
        // The last holder removes the file, so ours may no longer be the one under this name.
        let locked_version = file.metadata().map(|metadata| file_version(&metadata)).ok();
        let current_version = fs::metadata(path).map(|metadata| file_version(&metadata)).ok();
        Ok(if locked_version == current_version {
            Attempt::Locked(Self { path: path.into(), _file: file })
        } else {
            Attempt::Busy
        })
    }
}

impl Drop for FileLock {
    fn drop(&mut self) {
        // A lock file that stays behind blocks nobody. Windows cannot reuse a name that is being removed.
        if cfg!(unix) {
            let _ = fs::remove_file(&self.path);
        }
    }
}
