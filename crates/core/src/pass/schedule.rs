//! Lists the chunks that some sites need, in order of time, each once.

use std::collections::BTreeMap;
use std::ops::Range;

use springtime_array::{ChunkReader, Chunking};
use springtime_runtime::{FetchList, JobContext, Result};

use super::layout::Sites;
use crate::cf::Series;
use crate::grid::Cell;

/// The sites of one band that share their chunks.
pub struct Group {
    /// Its index in [`Sites::groups`].
    pub index: usize,
    pub sites: Range<u32>,
    /// Ascending and apart.
    needed: Vec<Range<usize>>,
}

/// Some steps of one group, to be taken from one chunk.
pub struct Tile {
    pub group: usize,
    pub steps: Range<usize>,
}

/// One chunk to read.
pub struct Task {
    /// Its index in [`Sites::parts`].
    pub part: usize,
    /// The series' steps that its chunk and those beside it hold, from the first that is needed.
    pub span: Range<usize>,
    pub corner: Cell,
    pub chunk_bytes: usize,
    pub tiles: Vec<Tile>,
}

/// The reading for a band of sites.
pub struct Schedule<'a> {
    pub series: &'a Series,
    pub sites: &'a Sites,
    pub groups: Vec<Group>,
    needed: Vec<Range<usize>>,
}

impl<'a> Schedule<'a> {
    /// `needed` gives the steps that some of the sites need, as ranges that ascend and lie apart.
    pub fn new(
        series: &'a Series,
        sites: &'a Sites,
        band: Range<u32>,
        needed: impl Fn(Range<u32>) -> Vec<Range<usize>>,
    ) -> Self {
        let groups = (sites.groups.iter().enumerate())
            .map(|(index, group)| (index, group.start.max(band.start)..group.end.min(band.end)))
            .filter(|(_, sites)| !sites.is_empty())
            .map(|(index, sites)| Group { index, needed: needed(sites.clone()), sites })
            .collect();
        Self { series, sites, groups, needed: needed(band) }
    }

    pub fn tasks(&self) -> impl Iterator<Item = Task> {
        (0..self.sites.parts.len()).flat_map(|part| self.tasks_in(part))
    }

    fn tasks_in(&self, index: usize) -> impl Iterator<Item = Task> {
        let part = &self.sites.parts[index];
        let hyperslab = part.hyperslab_in(self.series);
        let chunking = Chunking::of(hyperslab.variable());
        let length = hyperslab.time_dimension.map_or(1, |dimension| chunking.shape[dimension]);
        let chunk_bytes = chunking.bytes();

        let mut by_chunk: BTreeMap<(u32, u32), Vec<usize>> = BTreeMap::new();
        for (position, group) in self.groups.iter().enumerate() {
            let Cell { x, y } = self.sites.tiling(index).chunk_of_group[group.index];
            by_chunk.entry((y, x)).or_default().push(position);
        }
        // The series' steps of each chunk along time.
        let mut left = part.steps.clone();
        let spans = std::iter::from_fn(move || {
            let start = hull(&self.needed, &left)?.start;
            left.start = (start + length - part.step_in_hyperslab(start) % length).min(left.end);
            Some(start..left.start)
        });
        spans.flat_map(move |span| {
            let task = |(&(y, x), groups): (&(u32, u32), &Vec<usize>)| {
                let tile = |&group: &usize| Some(Tile { group, steps: hull(&self.groups[group].needed, &span)? });
                let tiles: Vec<Tile> = groups.iter().filter_map(tile).collect();
                (!tiles.is_empty()).then(|| Task {
                    part: index,
                    span: span.clone(),
                    corner: Cell { x, y },
                    chunk_bytes,
                    tiles,
                })
            };
            by_chunk.iter().filter_map(task).collect::<Vec<_>>()
        })
    }

    /// Fails with [`crate::Error::NeedsFetch`] unless all its chunks have been fetched.
    pub fn require(&self, context: &JobContext) -> Result<()> {
        let mut to_fetch = FetchList::default();
        for (index, part) in self.sites.parts.iter().enumerate() {
            let hyperslab = part.hyperslab_in(self.series);
            if hyperslab.file.store.is_partial() && hull(&self.needed, &part.steps).is_some() {
                let positions = self.tasks_in(index).flat_map(|Task { span, corner, .. }| {
                    let step = part.step_in_hyperslab(span.start);
                    (0..hyperslab.layers.len()).map(move |layer| hyperslab.position(layer, step, [corner.x, corner.y]))
                });
                to_fetch.defer(
                    ChunkReader::open(&hyperslab.file, hyperslab.index, false, context)
                        .and_then(|chunks| chunks.require(positions)),
                )?;
            }
        }
        to_fetch.check()
    }

    pub fn values_in(&self, tile: &Tile) -> usize {
        tile.steps.len() * self.groups[tile.group].sites.len()
    }
}

/// From the first to the last step of `span` that is in one of the ascending `ranges`.
pub fn hull(ranges: &[Range<usize>], span: &Range<usize>) -> Option<Range<usize>> {
    let from = ranges.partition_point(|range| range.end <= span.start);
    let touching = ranges.get(from..ranges.partition_point(|range| range.start < span.end))?;
    let hull = touching.first()?.start.max(span.start)..touching.last()?.end.min(span.end);
    (!hull.is_empty()).then_some(hull)
}
