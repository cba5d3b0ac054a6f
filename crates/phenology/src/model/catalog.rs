//! The definitions of all models. In the formulas, x is a day's mean temperature, and sums run from the start day.
//! Unless stated otherwise, the event is on the first day on which the sum reaches the forcing requirement F.
//!
//! The rules and parameter names follow pyPhenology (Taylor 2018). `degree_days`, `photothermal`, `m1` and
//! `cooling_degree_days` follow phenor (Hufkens et al. 2018).

use super::parameters::{Model, ModelKind, Parameter, ParameterRole, SimplerModel};
use super::recurrence::{Rates, Recurrence};
use crate::degree_days::DegreeDays;
use crate::float::{exp, reaches};

const UNBOUNDED: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);
const REQUIREMENT: Parameter =
    Parameter { name: "F", role: ParameterRole::Requirement, bounds: |_| (0.0, f64::INFINITY) };
const THRESHOLD: Parameter = shape("T", |_| (-10.0, 25.0));

static MODELS: [ModelKind; 10] = [
    ModelKind {
        name: "thermal_time",
        simpler: None,
        parameters: &[start("t1"), THRESHOLD, REQUIREMENT],
        recurrence: |values| Box::new(ThermalTime { threshold: values[0] }),
    },
    ModelKind {
        name: "degree_days",
        simpler: None,
        parameters: &[start("t1"), THRESHOLD, REQUIREMENT],
        recurrence: |values| Box::new(GrowingDegreeDays { threshold: values[0] }),
    },
    ModelKind {
        name: "photothermal",
        simpler: None,
        parameters: &[start("t1"), THRESHOLD, REQUIREMENT],
        recurrence: |values| Box::new(Photothermal(GrowingDegreeDays { threshold: values[0] })),
    },
    ModelKind {
        name: "m1",
        simpler: Some(SimplerModel { switch: "k", unused: &[] }),
        parameters: &[start("t1"), THRESHOLD, shape("k", |_| (0.0, 5.0)), REQUIREMENT],
        recurrence: |values| Box::new(M1 { forcing: GrowingDegreeDays { threshold: values[0] }, exponent: values[1] }),
    },
    ModelKind {
        name: "cooling_degree_days",
        simpler: None,
        parameters: &[start("t1"), shape("T", |_| (0.0, 35.0)), REQUIREMENT],
        recurrence: |values| Box::new(CoolingDegreeDays { threshold: values[0] }),
    },
    ModelKind {
        name: "uniforc",
        simpler: None,
        parameters: &[start("t1"), shape("b", |_| (-20.0, -0.01)), shape("c", |_| (-20.0, 40.0)), REQUIREMENT],
        recurrence: |values| Box::new(Uniforc { slope: values[0], centre: values[1] }),
    },
    ModelKind {
        name: "unichill",
        simpler: Some(SimplerModel { switch: "C", unused: &["a_c", "b_c", "c_c"] }),
        parameters: &[
            start("t0"),
            shape("C", |_| (0.0, 200.0)),
            shape("a_c", |_| (0.001, 20.0)),
            shape("b_c", |_| (-20.0, 20.0)),
            shape("c_c", |_| (-20.0, 20.0)),
            shape("b_f", |_| (-20.0, -0.01)),
            shape("c_f", |_| (-20.0, 40.0)),
            REQUIREMENT,
        ],
        recurrence: |values| {
            let forcing = Uniforc { slope: values[4], centre: values[5] };
            Box::new(Unichill {
                chill_requirement: values[0],
                quadratic: values[1],
                slope: values[2],
                centre: values[3],
                forcing,
            })
        },
    },
    ModelKind {
        name: "sequential",
        simpler: Some(SimplerModel { switch: "C", unused: &["c_t_min", "c_t_opt", "c_t_max"] }),
        parameters: &[
            start("t0"),
            shape("c_t_min", |_| (-25.0, 10.0)),
            shape("c_t_opt", |_| (-10.0, 15.0)),
            shape("c_t_max", |_| (0.0, 20.0)),
            shape("C", |_| (0.0, 150.0)),
            shape("f_t", THRESHOLD.bounds),
            REQUIREMENT,
        ],
        recurrence: |values| {
            let forcing = ThermalTime { threshold: values[4] };
            Box::new(Sequential {
                min: values[0],
                optimum: values[1],
                max: values[2],
                chill_requirement: values[3],
                forcing,
            })
        },
    },
    ModelKind {
        name: "alternating",
        simpler: None,
        parameters: &[
            Parameter {
                name: "t1",
                role: ParameterRole::Start,
                bounds: |median| fixed(default_start_day(median) + 1.0),
            },
            shape("threshold", |_| fixed(5.0)),
            Parameter { name: "a", role: ParameterRole::Requirement, bounds: |_| UNBOUNDED },
            shape("b", |_| (0.0, 5000.0)),
            shape("c", |_| (-5.0, -0.0001)),
        ],
        recurrence: |values| {
            Box::new(Alternating {
                threshold: values[0],
                extra_requirement: values[1],
                decay_per_chill_day: -values[2].exp_m1(),
            })
        },
    },
    ModelKind {
        name: "linear",
        simpler: None,
        parameters: &[
            Parameter {
                name: "time_start",
                role: ParameterRole::Start,
                bounds: |median| fixed(default_start_day(median)),
            },
            Parameter { name: "time_length", role: ParameterRole::Length, bounds: |_| fixed(90.0) },
            Parameter { name: "intercept", role: ParameterRole::Intercept, bounds: |_| UNBOUNDED },
            Parameter { name: "slope", role: ParameterRole::Slope, bounds: |_| UNBOUNDED },
        ],
        recurrence: |_| Box::new(Linear),
    },
];

impl ModelKind {
    pub fn named(name: &str) -> Option<&'static Self> {
        MODELS.iter().find(|kind| kind.name == name)
    }
}

impl Model {
    /// Builds the named model, with `value` giving each parameter by name. Returns `None` if the model is unknown or a
    /// parameter has no value.
    pub fn named(name: &str, value: impl Fn(&str) -> Option<f64>) -> Option<Self> {
        let kind = ModelKind::named(name)?;
        Some(Self {
            kind,
            values: kind.parameters.iter().map(|parameter| value(parameter.name)).collect::<Option<_>>()?,
        })
    }
}

/// A start day, which a fit by default seeks from 190 to 5 days before the median observed day.
const fn start(name: &'static str) -> Parameter {
    Parameter { name, role: ParameterRole::Start, bounds: |median| (median - 190.0, median - 5.0) }
}

const fn shape(name: &'static str, bounds: fn(f64) -> (f64, f64)) -> Parameter {
    Parameter { name, role: ParameterRole::Shape, bounds }
}

fn fixed(value: f64) -> (f64, f64) {
    (value, value)
}

/// The default start of the alternating and linear models. pyPhenology starts them at New Year, which suits only a
/// northern spring. If the median event is not in April to June, they start 120 days before it.
fn default_start_day(median_day: f64) -> f64 {
    if (91.0..=181.0).contains(&median_day) { 0.0 } else { median_day - 120.0 }
}

/// Σ x over the days with x ≥ T. The threshold is not subtracted (Réaumur 1735).
struct ThermalTime {
    threshold: f64,
}

impl Recurrence for ThermalTime {
    #[inline(always)]
    fn rates(&self, mean: f64) -> Rates {
        Rates { chill: 0.0, forcing: if mean >= self.threshold { mean } else { 0.0 } }
    }
}

/// Σ max(x − T, 0) (Wang 1960).
struct GrowingDegreeDays {
    threshold: f64,
}

impl Recurrence for GrowingDegreeDays {
    #[inline(always)]
    fn rates(&self, mean: f64) -> Rates {
        Rates { chill: 0.0, forcing: DegreeDays::above(self.threshold).for_mean(mean) }
    }
}

/// Σ (L / 24) max(x − T, 0), with the day length L in hours (Masle et al. 1989).
struct Photothermal(GrowingDegreeDays);

impl Recurrence for Photothermal {
    #[inline(always)]
    fn rates(&self, mean: f64) -> Rates {
        self.0.rates(mean)
    }

    #[inline(always)]
    fn advance(&self, _chill: &mut f64, forcing: &mut f64, day: Rates, daylight_term: f64) -> f64 {
        *forcing += day.forcing * daylight_term;
        *forcing
    }

    fn needs_day_length(&self) -> bool {
        true
    }
}

/// Σ (L / 10)^k max(x − T, 0), with the day length L in hours (Blümel and Chmielewski 2012).
struct M1 {
    forcing: GrowingDegreeDays,
    exponent: f64,
}

impl Recurrence for M1 {
    #[inline(always)]
    fn rates(&self, mean: f64) -> Rates {
        self.forcing.rates(mean)
    }

    #[inline(always)]
    fn advance(&self, _chill: &mut f64, forcing: &mut f64, day: Rates, daylight_term: f64) -> f64 {
        *forcing += day.forcing * exp(self.exponent * daylight_term);
        *forcing
    }

    fn needs_day_length(&self) -> bool {
        true
    }

    /// ln(L / 10), kept finite in the polar night.
    fn daylight_term(&self, hours: f64) -> f64 {
        (hours / 10.0).max(f64::MIN_POSITIVE).ln()
    }
}

/// Σ max(T − x, 0), for events in autumn (Richardson et al. 2006).
struct CoolingDegreeDays {
    threshold: f64,
}

impl Recurrence for CoolingDegreeDays {
    #[inline(always)]
    fn rates(&self, mean: f64) -> Rates {
        Rates { chill: 0.0, forcing: DegreeDays::above(mean).for_mean(self.threshold) }
    }
}

/// Σ 1 / (1 + exp(b (x − c))) (Chuine 2000).
struct Uniforc {
    slope: f64,
    centre: f64,
}

impl Recurrence for Uniforc {
    #[inline(always)]
    fn rates(&self, mean: f64) -> Rates {
        Rates { chill: 0.0, forcing: 1.0 / (1.0 + exp(self.slope * (mean - self.centre))) }
    }
}

/// Advances a model in which forcing counts only from the day on which the chill reaches its requirement.
#[inline(always)]
fn advance_after_chill(chill_requirement: f64, chill: &mut f64, forcing: &mut f64, day: Rates) -> f64 {
    *chill += day.chill;
    let is_chilled = reaches(*chill, chill_requirement);
    // Multiplying by 0 or 1 is faster here than an `if`, which the compiler would apply to the running sum.
    *forcing += day.forcing * f64::from(is_chilled);
    if is_chilled { *forcing } else { f64::NEG_INFINITY }
}

/// Accumulates Uniforc's forcing once the chill Σ 1 / (1 + exp(a (x − c)² + b (x − c))) has reached C (Chuine 2000).
struct Unichill {
    chill_requirement: f64,
    quadratic: f64,
    slope: f64,
    centre: f64,
    forcing: Uniforc,
}

impl Recurrence for Unichill {
    #[inline(always)]
    fn rates(&self, mean: f64) -> Rates {
        let distance = mean - self.centre;
        Rates {
            chill: 1.0 / (1.0 + exp((self.quadratic * distance + self.slope) * distance)),
            ..self.forcing.rates(mean)
        }
    }

    #[inline(always)]
    fn advance(&self, chill: &mut f64, forcing: &mut f64, day: Rates, _daylight_term: f64) -> f64 {
        advance_after_chill(self.chill_requirement, chill, forcing, day)
    }
}

/// Accumulates thermal time once the chill has reached C. The daily chill is a triangular function of x: 0 at the
/// minimum, 1 at the optimum and 0 at the maximum temperature (Hänninen 1990; Kramer 1994).
struct Sequential {
    min: f64,
    optimum: f64,
    max: f64,
    chill_requirement: f64,
    forcing: ThermalTime,
}

impl Recurrence for Sequential {
    #[inline(always)]
    fn rates(&self, mean: f64) -> Rates {
        let zero_point = if mean <= self.optimum { self.min } else { self.max };
        let chill =
            if self.min < mean && mean < self.max { (mean - zero_point) / (self.optimum - zero_point) } else { 0.0 };
        Rates { chill, ..self.forcing.rates(mean) }
    }

    #[inline(always)]
    fn advance(&self, chill: &mut f64, forcing: &mut f64, day: Rates, _daylight_term: f64) -> f64 {
        advance_after_chill(self.chill_requirement, chill, forcing, day)
    }

    fn validation_error(&self) -> Option<&'static str> {
        let is_ascending = self.min <= self.optimum && self.optimum < self.max;
        (!is_ascending).then_some("c_t_min, c_t_opt and c_t_max must be in ascending order")
    }
}

/// Thermal time must reach a + b exp(c N), where N counts the days below the threshold (Cannell and Smith 1983).
///
/// The progress is the thermal time minus b exp(c N). The chill sum holds the part of b that chill has removed so far,
/// which avoids an exponential on every day.
struct Alternating {
    threshold: f64,
    /// The parameter b: the extra forcing that is required without any chill days.
    extra_requirement: f64,
    /// 1 − exp(c): the fraction of the remaining extra requirement that one chill day removes.
    decay_per_chill_day: f64,
}

impl Recurrence for Alternating {
    #[inline(always)]
    fn rates(&self, mean: f64) -> Rates {
        if mean < self.threshold {
            Rates { chill: self.decay_per_chill_day, forcing: 0.0 }
        } else {
            Rates { chill: 0.0, forcing: mean }
        }
    }

    #[inline(always)]
    fn advance(&self, chill: &mut f64, forcing: &mut f64, day: Rates, _daylight_term: f64) -> f64 {
        *chill = *chill * (1.0 - day.chill) + self.extra_requirement * day.chill;
        *forcing += day.forcing;
        *forcing - (self.extra_requirement - *chill)
    }
}

/// The event day is intercept + slope × the mean of x. The chill sum is used to count days, and the progress is the
/// mean.
struct Linear;

impl Recurrence for Linear {
    #[inline(always)]
    fn rates(&self, mean: f64) -> Rates {
        Rates { chill: 1.0, forcing: mean }
    }

    #[inline(always)]
    fn advance(&self, days: &mut f64, sum: &mut f64, day: Rates, _daylight_term: f64) -> f64 {
        *days += day.chill;
        *sum += day.forcing;
        *sum / *days
    }
}
