//! Runs all windows over a block of neighbouring sites, as their steps arrive.

use std::ops::Range;

use ndarray::{ArrayView2, Axis, Slice};

use super::accumulator::Accumulator;
use super::decode::WorkingUnits;
use super::output::Output;
use super::packed::Packed;
use super::window::{TargetFinder, Window};
use crate::aggregate::Setup;
use crate::derive::{Derived, Deriver};

/// The running state of this many sites stays in a core's cache.
const BLOCK_SITES: u32 = 1024;

/// What all blocks of a pass share.
pub struct Reduction<'a> {
    /// In order of their starts.
    pub windows: &'a [Window],
    pub outputs: &'a [Output],
    pub derived: &'a Derived,
    /// Those of the values that operators see.
    pub units: WorkingUnits,
    /// Set if the steps come as they are stored.
    pub packed: Option<Packed>,
}

/// What the windows found at one site.
#[derive(Clone, Copy, Default)]
pub struct SiteTally {
    pub has_value: bool,
    /// The results that are missing for lack of values.
    pub short: u32,
}

impl SiteTally {
    pub fn is_empty(self) -> bool {
        !self.has_value && self.short > 0
    }
}

#[derive(Default)]
pub struct Findings {
    pub sites: Vec<SiteTally>,
    pub unwritten_chunks: usize,
}

struct OpenWindow {
    index: usize,
    next_step: usize,
    /// The exits still to come that concern this block.
    exits: Range<usize>,
    accumulator: Accumulator,
}

pub struct Block {
    finder: TargetFinder,
    deriver: Deriver,
    next_window: usize,
    open: Vec<OpenWindow>,
    pub tallies: Vec<SiteTally>,
}

pub fn blocks_of(sites: &Range<u32>) -> Vec<Block> {
    let starts = sites.clone().step_by(BLOCK_SITES as usize);
    starts.map(|first| Block::new(first..sites.end.min(first + BLOCK_SITES))).collect()
}

impl Block {
    fn new(sites: Range<u32>) -> Self {
        let tallies = vec![SiteTally::default(); sites.len()];
        Self {
            finder: TargetFinder::new(sites),
            deriver: Deriver::default(),
            next_window: 0,
            open: Vec::new(),
            tallies,
        }
    }

    pub fn sites(&self) -> Range<usize> {
        self.finder.sites.start as usize..self.finder.sites.end as usize
    }

    /// `values` has a row for each of the files' steps from `first_step` on, and a column for each site of the block.
    /// Calls come in order of time, and leave out no step that a window of the block needs.
    pub fn consume(&mut self, reduction: &Reduction, first_step: usize, values: ArrayView2<f64>) {
        let mut deriver = std::mem::take(&mut self.deriver);
        deriver
            .push(reduction.derived, first_step, values, |step, values| self.consume_derived(reduction, step, values));
        self.deriver = deriver;
    }

    /// As [`Self::consume`], for steps that have their days and units already.
    pub fn consume_derived(&mut self, reduction: &Reduction, first_step: usize, values: ArrayView2<f64>) {
        self.take_in(reduction, first_step, values, Accumulator::take_in);
    }

    /// As [`Self::consume`], for [`Reduction::packed`] steps.
    pub fn consume_packed(&mut self, reduction: &Reduction, first_step: usize, values: ArrayView2<i16>, vectors: bool) {
        self.take_in(reduction, first_step, values, |accumulator, steps| accumulator.take_in_packed(steps, vectors));
    }

    fn take_in<T>(
        &mut self,
        reduction: &Reduction,
        first_step: usize,
        values: ArrayView2<T>,
        feed: impl Fn(&mut Accumulator, ArrayView2<T>) + Copy,
    ) {
        let mut open = std::mem::take(&mut self.open);
        open.retain_mut(|window| self.advance(window, reduction, first_step, values, feed));
        while let Some(window) = reduction.windows.get(self.next_window)
            && window.start < first_step + values.nrows()
        {
            if let Some(last) = self.finder.last_exit(window) {
                let setup = Setup {
                    sites: self.tallies.len(),
                    steps: window.exits[last].end - window.start,
                    units: reduction.units,
                    steps_per_day: reduction.derived.steps_per_day().unwrap_or(1),
                    first_day: window.first_day,
                };
                let accumulator = Accumulator::new(window.operator, setup, reduction.packed);
                let mut window =
                    OpenWindow { index: self.next_window, next_step: window.start, exits: 0..last + 1, accumulator };
                if self.advance(&mut window, reduction, first_step, values, feed) {
                    open.push(window);
                }
            }
            self.next_window += 1;
        }
        self.open = open;
    }

    /// Returns whether the window needs more steps.
    fn advance<T>(
        &mut self,
        open: &mut OpenWindow,
        reduction: &Reduction,
        first_step: usize,
        values: ArrayView2<T>,
        feed: impl Fn(&mut Accumulator, ArrayView2<T>),
    ) -> bool {
        let window = &reduction.windows[open.index];
        for exit in &window.exits[open.exits.clone()] {
            let until = exit.end.min(first_step + values.nrows());
            if open.next_step < until {
                let steps = Slice::from(open.next_step - first_step..until - first_step);
                feed(&mut open.accumulator, values.slice_axis(Axis(0), steps));
                open.next_step = until;
            }
            if open.next_step < exit.end {
                return true;
            }
            open.accumulator.settle();
            let (output, first_site) = (&reduction.outputs[window.output], self.finder.sites.start);
            for target in self.finder.targets(exit) {
                let site = (target.site - first_site) as usize;
                let (count, tally) = (open.accumulator.count(site), &mut self.tallies[site]);
                tally.has_value |= count > 0;
                if count >= exit.required || open.accumulator.is_settled(site) {
                    output.set(exit.base + target.slot as usize, open.accumulator.finish(site));
                } else {
                    tally.short += target.weight;
                }
            }
            open.exits.start += 1;
        }
        false
    }
}
