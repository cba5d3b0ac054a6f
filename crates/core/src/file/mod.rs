//! NetCDF files as stored: headers and chunk tables, read once and kept until the file changes.

mod cache;
mod classic;
mod global_heap;
mod header;
mod lock;
mod storage;

use std::fs::{self, File, Metadata};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};
use std::time::SystemTime;

pub(crate) use cache::Cache;
pub(crate) use header::with_number_type;
pub use header::{Attribute, Attributes, Header, NumberType, Values, Variable};
pub use lock::{Attempt, FileLock};
pub(crate) use storage::{ChunkPlace, Filter, Layout, Storage};

use crate::clib;
use crate::control::Control;
use crate::error::{Error, Result};

static HEADERS: LazyLock<Cache<PathBuf, Arc<NcFile>>> = LazyLock::new(|| Cache::new(32 << 20));
static STORAGE: LazyLock<Cache<(u64, usize), Arc<Storage>>> = LazyLock::new(|| Cache::new(32 << 20));

/// What tells one state of a file from another without reading it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stamp {
    pub size: u64,
    modified: Option<SystemTime>,
    /// The inode and its change time, which catch a replacement that kept size and date.
    #[cfg(unix)]
    inode: (u64, i64, i64),
}

impl Stamp {
    fn of(metadata: &Metadata) -> Self {
        #[cfg(unix)]
        use std::os::unix::fs::MetadataExt;
        Self {
            size: metadata.len(),
            modified: metadata.modified().ok(),
            #[cfg(unix)]
            inode: (metadata.ino(), metadata.ctime(), metadata.ctime_nsec()),
        }
    }
}

pub(crate) struct NcFile {
    /// Unique in this process for this state of the file: the key of all that is cached about it.
    pub id: u64,
    pub path: PathBuf,
    pub stamp: Stamp,
    pub header: Header,
    classic: Option<Vec<classic::Placement>>,
    pub grids: crate::cf::Grids,
}

impl NcFile {
    pub fn open(path: &Path, control: &Control) -> Result<Arc<Self>> {
        // libnetcdf would take a relative path such as `http://…` for an address.
        let path = std::path::absolute(path).map_err(|e| Error::unreadable(path, e))?;
        let metadata = fs::metadata(&path).map_err(|e| Error::unreadable(&path, e))?;
        let stamp = Stamp::of(&metadata);
        if let Some(known) = HEADERS.get(&path).filter(|known| known.stamp == stamp) {
            return Ok(known);
        }
        control.may_take_time()?;
        if !metadata.is_file() {
            return Err(Error::unsupported(&path, "it is a folder or a device, not a file"));
        }

        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let classic = check_format(&path, stamp.size)?;
        let header = clib::read_header(&path)?;
        let numbers: usize = header.variables.iter().map(|v| v.numbers().map_or(0, <[f64]>::len)).sum();
        // Coordinates are held twice: as stored, and decoded.
        let bytes = 16 * numbers + 4096 * header.variables.len();
        let id = NEXT_ID.fetch_add(1, Relaxed);
        let file = Arc::new(Self { id, path: path.clone(), stamp, header, classic, grids: Default::default() });
        HEADERS.insert(path, file.clone(), bytes);
        Ok(file)
    }

    pub fn check_unchanged(&self) -> Result<()> {
        match fs::metadata(&self.path) {
            Ok(metadata) if Stamp::of(&metadata) == self.stamp => Ok(()),
            _ => Err(Error::Changed { path: self.path.clone() }),
        }
    }

    /// How the variable at `index` of the header is stored.
    pub fn storage(&self, index: usize, control: &Control) -> Result<Arc<Storage>> {
        if let Some(known) = STORAGE.get(&(self.id, index)) {
            return Ok(known);
        }
        control.may_take_time()?;
        let storage = match self.classic.as_ref().and_then(|placements| placements.get(index)) {
            Some(&classic::Placement { begin, record_stride, .. }) => Ok(Storage {
                layout: Layout::Flat { begin, record_stride },
                swapped: cfg!(target_endian = "little"),
                chunks: Vec::new(),
            }),
            None => clib::read_storage(&self.path, &self.header.variables[index]),
        };
        self.check_unchanged()?;
        let storage = Arc::new(storage?);
        STORAGE.insert((self.id, index), storage.clone(), size_of_val(&storage.chunks[..]));
        Ok(storage)
    }
}

/// Catches what libnetcdf would misread or explain badly. Gives the placements of a NetCDF-3 file.
fn check_format(path: &Path, size: u64) -> Result<Option<Vec<classic::Placement>>> {
    let mut handle = File::open(path).map_err(|e| Error::unreadable(path, e))?;
    let mut magic = [0; 4];
    if handle.read_exact(&mut magic).is_err() {
        return Err(Error::damaged(path, if size == 0 { "it is empty" } else { "it is cut off" }));
    }
    match magic {
        [b'C', b'D', b'F', version @ (1 | 2 | 5)] => {
            let placements = classic::placements(handle, version)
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
        _ => match global_heap::would_hang(&mut handle, size) {
            Ok(false) => Ok(None),
            Ok(true) => Err(Error::damaged(path, "its metadata is corrupt")),
            Err(error) => Err(Error::unreadable(path, error)),
        },
    }
}
