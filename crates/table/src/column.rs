//! The column types that the writers and the join work on.

use std::ops::{Deref, Range};
use std::sync::Arc;

use springtime_runtime::{JobContext, Result, Workers};

/// Marks a missing row in a list of row indexes.
pub const NO_ROW: u32 = u32::MAX;
/// The number of rows or values in one parallel task. Less work than this stays on the calling thread.
pub(crate) const TASK_SIZE: usize = 1 << 15;

/// A slice of a reference-counted vector.
#[derive(Clone)]
pub struct SharedSlice<T> {
    pub vector: Arc<Vec<T>>,
    pub range: Range<usize>,
}

impl<T> From<Vec<T>> for SharedSlice<T> {
    fn from(values: Vec<T>) -> Self {
        Self { range: 0..values.len(), vector: Arc::new(values) }
    }
}

impl<T> Deref for SharedSlice<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.vector[self.range.clone()]
    }
}

/// UTF-8 strings, concatenated in one buffer.
#[derive(Clone)]
pub struct Texts {
    pub bytes: SharedSlice<u8>,
    /// The offset in `bytes` at which each string ends.
    pub ends: SharedSlice<u32>,
}

impl Texts {
    /// A missing string takes zero bytes, so an empty string is stored as this byte, which never occurs in UTF-8.
    const EMPTY_MARKER: &[u8] = &[0xff];

    pub fn pack<'a>(texts: impl Iterator<Item = Option<&'a str>>) -> Self {
        let mut bytes = Vec::new();
        let mut ends = Vec::new();
        for text in texts {
            bytes.extend_from_slice(
                text.map_or(&[], |text| if text.is_empty() { Self::EMPTY_MARKER } else { text.as_bytes() }),
            );
            ends.push(bytes.len() as u32);
        }
        Self { bytes: bytes.into(), ends: ends.into() }
    }

    /// Returns `None` if the string is missing or `index` is out of range.
    pub fn get(&self, index: usize) -> Option<&[u8]> {
        let end = *self.ends.get(index)? as usize;
        let start = index.checked_sub(1).map_or(0, |previous| self.ends[previous] as usize);
        match self.bytes.get(start..end)? {
            [] => None,
            Self::EMPTY_MARKER => Some(&[]),
            text => Some(text),
        }
    }
}

#[derive(Clone)]
pub enum Values {
    /// NaN marks a missing value.
    Numbers(SharedSlice<f64>),
    /// Whole numbers that fit in an `i32`. NaN marks a missing value.
    Integers(SharedSlice<f64>),
    Texts(Texts),
    Points {
        longitudes: SharedSlice<f64>,
        latitudes: SharedSlice<f64>,
    },
}

#[derive(Clone)]
pub struct Column {
    pub name: String,
    pub values: Values,
    /// For each row, the index of its value in `values`. If `None`, row `i` has value `i`.
    pub positions: Option<SharedSlice<u32>>,
}

impl Column {
    pub fn row_count(&self) -> usize {
        self.positions.as_ref().map_or(self.value_count(), |positions| positions.len())
    }

    pub fn value_count(&self) -> usize {
        match &self.values {
            Values::Numbers(numbers) | Values::Integers(numbers) => numbers.len(),
            Values::Texts(texts) => texts.ends.len(),
            Values::Points { longitudes, latitudes } => longitudes.len().min(latitudes.len()),
        }
    }

    /// Returns the index of a row's value. An index past the end of the values means that the value is missing.
    pub fn position(&self, row: usize) -> usize {
        self.positions.as_ref().map_or(row, |positions| positions[row] as usize)
    }

    fn has_value(&self, row: usize) -> bool {
        match &self.values {
            Values::Numbers(numbers) | Values::Integers(numbers) => !number_at(numbers, self.position(row)).is_nan(),
            Values::Texts(texts) => texts.get(self.position(row)).is_some(),
            Values::Points { .. } => true,
        }
    }
}

pub(crate) fn number_at(numbers: &[f64], position: usize) -> f64 {
    numbers.get(position).copied().unwrap_or(f64::NAN)
}

/// Returns the row count of the shortest column.
pub(crate) fn row_count(columns: &[Column]) -> usize {
    columns.iter().map(Column::row_count).min().unwrap_or(0)
}

/// Sets `output[i]` to `values[positions[i]]`, or to `missing` if that position is out of range.
pub fn take<T: Copy>(values: &[T], positions: &[u32], missing: T, output: &mut [T]) {
    for (slot, &position) in output.iter_mut().zip(positions) {
        *slot = values.get(position as usize).copied().unwrap_or(missing);
    }
}

/// Returns the indexes of the rows that have no missing value.
pub fn complete_rows(columns: &[Column], context: &JobContext) -> Result<Vec<u32>> {
    let rows = row_count(columns);
    let batches = Workers::parallel_if(rows * columns.len() > TASK_SIZE, context)?.map(
        (0..rows).step_by(TASK_SIZE).collect(),
        |start| {
            let mut kept = Vec::from_iter(start as u32..rows.min(start + TASK_SIZE) as u32);
            columns.iter().for_each(|column| kept.retain(|&row| column.has_value(row as usize)));
            Ok(kept)
        },
    )?;
    Ok(batches.concat())
}
