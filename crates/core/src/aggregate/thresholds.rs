//! The operators that compare each day with a threshold.

use springtime_phenology::{DegreeDayMethod, DegreeDays, without_rounding_error};
use springtime_runtime::Instructions;

use super::aggregation::{Aggregation, Event, Fold, ResultUnits, Setup, SiteResult, State, Update};

pub fn days_above(threshold: f64) -> Aggregation {
    count_days("above", threshold, move |mean| mean > threshold)
}

pub fn days_below(threshold: f64) -> Aggregation {
    count_days("below", threshold, move |mean| mean < threshold)
}

fn count_days(
    side: &str,
    threshold: f64,
    is_counted: impl Fn(f64) -> bool + Copy + Send + Sync + 'static,
) -> Aggregation {
    let start =
        move |setup| Fold::new(&setup, 0.0, move |days, mean| days + f64::from(is_counted(mean)), |days, _| days);
    Aggregation { threshold: Some(threshold), ..Aggregation::new(format!("number of days {side} {threshold}"), start) }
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

/// The day of the year on which the running total of another aggregation first reaches `total`.
pub fn day_reached(summed: Aggregation, total: f64) -> Aggregation {
    Aggregation {
        event: Some(Event { total, counts_from_result_year: false }),
        units: ResultUnits::Number,
        description: format!("day of the year that reaches {total} {}", summed.description).into(),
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
