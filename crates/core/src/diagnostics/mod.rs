//! Warnings. They are collected as data, and put into words last.

mod checks;
mod findings;
mod messages;

pub use checks::check_plan;
pub use findings::{ColumnFindings, Findings};
