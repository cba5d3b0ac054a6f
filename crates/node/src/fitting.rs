//! Bindings that fit phenology models to observed days.

use std::collections::HashMap;
use std::sync::Arc;

use napi::bindgen_prelude::{Float64Array, Uint32Array};
use napi_derive::napi;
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
    pub is_at_bound: bool,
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
pub struct Records(pub(crate) Arc<fitting::Records>);

#[napi]
impl Records {
    /// Returns the indexes of the input rows that have an observed day and enough weather.
    #[napi]
    pub fn rows(&self) -> Uint32Array {
        self.0.rows.clone().into()
    }

    /// `folds` holds each record's cross-validation fold, counted from 0. Pass an empty array to skip cross-validation.
    #[napi]
    pub fn fit(&self, space: &ParameterSpace, folds: &[u32], job: &Job, done: JobCallback<Fitted>) -> napi::Result<()> {
        let records = self.0.clone();
        let space = space.0.clone();
        let folds = folds.to_vec();
        job.start(done, move |context| {
            let fitting::Fitted { values, predicted, held_out } = fitting::fit(&space, &records, &folds, context)?;
            let parameter = |(bound, value): (&fitting::Bound, f64)| Parameter {
                name: bound.name.into(),
                value,
                is_at_bound: bound.is_near_limit(value),
            };
            Ok(Fitted {
                parameters: space.bounds.iter().zip(values).map(parameter).collect(),
                predicted: predicted.into(),
                held_out: held_out.into(),
            })
        })
    }
}
