//! Gives a model's predictions their intervals, and forecasts the day where the weather ends before the event.
//!
//! A forecast continues the weather so far with each earlier year. Each such year is a *member*, and gives one day.

use std::ops::Range;
use std::sync::Arc;

use springtime_phenology::{Model, quantile, without_rounding_error};
use springtime_runtime::{Result, Workers};

use super::feature_pass::FeaturePass;
use crate::aggregate::{
    Aggregation, ModelStart, ResultUnits, complete_until, continued_prediction, model_sum, summarise_days,
};
use crate::cf::{Calendar, DAY};
use crate::diagnostics::ColumnFindings;
use crate::pass::{OutputSlot, PassReport, Window};
use crate::request::{Comparison, DaySummary, FeatureOperator, Prediction, Years};
use crate::temporal::window_span;

const MAX_MEMBERS: i32 = 30;

/// A value that has no prediction, because its weather ends early.
struct Unfinished {
    slot: OutputSlot,
    start: ModelStart,
    has_weather: bool,
}

impl FeaturePass<'_> {
    /// For a feature with a [`Prediction`], fills in the forecasts and returns the low and high ends of the intervals.
    /// Values that get a forecast are taken out of the counts of missing values in `findings` and `report`.
    pub fn predict(
        &self,
        values: &mut [f64],
        findings: &mut ColumnFindings,
        report: &mut PassReport,
    ) -> Result<Option<[Vec<f64>; 2]>> {
        let (FeatureOperator::Model(model), Some(prediction)) = (&self.feature.operator, &self.feature.prediction)
        else {
            return Ok(None);
        };
        let shifts = interval(&[0.0], prediction);
        let mut ends = shifts.map(|shift| Vec::from_iter(values.iter().map(|day| without_rounding_error(day + shift))));
        // Nearly every map has sea cells without a value, so look only at a grid's last years for weather that ends.
        let first_year = if self.days.is_some() { i32::MIN } else { self.timeline.year_span().last - 1 };
        for (&year, slots) in self.places.slots.by_year.range(first_year..) {
            let base = self.section_start(year);
            let missing = slots.iter().filter(|slot| values[base + slot.index as usize].is_nan());
            let unfinished = self.unfinished(model, year, &Vec::from_iter(missing.copied()))?;
            let members = self.members(model, year, &unfinished)?;
            let member_counts = Vec::from_iter(members.iter().map(Vec::len));
            let summarise = |mut days: Vec<f64>| Ok((quantile(&mut days, 0.5), interval(&days, prediction)));
            let summaries = Workers::parallel_if(members.len() > 100, self.context)?.map(members, summarise)?;
            // Without a window in the first pass, every value was counted as missing.
            let had_window = model.last_day().is_none()
                && !self.timeline.steps_on(self.days_from(year, model.first_day())).is_empty();
            let mut forecast_sites = Vec::new();
            for ((item, (median, [low, high])), member_count) in unfinished.iter().zip(summaries).zip(member_counts) {
                let rows = item.slot.row_count as usize;
                if member_count == 0 {
                    // A grid's cells that never have data are sea, and need no warning.
                    if self.days.is_none() && !item.has_weather && !had_window {
                        findings.beyond_data = findings.beyond_data.saturating_sub(rows);
                    }
                    continue;
                }
                let index = base + item.slot.index as usize;
                [values[index], ends[0][index], ends[1][index]] = [median, low, high].map(finite_or_missing);
                let first_day = self.timeline.calendar.year_start(year) + i64::from(item.start.day) - 1;
                if item.has_weather || !had_window {
                    findings.uncount_missing(rows);
                }
                findings.note_forecast(self.timeline.calendar.format_date(first_day * DAY), member_count, rows);
                findings.never_reached += if median.is_finite() { 0 } else { rows };
                forecast_sites.push(item.slot.site);
            }
            report
                .empty_sites
                .retain(|(own_year, site)| *own_year != year || forecast_sites.binary_search(site).is_err());
            if !forecast_sites.is_empty() {
                report.years.insert(year, true);
            }
        }
        Ok(Some(ends))
    }

    /// The days of the model's window in a year, from the day with the number `first` on.
    fn days_from(&self, year: i32, first: i32) -> Range<i64> {
        let calendar = self.timeline.calendar;
        let end = window_span(self.feature, calendar, year, [0.0; 2]).map_or(0, |span| span.days.end);
        calendar.year_start(year) + i64::from(first) - 1..end
    }

    /// Returns those of the slots whose weather is complete as far as it goes, but ends before the model's window.
    fn unfinished(&self, model: &Model, year: i32, slots: &[OutputSlot]) -> Result<Vec<Unfinished>> {
        if slots.is_empty() {
            return Ok(Vec::new());
        }
        let days = self.days_from(year, model.first_day());
        let steps = self.timeline.steps_on(days.clone());
        let any_day = Comparison { threshold: f64::NEG_INFINITY, is_above: true, is_inclusive: false };
        let aggregations = vec![
            model_sum(model, 0),
            model_sum(model, 1),
            summarise_days(DaySummary::Count, any_day),
            // With these units, the day stays in the calendar of the weather.
            Aggregation { units: ResultUnits::Number, ..summarise_days(DaySummary::Last, any_day) },
        ];
        let numbered = OutputSlot::each(slots.iter().map(|slot| slot.site).zip(0..));
        let outputs = (0..aggregations.len()).filter(|_| !steps.is_empty());
        let windows = outputs.map(|output| Window::new(output, year, steps.clone(), 1, &numbered, 0)).collect();
        let results = self.run(aggregations, slots.len(), windows)?;

        let to_unfinished = |(index, &slot): (usize, &OutputSlot)| {
            let [chill, forcing, day_count, last_day] = [0, 1, 2, 3].map(|output| results[output][index]);
            if day_count.is_nan() {
                let start = ModelStart { day: model.first_day(), ..ModelStart::default() };
                // A year in the past without any weather is a gap, for which a forecast would be misleading.
                return (year >= self.timeline.year_span().last).then_some(Unfinished {
                    slot,
                    start,
                    has_weather: false,
                });
            }
            let start = ModelStart { day: last_day as i32 + 1, chill, forcing };
            let rest = self.days_from(year, start.day);
            let has_no_gap = self.timeline.expected_day_count(&(days.start..rest.start)) == day_count as i64;
            (has_no_gap && self.timeline.expected_day_count(&rest) > 0).then_some(Unfinished {
                slot,
                start,
                has_weather: true,
            })
        };
        Ok(slots.iter().enumerate().filter_map(to_unfinished).collect())
    }

    /// Returns the day of each member, for each unfinished value.
    fn members(&self, model: &Model, year: i32, unfinished: &[Unfinished]) -> Result<Vec<Vec<f64>>> {
        let Some(first_day) = unfinished.iter().map(|item| item.start.day).min() else { return Ok(Vec::new()) };
        let mut starts = vec![ModelStart::default(); unfinished.last().map_or(0, |item| item.slot.site as usize + 1)];
        unfinished.iter().for_each(|item| starts[item.slot.site as usize] = item.start);
        let starts = Arc::<[ModelStart]>::from(starts);
        let aggregations = vec![continued_prediction(model, starts.clone()), complete_until(starts)];
        let slots = OutputSlot::each(unfinished.iter().map(|item| item.slot.site).zip(0..));
        let years = self.timeline.years(Some(Years { first: year - MAX_MEMBERS, last: year - 1 }));
        let mut windows = Vec::new();
        for (index, &earlier_year) in years.iter().enumerate() {
            let days = self.days_from(earlier_year, first_day);
            let steps = self.timeline.steps_on(days.clone());
            // Sites start on different days, so gaps are judged by `complete_until` instead of by the coverage.
            for output in (0..aggregations.len()).filter(|_| !steps.is_empty()) {
                let window = Window::new(output, earlier_year, steps.clone(), 1, &slots, index * slots.len());
                windows.push(Window { first_day: days.start, min_coverage: 0.0, ..window });
            }
        }
        let results = self.run(aggregations, years.len() * slots.len(), windows)?;

        let calendar = self.timeline.calendar;
        let convert = |day: f64, year: i32, from: Calendar, to: Calendar| match from != to && day.is_finite() {
            true => from.recount_in(to, year, day as i64) as f64,
            false => day,
        };
        let of_item = |(index, item): (usize, &Unfinished)| {
            let candidate = |(position, &earlier_year): (usize, &i32)| {
                let [day, complete_until] = [0, 1].map(|output| results[output][position * slots.len() + index]);
                let day = if model.last_day().is_some() {
                    day
                } else {
                    convert(day, earlier_year, calendar.real(), calendar)
                };
                Candidate { year: earlier_year, day, complete_until }
            };
            let members = choose_members(years.iter().enumerate().map(candidate).collect(), model.last_day());
            // A station that has closed has no weather in the window either, but must not get a forecast.
            let is_current = item.has_weather || members.last().is_some_and(|member| member.year >= year - 2);
            let real_day =
                |day| if model.last_day().is_some() { day } else { convert(day, year, calendar, calendar.real()) };
            members.iter().filter(|_| is_current).map(|member| real_day(member.day)).collect()
        };
        Ok(unfinished.iter().enumerate().map(of_item).collect())
    }
}

/// The outcome of continuing with one earlier year.
struct Candidate {
    year: i32,
    /// The day of the event. It is valid only if the year has no gap before it.
    day: f64,
    complete_until: f64,
}

/// Keeps the years that are complete until the latest event of any year, or else until the `last_day` of a linear model.
/// Keeping a year only because its event came before its gap would make the forecast too early. A member whose weather
/// ends before its event gets an infinite day, since all that is known is that it is later than the others.
fn choose_members(mut candidates: Vec<Candidate>, last_day: Option<i32>) -> Vec<Candidate> {
    if last_day.is_none() {
        candidates.iter_mut().filter(|year| year.day > year.complete_until).for_each(|year| year.day = f64::INFINITY);
    }
    let latest_event = candidates.iter().map(|year| year.day).filter(|day| day.is_finite()).reduce(f64::max);
    // If no year has the event, only years that are complete until their end show that it is never reached.
    let horizon = last_day.map(f64::from).or(latest_event).unwrap_or(360.0);
    candidates.retain(|year| year.complete_until >= horizon);
    candidates
}

/// The central interval of all sums of one member's day and one residual.
fn interval(member_days: &[f64], Prediction { residuals, level }: &Prediction) -> [f64; 2] {
    let mut sums =
        Vec::from_iter(member_days.iter().flat_map(|day| residuals.iter().map(move |residual| day + residual)));
    [(1.0 - level) / 2.0, (1.0 + level) / 2.0].map(|probability| quantile(&mut sums, probability))
}

/// A quantile is infinite if it lies among the members that never reach the event.
fn finite_or_missing(day: f64) -> f64 {
    if day.is_finite() { without_rounding_error(day) } else { f64::NAN }
}
