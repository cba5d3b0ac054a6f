//! Merges runs of 16-bit steps in integers, with the widest vector instructions that the processor has.
//! Integers are exact, so the result cannot depend on which those are.

use ndarray::ArrayView2;

use super::packed::Packed;
use crate::aggregate::Merge;

/// Sums of this many 16-bit values fit in 32 bits, and their count in 16.
pub const MOST_STEPS: usize = u16::MAX as usize;

/// What some sites have had since they last handed it on.
pub struct Partial {
    merge: Merge,
    packed: Packed,
    states: Vec<i32>,
    counts: Vec<u16>,
    /// Room for the states as working values.
    merged: Vec<f64>,
}

impl Partial {
    pub fn new(merge: Merge, packed: Packed, sites: usize) -> Self {
        Self { merge, packed, states: vec![start_of(merge); sites], counts: vec![0; sites], merged: Vec::new() }
    }

    /// `steps` has a row for each step. Without `vectors`, only instructions that every processor has are used.
    pub fn take_in(&mut self, steps: ArrayView2<i16>, vectors: bool) {
        #[cfg(target_arch = "x86_64")]
        if vectors && is_x86_feature_detected!("avx2") {
            // SAFETY: the processor has AVX2.
            return unsafe { self.take_in_with_avx2(steps) };
        }
        // Every arm64 processor has NEON, so the plain code uses it.
        let _ = vectors;
        self.take_in_plainly(steps);
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn take_in_with_avx2(&mut self, steps: ArrayView2<i16>) {
        self.take_in_plainly(steps);
    }

    /// Inlined, so that it is compiled for its caller's instructions.
    #[inline(always)]
    fn take_in_plainly(&mut self, steps: ArrayView2<i16>) {
        let start = start_of(self.merge);
        match self.merge {
            Merge::Sum => self.fold(steps, start, i32::wrapping_add),
            Merge::Min => self.fold(steps, start, i32::min),
            Merge::Max => self.fold(steps, start, i32::max),
        }
    }

    /// A missing value counts as `neutral`, which leaves the loop without a branch.
    #[inline(always)]
    fn fold(&mut self, steps: ArrayView2<i16>, neutral: i32, merge: impl Fn(i32, i32) -> i32) {
        let Packed { missing, low, high, .. } = self.packed;
        let take = |state: &mut i32, count: &mut u16, value: i16| {
            let is_there = (value != missing) & (value >= low) & (value <= high);
            *state = merge(*state, if is_there { value.into() } else { neutral });
            *count = count.wrapping_add(is_there.into());
        };
        if let ([state], [count], Some(values)) = (&mut self.states[..], &mut self.counts[..], steps.as_slice()) {
            return values.iter().for_each(|&value| take(state, count, value));
        }
        for row in steps.rows() {
            let Some(values) = row.as_slice() else { unreachable!("the sites of a step lie side by side") };
            for ((state, count), &value) in self.states.iter_mut().zip(&mut self.counts).zip(values) {
                take(state, count, value);
            }
        }
    }

    /// Gives each site's merged working value, or NaN if it has had none, adds its count to `counts`, and starts anew.
    pub fn hand_on(&mut self, counts: &mut [u32]) -> &[f64] {
        let Packed { factor, addend, .. } = self.packed;
        let is_sum = self.merge == Merge::Sum;
        self.merged.clear();
        self.merged.extend(self.states.iter().zip(&self.counts).map(|(&state, &count)| {
            let addends = if is_sum { f64::from(count) } else { 1.0 };
            if count == 0 { f64::NAN } else { f64::from(state) * factor + addends * addend }
        }));
        counts.iter_mut().zip(&self.counts).for_each(|(all, &count)| *all += u32::from(count));
        self.states.fill(start_of(self.merge));
        self.counts.fill(0);
        &self.merged
    }
}

fn start_of(merge: Merge) -> i32 {
    match merge {
        Merge::Sum => 0,
        Merge::Min => i32::MAX,
        Merge::Max => i32::MIN,
    }
}
