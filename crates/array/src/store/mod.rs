//! Byte ranges of one version of something, wherever it is kept.

mod fetched;
mod local;
mod location;
mod ranges;

pub use fetched::Fetched;
pub use local::LocalFile;
pub use location::Location;
pub use ranges::{Ranges, SequentialReader, Store};
