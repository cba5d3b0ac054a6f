//! The operators that sum up a window's steps as they are.

use super::aggregation::{Aggregation, Merge, Reducer, ResultUnits, Setup, Takes, fold};
use crate::pass::WorkingUnits;

fn statistic(
    cell_method: &'static str,
    merge: Option<Merge>,
    start: impl Fn(Setup) -> Box<dyn Reducer> + 'static,
) -> Aggregation {
    Aggregation {
        takes: Takes::Steps,
        units: ResultUnits::OfValues,
        description: cell_method.into(),
        threshold: None,
        cell_method: Some(cell_method),
        merge,
        holds_values: false,
        start: Some(Box::new(start)),
        walk: None,
        needs_latitude: false,
    }
}

fn add(sum: f64, value: f64) -> f64 {
    sum + if value.is_nan() { 0.0 } else { value }
}

pub fn mean() -> Aggregation {
    statistic("mean", Some(Merge::Sum), |setup @ Setup { units, .. }| {
        fold(setup, 0.0, add, move |sum, count| match count {
            1 => units.real(sum),
            _ => sum / (f64::from(count) * units.divisor),
        })
    })
}

pub fn sum() -> Aggregation {
    statistic("sum", Some(Merge::Sum), |setup @ Setup { units, .. }| {
        fold(setup, 0.0, add, move |sum, count| if count == 1 { units.real(sum) } else { sum / units.divisor })
    })
}

pub fn min() -> Aggregation {
    statistic("minimum", Some(Merge::Min), |setup @ Setup { units, .. }| {
        let lower = |least, value| if value < least { value } else { least };
        fold(setup, f64::INFINITY, lower, move |least, _| units.real(least))
    })
}

pub fn max() -> Aggregation {
    statistic("maximum", Some(Merge::Max), |setup @ Setup { units, .. }| {
        let higher = |most, value| if value > most { value } else { most };
        fold(setup, f64::NEG_INFINITY, higher, move |most, _| units.real(most))
    })
}

pub fn median() -> Aggregation {
    let start = |setup: Setup| {
        if setup.units.fits_f32 {
            Median::boxed(setup, |value| value as f32)
        } else {
            Median::boxed(setup, |value| value)
        }
    };
    Aggregation { holds_values: true, ..statistic("median", None, start) }
}

struct Median<T, Narrow> {
    sites: usize,
    units: WorkingUnits,
    /// Every step so far, one after the other.
    held: Vec<T>,
    narrow: Narrow,
    of_site: Vec<f64>,
}

impl<T: Copy + Into<f64> + Send + 'static, Narrow: Fn(f64) -> T + Send + 'static> Median<T, Narrow> {
    fn boxed(Setup { sites, steps, units, .. }: Setup, narrow: Narrow) -> Box<dyn Reducer> {
        Box::new(Self { sites, units, held: Vec::with_capacity(sites * steps), narrow, of_site: Vec::new() })
    }
}

impl<T: Copy + Into<f64> + Send, Narrow: Fn(f64) -> T + Send> Reducer for Median<T, Narrow> {
    fn step(&mut self, values: &[f64]) {
        self.held.extend(values.iter().map(|&value| (self.narrow)(value)));
    }

    fn finish(&mut self, site: usize, _count: u32) -> f64 {
        let values = &mut self.of_site;
        values.clear();
        values.extend(self.held.iter().skip(site).step_by(self.sites).map(|&value| value.into()));
        values.retain(|value| !value.is_nan());
        let (middle, odd) = (values.len() / 2, values.len() % 2 == 1);
        let (lower, &mut upper, _) = values.select_nth_unstable_by(middle, f64::total_cmp);
        if odd {
            return self.units.real(upper);
        }
        (lower.iter().copied().fold(f64::MIN, f64::max) + upper) / (2.0 * self.units.divisor)
    }
}
