//! Works on the readings of one station: fills short gaps, and combines readings within a day.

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

/// Adds readings on a straight line wherever up to `max_steps` steps of length `interval` are absent.
pub fn fill_gaps(readings: &[Reading], interval: i64, max_steps: i64) -> Vec<Reading> {
    let mut filled = Vec::from_iter(readings.first().copied());
    for (&(start, first), &(end, last)) in readings.iter().zip(readings.iter().skip(1)) {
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

/// The usual number of seconds between readings: the median. A station with at most one reading a day has a whole day.
pub fn usual_interval(readings: &[Reading]) -> i64 {
    if readings.windows(2).all(|pair| pair[0].0.div_euclid(DAY) != pair[1].0.div_euclid(DAY)) {
        return DAY;
    }
    let mut gaps = Vec::from_iter(readings.windows(2).map(|pair| pair[1].0 - pair[0].0));
    let middle = (gaps.len() - 1) / 2;
    (*gaps.select_nth_unstable(middle).1).min(DAY)
}

/// Returns each day number that has readings, with their combined value. That value is NaN for an incomplete day: one
/// with too few readings for `interval`, or with no reading for more than two intervals.
pub fn combine_days(readings: &[Reading], interval: i64, operator: DailyOperator) -> impl Iterator<Item = Reading> {
    // The small addend allows for a logger whose clock drifts by seconds.
    let expected_count = (DAY as f64 / interval as f64 + 0.2) as usize;
    readings.chunk_by(|a, b| a.0.div_euclid(DAY) == b.0.div_euclid(DAY)).map(move |readings| {
        let day = readings[0].0.div_euclid(DAY);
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
