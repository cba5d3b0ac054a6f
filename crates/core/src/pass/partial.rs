//! Combines runs of 16-bit steps in integers, which is exact, and several times faster than in floats.

use ndarray::ArrayView2;
use springtime_runtime::Instructions;

use super::samples::row_of;
use crate::aggregate::Merge;
use crate::derive::Packed;

/// Sums of this many 16-bit values fit in 32 bits, and their count fits in 16.
pub const MAX_STEPS: usize = u16::MAX as usize;

/// The sum, minimum or maximum of each site since the last flush, and the count of its values.
pub struct Partial {
    merge: Merge,
    packed: Packed,
    states: Vec<i32>,
    counts: Vec<u16>,
}

impl Partial {
    pub fn new(merge: Merge, packed: Packed, sites: usize) -> Self {
        Self { merge, packed, states: vec![neutral_element(merge); sites], counts: vec![0; sites] }
    }

    /// `steps` has a row for each step.
    pub fn update(&mut self, steps: ArrayView2<i16>, instructions: Instructions) {
        instructions.run(
            #[inline(always)]
            || match self.merge {
                Merge::Sum => self.fold(steps, neutral_element(Merge::Sum), i32::wrapping_add),
                Merge::Min => self.fold(steps, neutral_element(Merge::Min), i32::min),
                Merge::Max => self.fold(steps, neutral_element(Merge::Max), i32::max),
            },
        );
    }

    /// A missing value counts as `neutral`, so that the loop has no branch.
    #[inline(always)]
    fn fold(&mut self, steps: ArrayView2<i16>, neutral: i32, merge: impl Fn(i32, i32) -> i32) {
        let packed = self.packed;
        let add = |state: &mut i32, count: &mut u16, value: i16| {
            let is_present = packed.is_present(value);
            *state = merge(*state, if is_present { value.into() } else { neutral });
            *count = count.wrapping_add(is_present.into());
        };
        // A single site's steps are contiguous, so this loop vectorises over time instead.
        if let ([state], [count], Some(values)) = (&mut self.states[..], &mut self.counts[..], steps.as_slice()) {
            return values.iter().for_each(|&value| add(state, count, value));
        }
        for step in 0..steps.nrows() {
            for ((state, count), &value) in self.states.iter_mut().zip(&mut self.counts).zip(row_of(steps, step)) {
                add(state, count, value);
            }
        }
    }

    /// Writes each site's combined working value, or NaN if it had none. Adds its count to `counts`, and starts anew.
    pub fn flush(&mut self, values: &mut [f64], counts: &mut [u32]) {
        let Packed { factor, addend, .. } = self.packed;
        let is_sum = self.merge == Merge::Sum;
        for ((value, &state), &count) in values.iter_mut().zip(&self.states).zip(&self.counts) {
            let addends = if is_sum { f64::from(count) } else { 1.0 };
            *value = if count == 0 { f64::NAN } else { f64::from(state) * factor + addends * addend };
        }
        counts.iter_mut().zip(&self.counts).for_each(|(total, &count)| *total += u32::from(count));
        self.states.fill(neutral_element(self.merge));
        self.counts.fill(0);
    }
}

fn neutral_element(merge: Merge) -> i32 {
    match merge {
        Merge::Sum => 0,
        Merge::Min => i32::MAX,
        Merge::Max => i32::MIN,
    }
}
