//! The best forcing requirement of a model whose other parameters are given.
//!
//! As the requirement rises past a season's progress on some day, that season's event moves on by one day. So one
//! sweep over the progress of all days gives the loss of every requirement.

use super::bounds::{Bound, rounded};
use super::seasons::{Season, Seasons};
use crate::float::{lowest_reaching, reaches};
use crate::model::{DailyProgress, Model, Rates, Recurrence};

/// A model with its rates tabulated.
struct Tabulated {
    recurrence: Box<dyn Recurrence>,
    rates: Vec<Rates>,
    /// The index of the model's first day in a season.
    start: usize,
}

impl Tabulated {
    fn new(model: &Model, seasons: &Seasons) -> Self {
        let recurrence = model.recurrence();
        let start = (model.first_day() - seasons.first_day).max(0) as usize;
        Self { rates: seasons.rates(&*recurrence), recurrence, start }
    }

    /// As [`Recurrence::advance_days`] up to the day before `end`, with indexes that count from the start of the season.
    fn advance<'a>(&self, season: &Season, end: usize, range: [f64; 2], buffer: &'a mut Vec<f64>) -> DailyProgress<'a> {
        let days = season.levels.get(self.start..end.min(season.levels.len())).unwrap_or_default();
        let light = season.light.get(self.start..).unwrap_or_default();
        buffer.resize(buffer.len().max(days.len()), 0.0);
        let progress = self.recurrence.advance_days(&self.rates, days, light, range, buffer);
        DailyProgress { first_index: self.start + progress.first_index, ..progress }
    }

    /// Where the best requirement should lie, by the progress of some seasons on their observed days.
    fn likely_range(&self, seasons: &[Season]) -> (f64, f64) {
        let (mut count, mut sum, mut squares, mut daily) = (0.0, 0.0, 0.0, 0.0);
        let buffer = &mut Vec::new();
        for season in seasons.iter().step_by(seasons.len() / 128 + 1) {
            let observed = ((season.sum / season.count).ceil() as usize).max(self.start);
            let mut latest = self.advance(season, observed + 1, [f64::MIN, f64::INFINITY], buffer).values.iter().rev();
            let then = latest.next().copied().unwrap_or(0.0);
            let before = latest.next().copied().unwrap_or(0.0);
            let between = (before + then) / 2.0;
            (count, sum, squares, daily) =
                (count + 1.0, sum + between, squares + between * between, daily + (then - before).abs());
        }
        let mean = sum / count;
        let reach = (squares / count - mean * mean).max(0.0).sqrt() + daily / count;
        (mean - reach, mean + reach)
    }
}

pub struct Best {
    pub requirement: f64,
    /// The sum of the squared errors.
    pub loss: f64,
}

/// The best of the requirements in one range, and what suggests a better one outside.
struct Swept {
    best: Best,
    is_lowest: bool,
    is_highest: bool,
    /// The highest requirement that all seasons reach, if that is below the range.
    reached_by_all: Option<f64>,
}

/// Tries `steps` evenly spaced requirements where the best is likely, and then in wider ranges for as long as that helps.
pub fn best_requirement(model: &Model, bound: Bound, seasons: &Seasons, steps: usize) -> Best {
    let model = Tabulated::new(model, seasons);
    let within = |range: [f64; 2]| range.map(|requirement| requirement.clamp(bound.low, bound.high));
    let (low, high) = model.likely_range(&seasons.all);
    let (mut range, mut stride) = (within([low, high]), high - low);
    let mut swept = sweep(&model, range, seasons, steps);
    loop {
        let [low, high] = range;
        let lower =
            swept.reached_by_all.or(swept.is_lowest.then_some(low)).map_or(low, |requirement| requirement - stride);
        let wider = within([lower, if swept.is_highest { high + stride } else { high }]);
        let other = (wider != range).then(|| sweep(&model, wider, seasons, steps));
        match other.filter(|other| other.best.loss < swept.best.loss) {
            Some(better) => (swept, range, stride) = (better, wider, 2.0 * stride),
            None => return Best { requirement: swept.best.requirement.clamp(bound.low, bound.high), ..swept.best },
        }
    }
}

fn sweep(model: &Tabulated, [low, high]: [f64; 2], seasons: &Seasons, steps: usize) -> Swept {
    let (width, per_unit) = ((high - low) / steps as f64, steps as f64 / (high - low));
    // The loss at `low`, then its change at each further requirement.
    let mut changes = vec![0.0; steps + 2];
    let mut lowest_top = f64::INFINITY;
    let buffer = &mut Vec::new();
    for season in &seasons.all {
        let (mut step, mut highest, mut loss) = (0, f64::NEG_INFINITY, 0.0);
        let DailyProgress { first_index, values, last } =
            model.advance(season, usize::MAX, [low, high].map(lowest_reaching), buffer);
        for (index, &progress) in (first_index as i32..).zip(values) {
            if progress > highest {
                let own = season.loss(index.into());
                changes[step] += own - loss;
                (highest, loss) = (progress, own);
                step = (((progress - low) * per_unit) as u32 as usize).min(steps) + 1;
            }
        }
        if !reaches(highest, high) {
            changes[step] += season.loss_of_never() - loss;
            if last.is_finite() {
                lowest_top = lowest_top.min(last.max(highest));
            }
        }
    }
    let (mut loss, mut least, mut best) = (0.0, f64::INFINITY, (0, 0));
    for (step, change) in changes[..=steps].iter().enumerate() {
        loss += change;
        if loss < least {
            (least, best) = (loss, (step, step));
        } else if *change == 0.0 && best.1 + 1 == step {
            best.1 = step;
        }
    }
    let (first, last) = (low + best.0 as f64 * width, low + best.1 as f64 * width);
    Swept {
        best: Best { requirement: shortest_between(first - width / 2.0, last + width / 2.0), loss: least },
        is_lowest: best.0 == 0,
        is_highest: best.1 == steps,
        reached_by_all: (lowest_top < low).then_some(lowest_top),
    }
}

/// Near their middle, so that no sum is a rounding error away from it.
fn shortest_between(first: f64, last: f64) -> f64 {
    let middle = (first + last) / 2.0;
    (0..9)
        .map(|decimals| rounded(middle, decimals))
        .find(|value| (value - middle).abs() <= (last - first) / 4.0)
        .unwrap_or(middle)
}
