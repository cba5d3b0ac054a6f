//! How and where one variable's bytes are stored.

use crate::codecs::Filter;

/// The location of one stored chunk. The default, with size 0, stands for a chunk that was never written.
#[derive(Clone, Copy, Debug, Default)]
pub struct ChunkLocation {
    pub address: u64,
    pub size: u32,
    /// HDF5's filter mask: bit `n` is set if filter `n` was skipped for this chunk.
    pub skipped_filters: u32,
}

#[derive(Debug)]
pub enum Layout {
    /// Unchunked values in row-major order, without filters. `record_stride` is set for NetCDF-3 record variables.
    Flat { begin: u64, record_stride: Option<u64> },
    /// Chunks that this crate can decode. `filters` are in the order in which the writer applied them.
    Chunked { filters: Vec<Filter> },
    /// Any other layout, which is read through libnetcdf.
    LibnetcdfOnly,
}

#[derive(Debug)]
pub struct Storage {
    pub layout: Layout,
    /// Whether the stored byte order differs from the native byte order.
    pub needs_byte_swap: bool,
    /// The chunk table, in row-major order of the chunks. It is empty if the locations are unknown.
    pub chunks: Vec<ChunkLocation>,
}

impl Storage {
    pub const LIBNETCDF_ONLY: Self = Self { layout: Layout::LibnetcdfOnly, needs_byte_swap: false, chunks: Vec::new() };
}
