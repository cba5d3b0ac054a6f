//! Delimited text as rows of fields.

use std::sync::Arc;

use napi::bindgen_prelude::{Either, Float64Array, Uint32Array};
use napi_derive::napi;
use springtime_core::{Error, JobContext, Result};
use springtime_table as table;

use crate::arrays::{lend, share_or_copy};
use crate::columns::{Factorized, PackedTexts};
use crate::job::{Done, Job, run_sync};

/// With a decimal point or comma; NaN for anything else.
#[napi]
pub fn parse_number(text: String) -> f64 {
    table::parse_number(&text)
}

fn delimiter_byte(delimiter: &str) -> u8 {
    delimiter.bytes().next().filter(u8::is_ascii).unwrap_or(b',')
}

#[napi]
pub fn split_line(line: String, delimiter: String) -> Vec<String> {
    table::split_line(&line, delimiter_byte(&delimiter))
}

#[napi(object, object_to_js = false)]
pub struct Dialect {
    /// The lines above the header.
    pub skipped_lines: u32,
    pub delimiter: String,
    /// False if quotes are ordinary characters.
    pub quoted: bool,
    /// Whether fields beyond the header's belong to the last.
    pub rest_in_last: bool,
}

#[napi(object, object_from_js = false)]
pub struct Split {
    pub fields: Fields,
    /// The rows with fewer fields than the header, or with more that are not blank, and how many each has.
    pub odd_rows: Uint32Array,
    pub odd_counts: Uint32Array,
    /// The rows in which quoted text holds what look like further rows.
    pub swallowing: Uint32Array,
}

/// Gives the line of a quote that is not closed or has text after it, if there is one.
#[napi]
pub fn split_text(bytes: &[u8], dialect: Dialect, job: &Job, done: Done<Either<Split, u32>>) -> napi::Result<()> {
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
                    odd_rows: lend(rows),
                    odd_counts: lend(counts),
                    swallowing: lend(suspicious_quote_rows),
                })
            }
        })
    })
}

/// What a column of numbers is expected to hold.
#[napi(object, object_to_js = false)]
pub struct ValidRange {
    pub low: f64,
    pub high: f64,
    pub whole: bool,
    /// The texts that stand for a missing value, matched exactly.
    pub missing: Vec<String>,
}

#[napi(object, object_from_js = false)]
pub struct ParsedNumbers {
    /// NaN where a text is no number.
    pub values: Float64Array,
    /// The rows that hold something unusual.
    pub other_rows: Uint32Array,
    pub has_comma: bool,
}

/// What the texts of a column are like.
#[napi(object, object_from_js = false)]
pub struct ColumnProfile {
    /// Absent if some text is neither missing nor a number that would print as it was written.
    pub values: Option<Float64Array>,
    pub has_number: bool,
    /// One of the spellings of a missing value, other than nothing.
    pub has_marker: bool,
    pub has_point: bool,
    pub has_comma: bool,
    /// The sign stands where it cannot be a separator of thousands.
    pub has_decimal_point: bool,
    pub has_decimal_comma: bool,
    /// Some number is not whole, or does not fit 32 bits.
    pub has_fraction: bool,
}

/// The rows of a file. A column that it lacks is empty in every row.
#[napi]
pub struct Fields(Option<Arc<table::Sheet>>);

impl From<table::Sheet> for Fields {
    fn from(sheet: table::Sheet) -> Self {
        Self(Some(Arc::new(sheet)))
    }
}

/// For rows that were split elsewhere, each with the number of its line.
#[napi]
pub fn fields_of(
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

    /// The line on which a row starts.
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
    pub fn numbers(&self, column: u32, range: ValidRange, job: &Job, done: Done<ParsedNumbers>) -> napi::Result<()> {
        let ValidRange { low, high, whole, missing } = range;
        let is_valid = move |number: f64| (low..=high).contains(&number) && (!whole || number as i64 as f64 == number);
        self.start(job, done, move |sheet, context| {
            let (values, invalid_rows, has_comma) = sheet.numbers(column as usize, &missing, is_valid, context)?;
            Ok(ParsedNumbers { values: lend(values), other_rows: lend(invalid_rows), has_comma })
        })
    }

    /// The longitudes and latitudes of well-known text; NaN where it is no point.
    #[napi]
    pub fn points(&self, column: u32, job: &Job, done: Done<(Float64Array, Float64Array)>) -> napi::Result<()> {
        self.start(job, done, move |sheet, context| {
            sheet.points(column as usize, context).map(|(x, y)| (lend(x), lend(y)))
        })
    }

    /// `missing` are matched in any letter case.
    #[napi]
    pub fn profile(&self, column: u32, missing: Vec<String>, job: &Job, done: Done<ColumnProfile>) -> napi::Result<()> {
        self.start(job, done, move |sheet, context| {
            let (profile, values) = sheet.profile(column as usize, &missing, context)?;
            Ok(ColumnProfile {
                values: (!profile.has_text).then(|| lend(values)),
                has_number: profile.has_number,
                has_marker: profile.has_missing_marker,
                has_point: profile.has_point,
                has_comma: profile.has_comma,
                has_decimal_point: profile.has_decimal_point,
                has_decimal_comma: profile.has_decimal_comma,
                has_fraction: profile.has_fraction,
            })
        })
    }

    /// An empty text is missing.
    #[napi]
    pub fn texts(&self, column: u32, trimmed: bool, job: &Job, done: Done<PackedTexts>) -> napi::Result<()> {
        self.start(job, done, move |sheet, context| sheet.texts(column as usize, trimmed, context).map(Into::into))
    }

    /// Numbers the rows by their texts in some columns.
    #[napi]
    pub fn distinct(&self, columns: Vec<u32>, job: &Job, done: Done<Factorized>) -> napi::Result<()> {
        let columns = Vec::from_iter(columns.into_iter().map(|column| column as usize));
        self.start(job, done, move |sheet, context| sheet.factorize(&columns, context).map(Into::into))
    }

    #[napi]
    pub fn keep(&self, rows: &[u32], job: &Job, done: Done<Fields>) -> napi::Result<()> {
        let rows = share_or_copy(rows);
        self.start(job, done, move |sheet, context| sheet.select_rows(&rows, context).map(Into::into))
    }

    /// Frees its memory now, of which the garbage collector does not know.
    #[napi]
    pub fn close(&mut self) {
        self.0 = None;
    }

    fn start<T: napi::bindgen_prelude::ToNapiValue + Send + 'static>(
        &self,
        job: &Job,
        done: Done<T>,
        work: impl Fn(&table::Sheet, &JobContext) -> Result<T> + Send + 'static,
    ) -> napi::Result<()> {
        let sheet = self.0.clone();
        job.start(done, move |context| {
            work(sheet.as_ref().ok_or_else(|| Error::Internal("a sheet was closed".into()))?, context)
        })
    }
}
