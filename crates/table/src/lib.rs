//! The loops over the rows of a table: splitting text, numbers, the join, and CSV, GeoJSON and Parquet out.
//!
//! What a header means and which columns a table has is decided by the caller. This crate knows nothing of Node.

mod column;
mod digits;
mod join;
mod lines;
mod numbers;
mod parquet;
mod profile;
mod sheet;
mod split;
mod text;
mod writer;

pub use column::{Column, NO_ROW, Shared, Texts, Values, complete_rows, take};
pub use join::{Keys, Matches, distinct_places, match_rows};
pub use numbers::parse_number;
pub use profile::ColumnProfile;
pub use sheet::Sheet;
pub use split::{Dialect, OddRow, Split, split, split_line};
pub use text::{TextFormat, whole_text};
pub use writer::{Format, Writer};
