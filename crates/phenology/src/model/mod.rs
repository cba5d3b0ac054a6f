//! Phenology models: their parameters, and the daily recurrence that both prediction and fitting use.

mod catalog;
mod parameters;
mod recurrence;

pub use parameters::{Model, ModelKind, Parameter, ParameterRole};
pub use recurrence::{DailyProgress, Days, Rates, Recurrence, SITES_TOGETHER, Sums};
