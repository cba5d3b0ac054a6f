//! The steps of one file in time: their stamps, their bounds, and the day that each belongs to.

use super::cadence::Cadence;
use super::calendar::{Calendar, DAY};

#[derive(Clone, Debug)]
pub struct TimeAxis {
    pub calendar: Calendar,
    /// As the file has them, in UTC.
    pub timestamps: Vec<i64>,
    pub bounds: Option<Bounds>,
    /// The seconds by which the zone in its units is ahead of UTC.
    pub zone: i64,
    pub hint: Option<Cadence>,
    /// Why its dates may be wrong, as a clause about "its" times.
    pub doubt: Option<String>,
}

/// For steps of half a day or more, these times are in the file's own zone.
#[derive(Clone, Debug)]
pub struct Bounds {
    pub spans: Vec<(i64, i64)>,
    /// Each stamp, moved if it is not on a day of its own step.
    pub adjusted_times: Vec<i64>,
    /// The steps before this one hold a model's initial state, not a mean like the others.
    pub first_usable: usize,
    /// Whether every stamp lies within its bounds. If not, one of the two is wrong.
    pub contain_timestamps: bool,
}

impl TimeAxis {
    /// The times that decide each step's period.
    pub fn times(&self) -> &[i64] {
        self.bounds.as_ref().map_or(&self.timestamps, |bounds| &bounds.adjusted_times)
    }

    pub fn first_usable(&self) -> usize {
        self.bounds.as_ref().map_or(0, |bounds| bounds.first_usable)
    }

    /// What these starts and ends, in UTC, make of the stamps. `None` if they say nothing, or no steps could have them.
    pub fn bounds_from_spans(&self, spans: &[(i64, i64)]) -> Option<Bounds> {
        let mut lengths: Vec<i64> = spans.iter().map(|(start, end)| end - start).collect();
        let median_length = *lengths.select_nth_unstable(spans.len().checked_sub(1)?.div_ceil(2)).1;
        let first_nonempty = spans.iter().position(|(start, end)| end > start).filter(|_| median_length > 0)?;
        // A mean of January that is stamped 1 February belongs to January.
        let timestamps_at_end = self.timestamps[first_nonempty] == spans[first_nonempty].1;
        let is_long = median_length >= DAY / 2 && !self.timestamps.windows(2).any(|pair| pair[1] - pair[0] <= DAY / 2);
        let zone = if is_long && spans[first_nonempty].0 % DAY != 0 { self.zone } else { 0 };

        let adjust =
            |(&timestamp, &(start, end)): (&i64, &(i64, i64))| match (timestamp + zone, start + zone, end + zone) {
                (_, start, end) if timestamps_at_end => start.midpoint(end),
                (timestamp, start, end) if is_long => move_into_step_days(timestamp, start, end),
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

/// A step's own days are those of which it covers half or more. A day from 23:00 to 23:00 is the second of its two.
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
