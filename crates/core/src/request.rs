//! The plain data types of a request. The order of work is fixed: years, area, nearest cell, periods.

use std::borrow::Cow;

use springtime_phenology::{Chill, DegreeDayMethod, DegreeDays, Model};

/// A range of years that includes both ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Years {
    pub first: i32,
    pub last: i32,
}

impl Years {
    pub fn contains(self, year: i32) -> bool {
        (self.first..=self.last).contains(&year)
    }
}

/// A bounding box that includes its edges. If `east` is less than `west`, it crosses the antimeridian.
#[derive(Clone, Debug, PartialEq)]
pub struct Area {
    pub name: String,
    pub west: f64,
    pub south: f64,
    pub east: f64,
    pub north: f64,
}

impl Area {
    pub fn contains(&self, longitude: f64, latitude: f64) -> bool {
        let east = if self.east < self.west { self.east + 360.0 } else { self.east };
        (self.south..=self.north).contains(&latitude)
            && [0.0, -360.0, 360.0].iter().any(|shift| (self.west..=east).contains(&(longitude + shift)))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Frequency {
    /// Blocks of days counted from 1 January. A year's last block may be shorter.
    Days(u32),
    /// The number of months is 1, 3 or 12.
    Months(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Mean,
    Min,
    Max,
    Sum,
    Median,
}

impl Operator {
    /// Looks up an operator by its name in recipes.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "mean" => Self::Mean,
            "min" => Self::Min,
            "max" => Self::Max,
            "sum" => Self::Sum,
            "median" => Self::Median,
            _ => return None,
        })
    }
}

#[derive(Clone, Debug, Default)]
pub enum Periods {
    /// No periods: the result has only features and variables without time.
    None,
    /// The steps as they are in the files. Only grids support this.
    Steps,
    /// Daily means, or the files' steps if those are months or blocks of days.
    #[default]
    Natural,
    /// `operators` has one entry for each series.
    Resample { frequency: Frequency, operators: Vec<Operator>, min_coverage: f64 },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct MonthDay {
    pub month: u32,
    pub day: u32,
}

/// The first or the last day of a window.
#[derive(Clone, Copy, Debug)]
pub enum WindowEdge {
    Date(MonthDay),
    /// `offset` days after a day that each row supplies. `column` is an index into [`Rows::days`].
    RowDays {
        column: usize,
        offset: i64,
    },
}

impl WindowEdge {
    /// The index into [`Rows::days`]. `None` for a fixed date.
    pub fn column(self) -> Option<usize> {
        match self {
            Self::Date(_) => None,
            Self::RowDays { column, .. } => Some(column),
        }
    }
}

/// The calculation of a feature. Operators with a threshold work on daily means.
#[derive(Clone, Debug)]
pub enum FeatureOperator {
    Statistic(Operator),
    DegreeDays(DegreeDays),
    DaysAbove {
        threshold: f64,
    },
    DaysBelow {
        threshold: f64,
    },
    DayReached {
        degree_days: DegreeDays,
        total: f64,
    },
    Chill(Chill),
    /// A phenology model, which defines its window itself.
    Model(Model),
}

impl FeatureOperator {
    /// Builds an operator from its name in recipes. `variant` is the name of its method or model, and `parameter` looks
    /// up a numeric recipe key.
    pub fn named(name: &str, variant: Option<&str>, parameter: impl Fn(&str) -> Option<f64>) -> Option<Self> {
        let degree_days = || {
            let method = variant.map_or(Some(DegreeDayMethod::default()), DegreeDayMethod::named)?;
            Some(DegreeDays {
                threshold: parameter("threshold")?,
                cap: parameter("cap").unwrap_or(f64::INFINITY),
                method,
            })
        };
        Some(match name {
            "degree_days" => Self::DegreeDays(degree_days()?),
            "days_above" => Self::DaysAbove { threshold: parameter("threshold")? },
            "days_below" => Self::DaysBelow { threshold: parameter("threshold")? },
            "day_reached" => Self::DayReached { degree_days: degree_days()?, total: parameter("total")? },
            "chill_hours" => Self::Chill(Chill::Hours),
            "chill_units" => Self::Chill(Chill::Units),
            "chill_portions" => Self::Chill(Chill::Portions),
            "model" => Self::Model(Model::named(variant?, parameter)?),
            _ => Self::Statistic(Operator::named(name)?),
        })
    }
}

#[derive(Clone, Debug)]
pub struct Feature {
    pub name: String,
    /// The index of the feature's series in the source.
    pub series: usize,
    /// The index of the series of daily maxima, if `series` holds daily minima.
    pub maxima: Option<usize>,
    pub operator: FeatureOperator,
    pub from: WindowEdge,
    pub to: WindowEdge,
    /// Makes the window start in the year before the row's year.
    pub from_previous_year: bool,
    /// The fraction of the window that must have data.
    pub min_coverage: f64,
}

impl Feature {
    /// Creates a feature of the first series that requires a complete window.
    pub fn new(name: &str, operator: FeatureOperator, from: MonthDay, to: WindowEdge) -> Self {
        let from = WindowEdge::Date(from);
        Self {
            name: name.into(),
            series: 0,
            maxima: None,
            operator,
            from,
            to,
            from_previous_year: false,
            min_coverage: 1.0,
        }
    }

    /// The index of the feature's series, or the indices of its minima and maxima.
    pub fn inputs(&self) -> Vec<usize> {
        [self.series].into_iter().chain(self.maxima).collect()
    }

    /// Whether the window runs from autumn to 31 December of the same year. A search for a day is usually meant to
    /// continue into spring.
    pub fn ends_before_spring(&self) -> bool {
        let (WindowEdge::Date(from), WindowEdge::Date(MonthDay { month: 12, day: 31 })) = (self.from, self.to) else {
            return false;
        };
        from.month >= 9 && !self.from_previous_year
    }

    /// Whether the window depends on a day that each row supplies.
    pub fn has_row_windows(&self) -> bool {
        self.from.column().or(self.to.column()).is_some()
    }
}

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
