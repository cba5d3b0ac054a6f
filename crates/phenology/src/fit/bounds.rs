//! The parameters of each model, and where they are looked for.

use springtime_runtime::{Error, Result};

use crate::model::Model;

/// A model may be this much later than the late records.
const DAYS_AFTER: f64 = 30.0;

#[derive(Clone, Copy, Debug)]
pub struct Bound {
    pub name: &'static str,
    pub low: f64,
    pub high: f64,
}

impl Bound {
    pub fn is_fixed(self) -> bool {
        self.low == self.high
    }

    /// The value at a share of the way from `low` to `high`, short enough to be pasted.
    pub(crate) fn at(self, share: f64) -> f64 {
        let value = if self.spans_magnitudes() {
            self.low * (self.high / self.low).powf(share)
        } else {
            self.low + share * (self.high - self.low)
        };
        let is_day = ["t0", "t1", "time_start", "time_length"].contains(&self.name);
        let decimals = match value.abs().log10().floor() as i32 {
            _ if is_day => 0,
            magnitude if self.spans_magnitudes() => 3 - magnitude,
            _ => 3,
        };
        rounded(value, decimals).clamp(self.low, self.high)
    }

    fn spans_magnitudes(self) -> bool {
        let ratio = self.high / self.low;
        ratio.is_finite() && ratio > 0.0 && ratio.max(1.0 / ratio) >= 100.0
    }

    /// Whether a value is so close to an end that a better one may lie beyond.
    pub fn is_at_end(self, value: f64) -> bool {
        let is_near = match self.high - self.low {
            width if width.is_finite() => value <= self.at(0.005) || value >= self.at(0.995),
            _ => value <= self.low || value >= self.high,
        };
        is_near && !self.is_fixed()
    }
}

pub(crate) fn rounded(value: f64, decimals: i32) -> f64 {
    let scale = 10_f64.powi(decimals.clamp(0, 15));
    (value * scale).round() / scale + 0.0
}

/// A model, and the bounds of all its parameters.
#[derive(Clone, Debug)]
pub struct Space {
    model: String,
    pub bounds: Vec<Bound>,
    /// The observed day that only one in twenty comes after.
    late_day: f64,
}

impl Space {
    /// `given` has the user's own bounds. The others follow the median of the `observed` days.
    pub fn new(model: &str, observed: &[f64], given: impl Fn(&str) -> Option<(f64, f64)>) -> Result<Self> {
        let mut days = Vec::from_iter(observed.iter().copied().filter(|day| !day.is_nan()));
        days.sort_by(f64::total_cmp);
        let median = days.get(days.len() / 2).map_or(120.0, |day| day.round());
        let usual =
            usual_bounds(model, median).ok_or_else(|| Error::Internal(format!("the model {model} is unknown")))?;
        let bound = |(name, usual): (&'static str, (f64, f64))| {
            let (low, high) = given(name).unwrap_or(usual);
            Bound { name, low, high }
        };
        let late_day = days.get(days.len() * 19 / 20).copied().unwrap_or(median);
        Ok(Self { model: model.into(), bounds: usual.into_iter().map(bound).collect(), late_day })
    }

    /// The earliest day that it may need.
    pub fn first_day(&self) -> i32 {
        self.bounds[0].low.ceil() as i32
    }

    /// The day until which every record needs weather. If that followed each one's own day, a year whose weather ends
    /// early would keep only its early records.
    pub fn last_day(&self) -> i32 {
        let highest = |name| Some(self.bounds[self.position(name)?].high);
        let window_end = highest("time_start").zip(highest("time_length")).map(|(start, length)| start + length);
        window_end.unwrap_or(self.late_day + DAYS_AFTER) as i32
    }

    /// Those that the search moves. The best values of the others follow from them.
    pub(crate) fn is_searched(bound: Bound) -> bool {
        !bound.is_fixed() && !["F", "a", "intercept", "slope"].contains(&bound.name)
    }

    pub(crate) fn position(&self, name: &str) -> Option<usize> {
        self.bounds.iter().position(|bound| bound.name == name)
    }

    /// `values` are in the order of the bounds.
    pub fn model(&self, values: &[f64]) -> Result<Model> {
        let model = Model::named(&self.model, |name| values.get(self.position(name)?).copied());
        model.ok_or_else(|| Error::Internal(format!("{} lacks a parameter", self.model)))
    }
}

/// The day on which a model starts comes first.
fn usual_bounds(model: &str, median: f64) -> Option<Vec<(&'static str, (f64, f64))>> {
    const ANY: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);
    let (start, goal) = ((median - 190.0, median - 5.0), ("F", (0.0, f64::INFINITY)));
    let (steepness, centre) = ((-20.0, -0.01), (-20.0, 40.0));
    // pyPhenology fixes two models' start at New Year, which suits only a northern spring.
    let new_year = if (91.0..=181.0).contains(&median) { 0.0 } else { median - 120.0 };
    let fixed = |value: f64| (value, value);
    Some(match model {
        "thermal_time" | "degree_days" | "photothermal" => vec![("t1", start), ("T", (-10.0, 25.0)), goal],
        "uniforc" => vec![("t1", start), ("b", steepness), ("c", centre), goal],
        "unichill" => {
            let chill = [("C", (0.0, 200.0)), ("a_c", (0.001, 20.0)), ("b_c", (-20.0, 20.0)), ("c_c", (-20.0, 20.0))];
            [&[("t0", start)][..], &chill, &[("b_f", steepness), ("c_f", centre), goal]].concat()
        }
        "sequential" => {
            let chill = [("c_t_min", (-25.0, 10.0)), ("c_t_opt", (-10.0, 15.0)), ("c_t_max", (0.0, 20.0))];
            [&[("t0", start)][..], &chill, &[("C", (0.0, 150.0)), ("f_t", (0.0, 20.0)), goal]].concat()
        }
        "alternating" => {
            vec![
                ("t1", fixed(new_year + 1.0)),
                ("threshold", fixed(5.0)),
                ("a", ANY),
                ("b", (0.0, 5000.0)),
                ("c", (-5.0, -0.0001)),
            ]
        }
        "linear" => {
            vec![("time_start", fixed(new_year)), ("time_length", fixed(90.0)), ("intercept", ANY), ("slope", ANY)]
        }
        _ => return None,
    })
}
