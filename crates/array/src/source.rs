//! The trait that a file format implements.

use std::ops::Range;

use springtime_runtime::{JobContext, Result};

use crate::chunking::Chunk;
use crate::codecs::Scratch;
use crate::header::Header;

/// Arrays with names, attributes and chunks.
pub trait ArraySource: Send + Sync {
    fn header(&self) -> &Header;

    /// Prepares to read the variable at this index of the header.
    ///
    /// # Errors
    /// Fails if the variable's chunks cannot be located, or are encoded in a way that is not supported.
    fn open_variable<'a>(&'a self, index: usize, context: &'a JobContext) -> Result<Box<dyn Chunks + 'a>>;
}

/// The chunks of one variable. Threads call these methods at the same time.
pub trait Chunks: Sync {
    /// The bytes of the store that reading the chunk needs. `None` if the chunk was never written.
    fn byte_range(&self, chunk: Chunk) -> Option<Range<u64>>;

    /// Decodes a chunk that was written into `scratch`: row-major, at its full shape, in this machine's byte order.
    ///
    /// # Errors
    /// Fails if the chunk is corrupt, cannot be read, or has not been fetched.
    fn read(&self, chunk: Chunk, scratch: &mut Scratch) -> Result<()>;
}
