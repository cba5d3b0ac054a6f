//! Creates a netCDF-4 file with libnetcdf, then fills it with chunks that were compressed outside the lock.

use std::path::{Path, PathBuf};

use hdf5_metno_sys::{h5d, h5f, h5p};
use netcdf::AttributeValue as Value;
use springtime_runtime::{Error, Result};

use super::alias::with_safe_path;
use super::lock;
use crate::encode::Encoding;
use crate::header::with_number_type;
use crate::header::{Attribute, Header, NumberType, Values, Variable};

pub struct NetCdfWriter {
    path: PathBuf,
    file: hdf5_metno::File,
}

impl NetCdfWriter {
    /// Creates the file. Variables with a chunk shape get the filters of `encoding`, and are filled later by
    /// [`Self::put_chunks`]. The other variables are written from their values in `header`.
    pub fn create(path: &Path, header: &Header, encoding: Encoding) -> Result<Self> {
        let create = |name: &Path| {
            write_with_lock(path, || define(name, header, encoding))?;
            write_with_lock(path, || hdf5_metno::File::open_rw(name))
        };
        let file = std::fs::File::create(path).map(drop).and_then(|()| with_safe_path(path, create));
        Ok(Self { path: path.into(), file: file.map_err(|error| Error::write_failed(path, error))?? })
    }

    /// Stores encoded chunks, each with the position of its first value.
    pub fn put_chunks(&self, name: &str, chunks: &[(Vec<usize>, Vec<u8>)]) -> Result<()> {
        // Release the lock between batches, so that readers do not wait long.
        chunks.chunks(64).try_for_each(|batch| {
            write_with_lock(&self.path, || -> hdf5_metno::Result<()> {
                let dataset = self.file.dataset(name)?;
                for (origin, bytes) in batch {
                    let origin: Vec<u64> = origin.iter().map(|&position| position as u64).collect();
                    if origin.len() != dataset.ndim() {
                        return Err("a chunk has the wrong rank".into());
                    }
                    let size = bytes.len();
                    let data = bytes.as_ptr().cast();
                    // SAFETY: `origin` has the dataset's rank, `data` holds `size` bytes, and the lock is held.
                    let status =
                        unsafe { h5d::H5Dwrite_chunk(dataset.id(), h5p::H5P_DEFAULT, 0, origin.as_ptr(), size, data) };
                    hdf5_metno::h5check(status)?;
                }
                Ok(())
            })
        })
    }

    pub fn finish(self) -> Result<()> {
        write_with_lock(&self.path, || {
            // SAFETY: the handle is open and the lock is held.
            hdf5_metno::h5check(unsafe { h5f::H5Fflush(self.file.id(), h5f::H5F_SCOPE_LOCAL) })?;
            self.file.close()
        })
    }
}

fn write_with_lock<T, E: ToString>(path: &Path, call: impl FnOnce() -> std::result::Result<T, E>) -> Result<T> {
    let outcome = lock::with_lock(|| call().map_err(|error| error.to_string()));
    outcome.unwrap_or_else(|| Err("libnetcdf failed".into())).map_err(|reason| {
        // HDF5's long message contains the operating system's error message. Report only that part.
        let system_message = reason.split("error message = '").nth(1).and_then(|rest| rest.split('\'').next());
        Error::write_failed(path, system_message.unwrap_or(&reason))
    })
}

fn define(path: &Path, header: &Header, encoding: Encoding) -> netcdf::Result<()> {
    let mut file = netcdf::create(path)?;
    for (name, value) in &header.attributes.0 {
        file.add_attribute(name, attribute(value))?;
    }
    for variable in &header.variables {
        for (name, &length) in variable.dimensions.iter().zip(&variable.shape) {
            if file.dimension(name).is_none() {
                file.add_dimension(name, length)?;
            }
        }
        define_variable(&mut file, variable, encoding)?;
    }
    file.close()
}

fn define_variable(file: &mut netcdf::FileMut, variable: &Variable, encoding: Encoding) -> netcdf::Result<()> {
    let dimensions: Vec<&str> = variable.dimensions.iter().map(String::as_str).collect();
    if let Values::Texts(texts) = &variable.values {
        let mut target = file.add_string_variable(&variable.name, &dimensions)?;
        for (name, value) in &variable.attributes.0 {
            target.put_attribute(name, attribute(value))?;
        }
        return texts.iter().enumerate().try_for_each(|(index, text)| target.put_string(text, [index]));
    }
    let kind = variable.kind.unwrap_or(NumberType::F64);
    let mut target = with_number_type!(kind, T => file.add_variable::<T>(&variable.name, &dimensions))?;
    if let Some(chunk_shape) = &variable.chunk_shape {
        target.set_chunking(chunk_shape)?;
        // This only declares the filters. The level has no effect, because `Encoding::encode` compresses the chunks.
        target.set_compression(1, encoding == Encoding::Shuffled)?;
    }
    for (name, value) in &variable.attributes.0 {
        target.put_attribute(name, attribute(value))?;
    }
    variable.numbers().map_or(Ok(()), |numbers| target.put_values(numbers, ..))
}

fn attribute(value: &Attribute) -> Value {
    match value {
        Attribute::Text(text) => Value::Str(text.clone()),
        Attribute::Numbers(kind, numbers) => {
            with_number_type!(kind, T => numbers.iter().map(|&number| number as T).collect::<Vec<T>>().into())
        }
    }
}
