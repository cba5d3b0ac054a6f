//! The columns of tables: rearranging, joining and writing them.

use std::sync::Arc;

use napi::bindgen_prelude::{Buffer, Either, Float64Array, Null, Uint8Array, Uint32Array};
use napi_derive::napi;
use parking_lot::Mutex;
use springtime_core::{JobContext, Workers};
use springtime_table::{self as rows, NO_ROW, Shared, TextFormat};

use crate::arrays::{hold, lend, lend_shared};
use crate::job::{Done, Job, throwing};

/// In a list of rows, one that is missing.
#[napi]
pub const MISSING_ROW: u32 = NO_ROW;

/// UTF-8 texts one after the other, which only the addon reads.
#[napi(object)]
pub struct PackedTexts {
    pub bytes: Uint8Array,
    pub ends: Uint32Array,
}

impl From<rows::Texts> for PackedTexts {
    fn from(texts: rows::Texts) -> Self {
        Self { bytes: lend_shared(texts.bytes.all), ends: lend_shared(texts.ends.all) }
    }
}

impl From<&PackedTexts> for rows::Texts {
    fn from(texts: &PackedTexts) -> Self {
        Self { bytes: hold(&texts.bytes), ends: hold(&texts.ends) }
    }
}

#[napi]
pub fn pack_texts(texts: Vec<Option<String>>) -> PackedTexts {
    rows::Texts::of(texts.iter().map(Option::as_deref)).into()
}

/// The texts from `start` up to `end`, or with `rows` those at these of its positions.
#[napi]
pub fn unpack_texts(texts: PackedTexts, rows: Option<Uint32Array>, start: u32, end: u32) -> Vec<Either<String, Null>> {
    let texts = rows::Texts::from(&texts);
    let position = |row: u32| rows.as_ref().map_or(Some(row), |rows| rows.get(row as usize).copied());
    let text = |row| Some(String::from_utf8_lossy(texts.get(position(row)? as usize)?).into_owned());
    (start..end).map(|row| text(row).map_or(Either::B(Null), Either::A)).collect()
}

/// Numbers, texts, or points by their longitudes in `numbers`.
#[napi(object, object_to_js = false)]
pub struct TableColumn {
    pub name: String,
    pub numbers: Option<Float64Array>,
    pub is_integer: Option<bool>,
    pub latitudes: Option<Float64Array>,
    pub texts: Option<PackedTexts>,
    /// Which of the values each row takes.
    pub rows: Option<Uint32Array>,
}

fn held(columns: &[TableColumn]) -> Arc<[rows::Column]> {
    let convert = |column: &TableColumn| {
        let numbers = column.numbers.as_deref().map_or_else(|| Shared::from(Vec::new()), hold);
        let values = match (&column.texts, &column.latitudes) {
            (Some(texts), _) => rows::Values::Texts(texts.into()),
            (_, Some(latitudes)) => rows::Values::Points { longitudes: numbers, latitudes: hold(latitudes) },
            _ if column.is_integer == Some(true) => rows::Values::Integers(numbers),
            _ => rows::Values::Numbers(numbers),
        };
        rows::Column { name: column.name.clone(), values, rows: column.rows.as_deref().map(hold) }
    };
    columns.iter().map(convert).collect()
}

#[napi]
pub fn take_numbers(values: &[f64], rows: &[u32]) -> Float64Array {
    lend(rows::take(values, rows, f64::NAN))
}

#[napi]
pub fn take_positions(positions: &[u32], rows: &[u32]) -> Uint32Array {
    lend(rows::take(positions, rows, NO_ROW))
}

#[napi]
pub fn take_bytes(bytes: &[u8], rows: &[u32]) -> Uint8Array {
    lend(rows::take(bytes, rows, 0))
}

/// The rows in which no value is missing.
#[napi]
pub fn complete_rows(columns: Vec<TableColumn>, job: &Job, done: Done<Uint32Array>) -> napi::Result<()> {
    let columns = held(&columns);
    job.start(done, move |context| rows::complete_rows(&columns, context).map(lend))
}

/// A number for each row, in the order in which distinct ones are first seen.
#[napi(object, object_from_js = false)]
pub struct Numbered {
    pub of_row: Uint32Array,
    /// For each number, the first row that has it, and how many do.
    pub first_rows: Uint32Array,
    pub counts: Uint32Array,
}

impl From<springtime_core::Factorized> for Numbered {
    fn from(numbered: springtime_core::Factorized) -> Self {
        Self { of_row: lend(numbered.codes), first_rows: lend(numbered.first_items), counts: lend(numbered.counts) }
    }
}

#[napi]
pub fn distinct_places(longitudes: &[f64], latitudes: &[f64]) -> napi::Result<Numbered, &'static str> {
    throwing(|| rows::distinct_places(longitudes, latitudes, &JobContext::default()).map(Into::into))
}

#[napi(object, object_to_js = false)]
pub struct Keys {
    pub years: Float64Array,
    pub longitudes: Float64Array,
    pub latitudes: Float64Array,
    /// Whether a row holds for every observation of its year and place, as weather does.
    pub repeats: bool,
}

#[napi(object, object_from_js = false)]
pub struct Matches {
    pub years: Float64Array,
    pub longitudes: Float64Array,
    pub latitudes: Float64Array,
    /// For each table, its row in each joined row.
    pub rows_of: Vec<Uint32Array>,
    /// The repeats of a year and place for which a table that has that key has no row left.
    pub uneven: u32,
}

fn matcher(tables: &[Keys]) -> impl Fn(&JobContext) -> springtime_core::Result<Option<Matches>> + use<> {
    let convert = |keys: &Keys| rows::Keys {
        years: hold(&keys.years),
        longitudes: hold(&keys.longitudes),
        latitudes: hold(&keys.latitudes),
        repeats: keys.repeats,
    };
    let tables = Vec::from_iter(tables.iter().map(convert));
    move |context| {
        Ok(rows::match_rows(&tables, context)?.map(|matches| Matches {
            years: lend(matches.years),
            longitudes: lend(matches.longitudes),
            latitudes: lend(matches.latitudes),
            rows_of: matches.rows_of.into_iter().map(lend).collect(),
            uneven: matches.uneven as u32,
        }))
    }
}

/// Null if the tables line up as they are.
#[napi]
pub fn match_rows(tables: Vec<Keys>, job: &Job, done: Done<Option<Matches>>) -> napi::Result<()> {
    job.start(done, matcher(&tables))
}

/// As `matchRows`, on the caller's thread.
#[napi]
pub fn match_rows_now(tables: Vec<Keys>) -> napi::Result<Option<Matches>, &'static str> {
    throwing(|| matcher(&tables)(&JobContext::default()))
}

/// Null once it is longer than `most_bytes`.
#[napi]
pub fn csv_bytes(columns: Vec<TableColumn>, most_bytes: f64) -> napi::Result<Option<Buffer>, &'static str> {
    let (columns, context) = (held(&columns), JobContext::default());
    throwing(|| {
        Ok(rows::whole_text(TextFormat::Csv, &columns, most_bytes as usize, &Workers::all_if(false, &context)?)?
            .map(Into::into))
    })
}

#[napi(string_enum = "lowercase")]
pub enum TableFormat {
    Csv,
    Geojson,
    Parquet,
}

/// Writes batches with the same columns to a file. Each call must have answered before the next.
#[napi]
pub struct TableWriter(Arc<Mutex<rows::Writer>>);

#[napi]
impl TableWriter {
    /// `name` is what errors call the file. Only Parquet has `metadata`.
    #[napi(constructor)]
    pub fn new(path: String, name: String, format: TableFormat, metadata: Vec<(String, String)>) -> Self {
        let format = match format {
            TableFormat::Csv => rows::Format::Text(TextFormat::Csv),
            TableFormat::Geojson => rows::Format::Text(TextFormat::GeoJson),
            TableFormat::Parquet => rows::Format::Parquet(metadata),
        };
        Self(Arc::new(Mutex::new(rows::Writer::new(path.into(), name.into(), format))))
    }

    #[napi]
    pub fn write(&self, columns: Vec<TableColumn>, job: &Job, done: Done<bool>) -> napi::Result<()> {
        let (writer, columns) = (self.0.clone(), held(&columns));
        job.start(done, move |context| writer.lock().write(&columns, context).map(|()| true))
    }

    #[napi]
    pub fn finish(&self, job: &Job, done: Done<bool>) -> napi::Result<()> {
        let writer = self.0.clone();
        job.start(done, move |context| writer.lock().finish(context).map(|()| true))
    }

    /// Lets go of the file, finished or not.
    #[napi]
    pub fn close(&self) {
        self.0.lock().close();
    }
}
