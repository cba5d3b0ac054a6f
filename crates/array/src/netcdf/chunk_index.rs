//! Reads ahead in HDF5's default chunk index, a version 1 B-tree, so that a whole level of the tree can be fetched at
//! once. The result is only a prefetch hint: HDF5 itself reads the index.

use std::ops::Range;

use crate::store::RangeReader;

const SIGNATURE: &[u8] = b"TREE\x01";
/// The size of a node's header: the signature, the level, the number of entries and two sibling addresses.
const HEADER_BYTES: usize = 24;
/// HDF5's default number of children per node, which NetCDF never changes.
const MAX_CHILDREN: usize = 64;
/// A key has a chunk size (4 bytes), a filter mask (4 bytes), and 8 bytes for each dimension plus one. A coordinate
/// variable has at most two dimensions.
const MAX_COORDINATE_KEY_BYTES: usize = 32;
const MAX_COORDINATE_CHUNK_BYTES: u64 = 64 << 10;

/// Walks down from `node` as far as the fetched bytes allow, and adds the ranges of the missing nodes to `wanted`. With
/// `with_coordinates`, also adds the chunks that are small enough to belong to a coordinate variable.
pub fn add_descendants(node: &[u8], file: &dyn RangeReader, with_coordinates: bool, wanted: &mut Vec<Range<u64>>) {
    // After its header, a node has room for `MAX_CHILDREN` addresses of 8 bytes, and for one more key than that.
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
    let entry_count = u16::from_le_bytes([node[6], node[7]]);
    for entry in node[HEADER_BYTES..].chunks_exact(key_bytes + 8).take(entry_count.into()) {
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
            // These conditions limit the recursion depth and the size of the list, even if the file is corrupt.
            Ok(()) if child[5] < level && level < 5 && wanted.len() < 1 << 20 => {
                add_descendants(&child, file, with_coordinates, wanted)
            }
            Ok(()) => {}
            Err(_) => wanted.push(address..address.saturating_add(node.len() as u64)),
        }
    }
}
