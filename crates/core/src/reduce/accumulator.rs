//! The running state of one window at some sites: `step` takes in values, `finish` gives a result.

use super::Window;
use crate::cf::packing::shortest_f32;
use crate::plan::{FeatureOperator, Operator};

/// How working values relate to real ones.
///
/// Integers packed with a decimal scale are worked on as whole numbers (314 for 3.14), which float64 adds
/// exactly, and divided once at the end.
#[derive(Clone, Copy, Debug)]
pub struct Units {
    pub divisor: f64,
    /// The values are stored as float32.
    pub single: bool,
    /// Float32 holds every working value exactly, so a median needs half the memory.
    pub fits_f32: bool,
    pub steps_per_day: usize,
}

impl Units {
    /// A threshold or total as the sum of a day's working values.
    fn day_total(self, real: f64) -> f64 {
        let whole = (real * self.divisor).round();
        let working = if whole / self.divisor == real { whole } else { real * self.divisor };
        working * self.steps_per_day as f64
    }

    /// As [`Self::day_total`], but equal to a stored float32 that was meant as the same number.
    fn day_threshold(self, real: f64) -> f64 {
        self.day_total(if self.single { f64::from(real as f32) } else { real })
    }

    /// The real value of one stored number.
    fn stored(self, working: f64) -> f64 {
        if self.single { shortest_f32(working) } else { working / self.divisor }
    }
}

pub struct Accumulator {
    operator: FeatureOperator,
    units: Units,
    steps: usize,
    counts: Vec<u32>,
    /// The sum, the extreme, or the tally over whole days.
    totals: Vec<f64>,
    /// For a median, every step so far, in one of the two.
    held: (Vec<f32>, Vec<f64>),
    /// For a threshold, the sum of the day so far.
    day_sums: Vec<f64>,
    /// For `DayReached`, the whole days that have ended below the total.
    days_short: Vec<u32>,
}

impl Accumulator {
    pub fn new(operator: FeatureOperator, units: Units, sites: usize, steps: usize) -> Self {
        let start = match operator {
            FeatureOperator::Statistic(Operator::Min) => f64::INFINITY,
            FeatureOperator::Statistic(Operator::Max) => f64::NEG_INFINITY,
            _ => 0.0,
        };
        let sites_if = |needed: bool| if needed { sites } else { 0 };
        let held = sites_if(operator == FeatureOperator::Statistic(Operator::Median)) * steps;
        Self {
            operator,
            units,
            steps: 0,
            counts: vec![0; sites],
            totals: vec![start; sites],
            held: if units.fits_f32 {
                (Vec::with_capacity(held), Vec::new())
            } else {
                (Vec::new(), Vec::with_capacity(held))
            },
            day_sums: vec![0.0; sites_if(!matches!(operator, FeatureOperator::Statistic(_)))],
            days_short: vec![0; sites_if(matches!(operator, FeatureOperator::DayReached { .. }))],
        }
    }

    /// Takes in one step's value for each site. NaN is missing.
    pub fn step(&mut self, values: &[f64]) {
        fn update(states: &mut [f64], values: &[f64], next: impl Fn(f64, f64) -> f64) {
            states.iter_mut().zip(values).for_each(|(state, &value)| *state = next(*state, value));
        }
        let add = |sum: f64, value: f64| sum + if value.is_nan() { 0.0 } else { value };
        self.steps += 1;
        self.counts.iter_mut().zip(values).for_each(|(count, value)| *count += u32::from(!value.is_nan()));
        match self.operator {
            FeatureOperator::Statistic(Operator::Mean | Operator::Sum) => update(&mut self.totals, values, add),
            FeatureOperator::Statistic(Operator::Min) => {
                update(&mut self.totals, values, |least, value| if value < least { value } else { least });
            }
            FeatureOperator::Statistic(Operator::Max) => {
                update(&mut self.totals, values, |most, value| if value > most { value } else { most });
            }
            FeatureOperator::Statistic(Operator::Median) if self.units.fits_f32 => {
                self.held.0.extend(values.iter().map(|&value| value as f32));
            }
            FeatureOperator::Statistic(Operator::Median) => self.held.1.extend_from_slice(values),
            _ => {
                update(&mut self.day_sums, values, add);
                if self.steps.is_multiple_of(self.units.steps_per_day) {
                    self.end_day();
                }
            }
        }
    }

    fn end_day(&mut self) {
        let days = self.totals.iter_mut().zip(&self.day_sums);
        match self.operator {
            FeatureOperator::DaysAbove { threshold } => {
                let threshold = self.units.day_threshold(threshold);
                days.for_each(|(total, &day)| *total += f64::from(day > threshold));
            }
            FeatureOperator::DaysBelow { threshold } => {
                let threshold = self.units.day_threshold(threshold);
                days.for_each(|(total, &day)| *total += f64::from(day < threshold));
            }
            FeatureOperator::DegreeDays { threshold } | FeatureOperator::DayReached { threshold, .. } => {
                let threshold = self.units.day_threshold(threshold);
                days.for_each(|(total, &day)| *total += (day - threshold).max(0.0));
            }
            FeatureOperator::Statistic(_) => {}
        }
        if let FeatureOperator::DayReached { total, .. } = self.operator {
            // Ten float tenths are one, too. Whole numbers are not affected.
            let goal = self.units.day_total(total) * (1.0 - 1e-12);
            self.days_short.iter_mut().zip(&self.totals).for_each(|(days, &sum)| *days += u32::from(sum < goal));
        }
        self.day_sums.fill(0.0);
    }

    pub fn count(&self, site: usize) -> u32 {
        self.counts[site]
    }

    /// The result so far at a site that has a value. `scratch` is room for a median.
    pub fn finish(&self, site: usize, window: &Window, scratch: &mut Vec<f64>) -> f64 {
        let (total, count, units) = (self.totals[site], self.counts[site], self.units);
        match self.operator {
            FeatureOperator::Statistic(Operator::Median) => self.median(site, scratch),
            FeatureOperator::Statistic(Operator::Min | Operator::Max) => units.stored(total),
            FeatureOperator::Statistic(_) if count == 1 => units.stored(total),
            FeatureOperator::Statistic(Operator::Sum) => total / units.divisor,
            FeatureOperator::Statistic(Operator::Mean) => total / (f64::from(count) * units.divisor),
            FeatureOperator::DegreeDays { .. } => total / (units.steps_per_day as f64 * units.divisor),
            FeatureOperator::DaysAbove { .. } | FeatureOperator::DaysBelow { .. } => total,
            FeatureOperator::DayReached { .. } => match self.days_short[site] {
                days if days as usize == self.steps / units.steps_per_day => f64::NAN,
                days => f64::from(window.day_of_year(days)),
            },
        }
    }

    fn median(&self, site: usize, values: &mut Vec<f64>) -> f64 {
        values.clear();
        values.extend(self.held.0.iter().skip(site).step_by(self.counts.len()).copied().map(f64::from));
        values.extend(self.held.1.iter().skip(site).step_by(self.counts.len()));
        values.retain(|value| !value.is_nan());
        let (middle, odd) = (values.len() / 2, values.len() % 2 == 1);
        let (lower, &mut upper, _) = values.select_nth_unstable_by(middle, f64::total_cmp);
        if odd {
            return self.units.stored(upper);
        }
        (lower.iter().copied().fold(f64::MIN, f64::max) + upper) / (2.0 * self.units.divisor)
    }
}
