//! Allocates large vectors with huge pages, because the page faults of new memory can cost more than filling it.

use crate::error::{Error, Result};

/// Returns an empty vector with capacity for `length` values, or an error if there is not enough memory.
pub fn try_with_capacity<T>(length: usize) -> Result<Vec<T>> {
    let mut values = Vec::new();
    values.try_reserve_exact(length).map_err(|_| Error::BadRequest("The result does not fit in memory".into()))?;
    advise_huge_pages(&mut values);
    Ok(values)
}

/// Returns a vector of zeros. Pages are mapped on first write, so the threads that fill the vector share that cost.
pub fn zeros<T: Default + Clone>(length: usize) -> Vec<T> {
    let mut values = vec![T::default(); length];
    advise_huge_pages(&mut values);
    values
}

#[cfg(target_os = "linux")]
fn advise_huge_pages<T>(values: &mut Vec<T>) {
    const HUGE_PAGE: usize = 2 << 20;
    let start = values.as_mut_ptr().cast::<u8>();
    let padding = start.align_offset(HUGE_PAGE);
    let length = (values.capacity() * size_of::<T>()).saturating_sub(padding) / HUGE_PAGE * HUGE_PAGE;
    if length > 0 {
        // SAFETY: the range lies within the allocation, and this advice does not change its contents. A failure is
        // harmless.
        unsafe { libc::madvise(start.add(padding).cast(), length, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn advise_huge_pages<T>(_values: &mut Vec<T>) {}
