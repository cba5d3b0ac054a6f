//! A phenology model's prediction, as an operator.

use std::sync::Arc;

use springtime_phenology::{Model, ParameterRole, Recurrence, day_length};
use springtime_runtime::Instructions;

use super::aggregation::{Aggregation, Event, Setup, SiteResult, State, Update};

/// The point from which a model goes on at one site.
#[derive(Clone, Copy, Default)]
pub struct ModelStart {
    /// Earlier days are skipped.
    pub day: i32,
    pub chill: f64,
    pub forcing: f64,
}

pub fn prediction(model: &Model) -> Aggregation {
    let event = model.value(ParameterRole::Requirement).map(Event::at);
    let (intercept, slope) = model.intercept_and_slope().unwrap_or_default();
    Aggregation { event, ..aggregation(model, move |[_, _, progress]| intercept + slope * progress, Arc::default()) }
}

/// The chill sum (`index` 0) or the forcing sum (1) at the end of the window.
pub fn model_sum(model: &Model, index: usize) -> Aggregation {
    aggregation(model, move |sums| sums[index], Arc::default())
}

/// A prediction that goes on from the `starts` of the sites of a pass. A day that is never reached is infinite.
pub fn continued_prediction(model: &Model, starts: Arc<[ModelStart]>) -> Aggregation {
    let event = prediction(model).event.map(|event| Event { if_never_reached: f64::INFINITY, ..event });
    let (intercept, slope) = model.intercept_and_slope().unwrap_or_default();
    Aggregation { event, ..aggregation(model, move |[_, _, progress]| intercept + slope * progress, starts) }
}

/// The last day until which each site has had no gap since its start. The day stays in the calendar of the weather.
pub fn complete_until(starts: Arc<[ModelStart]>) -> Aggregation {
    let day_before_start = move |&site: &u32| starts.get(site as usize).map_or(0, |start| start.day - 1);
    Aggregation::new("", move |setup| CompleteUntil(setup.site_numbers.iter().map(&day_before_start).collect()))
}

struct CompleteUntil(Vec<i32>);

impl State for CompleteUntil {
    fn update(&mut self, update: &Update) {
        for (last_day, mean) in self.0[update.sites.clone()].iter_mut().zip(update.values) {
            if !mean.is_nan() && *last_day >= update.previous_day {
                *last_day = update.day.max(*last_day);
            }
        }
    }

    fn results(&mut self, results: &mut [SiteResult]) {
        results.iter_mut().for_each(|result| result.value = self.0[result.state_index].into());
    }
}

fn aggregation(
    model: &Model,
    result: impl Fn([f64; 3]) -> f64 + Copy + Send + Sync + 'static,
    starts: Arc<[ModelStart]>,
) -> Aggregation {
    let description = format!("day of the year by the {} model", model.kind.name);
    let needs_latitude = model.recurrence().needs_day_length();
    let model = model.clone();
    let start = move |Setup { sites, latitudes, site_numbers, instructions, .. }| {
        let starts = Vec::from_iter(site_numbers.iter().filter_map(|&site| starts.get(site as usize)));
        let initial = |sum: fn(&ModelStart) -> f64| {
            (0..sites).map(|site| starts.get(site).map_or(0.0, |start| sum(start))).collect()
        };
        ModelState {
            recurrence: model.recurrence(),
            result,
            sums: [initial(|start| start.chill), initial(|start| start.forcing), vec![0.0; sites]],
            first_days: starts.iter().map(|start| start.day).collect(),
            daylight_terms: vec![0.0; sites],
            latitudes,
            instructions,
        }
    };
    Aggregation { needs_latitude, needs_celsius: true, ..Aggregation::new(description, start) }
}

struct ModelState<ToResult> {
    recurrence: Box<dyn Recurrence>,
    /// Computes the result from the sums, for an aggregation without an event.
    result: ToResult,
    /// The chill, the forcing and the progress.
    sums: [Vec<f64>; 3],
    /// The [`ModelStart::day`] of each site. Empty if all sites start with the window.
    first_days: Vec<i32>,
    /// Each site's latest [`Recurrence::daylight_term`]. It stays 0 if there are no latitudes.
    daylight_terms: Vec<f64>,
    latitudes: Vec<f64>,
    instructions: Instructions,
}

impl<ToResult: Fn([f64; 3]) -> f64 + Send> State for ModelState<ToResult> {
    fn update(&mut self, update: &Update) {
        let mut daylight_terms = &mut self.daylight_terms[update.sites.clone()];
        // Neighbouring cells of a grid share their latitude.
        // `latitudes` is empty unless the model needs day lengths.
        for same_latitude in self.latitudes.get(update.sites.clone()).unwrap_or_default().chunk_by(|a, b| a == b) {
            let (run, rest) = daylight_terms.split_at_mut(same_latitude.len());
            run.fill(self.recurrence.daylight_term(day_length(update.day, same_latitude[0])));
            daylight_terms = rest;
        }
        let sums = self.sums.each_mut().map(|sums| &mut sums[update.sites.clone()]);
        let first_days = self.first_days.get(update.sites.clone()).unwrap_or_default();
        let unless_early = |(&first_day, &mean)| if update.day < first_day { f64::NAN } else { mean };
        let without_early_days = Vec::from_iter(first_days.iter().zip(update.values).map(unless_early));
        self.recurrence.advance_sites(
            if first_days.is_empty() { update.values } else { &without_early_days },
            &self.daylight_terms[update.sites.clone()],
            sums,
            self.instructions,
        );
    }

    fn totals(&self) -> &[f64] {
        &self.sums[2]
    }

    fn results(&mut self, results: &mut [SiteResult]) {
        for result in results {
            result.value = (self.result)(self.sums.each_ref().map(|sums| sums[result.state_index]));
        }
    }
}
