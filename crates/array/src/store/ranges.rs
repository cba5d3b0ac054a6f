//! The traits that a store of bytes implements.

use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;

use springtime_runtime::{Error, MissingRanges, Result, Version};

/// The reason why bytes are needed. The caller fetches all missing metadata before any array data.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FetchKind {
    Metadata,
    ArrayData,
}

/// One version of a file.
pub trait Store: Send + Sync {
    /// The path that messages show, and that the C libraries open to read the metadata.
    fn path(&self) -> &Path;

    fn version(&self) -> &Version;

    /// Fails with [`Error::Changed`] if the file has changed since the store was created.
    fn check_unchanged(&self) -> Result<()>;

    /// Whether some bytes may be missing. If so, the file at [`Self::path`] is not a plain copy, and must be read
    /// through this store.
    fn is_partial(&self) -> bool {
        false
    }

    /// Returns the parts of the wanted ranges that are missing, sorted and without overlaps.
    fn missing_ranges(&self, _wanted: Vec<Range<u64>>) -> Result<Vec<Range<u64>>> {
        Ok(Vec::new())
    }

    /// Fails with [`Error::NeedsFetch`] if any of the wanted bytes are missing.
    fn require_fetched(&self, wanted: Vec<Range<u64>>, kind: FetchKind) -> Result<()> {
        let ranges = self.missing_ranges(wanted)?;
        if ranges.is_empty() {
            Ok(())
        } else {
            let is_array_data = kind == FetchKind::ArrayData;
            Err(Error::NeedsFetch(vec![MissingRanges { path: self.path().into(), ranges, is_array_data }]))
        }
    }

    /// Converts the error of a failed read. If bytes have not been fetched, the error asks for the `wanted` range.
    fn read_error(&self, error: io::Error, wanted: Range<u64>) -> Error {
        if error.kind() != io::ErrorKind::WouldBlock || !self.is_partial() {
            return Error::unreadable(self.path(), error);
        }
        // If another process has just fetched the range, the empty list tells the caller only to retry.
        self.require_fetched(vec![wanted; 1], FetchKind::Metadata).err().unwrap_or(Error::NeedsFetch(Vec::new()))
    }

    /// Returns enough of the start of the file to recognise its format.
    fn first_bytes(&self) -> Result<Vec<u8>> {
        let mut bytes = vec![0; self.version().size.min(4096) as usize];
        let read = self.open()?.read_at(0, &mut bytes);
        read.map_err(|error| self.read_error(error, 0..bytes.len() as u64))?;
        Ok(bytes)
    }

    /// Returns a fingerprint of the contents that is the same on every machine. By default it is the size and a CRC-32
    /// of 16 evenly spaced blocks, so the file is not read in full.
    fn fingerprint(&self) -> Result<String> {
        const BLOCKS: u64 = 16;
        let size = self.version().size;
        let range_reader = self.open()?;
        let mut crc = libdeflater::Crc::new();
        let mut block = vec![0; size.min(4096) as usize];
        for index in 0..BLOCKS {
            let address = (size - block.len() as u64) * index / (BLOCKS - 1);
            range_reader.read_at(address, &mut block).map_err(|error| Error::unreadable(self.path(), error))?;
            crc.update(&block);
        }
        Ok(format!("{size}-{:08x}", crc.sum()))
    }

    /// Opens a handle for reading. Handles are not kept between requests.
    fn open(&self) -> Result<Box<dyn RangeReader>>;
}

/// An open handle that reads bytes at any position of a store.
pub trait RangeReader: Send + Sync {
    /// Fills all of `buffer`, or fails. Several threads may call this at the same time.
    /// The error kind is `WouldBlock` if a partial store has not fetched the bytes.
    fn read_at(&self, address: u64, buffer: &mut [u8]) -> io::Result<()>;
}

/// Reads from `position` up to `end` through [`Read`], for parsers that need a stream.
pub struct SequentialReader<'a> {
    pub range_reader: &'a dyn RangeReader,
    pub position: u64,
    pub end: u64,
}

impl Read for SequentialReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = (buffer.len() as u64).min(self.end.saturating_sub(self.position)) as usize;
        self.range_reader.read_at(self.position, &mut buffer[..length])?;
        self.position += length as u64;
        Ok(length)
    }
}
