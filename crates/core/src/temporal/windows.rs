//! Plans the windows of a feature for the pass, one year at a time.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use super::spans::{row_days, window_span};
use crate::aggregate::{Aggregation, Resolution};
use crate::cf::{Cadence, DAY, Timeline};
use crate::pass::{OutputSlot, Window, WindowEnd, required_count};
use crate::request::Feature;

/// Counts of a feature's rows that may need a warning. These counts are known before any value is read.
#[derive(Default)]
pub struct WindowCounts {
    /// Rows for which the time axis covers too little of the window.
    pub beyond_data: usize,
    /// Rows whose start or end day is invalid, or gives an empty window.
    pub without_window: usize,
    /// Rows whose window starts in their own year, and rows whose window starts in the year before.
    pub starts: [usize; 2],
}

pub struct WindowPlanner<'a> {
    pub feature: &'a Feature,
    pub aggregation: &'a Aggregation,
    pub timeline: &'a Timeline,
    /// The table's columns of days of the year, at which windows may start or end.
    pub days: &'a [Cow<'a, [f64]>],
    /// The index of the feature's output in the pass.
    pub output: usize,
    pub counts: WindowCounts,
}

impl WindowPlanner<'_> {
    /// Returns the windows of one year. If the window depends on a column of days, `slots` must have one slot for each
    /// row, and the slot's index must be the row number. `base` is the offset in the output that is added to each
    /// slot's index.
    pub fn windows(&mut self, year: i32, slots: &Arc<[OutputSlot]>, base: usize) -> Vec<Window> {
        let mut by_first_day: BTreeMap<i64, Vec<WindowEnd>> = BTreeMap::new();
        for (row_days, slots) in self.group_by_row_days(slots) {
            let rows = OutputSlot::total_rows(&slots);
            let Some(span) = window_span(self.feature, self.timeline.calendar, year, row_days) else {
                self.counts.without_window += rows;
                continue;
            };
            self.counts.starts[usize::from(span.starts_year_before)] += rows;
            match self.window_end(span.days.clone(), slots, base) {
                Some(end) => by_first_day.entry(span.days.start).or_default().push(end),
                None => self.counts.beyond_data += rows,
            }
        }
        let window = |(first_day, mut ends): (i64, Vec<WindowEnd>)| {
            ends.sort_by_key(|end| end.step);
            let start = self.timeline.steps_on(first_day..first_day).start;
            Window { output: self.output, year, start, ends, first_day, min_coverage: self.feature.min_coverage }
        };
        by_first_day.into_iter().map(window).collect()
    }

    /// Groups the slots by the days at which their rows' windows start and end.
    fn group_by_row_days(&self, slots: &Arc<[OutputSlot]>) -> Vec<([f64; 2], Arc<[OutputSlot]>)> {
        if !self.feature.has_row_windows() {
            return vec![([0.0; 2], slots.clone())];
        }
        let mut groups: BTreeMap<[u64; 2], Vec<OutputSlot>> = BTreeMap::new();
        for &slot in slots.iter() {
            groups
                .entry(row_days(self.feature, self.days, slot.index as usize).map(f64::to_bits))
                .or_default()
                .push(slot);
        }
        groups.into_iter().map(|(days, slots)| (days.map(f64::from_bits), slots.into())).collect()
    }

    /// Returns `None` if the time axis covers too little of the window for any site to get a result.
    fn window_end(&self, mut days: Range<i64>, slots: Arc<[OutputSlot]>, base: usize) -> Option<WindowEnd> {
        let Timeline { calendar, cadence, .. } = *self.timeline;
        let steps_per_day = cadence.steps_per_day().unwrap_or(1);
        let expected_steps = if let Cadence::Months(months) = cadence {
            // Extend the window to the end of its last month, because 28 February may mean the end of February.
            let last = calendar.date_of((days.end - 1) * DAY);
            days.end = calendar.month_start(last.year, last.month + 1);
            let first = calendar.date_of(days.start * DAY);
            (12 * i64::from(last.year - first.year) + i64::from(last.month + 1) - i64::from(first.month))
                / i64::from(months)
        } else {
            self.timeline.expected_day_count(&days) * steps_per_day as i64
        };
        let steps = self.timeline.steps_on(days);
        let steps_per_value = if self.aggregation.resolution == Resolution::Steps { 1 } else { steps_per_day };
        let required = required_count(self.feature.min_coverage, expected_steps / steps_per_value as i64);
        let can_be_complete =
            steps.len() / steps_per_value >= required as usize && steps.len() as i64 <= expected_steps;
        // An event may happen before the data ends, so an incomplete window can still give a result.
        let can_end_early = self.aggregation.event.is_some() && !steps.is_empty();
        let exceeds_data = (steps.len() as i64) < expected_steps;
        (can_be_complete || can_end_early).then_some(WindowEnd { step: steps.end, required, exceeds_data, slots, base })
    }
}
