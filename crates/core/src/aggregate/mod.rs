//! Every operator of periods and features, each declared once as an [`Aggregation`].

mod aggregation;
mod chill;
mod models;
mod operators;
mod statistics;
mod thresholds;

pub use aggregation::{Day, DayValues, FirstDay, Merge, Reducer, Setup, StartWalker, Takes, Walker};
pub use operators::declare;
