//! Bindings for opened variables, and for the grids, table plans and extracts that are computed from them.

use std::path::Path;
use std::sync::Arc;

use napi::bindgen_prelude::Float64Array;
use napi_derive::napi;
use springtime_core as core;

use crate::job::{Job, JobCallback, run_sync};
use crate::requests::{self, Plan, SeriesSpec};
use crate::results::{self, Attribute, GridValues, SeriesInfo, Shape, Warning};
use crate::tables::TablePlan;

#[napi]
pub const MAX_RESULT_VALUES: u32 = core::MAX_RESULT_VALUES as u32;

fn to_core_plan(plan: Plan) -> napi::Result<core::Plan> {
    plan.try_into().map_err(|error: core::Error| napi::Error::from_reason(error.to_string()))
}

/// Variables whose headers have been read.
#[napi]
pub struct Source(pub(crate) Arc<core::Source>);

/// The subset of one variable in one file that a plan needs.
#[napi(object, object_from_js = false)]
pub struct ExtractTask {
    /// The variable's index.
    pub series: u32,
    /// The path of the file from which the subset is taken.
    pub source: String,
    /// Distinguishes this subset from other subsets of the same variable.
    pub label: String,
    /// The path of an existing extract that contains this subset.
    pub existing_extract: Option<String>,
}

#[napi]
pub fn open_source(specs: Vec<SeriesSpec>, job: &Job, done: JobCallback<Source>) -> napi::Result<()> {
    let specs: Vec<core::SeriesSpec> = specs.into_iter().map(Into::into).collect();
    job.start(done, move |context| Ok(Source(Arc::new(core::Source::open(&specs, context)?))))
}

#[napi]
impl Source {
    #[napi]
    pub fn series(&self) -> Vec<SeriesInfo> {
        self.0.inputs.iter().map(Into::into).collect()
    }

    #[napi]
    pub fn attributes(&self) -> Vec<Attribute> {
        results::attributes(self.0.attributes())
    }

    /// Returns the plan's years that have data.
    #[napi]
    pub fn years(&self, plan: Plan) -> napi::Result<Vec<i32>, &'static str> {
        run_sync(|| self.0.years(&plan.try_into()?))
    }

    #[napi]
    pub fn shape(&self, plan: Plan, with_times: bool) -> napi::Result<Shape, &'static str> {
        run_sync(|| self.0.shape(&plan.try_into()?, with_times)).map(Into::into)
    }

    /// Returns the longitude and latitude of every cell's centre, row by row.
    #[napi]
    pub fn centres(&self, plan: Plan) -> napi::Result<(Float64Array, Float64Array), &'static str> {
        run_sync(|| self.0.centres(&plan.try_into()?))
            .map(|[longitudes, latitudes]| (longitudes.into(), latitudes.into()))
    }

    #[napi]
    pub fn extract_tasks(&self, plan: Plan) -> napi::Result<Vec<ExtractTask>, &'static str> {
        let describe = |task: core::ExtractTask| ExtractTask {
            series: task.input as u32,
            source: task.source.display().to_string(),
            label: task.label(),
            existing_extract: task.existing_extract.map(|path| path.display().to_string()),
        };
        run_sync(|| Ok(self.0.extract_tasks(&plan.try_into()?)?.into_iter().map(describe).collect()))
    }

    /// Fails with the missing byte ranges unless all values in the plan's years and areas have been fetched.
    #[napi]
    pub fn require_values(&self, plan: Plan, job: &Job, done: JobCallback<bool>) -> napi::Result<()> {
        let source = self.0.clone();
        let plan = to_core_plan(plan)?;
        job.start(done, move |context| source.require_values(&plan, context).map(|()| true))
    }

    /// Writes the extract for the plan's extract task at `index`.
    #[napi]
    pub fn write_extract(
        &self,
        plan: Plan,
        index: u32,
        path: String,
        job: &Job,
        done: JobCallback<bool>,
    ) -> napi::Result<()> {
        let source = self.0.clone();
        let plan = to_core_plan(plan)?;
        job.start(done, move |context| {
            context.require_tier(core::ExecutionTier::Heavy)?;
            source
                .write_extract(&source.extract_tasks(&plan)?[index as usize], Path::new(&path), context)
                .map(|()| true)
        })
    }

    /// `heights` is the source of the cells' heights, which a height correction needs.
    #[napi]
    pub fn table_plan(&self, plan: Plan, heights: Option<&Source>) -> napi::Result<TablePlan, &'static str> {
        run_sync(|| TablePlan::new(self.0.clone(), heights.map(|heights| heights.0.clone()), plan.try_into()?))
    }

    /// With `split`, time becomes two axes: the year, and the period within the year.
    #[napi]
    pub fn grid(&self, plan: Plan, split: bool, job: &Job, done: JobCallback<GridValues>) -> napi::Result<()> {
        let source = self.0.clone();
        let plan = to_core_plan(plan)?;
        job.start(done, move |context| source.grid(&plan, split, context).map(Into::into))
    }

    /// Writes a NetCDF file. Returns the warnings, and their findings as JSON for `mergeFindings`.
    #[napi]
    pub fn write_grid(
        &self,
        plan: Plan,
        only_years: Option<(i32, i32)>,
        attributes: Vec<(String, String)>,
        path: String,
        job: &Job,
        done: JobCallback<(Vec<Warning>, String)>,
    ) -> napi::Result<()> {
        let source = self.0.clone();
        let plan = to_core_plan(plan)?;
        let only_years = only_years.map(requests::years);
        let attributes = requests::attributes(&attributes);
        job.start(done, move |context| {
            let (findings, warnings) = source.write_grid(&plan, only_years, &attributes, Path::new(&path), context)?;
            Ok((warnings.into_iter().map(Into::into).collect(), findings.to_json()?))
        })
    }
}
