//! Computes the range of days that a feature's window covers in one year.

use std::ops::Range;

use crate::cf::Calendar;
use crate::request::{Feature, FeatureOperator, MonthDay, WindowEdge};

/// The days that one window covers.
#[derive(Clone)]
pub struct Span {
    pub days: Range<i64>,
    /// Whether the start day, before adding its offset, is in the year before the row's year.
    pub starts_year_before: bool,
}

/// The days of the year, from a row's columns, at which its window starts and ends. An edge with a fixed date gives 0.
pub fn row_days(feature: &Feature, columns: &[impl AsRef<[f64]>], row: usize) -> [f64; 2] {
    let day = |column: usize| columns.get(column).and_then(|days| days.as_ref().get(row)).copied().unwrap_or(f64::NAN);
    [feature.from, feature.to].map(|edge| edge.column().map_or(0.0, day))
}

/// Returns `None` if a row's start or end day is not a valid day of the year, or if those days give an empty window.
pub fn window_span(feature: &Feature, calendar: Calendar, year: i32, [start_day, end_day]: [f64; 2]) -> Option<Span> {
    if let FeatureOperator::Model(model) = &feature.operator {
        let day_zero = calendar.year_start(year) - 1;
        let end = model.last_day().map_or(calendar.year_start(year + 1), |last| day_zero + i64::from(last) + 1);
        return Some(Span { days: day_zero + i64::from(model.first_day())..end, starts_year_before: false });
    }
    let start_in = |year| match feature.from {
        WindowEdge::Date(MonthDay { month, day }) => {
            Some(days_into_month(calendar, year, month, day.saturating_sub(1)))
        }
        WindowEdge::RowDays { .. } => Some(day_after(calendar, year, start_day)? - 1),
    };
    let end = match feature.to {
        // 29 February stands for the end of that month, which in a 360-day calendar is the 30th.
        WindowEdge::Date(MonthDay { month: 2, day: 29 }) => calendar.month_start(year, 3),
        WindowEdge::Date(MonthDay { month, day }) => days_into_month(calendar, year, month, day),
        WindowEdge::RowDays { .. } => day_after(calendar, year, end_day)?,
    };
    let starts_year_before = feature.from_previous_year
        || match (feature.from, feature.to) {
            (WindowEdge::Date(from), WindowEdge::Date(to)) => from > to,
            // Day 366 may be invalid in this year, but valid in the year before.
            _ => start_in(year).is_none_or(|start| start >= end),
        };
    let offset = |edge| if let WindowEdge::RowDays { offset, .. } = edge { offset } else { 0 };
    let days = start_in(year - i32::from(starts_year_before))? + offset(feature.from)..end + offset(feature.to);
    (!days.is_empty() || !feature.has_row_windows()).then_some(Span { days, starts_year_before })
}

/// Converts a record's day of the year, which is in the real calendar, to the following day in `calendar`. In a climate
/// model's calendar, the record keeps its month and day, or takes the month's last day if that date does not exist.
/// Day 0 is the previous 31 December. A fraction is rounded to the nearest day, halves up.
fn day_after(calendar: Calendar, year: i32, day: f64) -> Option<i64> {
    let real_calendar = calendar.real();
    let start = real_calendar.year_start(year);
    let length = (real_calendar.year_start(year + 1) - start) as f64;
    let rounded = (day + 0.5).floor();
    let real_day = (-365.0..length + 1.0).contains(&day).then(|| start + rounded as i64 - 1)?;
    Some(real_calendar.same_date_in(calendar, real_day) + 1)
}

/// The day that is `days` after the start of a month, but at most the start of the next month. This keeps a date that
/// does not exist in the calendar out of the window.
fn days_into_month(calendar: Calendar, year: i32, month: u32, days: u32) -> i64 {
    (calendar.month_start(year, month) + i64::from(days)).min(calendar.month_start(year, month + 1))
}
