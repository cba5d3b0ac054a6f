//! The result types that JavaScript receives. Typed arrays take ownership of the core's vectors without copying.

use std::ops::Range;

use napi::bindgen_prelude::{Either, Float64Array};
use napi_derive::napi;
use springtime_core as core;

fn convert_all<T: Into<U>, U>(items: Vec<T>) -> Vec<U> {
    items.into_iter().map(Into::into).collect()
}

#[napi(object, object_from_js = false)]
pub struct Failure {
    pub code: &'static str,
    pub message: String,
    /// The message of the underlying error, such as the operating system's.
    pub cause: Option<String>,
    /// The file that is corrupt, if that is the failure.
    pub corrupt_file: Option<String>,
    /// The byte ranges to fetch before running the job again. Absent for any other kind of failure.
    pub missing: Option<Vec<MissingRanges>>,
}

#[napi(object, object_from_js = false)]
pub struct MissingRanges {
    pub path: String,
    /// Each range is a start offset and an exclusive end offset.
    pub ranges: Vec<(f64, f64)>,
    /// True for array data, whose ranges are all reported at once. False for metadata, which may take several rounds.
    pub is_array_data: bool,
}

pub fn ranges(ranges: &[Range<u64>]) -> Vec<(f64, f64)> {
    ranges.iter().map(|range| (range.start as f64, range.end as f64)).collect()
}

impl From<core::Error> for Failure {
    fn from(error: core::Error) -> Self {
        let cause = match &error {
            core::Error::Damaged { reason, .. } | core::Error::WriteFailed { reason, .. } => Some(reason.clone()),
            _ => std::error::Error::source(&error).map(ToString::to_string),
        };
        let convert = |file: &core::MissingRanges| MissingRanges {
            path: file.path.display().to_string(),
            ranges: ranges(&file.ranges),
            is_array_data: file.is_array_data,
        };
        let missing = if let core::Error::NeedsFetch(missing) = &error {
            Some(missing.iter().map(convert).collect())
        } else {
            None
        };
        let corrupt_file =
            if let core::Error::Damaged { path, .. } = &error { Some(path.display().to_string()) } else { None };
        Self { code: error.code(), message: error.to_string(), cause, corrupt_file, missing }
    }
}

#[napi(object, object_from_js = false)]
pub struct Warning {
    pub code: &'static str,
    pub message: String,
}

impl From<core::Warning> for Warning {
    fn from(core::Warning { code, message }: core::Warning) -> Self {
        Self { code, message }
    }
}

#[napi(object, object_from_js = false)]
pub struct Attribute {
    pub name: String,
    pub value: Either<String, Vec<f64>>,
}

pub fn attributes(attributes: &core::Attributes) -> Vec<Attribute> {
    let convert = |(name, value): (String, core::Attribute)| match value {
        core::Attribute::Text(text) => Attribute { name, value: Either::A(text) },
        core::Attribute::Numbers(_, numbers) => Attribute { name, value: Either::B(numbers) },
    };
    attributes.0.iter().cloned().map(convert).collect()
}

#[napi(object, object_from_js = false)]
pub struct SeriesInfo {
    pub name: String,
    pub has_time: bool,
    /// The year of the first time step. `last_year` is the year of the last.
    pub first_year: Option<i32>,
    pub last_year: Option<i32>,
    /// Whether the last time step is on 30 or 31 December.
    pub ends_with_year: bool,
    pub paths: Vec<String>,
}

impl From<&core::Input> for SeriesInfo {
    fn from(series: &core::Input) -> Self {
        let paths = series.paths().map(|path| path.display().to_string()).collect();
        let (first_year, last_year) = series.year_span().map(|years| (years.first, years.last)).unzip();
        Self {
            name: series.name().into(),
            has_time: series.has_time(),
            first_year,
            last_year,
            ends_with_year: series.ends_with_year(),
            paths,
        }
    }
}

#[napi(object, object_from_js = false)]
pub struct SpaceAxis {
    pub name: String,
    pub length: u32,
    pub values: Option<Float64Array>,
}

#[napi(object, object_from_js = false)]
pub struct Shape {
    /// The spatial axes: rows, then columns. A list of places has only the column axis.
    pub space_axes: Vec<SpaceAxis>,
    pub is_lon_lat: bool,
    pub years: Vec<i32>,
    /// The distinct numbers that the periods have within their years.
    pub labels: Vec<u32>,
    /// The number of periods.
    pub periods: u32,
    /// The start of each period, as ISO text. Empty unless `withTimes` was set.
    pub times: Vec<String>,
}

impl From<core::Shape> for Shape {
    fn from(core::Shape { space_axes, is_lon_lat, years, labels, periods, times }: core::Shape) -> Self {
        let axis = |core::SpaceAxis { name, length, values }| SpaceAxis {
            name,
            length: length as u32,
            values: values.map(Into::into),
        };
        Self {
            space_axes: space_axes.into_iter().map(axis).collect(),
            is_lon_lat,
            years,
            labels,
            periods: periods as u32,
            times,
        }
    }
}

#[napi(object, object_from_js = false)]
pub struct Column {
    pub name: String,
    pub units: Option<String>,
    pub labels: Option<Vec<u32>>,
    pub values: Float64Array,
}

impl From<core::Column> for Column {
    fn from(core::Column { name, units, labels, values, .. }: core::Column) -> Self {
        Self { name, units, labels, values: values.into() }
    }
}

#[napi(object, object_from_js = false)]
pub struct GridValues {
    pub columns: Vec<Column>,
    pub warnings: Vec<Warning>,
}

impl From<core::GridValues> for GridValues {
    fn from(grid: core::GridValues) -> Self {
        Self { columns: convert_all(grid.columns), warnings: convert_all(grid.warnings) }
    }
}

#[napi(object, object_from_js = false)]
pub struct FileInfo {
    pub attributes: Vec<Attribute>,
    pub variables: Vec<VariableInfo>,
}

#[napi(object, object_from_js = false)]
pub struct VariableInfo {
    pub name: String,
    pub units: Option<String>,
    pub dimensions: Vec<(String, f64)>,
    pub grid: Option<GridInfo>,
    /// The reason why `grid` is absent.
    pub problem: Option<String>,
}

#[napi(object, object_from_js = false)]
pub struct GridInfo {
    /// The kind of grid. Absent if the axes are longitude and latitude.
    pub kind: Option<&'static str>,
    /// The warnings that a run would give about this grid.
    pub warnings: Vec<String>,
    pub longitude: AxisInfo,
    pub latitude: AxisInfo,
    pub time: Option<TimeInfo>,
    /// Suggested recipe keys for this variable, as YAML with a short explanation.
    pub suggested_keys: Option<String>,
}

#[napi(object, object_from_js = false)]
pub struct AxisInfo {
    pub low: f64,
    pub high: f64,
    pub cells: u32,
}

#[napi(object, object_from_js = false)]
pub struct TimeInfo {
    pub first: String,
    pub last: String,
    pub steps: u32,
    pub step: String,
    /// How the length of the step was determined.
    pub reason: String,
    pub calendar: &'static str,
}

impl From<core::FileInfo> for FileInfo {
    fn from(info: core::FileInfo) -> Self {
        Self { attributes: attributes(&info.attributes), variables: convert_all(info.variables) }
    }
}

impl From<core::VariableInfo> for VariableInfo {
    fn from(core::VariableInfo { name, units, dimensions, grid }: core::VariableInfo) -> Self {
        let axis = |core::AxisInfo { low, high, cells }| AxisInfo { low, high, cells: cells as u32 };
        let time = |core::TimeInfo { first, last, steps, step, reason, calendar }| TimeInfo {
            first,
            last,
            steps: steps as u32,
            step,
            reason,
            calendar,
        };
        Self {
            name,
            units,
            dimensions: dimensions.into_iter().map(|(name, length)| (name, length as f64)).collect(),
            problem: grid.as_ref().err().map(ToString::to_string),
            grid: grid.ok().map(|grid| GridInfo {
                kind: grid.kind,
                warnings: grid.warnings,
                longitude: axis(grid.longitude),
                latitude: axis(grid.latitude),
                time: grid.time.map(time),
                suggested_keys: grid.suggested_keys,
            }),
        }
    }
}
