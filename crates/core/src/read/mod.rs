//! Reads the chunks that a result needs, on all cores, and feeds their values to the reductions.

mod chunk;
mod decode;
mod pass;
mod schedule;
mod sites;

pub use chunk::{ChunkReader, Chunking};
pub use pass::{Findings, run_pass};
pub use sites::{Cell, Sites};
