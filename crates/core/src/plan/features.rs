//! The windows of a feature in one year.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Feature, FeatureOperator, MonthDay, WindowEnd};
use crate::cf::calendar::Calendar;
use crate::cf::series::Series;
use crate::error::{Error, Result};
use crate::reduce::{Exit, Target, Window};

/// Plans the windows of one feature, year by year, and counts the rows that deserve a warning.
pub struct FeaturePlanner<'a> {
    pub feature: &'a Feature,
    series: &'a Series,
    calendar: Calendar,
    steps_per_day: usize,
    output: usize,
    /// Rows whose window reaches outside the time axis, or over a gap in it.
    pub uncovered: usize,
    /// Rows whose end is no day of their year.
    pub without_day: usize,
    /// Rows whose window starts in their own year, and in the year before.
    pub starts: [usize; 2],
}

impl<'a> FeaturePlanner<'a> {
    pub fn new(feature: &'a Feature, series: &'a Series, output: usize) -> Result<Self> {
        let daily = series.timing.and_then(|timing| Some((timing.calendar, timing.cadence.steps_per_day()?)));
        let Some((calendar, steps_per_day)) = daily else {
            let has = series.timing.map_or("no time axis".into(), |timing| format!("steps of {}", timing.cadence));
            return Err(Error::BadRequest(format!(
                "The feature {} needs daily or finer values, but {} has {has}",
                feature.name, series.name
            )));
        };
        Ok(Self { feature, series, calendar, steps_per_day, output, uncovered: 0, without_day: 0, starts: [0; 2] })
    }

    pub fn units(&self) -> Option<String> {
        let own = self.series.attributes().text("units");
        match self.feature.operator {
            FeatureOperator::Statistic(_) => own.map(String::from),
            FeatureOperator::DegreeDays { .. } => own.map(|units| format!("{units} day")),
            // Readers would turn a unit of "days" into a duration.
            _ => Some("1".into()),
        }
    }

    pub fn windows(&mut self, year: i32, targets: &Arc<[Target]>, base: usize) -> Vec<Window> {
        let mut exits = [Vec::new(), Vec::new()];
        let first_days = [self.first_day(year), self.first_day(year - 1)];
        for (end_day, targets) in self.ends(year, targets) {
            let from_after_to = match self.feature.to {
                WindowEnd::Date(to) => self.feature.from > to,
                WindowEnd::RowDays(_) => first_days[0] >= end_day,
            };
            let years_back = usize::from(self.feature.from_previous_year || from_after_to);
            self.starts[years_back] += targets.len();
            let steps = self.series.steps_on(first_days[years_back]..end_day);
            let required = (end_day - first_days[years_back]).max(0) as usize * self.steps_per_day;
            if required > 0 && steps.len() == required {
                exits[years_back].push(Exit { end: steps.end, required: required as u32, targets, base });
            } else {
                self.uncovered += targets.len();
            }
        }
        let windows = exits.into_iter().zip(first_days).zip([year, year - 1]);
        let window = |((exits, first_day), start_year): ((Vec<Exit>, i64), i32)| {
            let day_in_year = |day: i64| (day - self.calendar.year_start(start_year)) as u32;
            let start = self.series.steps_on(first_day..first_day).start;
            Window::new(start, self.feature.operator, self.output, exits)
                .starting_on(day_in_year(first_day) + 1, day_in_year(self.calendar.year_start(start_year + 1)))
        };
        windows.filter(|((exits, _), _)| !exits.is_empty()).map(window).collect()
    }

    /// The targets by the day after their window's last, in ascending order.
    fn ends(&mut self, year: i32, targets: &Arc<[Target]>) -> Vec<(i64, Arc<[Target]>)> {
        let days = match &self.feature.to {
            WindowEnd::Date(to) => return vec![(self.days_into_month(year, to.month, to.day), targets.clone())],
            WindowEnd::RowDays(days) => days,
        };
        let start = self.calendar.year_start(year);
        let length = (self.calendar.year_start(year + 1) - start) as f64;
        let mut by_end: BTreeMap<i64, Vec<Target>> = BTreeMap::new();
        for &target in targets.iter() {
            match days.get(target.row as usize) {
                Some(&day) if (1.0..=length).contains(&day) && day.fract() == 0.0 => {
                    by_end.entry(start + day as i64).or_default().push(target);
                }
                _ => self.without_day += 1,
            }
        }
        by_end.into_iter().map(|(end, targets)| (end, targets.into())).collect()
    }

    fn first_day(&self, year: i32) -> i64 {
        let MonthDay { month, day } = self.feature.from;
        self.days_into_month(year, month, day.saturating_sub(1))
    }

    /// Stops at the month's end, so that a date which the calendar lacks is left out of the window.
    fn days_into_month(&self, year: i32, month: u32, days: u32) -> i64 {
        (self.calendar.month_start(year, month) + i64::from(days)).min(self.calendar.month_start(year, month + 1))
    }
}
