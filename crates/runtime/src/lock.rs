//! A file lock between processes. The operating system releases it if the owning process dies.

use std::fs::File;
use std::path::Path;

use crate::error::{Error, Result};

pub enum LockAttempt {
    Locked(FileLock),
    Busy,
    /// The file system does not support locks, as on some clusters.
    Unavailable,
}

pub struct FileLock {
    #[cfg(unix)]
    path: std::path::PathBuf,
    _file: File,
}

#[cfg(unix)]
impl FileLock {
    /// Tries to take the lock without waiting. Creates the lock file if it does not exist.
    pub fn try_lock(path: &Path) -> Result<LockAttempt> {
        use std::fs::TryLockError;

        use crate::version::file_version;

        let file = File::options().append(true).create(true).open(path).map_err(|e| Error::write_failed(path, e))?;
        match file.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => return Ok(LockAttempt::Busy),
            Err(TryLockError::Error(_)) => return Ok(LockAttempt::Unavailable),
        }
        // The previous owner removes the file on release, so the file that we locked may no longer be at this path.
        let locked_version = file.metadata().map(|metadata| file_version(&metadata)).ok();
        let current_version = std::fs::metadata(path).map(|metadata| file_version(&metadata)).ok();
        Ok(if locked_version == current_version {
            LockAttempt::Locked(Self { path: path.into(), _file: file })
        } else {
            LockAttempt::Busy
        })
    }
}

#[cfg(unix)]
impl Drop for FileLock {
    fn drop(&mut self) {
        // A leftover lock file is harmless.
        let _ = std::fs::remove_file(&self.path);
    }
}

#[cfg(windows)]
impl FileLock {
    /// Tries to take the lock without waiting. The lock is a file that is opened without sharing, and that Windows
    /// removes when it is closed.
    pub fn try_lock(path: &Path) -> Result<LockAttempt> {
        use std::os::windows::fs::OpenOptionsExt;
        const FILE_FLAG_DELETE_ON_CLOSE: u32 = 0x0400_0000;
        const ERROR_ACCESS_DENIED: i32 = 5;
        const ERROR_SHARING_VIOLATION: i32 = 32;

        let mut options = File::options();
        options.write(true).create(true).truncate(false).share_mode(0).custom_flags(FILE_FLAG_DELETE_ON_CLOSE);
        let mut retries = 0..20;
        loop {
            match options.open(path) {
                Ok(file) => return Ok(LockAttempt::Locked(Self { _file: file })),
                Err(error) => match error.raw_os_error() {
                    Some(ERROR_SHARING_VIOLATION) => return Ok(LockAttempt::Busy),
                    // Access is also denied for a moment while the previous owner's file is being removed.
                    Some(ERROR_ACCESS_DENIED) if retries.next().is_some() => {
                        std::thread::sleep(std::time::Duration::from_millis(10));
                    }
                    _ => return Err(Error::write_failed(path, error)),
                },
            }
        }
    }
}
