//! Another name for a file whose own libnetcdf would misread: on Unix it takes a backslash for a slash, and on
//! Windows UTF-8 for the local code page.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{SystemTime, UNIX_EPOCH};

/// Gives `open` a name that is good while it runs. The file need not exist yet.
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

/// A device name, as `subst` makes them, needs neither rights nor short names on the volume.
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
    // SAFETY: both texts end in a zero.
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
