//! Values that are stored as 16-bit integers, gathered as they are. Most gridded weather is, and it makes a slab a
//! quarter of the size.

use springtime_array::NumberType;

use super::decode::{Decoder, WorkingUnits};
use crate::cf::Series;

/// What the integers of a series mean. It is the same in all its files.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Packed {
    pub missing: i16,
    /// The lowest and highest that are valid.
    pub low: i16,
    pub high: i16,
    /// A valid one times `factor`, plus `addend`, is its working value. Both are whole, and the first is positive.
    pub factor: f64,
    pub addend: f64,
}

impl Packed {
    #[inline(always)]
    pub fn is_present(&self, stored: i16) -> bool {
        (stored != self.missing) & (stored >= self.low) & (stored <= self.high)
    }

    /// The working value, or NaN.
    #[inline(always)]
    pub fn unpack(&self, stored: i16) -> f64 {
        if self.is_present(stored) { f64::from(stored) * self.factor + self.addend } else { f64::NAN }
    }

    /// `None` unless summing the integers gives exactly what summing working values would.
    pub fn of(series: &Series, units: WorkingUnits) -> Option<Self> {
        let mut packings = series.segments.iter().map(|segment| {
            let packing = &segment.field.packing;
            let (factor, addend) = Decoder::new(packing, units).scaling();
            let (&missing, others) = packing.missing.split_first()?;
            let is_plain_i16 = packing.kind == NumberType::I16 && units.whole && segment.own().layers.len() == 1;
            let low = packing.valid.0.ceil().max(i16::MIN.into());
            let high = packing.valid.1.floor().min(i16::MAX.into());
            let fits_i16 =
                f64::from(missing as i16) == missing && others.iter().all(|&other| other == missing) && low <= high;
            // Beyond this, float64 would round a long sum.
            let is_exact = (1.0..1e6).contains(&factor) && addend.abs() < 1e10;
            (is_plain_i16 && fits_i16 && is_exact).then_some(Self {
                missing: missing as i16,
                low: low as i16,
                high: high as i16,
                factor,
                addend,
            })
        });
        let first = packings.next()??;
        packings.all(|other| other == Some(first)).then_some(first)
    }
}
