//! The shape of a variable's chunks, and conversions between positions and chunks. In this crate, a position in a
//! variable has one index for each dimension.

use crate::header::{NumberType, Variable};

/// How a variable is divided into chunks. An unchunked variable is divided into runs of bytes, each read as one chunk.
#[derive(Clone, Debug)]
pub struct Chunking {
    pub shape: Vec<usize>,
    /// The stride of each dimension within a chunk, counted in values.
    pub strides: Vec<usize>,
    /// The size of one value in bytes.
    pub value_size: usize,
}

impl Chunking {
    pub fn of(variable: &Variable) -> Self {
        const MAX_FLAT_CHUNK_BYTES: usize = 64 << 10;
        let value_size = variable.kind.map_or(1, NumberType::size);
        let shape = variable.chunk_shape.clone().unwrap_or_else(|| {
            // The length along the first dimension stays 1, because NetCDF-3 interleaves variables along it.
            let mut shape = vec![1; variable.shape.len()];
            let mut max_values = MAX_FLAT_CHUNK_BYTES / value_size;
            for (length, &axis_length) in shape.iter_mut().zip(&variable.shape).skip(1).rev() {
                *length = axis_length.min(max_values).max(1);
                max_values /= axis_length.max(1);
            }
            shape
        });
        let shape: Vec<usize> = shape.into_iter().map(|length| length.max(1)).collect();
        let strides = (1..=shape.len()).map(|next_axis| shape[next_axis..].iter().product()).collect();
        Self { shape, strides, value_size }
    }

    /// The size of one decoded chunk.
    pub fn bytes(&self) -> usize {
        self.shape.iter().fold(self.value_size, |bytes, &length| bytes.saturating_mul(length))
    }

    /// Converts a position in the variable to an offset within its chunk, counted in values.
    pub fn offset(&self, position: &[usize]) -> usize {
        position.iter().zip(&self.shape).zip(&self.strides).map(|((i, length), stride)| i % length * stride).sum()
    }
}

/// The chunk that contains a given position of a variable.
#[derive(Clone, Copy)]
pub struct Chunk<'a> {
    pub variable: &'a Variable,
    pub chunking: &'a Chunking,
    pub position: &'a [usize],
}

impl Chunk<'_> {
    /// The index of the chunk, in row-major order of the variable's chunks.
    pub fn index(self) -> usize {
        let axes = self.position.iter().zip(&self.chunking.shape).zip(&self.variable.shape);
        axes.fold(0, |index, ((i, &length), axis_length)| index * axis_length.div_ceil(length) + i / length)
    }

    /// The position of the chunk's first value.
    pub fn origin(self) -> Vec<usize> {
        self.position.iter().zip(&self.chunking.shape).map(|(i, length)| i - i % length).collect()
    }

    /// The shape of the part of the chunk that lies inside the variable.
    pub fn trimmed_shape(self) -> Vec<usize> {
        let axes = self.position.iter().zip(&self.chunking.shape).zip(&self.variable.shape);
        axes.map(|((i, &length), axis_length)| length.min(axis_length - (i - i % length))).collect()
    }
}
