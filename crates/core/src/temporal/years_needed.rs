//! Finds the years that windows need in addition to the years of their rows, so that a dataset can choose its files.

use std::collections::BTreeMap;
use std::ops::Range;

use foldhash::HashSet;

use super::spans::{Span, row_days, window_span};
use crate::cf::{Calendar, DAY, Date};
use crate::request::{Feature, Years};

/// The extent of a feature's windows for all rows of one year, or of its windows in the baseline years.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WindowTimeExtent {
    /// The year of the rows.
    pub year: i32,
    /// The earliest day of any window, or 1 January of the windows' own year if that is earlier.
    pub first: Date,
    /// The latest year of any window, and at least the windows' own year.
    pub last_year: i32,
}

/// For each feature, the extents that reach outside their year, in the real calendar.
/// `years` has each row's year. `days` has a slice for each table column that a feature's `from` or `to` refers to,
/// with each row's day of the year.
pub fn window_extents(features: &[Feature], years: &[f64], days: &[&[f64]]) -> Vec<Vec<WindowTimeExtent>> {
    // Features that use the same columns of days share one loop over the rows, because there may be millions of rows.
    let mut by_columns: BTreeMap<_, HashSet<_>> = BTreeMap::new();
    let extents = |feature: &Feature| {
        let distinct = by_columns.entry([feature.from, feature.to].map(|edge| edge.column())).or_insert_with(|| {
            let mut distinct = HashSet::default();
            for (row, &year) in years.iter().enumerate() {
                distinct.insert((year as i32, row_days(feature, days, row).map(f64::to_bits)));
            }
            distinct
        });
        feature_extents(feature, distinct.iter().map(|&(year, days)| (year, days.map(f64::from_bits))))
    };
    features.iter().map(extents).collect()
}

fn feature_extents(feature: &Feature, rows: impl Iterator<Item = (i32, [f64; 2])>) -> Vec<WindowTimeExtent> {
    let calendar = Calendar::Proleptic;
    let mut by_year = BTreeMap::new();
    for (year, row_days) in rows {
        let own_year = Years { first: year, last: year };
        for (is_baseline, Years { first, last }) in
            [(false, own_year)].into_iter().chain(feature.baseline.map(|years| (true, years)))
        {
            let whole_years = calendar.year_start(first)..calendar.year_start(last + 1);
            let spans = [first, last].into_iter().filter_map(|year| window_span(feature, calendar, year, row_days));
            for Span { days, .. } in spans {
                if is_baseline || days.start < whole_years.start || days.end > whole_years.end {
                    let extent = by_year.entry((year, is_baseline)).or_insert(whole_years.clone());
                    *extent = extent.start.min(days.start)..extent.end.max(days.end);
                }
            }
        }
    }
    let extent = |((year, _), days): ((i32, bool), Range<i64>)| WindowTimeExtent {
        year,
        first: calendar.date_of(days.start * DAY),
        last_year: calendar.year_of((days.end - 1) * DAY),
    };
    by_year.into_iter().map(extent).collect()
}
