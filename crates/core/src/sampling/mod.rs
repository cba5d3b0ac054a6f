//! Finds the cells and weights of each place.

mod heights;
mod located_rows;
mod nearest_valid;
mod places;
mod row_groups;
mod table_places;

pub use located_rows::row_point;
pub use places::{Located, PlaceSeverity, PlaceStatus};
pub use row_groups::SharedRows;
pub use table_places::TablePlaces;
