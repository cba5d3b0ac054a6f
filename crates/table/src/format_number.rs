//! Formats numbers as JavaScript does, with the fewest digits that parse back to the same number.

/// Appends `number` to `output`. Appends nothing for NaN.
pub fn push_number(output: &mut Vec<u8>, number: f64) {
    let integer = number as i32;
    if f64::from(integer) == number {
        output.extend_from_slice(itoa::Buffer::new().format(integer).as_bytes());
    } else if (1e-4..2e9).contains(&number.abs()) {
        // zmij is faster than ryu_js, and in this range both use the same notation.
        output.extend_from_slice(zmij::Buffer::new().format_finite(number).as_bytes());
    } else if !number.is_nan() {
        output.extend_from_slice(ryu_js::Buffer::new().format(number).as_bytes());
    }
}
