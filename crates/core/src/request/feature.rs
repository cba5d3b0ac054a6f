//! A feature: one value for each year, computed from a window of days.

use springtime_phenology::{DegreeDayMethod, DegreeDays, HourlyModel, Model};

use super::selection::{Operator, Years};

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

/// Says which days count, by their mean.
#[derive(Clone, Copy, Debug)]
pub struct Comparison {
    pub threshold: f64,
    pub is_above: bool,
    /// Whether a day at the threshold counts.
    pub is_inclusive: bool,
}

/// What to report of the days that count.
#[derive(Clone, Copy, Debug)]
pub enum DaySummary {
    Count,
    First,
    Last,
    /// The length of the longest run of consecutive days.
    Spell,
}

/// The calculation of a feature. Operators with a threshold work on daily means.
#[derive(Clone, Debug)]
pub enum FeatureOperator {
    Statistic(Operator),
    /// The mean of (minimum + maximum) / 2.
    MeanOfPair,
    DegreeDays(DegreeDays),
    Days(DaySummary, Comparison),
    DayReached {
        /// Degree days, or an hourly model.
        summed: Box<Self>,
        total: f64,
        /// Whether the days before 1 January are numbered 0, −1 and so on, instead of by their own year.
        is_continuous: bool,
    },
    Hourly(HourlyModel),
    /// A phenology model, which defines its window itself.
    Model(Model),
}

impl FeatureOperator {
    /// Builds an operator from its name in recipes. `variant` is its `method`, `model` or `of`. `parameter` looks up a
    /// numeric recipe key, or a flag as 0 or 1.
    pub fn named(name: &str, variant: Option<&str>, parameter: &dyn Fn(&str) -> Option<f64>) -> Option<Self> {
        let flag = |key| parameter(key) == Some(1.0);
        let days = |summary| {
            let (threshold, is_above) = (parameter("threshold")?, name.ends_with("above"));
            Some(Self::Days(summary, Comparison { threshold, is_above, is_inclusive: flag("inclusive") }))
        };
        Some(match name {
            "degree_days" => Self::DegreeDays(DegreeDays {
                threshold: parameter("threshold")?,
                cap: parameter("cap").unwrap_or(f64::INFINITY),
                method: variant.map_or(Some(DegreeDayMethod::default()), DegreeDayMethod::named)?,
            }),
            "days_above" | "days_below" => days(DaySummary::Count)?,
            "first_day_above" | "first_day_below" => days(DaySummary::First)?,
            "last_day_above" | "last_day_below" => days(DaySummary::Last)?,
            "spell_above" | "spell_below" => days(DaySummary::Spell)?,
            "day_reached" => {
                let summed = Self::named("degree_days", variant, parameter)
                    .or_else(|| Self::named(variant?, None, parameter))?;
                Self::DayReached {
                    summed: summed.into(),
                    total: parameter("total")?,
                    is_continuous: flag("continuous"),
                }
            }
            "chill_hours" => Self::Hourly(HourlyModel::ChillHours),
            "chill_units" => Self::Hourly(HourlyModel::ChillUnits),
            "chill_portions" => Self::Hourly(HourlyModel::ChillPortions),
            "growing_degree_hours" => Self::Hourly(HourlyModel::GrowingDegreeHours),
            "mean" if flag("pair") => Self::MeanOfPair,
            "model" => Self::Model(Model::named(variant?, parameter)?),
            _ => Self::Statistic(Operator::named(name)?),
        })
    }
}

/// Gives a model's day an interval, and forecasts the day where the weather ends before the event.
#[derive(Clone, Debug)]
pub struct Prediction {
    /// Observed minus held-out days. Without them, the interval is missing.
    pub residuals: Vec<f64>,
    /// The probability that the interval covers the observed day.
    pub level: f64,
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
    /// Adds the columns `_normal`, the feature's mean over these years, and `_anomaly`.
    pub baseline: Option<Years>,
    /// For a model without a baseline. Adds the columns `_low` and `_high`.
    pub prediction: Option<Prediction>,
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
            baseline: None,
            prediction: None,
        }
    }

    /// The name of each of the feature's columns, starting with its own.
    pub fn column_names(&self) -> Vec<String> {
        let suffixes: &[&str] = match (self.baseline, &self.prediction) {
            (Some(_), _) => &["", "_normal", "_anomaly"],
            (None, Some(_)) => &["", "_low", "_high"],
            (None, None) => &[""],
        };
        suffixes.iter().map(|suffix| format!("{}{suffix}", self.name)).collect()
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
