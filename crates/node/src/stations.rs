//! Opens station series that JavaScript has already parsed as a [`Source`].

use napi::bindgen_prelude::Float64Array;
use napi_derive::napi;
use springtime_core as core;

use crate::arrays::share_or_copy;
use crate::job::{Job, JobCallback};
use crate::source::Source;

#[napi(object, object_to_js = false)]
pub struct Stations {
    /// The name to use in messages.
    pub name: String,
    pub longitudes: Float64Array,
    pub latitudes: Float64Array,
    /// Days since 1 January 1970, in ascending order. There may be gaps.
    pub days: Float64Array,
    /// Whether a leap year counts as complete without its last day.
    pub years_of_365_days: bool,
    /// Whether each step is the month that starts on its day.
    pub is_monthly: Option<bool>,
    /// Whether all values of one place come before those of the next. Otherwise all values of one day come first.
    pub is_by_place: Option<bool>,
    pub variables: Vec<StationValues>,
}

#[napi(object, object_to_js = false)]
pub struct StationValues {
    pub name: String,
    /// The units of `values` after they are multiplied by `scale`.
    pub units: Option<String>,
    pub scale: Option<f64>,
    /// The units to convert to.
    pub target_units: Option<String>,
    pub values: Float64Array,
}

#[napi]
pub fn open_stations(stations: Stations, job: &Job, done: JobCallback<Source>) -> napi::Result<()> {
    let Stations { name, longitudes, latitudes, days, years_of_365_days, is_monthly, is_by_place, variables } =
        stations;
    let [longitudes, latitudes, days] = [longitudes, latitudes, days].map(|values| share_or_copy(&values));
    let shared_variables = Vec::from_iter(variables.into_iter().map(|variable| {
        let derivation = core::Derivation { scale: variable.scale, units: variable.target_units, ..Default::default() };
        (variable.name, variable.units, derivation, share_or_copy(&variable.values))
    }));
    job.start(done, move |context| {
        let variables = shared_variables.iter().map(|(name, units, derivation, values)| core::StationValues {
            name,
            units: units.as_deref(),
            derivation,
            values,
        });
        let stations = core::Stations {
            name: &name,
            longitudes: &longitudes,
            latitudes: &latitudes,
            days: &days,
            years_of_365_days,
            is_monthly: is_monthly.unwrap_or(false),
            is_by_place: is_by_place.unwrap_or(false),
            variables: variables.collect(),
        };
        Ok(Source(core::Source::from_stations(&stations, context)?.into()))
    })
}
