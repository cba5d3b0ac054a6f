//! Finds the fields of one record of delimited text.
//!
//! The csv crates accept any quoting, so that a stray quote silently swallows rows. Here it is an error.

use std::borrow::Cow;

use super::numbers::{is_space, trim};

/// Adds where each field of the record at `at` starts, and gives where the next record does. `None` if a quote is
/// not closed, or has text after it. A quote counts only at the start of a field.
pub fn read_record(text: &str, mut at: usize, delimiter: u8, quoted: bool, starts: &mut Vec<u32>) -> Option<usize> {
    let bytes = text.as_bytes();
    loop {
        starts.push(at as u32);
        let is_quoted = quoted && bytes.get(at) == Some(&b'"');
        let rest = if is_quoted { after_closing_quote(bytes, at + 1)? } else { at };
        let end = rest
            + bytes[rest..].iter().position(|&byte| byte == delimiter || byte == b'\n').unwrap_or(bytes.len() - rest);
        if is_quoted && !text[rest..end].chars().all(is_space) {
            return None;
        }
        at = end + 1;
        if bytes.get(end) != Some(&delimiter) {
            return Some(at);
        }
    }
}

fn after_closing_quote(bytes: &[u8], mut at: usize) -> Option<usize> {
    loop {
        at += memchr::memchr(b'"', &bytes[at..])? + 1;
        if bytes.get(at) != Some(&b'"') {
            return Some(at);
        }
        at += 1;
    }
}

/// The text of the field from `start` up to the delimiter before `next`.
pub fn field(text: &str, start: u32, next: u32, quoted: bool) -> Cow<'_, str> {
    let raw = text.get(start as usize..(next as usize).saturating_sub(1)).unwrap_or_default();
    let Some(inside) = raw.strip_prefix('"').filter(|_| quoted) else { return raw.into() };
    let inside = inside.rsplit_once('"').map_or(inside, |(inside, _)| inside);
    if inside.contains('"') { inside.replace("\"\"", "\"").into() } else { inside.into() }
}

/// The fields of a record, from its starts and the next record's.
pub fn fields<'a>(text: &'a str, starts: &'a [u32], quoted: bool) -> impl Iterator<Item = Cow<'a, str>> {
    starts.windows(2).map(move |pair| field(text, pair[0], pair[1], quoted))
}

pub fn is_blank(field: &str) -> bool {
    trim(field).is_empty()
}

/// Line ends of any system, also mixed, as `\n`.
pub fn with_plain_line_ends(bytes: &[u8]) -> Vec<u8> {
    let (mut plain, mut rest) = (Vec::with_capacity(bytes.len()), bytes);
    while let Some(at) = memchr::memchr(b'\r', rest) {
        let returns = rest[at..].iter().take_while(|&&byte| byte == b'\r').count();
        plain.extend_from_slice(&rest[..at]);
        rest = &rest[at + returns..];
        if !rest.starts_with(b"\n") {
            plain.resize(plain.len() + returns, b'\n');
        }
    }
    plain.extend_from_slice(rest);
    plain
}
