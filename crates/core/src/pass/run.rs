//! Runs a pass. All threads read a slab's chunks, and then all feed the slab to the blocks of sites.
//! Memory is one slab of each input and the open windows, however long the files are.

use std::collections::BTreeMap;
use std::ops::Range;

use springtime_runtime::{ExecutionTier, Result};

use super::block::Block;
use super::buffers::Buffers;
use super::coverage::PassReport;
use super::feed::Feed;
use super::plan::Pass;
use super::schedule::Schedule;
use super::sites::{SiteCells, Sites, needs_whole_steps};
use super::slabs::{ReadSettings, Slab, SlabReader};
use super::window::steps_needed;

/// The running state of this many sites stays in a core's cache.
const BLOCK_SITES: usize = 1024;
/// The memory limit for aggregations that keep all their values. A month of all Europe as float32 fits.
const MAX_BUFFER_BYTES: usize = 44 << 20;

/// Ascending, disjoint ranges of steps.
type StepRanges = Vec<Range<usize>>;

/// The chunks to read for one band of sites.
struct BandPlan<'a> {
    sites: &'a Sites,
    /// The runs of sites that share their chunks, each with the stored steps that it needs of each input.
    runs: Vec<(Range<usize>, Vec<StepRanges>)>,
    /// The schedule of each input.
    schedules: Vec<Schedule<'a>>,
}

/// Where a block stopped, and which inputs must have a new slab before it can go on.
#[derive(Clone, Copy)]
struct Stop {
    step: usize,
    needs_slab: [bool; 2],
}

impl Pass<'_> {
    /// Fills the outputs. `sites` must have been made from the same inputs.
    pub fn run(mut self, sites: &Sites) -> Result<PassReport> {
        // So many windows would hold up the caller's thread, even if all chunks are cached.
        if self.windows.len() > 1000 {
            self.context.require_tier(ExecutionTier::Light)?;
        }
        self.windows.sort_by_key(|window| window.start);
        let bands = sites.bands(self.inputs, self.max_sites());
        let bands = Vec::from_iter(
            bands.as_deref().unwrap_or(std::slice::from_ref(sites)).iter().map(|band| self.plan_band(band)),
        );
        let schedules = Vec::from_iter(bands.iter().flat_map(|band| &band.schedules));
        let settings = ReadSettings::new(&schedules, needs_whole_steps(self.inputs), self.context)?;
        let mut report = PassReport::default();
        bands.iter().try_for_each(|band| self.run_band(band, &settings, &mut report))?;
        Ok(report)
    }

    /// The largest number of sites in a band. A median keeps its whole window, so long windows allow fewer sites.
    fn max_sites(&self) -> usize {
        let mut longest = vec![0; self.outputs.len()];
        for window in self.windows.iter().filter(|window| self.outputs[window.output].aggregation.holds_values) {
            let steps = window.ends.last().map_or(0, |end| end.step - window.start);
            longest[window.output] = longest[window.output].max(steps);
        }
        let values = MAX_BUFFER_BYTES / if self.units(0).fits_f32 { 4 } else { 8 };
        values.checked_div(longest.iter().sum()).unwrap_or(usize::MAX).max(1)
    }

    fn plan_band<'a>(&'a self, sites: &'a Sites) -> BandPlan<'a> {
        let with_steps = |run: Range<usize>| {
            let steps = steps_needed(&self.windows, sites.numbers(&run));
            (run, Vec::from_iter((0..self.inputs.len()).map(|input| self.stored_steps(input, &steps))))
        };
        let runs = Vec::from_iter(sites.runs().into_iter().map(with_steps));
        let schedule = |(input, cells): (usize, &'a SiteCells)| {
            let mut needed_by_group = vec![Vec::new(); cells.layout.groups.len()];
            for (run, steps) in &runs {
                cells
                    .groups_of(run.start)
                    .for_each(|group| needed_by_group[group as usize].extend_from_slice(&steps[input]));
            }
            Schedule::new(self.inputs[input].series, &cells.layout, needed_by_group)
        };
        let schedules = sites.cells.iter().enumerate().map(schedule).collect();
        BandPlan { sites, runs, schedules }
    }

    fn run_band(&self, band: &BandPlan, settings: &ReadSettings, report: &mut PassReport) -> Result<()> {
        let last_window_of_year =
            BTreeMap::from_iter(self.windows.iter().enumerate().map(|(index, window)| (window.year, index)));
        let packed = Vec::from_iter((0..self.inputs.len()).map(|input| self.packed(input)));
        let mut blocks = Vec::new();
        for (run, steps) in &band.runs {
            for first in run.clone().step_by(BLOCK_SITES) {
                let sites = first..run.end.min(first + BLOCK_SITES);
                let feed = |input: usize| Feed::new(self, input, band.sites, sites.clone(), &steps[input]);
                let feeds = Vec::from_iter((0..self.inputs.len()).map(feed));
                let place_indexes = &band.sites.place_of_site[sites.clone()];
                blocks.push((
                    Block::new(self, &last_window_of_year, band.sites.numbers(&sites), place_indexes, packed[0]),
                    feeds,
                ));
            }
        }
        let reader = |(input, schedule): (usize, _)| {
            SlabReader::new(settings, schedule, self.inputs[input].derived.decoded_units, packed[input])
        };
        let mut readers = Vec::from_iter(band.schedules.iter().enumerate().map(reader));

        let first_stop = |blocks: &[(Block, Vec<Feed>)]| {
            let step = blocks.iter().filter_map(|(block, _)| block.next_step()).min()?;
            Some(Stop { step, needs_slab: [true; 2] })
        };
        let mut earliest = first_stop(&blocks);
        while let Some(Stop { step, needs_slab }) = earliest {
            for (input, reader) in readers.iter_mut().enumerate().filter(|(input, _)| needs_slab[*input]) {
                // No block needs earlier steps, which skips the rest of a year once all its events have happened.
                let derived_step = self.derived_steps(input, step..step + 1).start;
                reader.skip_to(self.inputs[input].derived.stored_steps_of(derived_step).start)?;
                reader.read_next()?;
            }
            let slabs = readers.iter().map(SlabReader::slab).collect::<Result<Vec<_>>>()?;
            let has_work = |(block, feeds): &&mut (Block, Vec<Feed>)| {
                block.next_step().is_some() && (feeds.len() > 1 || feeds[0].is_in(&slabs[0]))
            };
            let work = blocks.iter_mut().filter(has_work).collect();
            let stops = settings.workers.map(work, |(block, feeds)| Ok(self.feed_block(block, feeds, &slabs)))?;
            earliest = match readers.len() {
                1 => first_stop(&blocks),
                _ => stops.into_iter().flatten().min_by_key(|stop| stop.step),
            };
        }

        for (input, reader) in readers.iter_mut().enumerate() {
            // Skipping the remaining chunks counts them as done, and finds those that were never written.
            reader.skip_to(usize::MAX)?;
            report.has_unwritten_chunks[input] |= reader.has_unwritten_chunks;
        }
        for (block, _) in &mut blocks {
            for (check, of_block) in report.spot_checks.iter_mut().zip(&block.report.spot_checks) {
                check.merge(of_block);
            }
            report.empty_sites.append(&mut block.report.empty_sites);
            block
                .report
                .years
                .iter()
                .for_each(|(&year, has_value)| *report.years.entry(year).or_default() |= has_value);
        }
        Ok(())
    }

    /// Feeds a block all its steps that are in the slabs. For a pair of variables, returns where it had to stop.
    fn feed_block(&self, block: &mut Block, feeds: &mut [Feed], slabs: &[Slab]) -> Option<Stop> {
        let buffers = &mut Buffers::default();
        let [minima, maxima] = feeds else {
            feeds[0]
                .take(&slabs[0], 0..usize::MAX, |first_step, samples| block.update(first_step, &[samples], buffers));
            return None;
        };
        loop {
            let step = block.next_step()?;
            let derived_step = |input| self.derived_steps(input, step..step + 1).start;
            match [minima.row(&slabs[0], derived_step(0)), maxima.row(&slabs[1], derived_step(1))] {
                [Some(low), Some(high)] => block.update(step, &[low, high], buffers),
                rows => return Some(Stop { step, needs_slab: rows.map(|row| row.is_none()) }),
            }
        }
    }
}
