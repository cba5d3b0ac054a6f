//! Reads and writes the headers and chunks of arrays, in NetCDF files, GeoTIFF files or memory. All calls to libnetcdf
//! and HDF5 are in this crate.

mod chunking;
mod codecs;
mod encode;
mod file;
mod geotiff;
mod header;
mod memory;
mod netcdf;
mod other_formats;
mod raster_view;
mod reader;
mod source;
mod store;

pub use chunking::Chunking;
pub use encode::Encoding;
pub use file::ArrayFile;
pub use geotiff::{NORMALS_MARK, RASTER_VARIABLE};
pub use header::{Attribute, Attributes, Header, NumberType, Values, Variable};
pub use memory::MemoryArrays;
pub use netcdf::{LibnetcdfReader, NetCdfWriter};
pub use raster_view::{BandChoice, RasterView};
pub use reader::ChunkReader;
pub use store::{LocalFile, Location, PartialFile, RangeReader, Store};
