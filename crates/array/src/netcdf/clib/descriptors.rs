//! What is asked of the system about the descriptors that HDF5 opens.

use std::ffi::c_int;

#[cfg(unix)]
pub fn disable_inheritance(descriptor: c_int) {
    // SAFETY: it takes any number.
    unsafe { libc::fcntl(descriptor, libc::F_SETFD, libc::FD_CLOEXEC) };
}

/// By the lock that other programs' HDF5 takes. A file system without locks cannot tell.
#[cfg(unix)]
pub fn is_being_written(descriptor: c_int) -> bool {
    // SAFETY: it takes any number.
    let flock = |operation| unsafe { libc::flock(descriptor, operation) };
    if flock(libc::LOCK_SH | libc::LOCK_NB) == 0 {
        // A change from here on is noticed by the file's version, so no writer is kept waiting.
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

/// There a writer's lock fails the reads themselves.
#[cfg(windows)]
pub fn is_being_written(_descriptor: c_int) -> bool {
    false
}
