//! Gathers a schedule's values a slab at a time, on all threads.

use std::collections::BTreeMap;
use std::iter::Peekable;
use std::ops::Range;

use ndarray::ArrayView2;
use springtime_array::ChunkReader;
use springtime_runtime::{Error, FetchList, JobContext, Result, Workers, zeros};

use super::decode::{Decoder, WorkingUnits};
use super::layout::Offsets;
use super::schedule::{Group, Schedule, Task};
use crate::cf::Packing;

/// Up to this many decoded bytes, waking other threads costs more than it saves.
const LIGHT_BYTES: usize = 2 << 20;
/// A pass of more chunks or bytes than these is no small request: keeping its chunks would slow it, and push
/// theirs out of the cache.
const MOST_KEPT_CHUNKS: usize = 128;
const MOST_KEPT_BYTES: usize = 16 << 20;
/// A slab ends once each thread has this many values and tasks. Fresh memory is slow, so smaller is better, as
/// long as threads do not spend their time waiting for the last task.
const VALUES_PER_THREAD: usize = 1 << 17;
const TASKS_PER_THREAD: usize = 6;
const SLAB_VALUES: usize = 8 << 20;
/// The decoded bytes of a slab for each thread: some tens of milliseconds, after which other jobs get a turn.
const SLAB_BYTES: usize = 96 << 20;
const SLAB_FILES: usize = 32;

/// What a slab holds, and how it is taken from a chunk.
pub trait Gather: Sync {
    type Value: Copy + Default + Send + Sync;

    fn missing(&self) -> Self::Value;

    fn is_missing(&self, value: Self::Value) -> bool;

    /// Fills each row of `tile` with the values at `offsets` from the row's start in the chunk.
    fn gather(
        &self,
        packing: &Packing,
        chunk: &[u8],
        row_starts: impl Iterator<Item = usize>,
        offsets: Offsets,
        tile: &mut [Self::Value],
    );
}

impl Gather for WorkingUnits {
    type Value = f64;

    fn missing(&self) -> f64 {
        f64::NAN
    }

    fn is_missing(&self, value: f64) -> bool {
        value.is_nan()
    }

    fn gather(
        &self,
        packing: &Packing,
        chunk: &[u8],
        row_starts: impl Iterator<Item = usize>,
        offsets: Offsets,
        tile: &mut [f64],
    ) {
        Decoder::new(packing, *self).gather(chunk, row_starts, offsets, tile);
    }
}

/// Values with a row for each step and a column for each site.
#[derive(Clone)]
pub struct Gathered<'a, T> {
    pub first_step: usize,
    pub first_site: usize,
    pub values: ArrayView2<'a, T>,
}

pub struct Slab<'a, T> {
    /// For every group of the schedule, its values in order of time.
    pub by_group: Vec<Vec<Gathered<'a, T>>>,
    /// The steps of each layer of chunks in it, and the index of their file in the series.
    pub spans: Vec<(Range<usize>, usize)>,
}

pub struct SlabReader<'a, G: Gather> {
    form: G,
    workers: Workers<'a>,
    context: &'a JobContext,
    keeps_chunks: bool,
    /// Whether a slab that has a step has it for all groups.
    pub keeps_steps_whole: bool,
    /// The tiles of the current tasks, one after the other.
    slab: Vec<G::Value>,
    pub unwritten_chunks: usize,
}

impl<'a, G: Gather> SlabReader<'a, G> {
    /// `schedules` are all that it will read.
    pub fn new(schedules: &[Schedule], form: G, context: &'a JobContext) -> Result<Self> {
        let mut to_fetch = FetchList::default();
        schedules.iter().try_for_each(|schedule| to_fetch.defer(schedule.require(context)).map(drop))?;
        to_fetch.check()?;
        let tasks = schedules.iter().flat_map(Schedule::tasks);
        let (chunks, bytes) =
            tasks.fold((0, 0_usize), |(n, bytes), task| (n + 1, bytes.saturating_add(task.chunk_bytes)));
        let workers = Workers::all_if(bytes > LIGHT_BYTES, context)?;
        context.expect_parts(chunks);
        let keeps_chunks = chunks <= MOST_KEPT_CHUNKS && bytes <= MOST_KEPT_BYTES;
        Ok(Self {
            form,
            workers,
            context,
            keeps_chunks,
            keeps_steps_whole: false,
            slab: Vec::new(),
            unwritten_chunks: 0,
        })
    }

    /// Lends `consume` each slab.
    pub fn read(
        &mut self,
        schedule: &Schedule,
        mut consume: impl FnMut(&Slab<G::Value>, &Workers) -> Result<()>,
    ) -> Result<()> {
        let mut remaining = schedule.tasks().peekable();
        while remaining.peek().is_some() {
            let tasks = self.next_slab(schedule, &mut remaining);
            self.gather(schedule, &tasks)?;
            let layers = tasks.chunk_by(|a, b| a.span == b.span).map(|same| &same[0]);
            let spans = layers.map(|task| (task.span.clone(), schedule.sites.parts[task.part].segment)).collect();
            consume(&Slab { by_group: self.by_group(schedule, &tasks)?, spans }, &self.workers)?;
        }
        Ok(())
    }

    fn next_slab(&mut self, schedule: &Schedule, remaining: &mut Peekable<impl Iterator<Item = Task>>) -> Vec<Task> {
        let threads = self.context.threads();
        let (mut tasks, mut values, mut bytes) = (Vec::<Task>::new(), 0, 0);
        loop {
            let has_room = (values < VALUES_PER_THREAD * threads || tasks.len() < TASKS_PER_THREAD * threads)
                && values < SLAB_VALUES
                && bytes < SLAB_BYTES * threads
                && tasks.len() < 1 << 14;
            let belongs = |next: &Task| match (tasks.first(), tasks.last()) {
                (_, Some(last)) if self.keeps_steps_whole && last.span == next.span => true,
                (first, _) => has_room && first.is_none_or(|first| next.part < first.part + SLAB_FILES),
            };
            let Some(task) = remaining.next_if(belongs) else { break };
            values += task.tiles.iter().map(|tile| schedule.values_in(tile)).sum::<usize>();
            bytes += task.chunk_bytes;
            tasks.push(task);
        }
        if self.slab.len() < values {
            self.slab = Vec::new();
            // With room to spare, so that the next slab need not start afresh.
            let spare = if remaining.peek().is_some() { values / 8 } else { 0 };
            self.slab = zeros(values + spare);
        }
        tasks
    }

    fn gather(&mut self, schedule: &Schedule, tasks: &[Task]) -> Result<()> {
        let (parts, mut readers) = (&schedule.sites.parts, BTreeMap::new());
        for same_part in tasks.chunk_by(|a, b| a.part == b.part) {
            let index = same_part[0].part;
            let hyperslab = parts[index].hyperslab_in(schedule.series);
            readers
                .insert(index, ChunkReader::open(&hyperslab.file, hyperslab.index, self.keeps_chunks, self.context)?);
        }
        let (mut rest, mut items) = (&mut self.slab[..], Vec::new());
        for task in tasks {
            let (part, after) = rest.split_at_mut(task.tiles.iter().map(|tile| schedule.values_in(tile)).sum());
            items.push((task, part));
            rest = after;
        }
        let written = self.workers.map(items, |(task, part)| {
            let written = gather_task(schedule, task, &readers[&task.part], &self.form, part);
            self.context.part_done();
            written
        })?;
        self.unwritten_chunks += written.iter().filter(|&&written| !written).count();
        readers.keys().try_for_each(|&index| {
            let (file, hyperslab) =
                (&schedule.series.segments[parts[index].segment].file, parts[index].hyperslab_in(schedule.series));
            // An extract is no good either once its file has changed.
            file.store.check_unchanged()?;
            if hyperslab.file.id == file.id { Ok(()) } else { hyperslab.file.store.check_unchanged() }
        })
    }

    fn by_group(&self, schedule: &Schedule, tasks: &[Task]) -> Result<Vec<Vec<Gathered<'_, G::Value>>>> {
        let mut by_group = vec![Vec::new(); schedule.groups.len()];
        let mut rest = &self.slab[..];
        for tile in tasks.iter().flat_map(|task| &task.tiles) {
            let (values, after) = rest.split_at(schedule.values_in(tile));
            let sites = &schedule.groups[tile.group].sites;
            let values = ArrayView2::from_shape((tile.steps.len(), sites.len()), values)
                .map_err(|error| Error::Internal(error.to_string()))?;
            by_group[tile.group].push(Gathered {
                first_step: tile.steps.start,
                first_site: sites.start as usize,
                values,
            });
            rest = after;
        }
        Ok(by_group)
    }
}

/// Fills `values` with the task's tiles. Returns whether the chunk was ever written.
fn gather_task<G: Gather>(
    schedule: &Schedule,
    task: &Task,
    reader: &ChunkReader,
    form: &G,
    values: &mut [G::Value],
) -> Result<bool> {
    let mut written = gather_layer(schedule, task, 0, reader, form, values)?;
    for layer in 1..schedule.sites.parts[task.part].hyperslab_in(schedule.series).layers.len() {
        if values.iter().any(|&value| form.is_missing(value)) {
            let mut others = vec![form.missing(); values.len()];
            written |= gather_layer(schedule, task, layer, reader, form, &mut others)?;
            values
                .iter_mut()
                .zip(others)
                .filter(|(value, _)| form.is_missing(**value))
                .for_each(|(value, other)| *value = other);
        }
    }
    Ok(written)
}

fn gather_layer<G: Gather>(
    schedule: &Schedule,
    task: &Task,
    layer: usize,
    reader: &ChunkReader,
    form: &G,
    mut values: &mut [G::Value],
) -> Result<bool> {
    let (part, chunking) = (&schedule.sites.parts[task.part], &reader.chunking);
    let (hyperslab, tiling) = (part.hyperslab_in(schedule.series), schedule.sites.tiling(task.part));
    let packing = &schedule.series.segments[part.segment].field.packing;
    let position =
        |step: usize| hyperslab.position(layer, part.step_in_hyperslab(step), [task.corner.x, task.corner.y]);
    let time_stride = hyperslab.time_dimension.map_or(0, |time| chunking.strides[time]);
    reader.with_chunk(&position(task.tiles[0].steps.start), |chunk| {
        let Some(chunk) = chunk else {
            values.fill(form.missing());
            return false;
        };
        for tile in &task.tiles {
            let (part, after) = std::mem::take(&mut values).split_at_mut(schedule.values_in(tile));
            let first = chunking.offset(&position(tile.steps.start));
            let Group { index, sites, .. } = &schedule.groups[tile.group];
            let row_starts = (0..tile.steps.len()).map(|row| first + row * time_stride);
            form.gather(packing, chunk, row_starts, tiling.offsets(*index, sites), part);
            values = after;
        }
        true
    })
}
