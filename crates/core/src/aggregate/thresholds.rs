//! The operators that hold each day against a threshold.

use springtime_phenology::{DegreeDays, Extremes, Method, reaches};

use super::aggregation::{
    Aggregation, Day, DayValues, FirstDay, Reducer, ResultUnits, Setup, StartWalker, Walker, fold,
};

/// `start` also gets the threshold and cap as a day's sum of working values, which is what its reducer takes.
fn on_days(
    description: String,
    units: ResultUnits,
    heat: DegreeDays,
    start: impl Fn(Setup, DegreeDays) -> Box<dyn Reducer> + 'static,
    walk: StartWalker,
) -> Aggregation {
    let start = move |setup: Setup| {
        // A stored float32 that was meant as the same number must equal it.
        let level = |real: f64| as_day_sum(setup, if setup.units.single { f64::from(real as f32) } else { real });
        start(setup, DegreeDays { threshold: level(heat.threshold), cap: level(heat.cap), ..heat })
    };
    Aggregation {
        threshold: Some(heat.threshold),
        start: Some(Box::new(start)),
        ..Aggregation::walked(description, units, walk)
    }
}

fn as_day_sum(setup: Setup, real: f64) -> f64 {
    setup.units.working(real) * setup.steps_per_day as f64
}

fn described(DegreeDays { threshold, cap, method }: DegreeDays) -> String {
    let cap = if cap.is_finite() { format!(" up to {cap}") } else { String::new() };
    let method = if method == Method::Average { String::new() } else { format!(" ({})", method.name()) };
    format!("degree days above {threshold}{cap}{method}")
}

fn heat_of(heat: DegreeDays, day: &Day) -> f64 {
    match day.values {
        DayValues::Extremes(Extremes { low, high }) => heat.of_extremes(low, high),
        DayValues::Steps(_) => heat.of_mean(day.values.mean()),
    }
}

pub fn degree_days(heat: DegreeDays) -> Aggregation {
    let start = |setup: Setup, heat: DegreeDays| {
        let divisor = setup.steps_per_day as f64 * setup.units.divisor;
        fold(setup, 0.0, move |sum, day| sum + heat.of_mean(day), move |sum, _| sum / divisor)
    };
    on_days(described(heat), ResultUnits::OfValuesTimesDays, heat, start, summing(None, move |day| heat_of(heat, day)))
}

pub fn days_above(threshold: f64) -> Aggregation {
    counting("above", threshold, |day, threshold| day > threshold)
}

pub fn days_below(threshold: f64) -> Aggregation {
    counting("below", threshold, |day, threshold| day < threshold)
}

fn counting(side: &str, threshold: f64, counts: impl Fn(f64, f64) -> bool + Copy + Send + 'static) -> Aggregation {
    let start = move |setup, own: DegreeDays| {
        fold(setup, 0.0, move |days, day| days + f64::from(counts(day, own.threshold)), |days, _| days)
    };
    let walk = summing(None, move |day| f64::from(counts(day.values.mean(), threshold)));
    on_days(
        format!("number of days {side} {threshold}"),
        ResultUnits::Number,
        DegreeDays::above(threshold),
        start,
        walk,
    )
}

pub fn day_reached(heat: DegreeDays, total: f64) -> Aggregation {
    let start = move |setup: Setup, heat| -> Box<dyn Reducer> {
        let (sums, days_short) = (vec![0.0; setup.sites], vec![0; setup.sites]);
        Box::new(DayReached { heat, goal: as_day_sum(setup, total), first_day: setup.first_day, sums, days_short })
    };
    let description = format!("day of the year that reaches {total} {}", described(heat));
    on_days(description, ResultUnits::Number, heat, start, summing(Some(total), move |day| heat_of(heat, day)))
}

struct DayReached {
    heat: DegreeDays,
    goal: f64,
    first_day: FirstDay,
    /// Each stays at its goal once it is there, and turns NaN on a missing day before that.
    sums: Vec<f64>,
    /// The days that have ended below the goal.
    days_short: Vec<u32>,
}

impl Reducer for DayReached {
    fn step(&mut self, days: &[f64]) {
        for ((sum, short), &day) in self.sums.iter_mut().zip(&mut self.days_short).zip(days) {
            *sum += if reaches(*sum, self.goal) { 0.0 } else { self.heat.of_mean(day) };
            *short += u32::from(!reaches(*sum, self.goal));
        }
    }

    fn finish(&mut self, site: usize, _count: u32) -> f64 {
        let FirstDay { day, year_length } = self.first_day;
        match day + self.days_short[site] {
            _ if !self.is_settled(site) => f64::NAN,
            reached if reached > year_length => f64::from(reached - year_length),
            reached => f64::from(reached),
        }
    }

    fn is_settled(&self, site: usize) -> bool {
        reaches(self.sums[site], self.goal)
    }
}

/// Gives the sum of what each day adds, or with a `goal` the day on which that is reached.
fn summing(goal: Option<f64>, adds: impl Fn(&Day) -> f64 + Copy + Send + 'static) -> StartWalker {
    Box::new(move |_| Box::new(Summing { sum: 0.0, goal, adds }))
}

struct Summing<Adds> {
    sum: f64,
    goal: Option<f64>,
    adds: Adds,
}

impl<Adds: Fn(&Day) -> f64 + Send> Walker for Summing<Adds> {
    fn take(&mut self, day: &Day) -> Option<f64> {
        self.sum += (self.adds)(day);
        reaches(self.sum, self.goal?).then_some(day.of_year.into())
    }

    fn finish(&mut self) -> f64 {
        if self.goal.is_some() { f64::NAN } else { (self.sum * 1e9).round() / 1e9 }
    }
}
