//! One version of a NetCDF file: its header and chunk tables, read once and kept until the file changes.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};

use springtime_runtime::{Cache, Error, ExecutionTier, JobContext, Result};

use crate::header::{Header, Variable};
use crate::netcdf::{Layout, Placement, Storage, placements, read_header, read_storage, searched_ranges, would_hang};
use crate::store::{Location, Memory, Sequential, Store};

static NEXT_ID: AtomicU64 = AtomicU64::new(0);
static HEADERS: LazyLock<Cache<PathBuf, Arc<ArrayFile>>> = LazyLock::new(|| Cache::new(32 << 20));
static STORAGE: LazyLock<Cache<(u64, usize), Arc<Storage>>> = LazyLock::new(|| Cache::new(32 << 20));

pub struct ArrayFile {
    /// Unique in this process for this version of the file: the key of all that is cached about it.
    pub id: u64,
    pub store: Arc<dyn Store>,
    pub header: Header,
    /// Where the variables lie, if it is NetCDF-3.
    classic: Option<Vec<Placement>>,
}

impl ArrayFile {
    pub fn open(location: &Location, context: &JobContext) -> Result<Arc<Self>> {
        let store = location.store()?;
        let path = store.path().to_path_buf();
        if let Some(known) = HEADERS.get(&path).filter(|known| known.store.version() == store.version()) {
            return Ok(known);
        }
        context.require(ExecutionTier::Light)?;
        let classic = check_format(&*store)?;
        let header = read_header(&*store)?;
        let numbers: usize = header.variables.iter().map(|v| v.numbers().map_or(0, <[f64]>::len)).sum();
        let bytes = size_of::<f64>() * numbers + 4096 * header.variables.len();
        let file = Arc::new(Self { id: NEXT_ID.fetch_add(1, Relaxed), store, header, classic });
        HEADERS.insert(path, file.clone(), bytes);
        Ok(file)
    }

    /// Of variables that each come with their values as NetCDF-3 has them: flat, and big-endian.
    pub fn in_memory(name: &str, variables: Vec<(Variable, Vec<u8>)>) -> Arc<Self> {
        let (mut header, mut bytes, mut placements) = (Header::default(), Vec::new(), Vec::new());
        for (variable, values) in variables {
            let begin = bytes.len() as u64;
            bytes.extend(values);
            placements.push(Placement { begin, record_stride: None, end: bytes.len() as u64 });
            header.variables.push(variable);
        }
        let store = Arc::new(Memory::new(name, bytes));
        Arc::new(Self { id: NEXT_ID.fetch_add(1, Relaxed), store, header, classic: Some(placements) })
    }

    pub fn path(&self) -> &Path {
        self.store.path()
    }

    /// How the variable at `index` of the header is stored.
    pub fn storage(&self, index: usize, context: &JobContext) -> Result<Arc<Storage>> {
        if let Some(known) = STORAGE.get(&(self.id, index)) {
            return Ok(known);
        }
        context.require(ExecutionTier::Light)?;
        let storage = match self.classic.as_ref().and_then(|placements| placements.get(index)) {
            Some(&Placement { begin, record_stride, .. }) => Ok(Storage {
                layout: Layout::Flat { begin, record_stride },
                swapped: cfg!(target_endian = "little"),
                chunks: Vec::new(),
            }),
            None => read_storage(&*self.store, &self.header, &self.header.variables[index]),
        };
        self.store.check_unchanged()?;
        let storage = Arc::new(storage?);
        STORAGE.insert((self.id, index), storage.clone(), size_of_val(&storage.chunks[..]));
        Ok(storage)
    }
}

/// Catches what libnetcdf would misread or explain badly. Gives the placements of a NetCDF-3 file.
fn check_format(store: &dyn Store) -> Result<Option<Vec<Placement>>> {
    let (path, size) = (store.path(), store.version().size);
    store.require(searched_ranges(size).into(), false)?;
    let ranges = store.open()?;
    let mut magic = [0; 4];
    if ranges.read_at(0, &mut magic).is_err() {
        return Err(Error::damaged(path, if size == 0 { "it is empty" } else { "it is cut off" }));
    }
    match magic {
        [b'C', b'D', b'F', _] if store.is_partial() => Err(Error::unsupported(path, "NetCDF-3 is only read whole")),
        [b'C', b'D', b'F', version @ (1 | 2 | 5)] => {
            let after_magic = Sequential { ranges: &*ranges, position: magic.len() as u64, end: size };
            let placements = placements(after_magic, version)
                .map_err(|_| Error::damaged(path, "its header is cut off or corrupt"))?;
            match placements.iter().map(|placement| placement.end).max() {
                Some(end) if end > size => Err(Error::damaged(path, format!("it is cut off at {size} of {end} bytes"))),
                _ => Ok(Some(placements)),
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
