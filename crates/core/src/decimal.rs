//! Prints numbers as JavaScript does, several times faster than V8.

/// Fills in a template for each row: `around` has the text before each column, and that after the last.
/// NaN gives nothing.
pub fn format_rows(columns: &[&[f64]], around: &[String]) -> Vec<u8> {
    let rows = columns.iter().map(|column| column.len()).min().unwrap_or(0);
    let mut text = Vec::with_capacity(rows * columns.len() * 20);
    let mut digits = ryu_js::Buffer::new();
    for row in 0..rows {
        for (index, literal) in around.iter().enumerate() {
            text.extend_from_slice(literal.as_bytes());
            if let Some(number) = columns.get(index).map(|column| column[row]).filter(|number| !number.is_nan()) {
                text.extend_from_slice(digits.format(number).as_bytes());
            }
        }
    }
    text
}
