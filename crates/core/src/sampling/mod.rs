//! Finds the cells and weights of each place.

mod heights;
mod located_rows;
mod nearest_valid;
mod places;

pub use heights::Heights;
pub use located_rows::LocatedRows;
pub use places::{Located, PlaceKind, PlaceStatus};
