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
/// The last three methods are loops over those two. They are default methods so that they are compiled for each model.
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

    /// Advances one site through many days, each given as an index into `table`.
    ///
    /// Returns the daily progress from the first day on which it is at least `floor`, up to the first day on which it
    /// is at least `ceiling`. `daylight_terms` may be empty if the model does not need day lengths. `buffer` must
    /// be at least as long as `days`.
    fn advance_days<'a>(
        &self,
        table: &[Rates],
        days: &[u16],
        daylight_terms: &[f32],
        [floor, ceiling]: [f64; 2],
        buffer: &'a mut [f64],
    ) -> DailyProgress<'a> {
        let mut chill = 0.0;
        let mut forcing = 0.0;
        let mut advance = |index: usize| {
            let daylight_term = if self.needs_day_length() { daylight_terms[index].into() } else { 0.0 };
            self.advance(&mut chill, &mut forcing, table[usize::from(days[index])], daylight_term)
        };
        let mut last = f64::NEG_INFINITY;
        let mut end = 0;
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

/// The progress of one site on consecutive days.
pub struct DailyProgress<'a> {
    /// The index of the day that `values[0]` belongs to.
    pub first_index: usize,
    pub values: &'a [f64],
    /// The progress of the last day that was computed, even if that is below the floor.
    pub last: f64,
}
