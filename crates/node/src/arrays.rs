//! Typed arrays whose memory is shared between Rust and JavaScript.
//!
//! An array that JavaScript allocated may be detached, freed or modified while a job runs, so the job gets a copy. A
//! large array that Rust allocated is "lent" to JavaScript and needs no copy, because its memory is freed only after
//! both sides have released it.
//!
//! The TypeScript layer follows two rules to keep this safe and to bound the memory:
//! - A lent array is modified only before its first job, and no job gets an array that user code has had access to.
//! - A synchronous public call never creates lent arrays, because Node frees them only between event loop iterations.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::{Arc, Weak};

use napi::bindgen_prelude::{Float64Array, Uint8Array, Uint32Array};
use napi_derive::napi;
use parking_lot::Mutex;
use springtime_core::zeros;
use springtime_table::SharedSlice;

/// Smaller arrays are not tracked, because copying them is cheaper.
const MIN_LENT_BYTES: usize = 1 << 14;

/// The vectors that are currently lent to JavaScript, keyed by their memory address.
static LENT_VECTORS: Mutex<BTreeMap<usize, Weak<dyn Any + Send + Sync>>> = Mutex::new(BTreeMap::new());

pub trait Element: Copy + Send + Sync + 'static {
    type Array: From<Vec<Self>>;

    /// # Safety
    /// The memory must stay valid until `release` is called.
    unsafe fn view(start: *mut Self, length: usize, release: impl FnOnce() + 'static) -> Self::Array;
}

macro_rules! elements {
    ($($element:ty: $array:ty),*) => {$(
        impl Element for $element {
            type Array = $array;

            unsafe fn view(start: *mut Self, length: usize, release: impl FnOnce() + 'static) -> $array {
                // SAFETY: napi has the same requirement as `view`, which the caller guarantees.
                unsafe { <$array>::with_external_data(start, length, |_, _| release()) }
            }
        }
    )*};
}
elements!(f64: Float64Array, u32: Uint32Array, u8: Uint8Array);

/// Passes a vector to JavaScript as a typed array, without copying it.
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
    // SAFETY: `release` keeps the vector alive, and the vector is never resized.
    unsafe { T::view(start, length, release) }
}

/// Like [`lend`], but for an `Arc`. Copies the vector only if another reference to it still exists.
pub fn lend_arc<T: Element>(values: Arc<Vec<T>>) -> T::Array {
    lend(Arc::unwrap_or_clone(values))
}

/// Makes a typed array's values outlive the current call. Shares them if they lie in a lent vector, or else copies
/// them.
pub fn share_or_copy<T: Element>(values: &[T]) -> SharedSlice<T> {
    let address = values.as_ptr().addr();
    let candidate = LENT_VECTORS.lock().range(..=address).next_back().and_then(|(_, lent)| lent.upgrade());
    let shared = candidate.and_then(|lent| lent.downcast::<Vec<T>>().ok()).and_then(|vector| {
        let first = (address - vector.as_ptr().addr()) / size_of::<T>();
        (first + values.len() <= vector.len()).then(|| SharedSlice { vector, range: first..first + values.len() })
    });
    shared.unwrap_or_else(|| values.to_vec().into())
}

/// Allocates an array of zeros that jobs can use without copying it.
#[napi]
pub fn allocate_bytes(length: u32) -> Uint8Array {
    lend(zeros::<u8>(length as usize))
}

/// Allocates an array of zeros that jobs can use without copying it.
#[napi]
pub fn allocate_numbers(length: u32) -> Float64Array {
    lend(zeros::<f64>(length as usize))
}
