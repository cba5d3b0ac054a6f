//! The Node binding of the core: conversions, cancellation and a panic guard.

mod job;
mod requests;
mod results;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use job::{Done, Job, guarded};
use napi::bindgen_prelude::{Buffer, Float64Array};
use napi_derive::napi;
use requests::{ExtractSpec, Plan, Rows, SeriesSpec};
use results::{Attribute, FileInfo, GridValues, SeriesInfo, Shape, TableValues, Warning};
use springtime_core as core;

/// For calls that answer at once: the error is thrown with the core's code.
fn throwing<T>(work: impl FnOnce() -> core::Result<T>) -> napi::Result<T, &'static str> {
    guarded(work).map_err(|error| napi::Error::new(error.code(), error))
}

#[napi]
pub const MAX_RESULT_VALUES: u32 = core::MAX_RESULT_VALUES as u32;

/// Variables whose headers have been read.
#[napi]
pub struct Source(Arc<core::Source>);

#[napi]
pub fn open_source(specs: Vec<SeriesSpec>, job: &Job, done: Done<Source>) -> napi::Result<()> {
    let specs: Vec<core::SeriesSpec> = specs.into_iter().map(Into::into).collect();
    job.start(done, move |control| Ok(Source(Arc::new(core::Source::open(&specs, control)?))))
}

#[napi]
impl Source {
    #[napi]
    pub fn series(&self) -> Vec<SeriesInfo> {
        self.0.series.iter().map(Into::into).collect()
    }

    #[napi]
    pub fn attributes(&self) -> Vec<Attribute> {
        results::attributes(self.0.attributes())
    }

    /// The years of the plan that have data.
    #[napi]
    pub fn years(&self, plan: Plan) -> napi::Result<Vec<i32>, &'static str> {
        throwing(|| self.0.years(&plan.into()))
    }

    #[napi]
    pub fn shape(&self, plan: Plan, with_times: bool) -> napi::Result<Shape, &'static str> {
        throwing(|| self.0.shape(&plan.into(), with_times)).map(Into::into)
    }

    #[napi]
    pub fn table(&self, plan: Plan, rows: Rows, job: &Job, done: Done<TableValues>) -> napi::Result<()> {
        let (source, plan, rows) = (self.0.clone(), plan.into(), rows.into());
        job.start(done, move |control| source.table(&plan, &rows, control).map(Into::into))
    }

    #[napi]
    pub fn grid(&self, plan: Plan, split: bool, job: &Job, done: Done<GridValues>) -> napi::Result<()> {
        let (source, plan) = (self.0.clone(), plan.into());
        job.start(done, move |control| source.grid(&plan, split, control).map(Into::into))
    }

    #[napi]
    pub fn write_grid(
        &self,
        plan: Plan,
        only_years: Option<(i32, i32)>,
        attributes: Vec<(String, String)>,
        path: String,
        job: &Job,
        done: Done<Vec<Warning>>,
    ) -> napi::Result<()> {
        let (source, plan, only) = (self.0.clone(), plan.into(), only_years.map(requests::years));
        let attributes = requests::attributes(&attributes);
        job.start(done, move |control| {
            let warnings = source.write_grid(&plan, only, &attributes, Path::new(&path), control)?;
            Ok(warnings.into_iter().map(Into::into).collect())
        })
    }
}

#[napi]
pub fn inspect(path: String, job: &Job, done: Done<FileInfo>) -> napi::Result<()> {
    job.start(done, move |control| core::inspect(Path::new(&path), control).map(Into::into))
}

#[napi]
pub fn write_extract(spec: ExtractSpec, path: String, job: &Job, done: Done<bool>) -> napi::Result<()> {
    let spec = spec.into();
    job.start(done, move |control| core::write_extract(&spec, Path::new(&path), control).map(|()| true))
}

#[napi]
pub fn concatenate(parts: Vec<String>, path: String, job: &Job, done: Done<bool>) -> napi::Result<()> {
    let parts: Vec<PathBuf> = parts.into_iter().map(Into::into).collect();
    job.start(done, move |control| core::concatenate(&parts, Path::new(&path), control).map(|()| true))
}

/// Fills in a template for each row: `around` has the text before each column, and that after the last.
#[napi]
pub fn format_rows(columns: Vec<Float64Array>, around: Vec<String>) -> napi::Result<Buffer, &'static str> {
    throwing(|| Ok(core::format_rows(&columns.iter().map(|column| &column[..]).collect::<Vec<_>>(), &around).into()))
}

#[napi]
pub struct Lock(Option<core::FileLock>);

#[napi]
impl Lock {
    /// False on a file system without locks.
    #[napi(getter)]
    pub fn held(&self) -> bool {
        self.0.is_some()
    }

    #[napi]
    pub fn release(&mut self) {
        self.0 = None;
    }
}

/// Null while another holds the lock.
#[napi]
pub fn try_lock(path: String) -> napi::Result<Option<Lock>, &'static str> {
    Ok(match throwing(|| core::FileLock::attempt(Path::new(&path)))? {
        core::Attempt::Locked(lock) => Some(Lock(Some(lock))),
        core::Attempt::Unavailable => Some(Lock(None)),
        core::Attempt::Busy => None,
    })
}
