//! Copies packed values from the chunks of an original into the differently shaped chunks of an extract.

use std::ops::Range;

use springtime_array::{ChunkReader, Encoding, NetCdfWriter, with_number_type};
use springtime_runtime::{Error, JobContext, Result, Workers};

use crate::cf::Segment;

/// The default chunk of an extract has `CHUNK_STEPS` steps of `CHUNK_SIDE` by `CHUNK_SIDE` cells.
pub const CHUNK_STEPS: usize = 366;
pub const CHUNK_SIDE: usize = 8;
/// The memory limit for one batch of packed values. One year of all Europe as int16 just fits.
pub const MAX_BUFFER_BYTES: usize = 256 << 20;
/// The number of chunks that are encoded and held in memory before they are written.
const CHUNKS_PER_WRITE: usize = 512;

fn split_range(length: usize, size: usize) -> impl Iterator<Item = Range<usize>> + Clone {
    (0..length).step_by(size).map(move |start| start..length.min(start + size))
}

pub struct Copier<'a> {
    pub segment: &'a Segment,
    pub reader: ChunkReader<'a>,
    pub writer: NetCdfWriter,
    /// The name of the variable to write.
    pub target_variable: &'a str,
    /// Whether the target variable has a leading dimension for the layers of the source.
    pub has_layers: bool,
    /// The steps, columns and rows to copy, as indices in the source.
    pub steps: Range<usize>,
    pub columns: &'a [u32],
    pub rows: &'a [u32],
    /// The extract's chunk length along time, y and x.
    pub chunk_shape: [usize; 3],
    pub context: &'a JobContext,
}

/// A box of whole chunks that is copied at once, as indices in the extract.
struct Batch {
    layer: usize,
    steps: Range<usize>,
    rows: Range<usize>,
    columns: Range<usize>,
}

impl Copier<'_> {
    pub fn copy(self) -> Result<()> {
        let batches = self.batches();
        self.context.add_work_units(batches.iter().map(|batch| batch.steps.len()).sum());
        let mut buffer = Vec::new();
        for batch in &batches {
            self.read(batch, &mut buffer)?;
            self.write(batch, &buffer)?;
        }
        self.segment.file.check_unchanged()?;
        self.writer.finish()
    }

    /// The length and stride of the source's chunks along x (side 0) or y (side 1).
    fn source_chunk_axis(&self, side: usize) -> (usize, usize) {
        let chunking = &self.reader.chunking;
        self.segment.file_hyperslab().space_dimensions[side]
            .map_or((1, 0), |index| (chunking.shape[index], chunking.strides[index]))
    }

    /// Splits the extract into batches. A batch is as wide as memory allows when it is as high as a source chunk, so
    /// that few source chunks are decompressed twice.
    fn batches(&self) -> Vec<Batch> {
        let [length, height, width] = self.chunk_shape;
        let max_cells = MAX_BUFFER_BYTES / (length * self.reader.chunking.value_size);
        let max_columns = (max_cells / self.source_chunk_axis(1).0.clamp(height, self.rows.len()))
            .max(self.source_chunk_axis(0).0)
            .min(self.columns.len());
        let batch_width = max_columns.next_multiple_of(width);
        let batch_height = (max_cells / max_columns / height).max(1) * height;
        let mut batches = Vec::new();
        for layer in 0..if self.has_layers { self.segment.file_hyperslab().layers.len() } else { 1 } {
            for steps in split_range(self.steps.len(), length) {
                for rows in split_range(self.rows.len(), batch_height) {
                    let batch = |columns| Batch { layer, steps: steps.clone(), rows: rows.clone(), columns };
                    batches.extend(split_range(self.columns.len(), batch_width).map(batch));
                }
            }
        }
        batches
    }

    /// Fills `buffer` with the values of a batch, in row-major order.
    fn read(&self, batch: &Batch, buffer: &mut Vec<u8>) -> Result<()> {
        let chunking = &self.reader.chunking;
        let map_bytes = batch.rows.len() * batch.columns.len() * chunking.value_size;
        buffer.resize(batch.steps.len() * map_bytes, 0);
        let length = self.segment.file_hyperslab().time_dimension.map_or(1, |time| chunking.shape[time]);
        let file_steps: Vec<usize> = batch.steps.clone().map(|step| step + self.steps.start).collect();
        let mut rest = &mut buffer[..];
        let mut items = Vec::new();
        for steps in file_steps.chunk_by(|a, b| a / length == b / length) {
            let (maps, after) = rest.split_at_mut(steps.len() * map_bytes);
            items.push((steps, maps));
            rest = after;
        }
        Workers::parallel(self.context)?.map(items, |(steps, maps)| {
            self.read_maps(batch, steps, maps)?;
            steps.iter().for_each(|_| self.context.finish_work_unit());
            Ok(())
        })?;
        Ok(())
    }

    /// Fills `maps` with one map for each of `steps`. A map is the values of the batch's cells at one step. The steps
    /// must lie in one source chunk along time.
    fn read_maps(&self, batch: &Batch, steps: &[usize], maps: &mut [u8]) -> Result<()> {
        let packing = &self.segment.field.packing;
        let chunking = &self.reader.chunking;
        let rows = &self.rows[batch.rows.clone()];
        let batch_columns = &self.columns[batch.columns.clone()];
        let value_size = chunking.value_size;
        let missing = packing.missing.first().copied().unwrap_or(f64::NAN);
        let missing = with_number_type!(packing.kind, T => (missing as T).to_ne_bytes().to_vec());
        let (width, x_stride) = self.source_chunk_axis(0);
        let (height, _) = self.source_chunk_axis(1);
        let row_runs = runs_by_chunk(rows, height);
        let column_runs = runs_by_chunk(batch_columns, width);
        for (row_run, column_run) in row_runs.iter().flat_map(|row| column_runs.iter().map(move |column| (row, column)))
        {
            let columns = &batch_columns[column_run.clone()];
            let position = |step: usize, y: usize| {
                self.segment.file_hyperslab().position(batch.layer, step, [columns[0], rows[y]])
            };
            let is_contiguous = x_stride == 1 && columns.is_sorted_by(|a, b| a + 1 == *b);
            self.reader.with_chunk(&position(steps[0], row_run.start), |chunk| {
                // An unwritten chunk must be copied as missing, which an integer type without a fill value cannot
                // express.
                if chunk.is_none() && !packing.kind.is_float() && packing.missing.is_empty() {
                    return Err(Error::unsupported(
                        self.segment.file.path(),
                        "parts of it were never written, and it has no fill value",
                    ));
                }
                for (map, y) in (0..steps.len()).flat_map(|map| row_run.clone().map(move |y| (map, y))) {
                    let start = ((map * rows.len() + y) * batch_columns.len() + column_run.start) * value_size;
                    let target = &mut maps[start..][..columns.len() * value_size];
                    let first = chunking.offset(&position(steps[map], y));
                    match chunk {
                        Some(chunk) if is_contiguous => {
                            target.copy_from_slice(&chunk[first * value_size..][..target.len()])
                        }
                        _ => target.chunks_exact_mut(value_size).zip(columns).for_each(|(value, &x)| {
                            let index = first + x as usize * x_stride - columns[0] as usize * x_stride;
                            value.copy_from_slice(
                                chunk.map_or(&missing, |chunk| &chunk[index * value_size..][..value_size]),
                            );
                        }),
                    }
                }
                Ok(())
            })??;
        }
        Ok(())
    }

    fn write(&self, Batch { layer, steps, rows, columns }: &Batch, buffer: &[u8]) -> Result<()> {
        let [length, height, width] = self.chunk_shape;
        let value_size = self.reader.chunking.value_size;
        let workers = Workers::parallel(self.context)?;
        let chunk_cells: Vec<_> = split_range(rows.len(), height)
            .flat_map(|ys| split_range(columns.len(), width).map(move |xs| (ys.clone(), xs)))
            .collect();
        for group in chunk_cells.chunks(CHUNKS_PER_WRITE) {
            let chunks = workers.map(group.to_vec(), |(ys, xs)| {
                // HDF5 stores an edge chunk at full size.
                let mut chunk = vec![0; length * height * width * value_size];
                for (step, y) in (0..steps.len()).flat_map(|step| ys.clone().map(move |y| (step, y))) {
                    let from = ((step * rows.len() + y) * columns.len() + xs.start) * value_size;
                    let to = (step * height + y - ys.start) * width * value_size;
                    chunk[to..][..xs.len() * value_size].copy_from_slice(&buffer[from..][..xs.len() * value_size]);
                }
                let start = [steps.start, rows.start + ys.start, columns.start + xs.start];
                Ok((
                    self.has_layers.then_some(*layer).into_iter().chain(start).collect(),
                    Encoding::Shuffled.encode(&chunk, value_size)?,
                ))
            })?;
            self.writer.put_chunks(self.target_variable, &chunks)?;
        }
        Ok(())
    }
}

/// Splits `indices` into runs that each lie in one chunk of this length. Returns ranges of positions in `indices`.
fn runs_by_chunk(indices: &[u32], length: usize) -> Vec<Range<usize>> {
    let length = length as u32;
    let mut end = 0;
    let groups = indices.chunk_by(|a, b| a / length == b / length);
    let range = |group: &[u32]| {
        end += group.len();
        end - group.len()..end
    };
    groups.map(range).collect()
}
