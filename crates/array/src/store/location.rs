//! The ways in which a request can refer to a file.

use std::path::PathBuf;
use std::sync::Arc;

use springtime_runtime::Result;

use super::local::LocalFile;
use super::partial_file::PartialFile;
use super::ranges::Store;
use crate::raster_view::RasterView;

#[derive(Clone)]
pub enum Location {
    /// A local file, in the version that is at this path when it is opened.
    Path(PathBuf),
    /// The local data file with the fetched byte ranges of a remote file.
    Partial(PathBuf),
    /// A store that the caller has already created.
    Store(Arc<dyn Store>),
    /// A file that must be a GeoTIFF, and the bands to read. The other locations must be NetCDF files.
    Raster(Box<Location>, RasterView),
}

impl Location {
    pub fn name(&self) -> &std::path::Path {
        match self {
            Self::Path(path) | Self::Partial(path) => path,
            Self::Store(store) => store.path(),
            Self::Raster(file, _) => file.name(),
        }
    }

    pub fn raster_view(&self) -> Option<&RasterView> {
        if let Self::Raster(_, view) = self { Some(view) } else { None }
    }

    pub fn store(&self) -> Result<Arc<dyn Store>> {
        Ok(match self {
            Self::Partial(path) => Arc::new(PartialFile::new(path)?),
            Self::Path(path) => Arc::new(LocalFile::new(path)?),
            Self::Store(store) => store.clone(),
            Self::Raster(file, _) => file.store()?,
        })
    }
}
