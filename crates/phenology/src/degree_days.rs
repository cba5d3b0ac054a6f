//! The degree days of one day.

use std::f64::consts::{FRAC_PI_2, PI};

/// How a day's minimum and maximum become degree days.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    /// The cap holds their mean.
    #[default]
    Average,
    /// Both are first held between the threshold and the cap.
    Clamp,
    /// The area under a sine through both, between the threshold and the cap.
    Sine,
}

impl Method {
    /// By its name in recipes.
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
    /// Infinite if there is none.
    pub cap: f64,
    pub method: Method,
}

impl DegreeDays {
    pub fn above(threshold: f64) -> Self {
        Self { threshold, cap: f64::INFINITY, method: Method::Average }
    }

    /// NaN for a missing day.
    pub fn of_mean(self, mean: f64) -> f64 {
        let held = if mean > self.cap { self.cap } else { mean };
        if held < self.threshold { 0.0 } else { held - self.threshold }
    }

    pub fn of_extremes(self, low: f64, high: f64) -> f64 {
        let (mean, amplitude) = ((low + high) / 2.0, (high - low) / 2.0);
        let above = |level: f64| {
            if level <= low || level >= high {
                return (mean - level).max(0.0);
            }
            let angle = ((level - mean) / amplitude).clamp(-1.0, 1.0).asin();
            ((mean - level) * (FRAC_PI_2 - angle) + amplitude * angle.cos()) / PI
        };
        match self.method {
            Method::Average => self.of_mean(mean),
            Method::Clamp => (self.of_mean(low) + self.of_mean(high)) / 2.0,
            Method::Sine => above(self.threshold) - above(self.cap),
        }
    }
}

/// Ten float tenths are one, too. Whole numbers are not affected.
pub fn reaches(sum: f64, goal: f64) -> bool {
    sum >= goal - goal.abs() * 1e-12
}
