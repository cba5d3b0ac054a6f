//! Tells whether a file is still the same, without reading it.

use std::fs::Metadata;
use std::time::UNIX_EPOCH;

/// What tells one state of some bytes from another without reading them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Version {
    pub size: u64,
    /// Means nothing but to the store, as an ETag does.
    pub tag: Vec<u8>,
}

pub fn file_version(metadata: &Metadata) -> Version {
    let since_epoch = metadata.modified().ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok());
    let mut tag = Vec::with_capacity(40);
    tag.extend(since_epoch.unwrap_or_default().as_nanos().to_le_bytes());
    // The inode and its change time catch a replacement that kept size and date.
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        tag.extend(metadata.ino().to_le_bytes());
        tag.extend([metadata.ctime(), metadata.ctime_nsec()].map(i64::to_le_bytes).as_flattened());
    }
    Version { size: metadata.len(), tag }
}
