//! Detects the only kind of corruption that is known to make HDF5 hang.
//!
//! An HDF5 global heap has no checksum. If a corrupt heap has an object of size zero, HDF5 (seen in 1.14) loops forever
//! while it holds the lock that all other files need. NetCDF writers put the heap near the start or at the end of the
//! file, so only those two regions are searched.

use std::io;
use std::ops::Range;

use crate::store::RangeReader;

const SEARCHED_BYTES: u64 = 256 << 10;
const SIGNATURE: &[u8] = b"GCOL\x01";
/// The size of the header of a heap, and also of each object in it. Both headers end with an 8-byte size.
const HEADER_BYTES: usize = 16;

pub fn searched_ranges(size: u64) -> [Range<u64>; 2] {
    [0..SEARCHED_BYTES.min(size), size.saturating_sub(SEARCHED_BYTES)..size]
}

pub fn would_hang(file: &dyn RangeReader, size: u64) -> io::Result<bool> {
    for Range { start, end } in searched_ranges(size) {
        let mut bytes = vec![0; (end - start) as usize];
        file.read_at(start, &mut bytes)?;
        if memchr::memmem::find_iter(&bytes, SIGNATURE).any(|offset| find_stall(&bytes[offset..]).is_some()) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Walks through the objects of the heap as HDF5 does. Returns `Some` if the walk stops advancing.
fn find_stall(heap: &[u8]) -> Option<()> {
    let header = |offset: usize| {
        let bytes = heap.get(offset..)?.first_chunk::<HEADER_BYTES>()?;
        Some((bytes[..2] == [0, 0], u64::from_le_bytes(*bytes.last_chunk()?) as usize))
    };
    let (_, heap_bytes) = header(0)?;
    let mut offset = HEADER_BYTES;
    while offset.checked_add(HEADER_BYTES)? <= heap_bytes {
        let (is_free_space, size) = header(offset)?;
        let object_bytes = if is_free_space { size } else { (size.wrapping_add(7) & !7).wrapping_add(HEADER_BYTES) };
        if object_bytes == 0 {
            return Some(());
        }
        offset = offset.checked_add(object_bytes)?;
    }
    None
}
