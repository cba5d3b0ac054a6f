//! Bindings that compute a plan's values for a list of rows, each with a year and a place.

use std::borrow::Cow;
use std::sync::Arc;

use napi::bindgen_prelude::{Float64Array, Uint8Array, Uint32Array};
use napi_derive::napi;
use springtime_core as core;
use springtime_table::SharedSlice;

use crate::arrays::{lend, lend_arc, share_or_copy};
use crate::fitting::Records;
use crate::job::{Job, JobCallback, run_sync};
use crate::results::Warning;

/// The year and place of each row, and how places are matched to cells. The core's `Rows` documents the options.
#[napi(object, object_to_js = false)]
pub struct Rows {
    pub years: Float64Array,
    pub longitudes: Float64Array,
    pub latitudes: Float64Array,
    /// The columns of days on which the plan's windows start or end.
    pub days: Vec<Float64Array>,
    pub stations: Option<Float64Array>,
    pub max_distance_km: Option<f64>,
    pub nearest_valid: bool,
    pub valid_by_year: bool,
    pub bilinear: bool,
    pub height_correction: Option<HeightCorrection>,
    pub with_cells: bool,
    pub with_findings: bool,
}

#[napi(object, object_to_js = false)]
pub struct HeightCorrection {
    pub heights: Float64Array,
    /// The lapse rate, in kelvins per metre.
    pub rate: f64,
}

/// A version of [`Rows`] that outlives the call from JavaScript, so that a job can use it.
struct OwnedRows {
    /// The years, longitudes and latitudes.
    keys: [SharedSlice<f64>; 3],
    days: Vec<SharedSlice<f64>>,
    stations: Option<SharedSlice<f64>>,
    /// The heights and the lapse rate of a height correction.
    correction: Option<(SharedSlice<f64>, f64)>,
    /// The scalar options. The columns in this value are empty.
    options: core::Rows<'static>,
}

impl OwnedRows {
    fn new(rows: Rows) -> Self {
        let Rows { max_distance_km, nearest_valid, valid_by_year, bilinear, with_cells, .. } = rows;
        Self {
            keys: [&rows.years, &rows.longitudes, &rows.latitudes].map(|values| share_or_copy(values)),
            days: rows.days.iter().map(|days| share_or_copy(days)).collect(),
            stations: rows.stations.map(|stations| share_or_copy(&stations)),
            correction: rows.height_correction.map(|correction| (share_or_copy(&correction.heights), correction.rate)),
            options: core::Rows {
                max_distance_km,
                nearest_valid,
                valid_by_year,
                bilinear,
                with_cells,
                may_share_values: true,
                ..core::Rows::default()
            },
        }
    }

    fn as_core_rows(&self) -> core::Rows<'_> {
        let [years, longitudes, latitudes] = self.keys.each_ref().map(|values| Cow::from(&values[..]));
        let days = self.days.iter().map(|days| Cow::from(&days[..])).collect();
        let height_correction = self
            .correction
            .as_ref()
            .map(|(heights, rate)| core::HeightCorrection { heights: Cow::from(&heights[..]), rate: *rate });
        let stations = self.stations.as_ref().map(|stations| Cow::from(&stations[..]));
        core::Rows { years, longitudes, latitudes, days, stations, height_correction, ..self.options.clone() }
    }
}

#[napi(object, object_from_js = false)]
pub struct ColumnInfo {
    pub name: String,
    pub units: Option<String>,
    /// Each period's number within its year.
    pub labels: Option<Vec<u32>>,
}

#[napi(object, object_from_js = false)]
pub struct TableValues {
    /// For each of the plan's columns, all values of the first period, then all values of the next, and so on.
    pub values: Vec<Float64Array>,
    /// For each column whose rows share values, the index of its entry in `shared_positions`.
    pub positions_index: Vec<Option<u32>>,
    /// Each entry gives, for each row, the index of its value within a period.
    pub shared_positions: Vec<Uint32Array>,
    pub cell_longitudes: Float64Array,
    pub cell_latitudes: Float64Array,
    /// For each row, an index into `placeSeverities()`. A higher index is a more severe problem.
    pub place_severities: Uint8Array,
    pub warnings: Vec<Warning>,
    /// The findings behind the warnings, as JSON for `mergeFindings`. Present only if `with_findings` was set.
    pub findings: Option<String>,
}

impl From<core::TableValues> for TableValues {
    fn from(table: core::TableValues) -> Self {
        let mut values = Vec::new();
        let mut positions_index = Vec::new();
        let mut shared_positions = Vec::<Arc<Vec<u32>>>::new();
        for column in table.columns {
            values.push(lend(column.values));
            positions_index.push(column.rows.map(|rows| {
                let existing = shared_positions.iter().position(|seen| Arc::ptr_eq(seen, &rows));
                let index = existing.unwrap_or(shared_positions.len());
                shared_positions.extend(existing.is_none().then_some(rows));
                index as u32
            }));
        }
        Self {
            values,
            positions_index,
            shared_positions: shared_positions.into_iter().map(lend_arc).collect(),
            cell_longitudes: lend(table.cell_longitudes),
            cell_latitudes: lend(table.cell_latitudes),
            place_severities: lend(
                table.status.into_iter().map(|status| core::PlaceStatus::severity(status) as u8).collect(),
            ),
            warnings: table.warnings.into_iter().map(Into::into).collect(),
            findings: None,
        }
    }
}

/// Everything needed to compute a table, except for its rows.
#[napi]
pub struct TablePlan(Arc<PlanWithSources>);

struct PlanWithSources {
    source: Arc<core::Source>,
    heights: Option<Arc<core::Source>>,
    plan: core::TablePlan,
}

impl TablePlan {
    pub fn new(source: Arc<core::Source>, heights: Option<Arc<core::Source>>, plan: core::Plan) -> core::Result<Self> {
        let plan = core::TablePlan::new(&source, plan)?;
        Ok(Self(Arc::new(PlanWithSources { source, heights, plan })))
    }
}

#[napi]
impl TablePlan {
    #[napi]
    pub fn columns(&self) -> napi::Result<Vec<ColumnInfo>, &'static str> {
        let PlanWithSources { source, plan, .. } = &*self.0;
        let info = |core::Column { name, units, labels, .. }| ColumnInfo { name, units, labels };
        run_sync(|| Ok(plan.columns(source)?.into_iter().map(info).collect()))
    }

    /// Throws if a table with this number of rows would exceed the size limit.
    #[napi]
    pub fn check_size(&self, rows: f64) -> napi::Result<(), &'static str> {
        let PlanWithSources { source, plan, .. } = &*self.0;
        run_sync(|| plan.check_size(source, rows as usize))
    }

    #[napi]
    pub fn run(&self, rows: Rows, job: &Job, done: JobCallback<TableValues>) -> napi::Result<()> {
        let with_findings = rows.with_findings;
        let inner = self.0.clone();
        let rows = OwnedRows::new(rows);
        job.start(done, move |context| {
            let PlanWithSources { source, heights, plan } = &*inner;
            let table = plan.run(source, heights.as_deref(), &rows.as_core_rows(), context)?;
            let findings = with_findings.then(|| table.findings.to_json()).transpose()?;
            Ok(TableValues { findings, ..table.into() })
        })
    }

    /// Builds the records for a fit from the rows' `observed` days and their daily weather. The weather comes from the
    /// window of the plan's first feature, which must be a model.
    #[napi]
    pub fn records(
        &self,
        rows: Rows,
        observed: &[f64],
        job: &Job,
        done: JobCallback<(Records, Vec<Warning>)>,
    ) -> napi::Result<()> {
        let inner = self.0.clone();
        let rows = OwnedRows::new(rows);
        let observed = share_or_copy(observed);
        job.start(done, move |context| {
            let PlanWithSources { source, heights, plan } = &*inner;
            let rows = rows.as_core_rows();
            let (means, warnings) = plan.daily_means(source, heights.as_deref(), &rows, context)?;
            let records = Records::new(means, &rows, &observed, plan.calendar(source));
            Ok((records, warnings.into_iter().map(Into::into).collect()))
        })
    }

    /// A synchronous fast path for tiny requests, where creating a job and its result would cost more than the values.
    ///
    /// `keys` holds `count` years, then as many longitudes and latitudes, then each column of days. The columns of the
    /// result are written to `values`, one after the other. Returns false if data is not in memory, or if there is a
    /// warning or an error. The caller must then use `run`.
    #[napi]
    pub fn try_run_sync(
        &self,
        keys: &[f64],
        count: u32,
        max_distance_km: Option<f64>,
        bilinear: bool,
        mut values: Float64Array,
    ) -> bool {
        let PlanWithSources { source, plan, .. } = &*self.0;
        let mut key_columns = keys.chunks((count as usize).max(1)).map(Cow::from);
        let [years, longitudes, latitudes] = [(); 3].map(|()| key_columns.next().unwrap_or_default());
        let rows = core::Rows {
            years,
            longitudes,
            latitudes,
            days: key_columns.collect(),
            max_distance_km,
            bilinear,
            ..core::Rows::default()
        };
        let context = core::JobContext::new(Some(1));
        context.start_attempt(core::ExecutionTier::Instant);
        let Ok(table) = run_sync(|| plan.run(source, None, &rows, &context)) else { return false };
        let results = table.columns.iter().flat_map(|column| &column.values);
        // SAFETY: JavaScript is blocked during this call, so nothing else uses the array.
        unsafe { values.as_mut() }.iter_mut().zip(results).for_each(|(slot, &value)| *slot = value);
        table.warnings.is_empty()
    }
}
