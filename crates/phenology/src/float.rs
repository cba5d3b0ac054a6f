//! Floating-point helpers. They have no branches and call no C library, so loops over them vectorise.

/// Adding this number leaves no bits for a fraction, so the processor rounds the sum to an integer.
const ROUNDING_SHIFT: f64 = 1.5 * (1_u64 << 52) as f64;
/// This tolerance is far above the rounding error of a year's sum, and far below the precision of any weather data.
const RELATIVE_TOLERANCE: f64 = 1e-10;

/// Rounds to the nearest integer. Valid for magnitudes below 2^51.
#[inline(always)]
pub fn round_to_integer(x: f64) -> f64 {
    (x + ROUNDING_SHIFT) - ROUNDING_SHIFT
}

/// Returns the nearest integer, both as a float and as an index. If that integer is negative or `x` is NaN, the index
/// is too large for any table.
#[inline(always)]
pub fn rounded_with_index(x: f64) -> (f64, usize) {
    let shifted = x + ROUNDING_SHIFT;
    (shifted - ROUNDING_SHIFT, shifted.to_bits().wrapping_sub(ROUNDING_SHIFT.to_bits()) as usize)
}

/// Whether `sum >= total`, allowing for rounding errors: 0.1 added ten times is just below 1.
#[inline(always)]
pub fn reaches(sum: f64, total: f64) -> bool {
    sum >= min_reaching_sum(total)
}

/// The lowest sum that [`reaches`] the total.
#[inline(always)]
pub fn min_reaching_sum(total: f64) -> f64 {
    // The 0.1 keeps the tolerance at 1e-11 or more, because a relative tolerance alone vanishes for a total of 0.
    total - (total.abs() + 0.1) * RELATIVE_TOLERANCE
}

/// Rounds `x` to six decimals if that changes it only by a rounding error: 0.30000000000000004 becomes 0.3.
#[inline(always)]
pub fn without_rounding_error(x: f64) -> f64 {
    let decimal = round_to_integer(x * 1e6) / 1e6;
    // The 1e-3 keeps the tolerance at 1e-13 or more, so that a residue such as 0.1 + 0.2 - 0.3 becomes 0.
    if (decimal - x).abs() <= (x.abs() + 1e-3) * RELATIVE_TOLERANCE { decimal } else { x }
}

/// e^x, with a relative error below 1e-14. `x` is clamped to ±700.
///
/// With x = n ln 2 + r and |r| ≤ (ln 2) / 2, e^x = 2^n e^r, and e^r is its Taylor series up to r^11.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    // ln 2 is split into two terms. The first has so few bits that its product with n is exact.
    const LN_2_HIGH: f64 = 0.693_145_751_953_125;
    const LN_2_LOW: f64 = 1.428_606_820_309_417_3e-6;
    let x = x.clamp(-700.0, 700.0);
    let shifted = x * std::f64::consts::LOG2_E + ROUNDING_SHIFT;
    let n = shifted - ROUNDING_SHIFT;
    let r = x - n * LN_2_HIGH - n * LN_2_LOW;
    // Estrin's scheme splits the polynomial into three parts, which the processor evaluates in parallel.
    let r2 = r * r;
    let r4 = r2 * r2;
    let low = (1.0 + r) + r2 * (1.0 / 2.0 + r * (1.0 / 6.0));
    let middle = (1.0 / 24.0 + r * (1.0 / 120.0)) + r2 * (1.0 / 720.0 + r * (1.0 / 5040.0));
    let high = (1.0 / 40_320.0 + r * (1.0 / 362_880.0)) + r2 * (1.0 / 3_628_800.0 + r * (1.0 / 39_916_800.0));
    let two_to_the_n = f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52);
    (low + r4 * (middle + r4 * high)) * two_to_the_n
}
