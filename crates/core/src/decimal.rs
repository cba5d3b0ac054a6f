//! Prints numbers as JavaScript does, several times faster than V8.

/// A line for each row, with commas between the columns and nothing for NaN.
pub fn format_rows(columns: &[&[f64]]) -> String {
    let rows = columns.iter().map(|column| column.len()).min().unwrap_or(0);
    let mut text = String::with_capacity(rows * columns.len() * 20);
    let mut digits = ryu_js::Buffer::new();
    for row in 0..rows {
        for (index, column) in columns.iter().enumerate() {
            if !column[row].is_nan() {
                text.push_str(digits.format(column[row]));
            }
            text.push(if index + 1 < columns.len() { ',' } else { '\n' });
        }
    }
    text
}
