//! The degree days of one day.

use std::f64::consts::{FRAC_PI_2, PI};

/// How a day's minimum and maximum become degree days.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DegreeDayMethod {
    /// Averages the minimum and maximum, then applies the threshold and the cap (McMaster and Wilhelm 1997, method 1).
    #[default]
    Average,
    /// Clamps the minimum and maximum between the threshold and the cap, then averages them (McMaster and Wilhelm 1997,
    /// method 2).
    Clamp,
    /// Takes the area between the threshold and the cap under a sine curve through the minimum and maximum (Baskerville
    /// and Emin 1969).
    Sine,
}

impl DegreeDayMethod {
    /// Looks up a method by its name in recipes.
    pub fn named(name: &str) -> Option<Self> {
        [Self::Average, Self::Clamp, Self::Sine].into_iter().find(|method| method.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Average => "average",
            Self::Clamp => "clamp",
            Self::Sine => "sine",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DegreeDays {
    pub threshold: f64,
    /// The upper temperature limit, which is infinite if there is none.
    pub cap: f64,
    pub method: DegreeDayMethod,
}

impl DegreeDays {
    pub fn above(threshold: f64) -> Self {
        Self { threshold, cap: f64::INFINITY, method: DegreeDayMethod::Average }
    }

    /// The degree days from a daily mean: max(min(mean, cap) − threshold, 0). A missing (NaN) mean gives 0.
    #[inline(always)]
    pub fn for_mean(self, mean: f64) -> f64 {
        let capped = if mean > self.cap { self.cap } else { mean };
        if capped > self.threshold { capped - self.threshold } else { 0.0 }
    }

    /// The degree days from a daily minimum and maximum. A missing (NaN) day gives 0.
    #[inline(always)]
    pub fn for_extremes(self, low: f64, high: f64) -> f64 {
        match self.method {
            DegreeDayMethod::Average => self.for_mean((low + high) / 2.0),
            DegreeDayMethod::Clamp => (self.for_mean(low) + self.for_mean(high)) / 2.0,
            DegreeDayMethod::Sine => sine_area_above(self.threshold, low, high) - sine_area_above(self.cap, low, high),
        }
    }
}

/// The degree days above `level` under a sine curve from `low` to `high` (Baskerville and Emin 1969):
/// ((m − level)(π/2 − θ) + A cos θ) / π, with the mean m, the amplitude A, and θ = asin((level − m) / A).
fn sine_area_above(level: f64, low: f64, high: f64) -> f64 {
    let mean = (low + high) / 2.0;
    if low < level && level < high {
        let amplitude = (high - low) / 2.0;
        let angle = ((level - mean) / amplitude).clamp(-1.0, 1.0).asin();
        ((mean - level) * (FRAC_PI_2 - angle) + amplitude * angle.cos()) / PI
    } else {
        (mean - level).max(0.0)
    }
}
