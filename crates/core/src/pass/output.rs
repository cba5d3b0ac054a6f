//! The values of one column, which all threads write to, and the counts of those that stay missing.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use springtime_runtime::{JobContext, Result, Workers};

use crate::aggregate::Aggregation;

/// Why a result is missing at a site that has data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Missing {
    /// Too few of the window's values are present.
    Incomplete,
    /// Too few values are present, and the time axis does not cover the whole window.
    BeyondData,
    /// The event does not happen in the window.
    NeverReached,
}

pub struct Output {
    pub aggregation: Aggregation,
    /// The bits of each float64.
    values: Vec<AtomicU64>,
    /// The number of rows for each [`Missing`] reason.
    missing_rows: [AtomicUsize; 3],
}

impl Output {
    /// All values start as missing.
    pub fn new(aggregation: Aggregation, length: usize, context: &JobContext) -> Result<Self> {
        let values =
            Workers::parallel_if(length > 1 << 19, context)?.filled(length, || AtomicU64::new(f64::NAN.to_bits()))?;
        Ok(Self { aggregation, values, missing_rows: Default::default() })
    }

    pub(super) fn set(&self, index: usize, value: f64) {
        self.values[index].store(value.to_bits(), Relaxed);
    }

    pub(super) fn count_missing(&self, reason: Missing, rows: usize) {
        if rows > 0 {
            self.missing_rows[reason as usize].fetch_add(rows, Relaxed);
        }
    }

    pub fn missing_rows(&self, reason: Missing) -> usize {
        self.missing_rows[reason as usize].load(Relaxed)
    }

    /// Returns the values without allocating again.
    pub fn into_values(self) -> Vec<f64> {
        self.values.into_iter().map(|bits| f64::from_bits(bits.into_inner())).collect()
    }
}
