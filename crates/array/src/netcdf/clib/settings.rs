//! Stops libnetcdf from reading `.ncrc`, `.dodsrc` and the user's AWS credentials.
//!
//! libnetcdf has an environment variable for this, but a library cannot set one safely, and the variable does not cover
//! the credentials.

use std::ffi::{c_char, c_int};

/// The layout of libnetcdf's `NCglobalstate`, up to its `rcinfo` pointer. The first field of `rcinfo` is the `ignore`
/// flag.
#[repr(C)]
struct GlobalState {
    initialized: c_int,
    tempdir: *const c_char,
    home: *const c_char,
    cwd: *const c_char,
    ignore_rc_files: *mut c_int,
}

unsafe extern "C" {
    fn NC_getglobalstate() -> *mut GlobalState;
    /// Reads the configuration files. Only the first call has an effect.
    fn ncrc_initialize();
}

/// Must be called once, with the lock held, before libnetcdf is initialised.
pub fn ignore_user_config() {
    // SAFETY: the lock is held, the layout matches the bundled version, and libnetcdf's `home` pointer is restored.
    unsafe {
        let state = NC_getglobalstate();
        if state.is_null() || (*state).ignore_rc_files.is_null() {
            return;
        }
        *(*state).ignore_rc_files = 1;
        // No file can be inside these paths. On Windows, libnetcdf prints an error for a path without a drive.
        let nowhere = if cfg!(windows) { c"C:/NUL" } else { c"/dev/null" };
        let home = std::mem::replace(&mut (*state).home, nowhere.as_ptr());
        ncrc_initialize();
        (*state).home = home;
    }
}
