//! Summarizes the fields of a column, so that the caller can decide whether to read them as numbers or as text.

use super::numbers::{parse_number, trim};

#[derive(Clone, Copy, Default)]
pub struct ColumnProfile {
    /// Some field is neither missing nor a number, or is an identifier such as `007`. Scanning stops at such a field,
    /// so the other flags may be incomplete.
    pub has_text: bool,
    pub has_number: bool,
    /// Some field is a non-empty marker for a missing value, such as `NA`. Only meaningful without `has_text`.
    pub has_missing_marker: bool,
    /// Some number contains a `.`, whether as a decimal sign or as a thousands separator.
    pub has_point: bool,
    /// Some number contains a `,`, in either role.
    pub has_comma: bool,
    /// Some number has a point where it cannot be a thousands separator.
    pub has_decimal_point: bool,
    /// Some number has a comma where it cannot be a thousands separator.
    pub has_decimal_comma: bool,
    /// Some number is not whole, or does not fit in 32 bits.
    pub has_fraction: bool,
}

impl ColumnProfile {
    /// Adds a field to the profile, and returns its number or NaN. `missing` lists the markers for a missing value,
    /// which match in any letter case.
    pub(crate) fn update(&mut self, field: &str, missing: &[String]) -> f64 {
        let text = trim(field);
        let number = parse_number(text);
        if number.is_nan() {
            self.has_missing_marker |= !text.is_empty();
            self.has_text |= !missing.iter().any(|spelling| spelling.eq_ignore_ascii_case(text));
            return number;
        }
        self.has_number = true;
        self.has_text |= !number.is_finite() || is_identifier(text.as_bytes());
        self.has_fraction |= f64::from(number as i32) != number || number == f64::from(i32::MIN);
        if let Some(index) = text.bytes().position(|byte| matches!(byte, b'.' | b',')) {
            let before = text[..index].trim_start_matches(['+', '-']).as_bytes();
            let after = &text.as_bytes()[index + 1..];
            let may_be_thousands =
                matches!(before, [b'1'..=b'9', ..]) && before.len() <= 3 && after.len() == 3 && all_digits(after);
            let (has_separator, has_decimal) = match text.as_bytes()[index] {
                b'.' => (&mut self.has_point, &mut self.has_decimal_point),
                _ => (&mut self.has_comma, &mut self.has_decimal_comma),
            };
            *has_separator = true;
            *has_decimal |= !may_be_thousands;
        }
        number
    }

    pub(crate) fn merge(self, other: Self) -> Self {
        Self {
            has_text: self.has_text | other.has_text,
            has_number: self.has_number | other.has_number,
            has_missing_marker: self.has_missing_marker | other.has_missing_marker,
            has_point: self.has_point | other.has_point,
            has_comma: self.has_comma | other.has_comma,
            has_decimal_point: self.has_decimal_point | other.has_decimal_point,
            has_decimal_comma: self.has_decimal_comma | other.has_decimal_comma,
            has_fraction: self.has_fraction | other.has_fraction,
        }
    }
}

fn all_digits(text: &[u8]) -> bool {
    !text.is_empty() && text.iter().all(u8::is_ascii_digit)
}

/// Whether conversion to a number would change the text: codes such as 007, +4930 and 12E3, and IDs with too many
/// digits for an `f64`.
fn is_identifier(text: &[u8]) -> bool {
    let unsigned = text.strip_prefix(b"-").unwrap_or(text);
    let exponent = text.iter().position(|byte| byte.eq_ignore_ascii_case(&b'e'));
    matches!(unsigned, [b'0', b'0'..=b'9', ..])
        || text.strip_prefix(b"+").is_some_and(all_digits)
        || exponent.is_some_and(|index| all_digits(&text[..index]) && all_digits(&text[index + 1..]))
        || (unsigned.len() >= 16 && all_digits(unsigned))
}
