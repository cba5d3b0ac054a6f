//! The columns of a table, as writers and the join see them.

use std::ops::{Deref, Range};
use std::sync::Arc;

use springtime_runtime::{JobContext, Result, Workers};

/// In a list of rows, one that is missing.
pub const NO_ROW: u32 = u32::MAX;
/// Rows go to the threads in runs of this many.
pub(crate) const TASK_SIZE: usize = 1 << 15;

/// Part of a vector that others may hold too.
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

/// UTF-8 texts, one after the other.
#[derive(Clone)]
pub struct Texts {
    pub bytes: SharedSlice<u8>,
    pub ends: SharedSlice<u32>,
}

impl Texts {
    /// No bytes at all stand for a missing text, so an empty one is this byte, which UTF-8 never has.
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
    /// NaN is missing.
    Numbers(SharedSlice<f64>),
    /// Numbers that are whole and fit 32 bits.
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
    /// Which of the values each row takes. Without it, they are the rows' own.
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

    /// The position among the values of a row's. One beyond them is missing.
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

/// The rows that all columns have.
pub(crate) fn row_count(columns: &[Column]) -> usize {
    columns.iter().map(Column::row_count).min().unwrap_or(0)
}

/// Fills `taken` with the values at some positions, and with `missing` for a position beyond the values.
pub fn take<T: Copy>(values: &[T], positions: &[u32], missing: T, output: &mut [T]) {
    for (slot, &position) in output.iter_mut().zip(positions) {
        *slot = values.get(position as usize).copied().unwrap_or(missing);
    }
}

/// The rows in which no value is missing.
pub fn complete_rows(columns: &[Column], context: &JobContext) -> Result<Vec<u32>> {
    let rows = row_count(columns);
    let batches = Workers::all_if(rows * columns.len() > TASK_SIZE, context)?.map(
        (0..rows).step_by(TASK_SIZE).collect(),
        |start| {
            let mut kept = Vec::from_iter(start as u32..rows.min(start + TASK_SIZE) as u32);
            columns.iter().for_each(|column| kept.retain(|&row| column.has_value(row as usize)));
            Ok(kept)
        },
    )?;
    Ok(batches.concat())
}
