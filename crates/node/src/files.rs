//! Bindings that inspect, extract, concatenate and watch files.

use std::path::{Path, PathBuf};
use std::time::{Duration, UNIX_EPOCH};

use napi_derive::napi;
use springtime_core::{self as core, Store};

use crate::job::{Job, JobCallback, run_sync};
use crate::requests::{ExtractSpec, location};
use crate::results::{self, FileInfo};

#[napi]
pub fn inspect(path: String, job: &Job, done: JobCallback<FileInfo>) -> napi::Result<()> {
    let location = location(path);
    job.start(done, move |context| core::inspect(&location, context).map(Into::into))
}

/// Reads the files' headers into the cache. Errors are ignored here, because the calls that use a header report them.
/// The files are read sequentially, because libnetcdf can read only one at a time.
#[napi]
pub fn read_headers(paths: Vec<String>, job: &Job, done: JobCallback<bool>) -> napi::Result<()> {
    let locations = Vec::from_iter(paths.into_iter().map(location));
    job.start(done, move |context| {
        let needs_worker = |location| matches!(core::inspect(location, context), Err(core::Error::NeedsWorker));
        if locations.iter().any(needs_worker) { Err(core::Error::NeedsWorker) } else { Ok(true) }
    })
}

#[napi]
pub fn write_extract(spec: ExtractSpec, path: String, job: &Job, done: JobCallback<bool>) -> napi::Result<()> {
    let spec = spec.into();
    job.start(done, move |context| core::write_extract(&spec, Path::new(&path), context).map(|()| true))
}

/// Fails with the missing byte ranges if writing the extract needs bytes that have not been fetched.
#[napi]
pub fn check_extract(spec: ExtractSpec, job: &Job, done: JobCallback<bool>) -> napi::Result<()> {
    let spec = spec.into();
    job.start(done, move |context| core::check_extract(&spec, context).map(|()| true))
}

/// Returns the parts of `ranges` that are not yet in the file of fetched byte ranges at `path`.
#[napi]
pub fn missing_ranges(path: String, ranges: Vec<(f64, f64)>) -> napi::Result<Vec<(f64, f64)>, &'static str> {
    let ranges = ranges.into_iter().map(|(start, end)| start as u64..end as u64).collect();
    run_sync(|| Ok(results::ranges(&core::PartialFile::new(Path::new(&path))?.missing_ranges(ranges)?)))
}

/// Concatenates the NetCDF files of several shards into one file at `path`.
#[napi]
pub fn concatenate(shard_paths: Vec<String>, path: String, job: &Job, done: JobCallback<bool>) -> napi::Result<()> {
    let shard_paths: Vec<PathBuf> = shard_paths.into_iter().map(Into::into).collect();
    job.start(done, move |context| core::concatenate(&shard_paths, Path::new(&path), context).map(|()| true))
}

#[napi]
pub struct Watch(core::Watch);

#[napi]
impl Watch {
    #[napi]
    pub fn is_unchanged(&self) -> bool {
        self.0.is_unchanged()
    }
}

/// Records the current state of some files and folders, to detect later changes. Returns null if any of them changed
/// shortly before `since_ms` or after it.
#[napi]
pub fn watch(paths: Vec<String>, since_ms: f64) -> Option<Watch> {
    let since = UNIX_EPOCH + Duration::from_millis(since_ms as u64);
    core::Watch::new(paths.into_iter().map(Into::into).collect(), since).map(Watch)
}
