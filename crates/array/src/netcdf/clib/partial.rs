//! Has HDF5 read a partial store in place of its local file. A byte that is not there fails the read and is noted, so
//! nothing waits for a network under the lock.

use std::cell::RefCell;
use std::ops::Range;

use springtime_runtime::{Error, Result};

use crate::netcdf::chunk_index::add_descendants;
use crate::store::{Ranges, Store};

/// Metadata lies in clumps, so a little more than was asked for saves most requests.
const MIN_FETCH_BYTES: u64 = 32 << 10;

struct ActiveStore {
    ranges: Box<dyn Ranges>,
    size: u64,
    with_coordinates: bool,
    was_read: bool,
    missing: Vec<Range<u64>>,
    /// Whole nodes of chunk indexes that were read.
    index_nodes: Vec<Vec<u8>>,
}

thread_local!(static ACTIVE_STORE: RefCell<Option<ActiveStore>> = const { RefCell::new(None) });

/// What a call does with the file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    ReadHeader,
    Open,
    ReadValues,
}

/// Runs `call` with the store behind every read. The lock is held, and `call` uses no other file.
pub fn with_partial_store<T>(store: &dyn Store, purpose: Purpose, call: impl FnOnce() -> Result<T>) -> Result<T> {
    let ranges = store.open()?;
    let size = store.version().size;
    let with_coordinates = purpose == Purpose::ReadHeader;
    ACTIVE_STORE.set(Some(ActiveStore {
        ranges,
        size,
        with_coordinates,
        was_read: false,
        missing: Vec::new(),
        index_nodes: Vec::new(),
    }));
    let outcome = call();
    let Some(ActiveStore { ranges, with_coordinates, was_read, mut missing, index_nodes, .. }) = ACTIVE_STORE.take()
    else {
        return outcome;
    };
    if !was_read && purpose == Purpose::ReadHeader && outcome.is_ok() {
        return Err(Error::Internal("HDF5 does not use its default driver; unset HDF5_DRIVER".into()));
    }
    // Also after a success: libnetcdf and we pass over some things that cannot be read.
    if missing.is_empty() {
        return outcome;
    }
    let mut descendants = Vec::new();
    index_nodes.iter().for_each(|node| add_descendants(node, &*ranges, with_coordinates, &mut descendants));
    missing.retain(|range| !descendants.contains(range));
    let widened = missing.into_iter().map(|range| range.start..range.end.max(range.start + MIN_FETCH_BYTES));
    store.require(widened.chain(descendants).collect(), false)?;
    // Another process has fetched them meanwhile.
    Err(Error::NeedsFetch(Vec::new()))
}

/// That of the store behind this thread's reads, if there is one.
pub fn active_store_size() -> Option<u64> {
    ACTIVE_STORE.try_with(|active| active.borrow().as_ref().map(|active| active.size)).ok().flatten()
}

/// Fills a buffer of zeros from that store, or notes what it lacks.
pub fn read_active_store(address: u64, buffer: &mut [u8]) -> bool {
    ACTIVE_STORE.with_borrow_mut(|active| active.as_mut().is_some_and(|active| active.fill(address, buffer)))
}

impl ActiveStore {
    /// Beyond the file's end it leaves zeros, as HDF5's own driver does.
    fn fill(&mut self, address: u64, buffer: &mut [u8]) -> bool {
        let length = (buffer.len() as u64).min(self.size.saturating_sub(address));
        self.was_read = true;
        match self.ranges.read_at(address, &mut buffer[..length as usize]) {
            Ok(()) if buffer.starts_with(b"TREE") && self.index_nodes.len() < 1000 => {
                self.index_nodes.push(buffer.to_vec())
            }
            Ok(()) => {}
            Err(_) => {
                self.missing.push(address..address + length);
                return false;
            }
        }
        true
    }
}
