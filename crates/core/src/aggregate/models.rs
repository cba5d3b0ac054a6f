//! A phenology model's prediction, as an operator.

use springtime_phenology::{Model, ParameterRole, Recurrence, day_length};
use springtime_runtime::Instructions;

use super::aggregation::{Aggregation, Event, Setup, SiteResult, State, Update};

pub fn prediction(model: &Model) -> Aggregation {
    let description = format!("day of the year by the {} model", model.kind.name);
    let event = model.value(ParameterRole::Requirement).map(|total| Event { total, counts_from_result_year: true });
    let needs_latitude = model.recurrence().needs_day_length();
    let model = model.clone();
    let start = move |Setup { sites, latitudes, instructions, .. }| ModelState {
        recurrence: model.recurrence(),
        intercept_and_slope: model.intercept_and_slope().unwrap_or_default(),
        sums: std::array::from_fn(|_| vec![0.0; sites]),
        daylight_fractions: vec![0.0; sites],
        latitudes,
        instructions,
    };
    Aggregation { event, needs_latitude, needs_celsius: true, ..Aggregation::new(description, start) }
}

struct ModelState {
    recurrence: Box<dyn Recurrence>,
    /// The intercept and slope of a model without an event.
    intercept_and_slope: (f64, f64),
    /// The chill, the forcing and the progress.
    sums: [Vec<f64>; 3],
    /// The latest day length, as a fraction of 24 hours. It stays 0 if there are no latitudes.
    daylight_fractions: Vec<f64>,
    latitudes: Vec<f64>,
    instructions: Instructions,
}

impl State for ModelState {
    fn update(&mut self, update: &Update) {
        let mut daylight_fractions = &mut self.daylight_fractions[update.sites.clone()];
        // Neighbouring cells of a grid share their latitude.
        // `latitudes` is empty unless the model needs day lengths.
        for same_latitude in self.latitudes.get(update.sites.clone()).unwrap_or_default().chunk_by(|a, b| a == b) {
            let (run, rest) = daylight_fractions.split_at_mut(same_latitude.len());
            run.fill(day_length(update.day, same_latitude[0]) / 24.0);
            daylight_fractions = rest;
        }
        let sums = self.sums.each_mut().map(|sums| &mut sums[update.sites.clone()]);
        self.recurrence.advance_sites(
            update.values,
            &self.daylight_fractions[update.sites.clone()],
            sums,
            self.instructions,
        );
    }

    fn totals(&self) -> &[f64] {
        &self.sums[2]
    }

    fn results(&mut self, results: &mut [SiteResult]) {
        let (intercept, slope) = self.intercept_and_slope;
        results.iter_mut().for_each(|result| result.value = intercept + slope * self.sums[2][result.state_index]);
    }
}
