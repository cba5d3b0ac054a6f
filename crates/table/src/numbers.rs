//! Parses numbers and points from text that people may have typed by hand.

/// Removes the same characters as JavaScript's `String.prototype.trim`.
pub fn trim(text: &str) -> &str {
    match text.as_bytes() {
        [b'!'..=b'~', .., b'!'..=b'~'] | [b'!'..=b'~'] | [] => text,
        _ => text.trim_matches(is_space),
    }
}

/// Whether JavaScript treats the character as whitespace.
pub fn is_space(character: char) -> bool {
    (character.is_whitespace() && character != '\u{85}') || character == '\u{feff}'
}

/// Parses a number with a decimal point or a decimal comma. The minus sign may be the typographic one (U+2212). Returns
/// NaN for any other text, such as `inf` or `0x10`.
pub fn parse_number(text: &str) -> f64 {
    if let Some(number) = parse_short_decimal(text.as_bytes()) {
        return number;
    }
    let (sign, digits) = text.strip_prefix('−').map_or(("", text), |rest| ("-", rest));
    if !digits.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'.' | b',' | b'+' | b'-' | b'e' | b'E')) {
        return f64::NAN;
    }
    if sign.is_empty() && !digits.contains(',') {
        return digits.parse().unwrap_or(f64::NAN);
    }
    format!("{sign}{}", digits.replacen(',', ".", 1)).parse().unwrap_or(f64::NAN)
}

/// The fast path for short decimals. A mantissa of up to 15 digits and its power of ten are both exact in an `f64`, so
/// a single division gives the correctly rounded result.
fn parse_short_decimal(text: &[u8]) -> Option<f64> {
    const POWERS_OF_TEN: [f64; 15] = [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14];
    let (sign, digits) = text.strip_prefix(b"-").map_or((1.0, text), |rest| (-1.0, rest));
    if digits.len() > 15 || !digits.first()?.is_ascii_digit() {
        return None;
    }
    let mut mantissa = 0_i64;
    let mut decimals = None;
    for (index, &byte) in digits.iter().enumerate() {
        match byte {
            b'0'..=b'9' => mantissa = mantissa * 10 + i64::from(byte - b'0'),
            b'.' | b',' if decimals.is_none() => decimals = Some(digits.len() - index - 1),
            _ => return None,
        }
    }
    Some(sign * decimals.map_or(mantissa as f64, |decimals| mantissa as f64 / POWERS_OF_TEN[decimals]))
}

/// Parses a field of up to seven digits and a decimal point, perhaps after a minus sign. `rest` is the text from the
/// start of the field. This is the fastest path: it has no branch that depends on the digits.
#[inline]
pub fn parse_plain_field(length: usize, rest: &[u8]) -> Option<f64> {
    const ONES: u64 = u64::from_ne_bytes([1; 8]);
    const DIVISORS: [f64; 8] = [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7];
    let is_negative = usize::from(*rest.first()? == b'-');
    let length = length.checked_sub(is_negative).filter(|length| (1..8).contains(length))?;
    // Shift the field to the highest bytes, with each digit as its value. The bytes before it become leading zeros.
    let word =
        (u64::from_le_bytes(*rest[is_negative..].first_chunk()?) ^ (ONES * u64::from(b'0'))) << (64 - 8 * length);
    let non_digits = |word: u64| (word.wrapping_add(ONES * 0x76) | word) & (ONES << 7);
    let has_point = non_digits(word) != 0;
    let point = if has_point { non_digits(word).trailing_zeros() & 56 } else { 0 };
    let before_point = (1_u64 << point) - 1;
    let digits = ((word & before_point) << 8) | (word & (!before_point << 8));
    let is_valid_point = ((word >> point) as u8 == b'.' ^ b'0') & (length > 1);
    if (has_point & !is_valid_point) | (non_digits(digits) != 0) {
        return None;
    }
    // Combine the digits into pairs, then fours, then all eight.
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    let mantissa = (fours.wrapping_mul(10_000 << 32 | 1) >> 32) as i32;
    let decimals = if has_point { 7 - point as usize / 8 } else { 0 };
    Some(f64::from(mantissa) / DIVISORS[decimals] * [1.0, -1.0][is_negative])
}

/// Parses a well-known text (WKT) point, such as `POINT (11.9 50.65)`. Ignores an `SRID=4326;` prefix and a height.
pub fn parse_point(text: &str) -> Option<(f64, f64)> {
    fn strip_prefix_ignore_case<'a>(text: &'a str, prefix: &str) -> Option<&'a str> {
        text.split_at_checked(prefix.len()).filter(|(head, _)| head.eq_ignore_ascii_case(prefix)).map(|(_, rest)| rest)
    }
    let rest = trim(strip_prefix_ignore_case(strip_prefix_ignore_case(text, "SRID=4326;").unwrap_or(text), "POINT")?);
    let inside = trim(strip_prefix_ignore_case(rest, "Z").unwrap_or(rest)).strip_prefix('(')?.strip_suffix(')')?;
    let mut coordinates = inside.split(is_space).filter(|word| !word.is_empty());
    let (x, y) = (parse_number(coordinates.next()?), parse_number(coordinates.next()?));
    (coordinates.count() <= 1 && !x.is_nan() && !y.is_nan()).then_some((x, y))
}
