//! Runs calls to libnetcdf and HDF5 under their process-wide lock, and opens files with libnetcdf.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::Once;

use springtime_runtime::{Error, Result};

use super::alias::with_safe_path;
use super::partial::{Purpose, with_partial_store};
use super::versions::unexpected_versions;
use super::{driver, settings};
use crate::store::Store;

/// Runs `call` under the lock, with HDF5 initialised and its error printing turned off. Returns `None` if `call`
/// panics, which the wrapper crates do on some corrupt metadata.
pub fn with_lock<T>(call: impl FnOnce() -> T) -> Option<T> {
    static INIT: Once = Once::new();
    hdf5_metno::sync::sync(|| {
        INIT.call_once(|| {
            // Disable filter plugins. They link to the system's HDF5, which conflicts with our bundled HDF5.
            // SAFETY: the C function takes the flags by value. The binding wrongly declares a pointer, so null passes
            // 0. The lock is held.
            unsafe { hdf5_metno_sys::h5pl::H5PLset_loading_state(std::ptr::null_mut()) };
            if unexpected_versions().is_none() {
                driver::install_hooks();
                settings::ignore_user_config();
            }
        });
        catch_unwind(AssertUnwindSafe(call)).ok()
    })
}

/// Runs `call`, which reads the file of `store`, under the lock. If the store is partial, HDF5 reads through it.
pub fn read_with_lock<T>(store: &dyn Store, purpose: Purpose, call: impl FnOnce() -> Result<T>) -> Result<T> {
    if let Some(problem) = unexpected_versions() {
        return Err(Error::Internal(problem.into()));
    }
    let corrupt = || Err(Error::damaged(store.path(), "its metadata is corrupt"));
    let read = || {
        // Clear the flag that an earlier call may have left.
        driver::take_blocked_by_writer();
        match with_lock(call).unwrap_or_else(corrupt) {
            Err(_) if driver::take_blocked_by_writer() => Err(Error::BeingWritten { path: store.path().into() }),
            outcome => outcome,
        }
    };
    if !store.is_partial() {
        return read();
    }
    let read_partial = || {
        if !driver::has_hooks() {
            return Err(Error::Internal(
                "HDF5 does not use its default driver; unset the environment variable HDF5_DRIVER".into(),
            ));
        }
        with_partial_store(store, purpose, read)
    };
    with_lock(read_partial).unwrap_or_else(corrupt)
}

pub fn open(path: &Path) -> Result<netcdf::File> {
    const NOT_NETCDF: i32 = -51;
    let opened = with_safe_path(path, |name| netcdf::open(name)).map_err(|error| Error::unreadable(path, error))?;
    opened.map_err(|error| match error {
        netcdf::Error::Netcdf(NOT_NETCDF) => Error::damaged(path, "it does not start with a NetCDF signature"),
        _ => Error::damaged(path, format!("it is truncated, corrupt or still being written ({error})")),
    })
}
