//! The traits that a file format implements.

use std::ops::Range;

use springtime_runtime::{JobContext, Result};

use crate::chunking::Chunk;
use crate::codecs::Scratch;
use crate::header::Header;

/// A set of named, chunked arrays with attributes.
pub trait ArraySource: Send + Sync {
    fn header(&self) -> &Header;

    /// Prepares to read the variable at this index of the header.
    ///
    /// # Errors
    /// Fails if the variable's chunks cannot be located, or are encoded in a way that is not supported.
    fn open_variable<'a>(&'a self, index: usize, context: &'a JobContext) -> Result<Box<dyn Chunks + 'a>>;
}

/// The chunks of one variable. Several threads may call these methods at the same time.
pub trait Chunks: Sync {
    /// Returns the byte range in the store that is needed to read the chunk, or `None` if the chunk was never written.
    fn byte_range(&self, chunk: Chunk) -> Option<Range<u64>>;

    /// Decodes the chunk into `scratch`, in row-major order and native byte order. A chunk that extends beyond the
    /// variable (an edge chunk) is padded to the full chunk shape. Call this only for a chunk that was written.
    ///
    /// # Errors
    /// Fails if the chunk is corrupt, cannot be read, or has not been fetched.
    fn read(&self, chunk: Chunk, scratch: &mut Scratch) -> Result<()>;
}
