//! Tests of the table crate. Random inputs are seeded, and expected values are literals or come from plain references.

#![allow(clippy::unwrap_used)]

mod joining;
mod parsing_numbers;
mod splitting_text;
mod station_series;
mod writing_text;
