//! An [`ArraySource`] for arrays that are held in memory.

use std::ops::Range;

use springtime_runtime::{JobContext, Result};

use crate::chunking::Chunk;
use crate::codecs::Scratch;
use crate::header::{Header, Variable};
use crate::source::{ArraySource, Chunks};

const CHUNK_BYTES: usize = 256 << 10;

pub struct MemoryArrays {
    header: Header,
    values: Vec<MemoryArray>,
}

struct MemoryArray(Vec<u8>);

impl MemoryArrays {
    /// Takes each variable with the bytes of its values, in row-major order and native byte order.
    pub fn new(variables: Vec<(Variable, Vec<u8>)>) -> Self {
        let mut arrays = Self { header: Header::default(), values: Vec::new() };
        for (mut variable, bytes) in variables {
            // A chunk consists of whole rows, so its bytes are contiguous.
            let mut chunk_shape = variable.shape.clone();
            if let Some(rows) = chunk_shape.first_mut() {
                *rows = (*rows).min(1 + CHUNK_BYTES * *rows / bytes.len().max(1));
            }
            variable.chunk_shape = Some(chunk_shape);
            arrays.header.variables.push(variable);
            arrays.values.push(MemoryArray(bytes));
        }
        arrays
    }
}

impl ArraySource for MemoryArrays {
    fn header(&self) -> &Header {
        &self.header
    }

    fn open_variable<'a>(&'a self, index: usize, _: &'a JobContext) -> Result<Box<dyn Chunks + 'a>> {
        Ok(Box::new(&self.values[index]))
    }
}

impl Chunks for &MemoryArray {
    fn byte_range(&self, _: Chunk) -> Option<Range<u64>> {
        // Every chunk exists, and needs no bytes from a store.
        Some(0..0)
    }

    fn read(&self, chunk: Chunk, scratch: &mut Scratch) -> Result<()> {
        let length = chunk.chunking.bytes();
        let values = self.0.chunks(length).nth(chunk.index()).unwrap_or_default();
        scratch.bytes(length)[..values.len()].copy_from_slice(values);
        Ok(())
    }
}
