//! What the core asks of a place that holds bytes.

use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;

use springtime_runtime::{Error, MissingRanges, Result, Version};

/// One version of a file.
pub trait Store: Send + Sync {
    /// Its name in messages, and the local file in which the C libraries find its metadata.
    fn path(&self) -> &Path;

    fn version(&self) -> &Version;

    /// Fails with [`Error::Changed`] if it now holds another version.
    fn check_unchanged(&self) -> Result<()>;

    /// Whether it may lack some of its bytes. The local file then holds others in their place.
    fn is_partial(&self) -> bool {
        false
    }

    /// Those of the wanted bytes that it does not hold, ascending and apart.
    fn lacking(&self, _wanted: Vec<Range<u64>>) -> Result<Vec<Range<u64>>> {
        Ok(Vec::new())
    }

    /// Fails with [`Error::NeedsFetch`] unless it holds all these bytes.
    fn require(&self, wanted: Vec<Range<u64>>, are_values: bool) -> Result<()> {
        let ranges = self.lacking(wanted)?;
        if ranges.is_empty() {
            Ok(())
        } else {
            Err(Error::NeedsFetch(vec![MissingRanges { path: self.path().into(), ranges, are_values }]))
        }
    }

    /// Tells these bytes from others also on another machine, without reading them all.
    fn signature(&self) -> Result<String> {
        const BLOCKS: u64 = 16;
        let size = self.version().size;
        let ranges = self.open()?;
        let mut crc = libdeflater::Crc::new();
        let mut block = vec![0; size.min(4096) as usize];
        for index in 0..BLOCKS {
            let address = (size - block.len() as u64) * index / (BLOCKS - 1);
            ranges.read_at(address, &mut block).map_err(|error| Error::unreadable(self.path(), error))?;
            crc.update(&block);
        }
        Ok(format!("{size}-{:08x}", crc.sum()))
    }

    /// A handle for some reads. None is kept between requests.
    fn open(&self) -> Result<Box<dyn Ranges>>;
}

pub trait Ranges: Send + Sync {
    /// Fills all of `buffer`, or fails. Threads call this at the same time.
    fn read_at(&self, address: u64, buffer: &mut [u8]) -> io::Result<()>;
}

/// Reads from `position` up to `end`, for parsers that want a stream.
pub struct SequentialReader<'a> {
    pub ranges: &'a dyn Ranges,
    pub position: u64,
    pub end: u64,
}

impl Read for SequentialReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = (buffer.len() as u64).min(self.end.saturating_sub(self.position)) as usize;
        self.ranges.read_at(self.position, &mut buffer[..length])?;
        self.position += length as u64;
        Ok(length)
    }
}
