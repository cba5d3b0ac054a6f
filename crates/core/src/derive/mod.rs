//! Makes the series that operators see from the series that cells hold: weights, height, days, accumulation and units.
//! In the usual case they are the same, and nothing here runs for a value.

mod conversion;
mod days;
mod decode;
mod derived;
mod deriver;
mod float32;
mod packed;

pub use days::merge_ranges;
pub use decode::{Decoder, Offsets, RowStarts, WorkingUnits, gather_stored};
pub use derived::Derived;
pub use deriver::Deriver;
pub use float32::intended_decimal;
pub use packed::Packed;
