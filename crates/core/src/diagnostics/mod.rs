//! Warnings. Checks of metadata give messages directly. Findings about values are collected as data and formatted last.

mod checks;
mod findings;
mod messages;

pub use checks::check_plan;
pub use findings::{ColumnFindings, Findings};
