//! Redirects HDF5's reads to a partial store, which has only the fetched ranges of a remote file. A read of missing
//! bytes fails and its range is recorded, so nothing waits for the network while the lock is held.

use std::cell::RefCell;
use std::ops::Range;

use springtime_runtime::{Error, Result};

use crate::netcdf::chunk_index::add_descendants;
use crate::store::{FetchKind, RangeReader, Store};

/// HDF5 metadata is clustered, so fetching a little more than was asked for avoids most further requests.
const MIN_FETCH_BYTES: u64 = 32 << 10;
/// Limits the memory of [`ActiveStore::index_nodes`]. Further nodes only miss out on prefetching.
const MAX_INDEX_NODES: usize = 1000;

/// The partial store that this thread's HDF5 reads go to, and a record of those reads.
struct ActiveStore {
    range_reader: Box<dyn RangeReader>,
    size: u64,
    /// Whether to also prefetch the chunks of coordinate variables.
    with_coordinates: bool,
    /// Whether HDF5 has read anything through this store. If not, it has bypassed the hooks.
    was_read: bool,
    missing: Vec<Range<u64>>,
    /// The B-tree nodes of chunk indexes that HDF5 has read.
    index_nodes: Vec<Vec<u8>>,
}

thread_local!(static ACTIVE_STORE: RefCell<Option<ActiveStore>> = const { RefCell::new(None) });

/// The reason why a call reads the file. `ReadHeader` also prefetches coordinates; the others behave alike.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    ReadHeader,
    LocateChunks,
    OpenForValues,
    ReadValues,
}

/// Runs `call` with all of HDF5's reads redirected to `store`. Fails with [`Error::NeedsFetch`] if bytes were missing.
/// The lock must be held, and `call` must not use any other file.
pub fn with_partial_store<T>(store: &dyn Store, purpose: Purpose, call: impl FnOnce() -> Result<T>) -> Result<T> {
    let range_reader = store.open()?;
    let size = store.version().size;
    let with_coordinates = purpose == Purpose::ReadHeader;
    ACTIVE_STORE.set(Some(ActiveStore {
        range_reader,
        size,
        with_coordinates,
        was_read: false,
        missing: Vec::new(),
        index_nodes: Vec::new(),
    }));
    let outcome = call();
    let Some(ActiveStore { range_reader, with_coordinates, was_read, mut missing, index_nodes, .. }) =
        ACTIVE_STORE.take()
    else {
        return outcome;
    };
    if !was_read && purpose == Purpose::ReadHeader && outcome.is_ok() {
        return Err(Error::Internal(
            "HDF5 does not use its default driver; unset the environment variable HDF5_DRIVER".into(),
        ));
    }
    // Check this even if the call succeeded, because both libnetcdf and our header reader ignore some read errors.
    if missing.is_empty() {
        return outcome;
    }
    let mut descendants = Vec::new();
    index_nodes.iter().for_each(|node| add_descendants(node, &*range_reader, with_coordinates, &mut descendants));
    missing.retain(|range| !descendants.contains(range));
    let widened = missing.into_iter().map(|range| range.start..range.end.max(range.start + MIN_FETCH_BYTES));
    store.require_fetched(widened.chain(descendants).collect(), FetchKind::Metadata)?;
    // Another process has fetched the missing ranges in the meantime, so the caller only needs to retry.
    Err(Error::NeedsFetch(Vec::new()))
}

/// Returns the file size of this thread's active store, if there is one.
pub fn active_store_size() -> Option<u64> {
    ACTIVE_STORE.try_with(|active| active.borrow().as_ref().map(|active| active.size)).ok().flatten()
}

/// Reads from the active store into a zeroed buffer. If bytes are missing, records the range and returns false.
pub fn read_active_store(address: u64, buffer: &mut [u8]) -> bool {
    ACTIVE_STORE.with_borrow_mut(|active| active.as_mut().is_some_and(|active| active.read_into(address, buffer)))
}

impl ActiveStore {
    /// Bytes beyond the end of the file stay zero, as with HDF5's default driver.
    fn read_into(&mut self, address: u64, buffer: &mut [u8]) -> bool {
        let length = (buffer.len() as u64).min(self.size.saturating_sub(address));
        self.was_read = true;
        match self.range_reader.read_at(address, &mut buffer[..length as usize]) {
            Ok(()) if buffer.starts_with(b"TREE") && self.index_nodes.len() < MAX_INDEX_NODES => {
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
