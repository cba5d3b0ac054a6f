//! Observed days, each with the weather of its place and year.

use std::sync::Arc;

use crate::float::reaches;
use crate::model::{Model, ParameterRole};
use crate::sun::day_length;

/// The daily mean temperatures at the rows of a table.
pub struct DailyMeans {
    /// All series start on the same day, and end on 31 December of their year. NaN is missing.
    pub series: Vec<Vec<f64>>,
    /// The index of each row's series. That is empty for a row that is too far from a cell, or in a year without data.
    pub of_row: Arc<Vec<u32>>,
}

impl DailyMeans {
    /// Marks a day that the data never has, such as 31 December of a leap year in Daymet. It is not a gap.
    pub const LEFT_OUT: f64 = f64::NEG_INFINITY;
}

pub struct Records {
    /// The number of the first day of every series.
    pub(crate) first_day: i32,
    /// Each ends before its first missing day.
    pub(crate) series: Vec<Vec<f64>>,
    pub(crate) items: Vec<Record>,
    /// Which of the given rows those are.
    pub rows: Vec<u32>,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Record {
    pub series: usize,
    pub latitude: f64,
    pub day: f64,
}

impl Records {
    /// Keeps the rows that have a day, and weather from `first_day` to `last_day` or their year's end.
    pub fn new(
        DailyMeans { mut series, of_row }: DailyMeans,
        [first_day, last_day]: [i32; 2],
        latitudes: &[f64],
        days: &[f64],
    ) -> Self {
        let last_days = Vec::from_iter(series.iter_mut().map(|means| {
            let gap = means.iter().position(|mean| mean.is_nan());
            means.truncate(gap.unwrap_or(means.len()));
            gap.map_or(f64::INFINITY, |gap| f64::from(first_day) + gap as f64 - 1.0)
        }));
        let record = |(row, ((index, &latitude), &day)): (u32, ((&u32, &f64), &f64))| {
            let index = *index as usize;
            (!day.is_nan() && f64::from(last_day) <= last_days[index] && !series[index].is_empty())
                .then_some((row, Record { series: index, latitude, day }))
        };
        let (rows, items) = (0..).zip(of_row.iter().zip(latitudes).zip(days)).filter_map(record).unzip();
        Self { first_day, series, items, rows }
    }

    /// The day that the model predicts for a record, as the `model` feature does. NaN if it is never reached.
    pub(crate) fn predict(&self, model: &Model, record: Record) -> f64 {
        if let Some((intercept, slope)) = model.line() {
            return intercept + slope * self.final_progress(model, record);
        }
        let requirement = model.value(ParameterRole::Requirement).unwrap_or(f64::NAN);
        let event = self.progress(model, record).find(|&(_, progress)| reaches(progress, requirement));
        event.map_or(f64::NAN, |(day, _)| day.into())
    }

    /// The progress on the model's last day. NaN if the weather ends earlier.
    pub(crate) fn final_progress(&self, model: &Model, record: Record) -> f64 {
        let end_of_weather = self.first_day + self.series[record.series].len() as i32;
        let last_day = model.last_day().filter(|&day| day < end_of_weather);
        let until_last_day = self.progress(model, record).take_while(|&(day, _)| Some(day) <= last_day);
        until_last_day.last().map_or(f64::NAN, |(_, progress)| progress)
    }

    /// Each day from the model's start, with the progress on that day.
    fn progress(&self, model: &Model, record: Record) -> impl Iterator<Item = (i32, f64)> {
        let recurrence = model.recurrence();
        let mut chill = 0.0;
        let mut forcing = 0.0;
        let days = (self.first_day..).zip(self.series[record.series].iter().copied());
        let days = days.skip((model.first_day() - self.first_day).max(0) as usize);
        days.filter(|&(_, mean)| mean != DailyMeans::LEFT_OUT).map(move |(day, mean)| {
            let daylight_fraction =
                if recurrence.needs_day_length() { day_length(day, record.latitude) / 24.0 } else { 0.0 };
            (day, recurrence.advance(&mut chill, &mut forcing, recurrence.rates(mean), daylight_fraction))
        })
    }
}
