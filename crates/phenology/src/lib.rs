//! Degree days, chill, day length, phenology models and their fitting. This crate does not read files.
//!
//! Chill and models take degrees Celsius. 1 January is day 1, and the day before it is day 0.

mod degree_days;
mod fit;
mod float;
mod hourly_curve;
mod hourly_models;
mod model;
mod quantiles;
mod sun;

pub use degree_days::{DegreeDayMethod, DegreeDays};
pub use fit::{Bound, DailyMeans, FitTask, Fitted, FittedFold, NEVER_REACHED_ERROR_DAYS, ParameterSpace, Records, fit};
pub use float::{reaches, round_to_integer, without_rounding_error};
pub use hourly_curve::{DayExtremes, HourlyCurve};
pub use hourly_models::{HourlyModel, HourlySum};
pub use model::{Model, ParameterRole, Recurrence};
pub use quantiles::quantile;
pub use sun::{day_length, sunrise_to_sunset_hours};
