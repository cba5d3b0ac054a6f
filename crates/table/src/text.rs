//! Prints rows as CSV or as GeoJSON features.

use std::ops::Range;

use springtime_runtime::{Result, Workers};

use super::column::{Column, TASK_SIZE, Values, number_at, row_count};
use super::format_number::push_number;
use super::numbers::is_space;

/// The maximum number of values that a [`Printer`] formats in advance. This bounds its memory.
const MAX_PREPRINTED_VALUES: usize = 8 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TextFormat {
    Csv,
    /// If the first column holds points, it becomes the geometry. The other columns become properties.
    GeoJson,
}

/// A column, and the text to print before each of its values.
struct Field<'a> {
    prefix: Vec<u8>,
    column: &'a Column,
}

enum Part<'a> {
    Field(Field<'a>),
    /// Adjacent columns with the same `positions`, formatted once per position instead of once per row. The last entry
    /// is the text for a row whose position is out of range.
    Preprinted {
        positions: &'a [u32],
        bytes: Vec<u8>,
        starts: Vec<usize>,
    },
}

/// Prints the rows of one batch.
pub struct Printer<'a> {
    format: TextFormat,
    parts: Vec<Part<'a>>,
    suffix: &'static [u8],
}

impl TextFormat {
    /// Returns the text before the first row.
    pub fn header(self, columns: &[Column]) -> Vec<u8> {
        if self == Self::GeoJson {
            return br#"{"type":"FeatureCollection","features":["#.into();
        }
        let mut output = Vec::new();
        for (index, column) in columns.iter().enumerate() {
            output.extend((index > 0).then_some(b','));
            push_csv_text(&mut output, column.name.as_bytes());
        }
        output.push(b'\n');
        output
    }

    /// Returns the text after the last row.
    pub fn footer(self) -> &'static [u8] {
        if self == Self::GeoJson { b"\n]}\n" } else { b"" }
    }

    /// Returns the text to print before each column's value, and the text that ends a row.
    fn template(self, columns: &[Column]) -> (Vec<Vec<u8>>, &'static [u8]) {
        if self == Self::Csv {
            return ((0..columns.len()).map(|index| Vec::from_iter((index > 0).then_some(b','))).collect(), b"\n");
        }
        let geometry_columns =
            usize::from(matches!(columns.first(), Some(Column { values: Values::Points { .. }, .. })));
        let prefix = |(index, column): (usize, &Column)| {
            let mut output = Vec::new();
            if index == 0 {
                output.extend_from_slice(br#"{"type":"Feature","geometry":"#);
                output.extend_from_slice(if geometry_columns == 0 { b"null" } else { b"" });
            }
            if index >= geometry_columns {
                output.extend_from_slice(if index == geometry_columns { br#","properties":{"# } else { b"," });
                push_json_text(&mut output, column.name.as_bytes());
                output.push(b':');
            }
            output
        };
        (
            columns.iter().enumerate().map(prefix).collect(),
            if columns.len() == geometry_columns { br#","properties":{}}"# } else { b"}}" },
        )
    }

    fn push_value(self, output: &mut Vec<u8>, values: &Values, position: usize) {
        let push = |output: &mut Vec<u8>, numbers: &[f64]| match number_at(numbers, position) {
            number if self == Self::GeoJson && !number.is_finite() => output.extend_from_slice(b"null"),
            number => push_number(output, number),
        };
        match (values, self) {
            (Values::Numbers(numbers) | Values::Integers(numbers), _) => push(output, numbers),
            (Values::Texts(texts), Self::Csv) => push_csv_text(output, texts.get(position).unwrap_or_default()),
            (Values::Texts(texts), Self::GeoJson) => match texts.get(position) {
                Some(text) => push_json_text(output, text),
                None => output.extend_from_slice(b"null"),
            },
            (Values::Points { longitudes, latitudes }, _) => {
                let (start, between, end): (&[u8], u8, &[u8]) = match self {
                    Self::Csv => (b"POINT (", b' ', b")"),
                    Self::GeoJson => (br#"{"type":"Point","coordinates":["#, b',', b"]}"),
                };
                output.extend_from_slice(start);
                push(output, longitudes);
                output.push(between);
                push(output, latitudes);
                output.extend_from_slice(end);
            }
        }
    }
}

impl<'a> Printer<'a> {
    pub fn new(format: TextFormat, columns: &'a [Column], workers: &Workers) -> Result<Self> {
        let (prefixes, suffix) = format.template(columns);
        let mut fields = prefixes.into_iter().zip(columns).map(|(prefix, column)| Field { prefix, column }).peekable();
        let mut parts = Vec::new();
        let mut budget = MAX_PREPRINTED_VALUES;
        while let Some(first) = fields.next() {
            let column = first.column;
            let count = column.value_count();
            // Formatting in advance is worthwhile only if there are at least two rows for each value.
            let Some(positions) =
                column.positions.as_deref().filter(|positions| 2 * count <= positions.len() && count <= budget)
            else {
                parts.push(Part::Field(first));
                continue;
            };
            let mut group = vec![first];
            let shares_positions = |next: &Field| {
                next.column.positions.as_deref().is_some_and(|other| std::ptr::eq(other, positions))
                    && next.column.value_count() == count
            };
            while (group.len() + 1) * count <= budget
                && let Some(next) = fields.next_if(shares_positions)
            {
                group.push(next);
            }
            budget -= group.len() * count;
            let (bytes, starts) = preprint(format, &group, count + 1, workers)?;
            parts.push(Part::Preprinted { positions, bytes, starts });
        }
        Ok(Self { format, parts, suffix })
    }

    /// Appends `rows` to `output`. `starts_file` is true if they are the first rows of the file.
    pub fn print(&self, rows: Range<usize>, starts_file: bool, output: &mut Vec<u8>) {
        for row in rows.clone() {
            if self.format == TextFormat::GeoJson {
                output.extend_from_slice(if starts_file && row == rows.start { b"\n" } else { b",\n" });
            }
            let start = output.len();
            for part in &self.parts {
                match part {
                    Part::Field(field) => field.push(self.format, output, field.column.position(row)),
                    Part::Preprinted { positions, bytes, starts } => {
                        let position = (positions[row] as usize).min(starts.len() - 2);
                        output.extend_from_slice(&bytes[starts[position]..starts[position + 1]]);
                    }
                }
            }
            // A row whose only value is missing would be a blank line, which CSV readers skip.
            if output.len() == start {
                output.extend_from_slice(b"\"\"");
            }
            output.extend_from_slice(self.suffix);
        }
    }
}

impl Field<'_> {
    fn push(&self, format: TextFormat, output: &mut Vec<u8>, position: usize) {
        match self.prefix[..] {
            [only] => output.push(only),
            _ => output.extend_from_slice(&self.prefix),
        }
        format.push_value(output, &self.column.values, position);
    }
}

/// Formats `fields` at each of the first `count` positions. Returns the text, and `count + 1` offsets that delimit it.
fn preprint(format: TextFormat, fields: &[Field], count: usize, workers: &Workers) -> Result<(Vec<u8>, Vec<usize>)> {
    let task_positions = (TASK_SIZE / fields.len()).max(1);
    let results = workers.map((0..count).step_by(task_positions).collect(), |first| {
        let mut output = Vec::new();
        let print = |position| {
            fields.iter().for_each(|field| field.push(format, &mut output, position));
            output.len()
        };
        Ok((Vec::from_iter((first..count.min(first + task_positions)).map(print)), output))
    })?;
    let mut bytes = springtime_runtime::try_with_capacity(results.iter().map(|(_, output)| output.len()).sum())?;
    let mut starts = vec![0];
    for (ends, output) in results {
        starts.extend(ends.iter().map(|end| bytes.len() + end));
        bytes.extend(output);
    }
    Ok((bytes, starts))
}

/// Prints a whole table. Returns `None` as soon as the text exceeds `max_bytes`.
pub fn print_table(
    format: TextFormat,
    columns: &[Column],
    max_bytes: usize,
    workers: &Workers,
) -> Result<Option<Vec<u8>>> {
    let printer = Printer::new(format, columns, workers)?;
    let mut output = format.header(columns);
    for row in 0..row_count(columns) {
        printer.print(row..row + 1, row == 0, &mut output);
        if output.len() > max_bytes {
            return Ok(None);
        }
    }
    output.extend_from_slice(format.footer());
    Ok(Some(output))
}

fn push_csv_text(output: &mut Vec<u8>, text: &[u8]) {
    // 0xef is the first byte of a byte order mark (U+FEFF), which needs quotes.
    let is_plain = |byte: &u8| !matches!(byte, b'"' | b',' | b'\r' | b'\n' | 0xef);
    if text.first().is_none_or(u8::is_ascii_alphanumeric) && text.last() != Some(&b' ') && text.iter().all(is_plain) {
        return output.extend_from_slice(text);
    }
    let text = String::from_utf8_lossy(text);
    // Prefix text that a spreadsheet would run as a formula with an apostrophe. Negative numbers are not formulas.
    let is_negative = text
        .strip_prefix('-')
        .is_some_and(|rest| !rest.is_empty() && rest.bytes().all(|byte| byte == b'.' || byte.is_ascii_digit()));
    let start = text.trim_start_matches(|character| is_space(character) && !matches!(character, '\t' | '\r'));
    let is_formula = !is_negative && start.starts_with(['=', '+', '-', '@', '\t', '\r']);
    if is_formula || text.contains(['"', ',', '\r', '\n', '\u{feff}']) || text.starts_with(' ') || text.ends_with(' ') {
        output.extend_from_slice(if is_formula { b"\"'" } else { b"\"" });
        output.extend_from_slice(text.replace('"', "\"\"").as_bytes());
        output.push(b'"');
    } else {
        output.extend_from_slice(text.as_bytes());
    }
}

fn push_json_text(output: &mut Vec<u8>, text: &[u8]) {
    output.push(b'"');
    for &byte in text {
        match byte {
            b'"' | b'\\' => output.extend([b'\\', byte]),
            // The short escapes \b, \t, \n, \f and \r. The dot is a placeholder for 0x0b, which has none.
            0x08..=0x0a | 0x0c | 0x0d => output.extend([b'\\', b"btn.fr"[usize::from(byte) - 8]]),
            ..0x20 => output.extend(format!("\\u{byte:04x}").bytes()),
            _ => output.push(byte),
        }
    }
    output.push(b'"');
}
