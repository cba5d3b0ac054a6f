//! Finds the fields of one record of delimited text.
//!
//! The CSV crates accept malformed quoting, so a stray quote silently merges rows. This parser reports it as an error.

use std::borrow::Cow;

use super::numbers::{is_space, trim};

/// Parses the record at `offset`. Appends the start of each field to `starts`, and returns the start of the next
/// record.
///
/// Returns `None` if a quote is not closed, or if text follows a closing quote. A quote is special only at the start of
/// a field, and only if `quoted` is true.
pub fn read_record(text: &str, mut offset: usize, delimiter: u8, quoted: bool, starts: &mut Vec<u32>) -> Option<usize> {
    let bytes = text.as_bytes();
    loop {
        starts.push(offset as u32);
        let is_quoted = quoted && bytes.get(offset) == Some(&b'"');
        let rest = if is_quoted { after_closing_quote(bytes, offset + 1)? } else { offset };
        let end = rest
            + bytes[rest..].iter().position(|&byte| byte == delimiter || byte == b'\n').unwrap_or(bytes.len() - rest);
        if is_quoted && !text[rest..end].chars().all(is_space) {
            return None;
        }
        offset = end + 1;
        if bytes.get(end) != Some(&delimiter) {
            return Some(offset);
        }
    }
}

fn after_closing_quote(bytes: &[u8], mut offset: usize) -> Option<usize> {
    loop {
        offset += memchr::memchr(b'"', &bytes[offset..])? + 1;
        if bytes.get(offset) != Some(&b'"') {
            return Some(offset);
        }
        offset += 1;
    }
}

/// Returns the unquoted text of the field that begins at `start`. `next` is the start of the following field.
pub fn field(text: &str, start: u32, next: u32, quoted: bool) -> Cow<'_, str> {
    let raw = text.get(start as usize..(next as usize).saturating_sub(1)).unwrap_or_default();
    let Some(inside) = raw.strip_prefix('"').filter(|_| quoted) else { return raw.into() };
    let inside = inside.rsplit_once('"').map_or(inside, |(inside, _)| inside);
    if inside.contains('"') { inside.replace("\"\"", "\"").into() } else { inside.into() }
}

/// Returns the fields of a record. `starts` holds the start of each field, followed by the start of the next record.
pub fn fields<'a>(text: &'a str, starts: &'a [u32], quoted: bool) -> impl Iterator<Item = Cow<'a, str>> {
    starts.windows(2).map(move |pair| field(text, pair[0], pair[1], quoted))
}

pub fn is_blank(field: &str) -> bool {
    trim(field).is_empty()
}

/// Converts Windows, old Mac and mixed line ends to `\n`.
pub fn normalize_line_ends(bytes: &[u8]) -> Vec<u8> {
    let mut normalized = Vec::with_capacity(bytes.len());
    let mut rest = bytes;
    while let Some(offset) = memchr::memchr(b'\r', rest) {
        let cr_count = rest[offset..].iter().take_while(|&&byte| byte == b'\r').count();
        normalized.extend_from_slice(&rest[..offset]);
        rest = &rest[offset + cr_count..];
        // CRs before an LF are dropped. Otherwise each CR is a line end.
        if !rest.starts_with(b"\n") {
            normalized.resize(normalized.len() + cr_count, b'\n');
        }
    }
    normalized.extend_from_slice(rest);
    normalized
}

pub fn count_byte(bytes: &[u8], byte: u8) -> usize {
    memchr::memchr_iter(byte, bytes).count()
}

/// Calls `visit` with the offset of each delimiter and line break. Fields are too short for `memchr` to be fast, so this
/// tests a block of bytes at a time, in a loop that vectorises.
#[inline]
pub fn for_each_separator(bytes: &[u8], delimiter: u8, mut visit: impl FnMut(usize)) {
    let is_separator = |byte: u8| (byte == delimiter) | (byte == b'\n');
    let (blocks, rest) = bytes.as_chunks::<64>();
    for (index, block) in blocks.iter().enumerate() {
        let flags = block.map(|byte| u8::from(is_separator(byte)));
        // The multiplication moves the lowest bit of each of eight bytes into the highest byte.
        let to_bits = |&flags: &[u8; 8]| u64::from_le_bytes(flags).wrapping_mul(0x0102_0408_1020_4080) >> 56;
        let mut bits = flags.as_chunks().0.iter().rev().fold(0, |bits, flags| bits << 8 | to_bits(flags));
        while bits != 0 {
            visit(index * 64 + bits.trailing_zeros() as usize);
            bits &= bits - 1;
        }
    }
    (bytes.len() - rest.len()..bytes.len()).filter(|&offset| is_separator(bytes[offset])).for_each(visit);
}
