//! Identifies the version of a file from its metadata, without reading its contents.

use std::fs::Metadata;
use std::time::UNIX_EPOCH;

/// Identifies one version of a file. Two values differ if the file has changed between them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Version {
    pub size: u64,
    /// An opaque value, like an HTTP ETag. Only the store that created it knows its format.
    pub tag: Vec<u8>,
}

pub fn file_version(metadata: &Metadata) -> Version {
    let since_epoch = metadata.modified().ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok());
    let mut tag = Vec::with_capacity(40);
    tag.extend(since_epoch.unwrap_or_default().as_nanos().to_le_bytes());
    // The inode number and its change time detect a replacement with the same size and modification time.
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        tag.extend(metadata.ino().to_le_bytes());
        tag.extend([metadata.ctime(), metadata.ctime_nsec()].map(i64::to_le_bytes).as_flattened());
    }
    Version { size: metadata.len(), tag }
}
