//! Warnings. Checks of metadata give messages directly. Findings about values are collected as data and formatted last.

mod checks;
mod findings;
mod messages;
mod values;

pub use checks::{check_plan, is_averaged};
pub use findings::{ColumnFindings, Findings};
pub use values::{check_averaged_direction, check_temperatures};
