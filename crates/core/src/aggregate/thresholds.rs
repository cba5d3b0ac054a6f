//! The operators that compare each day with a threshold.

use springtime_phenology::{DegreeDayMethod, DegreeDays, without_rounding_error};
use springtime_runtime::Instructions;

use super::aggregation::{Aggregation, Event, Fold, ResultUnits, Setup, SiteResult, State, Update};
use crate::request::{Comparison, DaySummary};

pub fn summarise_days(summary: DaySummary, comparison: Comparison) -> Aggregation {
    let Comparison { threshold, is_above, is_inclusive } = comparison;
    // One form of comparison serves all four cases: sign × mean > limit.
    let sign = if is_above { 1.0 } else { -1.0 };
    let limit = if is_inclusive { (sign * threshold).next_down() } else { sign * threshold };
    let is_counted = move |mean: f64| sign * mean > limit;
    let condition =
        format!("{}{} {threshold}", if is_inclusive { "at or " } else { "" }, if is_above { "above" } else { "below" });
    let count =
        move |setup| Fold::new(&setup, 0.0, move |days, mean| days + f64::from(is_counted(mean)), |days, _| days);
    let runs = move |Setup { sites, instructions, .. }| Runs {
        is_counted,
        summary,
        last_days: vec![f64::NAN; sites],
        lengths: vec![0.0; sites],
        longest: vec![0.0; sites],
        instructions,
    };
    let aggregation = match summary {
        DaySummary::Count => Aggregation::new(format!("number of days {condition}"), count),
        DaySummary::First => {
            Aggregation { event: Some(Event::at(1.0)), ..Aggregation::new(format!("first day {condition}"), count) }
        }
        DaySummary::Last => {
            Aggregation { units: ResultUnits::Day, ..Aggregation::new(format!("last day {condition}"), runs) }
        }
        DaySummary::Spell => Aggregation::new(format!("longest run of days {condition}"), runs),
    };
    Aggregation { threshold: Some(threshold), ..aggregation }
}

/// Tracks the runs of consecutive days that count. A missing day ends a run.
struct Runs<IsCounted> {
    is_counted: IsCounted,
    summary: DaySummary,
    /// For each site: the last day that counted, the length of the run that it ended, and the longest run.
    last_days: Vec<f64>,
    lengths: Vec<f64>,
    longest: Vec<f64>,
    instructions: Instructions,
}

impl<IsCounted: Fn(f64) -> bool + Copy + Send> State for Runs<IsCounted> {
    fn update(&mut self, update: &Update) {
        let [last_days, lengths, longest] =
            [&mut self.last_days, &mut self.lengths, &mut self.longest].map(|values| &mut values[update.sites.clone()]);
        let (is_counted, day, previous_day) = (self.is_counted, f64::from(update.day), f64::from(update.previous_day));
        self.instructions.run(
            #[inline(always)]
            || {
                for (((last_day, length), longest), &mean) in
                    last_days.iter_mut().zip(lengths).zip(longest).zip(update.values)
                {
                    let continued = if *last_day == previous_day { *length + 1.0 } else { 1.0 };
                    *length = if is_counted(mean) { continued } else { 0.0 };
                    *last_day = if is_counted(mean) { day } else { *last_day };
                    *longest = if *length > *longest { *length } else { *longest };
                }
            },
        );
    }

    fn results(&mut self, results: &mut [SiteResult]) {
        let values = if matches!(self.summary, DaySummary::Last) { &self.last_days } else { &self.longest };
        results.iter_mut().for_each(|result| result.value = values[result.state_index]);
    }
}

pub fn degree_days(formula: DegreeDays) -> Aggregation {
    let DegreeDays { threshold, cap, method } = formula;
    let cap = if cap.is_finite() { format!(" up to {cap}") } else { String::new() };
    let method = if method == DegreeDayMethod::Average { String::new() } else { format!(" ({})", method.name()) };
    let start =
        move |Setup { sites, instructions, .. }| DegreeDaySum { formula, totals: vec![0.0; sites], instructions };
    Aggregation {
        units: ResultUnits::OfValuesTimesDays,
        threshold: Some(threshold),
        ..Aggregation::new(format!("degree days above {threshold}{cap}{method}"), start)
    }
}

/// The day of the year on which the running total of another aggregation first reaches the event's.
pub fn day_reached(summed: Aggregation, event: Event) -> Aggregation {
    Aggregation {
        event: Some(event),
        units: ResultUnits::Number,
        description: format!("day of the year that reaches {} {}", event.total, summed.description).into(),
        ..summed
    }
}

struct DegreeDaySum {
    formula: DegreeDays,
    totals: Vec<f64>,
    instructions: Instructions,
}

impl State for DegreeDaySum {
    fn update(&mut self, update: &Update) {
        let formula = self.formula;
        let totals = self.totals[update.sites.clone()].iter_mut();
        self.instructions.run(
            #[inline(always)]
            || match update.extremes.filter(|_| formula.method != DegreeDayMethod::Average) {
                Some([lows, highs]) => {
                    for ((total, &low), &high) in totals.zip(lows).zip(highs) {
                        *total += formula.for_extremes(low, high);
                    }
                }
                None => totals.zip(update.values).for_each(|(total, &mean)| *total += formula.for_mean(mean)),
            },
        );
    }

    fn totals(&self) -> &[f64] {
        &self.totals
    }

    fn results(&mut self, results: &mut [SiteResult]) {
        results.iter_mut().for_each(|result| result.value = without_rounding_error(self.totals[result.state_index]));
    }
}
