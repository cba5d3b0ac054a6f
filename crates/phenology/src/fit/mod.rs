//! Fits phenology models to observed days, in parallel. The result does not depend on the number of threads.

mod bounds;
mod fitter;
mod forcing_requirement;
mod linear_regression;
mod records;
mod search;
mod seasons;

pub use bounds::{Bound, ParameterSpace};
pub use fitter::{FitTask, Fitted, FittedFold, fit};
pub use records::{DailyMeans, Records};
pub use seasons::NEVER_REACHED_ERROR_DAYS;
