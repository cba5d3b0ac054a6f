//! Interprets a file header by the CF conventions: time, packing, units, horizontal dimensions, and series that span
//! several files.

mod axis_check;
mod cadence;
mod calendar;
mod centres;
mod climatology;
mod coordinates;
mod extract_format;
mod field;
mod horizontal;
mod hyperslab;
mod mapping;
mod new_axes;
mod packing;
mod segment;
mod selector;
mod series;
mod stated_dates;
mod stations;
mod step;
mod time;
mod time_coordinate;
mod time_units;
mod timeline;
mod timing;
mod units;
pub mod variable_heuristics;

pub use cadence::Cadence;
pub use calendar::{Calendar, DAY, Date};
pub use centres::{CentreReader, Degrees};
pub use coordinates::{data_variables, has_lon_lat_attributes, is_rotated, looks_like_lon_lat, unpack_coordinate};
pub use extract_format::{EXTRACT_VARIABLE, extract_header};
pub use field::Field;
pub use horizontal::Horizontal;
pub use hyperslab::Hyperslab;
pub use mapping::CrsDefinition;
pub use new_axes::{TimeScale, space_coordinates};
pub use packing::{Packing, shortest_f32};
pub use segment::Segment;
pub use selector::Selector;
pub use series::{FileSpec, Series, SeriesSpec};
pub use step::StepSource;
pub use time_coordinate::PERIOD_ATTRIBUTE;
pub use timeline::Timeline;
pub use timing::{StatedTiming, Timing};
pub use units::{MEAN_MONTH_SECONDS, Quantity, Unit};
