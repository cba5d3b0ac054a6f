//! Row-level work on tables: parsing delimited text and numbers, arranging weather as series at stations, joining, and
//! writing CSV, GeoJSON and Parquet.
//!
//! The caller decides what each header means and which columns a table has. This crate does not depend on Node.

mod column;
mod compact;
mod dictionary;
mod encoded_rows;
mod factorize;
mod fields;
mod format_number;
mod join;
mod numbers;
mod parquet;
mod profile;
mod readings;
mod sheet;
mod split;
mod station_series;
mod text;
mod writer;

pub use column::{Column, NO_ROW, SharedSlice, Texts, Values, complete_rows, take};
pub use encoded_rows::{Appended, EncodedRows, InvalidValues, RowLayout};
pub use factorize::factorize;
pub use fields::count_byte;
pub use join::{Keys, Matches, distinct_places, match_rows};
pub use numbers::parse_number;
pub use profile::ColumnProfile;
pub use readings::DailyOperator;
pub use sheet::Sheet;
pub use split::{Dialect, RaggedRow, Split, split, split_line};
pub use station_series::{Conflict, Origin, ReadingSummary, SeriesLayout, SeriesPart, StationSeries, build_series};
pub use text::{TextFormat, print_table};
pub use writer::{Format, Writer};
