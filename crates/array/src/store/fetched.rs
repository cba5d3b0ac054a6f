//! The parts of a remote file that have been fetched. They lie one after the other in a file, so there is no hole
//! that could pass for data. An index beside it says where each belongs: see docs/cache-files.md.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;
use springtime_runtime::{Error, Result, Version};

use super::ranges::{Ranges, Store};

/// The first line of an index starts so, and goes on with the remote file's size and a name for this version.
const FORMAT: &str = "springtime-js ranges 1 ";

#[derive(Clone, Copy)]
struct RowBatch {
    address: u64,
    end: u64,
    /// Where it is in the local file.
    offset: u64,
}

/// Ascending and apart.
#[derive(Default)]
struct Pieces(Vec<RowBatch>);

pub struct Fetched {
    path: PathBuf,
    index: PathBuf,
    version: Version,
    /// The index only grows, so it is read again only when something seems to be lacking.
    known: Mutex<Arc<Pieces>>,
}

impl Fetched {
    pub fn new(path: &Path) -> Result<Self> {
        let index = PathBuf::from(format!("{}.index", path.display()));
        // Another run has finished with it, or found that the remote file was replaced.
        let line = first_line(&index).map_err(|_| Error::Changed { path: path.into() })?;
        let size = line.strip_prefix(FORMAT).and_then(|rest| rest.split(' ').next()?.parse().ok());
        let size = size.ok_or_else(|| Error::damaged(path, "its index is of an unknown format"))?;
        Ok(Self { path: path.into(), index, version: Version { size, tag: line.into() }, known: Mutex::default() })
    }

    fn read_index(&self) -> Result<Arc<Pieces>> {
        let changed = || Error::Changed { path: self.path.clone() };
        let text =
            fs::read(&self.index).map(|bytes| String::from_utf8_lossy(&bytes).into_owned()).map_err(|_| changed())?;
        let mut lines = text.lines();
        if lines.next().map(str::as_bytes) != Some(&self.version.tag) {
            return Err(changed());
        }
        let mut all = Vec::from_iter(lines.filter_map(piece_in));
        let length = fs::metadata(&self.path).map_err(|_| changed())?.len();
        if all.iter().any(|piece| piece.offset.saturating_add(piece.end - piece.address) > length) {
            return Err(Error::damaged(&self.path, "it is shorter than its index says"));
        }
        all.sort_unstable_by_key(|piece| piece.address);
        let mut pieces = Pieces::default();
        for RowBatch { address, end, offset } in all {
            let start = pieces.0.last().map_or(address, |last| last.end.max(address));
            pieces.0.extend((start < end).then(|| RowBatch { address: start, end, offset: offset + start - address }));
        }
        let pieces = Arc::new(pieces);
        *self.known.lock() = pieces.clone();
        Ok(pieces)
    }
}

fn first_line(path: &Path) -> io::Result<String> {
    BufReader::with_capacity(256, File::open(path)?).lines().next().unwrap_or_else(|| Ok(String::new()))
}

/// A line that was cut short lacks its semicolon.
fn piece_in(line: &str) -> Option<RowBatch> {
    let numbers: Vec<u64> =
        line.strip_suffix(';')?.split(' ').map(|number| number.parse().ok()).collect::<Option<_>>()?;
    let [address, length, offset] = numbers[..] else { return None };
    Some(RowBatch { address, end: address.checked_add(length)?, offset })
}

impl Pieces {
    fn touching(&self, range: &Range<u64>) -> impl Iterator<Item = &RowBatch> + use<'_> {
        let (from, end) = (self.0.partition_point(|piece| piece.end <= range.start), range.end);
        self.0[from..].iter().take_while(move |piece| piece.address < end)
    }

    /// `wanted` are in order of their starts.
    fn gaps(&self, wanted: &[Range<u64>], size: u64) -> Vec<Range<u64>> {
        let (mut gaps, mut done) = (Vec::new(), 0);
        for range in wanted {
            let range = range.start.max(done)..range.end.min(size);
            done = range.start;
            for piece in self.touching(&range) {
                gaps.extend((done < piece.address).then_some(done..piece.address));
                done = piece.end;
            }
            gaps.extend((done < range.end).then_some(done..range.end));
            done = done.max(range.end);
        }
        gaps
    }
}

impl Store for Fetched {
    fn path(&self) -> &Path {
        &self.path
    }

    fn version(&self) -> &Version {
        &self.version
    }

    fn check_unchanged(&self) -> Result<()> {
        let is_same = first_line(&self.index).is_ok_and(|line| line.as_bytes() == self.version.tag);
        if is_same { Ok(()) } else { Err(Error::Changed { path: self.path.clone() }) }
    }

    fn is_partial(&self) -> bool {
        true
    }

    fn lacking(&self, mut wanted: Vec<Range<u64>>) -> Result<Vec<Range<u64>>> {
        wanted.sort_unstable_by_key(|range| range.start);
        let known = self.known.lock().clone();
        if known.gaps(&wanted, self.version.size).is_empty() {
            return Ok(Vec::new());
        }
        Ok(self.read_index()?.gaps(&wanted, self.version.size))
    }

    fn signature(&self) -> Result<String> {
        Ok(String::from_utf8_lossy(&self.version.tag[FORMAT.len()..]).into())
    }

    fn open(&self) -> Result<Box<dyn Ranges>> {
        // In this order, the file is of the index's version.
        let file = File::open(&self.path).map_err(|_| Error::Changed { path: self.path.clone() })?;
        Ok(Box::new(Opened { file, pieces: self.read_index()? }))
    }
}

struct Opened {
    file: File,
    pieces: Arc<Pieces>,
}

impl Ranges for Opened {
    fn read_at(&self, address: u64, buffer: &mut [u8]) -> io::Result<()> {
        let (wanted, mut done) = (address..address.saturating_add(buffer.len() as u64), address);
        for piece in self.pieces.touching(&wanted) {
            if piece.address > done {
                break;
            }
            let end = piece.end.min(wanted.end);
            self.file.read_at(
                piece.offset + done - piece.address,
                &mut buffer[(done - address) as usize..(end - address) as usize],
            )?;
            done = end;
        }
        if done == wanted.end {
            Ok(())
        } else {
            Err(io::Error::new(io::ErrorKind::WouldBlock, "these bytes were not fetched"))
        }
    }
}
