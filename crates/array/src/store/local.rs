//! The store for a local file.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use springtime_runtime::{Error, Result, Version, file_version};

use super::ranges::{RangeReader, Store};
use crate::other_formats::describe_folder;

pub struct LocalFile {
    path: PathBuf,
    version: Version,
}

impl LocalFile {
    pub fn new(path: &Path) -> Result<Self> {
        // Make the path absolute, because libnetcdf would treat a relative path such as `http://…` as a URL.
        let path = std::path::absolute(path).map_err(|e| Error::unreadable(path, e))?;
        let metadata = fs::metadata(&path).map_err(|e| Error::unreadable(&path, e))?;
        if !metadata.is_file() {
            return Err(Error::unsupported(&path, format!("it is {}", describe_folder(&path))));
        }
        Ok(Self { path, version: file_version(&metadata) })
    }
}

impl Store for LocalFile {
    fn path(&self) -> &Path {
        &self.path
    }

    fn version(&self) -> &Version {
        &self.version
    }

    fn check_unchanged(&self) -> Result<()> {
        match fs::metadata(&self.path) {
            Ok(metadata) if file_version(&metadata) == self.version => Ok(()),
            _ => Err(Error::Changed { path: self.path.clone() }),
        }
    }

    fn open(&self) -> Result<Box<dyn RangeReader>> {
        Ok(Box::new(File::open(&self.path).map_err(|e| Error::unreadable(&self.path, e))?))
    }
}

impl RangeReader for File {
    #[cfg(unix)]
    fn read_at(&self, address: u64, buffer: &mut [u8]) -> io::Result<()> {
        std::os::unix::fs::FileExt::read_exact_at(self, buffer, address)
    }

    #[cfg(windows)]
    fn read_at(&self, address: u64, buffer: &mut [u8]) -> io::Result<()> {
        let mut filled = 0;
        while filled < buffer.len() {
            match std::os::windows::fs::FileExt::seek_read(self, &mut buffer[filled..], address + filled as u64)? {
                0 => return Err(io::ErrorKind::UnexpectedEof.into()),
                read => filled += read,
            }
        }
        Ok(())
    }
}
