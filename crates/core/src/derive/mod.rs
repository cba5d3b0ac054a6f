//! Turns stored values into the values that operators receive: unpacking, daily aggregation, accumulation and unit
//! conversion. Most variables need only unpacking, and the other stages then cost nothing per value.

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
