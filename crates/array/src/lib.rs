//! Reads and writes the headers and chunks of arrays, in NetCDF files or in memory. All calls to libnetcdf and HDF5 are
//! in this crate.

mod chunking;
mod codecs;
mod encode;
mod file;
mod header;
mod memory;
mod netcdf;
mod other_formats;
mod reader;
mod source;
mod store;

pub use chunking::Chunking;
pub use encode::Encoding;
pub use file::ArrayFile;
pub use header::{Attribute, Attributes, Header, NumberType, Values, Variable};
pub use memory::MemoryArrays;
pub use netcdf::{LibnetcdfReader, NetCdfWriter};
pub use reader::ChunkReader;
pub use store::{LocalFile, Location, PartialFile, RangeReader, Store};
