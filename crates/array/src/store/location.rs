//! The ways in which a request can refer to a file.

use std::path::PathBuf;
use std::sync::Arc;

use springtime_runtime::Result;

use super::fetched::Fetched;
use super::local::LocalFile;
use super::ranges::Store;

#[derive(Clone)]
pub enum Location {
    /// A local file, in the version that is at this path when it is opened.
    Path(PathBuf),
    /// The local data file with the fetched byte ranges of a remote file.
    Fetched(PathBuf),
    Store(Arc<dyn Store>),
}

impl Location {
    pub fn name(&self) -> &std::path::Path {
        match self {
            Self::Path(path) | Self::Fetched(path) => path,
            Self::Store(store) => store.path(),
        }
    }

    pub fn store(&self) -> Result<Arc<dyn Store>> {
        Ok(match self {
            Self::Fetched(path) => Arc::new(Fetched::new(path)?),
            Self::Path(path) => Arc::new(LocalFile::new(path)?),
            Self::Store(store) => store.clone(),
        })
    }
}
