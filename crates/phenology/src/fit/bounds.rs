//! The bounds within which a fit searches for a model's parameters.
//!
//! Days are days of the record's year: 1 is 1 January, and 0 or less is in the year before. An observed day is the day
//! on which a record's event, such as flowering, was seen.

use springtime_runtime::{Error, Result};

use crate::model::{Model, ModelKind, Parameter, ParameterRole};

/// Records need weather until this many days after the 95th percentile of the observed days, because a model may
/// predict a later day than was observed.
const LATE_MARGIN_DAYS: f64 = 30.0;
/// Stands in for the median if no record has an observed day.
const FALLBACK_MEDIAN_DAY: f64 = 120.0;

/// The lowest and highest value that a fit may give one parameter.
#[derive(Clone, Copy, Debug)]
pub struct Bound {
    pub name: &'static str,
    pub(crate) role: ParameterRole,
    pub low: f64,
    pub high: f64,
    /// False if the user set the bounds.
    is_default: bool,
}

impl Bound {
    pub fn is_fixed(self) -> bool {
        self.low == self.high
    }

    /// Whether the search varies this parameter. The best forcing requirement F, intercept and slope are computed
    /// directly instead.
    pub(crate) fn is_searched(self) -> bool {
        !self.is_fixed() && matches!(self.role, ParameterRole::Start | ParameterRole::Length | ParameterRole::Shape)
    }

    /// Returns the value at `fraction` of the way from `low` to `high`. It is rounded, so that users can copy it into a
    /// recipe.
    pub(crate) fn value_at(self, fraction: f64) -> f64 {
        let value = if self.is_log_scaled() {
            self.low * (self.high / self.low).powf(fraction)
        } else {
            self.low + fraction * (self.high - self.low)
        };
        let is_day = matches!(self.role, ParameterRole::Start | ParameterRole::Length);
        // Keep whole days, four significant digits on a log scale, and otherwise three decimals.
        let decimals = match value.abs().log10().floor() as i32 {
            _ if is_day => 0,
            magnitude if self.is_log_scaled() => 3 - magnitude,
            _ => 3,
        };
        rounded(value, decimals).clamp(self.low, self.high)
    }

    /// Whether the bounds have the same sign and differ by a factor of 100 or more. The search is then logarithmic.
    fn is_log_scaled(self) -> bool {
        let ratio = self.high / self.low;
        ratio.is_finite() && ratio > 0.0 && ratio.max(1.0 / ratio) >= 100.0
    }

    /// Whether `value` is so close to a bound that a better value may lie beyond it.
    pub fn is_near_bound(self, value: f64) -> bool {
        let is_near = match self.high - self.low {
            width if width.is_finite() => value <= self.value_at(0.005) || value >= self.value_at(0.995),
            _ => value <= self.low || value >= self.high,
        };
        is_near && !self.is_fixed()
    }
}

/// Rounds to 0 to 15 decimals. Adding 0.0 turns −0 into 0.
pub(crate) fn rounded(value: f64, decimals: i32) -> f64 {
    let scale = 10_f64.powi(decimals.clamp(0, 15));
    (value * scale).round() / scale + 0.0
}

/// A model, and the bounds of all its parameters.
#[derive(Clone, Debug)]
pub struct ParameterSpace {
    pub(crate) kind: &'static ModelKind,
    pub bounds: Vec<Bound>,
    /// The 95th percentile of the observed days.
    late_day: f64,
}

impl ParameterSpace {
    /// `user_bounds` returns the user's bounds for a parameter, if any. Default bounds depend on the median of the
    /// `observed` days.
    pub fn new(model: &str, observed: &[f64], user_bounds: impl Fn(&str) -> Option<(f64, f64)>) -> Result<Self> {
        let kind = ModelKind::named(model).ok_or_else(|| Error::Internal(format!("the model {model} is unknown")))?;
        let mut days = Vec::from_iter(observed.iter().copied().filter(|day| !day.is_nan()));
        days.sort_by(f64::total_cmp);
        let median = days.get(days.len() / 2).map_or(FALLBACK_MEDIAN_DAY, |day| day.round());
        let bound = |&Parameter { name, role, bounds }: &Parameter| {
            let (low, high) = user_bounds(name).unwrap_or(bounds(median));
            Bound { name, role, low, high, is_default: user_bounds(name).is_none() }
        };
        let late_day = days.get(days.len() * 19 / 20).copied().unwrap_or(median);
        Ok(Self { kind, bounds: kind.parameters.iter().map(bound).collect(), late_day })
    }

    /// The earliest day of the year whose weather the model may need.
    pub fn first_day(&self) -> i32 {
        self.model(|bound| bound.low).first_day()
    }

    /// Moves the default bounds of the start day, so that the model needs no weather before `first_day`.
    pub fn start_no_earlier_than(&mut self, first_day: i32) {
        for bound in self.bounds.iter_mut().filter(|bound| bound.role == ParameterRole::Start && bound.is_default) {
            bound.low = bound.low.max(first_day.into());
            bound.high = bound.high.max(bound.low);
        }
    }

    /// The day of the year until which every record needs weather.
    ///
    /// This day is the same for all records. Otherwise a year whose weather ends early would keep only its early
    /// events, which would bias the fit.
    pub fn last_day(&self) -> i32 {
        self.model(|bound| bound.high).last_day().unwrap_or((self.late_day + LATE_MARGIN_DAYS) as i32)
    }

    /// Builds a model with the value that `choose` picks for each parameter.
    pub(crate) fn model(&self, choose: impl FnMut(Bound) -> f64) -> Model {
        Model { kind: self.kind, values: self.bounds.iter().copied().map(choose).collect() }
    }
}
