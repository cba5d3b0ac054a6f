//! System calls on the file descriptors that HDF5 opens.

use std::ffi::c_int;

/// Keeps child processes from inheriting the descriptor.
#[cfg(unix)]
pub fn disable_inheritance(descriptor: c_int) {
    // SAFETY: the call is safe for any descriptor number, even an invalid one.
    unsafe { libc::fcntl(descriptor, libc::F_SETFD, libc::FD_CLOEXEC) };
}

/// Whether another program has the file open for writing, judged by the `flock` that HDF5 takes. Returns false on a
/// file system without locks.
#[cfg(unix)]
pub fn is_being_written(descriptor: c_int) -> bool {
    // SAFETY: the call is safe for any descriptor number, even an invalid one.
    let flock = |operation| unsafe { libc::flock(descriptor, operation) };
    if flock(libc::LOCK_SH | libc::LOCK_NB) == 0 {
        // Unlock at once, so that no writer is blocked. A later change is detected by the file's version.
        flock(libc::LOCK_UN);
        return false;
    }
    std::io::Error::last_os_error().kind() == std::io::ErrorKind::WouldBlock
}

#[cfg(windows)]
pub fn disable_inheritance(descriptor: c_int) {
    const HANDLE_FLAG_INHERIT: u32 = 1;
    unsafe extern "C" {
        fn _get_osfhandle(descriptor: c_int) -> isize;
    }
    #[link(name = "kernel32")]
    unsafe extern "system" {
        fn SetHandleInformation(handle: isize, mask: u32, flags: u32) -> c_int;
    }
    // SAFETY: the descriptor is open.
    unsafe { SetHandleInformation(_get_osfhandle(descriptor), HANDLE_FLAG_INHERIT, 0) };
}

/// On Windows, a writer's lock makes the reads themselves fail, so no check is needed.
#[cfg(windows)]
pub fn is_being_written(_descriptor: c_int) -> bool {
    false
}
