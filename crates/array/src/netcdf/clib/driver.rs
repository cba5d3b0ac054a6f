//! Changes how HDF5 opens, locks and reads files.
//!
//! libnetcdf offers no way to choose a file's HDF5 driver or its settings. This module therefore replaces some
//! functions of the default driver (sec2) with hooks, in the copy of the driver's function table that HDF5 keeps on the
//! heap.

use std::cell::Cell;
use std::ffi::{c_char, c_int, c_uint, c_void};
use std::sync::OnceLock;

use hdf5_metno_sys::h5p;

use super::{descriptors, partial};

type File = *mut c_void;

/// The layout of `H5FD_class_t` in H5FDdevelop.h, up to its `lock` field. The `from_…` fields stand for runs of
/// fields that we do not use.
#[repr(C)]
#[derive(Clone, Copy)]
struct Driver {
    version: c_uint,
    value: c_int,
    name: usize,
    max_address: u64,
    close_degree: c_int,
    from_terminate_to_dxpl_free: [usize; 11],
    open: unsafe extern "C" fn(*const c_char, c_uint, i64, u64) -> File,
    from_close_to_set_eoa: [usize; 8],
    get_eof: unsafe extern "C" fn(File, c_int) -> u64,
    get_handle: unsafe extern "C" fn(File, i64, *mut *mut c_int) -> c_int,
    read: unsafe extern "C" fn(File, c_int, i64, u64, usize, *mut c_void) -> c_int,
    from_write_to_truncate: [usize; 7],
    lock: unsafe extern "C" fn(File, bool) -> c_int,
}
const DRIVER_VERSION: c_uint = 1;
const SEC2_DRIVER_ID: c_int = 0;

unsafe extern "C" {
    /// Returns the object behind an HDF5 identifier. This private function is available because HDF5 is linked
    /// statically.
    fn H5I_object(id: i64) -> *mut c_void;
}

/// The driver's function table from before the hooks were installed.
static DEFAULT_DRIVER: OnceLock<Driver> = OnceLock::new();

thread_local!(static BLOCKED_BY_WRITER: Cell<bool> = const { Cell::new(false) });

/// Installs the hooks. Must be called once, with the library lock held.
pub fn install_hooks() {
    // SAFETY: the lock is held, so nothing else uses the table. It is memory that HDF5 allocated and keeps until the
    // process ends, and its version and identifier are checked before its layout is relied on.
    unsafe {
        let driver = H5I_object(h5p::H5Pget_driver(*h5p::H5P_LST_FILE_ACCESS)).cast::<Driver>();
        if driver.is_null() || ((*driver).version, (*driver).value) != (DRIVER_VERSION, SEC2_DRIVER_ID) {
            return;
        }
        DEFAULT_DRIVER.get_or_init(|| *driver);
        *driver = Driver { open, get_eof, read, lock, ..*driver };
    }
}

/// Whether the hooks are installed. They are not if `HDF5_DRIVER` selects another default driver.
pub fn has_hooks() -> bool {
    DEFAULT_DRIVER.get().is_some()
}

/// Returns whether another program's write lock has blocked this thread since the last call, and clears the flag.
pub fn take_blocked_by_writer() -> bool {
    BLOCKED_BY_WRITER.take()
}

/// # Safety
/// `file` must have been opened by this driver.
unsafe fn file_descriptor(file: File) -> Option<c_int> {
    let mut handle = std::ptr::null_mut();
    // SAFETY: `get_handle` returns a pointer to the descriptor in the driver's structure for this file.
    unsafe { ((DEFAULT_DRIVER.get()?.get_handle)(file, h5p::H5P_DEFAULT, &raw mut handle) >= 0).then(|| *handle) }
}

unsafe extern "C" fn open(name: *const c_char, flags: c_uint, access: i64, max_address: u64) -> File {
    // SAFETY: HDF5's arguments are passed unchanged to the default function, which returns a file or null.
    unsafe {
        let file =
            DEFAULT_DRIVER.get().map_or(std::ptr::null_mut(), |driver| (driver.open)(name, flags, access, max_address));
        if !file.is_null() {
            file_descriptor(file).inspect(|&descriptor| descriptors::disable_inheritance(descriptor));
        }
        file
    }
}

/// Replaces HDF5's file locking with a check for other writers. No lock is kept, because a child process could inherit
/// it and never release it. We write only to our own temporary files, which need no lock.
unsafe extern "C" fn lock(file: File, for_writing: bool) -> c_int {
    // SAFETY: HDF5 locks only a file that is open.
    let is_blocked = !for_writing && unsafe { file_descriptor(file) }.is_some_and(descriptors::is_being_written);
    BLOCKED_BY_WRITER.set(is_blocked);
    -c_int::from(is_blocked)
}

unsafe extern "C" fn get_eof(file: File, kind: c_int) -> u64 {
    // SAFETY: HDF5's arguments are passed unchanged to the default function.
    partial::active_store_size()
        .or_else(|| DEFAULT_DRIVER.get().map(|driver| unsafe { (driver.get_eof)(file, kind) }))
        .unwrap_or(u64::MAX)
}

unsafe extern "C" fn read(
    file: File,
    kind: c_int,
    transfer: i64,
    address: u64,
    length: usize,
    destination: *mut c_void,
) -> c_int {
    if length == 0 || partial::active_store_size().is_none() {
        // SAFETY: HDF5's arguments are passed unchanged to the default function.
        return DEFAULT_DRIVER
            .get()
            .map_or(-1, |driver| unsafe { (driver.read)(file, kind, transfer, address, length, destination) });
    }
    // SAFETY: HDF5 provides a buffer of `length` bytes, which is initialised before the slice is created.
    let buffer = unsafe {
        destination.write_bytes(0, length);
        std::slice::from_raw_parts_mut(destination.cast::<u8>(), length)
    };
    if partial::read_active_store(address, buffer) { 0 } else { -1 }
}
