//! A store for the fetched byte ranges of a remote file.
//!
//! The ranges are appended to a local data file, which therefore has no holes that could be mistaken for data. An index
//! file next to it gives the position of each range in the remote file. See docs/cache-files.md.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;
use springtime_runtime::{Error, Result, Version};

use super::ranges::{RangeReader, Store};

/// The start of an index file's first line. The remote file's size and an id of its version follow.
const INDEX_PREFIX: &str = "springtime-js ranges 1 ";

/// The bytes `address..end` of the remote file.
#[derive(Clone, Copy)]
struct StoredRange {
    address: u64,
    end: u64,
    /// The position of these bytes in the local data file.
    offset: u64,
}

/// The fetched ranges, sorted by address and without overlaps.
#[derive(Default)]
struct RangeIndex(Vec<StoredRange>);

pub struct PartialFile {
    path: PathBuf,
    index_path: PathBuf,
    version: Version,
    /// The index file only grows, so a check for missing ranges reads it again only if this copy has gaps.
    cached_index: Mutex<Arc<RangeIndex>>,
}

impl PartialFile {
    pub fn new(path: &Path) -> Result<Self> {
        let index_path = PathBuf::from(format!("{}.index", path.display()));
        // The index is gone if another process has finished with the file, or found that the remote file was replaced.
        let line = first_line(&index_path).map_err(|_| Error::Changed { path: path.into() })?;
        let size = line.strip_prefix(INDEX_PREFIX).and_then(|rest| rest.split(' ').next()?.parse().ok());
        let size =
            size.ok_or_else(|| Error::damaged(path, "its index of fetched byte ranges has an unknown format"))?;
        Ok(Self {
            path: path.into(),
            index_path,
            version: Version { size, tag: line.into() },
            cached_index: Mutex::default(),
        })
    }

    fn read_index(&self) -> Result<Arc<RangeIndex>> {
        let changed = || Error::Changed { path: self.path.clone() };
        let text = fs::read(&self.index_path)
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
            .map_err(|_| changed())?;
        let mut lines = text.lines();
        if lines.next().map(str::as_bytes) != Some(&self.version.tag) {
            return Err(changed());
        }
        let mut entries = Vec::from_iter(lines.filter_map(parse_index_line));
        let length = fs::metadata(&self.path).map_err(|_| changed())?.len();
        if entries.iter().any(|stored| stored.offset.saturating_add(stored.end - stored.address) > length) {
            return Err(Error::damaged(&self.path, "it is shorter than its index of fetched byte ranges says"));
        }
        entries.sort_unstable_by_key(|stored| stored.address);
        let mut index = RangeIndex::default();
        for StoredRange { address, end, offset } in entries {
            let start = index.0.last().map_or(address, |last| last.end.max(address));
            index.0.extend((start < end).then(|| StoredRange {
                address: start,
                end,
                offset: offset + start - address,
            }));
        }
        let index = Arc::new(index);
        *self.cached_index.lock() = index.clone();
        Ok(index)
    }
}

fn first_line(path: &Path) -> io::Result<String> {
    BufReader::with_capacity(256, File::open(path)?).lines().next().unwrap_or_else(|| Ok(String::new()))
}

/// Parses `<address> <length> <offset>;`. A partly written line has no semicolon, and gives `None`.
fn parse_index_line(line: &str) -> Option<StoredRange> {
    let numbers: Vec<u64> =
        line.strip_suffix(';')?.split(' ').map(|number| number.parse().ok()).collect::<Option<_>>()?;
    let [address, length, offset] = numbers[..] else { return None };
    Some(StoredRange { address, end: address.checked_add(length)?, offset })
}

impl RangeIndex {
    fn overlapping(&self, range: &Range<u64>) -> impl Iterator<Item = &StoredRange> + use<'_> {
        let first = self.0.partition_point(|stored| stored.end <= range.start);
        let end = range.end;
        self.0[first..].iter().take_while(move |stored| stored.address < end)
    }

    /// Returns the parts of `wanted` that have not been fetched, up to the file's `size`. `wanted` must be sorted by
    /// start.
    fn gaps(&self, wanted: &[Range<u64>], size: u64) -> Vec<Range<u64>> {
        let mut gaps = Vec::new();
        let mut position = 0;
        for range in wanted {
            let range = range.start.max(position)..range.end.min(size);
            position = range.start;
            for stored in self.overlapping(&range) {
                gaps.extend((position < stored.address).then_some(position..stored.address));
                position = stored.end;
            }
            gaps.extend((position < range.end).then_some(position..range.end));
            position = position.max(range.end);
        }
        gaps
    }
}

impl Store for PartialFile {
    fn path(&self) -> &Path {
        &self.path
    }

    fn version(&self) -> &Version {
        &self.version
    }

    fn check_unchanged(&self) -> Result<()> {
        let is_unchanged = first_line(&self.index_path).is_ok_and(|line| line.as_bytes() == self.version.tag);
        if is_unchanged { Ok(()) } else { Err(Error::Changed { path: self.path.clone() }) }
    }

    fn is_partial(&self) -> bool {
        true
    }

    fn missing_ranges(&self, mut wanted: Vec<Range<u64>>) -> Result<Vec<Range<u64>>> {
        wanted.sort_unstable_by_key(|range| range.start);
        let cached_index = self.cached_index.lock().clone();
        if cached_index.gaps(&wanted, self.version.size).is_empty() {
            return Ok(Vec::new());
        }
        Ok(self.read_index()?.gaps(&wanted, self.version.size))
    }

    fn fingerprint(&self) -> Result<String> {
        Ok(String::from_utf8_lossy(&self.version.tag[INDEX_PREFIX.len()..]).into())
    }

    fn open(&self) -> Result<Box<dyn RangeReader>> {
        // Open the data file before reading the index: the version check on the index then also covers the open file.
        let file = File::open(&self.path).map_err(|_| Error::Changed { path: self.path.clone() })?;
        Ok(Box::new(PartialReader { file, index: self.read_index()? }))
    }
}

struct PartialReader {
    file: File,
    index: Arc<RangeIndex>,
}

impl RangeReader for PartialReader {
    fn read_at(&self, address: u64, buffer: &mut [u8]) -> io::Result<()> {
        let wanted = address..address.saturating_add(buffer.len() as u64);
        let mut position = address;
        for stored in self.index.overlapping(&wanted) {
            if stored.address > position {
                break;
            }
            let end = stored.end.min(wanted.end);
            self.file.read_at(
                stored.offset + position - stored.address,
                &mut buffer[(position - address) as usize..(end - address) as usize],
            )?;
            position = end;
        }
        if position == wanted.end {
            Ok(())
        } else {
            Err(io::Error::new(io::ErrorKind::WouldBlock, "these bytes were not fetched"))
        }
    }
}
