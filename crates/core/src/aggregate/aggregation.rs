//! The declaration of an operator, and the trait of its running state.

use std::borrow::Cow;
use std::ops::Range;

use springtime_runtime::Instructions;

use crate::derive::WorkingUnits;

/// Everything that the rest of the core knows about an operator.
pub struct Aggregation {
    /// The values that the state is updated with.
    pub resolution: Resolution,
    /// Makes the state when a window opens.
    pub start: Box<dyn Fn(Setup) -> Box<dyn State> + Send + Sync>,
    /// If set, the result is the first day on which the state's total reaches the event's.
    pub event: Option<Event>,
    /// Whether the result depends on the latitude, so that places in one cell cannot share it.
    pub needs_latitude: bool,
    /// Whether the formula only holds for degrees Celsius.
    pub needs_celsius: bool,
    /// If set, runs of packed integers are combined before the state sees them, which is several times faster.
    pub merge: Option<Merge>,
    /// Whether the state keeps every value of its window, so that memory limits how many sites run at once.
    pub holds_values: bool,
    pub units: ResultUnits,
    /// The start of the result's long name, which goes on with "of" and the variable's name.
    pub description: Cow<'static, str>,
    /// The value that days are compared with, in the variable's units.
    pub threshold: Option<f64>,
    /// The name of the operator in CF's `cell_methods`, if it has one.
    pub cell_method: Option<&'static str>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Resolution {
    /// Every step of one variable, in working units.
    Steps,
    /// The mean of each day in the variable's own units, from one variable or from a pair of minima and maxima.
    Days,
    /// As `Days`, with the 24 values of the day if the variable is hourly.
    Hours,
}

/// The moment at which a running total first reaches a given value, such as a model's forcing requirement.
#[derive(Clone, Copy)]
pub struct Event {
    /// The value that the running total must reach.
    pub total: f64,
    /// If true, day 1 is 1 January of the result's year, so an event in the December before has a day of 0 or less.
    /// If false, day 1 is 1 January of the year in which the event falls.
    pub counts_from_result_year: bool,
    /// The result where the event does not happen in a complete window.
    pub if_never_reached: f64,
}

impl Event {
    pub fn at(total: f64) -> Self {
        Self { total, counts_from_result_year: true, if_never_reached: f64::NAN }
    }
}

/// How to combine several steps into one value that has the same effect on a state.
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
    /// A count, or the day of an event.
    Number,
    /// A day as [`Update::day`] numbers it, or NaN if there is none. The pass converts it to the real calendar.
    Day,
}

impl Aggregation {
    /// An aggregation of daily values that gives a number, and has no special needs.
    pub fn new<S: State + 'static>(
        description: impl Into<Cow<'static, str>>,
        start: impl Fn(Setup) -> S + Send + Sync + 'static,
    ) -> Self {
        Self {
            resolution: Resolution::Days,
            start: Box::new(move |setup| Box::new(start(setup))),
            event: None,
            needs_latitude: false,
            needs_celsius: false,
            merge: None,
            holds_values: false,
            units: ResultUnits::Number,
            description: description.into(),
            threshold: None,
            cell_method: None,
        }
    }

    /// The units of the result, given those of the variable.
    pub fn units_for(&self, value_units: Option<&str>) -> Option<String> {
        match self.units {
            ResultUnits::OfValues => value_units.map(String::from),
            ResultUnits::OfValuesTimesDays => value_units.map(|units| format!("{units} day")),
            // Readers would turn a unit of "days" into a duration.
            ResultUnits::Number | ResultUnits::Day => Some("1".into()),
        }
    }
}

/// The parameters for creating a state when its window opens.
pub struct Setup {
    pub sites: usize,
    /// The length of the window.
    pub steps: usize,
    pub units: WorkingUnits,
    /// The latitude of each site. Empty unless the aggregation needs latitudes.
    pub latitudes: Vec<f64>,
    /// The number of each site in the whole pass. Empty unless the aggregation takes days.
    pub site_numbers: Vec<u32>,
    pub instructions: Instructions,
}

/// One step or day at some of a state's sites. NaN is missing.
#[derive(Default)]
pub struct Update<'a> {
    pub sites: Range<usize>,
    /// One value for each of `sites`.
    pub values: &'a [f64],
    /// For a pair, the minima and the maxima. If either is missing on a day, both are NaN.
    pub extremes: Option<[&'a [f64]; 2]>,
    /// For hourly data, the values of the day at all of the state's sites, hour after hour. Otherwise empty.
    pub hours: &'a [f64],
    /// For daily values: 1 on 1 January of the result's year, and 0 the day before.
    pub day: i32,
    /// The day before, or the one before that if the data leaves out 31 December by design.
    pub previous_day: i32,
    /// The same day as `day`, counted in its own year.
    pub day_of_year: u32,
}

/// A site whose result is wanted.
#[derive(Clone, Copy)]
pub struct SiteResult {
    /// The index of the site in the state's arrays.
    pub state_index: usize,
    /// How many values or days the site has had. At least one.
    pub count: u32,
    /// How many rows show the result.
    pub row_count: u32,
    /// The index of the result among the output's values.
    pub value_index: usize,
    pub value: f64,
}

/// The running state of one window at a block of sites, in arrays over the sites.
pub trait State: Send {
    /// Daily updates leave out sites that have no value on that day, or whose event has happened.
    fn update(&mut self, update: &Update);

    /// The running total at each site. Only an aggregation with an [`Event`] needs it.
    fn totals(&self) -> &[f64] {
        &[]
    }

    /// Starts again for another window, which is faster than making a new state. Returns false if the state cannot.
    fn reset(&mut self) -> bool {
        false
    }

    /// Sets each `value` to the result so far. More updates may follow, if the window has several ends.
    fn results(&mut self, results: &mut [SiteResult]);
}

/// A state of one number for each site: `add(number, value)` updates it, and `finish(number, count)` is the result.
pub struct Fold<Add, Finish> {
    totals: Vec<f64>,
    initial: f64,
    add: Add,
    finish: Finish,
    instructions: Instructions,
}

impl<Add: Fn(f64, f64) -> f64 + Send, Finish: Fn(f64, u32) -> f64 + Send> Fold<Add, Finish> {
    pub fn new(setup: &Setup, initial: f64, add: Add, finish: Finish) -> Self {
        Self { totals: vec![initial; setup.sites], initial, add, finish, instructions: setup.instructions }
    }
}

impl<Add: Fn(f64, f64) -> f64 + Send, Finish: Fn(f64, u32) -> f64 + Send> State for Fold<Add, Finish> {
    fn update(&mut self, update: &Update) {
        let totals = self.totals[update.sites.clone()].iter_mut();
        self.instructions.run(
            #[inline(always)]
            || totals.zip(update.values).for_each(|(total, &value)| *total = (self.add)(*total, value)),
        );
    }

    fn totals(&self) -> &[f64] {
        &self.totals
    }

    fn reset(&mut self) -> bool {
        self.totals.fill(self.initial);
        true
    }

    fn results(&mut self, results: &mut [SiteResult]) {
        results
            .iter_mut()
            .for_each(|result| result.value = (self.finish)(self.totals[result.state_index], result.count));
    }
}
