//! Runs a plan, and returns its result as a table or a grid.

mod axes;
mod baseline;
mod columns;
mod daily_means;
mod feature_pass;
mod forecast;
mod grid;
mod passes;
mod slots;
mod space_axes;
mod table;

pub use axes::OutputAxes;
pub use columns::Column;
pub use grid::{GridPlan, GridValues, Shape};
pub use slots::MAX_RESULT_VALUES;
pub use space_axes::SpaceAxis;
pub use table::{TablePlan, TableValues};
