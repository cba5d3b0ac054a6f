//! Windows of steps, and the slots that say where their results go in an output (a column of results).

use std::ops::Range;
use std::sync::Arc;

use crate::derive::merge_ranges;

/// One value of an output, and the site that it is computed at.
#[derive(Clone, Copy, Debug)]
pub struct OutputSlot {
    /// The number of the site in the whole pass.
    pub site: u32,
    /// The index among the output's values, counted from [`WindowEnd::base`].
    pub index: u32,
    /// How many rows show the value.
    pub row_count: u32,
}

impl OutputSlot {
    pub fn total_rows(slots: &[Self]) -> usize {
        slots.iter().map(|slot| slot.row_count as usize).sum()
    }

    /// Slots for pairs of a site and an index, each shown by one row.
    pub fn each(sites_and_indexes: impl Iterator<Item = (u32, u32)>) -> Arc<[Self]> {
        Self::sorted(sites_and_indexes.map(|(site, index)| Self { site, index, row_count: 1 }).collect())
    }

    /// Sorts slots by site, as [`WindowEnd::slots`] requires.
    pub fn sorted(mut slots: Vec<Self>) -> Arc<[Self]> {
        slots.sort_unstable_by_key(|slot| slot.site);
        slots.into()
    }
}

/// A step at which a window stops for some rows, which then take the window's result so far.
pub struct WindowEnd {
    /// The step after the last.
    pub step: usize,
    /// With fewer values than this, the result is missing. An aggregation of days counts days.
    pub required: u32,
    /// Whether part of the window is missing from the time axis.
    pub exceeds_data: bool,
    /// The slots that take the result, sorted by site.
    pub slots: Arc<[OutputSlot]>,
    /// The offset among the output's values that is added to each slot's index.
    pub base: usize,
}

/// A period, or a feature in one year.
pub struct Window {
    /// The index in `Pass::outputs` of the column that takes the window's results.
    pub output: usize,
    /// The year of the rows that take its results.
    pub year: i32,
    /// The window's first step.
    pub start: usize,
    /// The ends, in order of their steps. There are several if the last day differs between rows.
    pub ends: Vec<WindowEnd>,
    /// The window's first day, in the calendar's count of days, and the fraction of days that must be present. Only an
    /// event uses these, because its coverage is checked up to the day on which it happens.
    pub first_day: i64,
    pub min_coverage: f64,
}

impl Window {
    /// A window with one end, for an aggregation without an event.
    pub fn new(
        output: usize,
        year: i32,
        steps: Range<usize>,
        required: u32,
        slots: &Arc<[OutputSlot]>,
        base: usize,
    ) -> Self {
        let end = WindowEnd { step: steps.end, required, exceeds_data: false, slots: slots.clone(), base };
        Self { output, year, start: steps.start, ends: vec![end], first_day: 0, min_coverage: 1.0 }
    }
}

/// How many of `expected` values must be present. It is at least one.
pub fn required_count(min_coverage: f64, expected: i64) -> u32 {
    // The tolerance absorbs rounding errors in the product, so that 0.7 of 10 steps is 7.
    (min_coverage * expected as f64 - 1e-9).ceil().max(1.0) as u32
}

/// Finds the slots of a range of sites. It remembers its last search, because the periods of a year share their slots.
pub struct SlotFinder {
    pub sites: Range<u32>,
    /// The address of the slots that were searched last, and the range that was found in them.
    searched_address: usize,
    found: Range<usize>,
}

impl SlotFinder {
    pub fn new(sites: Range<u32>) -> Self {
        Self { sites, searched_address: 0, found: 0..0 }
    }

    pub fn slots<'a>(&mut self, end: &'a WindowEnd) -> &'a [OutputSlot] {
        let address = end.slots.as_ptr().addr();
        if self.searched_address != address {
            let before = |site| end.slots.partition_point(|slot| slot.site < site);
            self.searched_address = address;
            self.found = before(self.sites.start)..before(self.sites.end);
        }
        &end.slots[self.found.clone()]
    }

    /// The window's ends, up to the last one that has a slot among these sites.
    pub fn ends<'a>(&mut self, window: &'a Window) -> &'a [WindowEnd] {
        let last = window.ends.iter().rposition(|end| !self.slots(end).is_empty());
        &window.ends[..last.map_or(0, |last| last + 1)]
    }
}

/// The steps that windows need at some sites, as ascending, disjoint ranges. The windows are in order of their starts.
pub fn steps_needed(windows: &[Window], sites: Range<u32>) -> Vec<Range<usize>> {
    let mut finder = SlotFinder::new(sites);
    merge_ranges(windows.iter().filter_map(|window| Some(window.start..finder.ends(window).last()?.step)))
}
