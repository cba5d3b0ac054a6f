//! Bindings that fit phenology models to observed days.

use std::collections::HashMap;
use std::sync::Arc;

use napi::bindgen_prelude::{ClassInstance, Float64Array, Uint32Array};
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

    #[napi(getter)]
    pub fn free_parameter_count(&self) -> u32 {
        self.0.bounds.iter().filter(|bound| !bound.is_fixed()).count() as u32
    }

    /// Moves the default bounds of the start day, so that the model needs no weather before `first_day`.
    #[napi]
    pub fn start_no_earlier_than(&mut self, first_day: i32) {
        self.0.start_no_earlier_than(first_day);
    }
}

#[napi(object, object_from_js = false)]
pub struct Parameter {
    pub name: String,
    pub value: f64,
    pub is_near_bound: bool,
}

/// The phenology crate's `Fitted` documents the fields.
#[napi(object, object_from_js = false)]
pub struct Fitted {
    pub parameters: Vec<Parameter>,
    pub predicted: Float64Array,
    pub predicted_if_warmer: Float64Array,
    pub folds: Vec<FittedFold>,
}

#[napi(object, object_from_js = false)]
pub struct FittedFold {
    pub values: Vec<f64>,
    pub predicted: Float64Array,
}

/// One model to fit to one group of rows.
#[napi(object, object_to_js = false)]
pub struct FitTask<'a> {
    pub space: ClassInstance<'a, ParameterSpace>,
    /// Each row must have an observed day, and complete weather between the first and the last day of `space`.
    pub rows: Uint32Array,
    /// The cross-validation fold of each of `rows`, counted from 0. Empty without cross-validation.
    pub folds: Uint32Array,
}

/// The rows of a table, with their observed days and their weather.
#[napi]
pub struct Records(Arc<RecordsData>);

struct RecordsData {
    means: fitting::DailyMeans,
    /// A fit counts days in the calendar of the weather, but observed and predicted days are real days.
    calendar: Calendar,
    years: Vec<f64>,
    latitudes: Vec<f64>,
    /// In the calendar of the weather.
    observed: Vec<f64>,
}

/// Converts a day of `year` from one calendar to another, keeping its date and any fraction. NaN and days beyond ±1000,
/// which are no plausible dates, stay as they are.
fn convert_calendar(day: f64, year: f64, from: Calendar, to: Calendar) -> f64 {
    match from != to && day.abs() < 1000.0 {
        true => from.recount_in(to, year as i32, day.floor() as i64) as f64 + (day - day.floor()),
        false => day,
    }
}

impl Records {
    pub(crate) fn new(means: fitting::DailyMeans, rows: &Rows, observed: &[f64], calendar: Calendar) -> Self {
        let convert = |(&day, &year)| convert_calendar(day, year, calendar.real(), calendar);
        let observed = observed.iter().zip(rows.years.iter()).map(convert).collect();
        let (years, latitudes) = (rows.years.to_vec(), rows.latitudes.to_vec());
        Self(Arc::new(RecordsData { means, calendar, years, latitudes, observed }))
    }
}

#[napi]
impl Records {
    /// For each of the `rows`, the earliest day from which its weather is complete until `last_day`. It is infinite if
    /// there is no such day.
    #[napi]
    pub fn starts_of_complete_weather(&self, rows: &[u32], last_day: i32) -> Float64Array {
        let start = |&row| self.0.means.start_of_complete_weather(row, last_day).map_or(f64::INFINITY, f64::from);
        Vec::from_iter(rows.iter().map(start)).into()
    }

    #[napi]
    pub fn fit(
        &self,
        tasks: Vec<FitTask>,
        seed: u32,
        predicts_training_records: bool,
        job: &Job,
        done: JobCallback<Vec<Fitted>>,
    ) -> napi::Result<()> {
        let data = self.0.clone();
        let tasks =
            Vec::from_iter(tasks.iter().map(|task| (task.space.0.clone(), task.rows.to_vec(), task.folds.to_vec())));
        job.start(done, move |context| {
            let RecordsData { means, latitudes, observed, .. } = &*data;
            let records =
                Vec::from_iter(tasks.iter().map(|(space, rows, _)| {
                    fitting::Records::new(means, rows, space.first_day(), latitudes, observed)
                }));
            let fit_tasks = Vec::from_iter(tasks.iter().zip(&records).map(|((space, _, folds), records)| {
                fitting::FitTask { space, records, folds, seed: seed.into(), predicts_training_records }
            }));
            let results = fitting::fit(&fit_tasks, context)?.into_iter().zip(&tasks);
            Ok(results.map(|(fitted, (space, rows, _))| data.to_js(fitted, space, rows)).collect())
        })
    }
}

impl RecordsData {
    fn to_js(&self, fitted: fitting::Fitted, space: &fitting::ParameterSpace, rows: &[u32]) -> Fitted {
        let Self { calendar, ref years, .. } = *self;
        let real_days = |days: Vec<f64>| -> Float64Array {
            let convert =
                |(day, &row): (f64, &u32)| convert_calendar(day, years[row as usize], calendar, calendar.real());
            Vec::from_iter(days.into_iter().zip(rows).map(convert)).into()
        };
        let parameter = |(bound, value): (&fitting::Bound, f64)| Parameter {
            name: bound.name.into(),
            value,
            is_near_bound: bound.is_near_bound(value),
        };
        let fold = |fitting::FittedFold { values, predicted }| FittedFold { values, predicted: real_days(predicted) };
        Fitted {
            parameters: space.bounds.iter().zip(fitted.values).map(parameter).collect(),
            predicted: real_days(fitted.predicted),
            predicted_if_warmer: real_days(fitted.predicted_if_warmer),
            folds: fitted.folds.into_iter().map(fold).collect(),
        }
    }
}

/// Returns the quantile of the values at each probability. The phenology crate's `quantile` gives the definition.
#[napi]
pub fn quantiles(values: &[f64], probabilities: Vec<f64>) -> Vec<f64> {
    let values = &mut values.to_vec();
    probabilities.into_iter().map(|probability| fitting::quantile(values, probability)).collect()
}
