//! Finds the cells and weights of each place.
//!
//! A place is a row's longitude and latitude. Once rows are grouped, rows that read the same cells with the same
//! weights count as one place. The pass sorts those places by chunk, and then calls them sites.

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
