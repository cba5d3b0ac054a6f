//! Where results go.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use springtime_runtime::{JobContext, Result, Workers};

/// Float64 values that all threads can write to. They start as missing.
pub struct Output(Vec<AtomicU64>);

impl Output {
    pub fn new(length: usize, context: &JobContext) -> Result<Self> {
        Workers::all_if(length > 1 << 19, context)?.filled(length, || AtomicU64::new(f64::NAN.to_bits())).map(Self)
    }

    pub fn set(&self, index: usize, value: f64) {
        self.0[index].store(value.to_bits(), Relaxed);
    }

    /// Reuses the allocation.
    pub fn into_values(self) -> Vec<f64> {
        self.0.into_iter().map(|bits| f64::from_bits(bits.into_inner())).collect()
    }
}
