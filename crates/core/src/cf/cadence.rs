//! The length of a series' steps, which determines how many steps a complete period has.

use std::fmt;
use std::ops::Range;

use super::calendar::{Calendar, DAY};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cadence {
    Seconds(i64),
    /// Blocks of several days that restart on each 1 January. A year's last block may be shorter.
    Blocks(u32),
    /// The number of months is 1, 3 or 12.
    Months(u32),
}

impl Cadence {
    pub const DAILY: Self = Self::Seconds(DAY);

    /// `None` unless a day is a whole number of steps.
    pub fn steps_per_day(self) -> Option<usize> {
        match self {
            Self::Seconds(step) if DAY % step == 0 => Some((DAY / step) as usize),
            _ => None,
        }
    }

    pub fn is_finer_than_a_day(self) -> bool {
        matches!(self, Self::Seconds(step) if step < DAY)
    }

    /// The length of a full step in seconds, counting a month as 31 days.
    pub fn longest_seconds(self) -> i64 {
        match self {
            Self::Seconds(step) => step,
            Self::Blocks(days) => i64::from(days) * DAY,
            Self::Months(months) => i64::from(months) * 31 * DAY,
        }
    }

    /// The day numbers of the step that contains `time`. `None` for a `Seconds` cadence other than one day.
    pub fn step_days(self, calendar: Calendar, time: i64) -> Option<Range<i64>> {
        let day = time.div_euclid(DAY);
        let date = calendar.date_of(time);
        match self {
            Self::Seconds(step) => (step == DAY).then_some(day..day + 1),
            Self::Blocks(days) => {
                let start = day - (day - calendar.year_start(date.year)) % i64::from(days);
                Some(start..calendar.year_start(date.year + 1).min(start + i64::from(days)))
            }
            Self::Months(months) => {
                let first = date.month - (date.month - 1) % months;
                Some(calendar.month_start(date.year, first)..calendar.month_start(date.year, first + months))
            }
        }
    }

    /// Whether each of the ascending `times` falls in a different step. It needs a cadence that has `step_days`.
    pub fn separates(self, calendar: Calendar, times: &[i64]) -> bool {
        let ends_before_next =
            |pair: &[i64]| self.step_days(calendar, pair[0]).is_some_and(|days| days.end * DAY <= pair[1]);
        times.windows(2).all(ends_before_next)
    }
}

impl fmt::Display for Cadence {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (count, unit) = match *self {
            Self::Months(12) => (1, "year"),
            Self::Months(months) => (i64::from(months), "month"),
            Self::Blocks(days) => (i64::from(days), "day"),
            Self::Seconds(step) if step % DAY == 0 => (step / DAY, "day"),
            Self::Seconds(step) if step % 3600 == 0 => (step / 3600, "hour"),
            Self::Seconds(step) => (step, "second"),
        };
        write!(out, "{count} {unit}{}", if count == 1 { "" } else { "s" })
    }
}
