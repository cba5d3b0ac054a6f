//! The values of some sites, either as packed integers or as working values.
//!
//! Packed integers are the 16-bit numbers as the file stores them. Working values are the float64 numbers that the pass
//! aggregates: values in the variable's units, multiplied by `WorkingUnits::divisor`. For example, 5.25 °C may be 525,
//! so that sums stay exact.

use std::ops::Range;

use ndarray::{ArrayView2, Axis, aview1};

use super::buffers::buffer_prefix;
use crate::derive::Packed;

/// A row for each step, and a column for each site.
#[derive(Clone, Copy)]
pub enum Samples<'a> {
    Packed(ArrayView2<'a, i16>, &'a Packed),
    /// NaN is missing.
    Working(ArrayView2<'a, f64>),
}

/// The values of some sites at one step.
#[derive(Clone, Copy)]
pub enum StepValues<'a> {
    Packed(&'a [i16], &'a Packed),
    Working(&'a [f64]),
}

impl<'a> Samples<'a> {
    pub fn of_one_step(values: &'a [f64]) -> Self {
        Self::Working(aview1(values).insert_axis(Axis(0)))
    }

    /// Shortens the lifetime, which ndarray's views do not do by themselves.
    pub fn reborrow<'b>(self) -> Samples<'b>
    where
        'a: 'b,
    {
        match self {
            Self::Packed(values, packed) => Samples::Packed(values.reborrow(), packed),
            Self::Working(values) => Samples::Working(values.reborrow()),
        }
    }

    pub fn steps(self) -> usize {
        match self {
            Self::Packed(values, _) => values.nrows(),
            Self::Working(values) => values.nrows(),
        }
    }

    pub fn slice_steps(self, steps: Range<usize>) -> Self {
        self.slice(Axis(0), steps)
    }

    pub fn slice_sites(self, sites: Range<usize>) -> Self {
        self.slice(Axis(1), sites)
    }

    fn slice(self, axis: Axis, range: Range<usize>) -> Self {
        match self {
            Self::Packed(values, packed) => Self::Packed(values.slice_axis_move(axis, range.into()), packed),
            Self::Working(values) => Self::Working(values.slice_axis_move(axis, range.into())),
        }
    }

    pub fn at_step(self, step: usize) -> StepValues<'a> {
        match self {
            Self::Packed(values, packed) => StepValues::Packed(row_of(values, step), packed),
            Self::Working(values) => StepValues::Working(row_of(values, step)),
        }
    }
}

pub fn row_of<T>(values: ArrayView2<'_, T>, step: usize) -> &[T] {
    let row = values.index_axis_move(Axis(0), step).to_slice();
    row.unwrap_or_else(|| unreachable!("the sites of a step lie side by side"))
}

impl<'a> StepValues<'a> {
    /// The working value of one site.
    #[inline(always)]
    pub fn get(self, site: usize) -> f64 {
        match self {
            Self::Packed(values, packed) => packed.unpack(values[site]),
            Self::Working(values) => values[site],
        }
    }

    /// Writes the working values of some sites.
    #[inline(always)]
    pub fn unpack(self, sites: Range<usize>, into: &mut [f64]) {
        match self {
            Self::Packed(values, &packed) => {
                into.iter_mut().zip(&values[sites]).for_each(|(working, &stored)| *working = packed.unpack(stored));
            }
            Self::Working(values) => into.copy_from_slice(&values[sites]),
        }
    }

    /// Whether a value is present at any active site. `is_active` has an entry for each of `sites`, and is false for
    /// sites to ignore, such as those whose event has already happened.
    #[inline(always)]
    pub fn any_active_site_has_value(self, sites: Range<usize>, is_active: impl Iterator<Item = bool>) -> bool {
        // Without an early exit, these loops vectorise.
        match self {
            Self::Packed(values, &packed) => values[sites]
                .iter()
                .zip(is_active)
                .fold(false, |any, (&value, active)| any | (active & packed.is_present(value))),
            Self::Working(values) => {
                values[sites].iter().zip(is_active).fold(false, |any, (value, active)| any | (active & !value.is_nan()))
            }
        }
    }

    /// The working values of all sites. `buffer` is used if they have to be unpacked.
    #[inline(always)]
    pub fn working_values(self, buffer: &'a mut Vec<f64>) -> &'a [f64] {
        match self {
            Self::Packed(values, _) => {
                let working = buffer_prefix(buffer, values.len());
                self.unpack(0..values.len(), working);
                working
            }
            Self::Working(values) => values,
        }
    }
}
