//! Runs a plan, and gives its result as a table or a grid.

mod axes;
mod columns;
mod grid;
mod held_days;
mod row_walks;
mod space_axes;
mod table;
mod walks;

pub use axes::OutputAxes;
pub use columns::{Column, MAX_RESULT_VALUES};
pub use grid::{GridValues, Shape, grid_in};
pub use space_axes::SpaceAxis;
pub use table::{TablePlan, TableValues};
