//! Reads CF NetCDF grids and reduces them to places and periods, in one pass on all cores.
//!
//! Open a [`Source`], describe the work in a [`Plan`], and ask for a [`table`](Source::table) or a
//! [`grid`](Source::grid). This crate knows nothing of Node.

mod cf;
mod clib;
mod control;
mod decimal;
mod error;
mod file;
mod plan;
mod read;
mod reduce;
mod write;

pub use cf::info::{AxisInfo, FileInfo, GridInfo, TimeInfo, VariableInfo, inspect};
pub use cf::segment::Selector;
pub use cf::series::{FileSpec, Series, SeriesSpec};
pub use control::{Allowance, Control, allowed_cpus};
pub use decimal::format_rows;
pub use error::{Error, Result, Warning};
pub use file::{Attempt, Attribute, Attributes, FileLock};
pub use plan::{
    Area, Column, Feature, FeatureOperator, Frequency, GridValues, MAX_RESULT_VALUES, MonthDay, Operator, Periods,
    PlaceStatus, Plan, Rows, Shape, Source, TableValues, WindowEnd, Years,
};
pub use write::{ExtractSpec, concatenate, write_extract};
