//! Splits delimited text into a header and rows, on all threads.

use springtime_runtime::{Error, ExecutionTier, JobContext, Result, Workers};

use super::column::Shared;
use super::lines::{fields, is_blank, read_record, with_plain_line_ends};
use super::numbers::trim;
use super::sheet::{RowBatch, Sheet, Utf8};

/// Text goes to the threads in pieces of about this many bytes.
const PIECE_BYTES: usize = 1 << 20;

#[derive(Clone, Copy)]
pub struct Dialect {
    /// The lines above the header.
    pub skipped_lines: usize,
    pub delimiter: u8,
    /// False if quotes are ordinary characters.
    pub quoted: bool,
    /// Whether fields beyond the header's belong to the last.
    pub rest_in_last: bool,
}

/// A row with fewer fields than the header, or with more that are not blank.
#[derive(Clone, Copy)]
pub struct OddRow {
    pub row: u32,
    pub fields: u32,
}

pub enum Split {
    Sheet {
        sheet: Sheet,
        odd_rows: Vec<OddRow>,
        /// The rows in which quoted text holds what look like further rows.
        swallowing: Vec<u32>,
    },
    /// The line on which a record starts whose quote is not closed, or has text after it.
    BadQuote(usize),
}

/// What one thread found from `start` to `end`, with rows and lines counted from there.
#[derive(Default)]
struct Found {
    start: usize,
    end: usize,
    piece: RowBatch,
    line_count: u32,
    odd_rows: Vec<OddRow>,
    swallowing: Vec<u32>,
    has_bad_quote: bool,
}

/// The fields of a line on its own, however it is quoted.
pub fn split_line(line: &str, delimiter: u8) -> Vec<String> {
    let split = |quoted| {
        let mut starts = Vec::new();
        let next = read_record(line, 0, delimiter, quoted, &mut starts)?;
        starts.push(next as u32);
        Some(fields(line, &starts, quoted).map(String::from).collect())
    };
    split(true).or_else(|| split(false)).unwrap_or_default()
}

/// `bytes` are UTF-8. The header is the first record after the skipped lines that is not blank; blank rows are left out.
pub fn split(bytes: &Shared<u8>, dialect: Dialect, context: &JobContext) -> Result<Split> {
    if bytes.len() > 50_000 {
        context.require(ExecutionTier::Light)?;
    }
    let workers = Workers::all_if(bytes.len() > PIECE_BYTES, context)?;
    let bytes = if memchr::memchr(b'\r', bytes).is_some() { with_plain_line_ends(bytes).into() } else { bytes.clone() };
    let whole =
        Utf8::new(bytes).ok_or_else(|| Error::Internal("a table's text is not UTF-8, or is too long".into()))?;
    let (text, Dialect { delimiter, quoted, .. }) = (&*whole, dialect);
    let line_after = |at: usize| {
        text.as_bytes().get(at..).and_then(|rest| memchr::memchr(b'\n', rest)).map_or(text.len(), |to| at + to + 1)
    };
    let lines_before = |at: usize| memchr::memchr_iter(b'\n', &text.as_bytes()[..at.min(text.len())]).count();

    let (mut at, mut header) = ((0..dialect.skipped_lines).fold(0, |at, _| line_after(at)), Vec::new());
    while at < text.len() && header.iter().all(String::is_empty) {
        let mut starts = Vec::new();
        let Some(next) = read_record(text, at, delimiter, quoted, &mut starts) else {
            return Ok(Split::BadQuote(lines_before(at) + 1));
        };
        starts.push(next as u32);
        (at, header) = (next, fields(text, &starts, quoted).map(|name| trim(&name).to_owned()).collect());
    }
    // Short rows are padded, so a wide header over many of them could ask for any amount of memory.
    if header.len() > 100 && header.len().saturating_mul(lines_before(text.len())) > (4 * text.len()).max(1 << 26) {
        return Err(Error::TooLarge {
            values: header.len() * lines_before(text.len()),
            limit: (4 * text.len()).max(1 << 26),
        });
    }

    // Each piece assumes that its first line starts a record. That is wrong only inside quoted text, and is then redone.
    let cuts = Vec::from_iter(std::iter::successors(Some(at), |&cut| {
        (cut < text.len()).then(|| line_after(cut + PIECE_BYTES))
    }));
    let guessed =
        workers.map(cuts.windows(2).collect(), |cut| Ok(read_piece(text, cut[0], cut[1], header.len(), dialect)))?;
    let (mut pieces, mut odd_rows, mut swallowing) = (Vec::new(), Vec::new(), Vec::new());
    let (mut line, mut row) = (lines_before(at) as u32 + 1, 0);
    for (guess, &until) in guessed.into_iter().zip(&cuts[1..]) {
        context.check()?;
        let mut found = if guess.start == at { guess } else { read_piece(text, at, until, header.len(), dialect) };
        if found.has_bad_quote {
            return Ok(Split::BadQuote((line + found.line_count) as usize));
        }
        odd_rows.extend(found.odd_rows.iter().map(|odd| OddRow { row: row + odd.row, ..*odd }));
        swallowing.extend(found.swallowing.iter().map(|own| row + own));
        found.piece.lines.iter_mut().for_each(|own| *own += line);
        (at, line, row) = (found.end, line + found.line_count, row + found.piece.lines.len() as u32);
        pieces.push(found.piece);
    }
    Ok(Split::Sheet { sheet: Sheet::new(whole, header, quoted, pieces), odd_rows, swallowing })
}

/// Reads the records that start before `until`.
fn read_piece(text: &str, start: usize, until: usize, width: usize, dialect: Dialect) -> Found {
    let Dialect { delimiter, quoted, rest_in_last, .. } = dialect;
    let bytes = text.as_bytes().get(start..until).unwrap_or_default();
    let may_span_lines = quoted && memchr::memchr(b'"', bytes).is_some();
    let rows = memchr::memchr_iter(b'\n', bytes).count() + 1;
    let piece = RowBatch {
        starts: Vec::with_capacity((rows * (width + 1)).min(bytes.len() + rows + 1)),
        lines: Vec::with_capacity(rows),
    };
    let mut found = Found { start, end: start, piece, ..Found::default() };
    let RowBatch { starts, lines } = &mut found.piece;
    while found.end < until {
        let (first, row) = (starts.len(), lines.len() as u32);
        let Some(next) = read_record(text, found.end, delimiter, quoted, starts) else {
            found.has_bad_quote = true;
            break;
        };
        starts.push(next as u32);
        let (record, line) = (&text.as_bytes()[found.end..next - 1], found.line_count);
        let breaks = if may_span_lines { record.iter().filter(|&&byte| byte == b'\n').count() } else { 0 };
        (found.end, found.line_count) = (next, line + 1 + breaks as u32);

        let own = || fields(text, &starts[first..], quoted);
        if !record.first().is_some_and(u8::is_ascii_alphanumeric) && own().all(|field| is_blank(&field)) {
            starts.truncate(first);
            continue;
        }
        let count = starts.len() - first - 1;
        if count < width || (count > width && !rest_in_last && !own().skip(width).all(|field| is_blank(&field))) {
            found.odd_rows.push(OddRow { row, fields: count as u32 });
        }
        let is_row = |line: &str| line.split(char::from(delimiter)).count() >= width;
        if breaks > 0 && own().any(|field| field.split('\n').skip(1).any(is_row)) {
            found.swallowing.push(row);
        }
        // A field that starts where the next does is empty.
        starts.resize(first + width + 1, next as u32);
        if rest_in_last {
            starts[first + width] = next as u32;
        }
        lines.push(line);
    }
    found
}
