//! Plans time: periods, the windows of features, and the years that those windows need.

mod features;
mod periods;
mod spans;
mod suitability;

pub use features::{FeaturePlanner, Shortfalls};
pub use periods::{Period, Resampling, cuts, labels, required_of};
pub use spans::{Reach, own_days, reaches_of, span_of};
pub use suitability::{check_feature, inputs_of};
