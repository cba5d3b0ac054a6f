//! Plans the time ranges of a result: periods, the windows of features, and the years that those windows need.

mod periods;
mod spans;
mod suitability;
mod windows;
mod years_needed;

pub use periods::{Period, Resampling, labels, resamplings};
pub use spans::{Span, row_days, window_span};
pub use suitability::check_feature;
pub use windows::{WindowCounts, WindowPlanner};
pub use years_needed::{WindowTimeExtent, window_extents};
