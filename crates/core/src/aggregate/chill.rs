//! Winter chill, from hourly temperatures or from a pair of daily minima and maxima.

use springtime_phenology::{Chill, ChillSum, DayExtremes, HourlyCurve, sunrise_to_sunset_hours};
use springtime_runtime::Instructions;

use super::aggregation::{Aggregation, Resolution, Setup, SiteResult, State, Update};

pub fn chill_sum(kind: Chill) -> Aggregation {
    let description = match kind {
        Chill::Hours => "chill hours",
        Chill::Units => "Utah chill units",
        Chill::Portions => "chill portions",
    };
    let start = move |Setup { sites, latitudes, instructions, .. }| ChillState {
        kind,
        sums: vec![ChillSum::default(); sites],
        pending: vec![None; sites],
        latitudes,
        curve: HourlyCurve::default(),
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

struct ChillState {
    kind: Chill,
    sums: Vec<ChillSum>,
    pending: Vec<Option<PendingDay>>,
    latitudes: Vec<f64>,
    curve: HourlyCurve,
    instructions: Instructions,
}

impl ChillState {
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

impl State for ChillState {
    fn update(&mut self, update: &Update) {
        self.instructions.run(
            #[inline(always)]
            || self.add_day(update),
        );
    }

    fn results(&mut self, results: &mut [SiteResult]) {
        for result in results {
            let mut sum = self.sums[result.state_index];
            // The last day of a window stands in for the day after it.
            if let Some(PendingDay { day, before }) = self.pending[result.state_index] {
                self.kind.add_hours(&self.curve.hours(before, day, day), &mut sum);
            }
            result.value = sum.total;
        }
    }
}
