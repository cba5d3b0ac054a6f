//! Gets the bytes of one chunk: directly from the file where we can, otherwise through libnetcdf.

use std::cell::RefCell;
use std::fs::File;
use std::io;
use std::sync::{Arc, LazyLock, OnceLock};

use libdeflater::Decompressor;
use ndarray::{ArrayViewD, ArrayViewMutD, Slice};
use parking_lot::Mutex;

use crate::cf::segment::Segment;
use crate::clib;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::file::{Cache, ChunkPlace, Filter, Layout, Storage};

/// By file, variable and chunk.
type DecodedChunks = Cache<(u64, usize, usize), Arc<[u8]>>;
static DECODED: LazyLock<DecodedChunks> = LazyLock::new(|| Cache::new(64 << 20));

/// How a variable is cut into chunks. One that is stored flat is cut into runs that suit a single read.
#[derive(Clone, Debug)]
pub struct Chunking {
    pub shape: Vec<usize>,
    /// In values, inside a chunk.
    pub strides: Vec<usize>,
    pub value_size: usize,
}

impl Chunking {
    pub fn of(segment: &Segment) -> Self {
        const FLAT_BYTES: usize = 64 << 10;
        let (variable, value_size) = (segment.variable(), segment.grid.packing.kind.size());
        let shape = variable.chunk_shape.clone().unwrap_or_else(|| {
            // The first dimension stays at 1, since NetCDF-3 interleaves variables along it.
            let mut shape = vec![1; variable.shape.len()];
            let mut room = FLAT_BYTES / value_size;
            for (length, &full) in shape.iter_mut().zip(&variable.shape).skip(1).rev() {
                *length = full.min(room).max(1);
                room /= full.max(1);
            }
            shape
        });
        let shape: Vec<usize> = shape.into_iter().map(|length| length.max(1)).collect();
        let strides = (1..=shape.len()).map(|after| shape[after..].iter().product()).collect();
        Self { shape, strides, value_size }
    }

    pub fn bytes(&self) -> usize {
        self.shape.iter().fold(self.value_size, |bytes, &length| bytes.saturating_mul(length))
    }

    /// Where in its chunk a position of the variable lies, in values.
    pub fn offset(&self, position: &[usize]) -> usize {
        position.iter().zip(&self.shape).zip(&self.strides).map(|((at, length), stride)| at % length * stride).sum()
    }
}

#[derive(Default)]
struct Scratch {
    bytes: Vec<u8>,
    spare: Vec<u8>,
    inflater: Decompressor,
}

pub struct ChunkReader<'a> {
    pub segment: &'a Segment,
    pub chunking: Chunking,
    storage: Arc<Storage>,
    /// Both are opened when a chunk is first not in memory.
    handle: OnceLock<io::Result<File>>,
    library: Mutex<Option<clib::Reader>>,
    control: &'a Control,
    keeps_chunks: bool,
}

impl<'a> ChunkReader<'a> {
    /// With `keeps_chunks`, decoded chunks stay in memory for later requests.
    pub fn open(segment: &'a Segment, keeps_chunks: bool, control: &'a Control) -> Result<Self> {
        let chunking = Chunking::of(segment);
        if chunking.bytes() > u32::MAX as usize {
            return Err(Error::damaged(&segment.file.path, "its chunks are larger than HDF5 allows"));
        }
        Ok(Self {
            segment,
            chunking,
            handle: OnceLock::new(),
            storage: segment.file.storage(segment.index, control)?,
            library: Mutex::new(None),
            control,
            keeps_chunks: keeps_chunks && !control.uses_libnetcdf(),
        })
    }

    /// Lends `then` the chunk that holds `position`, in this machine's byte order; `None` if it was never written.
    pub fn with_chunk<R>(&self, position: &[usize], then: impl FnOnce(Option<&[u8]>) -> R) -> Result<R> {
        thread_local!(static SCRATCH: RefCell<Scratch> = RefCell::default());
        let axes = position.iter().zip(&self.chunking.shape).zip(&self.segment.variable().shape);
        let index = axes.fold(0, |index, ((at, &length), full)| index * full.div_ceil(length) + at / length);
        let place = self.storage.chunks.get(index).copied();
        if place.is_some_and(|place| place.size == 0) {
            return Ok(then(None));
        }
        let key = (self.segment.file.id, self.segment.index, index);
        if self.keeps_chunks
            && let Some(bytes) = DECODED.get(&key)
        {
            return Ok(then(Some(&bytes)));
        }
        self.control.may_take_time()?;
        SCRATCH.with_borrow_mut(|scratch| {
            let origin: Vec<usize> = position.iter().zip(&self.chunking.shape).map(|(at, n)| at - at % n).collect();
            // A file that changed under us explains any failure better than "damaged" does.
            self.load(&origin, place, scratch).or_else(|error| self.segment.file.check_unchanged().and(Err(error)))?;
            let bytes = &scratch.bytes[..self.chunking.bytes()];
            if self.keeps_chunks {
                self.segment.file.check_unchanged()?;
                DECODED.insert(key, bytes.into(), bytes.len());
            }
            let result = then(Some(bytes));
            if scratch.bytes.len().max(scratch.spare.len()) > 8 << 20 {
                *scratch = Scratch::default();
            }
            Ok(result)
        })
    }

    fn load(&self, origin: &[usize], place: Option<ChunkPlace>, scratch: &mut Scratch) -> Result<()> {
        match (&self.storage.layout, place) {
            _ if self.control.uses_libnetcdf() => return self.load_through_libnetcdf(origin, scratch),
            (&Layout::Flat { begin, record_stride }, _) => self.load_flat(origin, begin, record_stride, scratch)?,
            (Layout::Chunked { filters }, Some(place)) => self.load_filtered(place, filters, scratch)?,
            _ => return self.load_through_libnetcdf(origin, scratch),
        }
        if self.storage.swapped {
            let bytes = &mut scratch.bytes[..self.chunking.bytes()];
            match self.chunking.value_size {
                2 => swap_bytes::<2>(bytes),
                4 => swap_bytes::<4>(bytes),
                8 => swap_bytes::<8>(bytes),
                _ => {}
            }
        }
        Ok(())
    }

    /// The shape of the part of a chunk that lies inside the variable.
    fn inside(&self, origin: &[usize]) -> Vec<usize> {
        let axes = origin.iter().zip(&self.chunking.shape).zip(&self.segment.variable().shape);
        axes.map(|((at, &length), full)| length.min(full - at)).collect()
    }

    fn load_flat(&self, origin: &[usize], begin: u64, record_stride: Option<u64>, scratch: &mut Scratch) -> Result<()> {
        let (shape, size) = (&self.segment.variable().shape, self.chunking.value_size);
        let in_record = origin.iter().zip(shape).skip(1).fold(0, |offset, (at, full)| offset * full + at);
        let record_stride = record_stride.unwrap_or((shape[1..].iter().product::<usize>() * size) as u64);
        let address = begin + origin[0] as u64 * record_stride + (in_record * size) as u64;
        let length = self.inside(origin).iter().product::<usize>() * size;
        self.read(&mut room(&mut scratch.bytes, self.chunking.bytes())[..length], address)
    }

    fn load_filtered(&self, place: ChunkPlace, filters: &[Filter], scratch: &mut Scratch) -> Result<()> {
        let damaged = || {
            let reason = format!("a chunk of {} at byte {} is corrupt", self.segment.variable().name, place.address);
            Error::damaged(&self.segment.file.path, reason)
        };
        let (Scratch { bytes, spare, inflater }, full) = (scratch, self.chunking.bytes());
        let mut length = place.size as usize;
        // Shuffling cannot fail, so a mask that says it was left out on its own is a flipped bit.
        let all_filters = (1 << filters.len()) - 1;
        let skipped = place.skipped_filters & all_filters;
        let only_shuffle_skipped = filters == [Filter::Shuffle, Filter::Deflate] && skipped == 1;
        if only_shuffle_skipped || place.address.saturating_add(length as u64) > self.segment.file.stamp.size {
            return Err(damaged());
        }
        self.read(room(bytes, length), place.address)?;
        for (_, filter) in filters.iter().enumerate().rev().filter(|(bit, _)| skipped & (1 << bit) == 0) {
            let (input, output) = (&bytes[..length], room(spare, full));
            match filter {
                // This also checks the stream's Adler-32.
                Filter::Deflate => length = inflater.zlib_decompress(input, output).map_err(|_| damaged())?,
                Filter::Shuffle if length == full => unshuffle(input, output, self.chunking.value_size),
                Filter::Shuffle => return Err(damaged()),
            }
            std::mem::swap(bytes, spare);
        }
        if length == full { Ok(()) } else { Err(damaged()) }
    }

    fn load_through_libnetcdf(&self, origin: &[usize], scratch: &mut Scratch) -> Result<()> {
        let mut library = self.library.lock();
        let reader = match &mut *library {
            Some(reader) => reader,
            unopened => unopened.insert(clib::Reader::open(&self.segment.file.path)?),
        };
        let inside = self.inside(origin);
        let values = reader.bytes(&self.segment.variable().name, origin, &inside)?;
        drop(library);

        // An edge chunk comes back trimmed, and must sit in the full shape like any other.
        let with_bytes = |shape: &[usize]| [shape, &[self.chunking.value_size]].concat();
        let misfit = |error: ndarray::ShapeError| Error::Internal(error.to_string());
        let part = ArrayViewD::from_shape(with_bytes(&inside), &values).map_err(misfit)?;
        let room = room(&mut scratch.bytes, self.chunking.bytes());
        let mut whole = ArrayViewMutD::from_shape(with_bytes(&self.chunking.shape), room).map_err(misfit)?;
        whole.slice_each_axis_mut(|axis| Slice::from(..part.len_of(axis.axis))).assign(&part);
        Ok(())
    }

    fn read(&self, buffer: &mut [u8], address: u64) -> Result<()> {
        let read = match self.handle.get_or_init(|| File::open(&self.segment.file.path)) {
            Ok(handle) => read_exact_at(handle, buffer, address),
            Err(error) => Err(io::Error::new(error.kind(), error.to_string())),
        };
        read.map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => Error::damaged(&self.segment.file.path, "it is cut off"),
            _ => Error::unreadable(&self.segment.file.path, error),
        })
    }
}

/// The first `length` bytes of a buffer that only grows, so that it is not cleared for every chunk.
fn room(buffer: &mut Vec<u8>, length: usize) -> &mut [u8] {
    if buffer.len() < length {
        buffer.resize(length, 0);
    }
    &mut buffer[..length]
}

fn swap_bytes<const SIZE: usize>(bytes: &mut [u8]) {
    bytes.as_chunks_mut::<SIZE>().0.iter_mut().for_each(|value| value.reverse());
}

/// HDF5's shuffle stores the first byte of every value, then every second byte, and so on.
fn unshuffle(input: &[u8], output: &mut [u8], value_size: usize) {
    fn of_size<const SIZE: usize>(input: &[u8], output: &mut [u8]) {
        let values = output.as_chunks_mut::<SIZE>().0;
        let planes: [&[u8]; SIZE] = std::array::from_fn(|byte| &input[byte * values.len()..][..values.len()]);
        for index in 0..values.len() {
            values[index] = std::array::from_fn(|byte| planes[byte][index]);
        }
    }
    match value_size {
        2 => of_size::<2>(input, output),
        4 => of_size::<4>(input, output),
        8 => of_size::<8>(input, output),
        _ => output.copy_from_slice(input),
    }
}

#[cfg(unix)]
fn read_exact_at(file: &File, buffer: &mut [u8], address: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, buffer, address)
}

#[cfg(windows)]
fn read_exact_at(file: &File, buffer: &mut [u8], address: u64) -> io::Result<()> {
    let mut done = 0;
    while done < buffer.len() {
        match std::os::windows::fs::FileExt::seek_read(file, &mut buffer[done..], address + done as u64)? {
            0 => return Err(io::ErrorKind::UnexpectedEof.into()),
            read => done += read,
        }
    }
    Ok(())
}
