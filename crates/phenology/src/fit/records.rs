//! Observed days, each with the weather of its place and year.

use std::collections::HashMap;
use std::sync::Arc;

use crate::float::{reaches, without_rounding_error};
use crate::model::{Model, ParameterRole};
use crate::sun::day_length;

/// The daily mean temperatures for the rows of a table.
pub struct DailyMeans {
    /// The day of the year on which every series starts. 1 is 1 January, and 0 or less is in the year before.
    pub first_day: i32,
    /// All series end on 31 December. NaN marks a missing value.
    pub series: Vec<Vec<f64>>,
    /// The index in `series` for each row. The series is empty if the row is too far from a cell, or its year has no
    /// data.
    pub series_by_row: Arc<Vec<u32>>,
}

impl DailyMeans {
    /// Marks a day that the dataset's calendar omits, such as 31 December of a leap year in Daymet. Such a day is
    /// skipped, and does not count as missing.
    pub const NOT_IN_CALENDAR: f64 = f64::NEG_INFINITY;

    /// The earliest day from which a row has no gap until `last_day`, or until the end of the year if that is earlier.
    /// `None` if that last day itself has no value.
    pub fn start_of_complete_weather(&self, row: u32, last_day: i32) -> Option<i32> {
        let series = &self.series[self.series_by_row[row as usize] as usize];
        let needed = &series[..series.len().min((last_day - self.first_day + 1).max(0) as usize)];
        let start = needed.iter().rposition(|mean| mean.is_nan()).map_or(0, |gap| gap + 1);
        (start < needed.len()).then_some(self.first_day + start as i32)
    }
}

/// The records that a fit can use, with their series. In this crate, a series is the daily mean temperatures of one
/// site for one year's events.
pub struct Records {
    /// The day of the year on which every series starts. 1 is 1 January, and 0 or less is in the year before.
    pub(crate) first_day: i32,
    /// Daily mean temperatures. Each series is truncated before its first missing day.
    pub(crate) series: Vec<Vec<f64>>,
    pub(crate) items: Vec<Record>,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Record {
    /// The index in [`Records::series`].
    pub series: usize,
    pub latitude: f64,
    /// The day of the year on which the event was observed.
    pub day: f64,
}

impl Records {
    /// Makes a record of each of the `rows`, with its weather from `first_day` on. `latitudes` and `observed_days` have
    /// an entry for every row of `means`.
    pub fn new(means: &DailyMeans, rows: &[u32], first_day: i32, latitudes: &[f64], observed_days: &[f64]) -> Self {
        let first_day = first_day.max(means.first_day);
        let mut series = Vec::new();
        let mut new_indexes = HashMap::new();
        let record = |&row: &u32| {
            let index = *new_indexes.entry(means.series_by_row[row as usize]).or_insert_with_key(|&index| {
                let days =
                    means.series[index as usize].get((first_day - means.first_day) as usize..).unwrap_or_default();
                series.push(days[..days.iter().position(|mean| mean.is_nan()).unwrap_or(days.len())].to_vec());
                series.len() - 1
            });
            Record { series: index, latitude: latitudes[row as usize], day: observed_days[row as usize] }
        };
        let items = rows.iter().map(record).collect();
        Self { first_day, series, items }
    }

    /// Predicts the day of each record that `is_wanted`, if every day were `warming` degrees warmer. The day is NaN for
    /// the other records, and if the event is never reached.
    pub(crate) fn predict(&self, model: &Model, warming: f64, is_wanted: impl Fn(usize) -> bool) -> Vec<f64> {
        let needs_latitude = model.recurrence().needs_day_length();
        // Records often share their weather. This has each series' latest latitude and day.
        let mut latest: Vec<Option<(f64, f64)>> = vec![None; self.series.len()];
        let predict = |(index, &record): (usize, &Record)| match latest[record.series] {
            _ if !is_wanted(index) => f64::NAN,
            Some((latitude, day)) if !needs_latitude || latitude == record.latitude => day,
            _ => latest[record.series].insert((record.latitude, self.predict_one(model, record, warming))).1,
        };
        self.items.iter().enumerate().map(predict).collect()
    }

    /// Predicts in the same way as the `model` feature.
    fn predict_one(&self, model: &Model, record: Record, warming: f64) -> f64 {
        if let Some((intercept, slope)) = model.intercept_and_slope() {
            return intercept + slope * (self.final_progress(model, record) + warming);
        }
        let requirement = model.value(ParameterRole::Requirement).unwrap_or(f64::NAN);
        let event = self.progress(model, record, warming).find(|&(_, progress)| reaches(progress, requirement));
        event.map_or(f64::NAN, |(day, _)| day.into())
    }

    /// Returns the progress on the model's last day, or NaN if the weather ends earlier.
    pub(crate) fn final_progress(&self, model: &Model, record: Record) -> f64 {
        let end_of_weather = self.first_day + self.series[record.series].len() as i32;
        let last_day = model.last_day().filter(|&day| day < end_of_weather);
        let until_last_day = self.progress(model, record, 0.0).take_while(|&(day, _)| Some(day) <= last_day);
        until_last_day.last().map_or(f64::NAN, |(_, progress)| progress)
    }

    /// Yields each day from the model's start, with the progress on that day.
    fn progress(&self, model: &Model, record: Record, warming: f64) -> impl Iterator<Item = (i32, f64)> {
        let recurrence = model.recurrence();
        let mut chill = 0.0;
        let mut forcing = 0.0;
        let days = (self.first_day..).zip(self.series[record.series].iter().copied());
        let days = days.skip((model.first_day() - self.first_day).max(0) as usize);
        days.filter(|&(_, mean)| mean != DailyMeans::NOT_IN_CALENDAR).map(move |(day, mean)| {
            let mean = if warming == 0.0 { mean } else { without_rounding_error(mean + warming) };
            let daylight_term = if recurrence.needs_day_length() {
                recurrence.daylight_term(day_length(day, record.latitude))
            } else {
                0.0
            };
            (day, recurrence.advance(&mut chill, &mut forcing, recurrence.rates(mean), daylight_term))
        })
    }
}
