//! Extracts: copies of some years and cells of a file, in chunks that suit reading points.
//!
//! Files are written in place. The caller gives a temporary name and renames the file.

mod copier;
mod standalone;
mod tasks;

pub use standalone::{ExtractSpec, check_extract, write_extract};
pub use tasks::ExtractTask;
