//! The times of a series' steps, with lookups by day and year.

use std::ops::Range;

use super::cadence::Cadence;
use super::calendar::{Calendar, DAY};
use crate::request::Years;

#[derive(Clone, Debug)]
pub struct Timeline {
    pub calendar: Calendar,
    pub cadence: Cadence,
    /// Ascending, and never empty. A step belongs to the day that contains its time.
    pub times: Vec<i64>,
    /// Whether every year has 365 days, as in Daymet. A leap year keeps 29 February and omits 31 December.
    pub years_of_365_days: bool,
}

impl Timeline {
    pub fn first(&self) -> i64 {
        self.times[0]
    }

    pub fn last(&self) -> i64 {
        self.times[self.times.len() - 1]
    }

    /// The day number of a step in the calendar. It is not a day of the year.
    pub fn day_of(&self, step: usize) -> i64 {
        self.times[step].div_euclid(DAY)
    }

    pub fn steps_on(&self, days: Range<i64>) -> Range<usize> {
        let steps_before = |day: i64| self.times.partition_point(|&time| time < day * DAY);
        steps_before(days.start)..steps_before(days.end)
    }

    /// Keeps only the steps on days that `other` also has. Unlike other timelines, the result may be empty.
    pub fn restricted_to_days_of(&self, other: &Self) -> Self {
        let is_shared = |time: &i64| !other.steps_on(time.div_euclid(DAY)..time.div_euclid(DAY) + 1).is_empty();
        Self { times: self.times.iter().copied().filter(is_shared).collect(), ..*self }
    }

    pub fn steps_in(&self, Years { first, last }: Years) -> Range<usize> {
        self.steps_on(self.calendar.year_start(first)..self.calendar.year_start(last + 1))
    }

    /// The years from the first step to the last step.
    pub fn year_span(&self) -> Years {
        Years { first: self.calendar.year_of(self.first()), last: self.calendar.year_of(self.last()) }
    }

    pub fn has_year(&self, year: i32) -> bool {
        !self.steps_in(Years { first: year, last: year }).is_empty()
    }

    /// The years that have at least one step, limited to `range` if it is given.
    pub fn years(&self, range: Option<Years>) -> Vec<i32> {
        let span = self.year_span();
        (span.first..=span.last)
            .filter(|&year| range.is_none_or(|years| years.contains(year)))
            .filter(|&year| self.has_year(year))
            .collect()
    }

    /// The number of days that complete data has in `days`.
    pub fn expected_day_count(&self, days: &Range<i64>) -> i64 {
        (days.end - days.start - self.omitted_day_count(days)).max(0)
    }

    /// The number of days in `days` that are omitted by design, and so do not count as missing. See
    /// `years_of_365_days`.
    pub fn omitted_day_count(&self, days: &Range<i64>) -> i64 {
        if !self.years_of_365_days {
            return 0;
        }
        let years = self.calendar.year_of(days.start * DAY)..=self.calendar.year_of(days.end * DAY);
        let omits_last_day = |&year: &i32| {
            let last_day = self.calendar.year_start(year + 1) - 1;
            last_day - self.calendar.year_start(year) == 365
                && days.contains(&last_day)
                && self.steps_on(last_day..last_day + 1).is_empty()
        };
        years.filter(omits_last_day).count() as i64
    }

    /// The length in seconds of the step that contains `time`.
    pub fn step_seconds(&self, time: i64) -> i64 {
        let days = self.cadence.step_days(self.calendar, time);
        days.map_or(self.cadence.longest_seconds(), |days| (days.end - days.start) * DAY)
    }
}
