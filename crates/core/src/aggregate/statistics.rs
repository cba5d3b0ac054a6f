//! The mean, sum, minimum, maximum and median of a window's steps.

use super::aggregation::{Aggregation, Fold, Merge, Resolution, ResultUnits, Setup, SiteResult, State, Update};
use crate::derive::WorkingUnits;

fn statistic<S: State + 'static>(
    cell_method: &'static str,
    merge: Option<Merge>,
    start: impl Fn(Setup) -> S + Send + Sync + 'static,
) -> Aggregation {
    Aggregation {
        resolution: Resolution::Steps,
        units: ResultUnits::OfValues,
        cell_method: Some(cell_method),
        merge,
        ..Aggregation::new(cell_method, start)
    }
}

#[inline(always)]
fn add(sum: f64, value: f64) -> f64 {
    sum + if value.is_nan() { 0.0 } else { value }
}

/// In a mean or a sum, a single value is converted as a minimum or a maximum is, so that all four agree.
pub fn mean() -> Aggregation {
    statistic("mean", Some(Merge::Sum), |setup @ Setup { units, .. }| {
        Fold::new(&setup, 0.0, add, move |sum, count| match count {
            1 => units.to_physical(sum),
            _ => sum / (f64::from(count) * units.divisor),
        })
    })
}

/// The mean of whole days, which also works on a pair.
pub fn mean_of_days() -> Aggregation {
    let start = |setup| Fold::new(&setup, 0.0, add, |sum, count| sum / f64::from(count));
    Aggregation { resolution: Resolution::Days, ..statistic("mean", None, start) }
}

pub fn sum() -> Aggregation {
    statistic("sum", Some(Merge::Sum), |setup @ Setup { units, .. }| {
        Fold::new(
            &setup,
            0.0,
            add,
            move |sum, count| if count == 1 { units.to_physical(sum) } else { sum / units.divisor },
        )
    })
}

pub fn min() -> Aggregation {
    statistic("minimum", Some(Merge::Min), |setup @ Setup { units, .. }| {
        let lower = |minimum, value| if value < minimum { value } else { minimum };
        Fold::new(&setup, f64::INFINITY, lower, move |minimum, _| units.to_physical(minimum))
    })
}

pub fn max() -> Aggregation {
    statistic("maximum", Some(Merge::Max), |setup @ Setup { units, .. }| {
        let higher = |maximum, value| if value > maximum { value } else { maximum };
        Fold::new(&setup, f64::NEG_INFINITY, higher, move |maximum, _| units.to_physical(maximum))
    })
}

pub fn median() -> Aggregation {
    let start = |Setup { sites, steps, units, .. }| {
        let (singles, doubles) = if units.fits_f32 { (sites * steps, 0) } else { (0, sites * steps) };
        Median { sites, units, singles: Vec::with_capacity(singles), doubles: Vec::with_capacity(doubles) }
    };
    Aggregation { holds_values: true, ..statistic("median", None, start) }
}

/// Keeps every step so far, one after the other: as float32 if that loses nothing, and otherwise as float64.
struct Median {
    sites: usize,
    units: WorkingUnits,
    singles: Vec<f32>,
    doubles: Vec<f64>,
}

impl State for Median {
    fn update(&mut self, update: &Update) {
        if self.units.fits_f32 {
            self.singles.extend(update.values.iter().map(|&value| value as f32));
        } else {
            self.doubles.extend_from_slice(update.values);
        }
    }

    fn results(&mut self, results: &mut [SiteResult]) {
        let mut values = Vec::new();
        for result in results {
            values.clear();
            values.extend(
                self.singles.iter().skip(result.state_index).step_by(self.sites).map(|&value| f64::from(value)),
            );
            values.extend(self.doubles.iter().skip(result.state_index).step_by(self.sites));
            values.retain(|value| !value.is_nan());
            let count = values.len();
            let (lower, &mut upper, _) = values.select_nth_unstable_by(count / 2, f64::total_cmp);
            result.value = match count % 2 {
                1 => self.units.to_physical(upper),
                _ => (lower.iter().copied().fold(f64::MIN, f64::max) + upper) / (2.0 * self.units.divisor),
            };
        }
    }
}
