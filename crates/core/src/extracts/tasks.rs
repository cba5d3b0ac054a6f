//! Plans and writes the extracts that speed up reading a user's NetCDF files. Such an extract has only stored values,
//! and is read together with its original.

use std::ops::Range;
use std::path::{Path, PathBuf};

use springtime_array::{ChunkReader, Chunking, Encoding, NetCdfWriter};
use springtime_runtime::{ExecutionTier, FetchList, JobContext, Result};

use super::copier::{CHUNK_SIDE, CHUNK_STEPS, Copier, MAX_BUFFER_BYTES};
use crate::cf::{EXTRACT_VARIABLE, Hyperslab, Segment, Timeline, extract_header};
use crate::dataset::{Input, Source};
use crate::grid::{Grid, Position};
use crate::request::Plan;

/// The limit keeps an extract's chunk table small enough to stay cached between requests.
const MAX_CHUNKS: usize = 1 << 20;

/// The steps and cells that a plan needs from one variable in one file.
#[derive(Clone)]
pub struct ExtractTask {
    /// The variable's index in the source.
    pub input: usize,
    segment: usize,
    /// The path of the original.
    pub source: PathBuf,
    steps: Range<usize>,
    cells: [Range<u32>; 2],
    /// The path of an existing extract that covers this task.
    pub existing_extract: Option<PathBuf>,
}

impl ExtractTask {
    /// Identifies the steps and cells, to distinguish this extract from others of the same variable.
    pub fn label(&self) -> String {
        let Self { steps, cells: [x, y], .. } = self;
        format!("{}+{}_{}+{}_{}+{}", steps.start, steps.len(), y.start, y.len(), x.start, x.len())
    }
}

impl Source {
    /// Lists the extracts for the years and areas of a plan. A variable without time needs no extract.
    pub fn extract_tasks(&self, plan: &Plan) -> Result<Vec<ExtractTask>> {
        Ok(self.required_subsets(plan)?.into_iter().filter(|task| self.inputs[task.input].has_time()).collect())
    }

    /// Fails with [`crate::Error::NeedsFetch`] unless all values in the years and areas of a plan have been fetched.
    pub fn require_values(&self, plan: &Plan, context: &JobContext) -> Result<()> {
        let mut to_fetch = FetchList::default();
        for task in self.required_subsets(plan)?.into_iter().filter(|task| task.existing_extract.is_none()) {
            let [columns, rows] = task.cells.map(Vec::from_iter);
            let segment = &self.inputs[task.input].series.segments[task.segment];
            to_fetch.defer(segment.file_hyperslab().require(task.steps, [&columns, &rows], context))?;
        }
        to_fetch.check()
    }

    fn required_subsets(&self, plan: &Plan) -> Result<Vec<ExtractTask>> {
        // Fails if the data has no step in the years of the plan.
        self.years(plan)?;
        let mut tasks = Vec::new();
        for (index, input @ Input { series, derived, grids, .. }) in self.inputs.iter().enumerate() {
            let in_years =
                |timeline: &Timeline| plan.years.map_or(0..timeline.times.len(), |years| timeline.steps_in(years));
            let derived_steps = input.timeline().map_or(0..1, in_years);
            let stored = derived.stored_steps(vec![derived_steps]);
            let (Some(first), Some(last)) = (stored.first(), stored.last()) else { continue };
            let cells_by_grid =
                Vec::from_iter(grids.crop(series, &plan.areas)?.distinct.iter().map(|grid| index_bounds(&**grid)));
            for (segment_index, segment) in series.segments.iter().enumerate() {
                let from = first.start.max(segment.first_step);
                let to = last.end.min(segment.series_steps().end);
                if from >= to {
                    continue;
                }
                let steps = segment.step_in_file(from)..segment.step_in_file(to);
                let cells = cells_by_grid[grids.grid_of_segment[segment_index]].clone();
                let covers_task = |hyperslab: &&Hyperslab| {
                    contains(&hyperslab.steps, &steps)
                        && hyperslab.cells.iter().zip(&cells).all(|(stored, wanted)| contains(stored, wanted))
                };
                let existing_extract =
                    segment.hyperslabs[1..].iter().find(covers_task).map(|hyperslab| hyperslab.file.path().into());
                tasks.push(ExtractTask {
                    input: index,
                    segment: segment_index,
                    source: segment.file.path().into(),
                    steps,
                    cells,
                    existing_extract,
                });
            }
        }
        Ok(tasks)
    }

    pub fn write_extract(&self, task: &ExtractTask, target: &Path, context: &JobContext) -> Result<()> {
        context.require_tier(ExecutionTier::Heavy)?;
        let segment = &self.inputs[task.input].series.segments[task.segment];
        let chunk_shape = chunk_shape(segment, task);
        let [columns, rows] = task.cells.clone().map(Vec::from_iter);
        segment.file_hyperslab().require(task.steps.clone(), [&columns, &rows], context)?;
        let header = extract_header(segment, &task.steps, &task.cells, chunk_shape)?;
        let copier = Copier {
            segment,
            reader: ChunkReader::open(&segment.file, segment.file_hyperslab().index, context)?,
            writer: NetCdfWriter::create(target, &header, Encoding::Shuffled)?,
            target_variable: EXTRACT_VARIABLE,
            has_layers: true,
            steps: task.steps.clone(),
            columns: &columns,
            rows: &rows,
            chunk_shape,
            context,
        };
        copier.copy()
    }
}

fn contains<T: PartialOrd>(outer: &Range<T>, inner: &Range<T>) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}

/// The ranges of the file's columns and rows that contain all cells of a cropped grid.
fn index_bounds(grid: &dyn Grid) -> [Range<u32>; 2] {
    let [columns, rows] = grid.order();
    let span =
        |indices: Vec<u32>| indices.iter().min().map_or(0, |&low| low)..indices.iter().max().map_or(0, |high| high + 1);
    [
        span(columns.into_iter().map(|x| grid.cell(Position { x, y: 0 }).x).collect()),
        span(rows.into_iter().map(|y| grid.cell(Position { x: 0, y }).y).collect()),
    ]
}

/// Chooses the extract's chunk shape. Chunks get fewer steps if a year of one source chunk's cells would not fit in
/// memory, and more cells if there would be more than `MAX_CHUNKS`.
fn chunk_shape(segment: &Segment, ExtractTask { steps, cells: [columns, rows], .. }: &ExtractTask) -> [usize; 3] {
    let chunking = Chunking::of(segment.variable());
    let chunk_length = |side: usize, kept: usize| {
        segment.file_hyperslab().space_dimensions[side].map_or(1, |dimension| chunking.shape[dimension]).min(kept)
    };
    let map_bytes = chunk_length(0, columns.len()) * chunk_length(1, rows.len()) * chunking.value_size;
    let chunk_steps = (MAX_BUFFER_BYTES / map_bytes).clamp(32, CHUNK_STEPS).min(steps.len());
    let chunk_count =
        |size: usize| steps.len().div_ceil(chunk_steps) * rows.len().div_ceil(size) * columns.len().div_ceil(size);
    let size = (0..5)
        .map(|doublings| CHUNK_SIDE << doublings)
        .find(|&size| chunk_count(size) <= MAX_CHUNKS)
        .unwrap_or(CHUNK_SIDE << 5);
    [chunk_steps, size.min(rows.len()), size.min(columns.len())]
}
