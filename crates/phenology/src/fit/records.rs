//! Observed days, each with the weather of its place and year.

use crate::model::{Linear, Model, Rule};

/// The mean of each day at some rows.
pub struct DailyMeans {
    /// Each runs from the same day to its year's last. NaN is missing.
    pub series: Vec<Vec<f64>>,
    /// None for a row that is too far from a cell, or in a year without data.
    pub of_row: Vec<Option<u32>>,
}

impl DailyMeans {
    /// Stands for a day that the files' years are whole without.
    pub const LEFT_OUT: f64 = f64::NEG_INFINITY;
}

pub struct Records {
    /// The number of the first day of every series.
    pub(crate) first_day: i32,
    /// Each ends before its first missing day.
    pub(crate) series: Vec<Vec<f64>>,
    pub(crate) all: Vec<Record>,
    /// Which of the given rows those are.
    pub rows: Vec<u32>,
}

#[derive(Clone, Copy)]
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
        let record = |(row, ((index, &latitude), &day)): (u32, ((Option<u32>, &f64), &f64))| {
            let index = index? as usize;
            (!day.is_nan() && f64::from(last_day) <= last_days[index] && !series[index].is_empty())
                .then_some((row, Record { series: index, latitude, day }))
        };
        let (rows, all) = (0..).zip(of_row.into_iter().zip(latitudes).zip(days)).filter_map(record).unzip();
        Self { first_day, series, all, rows }
    }

    /// By the same steps as the model takes as a feature. NaN if it is never reached.
    pub(crate) fn predict(&self, model: Model, record: Record) -> f64 {
        match model.rule {
            Rule::Linear(line) => line.day(self.mean(record.series, line)),
            Rule::Summed(summed) => {
                let mut is_event = summed.walk(record.latitude);
                self.days(record.series, summed.start)
                    .find(|&(day, mean)| is_event(day, mean))
                    .map_or(f64::NAN, |(day, _)| day.into())
            }
        }
    }

    /// NaN if the series ends too early.
    pub(crate) fn mean(&self, series: usize, Linear { first, last, .. }: Linear) -> f64 {
        let within = self.days(series, first).take_while(|&(day, _)| day <= last);
        let (sum, count) = within.fold((0.0, 0.0), |(sum, count), (_, mean)| (sum + mean, count + 1.0));
        if last < self.first_day + self.series[series].len() as i32 { sum / count } else { f64::NAN }
    }

    fn days(&self, series: usize, start: i32) -> impl Iterator<Item = (i32, f64)> {
        let all = (self.first_day..).zip(self.series[series].iter().copied());
        all.skip((start - self.first_day).max(0) as usize).filter(|&(_, mean)| mean != DailyMeans::LEFT_OUT)
    }
}
