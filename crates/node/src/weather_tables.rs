//! Bindings that collect the rows of weather tables, and arrange their values as series at stations.

use std::sync::Arc;

use napi::bindgen_prelude::{Either, Float64Array, Uint8Array, Uint32Array};
use napi_derive::napi;
use parking_lot::RwLock;
use springtime_core::{Error, ExecutionTier, Result};
use springtime_table as table;

use crate::arrays::lend;
use crate::job::{Job, JobCallback};
use crate::sheets::Fields;

/// The columns to keep, by their position in the header. The table crate's `RowLayout` documents the fields.
#[napi(object, object_to_js = false)]
pub struct RowLayout {
    pub station: Vec<u32>,
    pub time: Vec<u32>,
    pub filter: Vec<u32>,
    pub values: Vec<u32>,
    pub missing: Vec<String>,
}

/// Fields of one value column that are not numbers, in rows that have the same filter code.
#[napi(object, object_from_js = false)]
pub struct InvalidValues {
    /// The index among the value columns.
    pub column: u32,
    pub filter: u32,
    pub first_row: u32,
    pub count: u32,
}

#[napi(object, object_from_js = false)]
pub struct Appended {
    /// For the stations, times and filters: the first row of each new code, in the order of the codes.
    pub new_rows: Vec<Uint32Array>,
    pub invalid: Vec<InvalidValues>,
    /// For each value column, whether it has commas so far that may all be thousands separators.
    pub may_have_thousands: Vec<bool>,
}

type SharedRows = Arc<RwLock<table::EncodedRows>>;

/// The rows of all files that have the same header, as codes and numbers.
#[napi]
pub struct EncodedRows(Option<SharedRows>);

#[napi]
impl EncodedRows {
    #[napi(constructor)]
    pub fn new(layout: RowLayout) -> Self {
        let [station, time, filter, values] = [layout.station, layout.time, layout.filter, layout.values]
            .map(|columns| columns.into_iter().map(|column| column as usize).collect());
        let layout = table::RowLayout { station, time, filter, values, missing: layout.missing };
        Self(Some(Arc::new(RwLock::new(table::EncodedRows::new(layout)))))
    }

    #[napi]
    pub fn append(&self, fields: &Fields, job: &Job, done: JobCallback<Appended>) -> napi::Result<()> {
        let shared = self.0.clone();
        fields.start(job, done, move |sheet, context| {
            let mut rows = open(&shared)?.write();
            let table::Appended { new_rows, invalid } = rows.append(sheet, context)?;
            let describe = |table::InvalidValues { column, filter, first_row, count }| InvalidValues {
                column: column as u32,
                filter,
                first_row,
                count,
            };
            let may_have_thousands = |profile: &table::ColumnProfile| profile.has_comma && !profile.has_decimal_comma;
            Ok(Appended {
                new_rows: new_rows.into_iter().map(lend).collect(),
                invalid: invalid.into_iter().map(describe).collect(),
                may_have_thousands: rows.comma_profiles.iter().map(may_have_thousands).collect(),
            })
        })
    }

    /// Returns 1 for each station code and each time code that occurs in a row whose filter code is kept.
    #[napi]
    pub fn used_codes(
        &self,
        is_kept: &[u8],
        job: &Job,
        done: JobCallback<(Uint8Array, Uint8Array)>,
    ) -> napi::Result<()> {
        let shared = self.0.clone();
        let is_kept = is_kept.to_vec();
        job.start(done, move |context| {
            context.require_tier(ExecutionTier::Heavy)?;
            Ok(open(&shared)?.read().used_codes(&is_kept).map(lend).into())
        })
    }

    /// Frees the memory now. The garbage collector does not know its size, and might free it much later.
    #[napi]
    pub fn close(&mut self) {
        self.0 = None;
    }
}

fn open(rows: &Option<SharedRows>) -> Result<&SharedRows> {
    rows.as_ref().ok_or_else(|| Error::Internal("rows were used after they were closed".into()))
}

/// Says where the values of one column belong. The table crate's `SeriesPart` documents the fields.
#[napi(object, object_to_js = false)]
pub struct SeriesPart {
    pub column: u32,
    pub is_kept: Uint8Array,
    pub stations: Float64Array,
    pub times: Float64Array,
    pub trace: Option<f64>,
}

/// The table crate's `SeriesLayout` documents the fields.
#[napi(object, object_to_js = false)]
pub struct SeriesLayout {
    pub steps: Float64Array,
    pub station_count: u32,
    pub daily: Option<String>,
    pub max_gap: u32,
    pub markers: Vec<f64>,
}

#[napi(object, object_from_js = false)]
pub struct StationSeries {
    /// The values of all steps at the first station, then at the next station, and so on.
    pub values: Float64Array,
    /// `count` to `has_fraction` describe the readings that were used, before they were combined or filled.
    pub count: f64,
    pub lowest: f64,
    pub highest: f64,
    pub sum: f64,
    pub has_fraction: bool,
    /// For each marker, whether it was found.
    pub found_markers: Vec<bool>,
    /// The number of rows that repeat the value of their station and step.
    pub repeat_count: f64,
    pub filled_count: f64,
    /// The number of days that are missing because they lack some of their readings.
    pub incomplete_days: f64,
}

/// A row whose value differs from that of an earlier row with the same station and time.
#[napi(object, object_from_js = false)]
pub struct Conflict {
    pub part: u32,
    /// The number of sheets that were appended before the row's sheet.
    pub sheet: u32,
    pub station_code: u32,
    pub time_code: u32,
    pub earlier_value: f64,
    pub value: f64,
}

/// `rows` has the rows of each of the `parts`.
#[napi]
pub fn build_series(
    rows: Vec<&EncodedRows>,
    parts: Vec<SeriesPart>,
    layout: SeriesLayout,
    job: &Job,
    done: JobCallback<Either<StationSeries, Conflict>>,
) -> napi::Result<()> {
    let shared = Vec::from_iter(rows.iter().map(|rows| rows.0.clone()));
    let copy = |part: SeriesPart| {
        (part.column, part.is_kept.to_vec(), part.stations.to_vec(), part.times.to_vec(), part.trace)
    };
    let parts = Vec::from_iter(parts.into_iter().map(copy));
    let SeriesLayout { station_count, max_gap, markers, .. } = layout;
    let steps = layout.steps.to_vec();
    let daily = layout.daily.map(|name| match name.as_str() {
        "min" => table::DailyOperator::Min,
        "max" => table::DailyOperator::Max,
        "sum" => table::DailyOperator::Sum,
        _ => table::DailyOperator::Mean,
    });
    job.start(done, move |context| {
        let guards = shared.iter().map(|rows| Ok(open(rows)?.read())).collect::<Result<Vec<_>>>()?;
        let parts = guards.iter().zip(&parts).map(|(rows, (column, is_kept, stations, times, trace))| {
            table::SeriesPart { rows, column: *column as usize, is_kept, stations, times, trace: *trace }
        });
        let station_count = station_count as usize;
        let layout = table::SeriesLayout { steps: &steps, station_count, daily, max_gap, markers: &markers };
        Ok(match table::build_series(&Vec::from_iter(parts), &layout, context)? {
            Ok(series) => Either::A(series.into()),
            Err(table::Conflict { origin, earlier_value, value }) => {
                let table::Origin { part, sheet, station_code, time_code } = origin;
                Either::B(Conflict { part, sheet, station_code, time_code, earlier_value, value })
            }
        })
    })
}

impl From<table::StationSeries> for StationSeries {
    fn from(series: table::StationSeries) -> Self {
        let table::ReadingSummary { count, lowest, highest, sum, has_fraction, found_markers } = series.summary;
        Self {
            values: lend(series.values),
            count: count as f64,
            lowest,
            highest,
            sum,
            has_fraction,
            found_markers,
            repeat_count: series.repeat_count as f64,
            filled_count: series.filled_count as f64,
            incomplete_days: series.incomplete_days as f64,
        }
    }
}
