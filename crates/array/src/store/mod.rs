//! Stores, which give access to byte ranges of one version of a local or remote file.

mod local;
mod location;
mod partial_file;
mod ranges;

pub use local::LocalFile;
pub use location::Location;
pub use partial_file::PartialFile;
pub use ranges::{FetchKind, RangeReader, SequentialReader, Store};
