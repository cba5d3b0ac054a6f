//! Checks that the linked C libraries are the versions whose private structures `driver.rs` and `settings.rs` write to.

use std::ffi::{CStr, c_char};
use std::sync::LazyLock;

const EXPECTED_HDF5: (u8, u8, u8) = (2, 2, 0);
const EXPECTED_LIBNETCDF: &str = "4.10.1";

unsafe extern "C" {
    fn nc_inq_libvers() -> *const c_char;
}

/// Returns an error reason if the linked versions are not the expected versions.
pub fn unexpected_versions() -> Option<&'static str> {
    static PROBLEM: LazyLock<Option<String>> = LazyLock::new(|| {
        let (mut major, mut minor, mut patch) = (0, 0, 0);
        // SAFETY: the three pointers point to live integers, and libnetcdf returns a static C string. Both functions
        // only report constants.
        let libnetcdf = unsafe {
            hdf5_metno_sys::h5::H5get_libversion(&raw mut major, &raw mut minor, &raw mut patch);
            CStr::from_ptr(nc_inq_libvers())
        };
        mismatch((major as u8, minor as u8, patch as u8), &libnetcdf.to_string_lossy())
    });
    // HDF5 initialises itself on its first call, so that call must hold the lock.
    hdf5_metno::sync::sync(|| PROBLEM.as_deref())
}

/// Compares the versions. The build date that follows libnetcdf's version number is ignored.
fn mismatch(hdf5: (u8, u8, u8), libnetcdf: &str) -> Option<String> {
    let libnetcdf = libnetcdf.split([' ', '-']).next().unwrap_or_default();
    ((hdf5, libnetcdf) != (EXPECTED_HDF5, EXPECTED_LIBNETCDF)).then(|| {
        format!(
            "this build links HDF5 {hdf5:?} and libnetcdf {libnetcdf}, \
             but needs {EXPECTED_HDF5:?} and {EXPECTED_LIBNETCDF}"
        )
    })
}

#[cfg(test)]
mod tests {
    use super::{mismatch, unexpected_versions};

    #[test]
    fn the_linked_libraries_are_the_expected_versions() {
        assert_eq!(unexpected_versions(), None);
    }

    #[test]
    fn the_message_names_the_unexpected_version() {
        assert!(mismatch((1, 14, 6), "4.10.1 of Jan 1 2026").unwrap().contains("(1, 14, 6)"));
        assert!(mismatch((2, 2, 0), "4.10.12 of Jan 1 2026").unwrap().contains("libnetcdf 4.10.12"));
    }
}
