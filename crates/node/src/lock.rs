//! Bindings for the file lock that excludes other processes.

use std::path::Path;

use napi_derive::napi;
use springtime_core as core;

use crate::job::run_sync;

#[napi]
pub struct Lock(Option<core::FileLock>);

#[napi]
impl Lock {
    /// False after `release`, and on a file system that does not support locks.
    #[napi(getter)]
    pub fn held(&self) -> bool {
        self.0.is_some()
    }

    #[napi]
    pub fn release(&mut self) {
        self.0 = None;
    }
}

/// Returns null if another owner holds the lock.
#[napi]
pub fn try_lock(path: String) -> napi::Result<Option<Lock>, &'static str> {
    Ok(match run_sync(|| core::FileLock::try_lock(Path::new(&path)))? {
        core::LockAttempt::Locked(lock) => Some(Lock(Some(lock))),
        core::LockAttempt::Unavailable => Some(Lock(None)),
        core::LockAttempt::Busy => None,
    })
}
