//! Every operator of periods and features, each declared once as an [`Aggregation`].

mod aggregation;
mod chill;
mod models;
mod operators;
mod statistics;
mod thresholds;

pub use aggregation::{Aggregation, Event, Merge, Resolution, Setup, SiteResult, State, Update};
pub use statistics::mean_of_days;
