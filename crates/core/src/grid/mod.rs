//! Horizontal grids: detects the kind of grid, crops it to areas, and finds the cells and weights for a point.

mod axis;
mod crs;
mod detection;
mod extract_bounds;
mod index;
mod lon_lat;
mod plane;
mod point;
mod projected;
mod projection;
mod quads;
mod resolved;
mod rotation;
mod scattered;
mod series_grids;
mod sinusoidal;
mod station_list;
mod traits;

pub use axis::{Axis, shift_longitude};
pub use crs::{Crs, project};
pub use detection::resolve_grid;
pub use extract_bounds::{ExtractBounds, SpatialExtent, first_excluded_centres};
pub use plane::Plane;
pub use point::Point;
pub use resolved::ResolvedGrid;
pub use series_grids::SeriesGrids;
pub use traits::{Cell, Footprint, Grid, Position};
