//! Windows of steps, and the rows that take their results.

use std::ops::Range;
use std::sync::Arc;

use crate::aggregate::FirstDay;
use crate::request::FeatureOperator;

/// A place in the output that takes its value from a site.
#[derive(Clone, Copy, Debug)]
pub struct OutputSlot {
    pub site: u32,
    pub slot: u32,
    /// How many rows show that value.
    pub weight: u32,
}

impl OutputSlot {
    pub fn rows_in(targets: &[Self]) -> usize {
        targets.iter().map(|target| target.weight as usize).sum()
    }

    /// One for each site given, with its position for a slot.
    pub fn each(sites: Vec<u32>) -> Arc<[Self]> {
        in_order_of_site(sites.into_iter().zip(0..).map(|(site, slot)| Self { site, slot, weight: 1 }).collect())
    }
}

/// The order that windows need.
pub fn in_order_of_site(mut targets: Vec<OutputSlot>) -> Arc<[OutputSlot]> {
    targets.sort_unstable_by_key(|target| target.site);
    targets.into()
}

/// Where a window ends for some rows.
pub struct WindowEnd {
    /// The step after the last.
    pub end: usize,
    /// With fewer values than this, the result is missing.
    pub required: u32,
    /// In order of site.
    pub targets: Arc<[OutputSlot]>,
    /// The position of slot 0 in the output.
    pub base: usize,
}

/// A period, or a feature in one year.
pub struct Window {
    pub start: usize,
    pub operator: FeatureOperator,
    pub output: usize,
    /// In order of their ends. There are several if each row has its own last day.
    pub exits: Vec<WindowEnd>,
    pub first_day: FirstDay,
}

impl Window {
    pub fn new(start: usize, operator: FeatureOperator, output: usize, exits: Vec<WindowEnd>) -> Self {
        Self { start, operator, output, exits, first_day: FirstDay { day: 1, year_length: 366 } }
    }

    pub fn starting_on(self, day: u32, year_length: u32) -> Self {
        Self { first_day: FirstDay { day, year_length }, ..self }
    }
}

/// Finds the targets among some sites. The periods of a year share their targets, so it remembers its last answer.
pub struct TargetFinder {
    pub sites: Range<u32>,
    /// The address of the targets that it searched last, and what it found there.
    searched: usize,
    found: Range<usize>,
}

impl TargetFinder {
    pub fn new(sites: Range<u32>) -> Self {
        Self { sites, searched: 0, found: 0..0 }
    }

    pub fn targets<'a>(&mut self, exit: &'a WindowEnd) -> &'a [OutputSlot] {
        let address = exit.targets.as_ptr().addr();
        if self.searched != address {
            let before = |site| exit.targets.partition_point(|target| target.site < site);
            self.searched = address;
            self.found = before(self.sites.start)..before(self.sites.end);
        }
        &exit.targets[self.found.clone()]
    }

    /// The index of the window's last exit that concerns these sites.
    pub fn last_exit(&mut self, window: &Window) -> Option<usize> {
        window.exits.iter().rposition(|exit| !self.targets(exit).is_empty())
    }
}

/// The steps that windows need at some sites, ascending and apart. The windows are in order of their starts.
pub fn steps_needed(windows: &[Window], sites: Range<u32>) -> Vec<Range<usize>> {
    let mut finder = TargetFinder::new(sites);
    let mut ranges: Vec<Range<usize>> = Vec::new();
    for window in windows {
        let Some(end) = finder.last_exit(window).map(|last| window.exits[last].end) else { continue };
        add_range(&mut ranges, window.start..end);
    }
    ranges
}

/// Keeps ranges apart, if they come in order of their starts.
pub fn add_range(ranges: &mut Vec<Range<usize>>, next: Range<usize>) {
    match ranges.last_mut() {
        Some(last) if last.end >= next.start => last.end = last.end.max(next.end),
        _ => ranges.push(next),
    }
}
