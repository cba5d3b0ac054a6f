//! Creates a temporary alias for a path that libnetcdf would misread. On Unix it treats a backslash as a slash, and on
//! Windows it reads UTF-8 as the local code page.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{SystemTime, UNIX_EPOCH};

/// Calls `open` with a path to the file that libnetcdf reads correctly. That path is valid only during the call. The
/// file need not exist yet.
pub fn with_safe_path<T>(path: &Path, open: impl FnOnce(&Path) -> T) -> io::Result<T> {
    let text = path.to_string_lossy();
    let is_safe = if cfg!(windows) { text.is_ascii() } else { !text.contains('\\') };
    if is_safe { Ok(open(path)) } else { with_alias(&std::path::absolute(path)?, open) }
}

fn unique_name() -> String {
    static COUNT: AtomicU64 = AtomicU64::new(0);
    let nanoseconds = SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |time| time.subsec_nanos());
    format!("springtime-js-{}-{}-{nanoseconds}", std::process::id(), COUNT.fetch_add(1, Relaxed))
}

#[cfg(unix)]
fn with_alias<T>(path: &Path, open: impl FnOnce(&Path) -> T) -> io::Result<T> {
    let folder = Some(std::env::temp_dir()).filter(|folder| !folder.to_string_lossy().contains('\\'));
    let link = folder.unwrap_or_else(|| PathBuf::from("/tmp")).join(unique_name());
    std::os::unix::fs::symlink(path, &link)?;
    let opened = open(&link);
    std::fs::remove_file(&link).map(|()| opened)
}

/// Uses a DOS device name, as `subst` does. This needs no privileges, and no 8.3 short names on the volume.
#[cfg(windows)]
fn with_alias<T>(path: &Path, open: impl FnOnce(&Path) -> T) -> io::Result<T> {
    use std::os::windows::ffi::OsStrExt;
    const DDD_REMOVE_DEFINITION: u32 = 2;
    const DDD_NO_BROADCAST_SYSTEM: u32 = 8;
    #[link(name = "kernel32")]
    unsafe extern "system" {
        fn DefineDosDeviceW(flags: u32, device: *const u16, target: *const u16) -> i32;
    }
    let name = unique_name();
    let [device, target] =
        [Path::new(&name), path].map(|text| Vec::from_iter(text.as_os_str().encode_wide().chain([0])));
    // SAFETY: both strings are null-terminated.
    let define = |flags: u32| unsafe {
        DefineDosDeviceW(flags | DDD_NO_BROADCAST_SYSTEM, device.as_ptr(), target.as_ptr()) != 0
    };
    if !define(0) {
        return Err(io::Error::last_os_error());
    }
    let opened = open(&PathBuf::from(format!(r"\\.\{name}")));
    define(DDD_REMOVE_DEFINITION);
    Ok(opened)
}
