//! Reductions over windows of steps. Each site's steps are taken in order of time, so a result does not
//! depend on threads, chunks or files.

mod accumulator;
mod block;

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub use accumulator::Units;
pub use block::{Block, Reduction, SiteTally};

use crate::control::Control;
use crate::error::Result;
use crate::plan::FeatureOperator;

/// A row that takes its value from a site.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Target {
    pub site: u32,
    pub row: u32,
}

/// Where a window ends for some rows.
pub struct Exit {
    /// The step after the last.
    pub end: usize,
    /// With fewer values than this, the result is missing.
    pub required: u32,
    /// In order of site.
    pub targets: Arc<[Target]>,
    /// The position of row 0 in the output.
    pub base: usize,
}

/// A period, or a feature in one year.
pub struct Window {
    pub start: usize,
    pub operator: FeatureOperator,
    pub output: usize,
    /// In order of their ends. There are several if each row has its own last day.
    pub exits: Vec<Exit>,
    /// The day of the year on which it starts, and that year's length.
    first_day: u32,
    year_length: u32,
}

impl Window {
    pub fn new(start: usize, operator: FeatureOperator, output: usize, exits: Vec<Exit>) -> Self {
        Self { start, operator, output, exits, first_day: 1, year_length: 366 }
    }

    pub fn starting_on(self, first_day: u32, year_length: u32) -> Self {
        Self { first_day, year_length, ..self }
    }

    fn day_of_year(&self, days_after_start: u32) -> u32 {
        let day = self.first_day + days_after_start;
        if day > self.year_length { day - self.year_length } else { day }
    }
}

/// Finds the targets among some sites. The periods of a year share their targets, so it remembers its last answer.
pub struct TargetFinder {
    pub sites: Range<u32>,
    last: (usize, Range<usize>),
}

impl TargetFinder {
    pub fn new(sites: Range<u32>) -> Self {
        Self { sites, last: (0, 0..0) }
    }

    pub fn targets<'a>(&mut self, exit: &'a Exit) -> &'a [Target] {
        let address = exit.targets.as_ptr().addr();
        if self.last.0 != address {
            let before = |site| exit.targets.partition_point(|target| target.site < site);
            self.last = (address, before(self.sites.start)..before(self.sites.end));
        }
        &exit.targets[self.last.1.clone()]
    }

    /// The index of the window's last exit that concerns these sites.
    pub fn last_exit(&mut self, window: &Window) -> Option<usize> {
        window.exits.iter().rposition(|exit| !self.targets(exit).is_empty())
    }
}

/// Float64 values that all threads can write to. They start as missing.
pub struct Output(Vec<AtomicU64>);

impl Output {
    pub fn new(length: usize, control: &Control) -> Result<Self> {
        control.workers(length > 1 << 19)?.filled(length, || AtomicU64::new(f64::NAN.to_bits())).map(Self)
    }

    fn set(&self, index: usize, value: f64) {
        self.0[index].store(value.to_bits(), Relaxed);
    }

    /// Reuses the allocation.
    pub fn into_values(self) -> Vec<f64> {
        self.0.into_iter().map(|bits| f64::from_bits(bits.into_inner())).collect()
    }
}
