//! Winter chill and growing degree hours, from hourly temperatures or from a pair of daily minima and maxima.

use springtime_phenology::{DayExtremes, HourlyCurve, HourlyModel, HourlySum, sunrise_to_sunset_hours};
use springtime_runtime::Instructions;

use super::aggregation::{Aggregation, Resolution, Setup, SiteResult, State, Update};

/// When the total is needed. An event needs it after each day, which from a pair takes twice as long.
#[derive(Clone, Copy, PartialEq)]
pub enum Totals {
    AtTheEnd,
    AfterEachDay,
}

pub fn hourly_sum(kind: HourlyModel, totals: Totals) -> Aggregation {
    let description = match kind {
        HourlyModel::ChillHours => "chill hours",
        HourlyModel::ChillUnits => "Utah chill units",
        HourlyModel::ChillPortions => "chill portions",
        HourlyModel::GrowingDegreeHours => "growing degree hours",
    };
    let start = move |Setup { sites, latitudes, instructions, .. }| HourlyState {
        kind,
        sums: vec![HourlySum::default(); sites],
        pending: vec![None; sites],
        totals: if totals == Totals::AfterEachDay { vec![0.0; sites] } else { Vec::new() },
        latitudes,
        curve: HourlyCurve::default(),
        last_day_curve: HourlyCurve::default(),
        instructions,
    };
    Aggregation {
        resolution: Resolution::Hours,
        needs_latitude: true,
        needs_celsius: true,
        ..Aggregation::new(description, start)
    }
}

/// A day whose hours have not been added yet, because its evening depends on the next day's minimum.
#[derive(Clone, Copy)]
struct PendingDay {
    day: DayExtremes,
    /// The first day of a window stands in for the day before it.
    before: DayExtremes,
}

struct HourlyState {
    kind: HourlyModel,
    sums: Vec<HourlySum>,
    pending: Vec<Option<PendingDay>>,
    /// Each site's result if the window ended today. Empty unless an event needs it.
    totals: Vec<f64>,
    latitudes: Vec<f64>,
    curve: HourlyCurve,
    /// A curve caches its weights, which differ for the last day of a window.
    last_day_curve: HourlyCurve,
    instructions: Instructions,
}

impl HourlyState {
    fn total_so_far(&mut self, site: usize) -> f64 {
        let mut sum = self.sums[site];
        // The last day of a window stands in for the day after it.
        if let Some(PendingDay { day, before }) = self.pending[site] {
            self.kind.add_hours(&self.last_day_curve.hours(before, day, day), &mut sum);
        }
        sum.total
    }

    #[inline(always)]
    fn add_day(&mut self, update: &Update) {
        // Neighbouring cells of a grid share their latitude.
        let mut latitude = f64::NAN;
        let mut hours_of_light = 0.0;
        for (offset, site) in update.sites.clone().enumerate().filter(|&(offset, _)| !update.values[offset].is_nan()) {
            let hours = match update.extremes {
                None => std::array::from_fn(|hour| update.hours[hour * self.sums.len() + site]),
                Some([lows, highs]) => {
                    if self.latitudes[site] != latitude {
                        latitude = self.latitudes[site];
                        hours_of_light = sunrise_to_sunset_hours(update.day_of_year, latitude);
                    }
                    let today = DayExtremes { low: lows[offset], high: highs[offset], daylight: hours_of_light };
                    let before = self.pending[site].map_or(today, |pending| pending.day);
                    let Some(pending) = self.pending[site].replace(PendingDay { day: today, before }) else { continue };
                    self.curve.hours(pending.before, pending.day, today)
                }
            };
            self.kind.add_hours(&hours, &mut self.sums[site]);
        }
    }
}

impl State for HourlyState {
    fn update(&mut self, update: &Update) {
        self.instructions.run(
            #[inline(always)]
            || self.add_day(update),
        );
        for site in update.sites.clone().take(self.totals.len()) {
            self.totals[site] = self.total_so_far(site);
        }
    }

    fn totals(&self) -> &[f64] {
        &self.totals
    }

    fn results(&mut self, results: &mut [SiteResult]) {
        results.iter_mut().for_each(|result| result.value = self.total_so_far(result.state_index));
    }
}
