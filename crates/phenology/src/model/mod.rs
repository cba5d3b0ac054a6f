//! Phenology models: their parameters, and the recurrence that serves both prediction and fitting.

mod catalog;
mod parameters;
mod recurrence;

pub use parameters::{Model, ModelKind, Parameter, ParameterRole};
pub use recurrence::{DailyProgress, Rates, Recurrence};
