//! Opens a NetCDF file, and caches the chunk tables of its variables.

use std::sync::{Arc, LazyLock};

use springtime_runtime::{Cache, Error, ExecutionTier, JobContext, Result};

use super::chunks::NetCdfChunks;
use super::classic::{VariableExtent, read_extents};
use super::clib::{read_header, read_storage};
use super::global_heap::{searched_ranges, would_hang};
use super::parallel_header::{ParallelHeaders, ParsedFile};
use super::storage::{Layout, Storage};
use crate::header::Header;
use crate::other_formats::describe_other_than_netcdf;
use crate::source::{ArraySource, Chunks};
use crate::store::{FetchKind, SequentialReader, Store};

/// Storage layouts and chunk tables, keyed by file id and variable index.
static STORAGE_CACHE: LazyLock<Cache<(u64, usize), Arc<Storage>>> = LazyLock::new(|| Cache::new(32 << 20));

pub struct NetCdf {
    file_id: u64,
    store: Arc<dyn Store>,
    header: Header,
    /// The byte ranges of the variables, if the file is NetCDF-3.
    classic_extents: Option<Vec<VariableExtent>>,
    /// The storage of the variables for which it was read together with the header.
    known_storages: Vec<Option<Arc<Storage>>>,
}

impl NetCdf {
    /// `file_id` must identify this version of the file within the process. `parallel` is set for one of many files.
    pub fn open(file_id: u64, store: Arc<dyn Store>, parallel: Option<&ParallelHeaders>) -> Result<Self> {
        if let Some(ParsedFile { header, storages, .. }) = parallel.and_then(|parallel| parallel.read(&*store)) {
            return Ok(Self { file_id, store, header, classic_extents: None, known_storages: storages });
        }
        let classic_extents = check_format(&*store)?;
        Ok(Self { file_id, header: read_header(&*store)?, store, classic_extents, known_storages: Vec::new() })
    }

    fn storage(&self, index: usize, context: &JobContext) -> Result<Arc<Storage>> {
        let known = self.known_storages.get(index).cloned().flatten();
        if let Some(cached) = known.or_else(|| STORAGE_CACHE.get(&(self.file_id, index))) {
            return Ok(cached);
        }
        context.require_tier(ExecutionTier::Light)?;
        let storage = match self.classic_extents.as_ref().and_then(|extents| extents.get(index)) {
            Some(&VariableExtent { begin, record_stride, .. }) => Ok(Storage {
                layout: Layout::Flat { begin, record_stride },
                needs_byte_swap: cfg!(target_endian = "little"),
                chunks: Vec::new(),
            }),
            None => read_storage(&*self.store, &self.header, &self.header.variables[index]),
        };
        self.store.check_unchanged()?;
        let storage = Arc::new(storage?);
        STORAGE_CACHE.insert((self.file_id, index), storage.clone(), size_of_val(&storage.chunks[..]));
        Ok(storage)
    }
}

impl ArraySource for NetCdf {
    fn header(&self) -> &Header {
        &self.header
    }

    fn open_variable<'a>(&'a self, index: usize, context: &'a JobContext) -> Result<Box<dyn Chunks + 'a>> {
        Ok(Box::new(NetCdfChunks::new(&self.store, self.storage(index, context)?, context.forces_libnetcdf())))
    }
}

/// Rejects files that libnetcdf would misread, or for which its error is unclear. Returns the extents of the variables
/// if the file is NetCDF-3.
fn check_format(store: &dyn Store) -> Result<Option<Vec<VariableExtent>>> {
    let path = store.path();
    let size = store.version().size;
    store.require_fetched(searched_ranges(size).into(), FetchKind::Metadata)?;
    let range_reader = store.open()?;
    let start = store.first_bytes()?;
    let Some(&magic) = start.first_chunk::<4>() else {
        return Err(Error::damaged(path, if size == 0 { "it is empty" } else { "it is truncated" }));
    };
    if let Some(description) = describe_other_than_netcdf(path, &start) {
        return Err(Error::OtherFormat { path: path.into(), expected: "NetCDF", description });
    }
    match magic {
        [b'C', b'D', b'F', _] if store.is_partial() => {
            Err(Error::unsupported(path, "NetCDF-3 cannot be read by byte ranges; download the whole file"))
        }
        [b'C', b'D', b'F', version @ (1 | 2 | 5)] => {
            let after_magic =
                SequentialReader { range_reader: &*range_reader, position: magic.len() as u64, end: size };
            let extents = read_extents(after_magic, version)
                .map_err(|_| Error::damaged(path, "its header is truncated or corrupt"))?;
            match extents.iter().map(|extent| extent.end).max() {
                Some(end) if end > size => {
                    Err(Error::damaged(path, format!("it is truncated to {size} of {end} bytes")))
                }
                _ => Ok(Some(extents)),
            }
        }
        [b'G', b'R', b'I', b'B'] => {
            Err(Error::unsupported(path, "it is a GRIB file; convert it to NetCDF with `cdo -f nc4 copy`"))
        }
        [b'P', b'K', 3, 4] | [0x1f, 0x8b, ..] => {
            Err(Error::unsupported(path, "it is a zip or gzip archive; unpack it first"))
        }
        _ => match would_hang(&*range_reader, size) {
            Ok(false) => Ok(None),
            Ok(true) => Err(Error::damaged(path, "its metadata is corrupt")),
            Err(error) => Err(Error::unreadable(path, error)),
        },
    }
}
