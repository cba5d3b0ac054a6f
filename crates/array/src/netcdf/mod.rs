//! NetCDF files as an array source.

mod chunk_index;
mod classic;
mod clib;
mod global_heap;
mod storage;

pub use classic::{Placement, placements};
pub use clib::{Reader, Writer, read_header, read_storage};
pub use global_heap::{searched_ranges, would_hang};
pub use storage::{ChunkPlace, Filter, Layout, Storage};
