//! Finds the best intercept and slope of the linear model, for a given start day and length.

use super::bounds::{Bound, rounded};
use super::records::Records;
use super::seasons::Seasons;
use crate::model::Model;

/// Returns the intercept, the slope and the sum of squared errors. In the regression, x is the mean temperature and y
/// is the observed day.
pub fn best_line(
    model: &Model,
    [intercept_bound, slope_bound]: [Bound; 2],
    records: &Records,
    seasons: &Seasons,
) -> (f64, f64, f64) {
    let first_day = f64::from(seasons.first_day);
    let means =
        Vec::from_iter(seasons.items.iter().map(|season| (records.final_progress(model, season.record), season)));
    let [mut n, mut sum_x, mut sum_y, mut sum_xx, mut sum_xy] = [0.0_f64; 5];
    for &(mean, season) in means.iter().filter(|(mean, _)| !mean.is_nan()) {
        let day_sum = season.day_index_sum + season.record_count * first_day;
        n += season.record_count;
        sum_x += season.record_count * mean;
        sum_y += day_sum;
        sum_xx += season.record_count * mean * mean;
        sum_xy += mean * day_sum;
    }
    let bounded_ratio = |bound: Bound, numerator: f64, denominator: f64| {
        // The denominator is about 0 if, for example, all seasons have the same mean temperature.
        rounded(if denominator > 1e-9 { numerator / denominator } else { 0.0 }, 6).clamp(bound.low, bound.high)
    };
    // The optimum is the least-squares solution, or else has the intercept or the slope at one of its bounds.
    let with_slope = |slope: f64| (bounded_ratio(intercept_bound, sum_y - slope * sum_x, n), slope);
    let with_intercept = |intercept: f64| (intercept, bounded_ratio(slope_bound, sum_xy - intercept * sum_x, sum_xx));
    let finite_limits = |bound: Bound| [bound.low, bound.high].into_iter().filter(|limit| limit.is_finite());
    let least_squares = with_slope(bounded_ratio(slope_bound, sum_xy - sum_x * sum_y / n, sum_xx - sum_x * sum_x / n));
    let with_loss = |(intercept, slope): (f64, f64)| {
        let losses = means.iter().map(|&(mean, season)| {
            if mean.is_nan() {
                season.loss_if_never_reached()
            } else {
                season.loss_function()(intercept + slope * mean - first_day)
            }
        });
        (intercept, slope, losses.sum::<f64>())
    };
    let on_bounds =
        finite_limits(intercept_bound).map(with_intercept).chain(finite_limits(slope_bound).map(with_slope));
    on_bounds
        .map(with_loss)
        .fold(with_loss(least_squares), |best, candidate| if candidate.2 < best.2 { candidate } else { best })
}
