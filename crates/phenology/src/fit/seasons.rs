//! Prepares records for fast evaluation of the loss. Records with the same weather are merged into a season, and
//! temperatures are rounded to 0.01 °C so that rates can be looked up in a table.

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
    pub levels: Vec<u16>,
    /// For each day, the day length over 24 hours. Empty if the model does not need it.
    pub daylight_fractions: Vec<f32>,
    /// The number of records.
    pub count: f64,
    /// The sum of the observed days, each counted from the first day of the series.
    pub sum: f64,
    /// The sum of the squares of those days.
    sum_of_squares: f64,
}

impl Season {
    /// The sum of squared errors of the season's records, if the event is predicted at this index of the series.
    pub fn loss(&self, index: f64) -> f64 {
        (self.count * index - 2.0 * self.sum) * index + self.sum_of_squares
    }

    pub fn loss_if_never_reached(&self) -> f64 {
        self.count * NEVER_REACHED_ERROR_DAYS * NEVER_REACHED_ERROR_DAYS
    }
}

pub struct Seasons {
    pub first_day: i32,
    pub items: Vec<Season>,
    /// The temperature of level 1, in hundredths of a degree. Level 0 stands for a day that adds nothing.
    min_hundredths: f64,
    level_count: usize,
}

impl Seasons {
    pub fn new(records: &Records, training: &[Record], needs_day_length: bool) -> Self {
        let mut merged: BTreeMap<(usize, u64), Season> = BTreeMap::new();
        for &record @ Record { series, latitude, day } in training {
            let season = merged.entry((series, if needs_day_length { latitude.to_bits() } else { 0 })).or_default();
            let index = day - f64::from(records.first_day);
            season.record = record;
            season.count += 1.0;
            season.sum += index;
            season.sum_of_squares += index * index;
        }
        let hundredths = |mean: f64| (mean * 100.0).round().clamp(-MAX_ABS_HUNDREDTHS, MAX_ABS_HUNDREDTHS);
        let means = merged.keys().flat_map(|&(series, _)| &records.series[series]).filter(|mean| mean.is_finite());
        let (lowest, highest) =
            means.fold((0.0, 0.0), |(low, high): (f64, f64), &mean| (low.min(mean), high.max(mean)));
        let (lowest, highest) = (hundredths(lowest), hundredths(highest));
        let level = |&mean: &f64| {
            if mean == DailyMeans::NOT_IN_CALENDAR { 0 } else { (hundredths(mean).min(highest) - lowest) as u16 + 1 }
        };
        let with_weather = |((series, latitude), season): ((usize, u64), Season)| {
            let means = &records.series[series];
            let days = (records.first_day..).take(if needs_day_length { means.len() } else { 0 });
            let daylight_fractions =
                days.map(|day| (day_length(day, f64::from_bits(latitude)) / 24.0) as f32).collect();
            Season { levels: means.iter().map(level).collect(), daylight_fractions, ..season }
        };
        let items = merged.into_iter().map(with_weather).collect();
        Self {
            first_day: records.first_day,
            items,
            min_hundredths: lowest,
            level_count: (highest - lowest) as usize + 1,
        }
    }

    /// Tabulates the model's daily rates for each temperature level.
    pub fn rates(&self, recurrence: &dyn Recurrence) -> Vec<Rates> {
        recurrence.rate_table(self.min_hundredths, self.level_count)
    }
}
