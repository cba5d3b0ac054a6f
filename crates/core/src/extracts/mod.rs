//! Writes extracts: cached subsets of some years and cells of a file, with chunks that make reading points fast.
//!
//! Writing is not atomic, so the caller passes a temporary path and renames the file afterwards.

mod copier;
mod standalone;
mod tasks;

pub use standalone::{ExtractSpec, check_extract, write_extract};
pub use tasks::ExtractTask;
