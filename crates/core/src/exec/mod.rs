//! Runs a plan, and returns its result as a table or a grid.

mod axes;
mod columns;
mod daily_means;
mod grid;
mod passes;
mod space_axes;
mod table;

pub use axes::OutputAxes;
pub use columns::{Column, MAX_RESULT_VALUES};
pub use grid::{GridPlan, GridValues, Shape};
pub use space_axes::SpaceAxis;
pub use table::{TablePlan, TableValues};
