//! Lists the chunks to read for one variable, in chronological order and each only once.

use std::collections::BTreeMap;
use std::ops::Range;

use springtime_array::{ChunkReader, Chunking};
use springtime_runtime::{FetchList, JobContext, Result};

use super::layout::CellLayout;
use crate::cf::Series;
use crate::derive::merge_ranges;
use crate::grid::Cell;

/// The steps that one group of cells needs from one chunk.
pub struct Tile {
    pub group: usize,
    pub steps: Range<usize>,
}

/// One chunk to read.
pub struct ChunkTask {
    /// An index in [`CellLayout::time_slices`].
    pub time_slice: usize,
    /// The steps of the series in this chunk, starting at the first step that any group needs. All chunks at the same
    /// position along time have the same span.
    pub span: Range<usize>,
    /// The chunk's first cell, counted from the start of the hyperslab's box.
    pub corner: Cell,
    pub chunk_bytes: usize,
    pub tiles: Vec<Tile>,
}

pub struct Schedule<'a> {
    pub series: &'a Series,
    pub layout: &'a CellLayout,
    /// The steps that each group of cells needs, and that any group needs, as ascending, disjoint ranges.
    needed_by_group: Vec<Vec<Range<usize>>>,
    needed: Vec<Range<usize>>,
}

impl<'a> Schedule<'a> {
    /// `needed_by_group` may have its ranges in any order.
    pub fn new(series: &'a Series, layout: &'a CellLayout, needed_by_group: Vec<Vec<Range<usize>>>) -> Self {
        let merged = |mut ranges: Vec<Range<usize>>| {
            ranges.sort_unstable_by_key(|range| range.start);
            merge_ranges(ranges)
        };
        let needed_by_group = Vec::from_iter(needed_by_group.into_iter().map(merged));
        Self { series, layout, needed: merged(needed_by_group.concat()), needed_by_group }
    }

    pub fn tasks(&self) -> impl Iterator<Item = ChunkTask> {
        (0..self.layout.time_slices.len()).flat_map(|time_slice| self.slice_tasks(time_slice))
    }

    fn slice_tasks(&self, index: usize) -> impl Iterator<Item = ChunkTask> {
        let time_slice = &self.layout.time_slices[index];
        let hyperslab = time_slice.hyperslab(self.series);
        let chunking = Chunking::of(hyperslab.variable());
        let length = hyperslab.time_dimension.map_or(1, |dimension| chunking.shape[dimension]);
        let chunk_bytes = chunking.bytes();

        let mut by_chunk: BTreeMap<(u32, u32), Vec<usize>> = BTreeMap::new();
        for (group, &Cell { x, y }) in self.layout.tiling(index).chunk_of_group.iter().enumerate() {
            by_chunk.entry((y, x)).or_default().push(group);
        }
        // The series' steps of each chunk along time.
        let mut remaining = time_slice.steps.clone();
        let spans = std::iter::from_fn(move || {
            let start = needed_span(&self.needed, &remaining)?.start;
            remaining.start = (start + length - time_slice.step_in_hyperslab(start) % length).min(remaining.end);
            Some(start..remaining.start)
        });
        spans.flat_map(move |span| {
            let task = |(&(y, x), groups): (&(u32, u32), &Vec<usize>)| {
                let tile =
                    |&group: &usize| Some(Tile { group, steps: needed_span(&self.needed_by_group[group], &span)? });
                let tiles: Vec<Tile> = groups.iter().filter_map(tile).collect();
                (!tiles.is_empty()).then(|| ChunkTask {
                    time_slice: index,
                    span: span.clone(),
                    corner: Cell { x, y },
                    chunk_bytes,
                    tiles,
                })
            };
            by_chunk.iter().filter_map(task).collect::<Vec<_>>()
        })
    }

    /// The index along each dimension of the task's file of the chunk's first cell, at the given layer and step.
    pub fn chunk_indices(&self, task: &ChunkTask, layer: usize, step: usize) -> Vec<usize> {
        let time_slice = &self.layout.time_slices[task.time_slice];
        time_slice.hyperslab(self.series).position(
            layer,
            time_slice.step_in_hyperslab(step),
            [task.corner.x, task.corner.y],
        )
    }

    /// Fails with the missing byte ranges unless all scheduled chunks have been fetched.
    pub fn require_fetched(&self, context: &JobContext) -> Result<()> {
        let mut to_fetch = FetchList::default();
        for (index, time_slice) in self.layout.time_slices.iter().enumerate() {
            let hyperslab = time_slice.hyperslab(self.series);
            if hyperslab.file.is_partial() && needed_span(&self.needed, &time_slice.steps).is_some() {
                let positions = self.slice_tasks(index).flat_map(|task| {
                    (0..hyperslab.layers.len()).map(move |layer| self.chunk_indices(&task, layer, task.span.start))
                });
                let reader = ChunkReader::open(&hyperslab.file, hyperslab.index, context);
                to_fetch.defer(reader.and_then(|reader| reader.require_fetched(positions)))?;
            }
        }
        to_fetch.check()
    }

    pub fn value_count(&self, tile: &Tile) -> usize {
        tile.steps.len() * self.layout.groups[tile.group].len()
    }
}

/// The smallest range that has all steps that are both in `span` and in one of the ascending `ranges`.
pub fn needed_span(ranges: &[Range<usize>], span: &Range<usize>) -> Option<Range<usize>> {
    let from = ranges.partition_point(|range| range.end <= span.start);
    let touching = ranges.get(from..ranges.partition_point(|range| range.start < span.end))?;
    let span = touching.first()?.start.max(span.start)..touching.last()?.end.min(span.end);
    (!span.is_empty()).then_some(span)
}
