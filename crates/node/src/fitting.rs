//! Bindings that fit phenology models to observed days.

use std::collections::HashMap;
use std::sync::Arc;

use napi::bindgen_prelude::{Float64Array, Uint32Array};
use napi_derive::napi;
use springtime_core::{Calendar, Rows};
use springtime_phenology as fitting;

use crate::job::{Job, JobCallback, run_sync};

/// The error, in days, that is charged for a record whose event the model never predicts.
#[napi]
pub const NEVER_REACHED_ERROR_DAYS: f64 = fitting::NEVER_REACHED_ERROR_DAYS;

/// A model, and the bounds within which the fit searches for its parameters.
#[napi]
pub struct ParameterSpace(fitting::ParameterSpace);

#[napi]
impl ParameterSpace {
    /// `bounds` holds the bounds that the user set. Other parameters get defaults, based on the `observed` days.
    #[napi(constructor)]
    pub fn new(
        model: String,
        observed: &[f64],
        bounds: HashMap<String, (f64, f64)>,
    ) -> napi::Result<Self, &'static str> {
        run_sync(|| fitting::ParameterSpace::new(&model, observed, |name| bounds.get(name).copied()).map(Self))
    }

    /// The earliest day whose weather the model may need.
    #[napi(getter)]
    pub fn first_day(&self) -> i32 {
        self.0.first_day()
    }

    /// The last day for which every record must have weather.
    #[napi(getter)]
    pub fn last_day(&self) -> i32 {
        self.0.last_day()
    }
}

#[napi(object, object_from_js = false)]
pub struct Parameter {
    pub name: String,
    pub value: f64,
    pub is_near_bound: bool,
}

#[napi(object, object_from_js = false)]
pub struct Fitted {
    pub parameters: Vec<Parameter>,
    /// The predicted day of each record. NaN if the model never predicts the event.
    pub predicted: Float64Array,
    /// The day of each record as predicted by a fit that left out the record's fold. Empty without cross-validation.
    pub held_out: Float64Array,
}

/// Observed days with their weather.
#[napi]
#[derive(Clone)]
pub struct Records {
    inner: Arc<fitting::Records>,
    /// A fit counts days in the calendar of the weather, but observed and predicted days are real days.
    calendar: Calendar,
    /// The year of each record.
    years: Arc<[f64]>,
}

/// Converts days of the `years` from one calendar to another, keeping their dates and any fractions. NaN and days
/// beyond ±1000, which are no plausible dates, stay as they are.
fn convert_calendar(days: &[f64], years: &[f64], from: Calendar, to: Calendar) -> Vec<f64> {
    let convert = |(&day, &year): (&f64, &f64)| match from != to && day.abs() < 1000.0 {
        true => from.recount_in(to, year as i32, day.floor() as i64) as f64 + (day - day.floor()),
        false => day,
    };
    days.iter().zip(years).map(convert).collect()
}

impl Records {
    pub(crate) fn new(
        means: fitting::DailyMeans,
        first_and_last_day: [i32; 2],
        rows: &Rows,
        observed: &[f64],
        calendar: Calendar,
    ) -> Self {
        let observed = convert_calendar(observed, &rows.years, calendar.real(), calendar);
        let inner = Arc::new(fitting::Records::new(means, first_and_last_day, &rows.latitudes, &observed));
        Self { years: inner.rows.iter().map(|&row| rows.years[row as usize]).collect(), inner, calendar }
    }
}

#[napi]
impl Records {
    /// Returns the indexes of the input rows that have an observed day and enough weather.
    #[napi]
    pub fn rows(&self) -> Uint32Array {
        self.inner.rows.clone().into()
    }

    /// `folds` holds each record's cross-validation fold, counted from 0. Pass an empty array to skip cross-validation.
    #[napi]
    pub fn fit(&self, space: &ParameterSpace, folds: &[u32], job: &Job, done: JobCallback<Fitted>) -> napi::Result<()> {
        let Self { inner: records, calendar, years } = self.clone();
        let space = space.0.clone();
        let folds = folds.to_vec();
        job.start(done, move |context| {
            let fitting::Fitted { values, predicted, held_out } = fitting::fit(&space, &records, &folds, context)?;
            let parameter = |(bound, value): (&fitting::Bound, f64)| Parameter {
                name: bound.name.into(),
                value,
                is_near_bound: bound.is_near_bound(value),
            };
            Ok(Fitted {
                parameters: space.bounds.iter().zip(values).map(parameter).collect(),
                predicted: convert_calendar(&predicted, &years, calendar, calendar.real()).into(),
                held_out: convert_calendar(&held_out, &years, calendar, calendar.real()).into(),
            })
        })
    }
}
