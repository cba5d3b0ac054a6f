//! What a caller asks for. The order of work is fixed: years, area, nearest cell, periods.

use std::borrow::Cow;

use springtime_phenology::{Chill, DegreeDays, Method, Model};

/// Both ends are included.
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

/// Edges are included. An east below the west crosses the antimeridian.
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
    /// Blocks counted from 1 January; the last may be short.
    Days(u32),
    /// 1, 3 or 12.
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
    /// By its name in recipes.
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
    /// Only features and variables without time.
    None,
    /// The files' own steps, for grids only.
    Steps,
    /// The daily mean, or the files' own months.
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
pub enum Edge {
    Date(MonthDay),
    /// `offset` days after each row's own day, which is in the column of [`Rows::days`] that has this index.
    RowDays {
        column: usize,
        offset: i64,
    },
}

impl Edge {
    pub fn column(self) -> Option<usize> {
        match self {
            Self::Date(_) => None,
            Self::RowDays { column, .. } => Some(column),
        }
    }
}

/// The operators with a threshold work on daily means.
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
        heat: DegreeDays,
        total: f64,
    },
    Chill(Chill),
    /// It has its own window.
    Model(Model),
}

impl FeatureOperator {
    /// By its name in recipes, and that of its method or model. `parameter` gives the value of a key.
    pub fn named(name: &str, variant: Option<&str>, parameter: impl Fn(&str) -> Option<f64>) -> Option<Self> {
        let degree_days = || {
            let method = variant.map_or(Some(Method::default()), Method::named)?;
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
            "day_reached" => Self::DayReached { heat: degree_days()?, total: parameter("total")? },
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
    /// The index of its series in the source.
    pub series: usize,
    /// If that holds each day's minimum, the index of the series of maxima.
    pub maxima: Option<usize>,
    pub operator: FeatureOperator,
    pub from: Edge,
    pub to: Edge,
    pub from_previous_year: bool,
    /// The share of its window that must be present.
    pub min_coverage: f64,
}

impl Feature {
    /// Of the first series, and only where its window is whole.
    pub fn new(name: &str, operator: FeatureOperator, from: MonthDay, to: Edge) -> Self {
        let from = Edge::Date(from);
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

    /// The indexes of its variable, or of its minima and maxima.
    pub fn inputs(&self) -> Vec<usize> {
        [self.series].into_iter().chain(self.maxima).collect()
    }

    /// Whether it looks for a day from autumn to the end of the same year. Such a sum is usually meant to go on into spring.
    pub fn ends_before_spring(&self) -> bool {
        let (Edge::Date(from), Edge::Date(MonthDay { month: 12, day: 31 })) = (self.from, self.to) else {
            return false;
        };
        from.month >= 9 && !self.from_previous_year
    }

    /// Whether each row has its own window.
    pub fn follows_rows(&self) -> bool {
        self.from.column().or(self.to.column()).is_some()
    }
}

#[derive(Clone, Debug, Default)]
pub struct Plan {
    pub years: Option<Years>,
    /// A cell must lie in all of them.
    pub areas: Vec<Area>,
    pub periods: Periods,
    pub features: Vec<Feature>,
    /// Years whose files were left unopened, since no row needs them. Their periods still have their columns.
    pub unopened_years: Vec<i32>,
}

/// The year and place of each row of a table, and how places find their cells.
#[derive(Clone, Debug, Default)]
pub struct Rows<'a> {
    /// Whole numbers.
    pub years: Cow<'a, [f64]>,
    pub longitudes: Cow<'a, [f64]>,
    pub latitudes: Cow<'a, [f64]>,
    /// The columns at which windows start or end: a day of the year for each row, or NaN.
    pub days: Vec<Cow<'a, [f64]>>,
    pub max_distance_km: Option<f64>,
    /// A place whose cell has no value in the plan's years takes the closest cell that has.
    pub nearest_valid: bool,
    /// With `nearest_valid`, judges a cell by each row's own year instead, since the plan's years follow from the rows.
    pub valid_by_year: bool,
    /// Weighs the four cells around each place.
    pub bilinear: bool,
    pub height_correction: Option<HeightCorrection<'a>>,
    /// Also gives the centre of each row's cell.
    pub with_cells: bool,
    /// Lets a column hold one value for all rows of the same cell and year.
    pub may_share: bool,
}

/// Moves temperatures from the height of a cell to that of a row.
#[derive(Clone, Debug)]
pub struct HeightCorrection<'a> {
    /// In metres, or NaN.
    pub heights: Cow<'a, [f64]>,
    /// The kelvins by which it is colder for each metre up.
    pub rate: f64,
}

impl Rows<'_> {
    pub(crate) fn len(&self) -> usize {
        self.years.len()
    }
}

/// How long a step is, where the files cannot tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Day,
    Month,
    Quarter,
    Year,
    /// A constant that carries a stamp.
    None,
}

/// What time a stored amount covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Accumulation {
    /// The step that ends at its stamp.
    Step,
    /// Since 00 UTC. The value at 00:00 is the whole day before.
    SinceMidnight,
    /// One average day of its step.
    PerDay,
}

/// What to make of a variable's values before any period or feature. The default changes nothing.
#[derive(Clone, Debug, Default)]
pub struct Derivation {
    pub units: Option<String>,
    /// Any but the median.
    pub daily: Option<Operator>,
    pub accumulation: Option<Accumulation>,
    /// The seconds by which local time is ahead of UTC.
    pub utc_offset: Option<i64>,
}
