//! Reads CF NetCDF grids and reduces them to places and periods, in one pass on all cores.
//!
//! Open a [`Source`], describe the work in a [`Plan`], and request a [`table`](Source::table) or a
//! [`grid`](Source::grid). This crate does not depend on Node. `docs/architecture.md` describes its layers.

mod aggregate;
mod cf;
mod dataset;
mod derive;
mod diagnostics;
mod exec;
mod extracts;
mod grid;
mod pass;
mod request;
mod sampling;
mod temporal;
mod write;

pub use cf::{Calendar, Date, FileSpec, Quantity, Selector, SeriesSpec, Unit};
pub use dataset::{
    AxisInfo, FileInfo, GridInfo, Input, Source, StationValues, Stations, TimeInfo, VariableInfo, inspect,
};
pub use diagnostics::Findings;
pub use exec::{Column, GridValues, MAX_RESULT_VALUES, Shape, SpaceAxis, TablePlan, TableValues};
pub use extracts::{ExtractSpec, ExtractTask, check_extract, write_extract};
pub use grid::{Crs, ExtractBounds, SpatialExtent, project};
pub use request::{
    Accumulation, Area, Comparison, DaySummary, Derivation, Feature, FeatureOperator, Frequency, HeightCorrection,
    MonthDay, Operator, Periods, Plan, Prediction, Rows, Step, WindowEdge, Years,
};
pub use sampling::{PlaceSeverity, PlaceStatus};
pub use springtime_array::{
    Attribute, Attributes, BandChoice, LocalFile, Location, PartialFile, RASTER_VARIABLE, RangeReader, RasterView,
    Store,
};
pub use springtime_phenology::{DegreeDayMethod, DegreeDays, HourlyModel, Model};
pub use springtime_runtime::{
    Error, ExecutionTier, Factorized, FileLock, Instructions, JobContext, LockAttempt, MissingRanges, Result, Task,
    Version, Warning, Watch, Workers, zeros,
};
pub use temporal::{WindowTimeExtent, window_extents};
pub use write::concatenate;
