//! The array source for NetCDF files.

mod chunk_index;
mod chunks;
mod classic;
mod clib;
mod global_heap;
mod open;
mod storage;

pub use clib::{LibnetcdfReader, NetCdfWriter};
pub use open::NetCdf;
