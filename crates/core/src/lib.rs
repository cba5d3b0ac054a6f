//! Reads CF NetCDF grids and reduces them to places and periods, in one pass on all cores.
//!
//! Open a [`Source`], describe the work in a [`Plan`], and ask for a [`table`](Source::table) or a
//! [`grid`](Source::grid). This crate knows nothing of Node. Its layers are in `docs/architecture.md`.

mod cf;
mod control;
mod derive;
mod error;
mod format;
mod formulas;
mod plan;
mod read;
mod reduce;
mod request;
mod space;
mod store;
mod write;

pub use cf::{FileSpec, Selector, SeriesSpec};
pub use control::{Allowance, Control, Instructions, Numbered, Task, Workers, allowed_cpus, reserved, zeros};
pub use error::{Error, Lack, Result, Warning};
pub use format::{Attribute, Attributes};
pub use formulas::*;
pub use plan::{
    AxisInfo, Column, DailyMeans, FileInfo, GridInfo, GridValues, Input, MAX_RESULT_VALUES, PlaceKind, PlaceStatus,
    Reach, Shape, Source, SpaceAxis, StationValues, Stations, TablePlan, TableValues, TimeInfo, VariableInfo, inspect,
    reaches_of,
};
pub use request::*;
pub use space::{Coverage, Extent, project};
pub use store::{Attempt, Fetched, FileLock, LocalFile, Location, Ranges, Store, Version, Watch};
pub use write::{CopyTask, ExtractSpec, check_extract, concatenate, write_extract};
