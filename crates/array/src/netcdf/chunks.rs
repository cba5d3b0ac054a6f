//! Reads the chunks of a NetCDF variable: directly from the store where possible, otherwise through libnetcdf.

use std::io;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use ndarray::{ArrayViewD, ArrayViewMutD, Slice};
use parking_lot::Mutex;
use springtime_runtime::{Error, Result};

use super::clib::LibnetcdfReader;
use super::storage::{ChunkLocation, Layout, Storage};
use crate::chunking::Chunk;
use crate::codecs::Filter;
use crate::codecs::{Scratch, swap_bytes};
use crate::source::Chunks;
use crate::store::{RangeReader, Store};

pub struct NetCdfChunks<'a> {
    store: &'a Arc<dyn Store>,
    storage: Arc<Storage>,
    forces_libnetcdf: bool,
    /// This handle and the next are opened on first use, because all chunks of a small request may be cached.
    range_reader: OnceLock<Box<dyn RangeReader>>,
    libnetcdf_reader: Mutex<Option<LibnetcdfReader>>,
}

impl Chunks for NetCdfChunks<'_> {
    fn byte_range(&self, chunk: Chunk) -> Option<Range<u64>> {
        match (&self.storage.layout, self.storage.chunks.get(chunk.index())) {
            (&Layout::Flat { begin, record_stride }, _) => Some(flat_range(chunk, begin, record_stride)),
            (_, Some(location)) => {
                (location.size > 0).then(|| location.address..location.address.saturating_add(location.size.into()))
            }
            // Only libnetcdf knows where the chunk is, so the whole file is needed.
            _ => Some(0..self.store.version().size),
        }
    }

    fn read(&self, chunk: Chunk, scratch: &mut Scratch) -> Result<()> {
        match (&self.storage.layout, self.storage.chunks.get(chunk.index())) {
            _ if self.forces_libnetcdf => return self.read_through_libnetcdf(chunk, scratch),
            (&Layout::Flat { begin, record_stride }, _) => {
                let Range { start, end } = flat_range(chunk, begin, record_stride);
                self.read_bytes(&mut scratch.bytes(chunk.chunking.bytes())[..(end - start) as usize], start)?;
            }
            (Layout::Chunked { filters }, Some(&location)) => self.read_filtered(chunk, location, filters, scratch)?,
            _ => return self.read_through_libnetcdf(chunk, scratch),
        }
        if self.storage.needs_byte_swap {
            swap_bytes(scratch.bytes(chunk.chunking.bytes()), chunk.chunking.value_size);
        }
        Ok(())
    }
}

/// The byte range of a chunk of a contiguous variable whose data starts at `begin`. The file has no chunks for such a
/// variable, so `Chunking::of` divides it into runs of at most 64 KiB that are read like chunks.
fn flat_range(chunk: Chunk, begin: u64, record_stride: Option<u64>) -> Range<u64> {
    let shape = &chunk.variable.shape;
    let size = chunk.chunking.value_size;
    let origin = chunk.origin();
    let offset_in_record = origin.iter().zip(shape).skip(1).fold(0, |offset, (i, length)| offset * length + i);
    let record_stride = record_stride.unwrap_or((shape.iter().skip(1).product::<usize>() * size) as u64);
    let address =
        begin + origin.first().map_or(0, |&record| record as u64) * record_stride + (offset_in_record * size) as u64;
    address..address + (chunk.trimmed_shape().iter().product::<usize>() * size) as u64
}

impl<'a> NetCdfChunks<'a> {
    pub fn new(store: &'a Arc<dyn Store>, storage: Arc<Storage>, forces_libnetcdf: bool) -> Self {
        Self { store, storage, forces_libnetcdf, range_reader: OnceLock::new(), libnetcdf_reader: Mutex::new(None) }
    }

    fn read_filtered(
        &self,
        chunk: Chunk,
        location: ChunkLocation,
        filters: &[Filter],
        scratch: &mut Scratch,
    ) -> Result<()> {
        let damaged = || {
            let reason = format!("a chunk of {} at byte {} is corrupt", chunk.variable.name, location.address);
            Error::damaged(self.store.path(), reason)
        };
        let length = location.size as usize;
        let all_filters_mask = (1 << filters.len()) - 1;
        let skipped = location.skipped_filters & all_filters_mask;
        // The shuffle filter cannot fail, so a mask that says that only shuffling was skipped is corrupt.
        let only_shuffle_skipped = filters == [Filter::Shuffle, Filter::Deflate] && skipped == 1;
        if only_shuffle_skipped || location.address.saturating_add(length as u64) > self.store.version().size {
            return Err(damaged());
        }
        self.read_bytes(scratch.bytes(length), location.address)?;
        let applied = filters.iter().enumerate().rev().filter(|(bit, _)| skipped & (1 << bit) == 0);
        let value_size = chunk.chunking.value_size;
        scratch
            .decode(applied.map(|(_, &filter)| filter), length, chunk.chunking.bytes(), value_size)
            .ok_or_else(damaged)
    }

    fn read_through_libnetcdf(&self, chunk: Chunk, scratch: &mut Scratch) -> Result<()> {
        let mut libnetcdf_reader = self.libnetcdf_reader.lock();
        let reader = match &mut *libnetcdf_reader {
            Some(reader) => reader,
            unopened => unopened.insert(LibnetcdfReader::open(self.store)?),
        };
        let trimmed_shape = chunk.trimmed_shape();
        let values = reader.bytes(&chunk.variable.name, &chunk.origin(), &trimmed_shape)?;
        drop(libnetcdf_reader);

        // libnetcdf returns only the part of an edge chunk that lies inside the variable, so pad it to the full shape.
        let with_byte_axis = |shape: &[usize]| [shape, &[chunk.chunking.value_size]].concat();
        let shape_error = |error: ndarray::ShapeError| Error::Internal(error.to_string());
        let trimmed = ArrayViewD::from_shape(with_byte_axis(&trimmed_shape), &values).map_err(shape_error)?;
        let buffer = scratch.bytes(chunk.chunking.bytes());
        let mut padded =
            ArrayViewMutD::from_shape(with_byte_axis(&chunk.chunking.shape), buffer).map_err(shape_error)?;
        padded.slice_each_axis_mut(|axis| Slice::from(..trimmed.len_of(axis.axis))).assign(&trimmed);
        Ok(())
    }

    fn read_bytes(&self, buffer: &mut [u8], address: u64) -> Result<()> {
        let range_reader = match self.range_reader.get() {
            Some(range_reader) => range_reader,
            None => self.store.open().map(|opened| self.range_reader.get_or_init(|| opened))?,
        };
        range_reader.read_at(address, buffer).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => Error::damaged(self.store.path(), "it is truncated"),
            _ => self.store.read_error(error, address..address + buffer.len() as u64),
        })
    }
}
