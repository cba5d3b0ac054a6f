//! Parses the directories of a TIFF or BigTIFF file, which list the tags of each image.
//!
//! The `tiff` crate cannot decode bytes that were read elsewhere, and so cannot share a file between threads or read
//! it by ranges.

use std::ops::Range;

use springtime_runtime::{Error, Result};

use crate::store::{FetchKind, RangeReader, Store};

/// Directories and their values are clustered, so fetching a little more than was asked for avoids most requests.
const MIN_FETCH_BYTES: u64 = 16 << 10;
/// These limits exceed any real file, and keep a corrupt one from taking much time or memory.
const MAX_TAGS: u64 = 4096;
const MAX_TAG_BYTES: u64 = 128 << 20;

#[derive(Clone, Copy)]
pub struct Format {
    pub is_big_endian: bool,
    /// The size of an offset in bytes: 4, or 8 in BigTIFF.
    offset_size: usize,
}

#[derive(Clone)]
pub struct Tag {
    id: u16,
    /// TIFF's code of the type of the values.
    kind: u16,
    pub count: u64,
    /// The values themselves if they fit, and otherwise their offset in the file.
    field: [u8; 8],
}

pub struct Directory {
    tags: Vec<Tag>,
    /// The offset of the next directory, or 0.
    pub next: u64,
}

impl Directory {
    pub fn get(&self, id: u16) -> Option<&Tag> {
        self.tags.iter().find(|tag| tag.id == id)
    }
}

pub struct TagReader<'a> {
    store: &'a dyn Store,
    range_reader: Box<dyn RangeReader>,
    pub format: Format,
}

impl Format {
    fn unsigned(self, bytes: &[u8]) -> u64 {
        let append = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        if self.is_big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rev().fold(0, append) }
    }
}

impl<'a> TagReader<'a> {
    pub fn new(store: &'a dyn Store, format: Format) -> Result<Self> {
        Ok(Self { store, range_reader: store.open()?, format })
    }

    /// Opens a file that starts with a TIFF signature, and returns the offset of its first directory.
    pub fn open(store: &'a dyn Store) -> Result<(Self, u64)> {
        let mut reader = Self::new(store, Format { is_big_endian: false, offset_size: 4 })?;
        let start = reader.bytes(0, 16)?;
        reader.format.is_big_endian = start[0] == b'M';
        reader.format.offset_size = if reader.format.unsigned(&start[2..4]) == 43 { 8 } else { 4 };
        let size = reader.format.offset_size;
        let first = reader.format.unsigned(&start[size..2 * size]);
        Ok((reader, first))
    }

    pub fn invalid(&self, reason: impl ToString) -> Error {
        Error::invalid_raster(self.store.path(), reason)
    }

    pub fn unsupported(&self, reason: impl ToString) -> Error {
        Error::unsupported(self.store.path(), reason)
    }

    pub fn directory(&self, offset: u64) -> Result<Directory> {
        let Format { offset_size, .. } = self.format;
        let count_size = if offset_size == 8 { 8 } else { 2 };
        let count = self.format.unsigned(&self.bytes(offset, count_size)?);
        if count == 0 || count > MAX_TAGS {
            return Err(self.invalid("its list of tags is corrupt"));
        }
        let entry_size = 4 + 2 * offset_size;
        let bytes = self.bytes(offset + count_size, count * entry_size as u64 + offset_size as u64)?;
        let (entries, next) = bytes.split_at(bytes.len() - offset_size);
        let parse = |entry: &[u8]| {
            let mut field = [0; 8];
            field[..offset_size].copy_from_slice(&entry[4 + offset_size..]);
            let [id, kind] = [&entry[..2], &entry[2..4]].map(|bytes| self.format.unsigned(bytes) as u16);
            Tag { id, kind, count: self.format.unsigned(&entry[4..4 + offset_size]), field }
        };
        Ok(Directory { tags: entries.chunks_exact(entry_size).map(parse).collect(), next: self.format.unsigned(next) })
    }

    /// Reads the values of a tag of unsigned integers. An absent tag has no values.
    pub fn integers(&self, tag: Option<&Tag>) -> Result<Vec<u64>> {
        let Some(tag) = tag else { return Ok(Vec::new()) };
        let size = self.integer_size(tag)?;
        Ok(self.value_bytes(tag, size)?.chunks_exact(size).map(|bytes| self.format.unsigned(bytes)).collect())
    }

    pub fn floats(&self, tag: Option<&Tag>) -> Result<Vec<f64>> {
        const DOUBLE: u16 = 12;
        match tag {
            None => Ok(Vec::new()),
            Some(tag @ Tag { kind: DOUBLE, .. }) => Ok(self
                .value_bytes(tag, 8)?
                .chunks_exact(8)
                .map(|bytes| f64::from_bits(self.format.unsigned(bytes)))
                .collect()),
            Some(tag) => Err(self.wrong_type(tag)),
        }
    }

    /// Reads a tag as text. An absent tag is empty.
    pub fn text(&self, tag: Option<&Tag>) -> Result<String> {
        let bytes = tag.map_or(Ok(Vec::new()), |tag| self.value_bytes(tag, 1))?;
        Ok(String::from_utf8_lossy(&bytes).trim_end_matches('\0').into())
    }

    /// Fails with the missing ranges unless the values of all these tags of integers have been fetched.
    pub fn require_integers(&self, tags: &[Tag]) -> Result<()> {
        let ranges = tags.iter().map(|tag| self.value_range(tag, self.integer_size(tag)?));
        let ranges = ranges.collect::<Result<Vec<_>>>()?;
        self.store.require_fetched(ranges.into_iter().flatten().collect(), FetchKind::Metadata)
    }

    fn integer_size(&self, tag: &Tag) -> Result<usize> {
        // The types are BYTE, SHORT, LONG and LONG8.
        match tag.kind {
            1 => Ok(1),
            3 => Ok(2),
            4 => Ok(4),
            16 => Ok(8),
            _ => Err(self.wrong_type(tag)),
        }
    }

    fn wrong_type(&self, tag: &Tag) -> Error {
        self.invalid(format!("its tag {} has the wrong type", tag.id))
    }

    /// `None` if the values are in the tag itself.
    fn value_range(&self, tag: &Tag, value_size: usize) -> Result<Option<Range<u64>>> {
        let length = tag.count.saturating_mul(value_size as u64);
        if length > MAX_TAG_BYTES {
            return Err(self.invalid(format!("its tag {} is too long", tag.id)));
        }
        let start = self.format.unsigned(&tag.field[..self.format.offset_size]);
        (length > self.format.offset_size as u64).then(|| self.range_in_file(start, length)).transpose()
    }

    fn value_bytes(&self, tag: &Tag, value_size: usize) -> Result<Vec<u8>> {
        match self.value_range(tag, value_size)? {
            Some(Range { start, end }) => self.bytes(start, end - start),
            None => Ok(tag.field[..tag.count as usize * value_size].to_vec()),
        }
    }

    fn range_in_file(&self, start: u64, length: u64) -> Result<Range<u64>> {
        let end = start.checked_add(length).filter(|&end| end <= self.store.version().size);
        end.map(|end| start..end).ok_or_else(|| self.invalid("it is truncated, or its tags are corrupt"))
    }

    fn bytes(&self, start: u64, length: u64) -> Result<Vec<u8>> {
        let range = self.range_in_file(start, length)?;
        let mut bytes = vec![0; length as usize];
        let widened = start..range.end.max(start + MIN_FETCH_BYTES).min(self.store.version().size);
        let read = self.range_reader.read_at(start, &mut bytes);
        read.map_err(|error| self.store.read_error(error, widened))?;
        Ok(bytes)
    }
}
