//! The best goal of a summed model whose other parameters are given.
//!
//! As the goal rises past a season's progress on some day, its event moves on by one day. So one sweep over those
//! values gives the loss of every goal.

use super::bounds::{Bound, rounded};
use super::seasons::{Season, Seasons};
use crate::degree_days::reaches;
use crate::model::{Progress, Summed};

/// A model's rates by level.
struct Tables {
    model: Summed,
    /// The index of its first day.
    start: usize,
    forcing: Vec<f64>,
    chill: Vec<f64>,
    /// By the number of chill days.
    more_needed: Vec<f64>,
}

impl Tables {
    fn new(model: Summed, seasons: &Seasons) -> Self {
        let (chill, more_needed) = match model.progress {
            Progress::Forcing | Progress::ByDayLength => (Vec::new(), Vec::new()),
            Progress::AfterChill { chill, .. } => (seasons.rates(chill), Vec::new()),
            Progress::EasedByChill { chill, extra, decay } => {
                let days = 0..=(367 - seasons.first_day).max(0);
                (seasons.rates(chill), days.map(|days| extra * (decay * f64::from(days)).exp()).collect())
            }
        };
        let start = (model.start - seasons.first_day).max(0) as usize;
        Self { model, start, forcing: seasons.rates(model.forcing), chill, more_needed }
    }

    /// Gives `goes_on` the index and progress of each day on which the event could be, until it says no.
    fn walk(&self, season: &Season, mut goes_on: impl FnMut(usize, f64) -> bool) {
        let mut days = season.levels.iter().map(|&level| usize::from(level)).enumerate().skip(self.start).peekable();
        let (mut forced, mut chilled) = (0.0, 0.0);
        if let Progress::AfterChill { enough, .. } = self.model.progress {
            let mut is_waiting = |&(_, level): &(usize, usize)| {
                chilled += self.chill[level];
                !reaches(chilled, enough)
            };
            while days.next_if(&mut is_waiting).is_some() {}
        }
        let from = days.peek().map_or(season.levels.len(), |&(index, _)| index);
        let mut days = (from..).zip(season.levels[from..].iter().map(|&level| usize::from(level)));
        let mut chill_days = 0;
        match self.model.progress {
            Progress::Forcing | Progress::AfterChill { .. } => days.all(|(index, level)| {
                forced += self.forcing[level];
                goes_on(index, forced)
            }),
            Progress::ByDayLength => days.all(|(index, level)| {
                forced += self.forcing[level] * f64::from(season.light[index]);
                goes_on(index, forced)
            }),
            Progress::EasedByChill { .. } => days.all(|(index, level)| {
                forced += self.forcing[level];
                chill_days += usize::from(self.chill[level] > 0.0);
                goes_on(index, forced - self.more_needed[chill_days])
            }),
        };
    }

    /// Where the best goal should lie, by the progress of some seasons on their observed days.
    fn likely_goals(&self, seasons: &[Season]) -> (f64, f64) {
        let (mut count, mut sum, mut squares, mut daily) = (0.0, 0.0, 0.0, 0.0);
        for season in seasons.iter().step_by(seasons.len() / 128 + 1) {
            let (observed, mut before, mut then) = (season.sum / season.count, 0.0, 0.0);
            self.walk(season, |index, progress| {
                (before, then) = (then, progress);
                (index as f64) < observed
            });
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
    pub goal: f64,
    /// The sum of the squared errors.
    pub loss: f64,
}

/// The best of the goals in one range, and what suggests a better one outside.
struct Swept {
    best: Best,
    is_lowest: bool,
    is_highest: bool,
    /// The highest goal that all seasons reach, if that is below the range.
    reached_by_all: Option<f64>,
}

/// Tries `steps` evenly spaced goals where the best is likely, and then in wider ranges for as long as that helps.
pub fn best_goal(model: Summed, bound: Bound, seasons: &Seasons, steps: usize) -> Best {
    let tables = Tables::new(model, seasons);
    let within = |range: [f64; 2]| range.map(|goal| goal.clamp(bound.low, bound.high));
    let (low, high) = tables.likely_goals(&seasons.all);
    let (mut range, mut stride) = (within([low, high]), high - low);
    let mut swept = sweep(&tables, range, seasons, steps);
    loop {
        let [low, high] = range;
        let lower = swept.reached_by_all.or(swept.is_lowest.then_some(low)).map_or(low, |goal| goal - stride);
        let wider = within([lower, if swept.is_highest { high + stride } else { high }]);
        let other = (wider != range).then(|| sweep(&tables, wider, seasons, steps));
        match other.filter(|other| other.best.loss < swept.best.loss) {
            Some(better) => (swept, range, stride) = (better, wider, 2.0 * stride),
            None => return Best { goal: swept.best.goal.clamp(bound.low, bound.high), ..swept.best },
        }
    }
}

fn sweep(tables: &Tables, [low, high]: [f64; 2], seasons: &Seasons, steps: usize) -> Swept {
    let (width, per_unit) = ((high - low) / steps as f64, steps as f64 / (high - low));
    // The loss at `low`, then its change at each further goal.
    let mut changes = vec![0.0; steps + 2];
    let mut lowest_top = f64::INFINITY;
    for season in &seasons.all {
        let (mut step, mut highest, mut loss) = (0, f64::NEG_INFINITY, 0.0);
        let (mut is_open, mut last) = (true, f64::INFINITY);
        tables.walk(season, |index, progress| {
            if reaches(progress, low) && progress > highest {
                let own = season.loss(index as f64);
                changes[step] += own - loss;
                (highest, loss, is_open) = (progress, own, !reaches(progress, high));
                step = (((progress - low) * per_unit) as usize).min(steps) + 1;
            }
            last = progress;
            is_open
        });
        if is_open {
            changes[step] += season.loss_of_never() - loss;
            lowest_top = lowest_top.min(last.max(highest));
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
        best: Best { goal: shortest_between(first - width / 2.0, last + width / 2.0), loss: least },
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
