//! Detects a corrupt value, such as a flipped bit, in an axis that should be evenly spaced.

/// Whether all values but exactly one are evenly spaced. An axis of fewer than seven values is too short to judge.
pub fn has_outlier(values: &[f64]) -> bool {
    let mut spacings: Vec<f64> = values.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let middle = spacings.len() / 2;
    if middle < 3 || spacings.iter().all(|&spacing| spacing == spacings[0]) {
        return false;
    }
    let spacing = *spacings.select_nth_unstable_by(middle, f64::total_cmp).1;
    // Each value implies a first value of the axis, its origin. On an evenly spaced axis, all origins agree.
    let mut origins: Vec<f64> =
        values.iter().enumerate().map(|(index, value)| value - index as f64 * spacing).collect();
    let origin = *origins.select_nth_unstable_by(middle, f64::total_cmp).1;
    // Spacings such as 0.25 and 1 are exact in binary, so the tolerance can be tight. It cannot be zero: E-OBS wind
    // files contain 69.87499999999999.
    let is_exact = (spacing * 64.0).fract() == 0.0 && (origin * 64.0).fract() == 0.0;
    let tolerance = spacing.abs() * if is_exact { 1e-10 } else { 1e-3 };
    let count_beyond = |limit: f64| origins.iter().filter(|&&x| (x - origin).abs() > limit).count();
    // The outlier must be well clear of all other values. Otherwise it is just the largest rounding error.
    count_beyond(tolerance) == 1 && count_beyond(tolerance / 4.0) == 1
}

#[cfg(test)]
mod tests {
    use super::has_outlier;

    #[test]
    fn rounding_noise_is_not_an_outlier() {
        assert!(!has_outlier(&[68.375, 68.625, 68.875, 69.125, 69.375, 69.625, 69.874_999_999_999_99]));
        for (first, length) in (0..200).flat_map(|first| (7..300).map(move |length| (first, length))) {
            let centres = (first..first + length).map(|cell| f64::from((25.049_860_7 + 0.1 * f64::from(cell)) as f32));
            assert!(!has_outlier(&Vec::from_iter(centres)), "{length} cells from {first}");
        }
    }

    #[test]
    fn one_moved_value_is_an_outlier() {
        let mut centres = Vec::from_iter((0..90).map(|cell| 6.049_860_5 + 0.1 * f64::from(cell)));
        centres[17] += 0.001;
        assert!(has_outlier(&centres));
    }
}
