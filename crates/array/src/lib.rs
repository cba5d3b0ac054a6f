//! Headers and chunks of arrays, from NetCDF files or from memory. The only calls into C libraries are here.

mod chunk;
mod chunking;
mod codecs;
mod encode;
mod file;
mod header;
mod netcdf;
mod store;

pub use chunk::ChunkReader;
pub use chunking::Chunking;
pub use encode::Encoding;
pub use file::ArrayFile;
pub use header::{Attribute, Attributes, Header, NumberType, Values, Variable};
pub use netcdf::{Reader, Writer};
pub use store::{Fetched, LocalFile, Location, Ranges, Store};
