//! Keeps libnetcdf from reading `.ncrc`, `.dodsrc` and the user's AWS credentials.
//!
//! Its own switch is an environment variable, which a library cannot set safely, and which leaves the credentials.

use std::ffi::{c_char, c_int};

/// `NCglobalstate`, as far as `rcinfo`, of which `ignore` is the first field.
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
    /// Reads the files, on its first call only.
    fn ncrc_initialize();
}

/// Called once, under the lock, before libnetcdf starts.
pub fn ignore_user_config() {
    // SAFETY: the lock is held, the layout is that of the bundled version, and libnetcdf gets its own `home` back.
    unsafe {
        let state = NC_getglobalstate();
        if state.is_null() || (*state).ignore_rc_files.is_null() {
            return;
        }
        *(*state).ignore_rc_files = 1;
        let home = std::mem::replace(&mut (*state).home, c"/dev/null".as_ptr());
        ncrc_initialize();
        (*state).home = home;
    }
}
