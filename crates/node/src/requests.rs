//! The request types that JavaScript passes in, and their conversion to the core's types.

use std::collections::HashMap;

use napi::bindgen_prelude::Either;
use napi_derive::napi;
use springtime_core as core;

pub fn years((first, last): (i32, i32)) -> core::Years {
    core::Years { first, last }
}

/// A path that ends in `.ranges` holds the fetched byte ranges of a remote file. Any other path is an ordinary file.
pub fn location(path: String) -> core::Location {
    if path.ends_with(".ranges") { core::Location::Partial(path.into()) } else { core::Location::Path(path.into()) }
}

pub fn attributes(pairs: &[(String, String)]) -> core::Attributes {
    core::Attributes::from_text(pairs.iter().map(|(name, text)| (name.as_str(), text.as_str())))
}

#[napi(object, object_to_js = false)]
pub struct FileSpec {
    pub path: String,
    pub years: Option<(i32, i32)>,
    /// The paths of extracts that may contain some of this file's values.
    pub extracts: Option<Vec<String>>,
    /// Set if the file must be a GeoTIFF.
    pub raster: Option<RasterView>,
}

/// The name of the only variable of a GeoTIFF.
#[napi]
pub const RASTER_VARIABLE: &str = core::RASTER_VARIABLE;

/// The array crate's `RasterView` documents the fields.
#[napi(object, object_to_js = false)]
pub struct RasterView {
    pub band: Option<Either<u32, String>>,
    pub file_date: Option<(i32, u32, u32)>,
    pub band_dates: Option<Vec<String>>,
    pub is_normal: bool,
    pub is_named_by_year: bool,
    pub max_undated_bands: Option<u32>,
}

impl From<FileSpec> for core::FileSpec {
    fn from(FileSpec { path, years: file_years, extracts, raster }: FileSpec) -> Self {
        let date = raster.as_ref().and_then(|raster| raster.file_date);
        let view = raster.map(|raster| core::RasterView {
            band: raster.band.map(|band| match band {
                Either::A(number) => core::BandChoice::Number(number as usize),
                Either::B(name) => core::BandChoice::Name(name),
            }),
            file_date: date.map(|(year, month, day)| format!("{year:04}-{month:02}-{day:02}")),
            band_dates: raster.band_dates.unwrap_or_default(),
            is_normal: raster.is_normal,
            is_named_by_year: raster.is_named_by_year,
            max_undated_bands: raster.max_undated_bands.map(|count| count as usize),
            is_only_described: false,
        });
        Self {
            location: match view {
                Some(view) => core::Location::Raster(Box::new(location(path)), view),
                None => location(path),
            },
            years: file_years.map(years),
            extracts: extracts.into_iter().flatten().map(location).collect(),
            start: date.map(|(year, month, day)| core::Date { year, month, day }),
        }
    }
}

/// One variable and the files that hold it. The core's `SeriesSpec` documents the fields.
#[napi(object, object_to_js = false)]
pub struct SeriesSpec {
    pub name: String,
    pub stored_name: String,
    pub files: Vec<FileSpec>,
    pub select: Option<HashMap<String, Either<f64, String>>>,
    /// Whether the product is known to be daily on even axes. A file that is not then counts as corrupt.
    pub regular_daily: bool,
    /// With `regular_daily`, allows uneven days, as those of composites are.
    pub uneven_days: Option<bool>,
    /// Whether a leap year counts as complete without its last day.
    pub years_of_365_days: Option<bool>,
    pub step: Option<Step>,
    pub step_of_files: Option<Step>,
    /// The year, month and day of the first step.
    pub start: Option<(i32, u32, u32)>,
    pub requested_years: Option<(i32, i32)>,
    pub stored_units: Option<String>,
    pub scale: Option<f64>,
    pub units: Option<String>,
    pub daily: Option<String>,
    pub accumulation: Option<Accumulation>,
    /// The offset of local time from UTC, in hours.
    pub utc_offset: Option<f64>,
    pub crs: Option<String>,
    /// Whether to read only the first time step of the first file that has the variable.
    pub is_constant: Option<bool>,
}

#[napi(string_enum = "snake_case")]
pub enum Step {
    Day,
    Month,
    Quarter,
    Year,
    None,
}

impl From<Step> for core::Step {
    fn from(step: Step) -> Self {
        match step {
            Step::Day => Self::Day,
            Step::Month => Self::Month,
            Step::Quarter => Self::Quarter,
            Step::Year => Self::Year,
            Step::None => Self::None,
        }
    }
}

#[napi(string_enum = "snake_case")]
pub enum Accumulation {
    Step,
    SinceMidnight,
    PerDay,
    PerHour,
    SinceStart,
}

impl From<SeriesSpec> for core::SeriesSpec {
    fn from(spec: SeriesSpec) -> Self {
        let selector = |(name, value)| match value {
            Either::A(number) => (name, core::Selector::Number(number)),
            Either::B(text) => (name, core::Selector::Text(text)),
        };
        Self {
            name: spec.name,
            stored_name: spec.stored_name,
            files: spec.files.into_iter().map(Into::into).collect(),
            select: spec.select.into_iter().flatten().map(selector).collect(),
            regular_daily: spec.regular_daily,
            uneven_days: spec.uneven_days.unwrap_or(false),
            years_of_365_days: spec.years_of_365_days.unwrap_or(false),
            crs: spec.crs,
            is_constant: spec.is_constant.unwrap_or(false),
            step: spec.step.map(Into::into),
            step_of_files: spec.step_of_files.map(Into::into),
            start: spec.start.map(|(year, month, day)| core::Date { year, month, day }),
            requested_years: spec.requested_years.map(years),
            derivation: core::Derivation {
                stored_units: spec.stored_units,
                scale: spec.scale,
                units: spec.units,
                daily: spec.daily.as_deref().and_then(core::Operator::named),
                accumulation: spec.accumulation.map(|kind| match kind {
                    Accumulation::Step => core::Accumulation::Step,
                    Accumulation::SinceMidnight => core::Accumulation::SinceMidnight,
                    Accumulation::PerDay => core::Accumulation::PerDay,
                    Accumulation::PerHour => core::Accumulation::PerHour,
                    Accumulation::SinceStart => core::Accumulation::SinceStart,
                }),
                utc_offset: spec.utc_offset.map(|hours| (hours * 3600.0).round() as i64),
            },
        }
    }
}

#[napi(object, object_to_js = false)]
pub struct Area {
    pub name: String,
    pub bbox: (f64, f64, f64, f64),
}

impl From<Area> for core::Area {
    fn from(Area { name, bbox: (west, south, east, north) }: Area) -> Self {
        Self { name, west, south, east, north }
    }
}

fn unknown_operator(name: &str) -> core::Error {
    core::Error::Internal(format!("the operator {name} is unknown, or one of its parameters is missing"))
}

#[napi(object, object_to_js = false)]
pub struct Resample {
    /// The length of a period, in months if `in_months`, otherwise in days.
    pub length: u32,
    pub in_months: bool,
    pub operators: Vec<String>,
    pub min_coverage: f64,
}

/// The periods of a plan that does not resample. The core's `Periods` documents the choices.
#[napi(string_enum = "snake_case")]
pub enum PlainPeriods {
    None,
    Steps,
    Natural,
}

#[napi(object, object_to_js = false)]
pub struct Feature {
    pub name: String,
    pub series: u32,
    /// If `series` holds daily minima, the index of the series of daily maxima.
    pub maxima: Option<u32>,
    pub operator: String,
    /// The operator's `method`, `model` or `of`.
    pub variant: Option<String>,
    pub parameters: HashMap<String, f64>,
    pub from: WindowEdge,
    pub to: WindowEdge,
    pub from_previous_year: bool,
    pub min_coverage: f64,
    pub baseline: Option<(i32, i32)>,
    pub prediction: Option<Prediction>,
}

/// The core's `Prediction` documents the fields.
#[napi(object, object_to_js = false)]
pub struct Prediction {
    pub residuals: Vec<f64>,
    pub level: f64,
}

/// The start or end of a window: either a fixed `date` (month, day), or `offset` days after each row's day in `column`.
#[napi(object, object_to_js = false)]
pub struct WindowEdge {
    pub date: Option<(u32, u32)>,
    pub column: Option<u32>,
    pub offset: Option<i32>,
}

impl From<WindowEdge> for core::WindowEdge {
    fn from(WindowEdge { date, column, offset }: WindowEdge) -> Self {
        match date {
            Some((month, day)) => Self::Date(core::MonthDay { month, day }),
            None => Self::RowDays { column: column.unwrap_or(0) as usize, offset: offset.unwrap_or(0).into() },
        }
    }
}

impl TryFrom<Feature> for core::Feature {
    type Error = core::Error;

    fn try_from(feature: Feature) -> core::Result<Self> {
        let parameter = |key: &str| feature.parameters.get(key).copied();
        let operator = core::FeatureOperator::named(&feature.operator, feature.variant.as_deref(), &parameter);
        Ok(Self {
            name: feature.name,
            series: feature.series as usize,
            maxima: feature.maxima.map(|series| series as usize),
            operator: operator.ok_or_else(|| unknown_operator(&feature.operator))?,
            from: feature.from.into(),
            to: feature.to.into(),
            from_previous_year: feature.from_previous_year,
            min_coverage: feature.min_coverage,
            baseline: feature.baseline.map(years),
            prediction: feature.prediction.map(|Prediction { residuals, level }| core::Prediction { residuals, level }),
        })
    }
}

#[napi(object, object_to_js = false)]
pub struct Plan {
    pub years: Option<(i32, i32)>,
    pub areas: Vec<Area>,
    pub periods: Either<PlainPeriods, Resample>,
    pub features: Vec<Feature>,
    pub unopened_years: Vec<i32>,
}

impl TryFrom<Plan> for core::Plan {
    type Error = core::Error;

    fn try_from(plan: Plan) -> core::Result<Self> {
        let operator = |name: &String| core::Operator::named(name).ok_or_else(|| unknown_operator(name));
        let periods = match plan.periods {
            Either::A(PlainPeriods::None) => core::Periods::None,
            Either::A(PlainPeriods::Steps) => core::Periods::Steps,
            Either::A(PlainPeriods::Natural) => core::Periods::Natural,
            Either::B(Resample { length, in_months, operators, min_coverage }) => core::Periods::Resample {
                frequency: if in_months { core::Frequency::Months(length) } else { core::Frequency::Days(length) },
                operators: operators.iter().map(operator).collect::<core::Result<_>>()?,
                min_coverage,
            },
        };
        Ok(Self {
            years: plan.years.map(years),
            areas: plan.areas.into_iter().map(Into::into).collect(),
            periods,
            unopened_years: plan.unopened_years,
            features: plan.features.into_iter().map(TryInto::try_into).collect::<core::Result<_>>()?,
        })
    }
}

#[napi(object, object_to_js = false)]
pub struct ExtractSpec {
    pub source: String,
    pub stored_name: String,
    pub years: (i32, i32),
    /// The month and day on which the first year starts.
    pub from: Option<(u32, u32)>,
    pub area: Option<Area>,
    pub attributes: Vec<(String, String)>,
}

impl From<ExtractSpec> for core::ExtractSpec {
    fn from(spec: ExtractSpec) -> Self {
        Self {
            source: location(spec.source),
            stored: spec.stored_name,
            years: years(spec.years),
            from: spec.from.map(|(month, day)| core::MonthDay { month, day }),
            area: spec.area.map(Into::into),
            attributes: attributes(&spec.attributes),
        }
    }
}
