//! Extracts of any file: some of its values as they are stored, in chunks that suit points.

use std::ops::Range;
use std::path::{Path, PathBuf};

use springtime_array::{ChunkReader, Chunking, Encoding, Writer};
use springtime_runtime::{ExecutionTier, FetchList, JobContext, Result};

use super::copier::{CHUNK_SIDE, CHUNK_STEPS, Copier, HELD_BYTES};
use crate::cf::{EXTRACT_VARIABLE, Hyperslab, Segment, Timeline, extract_header};
use crate::dataset::{Input, Source};
use crate::grid::{Grid, Position};
use crate::request::Plan;

/// The table of so many chunks stays in memory between requests.
const MOST_CHUNKS: usize = 1 << 20;

/// What a plan needs of one variable in one file.
#[derive(Clone)]
pub struct ExtractTask {
    /// The variable's index in the source.
    pub input: usize,
    segment: usize,
    pub source: PathBuf,
    steps: Range<usize>,
    cells: [Range<u32>; 2],
    /// An extract that holds it already.
    pub done: Option<PathBuf>,
}

impl ExtractTask {
    /// Tells it from other parts of the same variable.
    pub fn label(&self) -> String {
        let Self { steps, cells: [x, y], .. } = self;
        format!("{}+{}_{}+{}_{}+{}", steps.start, steps.len(), y.start, y.len(), x.start, x.len())
    }
}

impl Source {
    /// For the years and areas of a plan. A variable without time needs no extract.
    pub fn extract_tasks(&self, plan: &Plan) -> Result<Vec<ExtractTask>> {
        Ok(self.needed_parts(plan)?.into_iter().filter(|task| self.inputs[task.input].has_time()).collect())
    }

    /// Fails with [`crate::Error::NeedsFetch`] unless all values in the years and areas of a plan have been fetched.
    pub fn require_values(&self, plan: &Plan, context: &JobContext) -> Result<()> {
        let mut to_fetch = FetchList::default();
        for task in self.needed_parts(plan)?.into_iter().filter(|task| task.done.is_none()) {
            let ([columns, rows], segment) =
                (task.cells.map(Vec::from_iter), &self.inputs[task.input].series.segments[task.segment]);
            to_fetch.defer(segment.own().require(task.steps, [&columns, &rows], context))?;
        }
        to_fetch.check()
    }

    fn needed_parts(&self, plan: &Plan) -> Result<Vec<ExtractTask>> {
        self.years(plan)?;
        let mut tasks = Vec::new();
        for (index, input @ Input { series, derived, grids, .. }) in self.inputs.iter().enumerate() {
            let in_years =
                |timeline: &Timeline| plan.years.map_or(0..timeline.times.len(), |years| timeline.steps_in(years));
            let own = input.timeline().map_or(0..1, in_years);
            let stored = derived.stored_steps(vec![own]);
            let (Some(first), Some(last)) = (stored.first(), stored.last()) else { continue };
            let boxes =
                Vec::from_iter(grids.crop(series, &plan.areas)?.distinct.iter().map(|grid| box_around(&**grid)));
            for (number, segment) in series.segments.iter().enumerate() {
                let (from, to) = (first.start.max(segment.first_step), last.end.min(segment.series_steps().end));
                if from >= to {
                    continue;
                }
                let (steps, cells) =
                    (segment.step_in_file(from)..segment.step_in_file(to), boxes[grids.of_segment[number]].clone());
                let holds = |hyperslab: &&Hyperslab| {
                    contains(&hyperslab.steps, &steps)
                        && hyperslab.cells.iter().zip(&cells).all(|(own, wanted)| contains(own, wanted))
                };
                let done = segment.hyperslabs[1..].iter().find(holds).map(|hyperslab| hyperslab.file.path().into());
                tasks.push(ExtractTask {
                    input: index,
                    segment: number,
                    source: segment.file.path().into(),
                    steps,
                    cells,
                    done,
                });
            }
        }
        Ok(tasks)
    }

    pub fn write_extract(&self, task: &ExtractTask, target: &Path, context: &JobContext) -> Result<()> {
        context.require(ExecutionTier::Heavy)?;
        let segment = &self.inputs[task.input].series.segments[task.segment];
        let (chunk_shape, [columns, rows]) = (chunk_shape(segment, task), task.cells.clone().map(Vec::from_iter));
        segment.own().require(task.steps.clone(), [&columns, &rows], context)?;
        let header = extract_header(segment, &task.steps, &task.cells, chunk_shape)?;
        let copier = Copier {
            segment,
            reader: ChunkReader::open(&segment.file, segment.own().index, false, context)?,
            writer: Writer::create(target, &header, Encoding::Shuffled)?,
            target: EXTRACT_VARIABLE,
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

fn box_around(grid: &dyn Grid) -> [Range<u32>; 2] {
    let [columns, rows] = grid.order();
    let span =
        |indices: Vec<u32>| indices.iter().min().map_or(0, |&low| low)..indices.iter().max().map_or(0, |high| high + 1);
    [
        span(columns.into_iter().map(|x| grid.cell(Position { x, y: 0 }).x).collect()),
        span(rows.into_iter().map(|y| grid.cell(Position { x: 0, y }).y).collect()),
    ]
}

/// Shorter where a year of the source's chunks would not fit in memory, and wider where there would be too many.
fn chunk_shape(segment: &Segment, ExtractTask { steps, cells: [columns, rows], .. }: &ExtractTask) -> [usize; 3] {
    let chunking = Chunking::of(segment.variable());
    let along = |side: usize, kept: usize| segment.own().space[side].map_or(1, |at| chunking.shape[at]).min(kept);
    let map_bytes = along(0, columns.len()) * along(1, rows.len()) * chunking.value_size;
    let length = (HELD_BYTES / map_bytes).clamp(32, CHUNK_STEPS).min(steps.len());
    let count = |side: usize| steps.len().div_ceil(length) * rows.len().div_ceil(side) * columns.len().div_ceil(side);
    let side = (0..5)
        .map(|doublings| CHUNK_SIDE << doublings)
        .find(|&side| count(side) <= MOST_CHUNKS)
        .unwrap_or(CHUNK_SIDE << 5);
    [length, side.min(rows.len()), side.min(columns.len())]
}
