//! Turns a request into sites and windows for the one pass over the files.

mod doubts;
mod features;
mod frame;
mod frame_space;
mod grid;
mod heights;
mod held_days;
mod info;
mod located_rows;
mod nearest_valid;
mod periods;
mod places;
mod probe;
mod row_walks;
mod running_totals;
mod source;
mod spans;
mod stations;
mod suitability;
mod table;
mod walks;
mod warnings;
mod work;

pub(crate) use doubts::is_doubt;
pub(crate) use frame::Frame;
pub use frame_space::SpaceAxis;
pub(crate) use grid::grid_in;
pub use grid::{GridValues, Shape};
pub use info::{AxisInfo, FileInfo, GridInfo, TimeInfo, VariableInfo, inspect};
pub use places::{PlaceKind, PlaceStatus};
pub use row_walks::DailyMeans;
pub use source::{Input, Source};
pub use spans::{Reach, reaches_of};
pub use stations::{StationValues, Stations};
pub use table::{TablePlan, TableValues};
pub use work::{Column, MAX_RESULT_VALUES};
