//! Runs all windows over a block of neighbouring sites, as their steps arrive.
//!
//! A window has one or more ends ([`WindowEnd`]): the steps at which its results are taken. Each end has slots
//! ([`OutputSlot`]), which say where each site's result goes in the window's output, a column of results.

use std::collections::BTreeMap;
use std::ops::Range;

use super::accumulator::Accumulator;
use super::buffers::Buffers;
use super::coverage::{PassReport, YearCoverage};
use super::days::DayTracker;
use super::output::Missing;
use super::plan::Pass;
use super::samples::Samples;
use super::window::{OutputSlot, SlotFinder, Window, WindowEnd, required_count};
use crate::aggregate::{Event, ResultUnits, SiteResult};
use crate::derive::Packed;

struct OpenWindow<'a> {
    window: &'a Window,
    /// The ends that are still to come, up to the last that has a slot in this block.
    ends: &'a [WindowEnd],
    next_step: usize,
    accumulator: Accumulator,
}

pub struct Block<'a> {
    pass: &'a Pass<'a>,
    /// For each year, the index of its last window.
    last_window_of_year: &'a BTreeMap<i32, usize>,
    /// For each site of the block, the index of its place in the pass's latitudes and footprints.
    place_indexes: &'a [u32],
    /// Set if the first input's values arrive as packed integers.
    packed: Option<Packed>,
    finder: SlotFinder,
    /// The index of the first window that has not opened yet.
    next_window: usize,
    open: Vec<OpenWindow<'a>>,
    /// The window that closed last: its index into `pass.outputs`, and its accumulator. The next window of the same
    /// output can reuse that accumulator.
    spare: Option<(usize, Accumulator)>,
    years: Vec<YearCoverage>,
    pub report: PassReport,
}

impl<'a> Block<'a> {
    /// `place_indexes` has one entry for each of the `sites`.
    pub fn new(
        pass: &'a Pass,
        last_window_of_year: &'a BTreeMap<i32, usize>,
        sites: Range<u32>,
        place_indexes: &'a [u32],
        packed: Option<Packed>,
    ) -> Self {
        let mut block = Self {
            pass,
            last_window_of_year,
            place_indexes,
            packed,
            finder: SlotFinder::new(sites),
            next_window: 0,
            open: Vec::new(),
            spare: None,
            years: Vec::new(),
            report: PassReport::default(),
        };
        block.skip_windows_of_other_sites();
        block
    }

    /// The first step that a window of this block still needs. `None` once all windows are done.
    pub fn next_step(&self) -> Option<usize> {
        let unopened = self.pass.windows.get(self.next_window).map(|window| window.start);
        self.open.iter().map(|open| open.next_step).chain(unopened).min()
    }

    /// `inputs` has the same steps of each input, starting at `first_step`, with a column for each site of the block.
    /// Calls come in order of time, and leave out no step from [`Self::next_step`] on.
    pub fn update(&mut self, first_step: usize, inputs: &[Samples], buffers: &mut Buffers) {
        for (check, &samples) in self.report.spot_checks.iter_mut().zip(inputs) {
            check.add(samples, self.place_indexes.len());
        }
        let mut open = std::mem::take(&mut self.open);
        let mut spare = self.spare.take();
        for closed in open.extract_if(.., |window| !self.advance(window, first_step, inputs, buffers)) {
            spare = Some((closed.window.output, closed.accumulator));
        }
        while let Some(window) = self.pass.windows.get(self.next_window)
            && window.start < first_step + inputs[0].steps()
        {
            let reused = spare.take_if(|spare| spare.0 == window.output).and_then(|spare| spare.1.reused(window));
            let accumulator = reused.unwrap_or_else(|| {
                Accumulator::new(self.pass, window, &mut self.finder, self.place_indexes, self.packed)
            });
            let mut window =
                OpenWindow { window, ends: self.finder.ends(window), next_step: window.start, accumulator };
            if self.advance(&mut window, first_step, inputs, buffers) {
                open.push(window);
            } else {
                spare = Some((window.window.output, window.accumulator));
            }
            self.next_window += 1;
            self.skip_windows_of_other_sites();
        }
        self.years.retain(|coverage| {
            let is_open = self.next_window <= self.last_window_of_year[&coverage.year]
                || open.iter().any(|open| open.window.year == coverage.year);
            if !is_open {
                coverage.finalize(self.pass, &self.finder.sites, &mut self.report);
            }
            is_open
        });
        self.open = open;
        // Keep the spare only if its aggregation has a `merge` (such as a sum), whose state is one number per site.
        // Other states can be too large to keep idle: a median holds every value of its window.
        self.spare = spare.filter(|(output, _)| self.pass.outputs[*output].aggregation.merge.is_some());
    }

    fn skip_windows_of_other_sites(&mut self) {
        while self.pass.windows.get(self.next_window).is_some_and(|window| self.finder.ends(window).is_empty()) {
            self.next_window += 1;
        }
    }

    /// Returns whether the window needs more steps.
    fn advance(&mut self, open: &mut OpenWindow, first_step: usize, inputs: &[Samples], buffers: &mut Buffers) -> bool {
        while let Some((end, later_ends)) = open.ends.split_first() {
            let until = end.step.min(first_step + inputs[0].steps());
            if open.next_step < until {
                let steps = open.next_step - first_step..until - first_step;
                // The array always has two entries, to avoid an allocation. Without a pair, both are the only input.
                let samples = [inputs[0].slice_steps(steps.clone()), inputs[inputs.len() - 1].slice_steps(steps)];
                open.accumulator.update(self.pass, open.next_step, &samples, buffers);
                open.next_step = until;
            }
            if open.next_step < end.step && !open.accumulator.days.as_ref().is_some_and(DayTracker::is_finished) {
                return true;
            }
            self.write_results(open.window, end, &mut open.accumulator, buffers);
            open.ends = later_ends;
        }
        false
    }

    fn write_results(
        &mut self,
        window: &Window,
        end: &WindowEnd,
        accumulator: &mut Accumulator,
        buffers: &mut Buffers,
    ) {
        let slots = self.finder.slots(end);
        if slots.is_empty() {
            return;
        }
        accumulator.flush(buffers);
        let existing = self.years.iter().position(|coverage| coverage.year == window.year);
        let year_index = existing.unwrap_or_else(|| {
            self.years.push(YearCoverage::new(window.year, self.place_indexes.len()));
            self.years.len() - 1
        });
        let coverage = &mut self.years[year_index];
        let output = &self.pass.outputs[window.output];
        let low_coverage_reason = if end.exceeds_data { Missing::BeyondData } else { Missing::Incomplete };
        let Accumulator { state, counts, days, .. } = accumulator;
        // A site has two indexes: one in the block, and one in the state's arrays. They differ for an aggregation of
        // days, whose state holds only the sites that take a result from this window.
        let block_index = |slot: &OutputSlot| (slot.site - self.finder.sites.start) as usize;
        let state_index =
            |slot: &OutputSlot| days.as_ref().map_or(block_index(slot), |days| days.state_index(block_index(slot)));

        let mut low_coverage_rows = 0;
        let mut never_reached_rows = 0;
        let mut has_empty_site = false;
        let results = &mut buffers.results;
        results.clear();
        for slot in slots {
            let index_in_state = state_index(slot);
            let count = counts[index_in_state];
            if count == 0 {
                has_empty_site = true;
                continue;
            }
            coverage.note_value(block_index(slot));
            let row_count = slot.row_count;
            let value_index = end.base + slot.index as usize;
            match (output.aggregation.event, days.as_ref().and_then(|days| days.event_day(index_in_state))) {
                (Some(event), Some(day)) => match event_result(self.pass, window, event, day, count) {
                    Some(result) => output.set(value_index, result),
                    None => low_coverage_rows += slot.row_count as usize,
                },
                _ if count < end.required => low_coverage_rows += slot.row_count as usize,
                (Some(event), None) => {
                    output.set(value_index, event.if_never_reached);
                    never_reached_rows += slot.row_count as usize;
                }
                (None, _) => results.push(SiteResult {
                    state_index: index_in_state,
                    count,
                    row_count,
                    value_index,
                    value: f64::NAN,
                }),
            }
        }
        state.results(results);
        if let (ResultUnits::Day, Some(timeline)) = (output.aggregation.units, self.pass.timeline) {
            let calendar = timeline.calendar;
            for result in results.iter_mut() {
                if result.value.is_nan() {
                    never_reached_rows += result.row_count as usize;
                } else if calendar != calendar.real() {
                    result.value = calendar.recount_in(calendar.real(), window.year, result.value as i64) as f64;
                }
            }
        }
        results.iter().for_each(|result| output.set(result.value_index, result.value));
        output.count_missing(low_coverage_reason, low_coverage_rows);
        output.count_missing(Missing::NeverReached, never_reached_rows);
        // Whether these rows count as missing is known only at the end of the year, when sea can be told from gaps.
        if has_empty_site {
            let rows = coverage.rows_without_value(window.output, low_coverage_reason);
            for slot in slots {
                rows[block_index(slot)] += if counts[state_index(slot)] == 0 { slot.row_count } else { 0 };
            }
        }
    }
}

/// Converts the day of an event from the calendar's count of days to a day of the year. Returns `None` if too few days
/// up to the event have a value. Later gaps do not matter.
fn event_result(pass: &Pass, window: &Window, event: Event, day: i64, days_with_value: u32) -> Option<f64> {
    let timeline = pass.timeline?;
    let required = required_count(window.min_coverage, timeline.expected_day_count(&(window.first_day..day + 1)));
    let real_calendar = timeline.calendar.real();
    let real_day = timeline.calendar.same_date_in(real_calendar, day);
    (days_with_value >= required).then(|| match event.counts_from_result_year {
        true => (real_day - real_calendar.year_start(window.year) + 1) as f64,
        false => real_calendar.day_of_year(real_day).into(),
    })
}
