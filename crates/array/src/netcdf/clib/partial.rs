//! Has HDF5 read a partial store in place of its local file. A byte that is not there fails the read and is noted, so
//! nothing waits for a network under the lock.

use std::cell::RefCell;
use std::ops::Range;

use springtime_runtime::{Error, Result};

use crate::netcdf::chunk_index::add_descendants;
use crate::store::{Ranges, Store};

/// Metadata lies in clumps, so a little more than was asked for saves most requests.
const LEAST_FETCHED: u64 = 32 << 10;

struct Served {
    ranges: Box<dyn Ranges>,
    size: u64,
    with_coordinates: bool,
    was_read: bool,
    missed: Vec<Range<u64>>,
    /// Whole nodes of chunk indexes that were read.
    nodes: Vec<Vec<u8>>,
}

thread_local!(static SERVED: RefCell<Option<Served>> = const { RefCell::new(None) });

/// What a call does with the file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Header,
    Opening,
    ReadingOn,
}

/// Runs `call` with the store behind every read. The lock is held, and `call` uses no other file.
pub fn serving<T>(store: &dyn Store, purpose: Purpose, call: impl FnOnce() -> Result<T>) -> Result<T> {
    let (ranges, size, with_coordinates) = (store.open()?, store.version().size, purpose == Purpose::Header);
    SERVED.set(Some(Served { ranges, size, with_coordinates, was_read: false, missed: Vec::new(), nodes: Vec::new() }));
    let outcome = call();
    let Some(Served { ranges, with_coordinates, was_read, mut missed, nodes, .. }) = SERVED.take() else {
        return outcome;
    };
    if !was_read && purpose == Purpose::Header && outcome.is_ok() {
        return Err(Error::Internal("HDF5 does not use its default driver; unset HDF5_DRIVER".into()));
    }
    // Also after a success: libnetcdf and we pass over some things that cannot be read.
    if missed.is_empty() {
        return outcome;
    }
    let mut under_nodes = Vec::new();
    nodes.iter().for_each(|node| add_descendants(node, &*ranges, with_coordinates, &mut under_nodes));
    missed.retain(|range| !under_nodes.contains(range));
    let widened = missed.into_iter().map(|range| range.start..range.end.max(range.start + LEAST_FETCHED));
    store.require(widened.chain(under_nodes).collect(), false)?;
    // Another process has fetched them meanwhile.
    Err(Error::NeedsFetch(Vec::new()))
}

/// That of the store behind this thread's reads, if there is one.
pub fn served_size() -> Option<u64> {
    SERVED.try_with(|served| served.borrow().as_ref().map(|served| served.size)).ok().flatten()
}

/// Fills a buffer of zeros from that store, or notes what it lacks.
pub fn serve(address: u64, buffer: &mut [u8]) -> bool {
    SERVED.with_borrow_mut(|served| served.as_mut().is_some_and(|served| served.fill(address, buffer)))
}

impl Served {
    /// Beyond the file's end it leaves zeros, as HDF5's own driver does.
    fn fill(&mut self, address: u64, buffer: &mut [u8]) -> bool {
        let length = (buffer.len() as u64).min(self.size.saturating_sub(address));
        self.was_read = true;
        match self.ranges.read_at(address, &mut buffer[..length as usize]) {
            Ok(()) if buffer.starts_with(b"TREE") && self.nodes.len() < 1000 => self.nodes.push(buffer.to_vec()),
            Ok(()) => {}
            Err(_) => {
                self.missed.push(address..address + length);
                return false;
            }
        }
        true
    }
}
