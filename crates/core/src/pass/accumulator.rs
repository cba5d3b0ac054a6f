//! Feeds a window's steps to its operator, and counts the values that each site has had.

use ndarray::ArrayView2;

use super::packed::Packed;
use super::partial::Partial;
use crate::aggregate::{Reducer, Setup, Takes, declare};
use crate::derive::DaySums;
use crate::request::FeatureOperator;

pub struct Accumulator {
    reducer: Box<dyn Reducer>,
    /// For an operator that takes days.
    days: Option<DaySums>,
    /// For steps that come packed.
    partial: Option<Partial>,
    counts: Vec<u32>,
}

impl Accumulator {
    pub fn new(operator: FeatureOperator, setup: Setup, packed: Option<Packed>) -> Self {
        let declaration = declare(operator);
        let Some(start) = declaration.start else { unreachable!("an operator without a reducer is walked") };
        Self {
            reducer: start(setup),
            days: (declaration.takes == Takes::Days).then(|| DaySums::new(setup.steps_per_day, setup.sites)),
            partial: declaration.merge.zip(packed).map(|(merge, packed)| Partial::new(merge, packed, setup.sites)),
            counts: vec![0; setup.sites],
        }
    }

    /// `steps` has a row for each step, with a value for each site. NaN is missing.
    pub fn take_in(&mut self, steps: ArrayView2<f64>) {
        for row in steps.rows() {
            let Some(values) = row.as_slice() else { unreachable!("the sites of a step lie side by side") };
            self.counts.iter_mut().zip(values).for_each(|(count, value)| *count += u32::from(!value.is_nan()));
            if let Some(values) = self.days.as_mut().map_or(Some(values), |days| days.push(values)) {
                self.reducer.step(values);
            }
        }
    }

    pub fn take_in_packed(&mut self, steps: ArrayView2<i16>, vectors: bool) {
        let Some(partial) = &mut self.partial else { unreachable!("steps come packed only if all operators merge") };
        partial.take_in(steps, vectors);
    }

    /// Comes before any result is asked for.
    pub fn settle(&mut self) {
        if let Some(partial) = &mut self.partial {
            self.reducer.step(partial.hand_on(&mut self.counts));
        }
    }

    pub fn count(&self, site: usize) -> u32 {
        self.counts[site]
    }

    pub fn is_settled(&self, site: usize) -> bool {
        self.reducer.is_settled(site)
    }

    /// The result so far at a site that has a value.
    pub fn finish(&mut self, site: usize) -> f64 {
        self.reducer.finish(site, self.counts[site])
    }
}
