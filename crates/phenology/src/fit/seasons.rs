//! Prepares records for fast evaluation of the loss. Records with the same weather are merged into a season, and
//! temperatures are rounded to 0.01 °C so that a day's chill and forcing ([`Rates`]) can be looked up in a table.

use std::collections::BTreeMap;

use super::records::{DailyMeans, Record, Records};
use crate::model::{Rates, Recurrence};
use crate::sun::day_length;

/// The error in days that is counted for a record whose event the model never reaches.
pub const NEVER_REACHED_ERROR_DAYS: f64 = 365.0;
/// Temperatures are clamped to ±100 °C, given here in hundredths of a degree. No real daily mean is outside this range.
const MAX_ABS_HUNDREDTHS: f64 = 10_000.0;

/// A group of records that share a temperature series, and also a latitude if the model needs day lengths.
#[derive(Default)]
pub struct Season {
    /// Any one of the season's records.
    pub record: Record,
    /// For each day, the index of its temperature in the table from [`Seasons::rates`].
    pub temperature_indices: Vec<u16>,
    /// For each day, its [`Recurrence::daylight_term`]. Empty if the model does not need it.
    pub daylight_terms: Vec<f32>,
    /// The number of records.
    pub record_count: f64,
    /// The sum, over the records, of the day on which the event was observed, as an index into the series.
    pub day_index_sum: f64,
    /// The sum of the squares of those indexes.
    day_index_sum_of_squares: f64,
}

impl Season {
    /// Returns a function from the index at which the event is predicted to the records' sum of squared errors. The
    /// function holds copies of the sums, so that a loop can keep them in registers.
    pub fn loss_function(&self) -> impl Fn(f64) -> f64 {
        let Self { record_count, day_index_sum, day_index_sum_of_squares, .. } = *self;
        move |day_index| (record_count * day_index - 2.0 * day_index_sum) * day_index + day_index_sum_of_squares
    }

    pub fn loss_if_never_reached(&self) -> f64 {
        self.record_count * NEVER_REACHED_ERROR_DAYS * NEVER_REACHED_ERROR_DAYS
    }
}

pub struct Seasons {
    /// The day of the year at index 0 of every series. 1 is 1 January, and 0 or less is in the year before.
    pub first_day: i32,
    pub items: Vec<Season>,
    /// The temperature at index 1 of the table, in hundredths of a degree. Index 0 stands for a day that adds nothing.
    min_hundredths: f64,
    temperature_count: usize,
}

impl Seasons {
    pub fn new(records: &Records, training: &[Record], recurrence: &dyn Recurrence) -> Self {
        let needs_day_length = recurrence.needs_day_length();
        let mut merged: BTreeMap<(usize, u64), Season> = BTreeMap::new();
        for &record @ Record { series, latitude, day } in training {
            let season = merged.entry((series, if needs_day_length { latitude.to_bits() } else { 0 })).or_default();
            let day_index = day - f64::from(records.first_day);
            season.record = record;
            season.record_count += 1.0;
            season.day_index_sum += day_index;
            season.day_index_sum_of_squares += day_index * day_index;
        }
        let hundredths = |mean: f64| (mean * 100.0).round().clamp(-MAX_ABS_HUNDREDTHS, MAX_ABS_HUNDREDTHS);
        let means = merged.keys().flat_map(|&(series, _)| &records.series[series]).filter(|mean| mean.is_finite());
        let (lowest, highest) =
            means.fold((0.0, 0.0), |(low, high): (f64, f64), &mean| (low.min(mean), high.max(mean)));
        let (lowest, highest) = (hundredths(lowest), hundredths(highest));
        let temperature_index = |&mean: &f64| {
            if mean == DailyMeans::NOT_IN_CALENDAR { 0 } else { (hundredths(mean).min(highest) - lowest) as u16 + 1 }
        };
        let with_weather = |((series, latitude), season): ((usize, u64), Season)| {
            let means = &records.series[series];
            let days = (records.first_day..).take(if needs_day_length { means.len() } else { 0 });
            let daylight_terms =
                days.map(|day| recurrence.daylight_term(day_length(day, f64::from_bits(latitude))) as f32).collect();
            Season { temperature_indices: means.iter().map(temperature_index).collect(), daylight_terms, ..season }
        };
        let items = merged.into_iter().map(with_weather).collect();
        Self {
            first_day: records.first_day,
            items,
            min_hundredths: lowest,
            temperature_count: (highest - lowest) as usize + 1,
        }
    }

    /// Tabulates the chill and forcing that one day adds, for each temperature index.
    pub fn rates(&self, recurrence: &dyn Recurrence) -> Vec<Rates> {
        recurrence.rate_table(self.min_hundredths, self.temperature_count)
    }
}
