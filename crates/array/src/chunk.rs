//! Gets the bytes of one chunk: directly from the store where we can, otherwise through libnetcdf.

use std::cell::RefCell;
use std::io;
use std::ops::Range;
use std::sync::{Arc, LazyLock, OnceLock};

use ndarray::{ArrayViewD, ArrayViewMutD, Slice};
use parking_lot::Mutex;
use springtime_runtime::{Cache, Error, ExecutionTier, JobContext, Result};

use crate::chunking::Chunking;
use crate::codecs::{Scratch, swap_bytes};
use crate::file::ArrayFile;
use crate::header::Variable;
use crate::netcdf::{ChunkPlace, Filter, Layout, Reader, Storage};
use crate::store::Ranges;

/// By file, variable and chunk.
type DecodedChunks = Cache<(u64, usize, usize), Arc<[u8]>>;
static DECODED: LazyLock<DecodedChunks> = LazyLock::new(|| Cache::new(64 << 20));

pub struct ChunkReader<'a> {
    file: &'a ArrayFile,
    /// The variable, and its index in the header.
    variable: &'a Variable,
    index: usize,
    pub chunking: Chunking,
    storage: Arc<Storage>,
    /// Both are opened when a chunk is first not in memory.
    ranges: OnceLock<Box<dyn Ranges>>,
    library: Mutex<Option<Reader>>,
    context: &'a JobContext,
    keeps_chunks: bool,
}

impl<'a> ChunkReader<'a> {
    /// With `keeps_chunks`, decoded chunks stay in memory for later requests.
    pub fn open(file: &'a ArrayFile, index: usize, keeps_chunks: bool, context: &'a JobContext) -> Result<Self> {
        let variable = &file.header.variables[index];
        let chunking = Chunking::of(variable);
        if chunking.bytes() > u32::MAX as usize {
            return Err(Error::damaged(file.path(), "its chunks are larger than HDF5 allows"));
        }
        Ok(Self {
            file,
            variable,
            index,
            chunking,
            ranges: OnceLock::new(),
            storage: file.storage(index, context)?,
            library: Mutex::new(None),
            context,
            keeps_chunks: keeps_chunks && !context.uses_libnetcdf(),
        })
    }

    /// Lends `then` the chunk that holds `position`, in this machine's byte order; `None` if it was never written.
    pub fn with_chunk<R>(&self, position: &[usize], then: impl FnOnce(Option<&[u8]>) -> R) -> Result<R> {
        thread_local!(static SCRATCH: RefCell<Scratch> = RefCell::default());
        let index = self.index_of(position);
        let place = self.storage.chunks.get(index).copied();
        if place.is_some_and(|place| place.size == 0) {
            return Ok(then(None));
        }
        let key = (self.file.id, self.index, index);
        if self.keeps_chunks
            && let Some(bytes) = DECODED.get(&key)
        {
            return Ok(then(Some(&bytes)));
        }
        self.context.require(ExecutionTier::Light)?;
        SCRATCH.with_borrow_mut(|scratch| {
            let origin = self.origin_of(position);
            // A file that changed under us explains any failure better than "damaged" does.
            self.load(&origin, place, scratch).or_else(|error| self.file.store.check_unchanged().and(Err(error)))?;
            let bytes = &*scratch.bytes(self.chunking.bytes());
            if self.keeps_chunks {
                self.file.store.check_unchanged()?;
                DECODED.insert(key, bytes.into(), bytes.len());
            }
            let result = then(Some(bytes));
            if scratch.capacity() > 8 << 20 {
                *scratch = Scratch::default();
            }
            Ok(result)
        })
    }

    /// Fails with [`Error::NeedsFetch`] unless the chunks that hold these positions have been fetched.
    pub fn require(&self, positions: impl Iterator<Item = Vec<usize>>) -> Result<()> {
        let store = &self.file.store;
        if !store.is_partial() {
            return Ok(());
        }
        let bytes =
            |position: Vec<usize>| match (&self.storage.layout, self.storage.chunks.get(self.index_of(&position))) {
                (&Layout::Flat { begin, record_stride }, _) => {
                    self.flat_range(&self.origin_of(&position), begin, record_stride)
                }
                (_, Some(place)) => place.address..place.address.saturating_add(place.size.into()),
                // Only libnetcdf knows where it is.
                _ => 0..store.version().size,
            };
        store.require(positions.map(bytes).collect(), true)
    }

    /// As [`Self::require`], for every position whose index along each dimension is among those given.
    pub fn require_box(&self, indices: &[Vec<usize>]) -> Result<()> {
        let mut corners = vec![Vec::new()];
        for (along, &length) in indices.iter().zip(&self.chunking.shape).filter(|_| self.file.store.is_partial()) {
            let starts = Vec::from_iter(along.chunk_by(|a, b| a / length == b / length).map(|same| same[0]));
            corners = corners
                .iter()
                .flat_map(|corner| starts.iter().map(|&start| [&corner[..], &[start]].concat()))
                .collect();
        }
        self.require(corners.into_iter())
    }

    fn index_of(&self, position: &[usize]) -> usize {
        let axes = position.iter().zip(&self.chunking.shape).zip(&self.variable.shape);
        axes.fold(0, |index, ((at, &length), full)| index * full.div_ceil(length) + at / length)
    }

    fn origin_of(&self, position: &[usize]) -> Vec<usize> {
        position.iter().zip(&self.chunking.shape).map(|(at, length)| at - at % length).collect()
    }

    fn load(&self, origin: &[usize], place: Option<ChunkPlace>, scratch: &mut Scratch) -> Result<()> {
        match (&self.storage.layout, place) {
            _ if self.context.uses_libnetcdf() => return self.load_through_libnetcdf(origin, scratch),
            (&Layout::Flat { begin, record_stride }, _) => {
                let Range { start, end } = self.flat_range(origin, begin, record_stride);
                self.read(&mut scratch.bytes(self.chunking.bytes())[..(end - start) as usize], start)?;
            }
            (Layout::Chunked { filters }, Some(place)) => self.load_filtered(place, filters, scratch)?,
            _ => return self.load_through_libnetcdf(origin, scratch),
        }
        if self.storage.swapped {
            swap_bytes(scratch.bytes(self.chunking.bytes()), self.chunking.value_size);
        }
        Ok(())
    }

    /// The shape of the part of a chunk that lies inside the variable.
    fn inside(&self, origin: &[usize]) -> Vec<usize> {
        let axes = origin.iter().zip(&self.chunking.shape).zip(&self.variable.shape);
        axes.map(|((at, &length), full)| length.min(full - at)).collect()
    }

    fn flat_range(&self, origin: &[usize], begin: u64, record_stride: Option<u64>) -> Range<u64> {
        let (shape, size) = (&self.variable.shape, self.chunking.value_size);
        let in_record = origin.iter().zip(shape).skip(1).fold(0, |offset, (at, full)| offset * full + at);
        let record_stride = record_stride.unwrap_or((shape.iter().skip(1).product::<usize>() * size) as u64);
        let address =
            begin + origin.first().map_or(0, |&record| record as u64) * record_stride + (in_record * size) as u64;
        address..address + (self.inside(origin).iter().product::<usize>() * size) as u64
    }

    fn load_filtered(&self, place: ChunkPlace, filters: &[Filter], scratch: &mut Scratch) -> Result<()> {
        let damaged = || {
            let reason = format!("a chunk of {} at byte {} is corrupt", self.variable.name, place.address);
            Error::damaged(self.file.path(), reason)
        };
        let length = place.size as usize;
        // Shuffling cannot fail, so a mask that says it was left out on its own is a flipped bit.
        let all_filters = (1 << filters.len()) - 1;
        let skipped = place.skipped_filters & all_filters;
        let only_shuffle_skipped = filters == [Filter::Shuffle, Filter::Deflate] && skipped == 1;
        if only_shuffle_skipped || place.address.saturating_add(length as u64) > self.file.store.version().size {
            return Err(damaged());
        }
        self.read(scratch.bytes(length), place.address)?;
        let applied = filters.iter().enumerate().rev().filter(|(bit, _)| skipped & (1 << bit) == 0);
        let Chunking { value_size, .. } = self.chunking;
        scratch
            .decode(applied.map(|(_, &filter)| filter), length, self.chunking.bytes(), value_size)
            .ok_or_else(damaged)
    }

    fn load_through_libnetcdf(&self, origin: &[usize], scratch: &mut Scratch) -> Result<()> {
        let mut library = self.library.lock();
        let reader = match &mut *library {
            Some(reader) => reader,
            unopened => unopened.insert(Reader::open(&self.file.store)?),
        };
        let inside = self.inside(origin);
        let values = reader.bytes(&self.variable.name, origin, &inside)?;
        drop(library);

        // An edge chunk comes back trimmed, and must sit in the full shape like any other.
        let with_bytes = |shape: &[usize]| [shape, &[self.chunking.value_size]].concat();
        let misfit = |error: ndarray::ShapeError| Error::Internal(error.to_string());
        let part = ArrayViewD::from_shape(with_bytes(&inside), &values).map_err(misfit)?;
        let room = scratch.bytes(self.chunking.bytes());
        let mut whole = ArrayViewMutD::from_shape(with_bytes(&self.chunking.shape), room).map_err(misfit)?;
        whole.slice_each_axis_mut(|axis| Slice::from(..part.len_of(axis.axis))).assign(&part);
        Ok(())
    }

    fn read(&self, buffer: &mut [u8], address: u64) -> Result<()> {
        let ranges = match self.ranges.get() {
            Some(ranges) => ranges,
            None => self.file.store.open().map(|opened| self.ranges.get_or_init(|| opened))?,
        };
        ranges.read_at(address, buffer).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => Error::damaged(self.file.path(), "it is cut off"),
            io::ErrorKind::WouldBlock if self.file.store.is_partial() => {
                let wanted = std::iter::once(address..address + buffer.len() as u64).collect();
                self.file.store.require(wanted, false).err().unwrap_or(Error::NeedsFetch(Vec::new()))
            }
            _ => Error::unreadable(self.file.path(), error),
        })
    }
}
