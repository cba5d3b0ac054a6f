//! Describes where a variable's values can be read: in the original file, or for a subset in an extract.

use std::ops::Range;
use std::sync::Arc;

use springtime_array::{ArrayFile, ChunkReader, Variable};
use springtime_runtime::{JobContext, Result};

/// A variable that holds a box of steps and cells. The box is given in the indices of the original file.
#[derive(Clone)]
pub struct Hyperslab {
    pub file: Arc<ArrayFile>,
    /// The variable's index in the file's header.
    pub index: usize,
    /// The positions of x and y among the variable's dimensions.
    pub space_dimensions: [Option<usize>; 2],
    /// `None` if the variable has no time, or a single step with a scalar time coordinate.
    pub time_dimension: Option<usize>,
    /// Each layer has an index for every extra dimension, and 0 for x, y and time. A value that is missing in one layer
    /// is taken from the next.
    pub layers: Vec<Vec<usize>>,
    pub steps: Range<usize>,
    /// The ranges of cells along x and y.
    pub cells: [Range<u32>; 2],
}

impl Hyperslab {
    pub fn variable(&self) -> &Variable {
        &self.file.header().variables[self.index]
    }

    /// Fails with [`crate::Error::NeedsFetch`] unless the values of these steps, columns and rows have been fetched.
    pub fn require(&self, steps: Range<usize>, [columns, rows]: [&[u32]; 2], context: &JobContext) -> Result<()> {
        if !self.file.is_partial() {
            return Ok(());
        }
        let indices_along = |dimension: usize| match Some(dimension) {
            current if current == self.time_dimension => steps.clone().collect(),
            current if current == self.space_dimensions[0] => columns.iter().map(|&x| x as usize).collect(),
            current if current == self.space_dimensions[1] => rows.iter().map(|&y| y as usize).collect(),
            _ => self.layers.iter().map(|layer| layer[dimension]).collect(),
        };
        let indices = Vec::from_iter((0..self.variable().shape.len()).map(indices_along));
        ChunkReader::open(&self.file, self.index, context)?.require_box_fetched(&indices)
    }

    /// Returns the position in the variable of a step and a cell, both counted from the start of the box.
    pub fn position(&self, layer: usize, step: usize, [x, y]: [u32; 2]) -> Vec<usize> {
        let mut position = self.layers[layer].clone();
        for (dimension, index) in [
            (self.space_dimensions[0], x as usize),
            (self.space_dimensions[1], y as usize),
            (self.time_dimension, step),
        ] {
            dimension.into_iter().for_each(|dimension| position[dimension] = index);
        }
        position
    }
}
