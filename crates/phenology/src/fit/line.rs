//! The best intercept and slope of the linear model, for a given window.

use super::bounds::{Bound, rounded};
use super::records::Records;
use super::seasons::Seasons;
use crate::model::Model;

/// The intercept, the slope, and the sum of the squared errors.
pub fn best_line(
    model: &Model,
    [intercepts, slopes]: [Bound; 2],
    records: &Records,
    seasons: &Seasons,
) -> (f64, f64, f64) {
    let first_day = f64::from(seasons.first_day);
    let means = Vec::from_iter(seasons.all.iter().map(|season| (records.final_progress(model, season.record), season)));
    let (mut n, mut x, mut y, mut xx, mut xy) = (0.0, 0.0, 0.0, 0.0, 0.0);
    for &(mean, season) in means.iter().filter(|(mean, _)| !mean.is_nan()) {
        let days = season.sum + season.count * first_day;
        (n, x, y) = (n + season.count, x + season.count * mean, y + days);
        (xx, xy) = (xx + season.count * mean * mean, xy + mean * days);
    }
    let within = |bound: Bound, over: f64, under: f64| {
        rounded(if under > 1e-9 { over / under } else { 0.0 }, 6).clamp(bound.low, bound.high)
    };
    // The best is that of least squares, or else lies on a bound of one of the two.
    let with_slope = |slope: f64| (within(intercepts, y - slope * x, n), slope);
    let with_intercept = |intercept: f64| (intercept, within(slopes, xy - intercept * x, xx));
    let ends = |bound: Bound| [bound.low, bound.high].into_iter().filter(|end| end.is_finite());
    let free = with_slope(within(slopes, xy - x * y / n, xx - x * x / n));
    let judged = |(intercept, slope): (f64, f64)| {
        let losses = means.iter().map(|&(mean, season)| {
            if mean.is_nan() { season.loss_of_never() } else { season.loss(intercept + slope * mean - first_day) }
        });
        (intercept, slope, losses.sum::<f64>())
    };
    let others = ends(intercepts).map(with_intercept).chain(ends(slopes).map(with_slope));
    others.map(judged).fold(judged(free), |best, other| if other.2 < best.2 { other } else { best })
}
