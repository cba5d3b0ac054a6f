//! Opens the variables of a dataset, and describes files.

mod info;
mod running_totals;
mod source;
mod stations;

pub use info::{AxisInfo, FileInfo, GridInfo, TimeInfo, VariableInfo, inspect};
pub use source::{Input, Source};
pub use stations::{StationValues, Stations};
