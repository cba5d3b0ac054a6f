//! Phenology models. 1 January is day 1, and the 31 December before it day 0.

use crate::degree_days::reaches;
use crate::sun::day_length;

/// What a day adds, by its mean temperature.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rate {
    /// The whole temperature, on days at or above the threshold.
    Whole {
        threshold: f64,
    },
    Excess {
        threshold: f64,
    },
    /// One, on days below the threshold.
    Below {
        threshold: f64,
    },
    /// A logistic function of `square` times the squared distance from `centre`, plus `slope` times that distance.
    Logistic {
        square: f64,
        slope: f64,
        centre: f64,
    },
    Triangle {
        least: f64,
        best: f64,
        most: f64,
    },
}

impl Rate {
    pub fn of(self, x: f64) -> f64 {
        match self {
            Self::Whole { threshold } => x * f64::from(x >= threshold),
            Self::Excess { threshold } => (x - threshold).max(0.0),
            Self::Below { threshold } => f64::from(x < threshold),
            Self::Logistic { square, slope, centre } => {
                1.0 / (1.0 + ((square * (x - centre) + slope) * (x - centre)).exp())
            }
            Self::Triangle { least, most, .. } if x <= least || x >= most => 0.0,
            Self::Triangle { least, best, .. } if x <= best => (x - least) / (best - least),
            Self::Triangle { best, most, .. } => (most - x) / (most - best),
        }
    }
}

/// What else than its forcing decides how far a plant is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Progress {
    Forcing,
    /// Each day counts by the share of it that is light.
    ByDayLength,
    /// Forcing starts on the day on which the chill is enough.
    AfterChill {
        chill: Rate,
        enough: f64,
    },
    /// `extra` more forcing is needed, times e to the `decay` for each chill day.
    EasedByChill {
        chill: Rate,
        extra: f64,
        decay: f64,
    },
}

/// The event is on the first day on which the progress since `start` reaches `goal`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Summed {
    pub start: i32,
    pub forcing: Rate,
    pub progress: Progress,
    pub goal: f64,
}

impl Summed {
    /// A function that takes each day's number and mean in turn, and says whether the event is then.
    pub fn walk(self, latitude: f64) -> impl FnMut(i32, f64) -> bool + Send {
        let (mut forced, mut chilled) = (0.0, 0.0);
        move |day, mean| {
            let (mut forcing, mut more_needed) = (self.forcing.of(mean), 0.0);
            match self.progress {
                Progress::Forcing => {}
                Progress::ByDayLength => forcing *= day_length(day, latitude) / 24.0,
                Progress::AfterChill { chill, enough } => {
                    chilled += chill.of(mean);
                    if !reaches(chilled, enough) {
                        return false;
                    }
                }
                Progress::EasedByChill { chill, extra, decay } => {
                    chilled += chill.of(mean);
                    more_needed = extra * (decay * chilled).exp();
                }
            }
            forced += forcing;
            reaches(forced, self.goal + more_needed)
        }
    }
}

/// The day is a line of the mean temperature from `first` to `last`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Linear {
    pub first: i32,
    pub last: i32,
    pub intercept: f64,
    pub slope: f64,
}

impl Linear {
    pub fn day(self, mean: f64) -> f64 {
        self.intercept + self.slope * mean
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rule {
    Summed(Summed),
    Linear(Linear),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Model {
    pub name: &'static str,
    pub rule: Rule,
}

impl Model {
    /// By its name in recipes. `value` gives that of a parameter.
    pub fn named(name: &str, value: impl Fn(&str) -> Option<f64>) -> Option<Self> {
        let whole = |key| Some(Rate::Whole { threshold: value(key)? });
        let excess = |key| Some(Rate::Excess { threshold: value(key)? });
        let logistic =
            |square, slope, centre| Some(Rate::Logistic { square, slope: value(slope)?, centre: value(centre)? });
        let after = |chill| Some(Progress::AfterChill { chill, enough: value("C")? });
        let summed = |start, forcing, progress, goal| {
            Some(Rule::Summed(Summed { start: value(start)?.ceil() as i32, forcing, progress, goal: value(goal)? }))
        };
        let (name, rule) = match name {
            "thermal_time" => ("thermal_time", summed("t1", whole("T")?, Progress::Forcing, "F")?),
            "degree_days" => ("degree_days", summed("t1", excess("T")?, Progress::Forcing, "F")?),
            "photothermal" => ("photothermal", summed("t1", excess("T")?, Progress::ByDayLength, "F")?),
            "uniforc" => ("uniforc", summed("t1", logistic(0.0, "b", "c")?, Progress::Forcing, "F")?),
            "unichill" => {
                let chill = logistic(value("a_c")?, "b_c", "c_c")?;
                ("unichill", summed("t0", logistic(0.0, "b_f", "c_f")?, after(chill)?, "F")?)
            }
            "sequential" => {
                let chill =
                    Rate::Triangle { least: value("c_t_min")?, best: value("c_t_opt")?, most: value("c_t_max")? };
                ("sequential", summed("t0", whole("f_t")?, after(chill)?, "F")?)
            }
            "alternating" => {
                let chill = Rate::Below { threshold: value("threshold")? };
                let progress = Progress::EasedByChill { chill, extra: value("b")?, decay: value("c")? };
                ("alternating", summed("t1", whole("threshold")?, progress, "a")?)
            }
            "linear" => {
                let (start, length) = (value("time_start")?, value("time_length")?);
                let (first, last) = (start.ceil() as i32, (start + length).floor() as i32);
                ("linear", Rule::Linear(Linear { first, last, intercept: value("intercept")?, slope: value("slope")? }))
            }
            _ => return None,
        };
        Some(Self { name, rule })
    }

    /// Its first day, and its last unless that is the year's.
    pub fn days(self) -> (i32, Option<i32>) {
        match self.rule {
            Rule::Summed(Summed { start, .. }) => (start, None),
            Rule::Linear(Linear { first, last, .. }) => (first, Some(last)),
        }
    }
}
