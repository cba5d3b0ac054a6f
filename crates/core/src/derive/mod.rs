//! Makes the series that operators see from the series that cells hold: weights, height, days, accumulation and units.
//! In the usual case they are the same, and nothing here runs for a value.

mod conversion;
mod day_sums;
mod days;
mod derived;
mod deriver;

pub use day_sums::DaySums;
pub use derived::Derived;
pub use deriver::Deriver;
