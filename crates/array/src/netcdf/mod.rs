//! The array source for NetCDF files.

mod chunk_index;
mod chunks;
mod classic;
mod clib;
mod global_heap;
mod open;
mod parallel_header;
mod storage;

pub use clib::{LibnetcdfReader, NetCdfWriter};
pub use open::NetCdf;
pub use parallel_header::ParallelHeaders;
