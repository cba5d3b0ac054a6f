//! The trait that every model implements.

use springtime_runtime::Instructions;

/// One day's contribution to a model's chill sum and forcing sum. A missing day contributes zeros.
#[derive(Clone, Copy, Default)]
pub struct Rates {
    pub chill: f64,
    pub forcing: f64,
}

/// The daily update rule of a model whose parameters are set. A new model implements `rates`, and also `advance` unless
/// it only sums forcing.
///
/// The last four methods are loops over those two. They are default methods so that they are compiled for each model.
pub trait Recurrence: Send + Sync {
    /// The rates of a day with this mean temperature. They depend on nothing else, so a fit can tabulate them.
    fn rates(&self, mean: f64) -> Rates;

    /// Adds a day to the sums, and returns the model's progress, which in most models is the forcing sum.
    /// `daylight_term` comes from [`Self::daylight_term`].
    ///
    /// The event is on the first day on which the progress reaches the forcing requirement. The progress is negative
    /// infinity while the event cannot happen yet.
    #[inline(always)]
    fn advance(&self, chill: &mut f64, forcing: &mut f64, day: Rates, daylight_term: f64) -> f64 {
        let _ = (chill, daylight_term);
        *forcing += day.forcing;
        *forcing
    }

    /// Whether `advance` uses `daylight_term`.
    fn needs_day_length(&self) -> bool {
        false
    }

    /// The form in which `advance` takes the hours of daylight. It must not depend on the parameters, so that a fit can
    /// compute it once.
    fn daylight_term(&self, hours: f64) -> f64 {
        hours / 24.0
    }

    /// Returns the reason if this combination of parameters is invalid.
    fn validation_error(&self) -> Option<&'static str> {
        None
    }

    /// Advances many sites by one day. `sums` holds their chill, forcing and progress. A NaN mean is a missing day.
    fn advance_sites(&self, means: &[f64], daylight_terms: &[f64], sums: [&mut [f64]; 3], instructions: Instructions) {
        let [chill, forcing, progress] = sums;
        instructions.run(
            #[inline(always)]
            || {
                let sums = chill.iter_mut().zip(forcing).zip(progress);
                for (((chill, forcing), progress), (&mean, &daylight_term)) in
                    sums.zip(means.iter().zip(daylight_terms))
                {
                    let rates = self.rates(mean);
                    let rates = if mean.is_nan() { Rates::default() } else { rates };
                    *progress = self.advance(chill, forcing, rates, daylight_term);
                }
            },
        );
    }

    /// Tabulates the rates. Entry 0 holds the zero rates of a missing day. The next `count` entries are for
    /// temperatures 0.01 °C apart, starting at `first_hundredths` / 100 °C.
    fn rate_table(&self, first_hundredths: f64, count: usize) -> Vec<Rates> {
        let mut table = Vec::with_capacity(count + 1);
        table.push(Rates::default());
        table.extend((0..count as i32).map(|offset| self.rates((first_hundredths + f64::from(offset)) / 100.0)));
        table
    }

    /// Advances several sites from their first day, until the progress of one of them is at least `floor` or its days
    /// end. Each site's sum waits for its previous addition, so several sites take hardly longer than one.
    fn advance_together(&self, table: &[Rates], sites: [Days; SITES_TOGETHER], floor: f64) -> [Sums; SITES_TOGETHER] {
        let length = sites.iter().map(|days| days.rate_indices.len()).min().unwrap_or(0);
        let rate_indices = sites.map(|days| &days.rate_indices[..length]);
        let mut sums = [Sums::START; SITES_TOGETHER];
        let mut day_count = 0;
        while day_count < length && sums.iter().all(|sums| sums.progress < floor) {
            for (site, Sums { chill, forcing, progress, .. }) in sums.iter_mut().enumerate() {
                let daylight_term = if self.needs_day_length() { sites[site].daylight_terms[day_count] } else { 0.0 };
                let rates = table[usize::from(rate_indices[site][day_count])];
                *progress = self.advance(chill, forcing, rates, daylight_term.into());
            }
            day_count += 1;
        }
        sums.map(|sums| Sums { day_count, ..sums })
    }

    /// Advances one site from `start`, which must not be past the first day on which the progress is at least `floor`.
    ///
    /// Returns the daily progress from that day up to the first day on which the progress is at least `ceiling`.
    /// `buffer` must have an entry for each day.
    fn advance_days<'a>(
        &self,
        table: &[Rates],
        Days { rate_indices: days, daylight_terms }: Days,
        start: Sums,
        [floor, ceiling]: [f64; 2],
        buffer: &'a mut [f64],
    ) -> DailyProgress<'a> {
        let Sums { mut chill, mut forcing, progress: mut last, day_count: mut end } = start;
        let mut advance = |index: usize| {
            let daylight_term = if self.needs_day_length() { daylight_terms[index].into() } else { 0.0 };
            self.advance(&mut chill, &mut forcing, table[usize::from(days[index])], daylight_term)
        };
        while last < floor && end < days.len() {
            last = advance(end);
            end += 1;
        }
        if last < floor || end == 0 {
            return DailyProgress { first_index: end, values: &[], last };
        }
        let first_index = end - 1;
        buffer[first_index] = last;
        while last < ceiling && end < days.len() {
            last = advance(end);
            buffer[end] = last;
            end += 1;
        }
        DailyProgress { first_index, values: &buffer[first_index..end], last }
    }
}

pub const SITES_TOGETHER: usize = 4;

/// The weather of one site on consecutive days.
#[derive(Clone, Copy)]
pub struct Days<'a> {
    /// Each day's index in the table from [`Recurrence::rate_table`].
    pub rate_indices: &'a [u16],
    /// May be empty if the model does not need day lengths.
    pub daylight_terms: &'a [f32],
}

/// The state of one site after its first `day_count` days.
#[derive(Clone, Copy)]
pub struct Sums {
    chill: f64,
    forcing: f64,
    progress: f64,
    day_count: usize,
}

impl Sums {
    pub const START: Self = Self { chill: 0.0, forcing: 0.0, progress: f64::NEG_INFINITY, day_count: 0 };
}

/// The progress of one site on consecutive days.
pub struct DailyProgress<'a> {
    /// The index of the day that `values[0]` belongs to.
    pub first_index: usize,
    pub values: &'a [f64],
    /// The progress of the last day that was computed, even if that is below the floor.
    pub last: f64,
}
