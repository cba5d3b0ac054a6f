//! Where cells lie: cropping, and the footprint of a place.

mod axis;
mod coverage;
mod crs;
mod index;
mod kinds;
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
mod traits;

pub use axis::{Axis, turned};
pub use coverage::{Coverage, Extent, first_left_out};
pub use crs::{Crs, project};
pub use kinds::grid_of;
pub use plane::Plane;
pub use point::Point;
pub use resolved::ResolvedGrid;
pub use series_grids::SeriesGrids;
pub use traits::{Cell, Footprint, Grid, Position};
