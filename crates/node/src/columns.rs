//! Bindings that select, join and write the rows of table columns.

use std::collections::HashMap;
use std::sync::Arc;

use napi::Env;
use napi::bindgen_prelude::{
    Either, Float64Array, Float64ArraySlice, Null, Uint8Array, Uint8ArraySlice, Uint32Array, Uint32ArraySlice,
};
use napi_derive::napi;
use parking_lot::Mutex;
use springtime_core::{Error, JobContext, Workers};
use springtime_table::{self as table, NO_ROW, SharedSlice, TextFormat};

use crate::arrays::{lend, lend_arc, share_or_copy};
use crate::job::{Job, JobCallback, run_sync};

/// Marks a missing row in a list of row indexes.
#[napi]
pub const MISSING_ROW: u32 = NO_ROW;

/// UTF-8 strings, concatenated in one buffer. Only the addon interprets this format.
#[napi(object)]
pub struct PackedTexts {
    pub bytes: Uint8Array,
    pub ends: Uint32Array,
}

impl From<table::Texts> for PackedTexts {
    fn from(texts: table::Texts) -> Self {
        Self { bytes: lend_arc(texts.bytes.vector), ends: lend_arc(texts.ends.vector) }
    }
}

impl From<&PackedTexts> for table::Texts {
    fn from(texts: &PackedTexts) -> Self {
        Self { bytes: share_or_copy(&texts.bytes), ends: share_or_copy(&texts.ends) }
    }
}

/// Returns the `bytes` and `ends` of a [`PackedTexts`], in memory that JavaScript owns.
#[napi]
pub fn pack_texts(env: &Env, texts: Vec<Option<String>>) -> napi::Result<(Uint8ArraySlice<'_>, Uint32ArraySlice<'_>)> {
    let table::Texts { bytes, ends } = table::Texts::pack(texts.iter().map(Option::as_deref));
    Ok((Uint8ArraySlice::copy_from(env, &bytes[..])?, Uint32ArraySlice::copy_from(env, &ends[..])?))
}

/// Returns the strings of the rows from `start` up to `end`. If `rows` is given, it maps each row to a string's index.
#[napi]
pub fn unpack_texts(texts: PackedTexts, rows: Option<Uint32Array>, start: u32, end: u32) -> Vec<Either<String, Null>> {
    let texts = table::Texts::from(&texts);
    let position = |row: u32| rows.as_ref().map_or(Some(row), |rows| rows.get(row as usize).copied());
    let text = |row| Some(String::from_utf8_lossy(texts.get(position(row)? as usize)?).into_owned());
    (start..end).map(|row| text(row).map_or(Either::B(Null), Either::A)).collect()
}

/// A column of numbers, strings or points. A column of points has its longitudes in `numbers`.
#[napi(object, object_to_js = false)]
pub struct TableColumn {
    pub name: String,
    pub numbers: Option<Float64Array>,
    pub is_integer: Option<bool>,
    pub latitudes: Option<Float64Array>,
    pub texts: Option<PackedTexts>,
    /// For each row, the index of its value. If absent, row `i` has value `i`.
    pub positions: Option<Uint32Array>,
}

fn to_table_columns(columns: &[TableColumn]) -> Arc<[table::Column]> {
    // Copy each array of positions only once. The writers compare pointers to find columns that they can print
    // together.
    let mut shared_positions = HashMap::new();
    let convert = |column: &TableColumn| {
        let numbers = column.numbers.as_deref().map_or_else(|| SharedSlice::from(Vec::new()), share_or_copy);
        let values = match (&column.texts, &column.latitudes) {
            (Some(texts), _) => table::Values::Texts(texts.into()),
            (_, Some(latitudes)) => table::Values::Points { longitudes: numbers, latitudes: share_or_copy(latitudes) },
            _ if column.is_integer == Some(true) => table::Values::Integers(numbers),
            _ => table::Values::Numbers(numbers),
        };
        let share_once =
            |rows: &[u32]| shared_positions.entry(rows.as_ptr_range()).or_insert_with(|| share_or_copy(rows)).clone();
        table::Column { name: column.name.clone(), values, positions: column.positions.as_deref().map(share_once) }
    };
    columns.iter().map(convert).collect()
}

/// Sets `output[i]` to `values[rows[i]]`, or to NaN if that row is out of range.
#[napi]
pub fn take_numbers(values: &[f64], rows: &[u32], mut output: Float64ArraySlice) {
    // SAFETY: JavaScript is blocked during this call, and `output` is a new array that nothing else uses.
    table::take(values, rows, f64::NAN, unsafe { output.as_mut() });
}

#[napi]
pub fn take_positions(positions: &[u32], rows: &[u32], mut output: Uint32ArraySlice) {
    // SAFETY: as in `take_numbers`.
    table::take(positions, rows, NO_ROW, unsafe { output.as_mut() });
}

#[napi]
pub fn take_bytes(bytes: &[u8], rows: &[u32], mut output: Uint8ArraySlice) {
    // SAFETY: as in `take_numbers`.
    table::take(bytes, rows, 0, unsafe { output.as_mut() });
}

/// Returns the indexes of the rows that have no missing value.
#[napi]
pub fn complete_rows(columns: Vec<TableColumn>, job: &Job, done: JobCallback<Uint32Array>) -> napi::Result<()> {
    let columns = to_table_columns(&columns);
    job.start(done, move |context| table::complete_rows(&columns, context).map(lend))
}

/// An integer code for each distinct value. Codes count up from 0 in order of first appearance.
#[napi(object, object_from_js = false)]
pub struct Factorized {
    /// The code of each row.
    pub codes: Uint32Array,
    /// For each code, the first row that has it.
    pub first_rows: Uint32Array,
    /// For each code, the number of rows that have it.
    pub counts: Uint32Array,
}

impl From<springtime_core::Factorized> for Factorized {
    fn from(factorized: springtime_core::Factorized) -> Self {
        Self {
            codes: lend(factorized.codes),
            first_rows: lend(factorized.first_items),
            counts: lend(factorized.counts),
        }
    }
}

/// Gives each row an integer code for its combination of values in `columns`.
#[napi]
pub fn factorize_columns(columns: Vec<TableColumn>, job: &Job, done: JobCallback<Factorized>) -> napi::Result<()> {
    let columns = to_table_columns(&columns);
    job.start(done, move |context| table::factorize(&columns, context).map(Into::into))
}

#[napi(object, object_from_js = false)]
pub struct DistinctPlaces<'env> {
    /// The code of each row's place. Codes count up from 0 in order of first appearance.
    pub codes: Uint32ArraySlice<'env>,
    pub first_rows: Uint32ArraySlice<'env>,
}

#[napi]
pub fn distinct_places<'env>(
    env: &'env Env,
    longitudes: &[f64],
    latitudes: &[f64],
) -> napi::Result<DistinctPlaces<'env>, &'static str> {
    run_sync(|| {
        let places = table::distinct_places(longitudes, latitudes, &JobContext::default())?;
        let copy = |numbers| Uint32ArraySlice::copy_from(env, numbers).map_err(internal_error);
        Ok(DistinctPlaces { codes: copy(&places.codes)?, first_rows: copy(&places.first_items)? })
    })
}

fn internal_error(error: napi::Error) -> Error {
    Error::Internal(error.to_string())
}

/// The join key (year, longitude, latitude) of each row of a table.
#[napi(object, object_to_js = false)]
pub struct JoinKeys {
    pub years: Float64Array,
    pub longitudes: Float64Array,
    pub latitudes: Float64Array,
    /// Whether one row applies to all rows with the same key in the other tables, as weather does to observations.
    pub broadcasts: bool,
}

#[napi(object, object_from_js = false)]
pub struct Matches {
    pub years: Float64Array,
    pub longitudes: Float64Array,
    pub latitudes: Float64Array,
    /// For each table and each joined row, the matching row of that table, or `MISSING_ROW`.
    pub source_rows: Vec<Uint32Array>,
    /// The number of joined rows for which some table has the key, but too few rows with it.
    pub unpaired: u32,
}

/// Like [`Matches`], but in memory that JavaScript owns.
#[napi(object, object_from_js = false)]
pub struct CopiedMatches<'env> {
    pub years: Float64ArraySlice<'env>,
    pub longitudes: Float64ArraySlice<'env>,
    pub latitudes: Float64ArraySlice<'env>,
    pub source_rows: Vec<Uint32ArraySlice<'env>>,
    pub unpaired: u32,
}

fn to_table_keys(tables: &[JoinKeys]) -> Vec<table::Keys> {
    let convert = |keys: &JoinKeys| table::Keys {
        years: share_or_copy(&keys.years),
        longitudes: share_or_copy(&keys.longitudes),
        latitudes: share_or_copy(&keys.latitudes),
        broadcasts: keys.broadcasts,
    };
    tables.iter().map(convert).collect()
}

/// Computes an outer join. Returns null if all tables already have the same keys in the same order.
#[napi]
pub fn match_rows(tables: Vec<JoinKeys>, job: &Job, done: JobCallback<Option<Matches>>) -> napi::Result<()> {
    let tables = to_table_keys(&tables);
    job.start(done, move |context| {
        Ok(table::match_rows(&tables, context)?.map(|matches| Matches {
            years: lend(matches.years),
            longitudes: lend(matches.longitudes),
            latitudes: lend(matches.latitudes),
            source_rows: matches.source_rows.into_iter().map(lend).collect(),
            unpaired: matches.unpaired as u32,
        }))
    })
}

/// The synchronous version of `matchRows`.
#[napi]
pub fn match_rows_sync(env: &Env, tables: Vec<JoinKeys>) -> napi::Result<Option<CopiedMatches<'_>>, &'static str> {
    let copy = |matches: table::Matches| {
        Ok(CopiedMatches {
            years: Float64ArraySlice::copy_from(env, matches.years)?,
            longitudes: Float64ArraySlice::copy_from(env, matches.longitudes)?,
            latitudes: Float64ArraySlice::copy_from(env, matches.latitudes)?,
            source_rows: matches
                .source_rows
                .iter()
                .map(|rows| Uint32ArraySlice::copy_from(env, rows))
                .collect::<napi::Result<_>>()?,
            unpaired: matches.unpaired as u32,
        })
    };
    run_sync(|| {
        table::match_rows(&to_table_keys(&tables), &JobContext::default())?
            .map(copy)
            .transpose()
            .map_err(internal_error)
    })
}

/// Prints a table as CSV. Returns null if the text would be longer than `max_bytes`.
#[napi]
pub fn csv_text(columns: Vec<TableColumn>, max_bytes: f64) -> napi::Result<Option<String>, &'static str> {
    let context = JobContext::default();
    run_sync(|| {
        let bytes = table::print_table(
            TextFormat::Csv,
            &to_table_columns(&columns),
            max_bytes as usize,
            &Workers::single_threaded(&context),
        )?;
        Ok(bytes.map(|bytes| {
            String::from_utf8(bytes).unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into())
        }))
    })
}

#[napi(string_enum = "lowercase")]
pub enum TableFormat {
    Csv,
    Geojson,
    Parquet,
}

/// Writes batches of rows with the same columns to a file. Each call must complete before the next one starts.
#[napi]
pub struct TableWriter(Arc<Mutex<table::Writer>>);

#[napi]
impl TableWriter {
    /// `display_path` is the path to show in errors. `metadata` is used only for Parquet.
    #[napi(constructor)]
    pub fn new(path: String, display_path: String, format: TableFormat, metadata: Vec<(String, String)>) -> Self {
        let format = match format {
            TableFormat::Csv => table::Format::Text(TextFormat::Csv),
            TableFormat::Geojson => table::Format::Text(TextFormat::GeoJson),
            TableFormat::Parquet => table::Format::Parquet(metadata),
        };
        Self(Arc::new(Mutex::new(table::Writer::new(path.into(), display_path.into(), format))))
    }

    #[napi]
    pub fn write(&self, columns: Vec<TableColumn>, job: &Job, done: JobCallback<bool>) -> napi::Result<()> {
        let writer = self.0.clone();
        let columns = to_table_columns(&columns);
        job.start(done, move |context| writer.lock().write(&columns, context).map(|()| true))
    }

    #[napi]
    pub fn finish(&self, job: &Job, done: JobCallback<bool>) -> napi::Result<()> {
        let writer = self.0.clone();
        job.start(done, move |context| writer.lock().finish(context).map(|()| true))
    }

    /// Closes the file, even if it is not finished.
    #[napi]
    pub fn close(&self) {
        self.0.lock().close();
    }
}
