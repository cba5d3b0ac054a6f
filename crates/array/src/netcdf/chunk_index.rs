//! Looks ahead in HDF5's usual chunk index, a B-tree, so that a whole level of it can be fetched at once.
//! These are only hints: HDF5 itself reads the index.

use std::ops::Range;

use crate::store::Ranges;

const SIGNATURE: &[u8] = b"TREE\x01";
/// Before the first key: the signature, level, number of entries and two siblings.
const HEADER_BYTES: usize = 24;
/// With HDF5's defaults, which NetCDF never changes.
const MAX_CHILDREN: usize = 64;
/// A key is a size, a mask, and eight bytes for each dimension and one more. Coordinates have at most two.
const MAX_COORDINATE_KEY_BYTES: usize = 32;
const MAX_COORDINATE_CHUNK_BYTES: u64 = 64 << 10;

/// Adds the nodes under a node, as far down as they can be read. With `coordinates`, also the chunks of what may be one.
pub fn add_descendants(node: &[u8], file: &dyn Ranges, with_coordinates: bool, wanted: &mut Vec<Range<u64>>) {
    let Some(total_key_bytes) =
        node.len().checked_sub(HEADER_BYTES + 8 * MAX_CHILDREN).filter(|_| node.starts_with(SIGNATURE))
    else {
        return;
    };
    let key_bytes = total_key_bytes / (MAX_CHILDREN + 1);
    let level = node[5];
    if total_key_bytes % (MAX_CHILDREN + 1) != 0 || key_bytes < 8 {
        return;
    }
    for entry in node[HEADER_BYTES..].chunks_exact(key_bytes + 8).take(u16::from_le_bytes([node[6], node[7]]).into()) {
        let (Some(size), Some(address)) = (entry.first_chunk(), entry.last_chunk()) else { return };
        let size = u64::from(u32::from_le_bytes(*size));
        let address = u64::from_le_bytes(*address);
        if level == 0 {
            let is_wanted =
                with_coordinates && key_bytes <= MAX_COORDINATE_KEY_BYTES && size <= MAX_COORDINATE_CHUNK_BYTES;
            wanted.extend(is_wanted.then(|| address..address.saturating_add(size)));
            continue;
        }
        let mut child = vec![0; node.len()];
        match file.read_at(address, &mut child) {
            // Each step goes down a level, and the list stays bounded, whatever the file holds.
            Ok(()) if child[5] < level && level < 5 && wanted.len() < 1 << 20 => {
                add_descendants(&child, file, with_coordinates, wanted)
            }
            Ok(()) => {}
            Err(_) => wanted.push(address..address.saturating_add(node.len() as u64)),
        }
    }
}
