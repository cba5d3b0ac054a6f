//! Reads the chunks of a schedule a slab at a time, on all threads.

use std::collections::BTreeMap;
use std::iter::Peekable;
use std::ops::Range;

use ndarray::ArrayView2;
use springtime_array::ChunkReader;
use springtime_runtime::{Error, FetchList, JobContext, Result, Workers, zeros};

use super::samples::Samples;
use super::schedule::{ChunkTask, Schedule, Tile};
use crate::cf::Hyperslab;
use crate::derive::{Decoder, Offsets, Packed, RowStarts, WorkingUnits, gather_stored};

/// Up to this many decoded bytes, waking other threads costs more than it saves.
const MAX_SINGLE_THREAD_BYTES: usize = 2 << 20;
/// A pass that exceeds either limit does not cache its chunks. Caching would slow it down, and would evict the chunks
/// of small requests.
const MAX_CACHED_CHUNKS: usize = 128;
const MAX_CACHED_BYTES: usize = 16 << 20;
/// A slab ends once each thread has this many values and tasks. Allocating memory is slow, so a smaller slab is better,
/// as long as threads do not spend most of their time waiting for the last task.
const VALUES_PER_THREAD: usize = 1 << 17;
const TASKS_PER_THREAD: usize = 6;
/// A slab also ends at any of the following limits, unless it must complete a step for all groups.
const MAX_SLAB_VALUES: usize = 8 << 20;
/// Decoding this much takes some tens of milliseconds, after which other jobs get a turn.
const MAX_SLAB_BYTES_PER_THREAD: usize = 96 << 20;
const MAX_SLAB_TIME_SLICES: usize = 32;
const MAX_SLAB_TASKS: usize = 1 << 14;

/// The values of one group of cells, from one chunk.
#[derive(Clone, Copy)]
pub struct SlabTile<'a> {
    pub first_step: usize,
    pub first_cell: usize,
    /// The index of its file in the series.
    pub segment: usize,
    pub samples: Samples<'a>,
}

impl SlabTile<'_> {
    pub fn steps(&self) -> Range<usize> {
        self.first_step..self.first_step + self.samples.steps()
    }
}

/// For each group of cells, its tiles in order of time.
pub type Slab<'a> = Vec<Vec<SlabTile<'a>>>;

/// The settings and threads that all slab readers of one pass share.
pub struct ReadSettings<'a> {
    pub workers: Workers<'a>,
    context: &'a JobContext,
    caches_chunks: bool,
    /// Whether a slab that has a step must have it for all groups.
    whole_steps: bool,
}

impl<'a> ReadSettings<'a> {
    /// `schedules` are all that the pass will read. Fails with the missing ranges unless they have been fetched.
    pub fn new(schedules: &[&Schedule], whole_steps: bool, context: &'a JobContext) -> Result<Self> {
        let mut to_fetch = FetchList::default();
        schedules.iter().try_for_each(|schedule| to_fetch.defer(schedule.require_fetched(context)).map(drop))?;
        to_fetch.check()?;
        let tasks = schedules.iter().flat_map(|schedule| schedule.tasks());
        let (chunks, bytes) =
            tasks.fold((0, 0_usize), |(n, bytes), task| (n + 1, bytes.saturating_add(task.chunk_bytes)));
        let workers = Workers::parallel_if(bytes > MAX_SINGLE_THREAD_BYTES, context)?;
        context.add_work_units(chunks);
        Ok(Self {
            workers,
            context,
            caches_chunks: chunks <= MAX_CACHED_CHUNKS && bytes <= MAX_CACHED_BYTES,
            whole_steps,
        })
    }
}

pub struct SlabReader<'a> {
    settings: &'a ReadSettings<'a>,
    schedule: &'a Schedule<'a>,
    units: WorkingUnits,
    /// If set, the slab holds the stored integers instead of working values.
    packed: Option<Packed>,
    remaining: Peekable<Box<dyn Iterator<Item = ChunkTask> + 'a>>,
    /// The tasks of the current slab.
    tasks: Vec<ChunkTask>,
    /// The tiles of `tasks`, one after the other. Each 8-byte word is one working value, or four packed integers.
    buffer: Vec<f64>,
    pub has_unwritten_chunks: bool,
}

impl<'a> SlabReader<'a> {
    pub fn new(
        settings: &'a ReadSettings,
        schedule: &'a Schedule,
        units: WorkingUnits,
        packed: Option<Packed>,
    ) -> Self {
        let tasks: Box<dyn Iterator<Item = ChunkTask>> = Box::new(schedule.tasks());
        let remaining = tasks.peekable();
        Self {
            settings,
            schedule,
            units,
            packed,
            remaining,
            tasks: Vec::new(),
            buffer: Vec::new(),
            has_unwritten_chunks: false,
        }
    }

    /// Skips the chunks that end before this step. They are not decoded, but unwritten ones are still recorded.
    pub fn skip_to(&mut self, step: usize) -> Result<()> {
        let skipped = Vec::from_iter(std::iter::from_fn(|| self.remaining.next_if(|task| task.span.end <= step)));
        for tasks in skipped.chunk_by(|a, b| a.time_slice == b.time_slice) {
            let reader = self.open(tasks[0].time_slice)?;
            let layers = self.hyperslab(tasks[0].time_slice).layers.len();
            for task in tasks {
                let is_written = |layer| reader.is_written(&self.schedule.chunk_indices(task, layer, task.span.start));
                self.has_unwritten_chunks |= !(0..layers).any(is_written);
                self.settings.context.finish_work_unit();
            }
        }
        Ok(())
    }

    /// Replaces the slab with the next one.
    pub fn read_next(&mut self) -> Result<()> {
        self.choose_tasks();
        let mut readers = BTreeMap::new();
        for tasks in self.tasks.chunk_by(|a, b| a.time_slice == b.time_slice) {
            readers.insert(tasks[0].time_slice, self.open(tasks[0].time_slice)?);
        }
        let Self { schedule, settings, units, packed, .. } = *self;
        let mut rest = &mut self.buffer[..];
        let mut items = Vec::new();
        for task in &self.tasks {
            let (words, after) = rest.split_at_mut(words_for(schedule, task, packed));
            items.push((task, words));
            rest = after;
        }
        let written = settings.workers.map(items, |(task, words)| {
            let written = gather_task(schedule, task, &readers[&task.time_slice], units, packed, words);
            settings.context.finish_work_unit();
            written
        })?;
        self.has_unwritten_chunks |= written.contains(&false);
        readers.keys().try_for_each(|&time_slice| {
            // An extract is also out of date once its original has changed.
            let original = &schedule.series.segments[schedule.layout.time_slices[time_slice].segment].file;
            let file_read = &self.hyperslab(time_slice).file;
            file_read.check_unchanged()?;
            if file_read.id == original.id { Ok(()) } else { original.check_unchanged_occasionally() }
        })
    }

    pub fn slab(&self) -> Result<Slab<'_>> {
        if self.tasks.is_empty() {
            return Err(Error::Internal("a window needs steps that were not scheduled".into()));
        }
        let layout = self.schedule.layout;
        let mut slab = vec![Vec::new(); layout.groups.len()];
        let mut rest = &self.buffer[..];
        for task in &self.tasks {
            let (words, after) = rest.split_at(words_for(self.schedule, task, self.packed));
            let mut offset = 0;
            for Tile { group, steps } in &task.tiles {
                let cells = &layout.groups[*group];
                let shape = (steps.len(), cells.len());
                let samples = match &self.packed {
                    Some(packed) => ArrayView2::from_shape(shape, &bytemuck::cast_slice(words)[offset..])
                        .map(|values| Samples::Packed(values, packed)),
                    None => ArrayView2::from_shape(shape, &words[offset..]).map(Samples::Working),
                };
                slab[*group].push(SlabTile {
                    first_step: steps.start,
                    first_cell: cells.start as usize,
                    segment: layout.time_slices[task.time_slice].segment,
                    samples: samples.map_err(|error| Error::Internal(error.to_string()))?,
                });
                offset += steps.len() * cells.len();
            }
            rest = after;
        }
        Ok(slab)
    }

    fn hyperslab(&self, time_slice: usize) -> &'a Hyperslab {
        self.schedule.layout.time_slices[time_slice].hyperslab(self.schedule.series)
    }

    fn open(&self, time_slice: usize) -> Result<ChunkReader<'a>> {
        let Hyperslab { file, index, .. } = self.hyperslab(time_slice);
        ChunkReader::open_with_cache(file, *index, self.settings.caches_chunks, self.settings.context)
    }

    fn choose_tasks(&mut self) {
        let threads = self.settings.context.threads();
        let tasks = &mut self.tasks;
        let (mut values, mut words, mut bytes) = (0, 0, 0);
        tasks.clear();
        loop {
            let has_room = (values < VALUES_PER_THREAD * threads || tasks.len() < TASKS_PER_THREAD * threads)
                && values < MAX_SLAB_VALUES
                && bytes < MAX_SLAB_BYTES_PER_THREAD * threads
                && tasks.len() < MAX_SLAB_TASKS;
            let belongs = |next: &ChunkTask| match (tasks.first(), tasks.last()) {
                (_, Some(last)) if self.settings.whole_steps && last.span == next.span => true,
                (first, _) => {
                    has_room && first.is_none_or(|first| next.time_slice < first.time_slice + MAX_SLAB_TIME_SLICES)
                }
            };
            let Some(task) = self.remaining.next_if(belongs) else { break };
            // Without packing, a word is one value.
            values += words_for(self.schedule, &task, None);
            words += words_for(self.schedule, &task, self.packed);
            bytes += task.chunk_bytes;
            tasks.push(task);
        }
        if self.buffer.len() < words {
            // Free the old buffer first. The spare room lets a slightly larger slab reuse the new one.
            self.buffer = Vec::new();
            let spare = if self.remaining.peek().is_some() { words / 8 } else { 0 };
            self.buffer = zeros(words + spare);
        }
    }
}

/// The 8-byte words that a task's tiles take in a slab.
fn words_for(schedule: &Schedule, task: &ChunkTask, packed: Option<Packed>) -> usize {
    let values: usize = task.tiles.iter().map(|tile| schedule.value_count(tile)).sum();
    if packed.is_some() { values.div_ceil(4) } else { values }
}

/// Fills `words` with the task's tiles. Returns whether the chunk was ever written.
fn gather_task(
    schedule: &Schedule,
    task: &ChunkTask,
    reader: &ChunkReader,
    units: WorkingUnits,
    packed: Option<Packed>,
    words: &mut [f64],
) -> Result<bool> {
    if let Some(packed) = packed {
        let gather = |chunk: &[u8], rows: RowStarts, offsets: Offsets, tile: &mut [i16]| {
            gather_stored(chunk, rows, offsets, tile, i16::from_ne_bytes);
        };
        return gather_layer(schedule, task, 0, reader, bytemuck::cast_slice_mut(words), packed.missing, gather);
    }
    let time_slice = &schedule.layout.time_slices[task.time_slice];
    let decoder = Decoder::new(&schedule.series.segments[time_slice.segment].field.packing, units);
    let gather =
        |chunk: &[u8], rows: RowStarts, offsets: Offsets, tile: &mut [f64]| decoder.gather(chunk, rows, offsets, tile);
    let mut written = gather_layer(schedule, task, 0, reader, words, f64::NAN, gather)?;
    // Later layers fill the gaps of earlier ones.
    for layer in 1..time_slice.hyperslab(schedule.series).layers.len() {
        if words.iter().any(|value| value.is_nan()) {
            let mut others = vec![0.0; words.len()];
            written |= gather_layer(schedule, task, layer, reader, &mut others, f64::NAN, gather)?;
            words.iter_mut().zip(others).filter(|(value, _)| value.is_nan()).for_each(|(value, other)| *value = other);
        }
    }
    Ok(written)
}

/// Fills `values` with the task's tiles from one layer. Returns whether that chunk was ever written.
fn gather_layer<T: Copy>(
    schedule: &Schedule,
    task: &ChunkTask,
    layer: usize,
    reader: &ChunkReader,
    mut values: &mut [T],
    missing: T,
    gather: impl Fn(&[u8], RowStarts, Offsets, &mut [T]),
) -> Result<bool> {
    let layout = schedule.layout;
    let time_dimension = layout.time_slices[task.time_slice].hyperslab(schedule.series).time_dimension;
    let stride = time_dimension.map_or(0, |time| reader.chunking.strides[time]);
    let indices = schedule.chunk_indices(task, layer, task.span.start);
    reader.with_chunk(&indices, |chunk| {
        let Some(chunk) = chunk else {
            values.fill(missing);
            return false;
        };
        for tile in &task.tiles {
            let (tile_values, after) = std::mem::take(&mut values).split_at_mut(schedule.value_count(tile));
            let first = reader.chunking.offset(&indices) + (tile.steps.start - task.span.start) * stride;
            let offsets = layout.tiling(task.time_slice).offsets(tile.group, &layout.groups[tile.group]);
            gather(chunk, RowStarts { first, stride }, offsets, tile_values);
            values = after;
        }
        true
    })
}
