//! Dates the steps of a file by the recipe's `start` and `step`, for files that have no usable dates.

use springtime_runtime::{Error, Result};

use super::cadence::Cadence;
use super::calendar::{Calendar, DAY, Date};
use super::time::TimeAxis;

#[derive(Clone, Copy)]
pub struct StatedDates {
    pub start: Date,
    /// The recipe's `step`.
    pub cadence: Cadence,
    /// The number of steps in the files before this one.
    pub earlier_steps: usize,
}

impl StatedDates {
    pub fn axis(self, calendar: Calendar, steps: usize) -> Result<TimeAxis> {
        let Self { start, cadence, earlier_steps } = self;
        let first_day = calendar.checked_day_number(start).ok_or_else(|| {
            Error::BadRequest(format!("start is not a date of the {} calendar of the files", calendar.name()))
        })?;
        let days_of_step = |day: i64| cadence.step_days(calendar, day * DAY).unwrap_or(day..day + 1);
        let all_steps = std::iter::successors(Some(days_of_step(first_day)), |days| Some(days_of_step(days.end)));
        let timestamps = all_steps.skip(earlier_steps).take(steps).map(|days| days.start * DAY).collect();
        Ok(TimeAxis { calendar, timestamps, bounds: None, zone_offset: 0, hint: Some(cadence), warning: None })
    }
}
