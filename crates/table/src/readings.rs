//! Works on the readings of one station: fills short gaps, and combines readings within a day.

use foldhash::HashMap;

const DAY: i64 = 86_400;

/// A time and a value. A list of readings is sorted by time, and has no missing values.
pub type Reading = (i64, f64);

#[derive(Clone, Copy)]
pub enum DailyOperator {
    Mean,
    Min,
    Max,
    Sum,
}

/// Adds readings on a straight line wherever up to `max_steps` steps are absent. `interval_at` gives the length of a
/// step at a time.
pub fn fill_gaps(readings: &[Reading], interval_at: impl Fn(i64) -> i64, max_steps: i64) -> Vec<Reading> {
    let mut filled = Vec::from_iter(readings.first().copied());
    for (&(start, first), &(end, last)) in readings.iter().zip(readings.iter().skip(1)) {
        let interval = interval_at(start);
        let steps = (end - start + interval / 2) / interval;
        if steps - 1 <= max_steps {
            let on_line =
                |step| (start + (end - start) * step / steps, first + (last - first) * step as f64 / steps as f64);
            filled.extend((1..steps).map(on_line));
        }
        filled.push((end, last));
    }
    filled
}

/// The usual seconds between the readings of a station. They may change, as when a logger is set up anew.
pub struct Intervals {
    overall: i64,
    by_day: HashMap<i64, i64>,
}

impl Intervals {
    /// A day's interval is the median over that day and its two neighbours, if they have enough readings.
    pub fn new(readings: &[Reading]) -> Self {
        const MIN_READINGS: usize = 9;
        let by_day = readings.chunk_by(is_same_day).filter_map(|of_day| {
            let day = of_day[0].0.div_euclid(DAY);
            let [start, end] = [day - 1, day + 2].map(|day| readings.partition_point(|reading| reading.0 < day * DAY));
            (end - start >= MIN_READINGS).then(|| (day, median_interval(&readings[start..end])))
        });
        Self { overall: median_interval(readings), by_day: by_day.collect() }
    }

    pub fn at(&self, time: i64) -> i64 {
        self.by_day.get(&time.div_euclid(DAY)).copied().unwrap_or(self.overall)
    }
}

fn is_same_day(a: &Reading, b: &Reading) -> bool {
    a.0.div_euclid(DAY) == b.0.div_euclid(DAY)
}

/// A whole day, if there is at most one reading a day.
fn median_interval(readings: &[Reading]) -> i64 {
    if !readings.windows(2).any(|pair| is_same_day(&pair[0], &pair[1])) {
        return DAY;
    }
    let mut gaps = Vec::from_iter(readings.windows(2).map(|pair| pair[1].0 - pair[0].0));
    let middle = (gaps.len() - 1) / 2;
    (*gaps.select_nth_unstable(middle).1).min(DAY)
}

/// Returns each day number that has readings, with their combined value. That value is NaN for an incomplete day: one
/// with too few readings for its interval, or with no reading for more than two intervals.
pub fn combine_days(
    readings: &[Reading],
    intervals: &Intervals,
    operator: DailyOperator,
) -> impl Iterator<Item = Reading> {
    readings.chunk_by(is_same_day).map(move |readings| {
        let day = readings[0].0.div_euclid(DAY);
        let interval = intervals.at(day * DAY);
        // The small addend allows for a logger whose clock drifts by seconds.
        let expected_count = (DAY as f64 / interval as f64 + 0.2) as usize;
        let times = || [day * DAY].into_iter().chain(readings.iter().map(|reading| reading.0)).chain([(day + 1) * DAY]);
        let has_long_gap = times().zip(times().skip(1)).any(|(start, end)| end - start > 2 * interval);
        let values = readings.iter().map(|reading| reading.1);
        let value = match operator {
            _ if readings.len() < expected_count || has_long_gap => f64::NAN,
            DailyOperator::Mean => values.sum::<f64>() / readings.len() as f64,
            DailyOperator::Sum => values.sum(),
            DailyOperator::Min => values.fold(f64::INFINITY, f64::min),
            DailyOperator::Max => values.fold(f64::NEG_INFINITY, f64::max),
        };
        (day, value)
    })
}
