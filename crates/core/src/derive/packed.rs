//! Describes values that are stored as 16-bit integers, as most gridded weather is. The pass keeps them packed, so that
//! a slab is a quarter of its size in float64.

use springtime_array::NumberType;

use super::decode::{Decoder, WorkingUnits};
use crate::cf::Series;

/// The packing of a series of 16-bit integers. All files of the series share it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Packed {
    pub missing: i16,
    /// The lowest and highest valid stored number.
    pub valid_min: i16,
    pub valid_max: i16,
    /// The working value is `stored * factor + addend`. Both numbers are integers, and `factor` is positive.
    pub factor: f64,
    pub addend: f64,
}

impl Packed {
    #[inline(always)]
    pub fn is_present(&self, stored: i16) -> bool {
        (stored != self.missing) & (stored >= self.valid_min) & (stored <= self.valid_max)
    }

    /// Returns the working value, or NaN if the value is missing.
    #[inline(always)]
    pub fn unpack(&self, stored: i16) -> f64 {
        if self.is_present(stored) { f64::from(stored) * self.factor + self.addend } else { f64::NAN }
    }

    /// Returns `None` unless summing the stored integers gives exactly the same result as summing working values.
    pub fn of(series: &Series, units: WorkingUnits) -> Option<Self> {
        let mut packings = series.segments.iter().map(|segment| {
            let packing = &segment.field.packing;
            let (factor, addend) = Decoder::new(packing, units).scaling();
            let (&missing, others) = packing.missing.split_first()?;
            let is_plain_i16 =
                packing.kind == NumberType::I16 && units.is_integer && segment.file_hyperslab().layers.len() == 1;
            let low = packing.valid.0.ceil().max(i16::MIN.into());
            let high = packing.valid.1.floor().min(i16::MAX.into());
            let fits_i16 =
                f64::from(missing as i16) == missing && others.iter().all(|&other| other == missing) && low <= high;
            // Beyond these limits, float64 would round a long sum.
            let is_exact = (1.0..1e6).contains(&factor) && addend.abs() < 1e10;
            (is_plain_i16 && fits_i16 && is_exact).then_some(Self {
                missing: missing as i16,
                valid_min: low as i16,
                valid_max: high as i16,
                factor,
                addend,
            })
        });
        let first = packings.next()??;
        packings.all(|other| other == Some(first)).then_some(first)
    }
}
