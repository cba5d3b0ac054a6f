//! Bindings that split delimited text into fields and parse its columns. A sheet is the header and fields of one
//! such text. JavaScript holds it as [`Fields`], which is empty after `close`.

use std::sync::Arc;

use napi::bindgen_prelude::{Either, Float64Array, Uint32Array};
use napi_derive::napi;
use springtime_core::{Error, JobContext, Result};
use springtime_table as table;

use crate::arrays::{lend, share_or_copy};
use crate::columns::{Factorized, PackedTexts};
use crate::job::{Job, JobCallback, run_sync};

/// Parses a number with a decimal point or a decimal comma. Returns NaN for any other text.
#[napi]
pub fn parse_number(text: String) -> f64 {
    table::parse_number(&text)
}

/// Falls back to a comma if `delimiter` is empty or does not start with an ASCII character.
fn delimiter_byte(delimiter: &str) -> u8 {
    delimiter.bytes().next().filter(u8::is_ascii).unwrap_or(b',')
}

#[napi]
pub fn split_line(line: String, delimiter: String) -> Vec<String> {
    table::split_line(&line, delimiter_byte(&delimiter))
}

/// Counts the occurrences of one byte, such as a line break.
#[napi]
pub fn count_byte(bytes: &[u8], byte: u8) -> f64 {
    table::count_byte(bytes, byte) as f64
}

#[napi(object, object_to_js = false)]
pub struct Dialect {
    /// The number of lines to skip before the header.
    pub skipped_lines: u32,
    pub delimiter: String,
    /// False if quotes are ordinary characters.
    pub quoted: bool,
    /// Whether a row's extra fields, beyond the number in the header, become part of its last field.
    pub rest_in_last: bool,
}

#[napi(object, object_from_js = false)]
pub struct Split {
    pub fields: Fields,
    /// The rows that have fewer fields than the header, or have extra fields that are not blank.
    pub ragged_rows: Uint32Array,
    /// The number of fields in each of those rows.
    pub ragged_field_counts: Uint32Array,
    /// The rows with a quoted field whose lines look like rows themselves, which suggests two stray quotes.
    pub suspicious_quote_rows: Uint32Array,
}

/// Splits UTF-8 text. If the quoting of a row is malformed, returns that row's line number instead.
#[napi]
pub fn split_text(
    bytes: &[u8],
    dialect: Dialect,
    job: &Job,
    done: JobCallback<Either<Split, u32>>,
) -> napi::Result<()> {
    let bytes = share_or_copy(bytes);
    let Dialect { skipped_lines, delimiter, quoted, rest_in_last } = dialect;
    let dialect = table::Dialect {
        skipped_lines: skipped_lines as usize,
        delimiter: delimiter_byte(&delimiter),
        quoted,
        rest_in_last,
    };
    job.start(done, move |context| {
        Ok(match table::split(&bytes, dialect, context)? {
            table::Split::BadQuote(line) => Either::B(line as u32),
            table::Split::Sheet { sheet, ragged_rows, suspicious_quote_rows } => {
                let (rows, counts): (Vec<u32>, Vec<u32>) =
                    ragged_rows.iter().map(|ragged| (ragged.row, ragged.field_count)).unzip();
                Either::A(Split {
                    fields: sheet.into(),
                    ragged_rows: lend(rows),
                    ragged_field_counts: lend(counts),
                    suspicious_quote_rows: lend(suspicious_quote_rows),
                })
            }
        })
    })
}

/// The values that are valid in a numeric column.
#[napi(object, object_to_js = false)]
pub struct ValidRange {
    pub low: f64,
    pub high: f64,
    pub integers_only: bool,
    /// The markers for a missing value, which must match exactly.
    pub missing: Vec<String>,
}

#[napi(object, object_from_js = false)]
pub struct ParsedNumbers {
    /// The number in each row, or NaN if the field is not a number.
    pub values: Float64Array,
    /// The rows that hold neither a valid number nor a marker for a missing value.
    pub invalid_rows: Uint32Array,
    pub has_comma: bool,
}

/// A summary of a column's fields, from which the caller decides whether to read them as numbers or as text.
#[napi(object, object_from_js = false)]
pub struct ColumnProfile {
    /// The number in each row. Absent if some field is text, or is an identifier such as `007`.
    pub values: Option<Float64Array>,
    pub has_number: bool,
    /// Some field is a non-empty marker for a missing value, such as `NA`.
    pub has_missing_marker: bool,
    /// Some number contains a `.` character.
    pub has_point: bool,
    pub has_comma: bool,
    /// Some number has a point where it cannot be a thousands separator.
    pub has_decimal_point: bool,
    /// Some number has a comma where it cannot be a thousands separator.
    pub has_decimal_comma: bool,
    /// Some number is not whole, or does not fit in 32 bits.
    pub has_fraction: bool,
}

/// The rows of a file, as text fields. A column index that is out of range reads as empty in every row.
#[napi]
pub struct Fields(Option<Arc<table::Sheet>>);

impl From<table::Sheet> for Fields {
    fn from(sheet: table::Sheet) -> Self {
        Self(Some(Arc::new(sheet)))
    }
}

/// Builds a sheet from fields that are already split. `lines` holds the line number of each row.
#[napi]
pub fn fields_from_columns(
    header: Vec<String>,
    columns: Vec<Vec<String>>,
    lines: Vec<u32>,
) -> napi::Result<Fields, &'static str> {
    run_sync(|| table::Sheet::from_columns(header, &columns, lines).map(Into::into))
}

#[napi]
impl Fields {
    #[napi(getter)]
    pub fn header(&self) -> Vec<String> {
        self.0.as_ref().map(|sheet| sheet.header.clone()).unwrap_or_default()
    }

    #[napi(getter)]
    pub fn num_rows(&self) -> u32 {
        self.0.as_ref().map_or(0, |sheet| sheet.row_count() as u32)
    }

    /// Returns the line number at which a row starts.
    #[napi]
    pub fn line(&self, row: u32) -> u32 {
        self.0.as_ref().and_then(|sheet| sheet.line(row as usize)).unwrap_or(0)
    }

    #[napi]
    pub fn texts_at(&self, column: u32, rows: &[u32]) -> Vec<String> {
        let text = |&row: &u32| self.0.as_ref().map(|sheet| sheet.field(row as usize, column as usize).into_owned());
        rows.iter().filter_map(text).collect()
    }

    #[napi]
    pub fn numbers(
        &self,
        column: u32,
        range: ValidRange,
        job: &Job,
        done: JobCallback<ParsedNumbers>,
    ) -> napi::Result<()> {
        let ValidRange { low, high, integers_only, missing } = range;
        let is_valid =
            move |number: f64| (low..=high).contains(&number) && (!integers_only || number as i64 as f64 == number);
        self.start(job, done, move |sheet, context| {
            let (values, invalid_rows, has_comma) = sheet.numbers(column as usize, &missing, is_valid, context)?;
            Ok(ParsedNumbers { values: lend(values), invalid_rows: lend(invalid_rows), has_comma })
        })
    }

    /// Parses a column of well-known text (WKT) into longitudes and latitudes. Both are NaN if a field is not a point.
    #[napi]
    pub fn points(&self, column: u32, job: &Job, done: JobCallback<(Float64Array, Float64Array)>) -> napi::Result<()> {
        self.start(job, done, move |sheet, context| {
            sheet.points(column as usize, context).map(|(x, y)| (lend(x), lend(y)))
        })
    }

    /// `missing` lists the markers for a missing value, which match in any letter case.
    #[napi]
    pub fn profile(
        &self,
        column: u32,
        missing: Vec<String>,
        job: &Job,
        done: JobCallback<ColumnProfile>,
    ) -> napi::Result<()> {
        self.start(job, done, move |sheet, context| {
            let (profile, values) = sheet.profile(column as usize, &missing, context)?;
            Ok(ColumnProfile {
                values: (!profile.has_text).then(|| lend(values)),
                has_number: profile.has_number,
                has_missing_marker: profile.has_missing_marker,
                has_point: profile.has_point,
                has_comma: profile.has_comma,
                has_decimal_point: profile.has_decimal_point,
                has_decimal_comma: profile.has_decimal_comma,
                has_fraction: profile.has_fraction,
            })
        })
    }

    /// Returns the strings of a column. An empty field counts as missing.
    #[napi]
    pub fn texts(&self, column: u32, trimmed: bool, job: &Job, done: JobCallback<PackedTexts>) -> napi::Result<()> {
        self.start(job, done, move |sheet, context| sheet.texts(column as usize, trimmed, context).map(Into::into))
    }

    /// Gives each row an integer code for its combination of fields in `columns`.
    #[napi]
    pub fn factorize(&self, columns: Vec<u32>, job: &Job, done: JobCallback<Factorized>) -> napi::Result<()> {
        let columns = Vec::from_iter(columns.into_iter().map(|column| column as usize));
        self.start(job, done, move |sheet, context| sheet.factorize(&columns, context).map(Into::into))
    }

    /// Returns a sheet with only the given rows, in the given order.
    #[napi]
    pub fn select_rows(&self, rows: &[u32], job: &Job, done: JobCallback<Fields>) -> napi::Result<()> {
        let rows = share_or_copy(rows);
        self.start(job, done, move |sheet, context| sheet.select_rows(&rows, context).map(Into::into))
    }

    /// Frees the memory now. The garbage collector does not know its size, and might free it much later.
    #[napi]
    pub fn close(&mut self) {
        self.0 = None;
    }

    pub(crate) fn start<T: napi::bindgen_prelude::ToNapiValue + Send + 'static>(
        &self,
        job: &Job,
        done: JobCallback<T>,
        work: impl Fn(&table::Sheet, &JobContext) -> Result<T> + Send + 'static,
    ) -> napi::Result<()> {
        let sheet = self.0.clone();
        job.start(done, move |context| {
            work(sheet.as_ref().ok_or_else(|| Error::Internal("a sheet was used after it was closed".into()))?, context)
        })
    }
}
