//! Finds the best forcing requirement of a model whose other parameters are given. The forcing requirement (F in most
//! models, and "the requirement" below) is the progress at which the event happens.
//!
//! When the requirement rises above a season's highest progress so far, that season's event moves to the next day with
//! a higher progress. One sweep over the daily progress of all seasons therefore gives the loss of every candidate
//! requirement.

use super::bounds::{Bound, rounded};
use super::seasons::{Season, Seasons};
use crate::float::{min_reaching_sum, reaches};
use crate::model::{DailyProgress, Days, Model, Rates, Recurrence, SITES_TOGETHER, Sums};

/// A model with its daily chill and forcing tabulated by temperature.
struct TabulatedModel {
    recurrence: Box<dyn Recurrence>,
    rates: Vec<Rates>,
    /// The index of the model's first day in a season.
    start_index: usize,
}

impl TabulatedModel {
    fn new(model: &Model, seasons: &Seasons) -> Self {
        let recurrence = model.recurrence();
        let start_index = (model.first_day() - seasons.first_day).max(0) as usize;
        Self { rates: seasons.rates(&*recurrence), recurrence, start_index }
    }

    /// The season's days from the model's start to before index `end`. Indices count from the start of the season.
    fn days<'a>(&self, season: &'a Season, end: usize) -> Days<'a> {
        let end = end.min(season.temperature_indices.len());
        Days {
            rate_indices: season.temperature_indices.get(self.start_index..end).unwrap_or_default(),
            daylight_terms: season.daylight_terms.get(self.start_index..).unwrap_or_default(),
        }
    }

    /// Yields each season with its days, and its sums on a day when its progress has not yet gone past `floor`.
    fn skip_early_days<'a>(
        &self,
        seasons: &'a [Season],
        floor: f64,
    ) -> impl Iterator<Item = (&'a Season, Days<'a>, Sums)> {
        seasons.chunks(SITES_TOGETHER).flat_map(move |chunk| {
            let days = std::array::from_fn(|index| self.days(&chunk[index.min(chunk.len() - 1)], usize::MAX));
            let sums = self.recurrence.advance_together(&self.rates, days, floor);
            chunk.iter().enumerate().map(move |(index, season)| (season, days[index], sums[index]))
        })
    }

    /// Calls [`Recurrence::advance_days`]. The result's index counts from the start of the season.
    fn advance<'a>(
        &self,
        days: Days,
        start: Sums,
        floor_and_ceiling: [f64; 2],
        buffer: &'a mut Vec<f64>,
    ) -> DailyProgress<'a> {
        buffer.resize(buffer.len().max(days.rate_indices.len()), 0.0);
        let progress = self.recurrence.advance_days(&self.rates, days, start, floor_and_ceiling, buffer);
        DailyProgress { first_index: self.start_index + progress.first_index, ..progress }
    }

    /// Estimates the range of the best requirement from the progress on the observed days, in a sample of seasons. The
    /// range is the mean progress ± (its standard deviation + the mean daily gain).
    fn initial_range(&self, seasons: &[Season]) -> (f64, f64) {
        let mut count = 0.0;
        let mut sum = 0.0;
        let mut sum_of_squares = 0.0;
        let mut daily_gain_sum = 0.0;
        let buffer = &mut Vec::new();
        for season in seasons.iter().step_by(seasons.len() / 128 + 1) {
            let observed = ((season.day_index_sum / season.record_count).ceil() as usize).max(self.start_index);
            // A floor of `f64::MIN` skips only the days on which the event cannot happen yet (negative infinity).
            let progress =
                self.advance(self.days(season, observed + 1), Sums::START, [f64::MIN, f64::INFINITY], buffer);
            let mut latest_first = progress.values.iter().rev();
            let on_observed_day = latest_first.next().copied().unwrap_or(0.0);
            let on_day_before = latest_first.next().copied().unwrap_or(0.0);
            let midpoint = (on_day_before + on_observed_day) / 2.0;
            count += 1.0;
            sum += midpoint;
            sum_of_squares += midpoint * midpoint;
            daily_gain_sum += (on_observed_day - on_day_before).abs();
        }
        let mean = sum / count;
        let half_width = (sum_of_squares / count - mean * mean).max(0.0).sqrt() + daily_gain_sum / count;
        (mean - half_width, mean + half_width)
    }
}

pub struct BestRequirement {
    pub requirement: f64,
    /// The sum of the squared errors.
    pub loss: f64,
}

/// The best requirement within one range, and the signs that a better requirement may lie outside that range.
struct SweepResult {
    best: BestRequirement,
    is_at_low_end: bool,
    is_at_high_end: bool,
    /// The highest requirement that all seasons reach, if that is below the range.
    reached_by_all: Option<f64>,
}

/// Tries `intervals + 1` evenly spaced requirements in an estimated range, then widens the range for as long as the
/// loss improves.
///
/// With many seasons, the loss is a smooth function of the requirement. `is_smooth` then saves time: the outer parts of
/// the range are tried only if the best requirement of the middle half is at one of its ends.
pub fn best_requirement(
    model: &Model,
    bound: Bound,
    seasons: &Seasons,
    intervals: usize,
    is_smooth: bool,
) -> BestRequirement {
    let model = TabulatedModel::new(model, seasons);
    let clamp_to_bound = |range: [f64; 2]| range.map(|requirement| requirement.clamp(bound.low, bound.high));
    let (low, high) = model.initial_range(&seasons.items);
    let mut range = clamp_to_bound([low, high]);
    if is_smooth && range[0] < range[1] {
        let quarter = (range[1] - range[0]) / 4.0;
        let middle = sweep(&model, [range[0] + quarter, range[1] - quarter], seasons, intervals / 2);
        if !middle.is_at_low_end && !middle.is_at_high_end && middle.reached_by_all.is_none() {
            return middle.best;
        }
    }
    let mut extension = high - low;
    let mut result = sweep(&model, range, seasons, intervals);
    loop {
        let [low, high] = range;
        let lower = result
            .reached_by_all
            .or(result.is_at_low_end.then_some(low))
            .map_or(low, |requirement| requirement - extension);
        let wider = clamp_to_bound([lower, if result.is_at_high_end { high + extension } else { high }]);
        let retry = (wider != range).then(|| sweep(&model, wider, seasons, intervals));
        match retry.filter(|retry| retry.best.loss < result.best.loss) {
            Some(better) => {
                result = better;
                range = wider;
                extension *= 2.0;
            }
            None => {
                return BestRequirement {
                    requirement: result.best.requirement.clamp(bound.low, bound.high),
                    ..result.best
                };
            }
        }
    }
}

/// Finds the requirement with the lowest loss among `intervals + 1` evenly spaced candidates from `low` to `high`.
fn sweep(model: &TabulatedModel, [low, high]: [f64; 2], seasons: &Seasons, intervals: usize) -> SweepResult {
    let width = (high - low) / intervals as f64;
    let intervals_per_unit = intervals as f64 / (high - low);
    // Entry 0 is the loss at `low`. Each later entry is the change in loss from the previous candidate.
    let loss_changes = &mut vec![0.0; intervals + 2][..];
    let mut lowest_peak = f64::INFINITY;
    let buffer = &mut Vec::new();
    let [floor, ceiling] = [low, high].map(min_reaching_sum);
    for (season, days, start) in model.skip_early_days(&seasons.items, floor) {
        let loss_at = season.loss_function();
        let mut candidate = 0;
        let mut peak = f64::NEG_INFINITY;
        let mut loss = 0.0;
        let DailyProgress { first_index, values, last } = model.advance(days, start, [floor, ceiling], buffer);
        for (index, &progress) in (first_index as i32..).zip(values) {
            if progress > peak {
                let day_loss = loss_at(index.into());
                loss_changes[candidate] += day_loss - loss;
                peak = progress;
                loss = day_loss;
                candidate = (((progress - low) * intervals_per_unit) as u32 as usize).min(intervals) + 1;
            }
        }
        if !reaches(peak, high) {
            loss_changes[candidate] += season.loss_if_never_reached() - loss;
            if last.is_finite() {
                lowest_peak = lowest_peak.min(last.max(peak));
            }
        }
    }
    let mut loss = 0.0;
    let mut min_loss = f64::INFINITY;
    let mut first_best = 0;
    let mut last_best = 0;
    for (candidate, change) in loss_changes[..=intervals].iter().enumerate() {
        loss += change;
        if loss < min_loss {
            min_loss = loss;
            first_best = candidate;
            last_best = candidate;
        } else if *change == 0.0 && last_best + 1 == candidate {
            last_best = candidate;
        }
    }
    let first = low + first_best as f64 * width;
    let last = low + last_best as f64 * width;
    SweepResult {
        best: BestRequirement {
            requirement: shortest_decimal_between(first - width / 2.0, last + width / 2.0),
            loss: min_loss,
        },
        is_at_low_end: first_best == 0,
        is_at_high_end: last_best == intervals,
        reached_by_all: (lowest_peak < low).then_some(lowest_peak),
    }
}

/// Returns a number with few decimals near the middle of the range. Staying away from the ends keeps rounding errors in
/// a sum from changing a predicted day.
fn shortest_decimal_between(first: f64, last: f64) -> f64 {
    let middle = (first + last) / 2.0;
    (0..9)
        .map(|decimals| rounded(middle, decimals))
        .find(|value| (value - middle).abs() <= (last - first) / 4.0)
        .unwrap_or(middle)
}
