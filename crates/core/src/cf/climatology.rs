//! Repeats a climatology, such as the monthly normals of 1961 to 1990, in every year that is asked for.

use std::sync::Arc;

use springtime_array::NORMALS_MARK;

use super::calendar::{DAY, Date};
use super::segment::Segment;
use super::time::TimeAxis;
use crate::request::Years;

/// Whether the segments, which are sorted by time, are the steps of one average year.
pub fn is_climatology(segments: &[Segment]) -> bool {
    fn mark(segment: &Segment) -> &str {
        let coordinate = segment.field.times.as_ref().map(|times| &segment.file.header().variables[times.coordinate]);
        coordinate.map_or("", |coordinate| coordinate.text("climatology"))
    }
    let is_marked =
        |segment: &Segment| !mark(segment).is_empty() || segment.variable().text("cell_methods").contains("over years");
    // A single step is a long-term mean, unless the name of its file makes it one month or day of the normals.
    let min_span = i64::from(segments.first().is_none_or(|segment| mark(segment) != NORMALS_MARK));
    let first = segments.first().and_then(|segment| segment.times().first());
    let last = segments.last().and_then(|segment| segment.times().last());
    segments.iter().all(is_marked)
        && first.zip(last).is_some_and(|(first, last)| (min_span..366 * DAY).contains(&(last - first)))
}

/// Returns segments that read the same values in each of the years. They are not sorted.
pub fn repeat_in_years(segments: &[Segment], years: Years) -> Vec<Segment> {
    let has_date = |month, day| {
        let is_on_date = |axis: &TimeAxis, time: i64| matches!(axis.calendar.date_of(time), date if (date.month, date.day) == (month, day));
        segments
            .iter()
            .any(|segment| segment.time.iter().any(|axis| segment.times().iter().any(|&time| is_on_date(axis, time))))
    };
    let omits_leap_day = has_date(2, 28) && has_date(3, 1) && !has_date(2, 29);
    let is_daily = has_date(2, 27) && has_date(2, 28);
    let mut repeated = Vec::new();
    for segment in segments {
        let Some(axis) = &segment.time else { continue };
        let calendar = axis.calendar;
        let dates = Vec::from_iter(segment.steps.clone().map(|step| (step, calendar.date_of(axis.times()[step]))));
        for year in years.first..=years.last {
            let mut steps = Vec::new();
            for &(step, date) in &dates {
                let time_of_day = axis.times()[step].rem_euclid(DAY);
                let time_on =
                    |day: u32| Some(calendar.checked_day_number(Date { year, day, ..date })? * DAY + time_of_day);
                // A monthly timestamp on 29 February moves to the 28th. A daily one is left out.
                let time = time_on(date.day).or_else(|| time_on(28).filter(|_| !is_daily));
                steps.extend(time.map(|time| (step, time)));
                // A leap year needs a 29 February, so 28 February stands in for it.
                if omits_leap_day && (date.month, date.day) == (2, 28) {
                    steps.extend(time_on(29).map(|time| (step, time)));
                }
            }
            // A segment needs consecutive steps, so a repeated or omitted step starts a new one.
            for run in steps.chunk_by(|a, b| a.0 + 1 == b.0 && a.1 < b.1) {
                let mut timestamps = axis.timestamps.clone();
                run.iter().for_each(|&(step, time)| timestamps[step] = time);
                let time = Arc::new(TimeAxis { timestamps, bounds: None, warning: None, ..**axis });
                repeated.push(Segment { time: Some(time), steps: run[0].0..run[0].0 + run.len(), ..segment.clone() });
            }
        }
    }
    repeated
}
