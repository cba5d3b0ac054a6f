//! Splits delimited text into a header and rows, in parallel.

use springtime_runtime::{Error, ExecutionTier, JobContext, Result, Workers};

use super::column::SharedSlice;
use super::fields::{fields, for_each_separator, is_blank, normalize_line_ends, read_record};
use super::numbers::trim;
use super::sheet::{RowBatch, Sheet, Utf8};

/// The approximate size of a segment, which is the part of the text that one parallel task parses.
const SEGMENT_BYTES: usize = 1 << 20;

#[derive(Clone, Copy)]
pub struct Dialect {
    /// The number of lines to skip before the header.
    pub skipped_lines: usize,
    pub delimiter: u8,
    /// False if quotes are ordinary characters.
    pub quoted: bool,
    /// Whether a row's extra fields, beyond the number in the header, become part of its last field.
    pub rest_in_last: bool,
}

/// A row that has fewer fields than the header, or has extra fields that are not blank.
#[derive(Clone, Copy)]
pub struct RaggedRow {
    pub row: u32,
    pub field_count: u32,
}

pub enum Split {
    Sheet {
        sheet: Sheet,
        ragged_rows: Vec<RaggedRow>,
        /// The rows with a quoted field whose lines look like rows themselves, which suggests two stray quotes.
        suspicious_quote_rows: Vec<u32>,
    },
    /// A quote is not closed, or text follows a closing quote. Holds the line number at which that record starts.
    BadQuote(usize),
}

/// The result of parsing the bytes from `start` to `end`. Row and line numbers are relative to `start`.
#[derive(Default)]
struct Segment {
    start: usize,
    end: usize,
    batch: RowBatch,
    line_count: u32,
    ragged_rows: Vec<RaggedRow>,
    suspicious_quote_rows: Vec<u32>,
    has_bad_quote: bool,
}

/// Splits a single line into fields. If its quoting is malformed, quotes are treated as ordinary characters.
pub fn split_line(line: &str, delimiter: u8) -> Vec<String> {
    let split = |quoted| {
        let mut starts = Vec::new();
        let next = read_record(line, 0, delimiter, quoted, &mut starts)?;
        starts.push(next as u32);
        Some(fields(line, &starts, quoted).map(String::from).collect())
    };
    split(true).or_else(|| split(false)).unwrap_or_default()
}

/// Splits UTF-8 text. The header is the first non-blank record after the skipped lines. Blank rows are dropped.
pub fn split(bytes: &SharedSlice<u8>, dialect: Dialect, context: &JobContext) -> Result<Split> {
    if bytes.len() > 50_000 {
        context.require_tier(ExecutionTier::Light)?;
    }
    let workers = Workers::parallel_if(bytes.len() > SEGMENT_BYTES, context)?;
    let bytes = if memchr::memchr(b'\r', bytes).is_some() { normalize_line_ends(bytes).into() } else { bytes.clone() };
    let utf8 = Utf8::new(bytes).ok_or_else(|| Error::Internal("a table's text is not UTF-8, or is too long".into()))?;
    let text = &*utf8;
    let Dialect { delimiter, quoted, .. } = dialect;
    let next_line_start = |offset: usize| {
        text.as_bytes()
            .get(offset..)
            .and_then(|rest| memchr::memchr(b'\n', rest))
            .map_or(text.len(), |length| offset + length + 1)
    };
    let lines_before = |offset: usize| memchr::memchr_iter(b'\n', &text.as_bytes()[..offset.min(text.len())]).count();

    let mut offset = (0..dialect.skipped_lines).fold(0, |offset, _| next_line_start(offset));
    let mut header = Vec::new();
    while offset < text.len() && header.iter().all(String::is_empty) {
        let mut starts = Vec::new();
        let Some(next) = read_record(text, offset, delimiter, quoted, &mut starts) else {
            return Ok(Split::BadQuote(lines_before(offset) + 1));
        };
        starts.push(next as u32);
        header = fields(text, &starts, quoted).map(|name| trim(&name).to_owned()).collect();
        offset = next;
    }
    // Short rows are padded to the header's width, so a wide header above many short rows could exhaust the memory.
    if header.len() > 100 && header.len().saturating_mul(lines_before(text.len())) > (4 * text.len()).max(1 << 26) {
        return Err(Error::TooLarge {
            values: header.len() * lines_before(text.len()),
            limit: (4 * text.len()).max(1 << 26),
        });
    }

    // Parse the segments in parallel, assuming that each starts at a record. That assumption fails only if a segment
    // starts inside a quoted field, and the loop below parses such a segment again from the right offset.
    let boundaries = Vec::from_iter(std::iter::successors(Some(offset), |&start| {
        (start < text.len()).then(|| next_line_start(start + SEGMENT_BYTES))
    }));
    let speculative = workers
        .map(boundaries.windows(2).collect(), |pair| Ok(read_segment(text, pair[0], pair[1], header.len(), dialect)))?;
    let mut batches = Vec::new();
    let mut ragged_rows = Vec::new();
    let mut suspicious_quote_rows = Vec::new();
    let mut line = lines_before(offset) as u32 + 1;
    let mut row = 0;
    for (candidate, &limit) in speculative.into_iter().zip(&boundaries[1..]) {
        context.check_cancelled()?;
        let mut segment = if candidate.start == offset {
            candidate
        } else {
            read_segment(text, offset, limit, header.len(), dialect)
        };
        if segment.has_bad_quote {
            return Ok(Split::BadQuote((line + segment.line_count) as usize));
        }
        ragged_rows.extend(segment.ragged_rows.iter().map(|ragged| RaggedRow { row: row + ragged.row, ..*ragged }));
        suspicious_quote_rows.extend(segment.suspicious_quote_rows.iter().map(|local_row| row + local_row));
        segment.batch.lines.iter_mut().for_each(|local_line| *local_line += line);
        offset = segment.end;
        line += segment.line_count;
        row += segment.batch.lines.len() as u32;
        batches.push(segment.batch);
    }
    Ok(Split::Sheet { sheet: Sheet::new(utf8, header, quoted, batches), ragged_rows, suspicious_quote_rows })
}

/// Parses the records that start between `start` and `limit`. `width` is the number of fields in the header.
fn read_segment(text: &str, start: usize, limit: usize, width: usize, dialect: Dialect) -> Segment {
    let Dialect { delimiter, quoted, rest_in_last, .. } = dialect;
    let bytes = text.as_bytes().get(start..limit).unwrap_or_default();
    let may_span_lines = quoted && memchr::memchr(b'"', bytes).is_some();
    let rows = memchr::memchr_iter(b'\n', bytes).count() + 1;
    if !may_span_lines && let Some(segment) = read_regular_segment(bytes, start, rows - 1, width, delimiter) {
        return segment;
    }
    let batch = RowBatch {
        starts: Vec::with_capacity((rows * (width + 1)).min(bytes.len() + rows + 1)),
        lines: Vec::with_capacity(rows),
    };
    let mut segment = Segment { start, end: start, batch, ..Segment::default() };
    let RowBatch { starts, lines } = &mut segment.batch;
    while segment.end < limit {
        let first_field = starts.len();
        let row = lines.len() as u32;
        let Some(next) = read_record(text, segment.end, delimiter, quoted, starts) else {
            segment.has_bad_quote = true;
            break;
        };
        starts.push(next as u32);
        let record = &text.as_bytes()[segment.end..next - 1];
        let line = segment.line_count;
        let line_breaks = if may_span_lines { record.iter().filter(|&&byte| byte == b'\n').count() } else { 0 };
        segment.end = next;
        segment.line_count = line + 1 + line_breaks as u32;

        let record_fields = || fields(text, &starts[first_field..], quoted);
        if !record.first().is_some_and(u8::is_ascii_alphanumeric) && record_fields().all(|field| is_blank(&field)) {
            starts.truncate(first_field);
            continue;
        }
        let count = starts.len() - first_field - 1;
        if count < width
            || (count > width && !rest_in_last && !record_fields().skip(width).all(|field| is_blank(&field)))
        {
            segment.ragged_rows.push(RaggedRow { row, field_count: count as u32 });
        }
        let looks_like_row = |line: &str| line.split(char::from(delimiter)).count() >= width;
        if line_breaks > 0 && record_fields().any(|field| field.split('\n').skip(1).any(looks_like_row)) {
            segment.suspicious_quote_rows.push(row);
        }
        // Pad or truncate the row to `width` fields. A padded field starts at the same offset as the next, so it is
        // empty.
        starts.resize(first_field + width + 1, next as u32);
        if rest_in_last {
            starts[first_field + width] = next as u32;
        }
        lines.push(line);
    }
    segment
}

/// The fast path for `line_count` whole lines without quotes. Returns `None` unless every line has `width` fields and is
/// clearly not blank.
fn read_regular_segment(bytes: &[u8], start: usize, line_count: usize, width: usize, delimiter: u8) -> Option<Segment> {
    if bytes.last() != Some(&b'\n') || line_count * width > bytes.len() {
        return None;
    }
    let mut starts = vec![0; line_count * (width + 1) + 1];
    starts[0] = start as u32;
    let mut index = 1;
    let last_index = starts.len() - 1;
    for_each_separator(bytes, delimiter, |offset| {
        // A line break both ends one row and starts the next, so it takes two entries.
        let next = (start + offset + 1) as u32;
        starts[index.min(last_index)] = next;
        starts[(index + 1).min(last_index)] = next;
        index += 1 + usize::from(bytes[offset] == b'\n');
    });
    starts.pop();
    let is_regular = |row: &[u32]| {
        let line = &bytes[row[0] as usize - start..row[width] as usize - start];
        // A line break takes two equal entries, so unequal ones show that the row ends at its own line break.
        row[width - 1] < row[width] && line.last() == Some(&b'\n') && line.iter().any(u8::is_ascii_alphanumeric)
    };
    (index == last_index + 1 && starts.chunks_exact(width + 1).all(is_regular)).then(|| Segment {
        start,
        end: start + bytes.len(),
        batch: RowBatch { starts, lines: (0..line_count as u32).collect() },
        line_count: line_count as u32,
        ..Segment::default()
    })
}
