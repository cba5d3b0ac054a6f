//! The one pass over a series. It goes slab by slab: all threads gather a slab's chunks, then all reduce it.
//! Memory is one slab and the open windows, however long the files are.

use std::collections::BTreeMap;
use std::iter::Peekable;
use std::ops::Range;

use ndarray::{ArrayView2, s};

use super::decode::{Decoder, units};
use super::schedule::{Schedule, Task};
use super::{ChunkReader, Sites};
use crate::cf::series::Series;
use crate::control::{Control, Workers};
use crate::error::{Error, Result};
use crate::plan::{FeatureOperator, Operator};
use crate::reduce::{Block, Output, Reduction, SiteTally, Units, Window};

/// Up to this many decoded bytes, waking other threads costs more than it saves.
const LIGHT_BYTES: usize = 2 << 20;
/// A pass of more chunks or bytes than this is no small request: keeping its chunks would slow it, and push
/// theirs out of the cache.
const KEPT: (usize, usize) = (128, 16 << 20);
/// A slab ends once each thread has this many values and tasks. Fresh memory is slow, so smaller is better, as
/// long as threads do not spend their time waiting for the last task.
const THREAD_SHARE: (usize, usize) = (1 << 17, 6);
const SLAB_VALUES: usize = 8 << 20;
/// The decoded bytes of a slab for each thread: some tens of milliseconds, after which other jobs get a turn.
const SLAB_BYTES: usize = 96 << 20;
const SLAB_FILES: usize = 32;
/// What medians may hold at once. A month of all Europe as float32 fits.
const MEDIAN_BYTES: usize = 44 << 20;
/// The running state of this many sites stays in a core's cache.
const BLOCK_SITES: u32 = 1024;

#[derive(Default)]
pub struct Findings {
    pub sites: Vec<SiteTally>,
    pub unwritten_chunks: usize,
}

/// Reduces `windows` at `sites` into `outputs`.
pub fn run_pass(
    series: &Series,
    sites: &Sites,
    mut windows: Vec<Window>,
    outputs: &[Output],
    control: &Control,
) -> Result<Findings> {
    if windows.len() > 1000 {
        control.may_take_time()?;
    }
    windows.sort_by_key(|window| window.start);
    let units = units(series);
    let schedules: Vec<_> =
        bands(sites, &windows, units).map(|band| Schedule::new(series, sites, band, &windows)).collect();
    let tasks = schedules.iter().flat_map(Schedule::tasks);
    let (chunks, bytes) = tasks.fold((0, 0_usize), |(n, bytes), task| (n + 1, bytes.saturating_add(task.chunk_bytes)));
    let mut pass = Pass {
        series,
        sites,
        reduction: Reduction { windows: &windows, outputs, units },
        workers: control.workers(bytes > LIGHT_BYTES)?,
        control,
        keeps_chunks: chunks <= KEPT.0 && bytes <= KEPT.1,
        slab: Vec::new(),
        findings: Findings::default(),
    };
    control.expect_chunks(chunks);
    schedules.iter().try_for_each(|schedule| pass.run_band(schedule))?;
    Ok(pass.findings)
}

/// A median holds its whole window, so long ones over many sites take several rounds.
fn bands(sites: &Sites, windows: &[Window], units: Units) -> impl Iterator<Item = Range<u32>> {
    let mut longest: BTreeMap<usize, usize> = BTreeMap::new();
    for window in windows.iter().filter(|window| window.operator == FeatureOperator::Statistic(Operator::Median)) {
        let steps = longest.entry(window.output).or_default();
        *steps = (*steps).max(window.exits.last().map_or(0, |exit| exit.end - window.start));
    }
    let count = sites.count();
    let values = MEDIAN_BYTES / if units.fits_f32 { 4 } else { 8 };
    let width = values.checked_div(longest.values().sum()).unwrap_or(count as usize).max(1);
    (0..count).step_by(width).map(move |first| first..count.min(first.saturating_add(width as u32)))
}

struct Pass<'a> {
    series: &'a Series,
    sites: &'a Sites,
    reduction: Reduction<'a>,
    workers: Workers<'a>,
    control: &'a Control,
    keeps_chunks: bool,
    /// The tiles of the current tasks, one after the other.
    slab: Vec<f64>,
    findings: Findings,
}

impl Pass<'_> {
    fn run_band(&mut self, schedule: &Schedule) -> Result<()> {
        let split = |sites: &Range<u32>| -> Vec<Block> {
            let starts = sites.clone().step_by(BLOCK_SITES as usize);
            starts.map(|first| Block::new(first..sites.end.min(first + BLOCK_SITES))).collect()
        };
        let mut blocks: Vec<Vec<Block>> = schedule.groups.iter().map(|group| split(&group.sites)).collect();
        let mut remaining = schedule.tasks().peekable();
        while remaining.peek().is_some() {
            let tasks = self.next_slab(schedule, &mut remaining)?;
            self.gather(schedule, &tasks)?;
            self.reduce(schedule, &tasks, &mut blocks)?;
        }
        self.findings.sites.extend(blocks.into_iter().flatten().flat_map(|block| block.tallies));
        Ok(())
    }

    fn next_slab(
        &mut self,
        schedule: &Schedule,
        remaining: &mut Peekable<impl Iterator<Item = Task>>,
    ) -> Result<Vec<Task>> {
        let threads = self.control.threads();
        let (mut tasks, mut values, mut bytes) = (Vec::<Task>::new(), 0, 0);
        while (values < THREAD_SHARE.0 * threads || tasks.len() < THREAD_SHARE.1 * threads)
            && values < SLAB_VALUES
            && bytes < SLAB_BYTES * threads
            && tasks.len() < 1 << 14
            && let Some(task) =
                remaining.next_if(|next| tasks.first().is_none_or(|first| next.segment < first.segment + SLAB_FILES))
        {
            values += task.tiles.iter().map(|tile| schedule.values_in(tile)).sum::<usize>();
            bytes += task.chunk_bytes;
            tasks.push(task);
        }
        if self.slab.len() < values {
            self.slab = Vec::new();
            // With room to spare, so that the next slab need not start afresh.
            let spare = if remaining.peek().is_some() { values / 8 } else { 0 };
            self.slab = vec![0.0; values + spare];
        }
        Ok(tasks)
    }

    fn gather(&mut self, schedule: &Schedule, tasks: &[Task]) -> Result<()> {
        let mut readers = BTreeMap::new();
        for same_file in tasks.chunk_by(|a, b| a.segment == b.segment) {
            let index = same_file[0].segment;
            readers.insert(index, ChunkReader::open(&self.series.segments[index], self.keeps_chunks, self.control)?);
        }
        let (mut rest, mut items) = (&mut self.slab[..], Vec::new());
        for task in tasks {
            let (part, after) = rest.split_at_mut(task.tiles.iter().map(|tile| schedule.values_in(tile)).sum());
            items.push((task, part));
            rest = after;
        }
        let written = self.workers.map(items, |(task, part)| {
            let reader = &readers[&task.segment];
            let decoder = Decoder::new(&reader.segment.grid.packing, self.reduction.units);
            let written = gather_task(schedule, task, reader, &decoder, &self.sites.tiling(task.segment).offsets, part);
            self.control.chunk_done();
            written
        })?;
        self.findings.unwritten_chunks += written.iter().filter(|&&written| !written).count();
        readers.values().try_for_each(|reader| reader.segment.file.check_unchanged())
    }

    fn reduce(&self, schedule: &Schedule, tasks: &[Task], blocks: &mut [Vec<Block>]) -> Result<()> {
        let mut tiles_of_group = vec![Vec::new(); blocks.len()];
        let mut rest = &self.slab[..];
        for tile in tasks.iter().flat_map(|task| &task.tiles) {
            let (values, after) = rest.split_at(schedule.values_in(tile));
            let shape = (tile.steps.len(), schedule.groups[tile.group].sites.len());
            let values = ArrayView2::from_shape(shape, values).map_err(|error| Error::Internal(error.to_string()))?;
            tiles_of_group[tile.group].push((tile.steps.start, values));
            rest = after;
        }
        let mut items = Vec::new();
        for ((blocks, tiles), group) in blocks.iter_mut().zip(&tiles_of_group).zip(&schedule.groups) {
            if !tiles.is_empty() {
                items.extend(blocks.iter_mut().map(|block| (block, tiles, group.sites.start as usize)));
            }
        }
        self.workers.map(items, |(block, tiles, first_site)| {
            let columns = block.sites().start - first_site..block.sites().end - first_site;
            for (first_step, values) in tiles {
                block.consume(&self.reduction, *first_step, values.slice(s![.., columns.clone()]));
            }
            Ok(())
        })?;
        Ok(())
    }
}

/// Fills `values` with the task's tiles. Returns whether the chunk was ever written.
fn gather_task(
    schedule: &Schedule,
    task: &Task,
    reader: &ChunkReader,
    decoder: &Decoder,
    offsets: &[u32],
    mut values: &mut [f64],
) -> Result<bool> {
    let (segment, chunking) = (reader.segment, &reader.chunking);
    let position = |step: usize| {
        let mut position = segment.fixed.clone();
        position[segment.grid.x_dimension] = task.corner.x as usize;
        position[segment.grid.y_dimension] = task.corner.y as usize;
        if let Some(time) = segment.grid.time_dimension {
            position[time] = step - segment.first_step + segment.steps.start;
        }
        position
    };
    let time_stride = segment.grid.time_dimension.map_or(0, |time| chunking.strides[time]);
    reader.with_chunk(&position(task.tiles[0].steps.start), |chunk| {
        let Some(chunk) = chunk else {
            values.fill(f64::NAN);
            return false;
        };
        for tile in &task.tiles {
            let (part, after) = std::mem::take(&mut values).split_at_mut(schedule.values_in(tile));
            let first = chunking.offset(&position(tile.steps.start));
            let sites = &schedule.groups[tile.group].sites;
            let row_starts = (0..tile.steps.len()).map(|row| first + row * time_stride);
            decoder.gather(chunk, row_starts, &offsets[sites.start as usize..sites.end as usize], part);
            values = after;
        }
        true
    })
}
