//! Prints numbers as JavaScript does: the fewest digits that name the same number.

/// NaN gives nothing.
pub fn push_number(output: &mut Vec<u8>, number: f64) {
    let integer = number as i32;
    if f64::from(integer) == number {
        output.extend_from_slice(itoa::Buffer::new().format(integer).as_bytes());
    } else if (1e-4..2e9).contains(&number.abs()) {
        // The quicker of the two printers, in the range where their notations agree.
        output.extend_from_slice(zmij::Buffer::new().format_finite(number).as_bytes());
    } else if !number.is_nan() {
        output.extend_from_slice(ryu_js::Buffer::new().format(number).as_bytes());
    }
}
