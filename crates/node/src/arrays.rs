//! Typed arrays whose memory the native side shares with JavaScript.
//!
//! JavaScript's own arrays may be detached, freed or written to while a job runs, so a job gets a copy of those.
//! Large arrays that were lent from here need no copy: their memory stays until both sides have let go of it.
//!
//! Two rules in the TypeScript layer make that sound and keep memory bounded:
//! - A lent array is only written to before its first job, and no job gets one that a user's program has seen.
//! - A synchronous public call lends nothing, because Node frees lent memory only when the event loop turns.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::{Arc, Weak};

use napi::bindgen_prelude::{Float64Array, Uint8Array, Uint32Array};
use napi_derive::napi;
use parking_lot::Mutex;
use springtime_core::zeros;
use springtime_table::SharedSlice;

/// Below this, a copy costs less than keeping track.
const MIN_LENT_BYTES: usize = 1 << 14;

/// By their address.
static LENT_VECTORS: Mutex<BTreeMap<usize, Weak<dyn Any + Send + Sync>>> = Mutex::new(BTreeMap::new());

pub trait Element: Copy + Send + Sync + 'static {
    type Array: From<Vec<Self>>;

    /// # Safety
    /// The memory must stay until `release` is called.
    unsafe fn view(start: *mut Self, length: usize, release: impl FnOnce() + 'static) -> Self::Array;
}

macro_rules! elements {
    ($($element:ty: $array:ty),*) => {$(
        impl Element for $element {
            type Array = $array;

            unsafe fn view(start: *mut Self, length: usize, release: impl FnOnce() + 'static) -> $array {
                // SAFETY: the caller's promise is the one that napi asks for.
                unsafe { <$array>::with_external_data(start, length, |_, _| release()) }
            }
        }
    )*};
}
elements!(f64: Float64Array, u32: Uint32Array, u8: Uint8Array);

/// Gives JavaScript a vector without a copy.
pub fn lend<T: Element>(values: Vec<T>) -> T::Array {
    if size_of_val(&values[..]) < MIN_LENT_BYTES {
        return values.into();
    }
    let values = Arc::new(values);
    let (start, length) = (values.as_ptr().cast_mut(), values.len());
    LENT_VECTORS.lock().insert(start.addr(), Arc::downgrade(&values) as Weak<dyn Any + Send + Sync>);
    let address = start.addr();
    let release = move || {
        LENT_VECTORS.lock().remove(&address);
        drop(values);
    };
    // SAFETY: `release` holds the vector, which is never resized.
    unsafe { T::view(start, length, release) }
}

/// As [`lend`], for a vector that nothing else should hold any more.
pub fn lend_arc<T: Element>(values: Arc<Vec<T>>) -> T::Array {
    lend(Arc::unwrap_or_clone(values))
}

/// The values of an array, or of part of one, for use after this call.
pub fn share_or_copy<T: Element>(values: &[T]) -> SharedSlice<T> {
    let address = values.as_ptr().addr();
    let candidate = LENT_VECTORS.lock().range(..=address).next_back().and_then(|(_, lent)| lent.upgrade());
    let shared = candidate.and_then(|lent| lent.downcast::<Vec<T>>().ok()).and_then(|vector| {
        let first = (address - vector.as_ptr().addr()) / size_of::<T>();
        (first + values.len() <= vector.len()).then(|| SharedSlice { vector, range: first..first + values.len() })
    });
    shared.unwrap_or_else(|| values.to_vec().into())
}

/// Zeros in memory that jobs can use without a copy.
#[napi]
pub fn allocate_bytes(length: u32) -> Uint8Array {
    lend(zeros::<u8>(length as usize))
}

/// Zeros in memory that jobs can use without a copy.
#[napi]
pub fn allocate_numbers(length: u32) -> Float64Array {
    lend(zeros::<f64>(length as usize))
}
