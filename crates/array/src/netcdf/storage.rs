//! How and where one variable's bytes are stored.

use crate::codecs::Filter;
use crate::header::Variable;

/// The location of one stored chunk. The default, with size 0, stands for a chunk that was never written.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ChunkLocation {
    pub address: u64,
    pub size: u32,
    /// HDF5's filter mask: bit `n` is set if filter `n` was skipped for this chunk.
    pub skipped_filters: u32,
}

#[derive(Debug, PartialEq)]
pub enum Layout {
    /// Unchunked values in row-major order, without filters. `record_stride` is set for NetCDF-3 record variables.
    Flat { begin: u64, record_stride: Option<u64> },
    /// Chunks that this crate can decode. `filters` are in the order in which the writer applied them.
    Chunked { filters: Vec<Filter> },
    /// Any other layout, which is read through libnetcdf.
    LibnetcdfOnly,
}

#[derive(Debug, PartialEq)]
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

/// Converts the ids of HDF5's filters. Returns `None` unless this crate can undo them.
pub fn supported_filters(ids: &[i32]) -> Option<Vec<Filter>> {
    const DEFLATE: i32 = 1;
    const SHUFFLE: i32 = 2;
    match ids {
        [] => Some(vec![]),
        [SHUFFLE] => Some(vec![Filter::Shuffle]),
        [DEFLATE] => Some(vec![Filter::Deflate]),
        [SHUFFLE, DEFLATE] => Some(vec![Filter::Shuffle, Filter::Deflate]),
        _ => None,
    }
}

/// Collects the chunks of a variable in row-major order.
pub struct ChunkTable<'a> {
    chunk_shape: &'a [usize],
    /// The number of chunks along each dimension.
    counts: Vec<usize>,
    pub chunks: Vec<ChunkLocation>,
}

impl<'a> ChunkTable<'a> {
    /// Returns `None` if the variable is not chunked, or has more than `max_chunks`.
    pub fn new(variable: &'a Variable, max_chunks: usize) -> Option<Self> {
        let chunk_shape = variable.chunk_shape.as_deref()?;
        let counts = Vec::from_iter(
            variable.shape.iter().zip(chunk_shape).map(|(length, &chunk)| length.div_ceil(chunk.max(1))),
        );
        let total = counts.iter().fold(1_usize, |product, &count| product.saturating_mul(count));
        (total <= max_chunks).then(|| Self { chunk_shape, counts, chunks: vec![ChunkLocation::default(); total] })
    }

    /// Adds the chunk that starts at `offsets`. The chunk index has no checksum, so this returns `None` for the signs of
    /// corruption: a chunk that is out of range, empty or listed twice.
    pub fn add(&mut self, offsets: &[u64], location: ChunkLocation) -> Option<()> {
        let mut axes = offsets.iter().zip(self.chunk_shape).zip(&self.counts);
        let index = axes.try_fold(0, |index, ((&offset, &length), &count)| {
            let position = offset as usize / length.max(1);
            (position < count).then_some(index * count + position)
        })?;
        let slot = self.chunks.get_mut(index).filter(|slot| slot.size == 0 && location.size > 0)?;
        *slot = location;
        Some(())
    }
}
