//! The plain data types of a request. The order of work is fixed: years, area, nearest cell, periods.

mod feature;
mod selection;

use std::borrow::Cow;

pub use feature::{Comparison, DaySummary, Feature, FeatureOperator, MonthDay, Prediction, WindowEdge};
pub use selection::{Area, Frequency, Operator, Periods, Years};

/// The years, areas, periods and features to compute from a source.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    /// `None` means all years of the data.
    pub years: Option<Years>,
    /// A cell must lie in all of these areas. Without areas, every cell counts.
    pub areas: Vec<Area>,
    pub periods: Periods,
    pub features: Vec<Feature>,
    /// Years whose files were not opened, because no row needs them. The result still has columns for their periods.
    pub unopened_years: Vec<i32>,
}

impl Plan {
    pub fn feature_column_count(&self) -> usize {
        self.features.iter().map(|feature| feature.column_names().len()).sum()
    }

    /// Whether the year after the end of the data gets values too.
    pub fn forecasts(&self) -> bool {
        self.features.iter().any(|feature| feature.prediction.is_some())
    }
}

/// The year and place of each row of a table, and the options for matching places to cells.
#[derive(Clone, Debug, Default)]
pub struct Rows<'a> {
    /// The values are integers.
    pub years: Cow<'a, [f64]>,
    pub longitudes: Cow<'a, [f64]>,
    pub latitudes: Cow<'a, [f64]>,
    /// The columns that give the start or end of windows. Each has a day of the year, or NaN, for every row.
    pub days: Vec<Cow<'a, [f64]>>,
    /// For a list of stations, the index of each row's station, which replaces the search for the nearest one. A row with
    /// NaN gets missing values, and the caller warns about it.
    pub stations: Option<Cow<'a, [f64]>>,
    /// A place that is farther than this from its cell gets missing values.
    pub max_distance_km: Option<f64>,
    /// If a place's cell has no value in the plan's years, the nearest cell with a value is used.
    pub nearest_valid: bool,
    /// Makes `nearest_valid` check each row's year instead of the plan's years. It is set when the plan's years were
    /// derived from the rows.
    pub valid_by_year: bool,
    /// Interpolates between the four cells around each place.
    pub bilinear: bool,
    pub height_correction: Option<HeightCorrection<'a>>,
    /// Also returns the centre of each row's cell.
    pub with_cells: bool,
    /// Allows a column to store a single value for all rows with the same cell and year.
    pub may_share_values: bool,
}

/// Adjusts temperatures from the elevation of a cell to the elevation of a row.
#[derive(Clone, Debug)]
pub struct HeightCorrection<'a> {
    /// Each row's elevation in metres, or NaN.
    pub heights: Cow<'a, [f64]>,
    /// The lapse rate: the fall in temperature with height, in kelvins per metre.
    pub rate: f64,
}

impl Rows<'_> {
    pub(crate) fn len(&self) -> usize {
        self.years.len()
    }
}

/// The step length that the user states, for files from which it cannot be detected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Day,
    Month,
    Quarter,
    Year,
    /// The variable is a constant, although it has a timestamp.
    None,
}

/// The interval that a stored amount covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Accumulation {
    /// The step that ends at the timestamp.
    Step,
    /// A running total since 00:00 UTC. The value at 00:00 is the total of the previous day.
    SinceMidnight,
    /// An average day of the step, as in ERA5's monthly means.
    PerDay,
    /// The mean of the hourly amounts within its step.
    PerHour,
    /// A running total since the first step, as in WRF and in forecasts.
    SinceStart,
}

impl Accumulation {
    /// For a mean amount, the seconds that it covers.
    pub fn mean_seconds(self) -> Option<f64> {
        match self {
            Self::PerDay => Some(86_400.0),
            Self::PerHour => Some(3600.0),
            Self::Step | Self::SinceMidnight | Self::SinceStart => None,
        }
    }

    pub fn is_running_total(self) -> bool {
        matches!(self, Self::SinceMidnight | Self::SinceStart)
    }
}

/// The conversions applied to a variable before periods and features are computed. The default changes nothing.
#[derive(Clone, Debug, Default)]
pub struct Derivation {
    /// Replaces the units that the files state.
    pub stored_units: Option<String>,
    /// A factor that is applied before any conversion of units.
    pub scale: Option<f64>,
    pub units: Option<String>,
    /// The operator that combines sub-daily steps into days. The median is not supported.
    pub daily: Option<Operator>,
    pub accumulation: Option<Accumulation>,
    /// The offset of local time from UTC in seconds, positive to the east.
    pub utc_offset: Option<i64>,
}
