//! Opens a NetCDF file, and keeps the chunk tables of its variables.

use std::sync::{Arc, LazyLock};

use springtime_runtime::{Cache, Error, ExecutionTier, JobContext, Result};

use super::chunks::NetCdfChunks;
use super::classic::{VariableExtent, read_extents};
use super::clib::{read_header, read_storage};
use super::global_heap::{searched_ranges, would_hang};
use super::storage::{Layout, Storage};
use crate::header::Header;
use crate::source::{ArraySource, Chunks};
use crate::store::{SequentialReader, Store};

/// By file and variable.
static STORAGE_CACHE: LazyLock<Cache<(u64, usize), Arc<Storage>>> = LazyLock::new(|| Cache::new(32 << 20));

pub struct NetCdf {
    id: u64,
    store: Arc<dyn Store>,
    header: Header,
    /// Where the variables lie, if the file is NetCDF-3.
    classic_extents: Option<Vec<VariableExtent>>,
}

impl NetCdf {
    /// `id` is unique in this process for this version of the file.
    pub fn open(id: u64, store: Arc<dyn Store>) -> Result<Self> {
        let classic_extents = check_format(&*store)?;
        Ok(Self { id, header: read_header(&*store)?, store, classic_extents })
    }

    fn storage(&self, index: usize, context: &JobContext) -> Result<Arc<Storage>> {
        if let Some(cached) = STORAGE_CACHE.get(&(self.id, index)) {
            return Ok(cached);
        }
        context.require(ExecutionTier::Light)?;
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
        STORAGE_CACHE.insert((self.id, index), storage.clone(), size_of_val(&storage.chunks[..]));
        Ok(storage)
    }
}

impl ArraySource for NetCdf {
    fn header(&self) -> &Header {
        &self.header
    }

    fn open_variable<'a>(&'a self, index: usize, context: &'a JobContext) -> Result<Box<dyn Chunks + 'a>> {
        Ok(Box::new(NetCdfChunks::new(&self.store, self.storage(index, context)?, context.uses_libnetcdf())))
    }
}

/// Catches what libnetcdf would misread or explain badly. Gives the placements of a NetCDF-3 file.
fn check_format(store: &dyn Store) -> Result<Option<Vec<VariableExtent>>> {
    let path = store.path();
    let size = store.version().size;
    store.require(searched_ranges(size).into(), false)?;
    let ranges = store.open()?;
    let mut magic = [0; 4];
    if ranges.read_at(0, &mut magic).is_err() {
        return Err(Error::damaged(path, if size == 0 { "it is empty" } else { "it is cut off" }));
    }
    match magic {
        [b'C', b'D', b'F', _] if store.is_partial() => Err(Error::unsupported(path, "NetCDF-3 is only read whole")),
        [b'C', b'D', b'F', version @ (1 | 2 | 5)] => {
            let after_magic = SequentialReader { ranges: &*ranges, position: magic.len() as u64, end: size };
            let extents = read_extents(after_magic, version)
                .map_err(|_| Error::damaged(path, "its header is cut off or corrupt"))?;
            match extents.iter().map(|extent| extent.end).max() {
                Some(end) if end > size => Err(Error::damaged(path, format!("it is cut off at {size} of {end} bytes"))),
                _ => Ok(Some(extents)),
            }
        }
        [b'G', b'R', b'I', b'B'] => Err(Error::unsupported(path, "it is GRIB; convert it with `cdo -f nc4 copy`")),
        [b'P', b'K', 3, 4] | [0x1f, 0x8b, ..] => {
            Err(Error::unsupported(path, "it is a zip or gzip archive; unpack it"))
        }
        _ => match would_hang(&*ranges, size) {
            Ok(false) => Ok(None),
            Ok(true) => Err(Error::damaged(path, "its metadata is corrupt")),
            Err(error) => Err(Error::unreadable(path, error)),
        },
    }
}
