//! Stores, which give access to byte ranges of one version of a local or remote file.

mod fetched;
mod local;
mod location;
mod ranges;

pub use fetched::Fetched;
pub use local::LocalFile;
pub use location::Location;
pub use ranges::{Ranges, SequentialReader, Store};
