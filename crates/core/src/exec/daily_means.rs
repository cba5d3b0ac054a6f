//! The daily mean temperatures that a model is fitted to. They come from the same pass as a model's predictions.

use std::collections::BTreeMap;

use springtime_phenology::DailyMeans;
use springtime_runtime::{Error, ExecutionTier, FetchList, JobContext, Result, Warning};

use super::passes::PassPlan;
use super::slots::check_value_count;
use super::table::{TablePlan, note_places};
use crate::aggregate::mean_of_days;
use crate::cf::Calendar;
use crate::dataset::Source;
use crate::diagnostics::{Findings, check_temperatures};
use crate::pass::{Output, OutputSlot, Pass, Sites, Window};
use crate::request::{FeatureOperator, Rows};
use crate::sampling::{SharedRows, TablePlaces};
use crate::temporal::{Span, window_span};

impl TablePlan {
    /// The calendar in which [`Self::daily_means`] counts days.
    pub fn calendar(&self, source: &Source) -> Calendar {
        let timeline = self.plan.features.first().and_then(|feature| source.inputs[feature.series].timeline());
        timeline.map_or(Calendar::Standard, |timeline| timeline.calendar)
    }

    /// The daily means over the window of the plan's first feature, and the warnings about the files and the places.
    pub fn daily_means(
        &self,
        source: &Source,
        heights: Option<&Source>,
        rows: &Rows,
        context: &JobContext,
    ) -> Result<(DailyMeans, Vec<Warning>)> {
        context.require_tier(ExecutionTier::Heavy)?;
        let no_feature = || Error::Internal("a fit has no feature with time".into());
        let feature = self.plan.features.first().ok_or_else(no_feature)?;
        let pass = PassPlan::new(source, feature.inputs(), false);
        let timeline = pass.timeline(source).ok_or_else(no_feature)?;
        let places = TablePlaces::new(source, &self.plan, &self.grids, heights, rows, context)?;
        let mut findings = Findings::default();
        note_places(source, &self.plan, &places, &mut findings);

        let sampled = places.sampled(&pass.inputs, false)?;
        let inputs = pass.inputs(source, sampled.footprints());
        let (sites, site_of_place) = Sites::new(&inputs);
        // Rows of one place and year share a series.
        let shared = SharedRows::new(&sampled.groups().places, rows, context)?;
        let mut series = vec![Vec::new(); shared.counts.len()];
        // Allow two years of days for each series.
        check_value_count(series.len().saturating_mul(2 * 366))?;
        let mut by_year: BTreeMap<i32, Vec<(u32, usize)>> = BTreeMap::new();
        for (index, row) in shared.first_rows.iter().map(|&row| row as usize).enumerate() {
            let year = rows.years[row] as i32;
            if !sampled.is_excluded(row) && source.inputs[feature.series].has_year(&self.plan, year) {
                by_year
                    .entry(year)
                    .or_default()
                    .push((site_of_place[sampled.groups().places.codes[row] as usize], index));
            }
        }

        let mut to_fetch = FetchList::default();
        for (year, year_series) in by_year {
            // A model's window ignores the rows' own start and end days.
            let Some(Span { days, .. }) = window_span(feature, timeline.calendar, year, [0.0; 2]) else { continue };
            let length = (days.end - days.start) as usize;
            let slots = OutputSlot::each(year_series.iter().map(|&(site, _)| site).zip((0..).step_by(length)));
            let window = |(offset, day): (usize, i64)| {
                let steps = timeline.steps_on(day..day + 1);
                (!steps.is_empty()).then(|| Window::new(0, year, steps, 1, &slots, offset))
            };
            let output = Output::new(mean_of_days(), year_series.len() * length, context)?;
            let windows = days.clone().enumerate().filter_map(window).collect();
            let outputs = std::slice::from_ref(&output);
            let pass = Pass {
                inputs: &inputs,
                timeline: Some(timeline),
                latitudes: &[],
                windows,
                outputs,
                lists_empty_sites: false,
                context,
            };
            if let Some(report) = to_fetch.defer(pass.run(&sites))? {
                for (index, check) in feature.inputs().into_iter().zip(&report.spot_checks) {
                    check_temperatures(&source.inputs[index], check, &mut findings)?;
                }
            }

            // Days that the files leave out by design are not gaps.
            let omitted_days = Vec::from_iter(
                (0..length).zip(days).filter(|&(_, day)| timeline.expected_day_count(&(day..day + 1)) == 0),
            );
            for (&(_, index), means) in year_series.iter().zip(output.into_values().chunks(length)) {
                series[index] = means.to_vec();
                omitted_days.iter().for_each(|&(offset, _)| series[index][offset] = DailyMeans::NOT_IN_CALENDAR);
            }
        }
        to_fetch.check()?;
        let warnings = [&findings.warnings()[..], &places.warnings, &self.metadata_warnings].concat();
        let first_day = if let FeatureOperator::Model(model) = &feature.operator { model.first_day() } else { 1 };
        Ok((DailyMeans { first_day, series, series_by_row: shared.group_of_row }, warnings))
    }
}
