//! Row-level work on tables: parsing delimited text and numbers, joining, and writing CSV, GeoJSON and Parquet.
//!
//! The caller decides what each header means and which columns a table has. This crate does not depend on Node.

mod column;
mod factorize;
mod fields;
mod format_number;
mod join;
mod numbers;
mod parquet;
mod profile;
mod sheet;
mod split;
mod text;
mod writer;

pub use column::{Column, NO_ROW, SharedSlice, Texts, Values, complete_rows, take};
pub use factorize::factorize;
pub use join::{Keys, Matches, distinct_places, match_rows};
pub use numbers::parse_number;
pub use profile::ColumnProfile;
pub use sheet::Sheet;
pub use split::{Dialect, RaggedRow, Split, split, split_line};
pub use text::{TextFormat, print_table};
pub use writer::{Format, Writer};
