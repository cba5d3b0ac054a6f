//! How and where one variable's bytes are stored.

use crate::codecs::Filter;

/// The place of one stored chunk. The default, of size 0, is a chunk that was never written.
#[derive(Clone, Copy, Debug, Default)]
pub struct ChunkLocation {
    pub address: u64,
    pub size: u32,
    /// Bit `n` is set if filter `n` was left out for this chunk.
    pub skipped_filters: u32,
}

#[derive(Debug)]
pub enum Layout {
    /// Values in row-major order, without filters.
    Flat { begin: u64, record_stride: Option<u64> },
    /// Chunks that we can decode. `filters` are in the order of writing.
    Chunked { filters: Vec<Filter> },
    /// Only libnetcdf can read it.
    LibnetcdfOnly,
}

#[derive(Debug)]
pub struct Storage {
    pub layout: Layout,
    /// Whether the bytes of a value are in the other order than this machine's.
    pub needs_byte_swap: bool,
    /// In row-major order of the chunk grid; empty if unknown.
    pub chunks: Vec<ChunkLocation>,
}

impl Storage {
    pub const LIBNETCDF_ONLY: Self = Self { layout: Layout::LibnetcdfOnly, needs_byte_swap: false, chunks: Vec::new() };
}
