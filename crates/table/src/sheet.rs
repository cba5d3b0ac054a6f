//! A sheet holds the rows of a file as text fields, and converts columns to numbers, points, strings or codes.

use std::borrow::Cow;
use std::ops::Deref;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use springtime_runtime::{Error, ExecutionTier, Factorized, JobContext, Result, Workers, zeros};

use super::column::{SharedSlice, TASK_SIZE, Texts};
use super::factorize::combine;
use super::fields::field;
use super::numbers::{parse_number, parse_point, trim};
use super::profile::ColumnProfile;

/// Validated UTF-8 text that is short enough for 32-bit offsets.
#[derive(Clone)]
pub(crate) struct Utf8(SharedSlice<u8>);

impl Utf8 {
    pub fn new(bytes: SharedSlice<u8>) -> Option<Self> {
        (bytes.len() < u32::MAX as usize && str::from_utf8(&bytes).is_ok()).then_some(Self(bytes))
    }
}

impl Deref for Utf8 {
    type Target = str;

    fn deref(&self) -> &str {
        // SAFETY: `new` has checked the bytes, and nothing changes them.
        unsafe { str::from_utf8_unchecked(&self.0) }
    }
}

/// Consecutive rows, which one thread processes together.
#[derive(Default)]
pub(crate) struct RowBatch {
    /// For each row, the offset at which each field starts, followed by the offset at which one more field would start.
    pub starts: Vec<u32>,
    /// The line of the file on which each row starts.
    pub lines: Vec<u32>,
}

pub struct Sheet {
    text: Utf8,
    pub header: Vec<String>,
    /// False if quotes are ordinary characters.
    quoted: bool,
    batches: Vec<RowBatch>,
    /// For each batch, the index of the first row after it.
    ends: Vec<usize>,
}

impl Sheet {
    pub(crate) fn new(text: Utf8, header: Vec<String>, quoted: bool, batches: Vec<RowBatch>) -> Self {
        let ends = batches.iter().scan(0, |end, batch| {
            *end += batch.lines.len();
            Some(*end)
        });
        Self { text, header, quoted, ends: ends.collect(), batches }
    }

    /// Builds a sheet from fields that are already split. `lines` holds the line number of each row.
    pub fn from_columns(header: Vec<String>, columns: &[Vec<String>], lines: Vec<u32>) -> Result<Self> {
        let mut text = String::new();
        let mut starts = Vec::new();
        for row in 0..lines.len() {
            for column in 0..header.len() {
                starts.push(text.len() as u32);
                text.push_str(columns.get(column).and_then(|texts| texts.get(row)).map_or("", String::as_str));
                text.push(',');
            }
            starts.push(text.len() as u32);
        }
        let text =
            Utf8::new(text.into_bytes().into()).ok_or_else(|| Error::Internal("a table's text is too long".into()))?;
        Ok(Self::new(text, header, false, vec![RowBatch { starts, lines }]))
    }

    pub fn row_count(&self) -> usize {
        self.ends.last().copied().unwrap_or(0)
    }

    /// Returns the batch that contains a row, and the row's index in that batch.
    fn locate(&self, row: usize) -> Option<(&RowBatch, usize)> {
        let index = self.ends.partition_point(|&end| end <= row);
        self.batches.get(index).map(|batch| (batch, row + batch.lines.len() - self.ends[index]))
    }

    pub fn line(&self, row: usize) -> Option<u32> {
        self.locate(row).map(|(batch, row)| batch.lines[row])
    }

    /// Returns an empty string if the row or column is out of range.
    pub fn field(&self, row: usize, column: usize) -> Cow<'_, str> {
        self.locate(row).map_or("".into(), |(batch, row)| self.batch_field(batch, row, column))
    }

    pub(crate) fn batch_field(&self, batch: &RowBatch, row: usize, column: usize) -> Cow<'_, str> {
        if column >= self.header.len() {
            return "".into();
        }
        let index = row * (self.header.len() + 1) + column;
        field(&self.text, batch.starts[index], batch.starts[index + 1], self.quoted)
    }

    /// Returns a field's bytes with any quotes, and all text from the field's start. `column` must be in range.
    #[inline]
    pub(crate) fn raw_field(&self, batch: &RowBatch, row: usize, column: usize) -> (&[u8], &[u8]) {
        let index = row * (self.header.len() + 1) + column;
        let rest = self.text.as_bytes().get(batch.starts[index] as usize..).unwrap_or_default();
        let length = (batch.starts[index + 1] - batch.starts[index]).saturating_sub(1);
        (rest.get(..length as usize).unwrap_or_default(), rest)
    }

    pub(crate) fn batches(&self) -> &[RowBatch] {
        &self.batches
    }

    fn batch_fields<'a>(&'a self, batch: &'a RowBatch, column: usize) -> impl Iterator<Item = Cow<'a, str>> {
        (0..batch.lines.len()).map(move |row| self.batch_field(batch, row, column))
    }

    /// Allocates one output value per row, and runs `work` on each batch, in parallel if the sheet is large.
    ///
    /// `work` receives the batch, the index of its first row, and its slice of the output. Returns the output and the
    /// result of each call.
    fn map_batches<T: Default + Clone + Send, R: Send>(
        &self,
        context: &JobContext,
        work: impl Fn(&RowBatch, u32, &mut [T]) -> Result<R> + Sync,
    ) -> Result<(Vec<T>, Vec<R>)> {
        if self.row_count() > 10_000 {
            context.require_tier(ExecutionTier::Light)?;
        }
        let workers = Workers::parallel_if(self.row_count() > TASK_SIZE, context)?;
        let mut values = zeros(self.row_count());
        let mut rest = &mut values[..];
        let mut tasks = Vec::new();
        for (batch, end) in self.batches.iter().zip(&self.ends) {
            let (batch_values, remaining) = rest.split_at_mut(batch.lines.len());
            tasks.push((batch, (end - batch_values.len()) as u32, batch_values));
            rest = remaining;
        }
        let results = workers.map(tasks, |(batch, first_row, batch_values)| work(batch, first_row, batch_values))?;
        Ok((values, results))
    }

    /// Parses a column as numbers. Returns:
    /// - the number in each row, or NaN if the field is not a number;
    /// - the rows whose number fails `is_valid` and whose text is not listed in `missing`;
    /// - whether any field contains a comma.
    pub fn numbers(
        &self,
        column: usize,
        missing: &[String],
        is_valid: impl Fn(f64) -> bool + Sync,
        context: &JobContext,
    ) -> Result<(Vec<f64>, Vec<u32>, bool)> {
        let (values, results) = self.map_batches(context, |batch, first_row, values: &mut [f64]| {
            let mut invalid_rows = Vec::new();
            let mut has_comma = false;
            for ((row, text), value) in (first_row..).zip(self.batch_fields(batch, column)).zip(values) {
                *value = parse_number(trim(&text));
                has_comma = has_comma || text.bytes().any(|byte| byte == b',');
                if !is_valid(*value) && !missing.iter().any(|spelling| spelling == trim(&text)) {
                    invalid_rows.push(row);
                }
            }
            Ok((invalid_rows, has_comma))
        })?;
        let has_comma = results.iter().any(|(_, has_comma)| *has_comma);
        Ok((values, results.into_iter().flat_map(|(invalid_rows, _)| invalid_rows).collect(), has_comma))
    }

    /// Parses a column of well-known text (WKT) into longitudes and latitudes. Both are NaN if a field is not a point.
    pub fn points(&self, column: usize, context: &JobContext) -> Result<(Vec<f64>, Vec<f64>)> {
        let (points, _) = self.map_batches(context, |batch, _, points: &mut [(f64, f64)]| {
            for (point, text) in points.iter_mut().zip(self.batch_fields(batch, column)) {
                *point = parse_point(trim(&text)).unwrap_or((f64::NAN, f64::NAN));
            }
            Ok(())
        })?;
        Ok(points.into_iter().unzip())
    }

    /// Returns the profile of a column and its numbers. The numbers are empty if the column contains text.
    pub fn profile(
        &self,
        column: usize,
        missing: &[String],
        context: &JobContext,
    ) -> Result<(ColumnProfile, Vec<f64>)> {
        let has_text = AtomicBool::new(false);
        let (values, profiles) = self.map_batches(context, |batch, _, values: &mut [f64]| {
            let mut profile = ColumnProfile::default();
            for (value, text) in
                values.iter_mut().zip(self.batch_fields(batch, column)).take_while(|_| !has_text.load(Relaxed))
            {
                *value = profile.update(&text, missing);
                if profile.has_text {
                    has_text.store(true, Relaxed);
                }
            }
            Ok(profile)
        })?;
        let profile = profiles.into_iter().fold(ColumnProfile::default(), ColumnProfile::merge);
        Ok((profile, if profile.has_text { Vec::new() } else { values }))
    }

    /// Returns the strings of a column. An empty field counts as missing.
    pub fn texts(&self, column: usize, trimmed: bool, context: &JobContext) -> Result<Texts> {
        let (mut ends, batch_bytes) = self.map_batches(context, |batch, _, lengths: &mut [u32]| {
            let mut bytes = Vec::new();
            for (length, text) in lengths.iter_mut().zip(self.batch_fields(batch, column)) {
                let text = if trimmed { trim(&text) } else { &text };
                bytes.extend_from_slice(text.as_bytes());
                *length = text.len() as u32;
            }
            Ok(bytes)
        })?;
        (1..ends.len()).for_each(|row| ends[row] += ends[row - 1]);
        Ok(Texts { bytes: batch_bytes.concat().into(), ends: ends.into() })
    }

    /// Gives each row an integer code for its combination of fields in `columns`, so that the caller can parse each
    /// distinct combination once.
    pub fn factorize(&self, columns: &[usize], context: &JobContext) -> Result<Factorized> {
        combine(self.row_count(), columns.iter().map(|&column| self.factorize_column(column, context)), context)
    }

    /// Factorizes each batch separately, then merges the distinct fields of all batches and rewrites the codes.
    fn factorize_column(&self, column: usize, context: &JobContext) -> Result<Factorized> {
        let (mut codes, per_batch) = self.map_batches(context, |batch, first_row, batch_codes: &mut [u32]| {
            let local =
                Factorized::by_hash((0..batch.lines.len()).map(|row| self.batch_field(batch, row, column)), context)?;
            batch_codes.copy_from_slice(&local.codes);
            Ok((first_row, local.first_items, local.counts))
        })?;
        let first_rows = Vec::from_iter(
            per_batch.iter().flat_map(|(first_row, rows, _)| rows.iter().map(move |row| first_row + row)),
        );
        let merged = Factorized::by_hash(first_rows.iter().map(|&row| self.field(row as usize, column)), context)?;
        let mut counts = vec![0; merged.distinct_count()];
        let mut offset = 0;
        for ((first_row, _, local_counts), &end) in per_batch.iter().zip(&self.ends) {
            let merged_codes = &merged.codes[offset..][..local_counts.len()];
            merged_codes.iter().zip(local_counts).for_each(|(&code, count)| counts[code as usize] += count);
            codes[*first_row as usize..end].iter_mut().for_each(|code| *code = merged_codes[*code as usize]);
            offset += local_counts.len();
        }
        Ok(Factorized {
            codes,
            first_items: merged.first_items.iter().map(|&item| first_rows[item as usize]).collect(),
            counts,
        })
    }

    /// Returns a sheet with only the given rows, in the given order.
    pub fn select_rows(&self, rows: &[u32], context: &JobContext) -> Result<Self> {
        let stride = self.header.len() + 1;
        let batches =
            Workers::parallel_if(rows.len() > TASK_SIZE, context)?.map(rows.chunks(TASK_SIZE).collect(), |rows| {
                let mut kept = RowBatch::default();
                for (batch, row) in rows.iter().filter_map(|&row| self.locate(row as usize)) {
                    kept.starts.extend_from_slice(&batch.starts[row * stride..][..stride]);
                    kept.lines.push(batch.lines[row]);
                }
                Ok(kept)
            })?;
        Ok(Self::new(self.text.clone(), self.header.clone(), self.quoted, batches))
    }
}
