//! Scratch space that all windows of a block use in turn.

use crate::aggregate::SiteResult;

#[derive(Default)]
pub struct Buffers {
    /// The values of a step, or the minima and maxima of a day.
    pub values: [Vec<f64>; 2],
    pub means: Vec<f64>,
    /// For each input, the values of the sites that a window has, if it does not have all.
    pub selected: [Vec<f64>; 2],
    pub results: Vec<SiteResult>,
}

/// The first `length` values of a buffer that only grows.
#[inline(always)]
pub fn buffer_prefix(buffer: &mut Vec<f64>, length: usize) -> &mut [f64] {
    if buffer.len() < length {
        buffer.resize(length, 0.0);
    }
    &mut buffer[..length]
}
