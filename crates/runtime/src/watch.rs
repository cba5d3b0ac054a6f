//! Detects whether files or folders have changed, appeared or disappeared since they were inspected.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use crate::version::{Version, file_version};

/// Each watched path with its version, which is `None` if the path did not exist.
pub struct Watch(Vec<(PathBuf, Option<Version>)>);

impl Watch {
    /// `since` is the time at which the caller began to inspect the paths. Returns `None` if a path changed shortly
    /// before that time, or later: file timestamps are coarse, so a second change might then go unnoticed.
    pub fn new(paths: Vec<PathBuf>, since: SystemTime) -> Option<Self> {
        let snapshot = |path: PathBuf| {
            let Ok(metadata) = fs::metadata(&path) else { return Some((path, None)) };
            let changed_at = last_change(&metadata)?;
            // A whole second suggests a file system with coarse timestamps, such as FAT with its 2 seconds.
            let resolution =
                if changed_at.subsec_nanos() == 0 { Duration::from_secs(2) } else { Duration::from_millis(20) };
            (UNIX_EPOCH + changed_at + resolution < since).then(|| (path, Some(file_version(&metadata))))
        };
        paths.into_iter().map(snapshot).collect::<Option<_>>().map(Self)
    }

    pub fn is_unchanged(&self) -> bool {
        let current_version = |path: &Path| fs::metadata(path).ok().map(|metadata| file_version(&metadata));
        self.0.iter().all(|(path, version)| current_version(path) == *version)
    }
}

#[cfg(unix)]
fn last_change(metadata: &fs::Metadata) -> Option<Duration> {
    use std::os::unix::fs::MetadataExt;
    Some(Duration::new(metadata.ctime().try_into().ok()?, metadata.ctime_nsec().try_into().ok()?))
}

#[cfg(not(unix))]
fn last_change(metadata: &fs::Metadata) -> Option<Duration> {
    metadata.modified().ok()?.duration_since(UNIX_EPOCH).ok()
}
