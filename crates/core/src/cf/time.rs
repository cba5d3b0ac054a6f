//! The time axis of one file: its timestamps, their bounds, and the day that each step belongs to.

use super::cadence::Cadence;
use super::calendar::{Calendar, DAY};

#[derive(Clone, Debug)]
pub struct TimeAxis {
    pub calendar: Calendar,
    /// In UTC, and not adjusted by the bounds.
    pub timestamps: Vec<i64>,
    pub bounds: Option<Bounds>,
    /// The UTC offset, in seconds, of the time zone in the `units` attribute.
    pub zone_offset: i64,
    /// The step length that attributes or units suggest.
    pub hint: Option<Cadence>,
    /// A reason why the dates may be wrong. It completes the sentence "For <variable>, ...".
    pub warning: Option<String>,
}

/// The time bounds of an axis. For steps of half a day or more, the times are in the file's time zone, unless the
/// bounds start at midnight UTC.
#[derive(Clone, Debug)]
pub struct Bounds {
    /// The start and end of each step.
    pub spans: Vec<(i64, i64)>,
    /// The timestamps, moved where necessary so that each falls on a day of its step.
    pub adjusted_times: Vec<i64>,
    /// The first step to use. Earlier steps have bounds of zero length. They hold a model's initial state, and not a
    /// mean like the others.
    pub first_usable: usize,
    /// Whether every timestamp lies within its bounds. If not, either the timestamps or the bounds are wrong.
    pub contain_timestamps: bool,
}

impl TimeAxis {
    /// The times that assign the steps to periods.
    pub fn times(&self) -> &[i64] {
        self.bounds.as_ref().map_or(&self.timestamps, |bounds| &bounds.adjusted_times)
    }

    pub fn first_usable(&self) -> usize {
        self.bounds.as_ref().map_or(0, |bounds| bounds.first_usable)
    }

    /// Builds the bounds from each step's start and end in UTC. Returns `None` if most spans are empty, or if the
    /// adjusted times would not increase.
    pub fn bounds_from_spans(&self, spans: &[(i64, i64)]) -> Option<Bounds> {
        let mut lengths: Vec<i64> = spans.iter().map(|(start, end)| end - start).collect();
        let median_length = *lengths.select_nth_unstable(spans.len().checked_sub(1)?.div_ceil(2)).1;
        let first_nonempty = spans.iter().position(|(start, end)| end > start).filter(|_| median_length > 0)?;
        // A January mean with the timestamp 1 February belongs to January.
        let timestamps_at_end = self.timestamps[first_nonempty] == spans[first_nonempty].1;
        let has_long_steps =
            median_length >= DAY / 2 && !self.timestamps.windows(2).any(|pair| pair[1] - pair[0] <= DAY / 2);
        let zone = if has_long_steps && spans[first_nonempty].0 % DAY != 0 { self.zone_offset } else { 0 };

        let adjust =
            |(&timestamp, &(start, end)): (&i64, &(i64, i64))| match (timestamp + zone, start + zone, end + zone) {
                (_, start, end) if timestamps_at_end => start.midpoint(end),
                (timestamp, start, end) if has_long_steps => move_into_step_days(timestamp, start, end),
                (timestamp, start, end) if (start..=end).contains(&timestamp) => timestamp,
                (_, start, end) => start.midpoint(end),
            };
        let adjusted_times: Vec<i64> = self.timestamps.iter().zip(spans).map(adjust).collect();
        adjusted_times.is_sorted_by(|a, b| a < b).then(|| Bounds {
            spans: spans.iter().map(|(start, end)| (start + zone, end + zone)).collect(),
            adjusted_times,
            first_usable: if timestamps_at_end { first_nonempty } else { 0 },
            contain_timestamps: self
                .timestamps
                .iter()
                .zip(spans)
                .all(|(timestamp, (start, end))| (start..=end).contains(&timestamp)),
        })
    }
}

/// Moves a timestamp onto one of its step's days, which are the days that the step covers at least half of. For
/// example, a step from 23:00 to 23:00 belongs to its second day.
fn move_into_step_days(timestamp: i64, start: i64, end: i64) -> i64 {
    let middle = start.midpoint(end);
    let first_day = (start + DAY / 2 - 1).min(middle).div_euclid(DAY);
    let last_day = (end - DAY / 2).max(middle).div_euclid(DAY);
    match timestamp.div_euclid(DAY) {
        day if day < first_day => first_day * DAY,
        day if day > last_day => middle,
        _ => timestamp,
    }
}
