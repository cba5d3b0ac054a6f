//! Creates a temporary alias for a path that libnetcdf would misread. On Unix it treats a backslash as a slash, and on
//! Windows it reads UTF-8 as the local code page, and cannot open long paths.

use std::io;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{SystemTime, UNIX_EPOCH};

/// Calls `open` with a path to the file that libnetcdf reads correctly. That path is valid only during the call. The
/// file must exist.
pub fn with_safe_path<T>(path: &Path, open: impl FnOnce(&Path) -> T) -> io::Result<T> {
    let text = path.to_string_lossy();
    let is_safe = if cfg!(windows) { is_safe_on_windows(&text) } else { !text.contains('\\') };
    if is_safe { Ok(open(path)) } else { with_alias(&std::path::absolute(path)?, open) }
}

fn is_safe_on_windows(path: &str) -> bool {
    const MAX_PATH: usize = 260;
    path.is_ascii() && path.len() < MAX_PATH
}

fn unique_name() -> String {
    static COUNT: AtomicU64 = AtomicU64::new(0);
    let nanoseconds = SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |time| time.subsec_nanos());
    format!("springtime-js-{}-{}-{nanoseconds}", std::process::id(), COUNT.fetch_add(1, Relaxed))
}

#[cfg(unix)]
fn with_alias<T>(path: &Path, open: impl FnOnce(&Path) -> T) -> io::Result<T> {
    let folder = Some(std::env::temp_dir()).filter(|folder| !folder.to_string_lossy().contains('\\'));
    let link = folder.unwrap_or_else(|| "/tmp".into()).join(unique_name());
    std::os::unix::fs::symlink(path, &link)?;
    let opened = open(&link);
    std::fs::remove_file(&link).map(|()| opened)
}

#[cfg(windows)]
fn with_alias<T>(path: &Path, open: impl FnOnce(&Path) -> T) -> io::Result<T> {
    let verbatim = windows::to_verbatim(path);
    match windows::short_path(&verbatim).filter(|short| is_safe_on_windows(short)) {
        Some(short) => Ok(open(Path::new(&short))),
        None => windows::with_device_name(&verbatim, &unique_name(), open),
    }
}

/// A verbatim path starts with `\\?\`, and may be of any length.
#[cfg(windows)]
mod windows {
    use std::io;
    use std::os::windows::ffi::OsStrExt;
    use std::path::{Path, PathBuf};

    #[link(name = "kernel32")]
    unsafe extern "system" {
        fn GetShortPathNameW(long: *const u16, short: *mut u16, capacity: u32) -> u32;
        fn DefineDosDeviceW(flags: u32, device: *const u16, target: *const u16) -> i32;
    }

    fn to_wide(text: &Path) -> Vec<u16> {
        text.as_os_str().encode_wide().chain([0]).collect()
    }

    /// `std::fs::canonicalize` also gives a verbatim path, but needs a system call that some drives do not support.
    pub fn to_verbatim(absolute: &Path) -> PathBuf {
        let text = absolute.to_string_lossy();
        match text.strip_prefix(r"\\") {
            Some(rest) if rest.starts_with(r"?\") => absolute.into(),
            Some(share) => format!(r"\\?\UNC\{share}").into(),
            None => format!(r"\\?\{text}").into(),
        }
    }

    /// The path with 8.3 names, which a volume may have turned off.
    pub fn short_path(verbatim: &Path) -> Option<String> {
        let mut short = [0; 512];
        // SAFETY: the path is null-terminated, and the capacity is that of the buffer.
        let length = unsafe { GetShortPathNameW(to_wide(verbatim).as_ptr(), short.as_mut_ptr(), short.len() as u32) };
        let short = String::from_utf16(short.get(..length as usize)?).ok()?;
        let plain = short.strip_prefix(r"\\?\")?;
        Some(plain.strip_prefix(r"UNC\").map_or_else(|| plain.into(), |share| format!(r"\\{share}")))
    }

    /// Uses a DOS device name, as `subst` does. This needs no privileges and no 8.3 names, but wine cannot test it.
    pub fn with_device_name<T>(verbatim: &Path, name: &str, open: impl FnOnce(&Path) -> T) -> io::Result<T> {
        const DDD_REMOVE_DEFINITION: u32 = 2;
        const DDD_NO_BROADCAST_SYSTEM: u32 = 8;
        let [device, target] = [Path::new(name), verbatim].map(to_wide);
        // SAFETY: both strings are null-terminated.
        let define = |flags: u32| unsafe {
            DefineDosDeviceW(flags | DDD_NO_BROADCAST_SYSTEM, device.as_ptr(), target.as_ptr()) != 0
        };
        if !define(0) {
            return Err(io::Error::last_os_error());
        }
        let opened = open(Path::new(&format!(r"\\.\{name}")));
        define(DDD_REMOVE_DEFINITION);
        Ok(opened)
    }
}
