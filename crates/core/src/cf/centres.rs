//! Reads the longitudes and latitudes of cell centres. Large coordinate arrays are not loaded with the header.

use springtime_array::{ArrayFile, ChunkReader, Variable, with_number_type};
use springtime_runtime::{Error, JobContext, Result, Workers, zeros};

use super::horizontal::Horizontal;
use super::packing::{Packing, shortest_f32};

/// The longitude or latitude of each cell, row by row. Missing values are NaN.
pub enum Degrees {
    Single(Vec<f32>),
    Double(Vec<f64>),
}

impl Degrees {
    pub fn get(&self, index: usize) -> f64 {
        match self {
            Self::Single(values) => values[index].into(),
            Self::Double(values) => values[index],
        }
    }

    /// Converts float32 values to float64, using the shortest decimal that rounds to each value.
    pub fn restore_decimals(&mut self) {
        if let Self::Single(values) = self {
            *self = Self::Double(values.iter().map(|&value| shortest_f32(value.into())).collect());
        }
    }

    pub fn bytes(&self) -> &[u8] {
        match self {
            Self::Single(values) => bytemuck::cast_slice(values),
            Self::Double(values) => bytemuck::cast_slice(values),
        }
    }
}

pub struct CentreReader<'a> {
    file: &'a ArrayFile,
    variable: &'a Variable,
    chunks: ChunkReader<'a>,
    packing: Packing,
    /// The positions of x and y among the variable's dimensions.
    space_dimensions: [Option<usize>; 2],
    size: [usize; 2],
    /// A value of greater magnitude is treated as an undeclared fill value.
    max_magnitude: f64,
}

impl<'a> CentreReader<'a> {
    /// Opens a reader for the longitudes and a reader for the latitudes. `indices` are their indices in the header.
    pub fn open_pair(
        file: &'a ArrayFile,
        horizontal: &Horizontal,
        indices: [usize; 2],
        context: &'a JobContext,
    ) -> Result<[Self; 2]> {
        let open = |index: usize, max_magnitude| -> Result<Self> {
            let variable = &file.header().variables[index];
            let packing = variable
                .kind
                .ok_or("the values are not numeric".into())
                .and_then(|kind| Packing::new(kind, &variable.attributes));
            let packing = packing.map_err(|reason| {
                Error::unsupported(file.path(), format!("for the coordinate {}, {reason}", variable.name))
            })?;
            let chunks = ChunkReader::open(file, index, context)?;
            let space_dimensions = horizontal.positions_in(variable);
            Ok(Self { file, variable, chunks, packing, space_dimensions, size: horizontal.size, max_magnitude })
        };
        // Longitudes may be shifted by a turn, and a latitude at a pole may have a rounding error.
        Ok([open(indices[0], 720.0)?, open(indices[1], 90.001)?])
    }

    /// Reads the coordinate of one cell. WRF files and concatenated files repeat it for each step. Fails if the first
    /// and the last step disagree.
    pub fn read_cell(&self, cell: [usize; 2]) -> Result<f64> {
        let read = |position: &[usize]| {
            let offset = self.chunks.chunking.offset(position);
            self.chunks.with_chunk(position, |chunk| chunk.map_or(f64::NAN, |chunk| self.value(chunk, offset)))
        };
        let [first, last] = [false, true].map(|at_end| self.position(cell, at_end));
        let value = read(&first)?;
        if last != first && (read(&last)? - value).abs() > 1e-4 {
            let reason =
                format!("its coordinate {} changes with time. Only fixed places are supported", self.variable.name);
            return Err(Error::unsupported(self.file.path(), reason));
        }
        Ok(value)
    }

    pub fn read_all(&self, workers: &Workers) -> Result<Degrees> {
        if self.packing.is_plain_f32() {
            return self.read_all_as(workers, |value| value as f32).map(Degrees::Single);
        }
        self.read_all_as(workers, |value| value).map(Degrees::Double)
    }

    fn read_all_as<T: Copy + Default + Send>(
        &self,
        workers: &Workers,
        narrow: impl Fn(f64) -> T + Sync,
    ) -> Result<Vec<T>> {
        let [width, height] = self.size;
        let chunking = &self.chunks.chunking;
        // Use the values that were loaded with the header, if the coordinate is small enough to have them.
        if let Some(numbers) = self.variable.numbers().filter(|_| self.space_dimensions[0].is_some()) {
            return Ok(numbers
                .iter()
                .cycle()
                .take(width * height)
                .map(|&number| narrow(self.unpack(number)))
                .collect());
        }
        let [(chunk_width, x_stride), (chunk_height, y_stride)] = [0, 1].map(|axis| {
            self.space_dimensions[axis]
                .map_or((self.size[axis], 0), |dimension| (chunking.shape[dimension], chunking.strides[dimension]))
        });
        let corners =
            (0..height).step_by(chunk_height).flat_map(|y| (0..width).step_by(chunk_width).map(move |x| [x, y]));
        self.chunks.require_fetched(corners.map(|corner| self.position(corner, false)))?;
        let mut values = zeros(width * height);
        workers.map(
            (0..).step_by(chunk_height).zip(values.chunks_mut(chunk_height * width)).collect(),
            |(y, band): (_, &mut [T])| {
                (0..width).step_by(chunk_width).try_for_each(|x| {
                    self.chunks.with_chunk(&self.position([x, y], false), |chunk| {
                        for (row, line) in band.chunks_mut(width).enumerate() {
                            for (column, value) in line[x..].iter_mut().take(chunk_width).enumerate() {
                                let offset = row * y_stride + column * x_stride;
                                *value = narrow(chunk.map_or(f64::NAN, |chunk| self.value(chunk, offset)));
                            }
                        }
                    })
                })
            },
        )?;
        Ok(values)
    }

    /// Returns a cell's position in the variable. Dimensions other than x and y take their first index, or their last
    /// if `at_end` is set.
    fn position(&self, cell: [usize; 2], at_end: bool) -> Vec<usize> {
        let index_along = |(dimension, &length): (usize, &usize)| match self
            .space_dimensions
            .iter()
            .position(|&found| found == Some(dimension))
        {
            Some(axis) => cell[axis],
            None if at_end => length.saturating_sub(1),
            None => 0,
        };
        self.variable.shape.iter().enumerate().map(index_along).collect()
    }

    #[allow(clippy::unnecessary_cast, reason = "the same code serves every number type")]
    fn value(&self, chunk: &[u8], offset: usize) -> f64 {
        self.unpack(with_number_type!(self.packing.kind, T => T::from_ne_bytes(chunk.as_chunks().0[offset]) as f64))
    }

    /// Ignores `valid_range`, because tools leave it at -180 to 180 after they shift longitudes to another range.
    fn unpack(&self, stored: f64) -> f64 {
        let value = stored * self.packing.scale + self.packing.offset;
        if self.packing.missing.contains(&stored) || value.abs() > self.max_magnitude { f64::NAN } else { value }
    }
}
