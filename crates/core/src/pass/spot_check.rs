//! Looks at a few sites of each block in its first steps. Wrong units show in nearly every value, so that is enough.

use super::samples::Samples;

const CHECKED_STEPS: usize = 8;
const CHECKED_SITES: usize = 32;

/// A summary of the checked values of one input, in working units. A field is NaN if there was no value for it.
#[derive(Clone, Copy)]
pub struct SpotCheck {
    pub lowest: f64,
    pub highest: f64,
    /// The largest difference between consecutive steps at one site.
    pub largest_change: f64,
    previous: [f64; CHECKED_SITES],
    steps: usize,
}

impl Default for SpotCheck {
    fn default() -> Self {
        Self {
            lowest: f64::NAN,
            highest: f64::NAN,
            largest_change: f64::NAN,
            previous: [f64::NAN; CHECKED_SITES],
            steps: 0,
        }
    }
}

impl SpotCheck {
    pub(super) fn add(&mut self, samples: Samples, sites: usize) {
        for step in 0..samples.steps().min(CHECKED_STEPS - self.steps) {
            self.steps += 1;
            for (site, previous) in (0..sites).step_by(sites.div_ceil(CHECKED_SITES)).zip(&mut self.previous) {
                let value = samples.at_step(step).get(site);
                self.lowest = self.lowest.min(value);
                self.highest = self.highest.max(value);
                self.largest_change = self.largest_change.max((value - *previous).abs());
                *previous = value;
            }
        }
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.lowest = self.lowest.min(other.lowest);
        self.highest = self.highest.max(other.highest);
        self.largest_change = self.largest_change.max(other.largest_change);
    }
}
