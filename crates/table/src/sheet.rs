//! A file's rows as fields of text, and the ways to read a column of them.

use std::borrow::Cow;
use std::ops::Deref;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use springtime_runtime::{Error, ExecutionTier, Factorized, JobContext, Result, Workers, zeros};

use super::column::{RUN, Shared, Texts};
use super::lines::field;
use super::numbers::{parse_number, parse_point, trim};
use super::profile::ColumnProfile;

/// Bytes that are known to be text, few enough for 32-bit positions.
#[derive(Clone)]
pub(crate) struct Utf8(Shared<u8>);

impl Utf8 {
    pub fn new(bytes: Shared<u8>) -> Option<Self> {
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

/// Some consecutive rows.
#[derive(Default)]
pub(crate) struct RowBatch {
    /// For each row, where each of its fields starts and where a further one would.
    pub starts: Vec<u32>,
    /// The line of the file on which each row starts.
    pub lines: Vec<u32>,
}

pub struct Sheet {
    text: Utf8,
    pub header: Vec<String>,
    quoted: bool,
    pieces: Vec<RowBatch>,
    /// The row after each piece's last.
    ends: Vec<usize>,
}

impl Sheet {
    pub(crate) fn new(text: Utf8, header: Vec<String>, quoted: bool, pieces: Vec<RowBatch>) -> Self {
        let ends = pieces.iter().scan(0, |end, piece| {
            *end += piece.lines.len();
            Some(*end)
        });
        Self { text, header, quoted, ends: ends.collect(), pieces }
    }

    /// For rows that were split elsewhere. Each has a number in `lines`, and a text in every column.
    pub fn of_columns(header: Vec<String>, columns: &[Vec<String>], lines: Vec<u32>) -> Result<Self> {
        let (mut text, mut starts) = (String::new(), Vec::new());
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

    /// The piece that holds a row, and its number there.
    fn find(&self, row: usize) -> Option<(&RowBatch, usize)> {
        let index = self.ends.partition_point(|&end| end <= row);
        self.pieces.get(index).map(|piece| (piece, row + piece.lines.len() - self.ends[index]))
    }

    pub fn line(&self, row: usize) -> Option<u32> {
        self.find(row).map(|(piece, row)| piece.lines[row])
    }

    /// Empty beyond the rows or columns.
    pub fn field(&self, row: usize, column: usize) -> Cow<'_, str> {
        self.find(row).map_or("".into(), |(piece, row)| self.field_in(piece, row, column))
    }

    fn field_in(&self, piece: &RowBatch, row: usize, column: usize) -> Cow<'_, str> {
        if column >= self.header.len() {
            return "".into();
        }
        let at = row * (self.header.len() + 1) + column;
        field(&self.text, piece.starts[at], piece.starts[at + 1], self.quoted)
    }

    fn fields_in<'a>(&'a self, piece: &'a RowBatch, column: usize) -> impl Iterator<Item = Cow<'a, str>> {
        (0..piece.lines.len()).map(move |row| self.field_in(piece, row, column))
    }

    /// Gives `work` each piece on some thread, with its first row and its part of a value for each row.
    fn fill<T: Default + Clone + Send, R: Send>(
        &self,
        context: &JobContext,
        work: impl Fn(&RowBatch, u32, &mut [T]) -> Result<R> + Sync,
    ) -> Result<(Vec<T>, Vec<R>)> {
        if self.row_count() > 10_000 {
            context.require(ExecutionTier::Light)?;
        }
        let workers = Workers::all_if(self.row_count() > RUN, context)?;
        let mut values = zeros(self.row_count());
        let (mut rest, mut items) = (&mut values[..], Vec::new());
        for (piece, end) in self.pieces.iter().zip(&self.ends) {
            let (own, after) = rest.split_at_mut(piece.lines.len());
            items.push((piece, (end - own.len()) as u32, own));
            rest = after;
        }
        let results = workers.map(items, |(piece, first, own)| work(piece, first, own))?;
        Ok((values, results))
    }

    /// Each row's number, NaN where it has none, and the rows whose text is neither a `usual` number nor one of the
    /// `missing`. Also whether any text has a comma.
    pub fn numbers(
        &self,
        column: usize,
        missing: &[String],
        usual: impl Fn(f64) -> bool + Sync,
        context: &JobContext,
    ) -> Result<(Vec<f64>, Vec<u32>, bool)> {
        let (values, found) = self.fill(context, |piece, first, values: &mut [f64]| {
            let (mut others, mut has_comma) = (Vec::new(), false);
            for ((row, text), value) in (first..).zip(self.fields_in(piece, column)).zip(values) {
                *value = parse_number(trim(&text));
                has_comma = has_comma || text.bytes().any(|byte| byte == b',');
                if !usual(*value) && !missing.iter().any(|spelling| spelling == trim(&text)) {
                    others.push(row);
                }
            }
            Ok((others, has_comma))
        })?;
        let has_comma = found.iter().any(|(_, has_comma)| *has_comma);
        Ok((values, found.into_iter().flat_map(|(others, _)| others).collect(), has_comma))
    }

    /// The longitudes and latitudes of a column of well-known text; NaN where it is no point.
    pub fn points(&self, column: usize, context: &JobContext) -> Result<(Vec<f64>, Vec<f64>)> {
        let (points, _) = self.fill(context, |piece, _, points: &mut [(f64, f64)]| {
            for (point, text) in points.iter_mut().zip(self.fields_in(piece, column)) {
                *point = parse_point(trim(&text)).unwrap_or((f64::NAN, f64::NAN));
            }
            Ok(())
        })?;
        Ok(points.into_iter().unzip())
    }

    /// What a column is like, and its numbers unless it has text.
    pub fn profile(
        &self,
        column: usize,
        missing: &[String],
        context: &JobContext,
    ) -> Result<(ColumnProfile, Vec<f64>)> {
        let has_text = AtomicBool::new(false);
        let (values, surveys) = self.fill(context, |piece, _, values: &mut [f64]| {
            let mut survey = ColumnProfile::default();
            for (value, text) in
                values.iter_mut().zip(self.fields_in(piece, column)).take_while(|_| !has_text.load(Relaxed))
            {
                *value = survey.look_at(&text, missing);
                if survey.has_text {
                    has_text.store(true, Relaxed);
                }
            }
            Ok(survey)
        })?;
        let survey = surveys.into_iter().fold(ColumnProfile::default(), ColumnProfile::and);
        Ok((survey, if survey.has_text { Vec::new() } else { values }))
    }

    /// A column's texts. An empty one is missing.
    pub fn texts(&self, column: usize, trimmed: bool, context: &JobContext) -> Result<Texts> {
        let (mut ends, parts) = self.fill(context, |piece, _, lengths: &mut [u32]| {
            let mut bytes = Vec::new();
            for (length, text) in lengths.iter_mut().zip(self.fields_in(piece, column)) {
                let text = if trimmed { trim(&text) } else { &text };
                bytes.extend_from_slice(text.as_bytes());
                *length = text.len() as u32;
            }
            Ok(bytes)
        })?;
        (1..ends.len()).for_each(|row| ends[row] += ends[row - 1]);
        Ok(Texts { bytes: parts.concat().into(), ends: ends.into() })
    }

    /// Numbers the rows by their fields in some columns, so that each combination is interpreted once.
    pub fn distinct(&self, columns: &[usize], context: &JobContext) -> Result<Factorized> {
        let mut all: Option<Factorized> = None;
        for &column in columns {
            let own = self.distinct_in(column, context)?;
            all = Some(match all {
                None => own,
                Some(before) => {
                    let count = own.distinct() as u64;
                    let pairs = before.codes.iter().zip(&own.codes).map(|(&a, &b)| u64::from(a) * count + u64::from(b));
                    Factorized::below(before.distinct() as u64 * count, pairs, context)?
                }
            });
        }
        all.map_or_else(|| Factorized::below(1, std::iter::repeat_n(0, self.row_count()), context), Ok)
    }

    /// Each piece numbers its own texts, and those few are then numbered across the pieces.
    fn distinct_in(&self, column: usize, context: &JobContext) -> Result<Factorized> {
        let (mut of_row, of_pieces) = self.fill(context, |piece, first, numbers: &mut [u32]| {
            let own =
                Factorized::by_hash((0..piece.lines.len()).map(|row| self.field_in(piece, row, column)), context)?;
            numbers.copy_from_slice(&own.codes);
            Ok((first, own.first_items, own.counts))
        })?;
        let firsts =
            Vec::from_iter(of_pieces.iter().flat_map(|(first, rows, _)| rows.iter().map(move |row| first + row)));
        let merged = Factorized::by_hash(firsts.iter().map(|&row| self.field(row as usize, column)), context)?;
        let (mut counts, mut done) = (vec![0; merged.distinct()], 0);
        for ((first, _, own_counts), &end) in of_pieces.iter().zip(&self.ends) {
            let numbers = &merged.codes[done..][..own_counts.len()];
            numbers.iter().zip(own_counts).for_each(|(&number, count)| counts[number as usize] += count);
            of_row[*first as usize..end].iter_mut().for_each(|own| *own = numbers[*own as usize]);
            done += own_counts.len();
        }
        Ok(Factorized {
            codes: of_row,
            first_items: merged.first_items.iter().map(|&item| firsts[item as usize]).collect(),
            counts,
        })
    }

    /// Only some rows, in the order given.
    pub fn keep(&self, rows: &[u32], context: &JobContext) -> Result<Self> {
        let stride = self.header.len() + 1;
        let pieces = Workers::all_if(rows.len() > RUN, context)?.map(rows.chunks(RUN).collect(), |rows| {
            let mut kept = RowBatch::default();
            for (piece, row) in rows.iter().filter_map(|&row| self.find(row as usize)) {
                kept.starts.extend_from_slice(&piece.starts[row * stride..][..stride]);
                kept.lines.push(piece.lines[row]);
            }
            Ok(kept)
        })?;
        Ok(Self::new(self.text.clone(), self.header.clone(), self.quoted, pieces))
    }
}
