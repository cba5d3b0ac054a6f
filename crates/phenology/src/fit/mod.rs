//! Fits the core's phenology models to observed days, on all cores. A result does not depend on their number.

mod bounds;
mod fitter;
mod forcing_requirement;
mod line;
mod records;
mod search;
mod seasons;

pub use bounds::{Bound, ParameterSpace};
pub use fitter::{Fitted, fit};
pub use records::{DailyMeans, Records};
pub use seasons::NEVER_ERROR;
