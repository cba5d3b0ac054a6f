//! Winter chill, from hourly temperatures or from a pair of daily minima and maxima.

use springtime_phenology::{Chill, DayExtremes, HourlyCurve, daylight};
use springtime_runtime::Instructions;

use super::aggregation::{Aggregation, Resolution, Setup, SiteResult, State, Update};

/// The sites whose hours are added together. Their values stay in the first-level cache.
const BATCH_SITES: usize = 64;

pub fn chill_sum(kind: Chill) -> Aggregation {
    let description = match kind {
        Chill::Hours => "chill hours",
        Chill::Units => "Utah chill units",
        Chill::Portions => "chill portions",
    };
    let start = move |Setup { sites, latitudes, instructions, .. }| ChillState {
        kind,
        sums: vec![Sums::default(); sites],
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

#[derive(Clone, Copy, Default)]
struct Sums {
    total: f64,
    precursor: f64,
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
    sums: Vec<Sums>,
    pending: Vec<Option<PendingDay>>,
    latitudes: Vec<f64>,
    curve: HourlyCurve,
    instructions: Instructions,
}

impl State for ChillState {
    fn update(&mut self, update: &Update) {
        let mut batch = Batch::new();
        // Neighbouring cells of a grid share their latitude.
        let (mut latitude, mut hours_of_light) = (f64::NAN, 0.0);
        for (offset, site) in update.sites.clone().enumerate().filter(|&(offset, _)| !update.values[offset].is_nan()) {
            let hours = match update.extremes {
                None => std::array::from_fn(|hour| update.hours[hour * self.sums.len() + site]),
                Some([lows, highs]) => {
                    if self.latitudes[site] != latitude {
                        latitude = self.latitudes[site];
                        hours_of_light = daylight(update.day_of_year, latitude);
                    }
                    let today = DayExtremes { low: lows[offset], high: highs[offset], daylight: hours_of_light };
                    let before = self.pending[site].map_or(today, |pending| pending.day);
                    let Some(pending) = self.pending[site].replace(PendingDay { day: today, before }) else { continue };
                    self.curve.hours(pending.before, pending.day, today)
                }
            };
            batch.push(site, self.sums[site], hours);
            if batch.len == BATCH_SITES {
                batch.flush(self.kind, self.instructions, |site, sums| self.sums[site] = sums);
            }
        }
        batch.flush(self.kind, self.instructions, |site, sums| self.sums[site] = sums);
    }

    fn results(&mut self, results: &mut [SiteResult]) {
        let mut batch = Batch::new();
        for results in results.chunks_mut(BATCH_SITES) {
            for (index, result) in results.iter_mut().enumerate() {
                result.value = self.sums[result.site].total;
                // The last day of a window stands in for the day after it.
                if let Some(PendingDay { day, before }) = self.pending[result.site] {
                    batch.push(index, self.sums[result.site], self.curve.hours(before, day, day));
                }
            }
            batch.flush(self.kind, self.instructions, |index, sums| results[index].value = sums.total);
        }
    }
}

/// One day of some sites, side by side without gaps, so that each hour is one vectorised loop.
struct Batch {
    len: usize,
    keys: [usize; BATCH_SITES],
    totals: [f64; BATCH_SITES],
    precursors: [f64; BATCH_SITES],
    hours: [[f64; BATCH_SITES]; 24],
}

impl Batch {
    fn new() -> Self {
        let zeros = [0.0; BATCH_SITES];
        Self { len: 0, keys: [0; BATCH_SITES], totals: zeros, precursors: zeros, hours: [zeros; 24] }
    }

    #[inline(always)]
    fn push(&mut self, key: usize, sums: Sums, hours: [f64; 24]) {
        self.keys[self.len] = key;
        self.totals[self.len] = sums.total;
        self.precursors[self.len] = sums.precursor;
        self.hours.iter_mut().zip(hours).for_each(|(sites, celsius)| sites[self.len] = celsius);
        self.len += 1;
    }

    /// Adds the hours, gives `done` each key with its new sums, and empties the batch.
    fn flush(&mut self, kind: Chill, instructions: Instructions, mut done: impl FnMut(usize, Sums)) {
        let len = std::mem::take(&mut self.len);
        // Whole vectors are faster than a scalar remainder. The extra values are left over from earlier, and unused.
        let padded = len.next_multiple_of(4);
        instructions.run(
            #[inline(always)]
            || {
                for celsius in &self.hours {
                    kind.add_hour(&celsius[..padded], &mut self.totals[..padded], &mut self.precursors[..padded]);
                }
            },
        );
        for index in 0..len {
            done(self.keys[index], Sums { total: self.totals[index], precursor: self.precursors[index] });
        }
    }
}
