//! Bytes that were made in this process.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use springtime_runtime::{Result, Version};

use super::ranges::{Ranges, Store};

#[derive(Clone)]
pub struct Memory {
    name: PathBuf,
    version: Version,
    bytes: Arc<Vec<u8>>,
}

impl Memory {
    pub fn new(name: &str, bytes: Vec<u8>) -> Self {
        Self { name: name.into(), version: Version { size: bytes.len() as u64, tag: Vec::new() }, bytes: bytes.into() }
    }
}

impl Store for Memory {
    fn path(&self) -> &Path {
        &self.name
    }

    fn version(&self) -> &Version {
        &self.version
    }

    fn check_unchanged(&self) -> Result<()> {
        Ok(())
    }

    fn open(&self) -> Result<Box<dyn Ranges>> {
        Ok(Box::new(self.clone()))
    }
}

impl Ranges for Memory {
    fn read_at(&self, address: u64, buffer: &mut [u8]) -> io::Result<()> {
        let wanted = self.bytes.get(address as usize..).and_then(|rest| rest.get(..buffer.len()));
        buffer.copy_from_slice(wanted.ok_or(io::ErrorKind::UnexpectedEof)?);
        Ok(())
    }
}
