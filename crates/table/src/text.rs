//! Prints rows as CSV or as GeoJSON features.

use std::ops::Range;

use springtime_runtime::{Result, Workers};

use super::column::{Column, RUN, Values, number_at, row_count};
use super::digits::push_number;
use super::numbers::is_space;

/// The text of shared values is kept only up to about this size.
const MOST_PRINTED_VALUES: usize = 8 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TextFormat {
    Csv,
    /// A column of points that comes first is the geometry.
    GeoJson,
}

/// A column, and the text that goes before each of its values.
struct Field<'a> {
    before: Vec<u8>,
    column: &'a Column,
}

enum Part<'a> {
    Field(Field<'a>),
    /// Columns whose rows share values, printed once for each of those, and last for a row that has none.
    Printed {
        rows: &'a [u32],
        bytes: Vec<u8>,
        starts: Vec<usize>,
    },
}

/// Prints the rows of one batch.
pub struct Printer<'a> {
    format: TextFormat,
    parts: Vec<Part<'a>>,
    after: &'static [u8],
}

impl TextFormat {
    /// What a file starts with.
    pub fn head(self, columns: &[Column]) -> Vec<u8> {
        if self == Self::GeoJson {
            return br#"{"type":"FeatureCollection","features":["#.into();
        }
        let mut text = Vec::new();
        for (index, column) in columns.iter().enumerate() {
            text.extend((index > 0).then_some(b','));
            push_csv_text(&mut text, column.name.as_bytes());
        }
        text.push(b'\n');
        text
    }

    pub fn tail(self) -> &'static [u8] {
        if self == Self::GeoJson { b"\n]}\n" } else { b"" }
    }

    /// The text before each column's value, and that after the last.
    fn template(self, columns: &[Column]) -> (Vec<Vec<u8>>, &'static [u8]) {
        if self == Self::Csv {
            return ((0..columns.len()).map(|index| Vec::from_iter((index > 0).then_some(b','))).collect(), b"\n");
        }
        let places = usize::from(matches!(columns.first(), Some(Column { values: Values::Points { .. }, .. })));
        let before = |(index, column): (usize, &Column)| {
            let mut text = Vec::new();
            if index == 0 {
                text.extend_from_slice(br#"{"type":"Feature","geometry":"#);
                text.extend_from_slice(if places == 0 { b"null" } else { b"" });
            }
            if index >= places {
                text.extend_from_slice(if index == places { br#","properties":{"# } else { b"," });
                push_json_text(&mut text, column.name.as_bytes());
                text.push(b':');
            }
            text
        };
        (
            columns.iter().enumerate().map(before).collect(),
            if columns.len() == places { br#","properties":{}}"# } else { b"}}" },
        )
    }

    fn push_value(self, text: &mut Vec<u8>, values: &Values, position: usize) {
        let push = |text: &mut Vec<u8>, numbers: &[f64]| match number_at(numbers, position) {
            number if self == Self::GeoJson && !number.is_finite() => text.extend_from_slice(b"null"),
            number => push_number(text, number),
        };
        match (values, self) {
            (Values::Numbers(numbers) | Values::Integers(numbers), _) => push(text, numbers),
            (Values::Texts(texts), Self::Csv) => push_csv_text(text, texts.get(position).unwrap_or_default()),
            (Values::Texts(texts), Self::GeoJson) => match texts.get(position) {
                Some(own) => push_json_text(text, own),
                None => text.extend_from_slice(b"null"),
            },
            (Values::Points { longitudes, latitudes }, _) => {
                let (start, between, end): (&[u8], u8, &[u8]) = match self {
                    Self::Csv => (b"POINT (", b' ', b")"),
                    Self::GeoJson => (br#"{"type":"Point","coordinates":["#, b',', b"]}"),
                };
                text.extend_from_slice(start);
                push(text, longitudes);
                text.push(between);
                push(text, latitudes);
                text.extend_from_slice(end);
            }
        }
    }
}

impl<'a> Printer<'a> {
    pub fn new(format: TextFormat, columns: &'a [Column], workers: &Workers) -> Result<Self> {
        let (before, after) = format.template(columns);
        let mut fields = before.into_iter().zip(columns).map(|(before, column)| Field { before, column }).peekable();
        let (mut parts, mut room) = (Vec::new(), MOST_PRINTED_VALUES);
        while let Some(first) = fields.next() {
            let (column, count) = (first.column, first.column.value_count());
            let Some(rows) = column.rows.as_deref().filter(|rows| 2 * count <= rows.len() && count <= room) else {
                parts.push(Part::Field(first));
                continue;
            };
            let mut run = vec![first];
            let shares = |next: &Field| {
                next.column.rows.as_deref().is_some_and(|own| std::ptr::eq(own, rows))
                    && next.column.value_count() == count
            };
            while (run.len() + 1) * count <= room
                && let Some(next) = fields.next_if(shares)
            {
                run.push(next);
            }
            room -= run.len() * count;
            let (bytes, starts) = print_each(format, &run, count + 1, workers)?;
            parts.push(Part::Printed { rows, bytes, starts });
        }
        Ok(Self { format, parts, after })
    }

    /// `starts_file` says that no row comes before the first of these.
    pub fn print(&self, rows: Range<usize>, starts_file: bool, text: &mut Vec<u8>) {
        for row in rows.clone() {
            if self.format == TextFormat::GeoJson {
                text.extend_from_slice(if starts_file && row == rows.start { b"\n" } else { b",\n" });
            }
            let start = text.len();
            for part in &self.parts {
                match part {
                    Part::Field(field) => field.push(self.format, text, field.column.position(row)),
                    Part::Printed { rows, bytes, starts } => {
                        let position = (rows[row] as usize).min(starts.len() - 2);
                        text.extend_from_slice(&bytes[starts[position]..starts[position + 1]]);
                    }
                }
            }
            // Readers pass over a blank line, which is what a lone missing value would be.
            if text.len() == start {
                text.extend_from_slice(b"\"\"");
            }
            text.extend_from_slice(self.after);
        }
    }
}

impl Field<'_> {
    fn push(&self, format: TextFormat, text: &mut Vec<u8>, position: usize) {
        match self.before[..] {
            [only] => text.push(only),
            _ => text.extend_from_slice(&self.before),
        }
        format.push_value(text, &self.column.values, position);
    }
}

/// The text of the fields at each of `count` positions, and where each starts and the last ends.
fn print_each(format: TextFormat, fields: &[Field], count: usize, workers: &Workers) -> Result<(Vec<u8>, Vec<usize>)> {
    let step = (RUN / fields.len()).max(1);
    let runs = workers.map((0..count).step_by(step).collect(), |first| {
        let mut text = Vec::new();
        let print = |position| {
            fields.iter().for_each(|field| field.push(format, &mut text, position));
            text.len()
        };
        Ok((Vec::from_iter((first..count.min(first + step)).map(print)), text))
    })?;
    let (mut bytes, mut starts) =
        (springtime_runtime::reserved(runs.iter().map(|(_, text)| text.len()).sum())?, vec![0]);
    for (ends, text) in runs {
        starts.extend(ends.iter().map(|end| bytes.len() + end));
        bytes.extend(text);
    }
    Ok((bytes, starts))
}

/// A whole table, or `None` once it is longer than `most_bytes`.
pub fn whole_text(
    format: TextFormat,
    columns: &[Column],
    most_bytes: usize,
    workers: &Workers,
) -> Result<Option<Vec<u8>>> {
    let (printer, mut text) = (Printer::new(format, columns, workers)?, format.head(columns));
    for row in 0..row_count(columns) {
        printer.print(row..row + 1, row == 0, &mut text);
        if text.len() > most_bytes {
            return Ok(None);
        }
    }
    text.extend_from_slice(format.tail());
    Ok(Some(text))
}

fn push_csv_text(text: &mut Vec<u8>, own: &[u8]) {
    let is_plain = |byte: &u8| !matches!(byte, b'"' | b',' | b'\r' | b'\n' | 0xef);
    if own.first().is_none_or(u8::is_ascii_alphanumeric) && own.last() != Some(&b' ') && own.iter().all(is_plain) {
        return text.extend_from_slice(own);
    }
    let own = String::from_utf8_lossy(own);
    // What a spreadsheet would run gets a leading apostrophe. A negative number is no formula.
    let is_negative = own
        .strip_prefix('-')
        .is_some_and(|rest| !rest.is_empty() && rest.bytes().all(|byte| byte == b'.' || byte.is_ascii_digit()));
    let start = own.trim_start_matches(|sign| is_space(sign) && !matches!(sign, '\t' | '\r'));
    let is_formula = !is_negative && start.starts_with(['=', '+', '-', '@', '\t', '\r']);
    if is_formula || own.contains(['"', ',', '\r', '\n', '\u{feff}']) || own.starts_with(' ') || own.ends_with(' ') {
        text.extend_from_slice(if is_formula { b"\"'" } else { b"\"" });
        text.extend_from_slice(own.replace('"', "\"\"").as_bytes());
        text.push(b'"');
    } else {
        text.extend_from_slice(own.as_bytes());
    }
}

fn push_json_text(text: &mut Vec<u8>, own: &[u8]) {
    text.push(b'"');
    for &byte in own {
        match byte {
            b'"' | b'\\' => text.extend([b'\\', byte]),
            0x08..=0x0a | 0x0c | 0x0d => text.extend([b'\\', b"btn.fr"[usize::from(byte) - 8]]),
            ..0x20 => text.extend(format!("\\u{byte:04x}").bytes()),
            _ => text.push(byte),
        }
    }
    text.push(b'"');
}
