//! What an operator is made of.

use std::borrow::Cow;

use springtime_phenology::Extremes;

use crate::pass::WorkingUnits;

/// The running state of one window at some sites.
pub trait Reducer: Send {
    /// Takes in one value for each site. NaN is missing.
    fn step(&mut self, values: &[f64]);

    /// The result so far at a site that has had `count` values, at least one.
    fn finish(&mut self, site: usize, count: u32) -> f64;

    /// Whether a site's result is known, whatever follows or is missing from here on.
    fn is_settled(&self, _site: usize) -> bool {
        false
    }
}

/// The running state of one window at one place, for what needs dates, a latitude or two variables.
pub trait Walker: Send {
    /// Takes in the next day that has all its values. Gives the result if that is known by now.
    fn take(&mut self, day: &Day) -> Option<f64>;

    /// The result at the end of the window.
    fn finish(&mut self) -> f64;
}

/// In the variable's own units.
pub struct Day<'a> {
    /// 1 on 1 January of the result's year, and 0 the day before.
    pub number: i32,
    /// In its own year.
    pub of_year: u32,
    pub values: DayValues<'a>,
}

pub enum DayValues<'a> {
    Steps(&'a [f64]),
    Extremes(Extremes),
}

impl DayValues<'_> {
    pub fn mean(&self) -> f64 {
        let without_float_noise = |mean: f64| (mean * 1e10).round() / 1e10;
        match *self {
            Self::Steps(&[only]) => only,
            Self::Steps(steps) => without_float_noise(steps.iter().sum::<f64>() / steps.len() as f64),
            Self::Extremes(Extremes { low, high }) => without_float_noise((low + high) / 2.0),
        }
    }
}

pub type StartReducer = Box<dyn Fn(Setup) -> Box<dyn Reducer>>;
/// Starts a walker at a latitude.
pub type StartWalker = Box<dyn Fn(f64) -> Box<dyn Walker>>;

/// What a reducer knows when its window opens.
#[derive(Clone, Copy)]
pub struct Setup {
    pub sites: usize,
    /// The length of the window.
    pub steps: usize,
    pub units: WorkingUnits,
    pub steps_per_day: usize,
    pub first_day: FirstDay,
}

/// The day of the year on which a window starts, and that year's length.
#[derive(Clone, Copy)]
pub struct FirstDay {
    pub day: u32,
    pub year_length: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Takes {
    Steps,
    /// The sum of each day's steps.
    Days,
}

/// How several steps become one that a reducer cannot tell from them, apart from their count.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Merge {
    Sum,
    Min,
    Max,
}

#[derive(Clone, Copy)]
pub enum ResultUnits {
    OfValues,
    OfValuesTimesDays,
    /// A count, or a day of the year.
    Number,
}

/// All that the rest of the core knows about an operator.
pub struct Aggregation {
    pub takes: Takes,
    pub units: ResultUnits,
    /// What it gives, to go before "of" and a variable's name.
    pub description: Cow<'static, str>,
    /// The value that it holds days against, in the variable's units.
    pub threshold: Option<f64>,
    /// CF's word for it, if there is one.
    pub cell_method: Option<&'static str>,
    /// If it has one, packed integers are merged before it sees them, which is several times quicker.
    pub merge: Option<Merge>,
    /// Whether it keeps every value of its window, so that memory limits how many sites run at once.
    pub holds_values: bool,
    /// It has either of these, or both. A reducer is the quicker, but knows neither dates nor gaps.
    pub start: Option<StartReducer>,
    pub walk: Option<StartWalker>,
    /// Whether its walker's result depends on the latitude.
    pub needs_latitude: bool,
}

impl Aggregation {
    pub fn walked(description: String, units: ResultUnits, walk: StartWalker) -> Self {
        Self {
            takes: Takes::Days,
            units,
            description: description.into(),
            threshold: None,
            cell_method: None,
            merge: None,
            holds_values: false,
            start: None,
            walk: Some(walk),
            needs_latitude: false,
        }
    }

    pub fn units_for(&self, of_values: Option<&str>) -> Option<String> {
        match self.units {
            ResultUnits::OfValues => of_values.map(String::from),
            ResultUnits::OfValuesTimesDays => of_values.map(|units| format!("{units} day")),
            // Readers would turn a unit of "days" into a duration.
            ResultUnits::Number => Some("1".into()),
        }
    }
}

/// A reducer whose state is one number for each site: `step(state, value)`, then `finish(state, count)`.
pub fn fold(
    setup: Setup,
    start: f64,
    step: impl Fn(f64, f64) -> f64 + Send + 'static,
    finish: impl Fn(f64, u32) -> f64 + Send + 'static,
) -> Box<dyn Reducer> {
    Box::new(Fold { states: vec![start; setup.sites], step, finish })
}

struct Fold<Step, Finish> {
    states: Vec<f64>,
    step: Step,
    finish: Finish,
}

impl<Step: Fn(f64, f64) -> f64 + Send, Finish: Fn(f64, u32) -> f64 + Send> Reducer for Fold<Step, Finish> {
    fn step(&mut self, values: &[f64]) {
        self.states.iter_mut().zip(values).for_each(|(state, &value)| *state = (self.step)(*state, value));
    }

    fn finish(&mut self, site: usize, count: u32) -> f64 {
        (self.finish)(self.states[site], count)
    }
}
