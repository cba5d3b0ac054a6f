//! The shape of a variable's chunks.

use crate::header::{NumberType, Variable};

/// How a variable is cut into chunks. One that is stored flat is cut into runs that suit a single read.
#[derive(Clone, Debug)]
pub struct Chunking {
    pub shape: Vec<usize>,
    /// In values, inside a chunk.
    pub strides: Vec<usize>,
    pub value_size: usize,
}

impl Chunking {
    pub fn of(variable: &Variable) -> Self {
        const FLAT_BYTES: usize = 64 << 10;
        let value_size = variable.kind.map_or(1, NumberType::size);
        let shape = variable.chunk_shape.clone().unwrap_or_else(|| {
            // The first dimension stays at 1, since NetCDF-3 interleaves variables along it.
            let mut shape = vec![1; variable.shape.len()];
            let mut room = FLAT_BYTES / value_size;
            for (length, &full) in shape.iter_mut().zip(&variable.shape).skip(1).rev() {
                *length = full.min(room).max(1);
                room /= full.max(1);
            }
            shape
        });
        let shape: Vec<usize> = shape.into_iter().map(|length| length.max(1)).collect();
        let strides = (1..=shape.len()).map(|after| shape[after..].iter().product()).collect();
        Self { shape, strides, value_size }
    }

    pub fn bytes(&self) -> usize {
        self.shape.iter().fold(self.value_size, |bytes, &length| bytes.saturating_mul(length))
    }

    /// Where in its chunk a position of the variable lies, in values.
    pub fn offset(&self, position: &[usize]) -> usize {
        position.iter().zip(&self.shape).zip(&self.strides).map(|((at, length), stride)| at % length * stride).sum()
    }
}

/// The chunk that holds a position of a variable.
#[derive(Clone, Copy)]
pub struct Chunk<'a> {
    pub variable: &'a Variable,
    pub chunking: &'a Chunking,
    pub position: &'a [usize],
}

impl Chunk<'_> {
    /// The chunk's number, in row-major order of all chunks.
    pub fn index(self) -> usize {
        let axes = self.position.iter().zip(&self.chunking.shape).zip(&self.variable.shape);
        axes.fold(0, |index, ((at, &length), full)| index * full.div_ceil(length) + at / length)
    }

    /// The position of the chunk's first value.
    pub fn origin(self) -> Vec<usize> {
        self.position.iter().zip(&self.chunking.shape).map(|(at, length)| at - at % length).collect()
    }

    /// The shape of the part of the chunk that lies inside the variable.
    pub fn trimmed_shape(self) -> Vec<usize> {
        let axes = self.position.iter().zip(&self.chunking.shape).zip(&self.variable.shape);
        axes.map(|((at, &length), full)| length.min(full - (at - at % length))).collect()
    }
}
