//! Reads values with libnetcdf. This is slow and single-threaded, but supports every storage layout.

use std::sync::Arc;

use springtime_runtime::{Error, Result};

use super::lock;
use super::partial::Purpose;
use crate::store::Store;

pub struct LibnetcdfReader {
    store: Arc<dyn Store>,
    file: netcdf::File,
}

impl LibnetcdfReader {
    pub fn open(store: &Arc<dyn Store>) -> Result<Self> {
        lock::read_with_lock(&**store, Purpose::OpenForValues, || {
            Ok(Self { store: store.clone(), file: lock::open(store.path())? })
        })
    }

    /// Reads the raw values of a hyperslab, in row-major order and native byte order.
    pub fn bytes(&self, name: &str, start: &[usize], count: &[usize]) -> Result<Vec<u8>> {
        self.with_variable(name, |variable| variable.get_raw_values((start, count)))
    }

    pub fn numbers(&self, name: &str) -> Result<Vec<f64>> {
        self.with_variable(name, |variable| variable.get_values(..))
    }

    fn with_variable<T>(&self, name: &str, read: impl FnOnce(&netcdf::Variable) -> netcdf::Result<T>) -> Result<T> {
        let path = self.store.path();
        lock::read_with_lock(&*self.store, Purpose::ReadValues, || {
            let variable = self.file.variable(name).ok_or_else(|| Error::Changed { path: path.into() })?;
            read(&variable).map_err(|e| Error::damaged(path, format!("the values of {name} are corrupt ({e})")))
        })
    }
}
