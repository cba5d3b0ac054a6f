//! Observed days, each with the weather of its place and year.

use std::sync::Arc;

use crate::float::reaches;
use crate::model::{Model, ParameterRole};
use crate::sun::day_length;

/// The daily mean temperatures for the rows of a table.
pub struct DailyMeans {
    /// All series start on the same day of the year, and end on 31 December. NaN marks a missing value.
    pub series: Vec<Vec<f64>>,
    /// The index in `series` for each row. The series is empty if the row is too far from a cell, or its year has no
    /// data.
    pub series_by_row: Arc<Vec<u32>>,
}

impl DailyMeans {
    /// Marks a day that the dataset's calendar omits, such as 31 December of a leap year in Daymet. Such a day is
    /// skipped, and does not count as missing.
    pub const NOT_IN_CALENDAR: f64 = f64::NEG_INFINITY;
}

/// The records that a fit can use, with their series. In this crate, a series is the daily mean temperatures of one
/// site for one year's events.
pub struct Records {
    /// The day of the year on which every series starts. 1 is 1 January, and 0 or less is in the year before.
    pub(crate) first_day: i32,
    /// Daily mean temperatures. Each series is truncated before its first missing day.
    pub(crate) series: Vec<Vec<f64>>,
    pub(crate) items: Vec<Record>,
    /// For each record in `items`, the index of its input row.
    pub rows: Vec<u32>,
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
    /// Keeps the rows that have an observed day, and complete weather from `first_day` until `last_day` or the end of
    /// the year.
    pub fn new(
        DailyMeans { mut series, series_by_row }: DailyMeans,
        [first_day, last_day]: [i32; 2],
        latitudes: &[f64],
        observed_days: &[f64],
    ) -> Self {
        let last_days_before_gap = Vec::from_iter(series.iter_mut().map(|means| {
            let gap = means.iter().position(|mean| mean.is_nan());
            means.truncate(gap.unwrap_or(means.len()));
            gap.map_or(f64::INFINITY, |gap| f64::from(first_day) + gap as f64 - 1.0)
        }));
        let record = |(row, ((index, &latitude), &day)): (u32, ((&u32, &f64), &f64))| {
            let index = *index as usize;
            (!day.is_nan() && f64::from(last_day) <= last_days_before_gap[index] && !series[index].is_empty())
                .then_some((row, Record { series: index, latitude, day }))
        };
        let (rows, items) =
            (0..).zip(series_by_row.iter().zip(latitudes).zip(observed_days)).filter_map(record).unzip();
        Self { first_day, series, items, rows }
    }

    /// Predicts the day of a record in the same way as the `model` feature. Returns NaN if the event is never reached.
    pub(crate) fn predict(&self, model: &Model, record: Record) -> f64 {
        if let Some((intercept, slope)) = model.intercept_and_slope() {
            return intercept + slope * self.final_progress(model, record);
        }
        let requirement = model.value(ParameterRole::Requirement).unwrap_or(f64::NAN);
        let event = self.progress(model, record).find(|&(_, progress)| reaches(progress, requirement));
        event.map_or(f64::NAN, |(day, _)| day.into())
    }

    /// Returns the progress on the model's last day, or NaN if the weather ends earlier.
    pub(crate) fn final_progress(&self, model: &Model, record: Record) -> f64 {
        let end_of_weather = self.first_day + self.series[record.series].len() as i32;
        let last_day = model.last_day().filter(|&day| day < end_of_weather);
        let until_last_day = self.progress(model, record).take_while(|&(day, _)| Some(day) <= last_day);
        until_last_day.last().map_or(f64::NAN, |(_, progress)| progress)
    }

    /// Yields each day from the model's start, with the progress on that day.
    fn progress(&self, model: &Model, record: Record) -> impl Iterator<Item = (i32, f64)> {
        let recurrence = model.recurrence();
        let mut chill = 0.0;
        let mut forcing = 0.0;
        let days = (self.first_day..).zip(self.series[record.series].iter().copied());
        let days = days.skip((model.first_day() - self.first_day).max(0) as usize);
        days.filter(|&(_, mean)| mean != DailyMeans::NOT_IN_CALENDAR).map(move |(day, mean)| {
            let daylight_fraction =
                if recurrence.needs_day_length() { day_length(day, record.latitude) / 24.0 } else { 0.0 };
            (day, recurrence.advance(&mut chill, &mut forcing, recurrence.rates(mean), daylight_fraction))
        })
    }
}
