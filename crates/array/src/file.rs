//! One version of an array file in any format. The header is read once and cached until the file changes.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use springtime_runtime::{Cache, Error, ExecutionTier, JobContext, Result, Workers};

use crate::geotiff::GeoTiff;
use crate::header::Header;
use crate::memory::MemoryArrays;
use crate::netcdf::{NetCdf, ParallelHeaders};
use crate::other_formats::is_tiff;
use crate::raster_view::RasterView;
use crate::source::ArraySource;
use crate::store::{Location, Store};

/// Above this number, files are opened on all threads.
const MAX_FILES_IN_SEQUENCE: usize = 32;
const ESTIMATED_METADATA_BYTES_PER_VARIABLE: usize = 4096;

static NEXT_ID: AtomicU64 = AtomicU64::new(0);
type FileCache = Cache<(PathBuf, Option<RasterView>), Arc<ArrayFile>>;
static FILE_CACHE: LazyLock<FileCache> = LazyLock::new(|| Cache::new(32 << 20));

pub struct ArrayFile {
    /// Identifies this version of the file within the process. Caches of the file's data use it as their key.
    pub id: u64,
    path: PathBuf,
    /// `None` for arrays in memory.
    pub store: Option<Arc<dyn Store>>,
    pub(crate) source: Box<dyn ArraySource>,
    /// When [`Self::check_unchanged_occasionally`] last asked the system.
    last_checked: Mutex<Option<Instant>>,
}

impl ArrayFile {
    pub fn open(location: &Location, context: &JobContext) -> Result<Arc<Self>> {
        Self::open_with(location, None, context)
    }

    /// Opens each location, and returns the first error in their order.
    pub fn open_all(locations: Vec<&Location>, context: &JobContext) -> Result<Vec<Arc<Self>>> {
        let are_many = locations.len() > MAX_FILES_IN_SEQUENCE;
        let headers = (are_many && !context.forces_libnetcdf()).then(ParallelHeaders::default);
        let open_batch = |batch: &[&Location]| {
            let open = |location: &&Location| {
                context.check_cancelled().and_then(|()| Self::open_with(location, headers.as_ref(), context))
            };
            Ok(batch.iter().map(open).collect::<Result<Vec<_>>>())
        };
        let batches = Workers::parallel_if(are_many, context)?
            .map(locations.chunks(MAX_FILES_IN_SEQUENCE).collect(), open_batch)?;
        Ok(batches.into_iter().collect::<Result<Vec<_>>>()?.concat())
    }

    /// Opens a NetCDF or GeoTIFF file, whichever it is, to describe it.
    pub fn open_any(location: &Location, context: &JobContext) -> Result<Arc<Self>> {
        match Self::open(location, context) {
            Err(Error::OtherFormat { .. }) if is_tiff(&location.store()?.first_bytes()?) => {
                let view = RasterView { is_only_described: true, ..RasterView::default() };
                Self::open(&Location::Raster(Box::new(location.clone()), view), context)
            }
            outcome => outcome,
        }
    }

    fn open_with(location: &Location, headers: Option<&ParallelHeaders>, context: &JobContext) -> Result<Arc<Self>> {
        let store = location.store()?;
        let path = store.path().to_path_buf();
        let key = (path.clone(), location.raster_view().cloned());
        let is_current = |cached: &Arc<Self>| cached.store.as_ref().is_some_and(|old| old.version() == store.version());
        if let Some(cached) = FILE_CACHE.get(&key).filter(is_current) {
            return Ok(cached);
        }
        context.require_tier(ExecutionTier::Light)?;
        let id = NEXT_ID.fetch_add(1, Relaxed);
        let source: Box<dyn ArraySource> = match location.raster_view() {
            Some(view) => Box::new(GeoTiff::open(id, store.clone(), view)?),
            None => Box::new(NetCdf::open(id, store.clone(), headers)?),
        };
        let variables = &source.header().variables;
        let number_count: usize = variables.iter().map(|v| v.numbers().map_or(0, <[f64]>::len)).sum();
        let bytes = size_of::<f64>() * number_count + ESTIMATED_METADATA_BYTES_PER_VARIABLE * variables.len();
        let file = Arc::new(Self { id, path, store: Some(store), source, last_checked: Mutex::default() });
        FILE_CACHE.insert(key, file.clone(), bytes);
        Ok(file)
    }

    /// Wraps arrays in memory as a file. Messages show `name` in place of a path.
    pub fn in_memory(name: &str, arrays: MemoryArrays) -> Arc<Self> {
        Arc::new(Self {
            id: NEXT_ID.fetch_add(1, Relaxed),
            path: name.into(),
            store: None,
            source: Box::new(arrays),
            last_checked: Mutex::default(),
        })
    }

    pub fn header(&self) -> &Header {
        self.source.header()
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Fails with [`Error::Changed`] if the file has changed since it was opened.
    pub fn check_unchanged(&self) -> Result<()> {
        self.store.as_ref().map_or(Ok(()), |store| store.check_unchanged())
    }

    /// Like [`Self::check_unchanged`], but asks the system at most twice a second while the file stays the same.
    pub fn check_unchanged_occasionally(&self) -> Result<()> {
        let mut last_checked = self.last_checked.lock();
        if last_checked.is_none_or(|time| time.elapsed() > Duration::from_millis(500)) {
            self.check_unchanged()?;
            *last_checked = Some(Instant::now());
        }
        Ok(())
    }

    /// Whether this is a remote file of which only some bytes may have been fetched.
    pub fn is_partial(&self) -> bool {
        self.store.as_ref().is_some_and(|store| store.is_partial())
    }
}
