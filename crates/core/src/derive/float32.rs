//! Recovers the decimal number that a float32 approximates. It is fast enough to run on every value.

use springtime_phenology::round_to_integer;

/// For each float32 exponent, the largest power of ten `scale` for which multiples of `1 / scale` are at least one
/// float32 spacing apart. At most one such multiple then rounds to a given float32.
static DECIMAL_SCALES: [f64; 256] = {
    let mut scales = [1.0; 256];
    // From 2^23 upwards, all float32 values are integers. Each lower exponent halves their spacing.
    let mut exponent = 127 + 23;
    let mut spacing = 1.0;
    let mut scale = 1.0;
    while exponent > 0 {
        exponent -= 1;
        spacing /= 2.0;
        // 1e22 is the largest power of ten that float64 holds exactly.
        if spacing * scale * 10.0 <= 1.0 && scale < 1e22 {
            scale *= 10.0;
        }
        scales[exponent] = scale;
    }
    scales
};

/// Returns 5.1 for 5.099999904632568. A value is returned unchanged unless it is the float32 approximation of a decimal
/// with up to about seven digits.
#[inline(always)]
pub fn intended_decimal(value: f64) -> f64 {
    let float32 = value as f32;
    let scale = DECIMAL_SCALES[(float32.to_bits() >> 23) as usize & 0xff];
    let decimal = round_to_integer(value * scale) / scale;
    if f64::from(decimal as f32) == value { decimal } else { value }
}

/// Returns `product + addend`, where `product` is a float32 times a factor. If the result is a short decimal within the
/// precision of that float32, returns the decimal: 273.15 K is 0 °C, and not -0.000006.
#[inline(always)]
pub fn converted_decimal(product: f64, addend: f64) -> f64 {
    let result = product + addend;
    let scale = DECIMAL_SCALES[(((2.0 * product) as f32).to_bits() >> 23) as usize & 0xff];
    let decimal = round_to_integer(result * scale) / scale;
    if (decimal - result).abs() <= product.abs() * f64::from(f32::EPSILON / 2.0) { decimal } else { result }
}

#[cfg(test)]
mod tests {
    use super::intended_decimal;

    #[test]
    fn recovers_six_digit_decimals() {
        let rng = &mut fastrand::Rng::with_seed(0);
        for _ in 0..100_000 {
            let text = format!("{}e{}", rng.i32(-999_999..=999_999), rng.i32(-15..=1));
            let stored: f32 = text.parse().unwrap();
            assert_eq!(intended_decimal(stored.into()), text.parse::<f64>().unwrap(), "{text}");
        }
    }

    #[test]
    fn leaves_other_values_unchanged() {
        for value in [5.1 + 1e-9, 1e30, f64::from(f32::MAX), f64::from(1e-40_f32), f64::INFINITY, 0.0] {
            assert_eq!(intended_decimal(value), value);
        }
        assert!(intended_decimal(f64::NAN).is_nan());
    }
}
