//! Every operator of periods and features, each declared once as an [`Aggregation`].

mod aggregation;
mod hourly;
mod models;
mod operators;
mod statistics;
mod thresholds;

pub use aggregation::{Aggregation, Event, Merge, Resolution, ResultUnits, Setup, SiteResult, State, Update};
pub use models::{ModelStart, complete_until, continued_prediction, model_sum};
pub use statistics::mean_of_days;
pub use thresholds::summarise_days;
