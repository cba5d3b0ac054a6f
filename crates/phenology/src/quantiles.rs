//! The quantiles from which prediction intervals are made.

/// The value at rank p (n + 1), interpolated linearly (Hyndman and Fan 1996, type 6). A new value from the same
/// distribution then falls below it with probability p, even if n is small. Reorders `values`, and gives NaN for none.
pub fn quantile(values: &mut [f64], probability: f64) -> f64 {
    let Some(last) = values.len().checked_sub(1) else { return f64::NAN };
    let position = (probability * (values.len() + 1) as f64 - 1.0).clamp(0.0, last as f64);
    let (_, &mut lower, higher) = values.select_nth_unstable_by(position as usize, f64::total_cmp);
    let fraction = position.fract();
    if fraction == 0.0 {
        lower
    } else {
        lower + fraction * (higher.iter().copied().fold(f64::INFINITY, f64::min) - lower)
    }
}
