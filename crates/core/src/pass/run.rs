//! The one pass over a series. It goes slab by slab: all threads gather a slab's chunks, then all reduce it.
//! Memory is one slab and the open windows, however long the files are.

use std::collections::BTreeMap;
use std::ops::Range;

use ndarray::{ArrayView2, Axis, Slice};
use springtime_runtime::{ExecutionTier, Instructions, JobContext, Result, Workers};

use super::bands::Sampling;
use super::blended::run_blended;
use super::block::{Block, Findings, Reduction, blocks_of};
use super::decode::WorkingUnits;
use super::output::Output;
use super::packed::Packed;
use super::partial::MOST_STEPS;
use super::schedule::Schedule;
use super::slabs::{Gather, Gathered, SlabReader};
use super::window::{Window, steps_needed};
use crate::aggregate::declare;
use crate::cf::Series;
use crate::derive::Derived;

/// What operators that keep their values may hold at once. A month of all Europe as float32 fits.
const HELD_BYTES: usize = 44 << 20;

/// Reduces `windows` at some sites into `outputs`.
pub fn run_pass(
    series: &Series,
    derived: &Derived,
    sampling: &Sampling,
    mut windows: Vec<Window>,
    outputs: &[Output],
    context: &JobContext,
) -> Result<Findings> {
    if windows.len() > 1000 {
        context.require(ExecutionTier::Light)?;
    }
    windows.sort_by_key(|window| window.start);
    let unpacked = Reduction { windows: &windows, outputs, derived, units: derived.working, packed: None };
    let sites = match sampling {
        Sampling::Cells(sites) => sites,
        Sampling::Blends(blends) => {
            // Weights make values that are neither whole nor float32.
            let units = WorkingUnits { whole: false, single: false, fits_f32: false, ..derived.working };
            return run_blended(series, blends, &Reduction { units, ..unpacked }, most_sites(&windows, units), context);
        }
    };
    let may_stay_packed = context.instructions() != Instructions::Floats && all_merge(&windows, derived);
    let packed = Packed::of(series, derived.stored).filter(|_| may_stay_packed);
    let reduction = Reduction { packed, ..unpacked };
    let schedule =
        |band| Schedule::new(series, sites, band, |sites| derived.stored_steps(steps_needed(&windows, sites)));
    let schedules: Vec<_> = bands(sites.count(), most_sites(&windows, derived.working)).map(schedule).collect();
    match reduction.packed {
        Some(packed) => run(&schedules, packed, context, |block, first_step, values| {
            block.consume_packed(&reduction, first_step, values, context.instructions() == Instructions::Widest);
        }),
        None => run(&schedules, derived.stored, context, |block, first_step, values| {
            block.consume(&reduction, first_step, values)
        }),
    }
}

/// Whether steps can stay packed until a window ends.
fn all_merge(windows: &[Window], derived: &Derived) -> bool {
    let is_short = |window: &Window| window.exits.last().is_none_or(|exit| exit.end - window.start <= MOST_STEPS);
    let mut alike = windows.chunk_by(|a, b| a.operator == b.operator);
    derived.changes_nothing()
        && windows.iter().all(is_short)
        && alike.all(|same| declare(same[0].operator).merge.is_some())
}

/// Gives `consume` each block with its part of every tile, and the step at which that starts.
fn run<G: Gather>(
    schedules: &[Schedule],
    form: G,
    context: &JobContext,
    consume: impl Fn(&mut Block, usize, ArrayView2<G::Value>) + Sync,
) -> Result<Findings> {
    let mut reader = SlabReader::new(schedules, form, context)?;
    let mut tallies = Vec::new();
    for schedule in schedules {
        let mut blocks: Vec<Vec<Block>> = schedule.groups.iter().map(|group| blocks_of(&group.sites)).collect();
        reader.read(schedule, |slab, workers| reduce(&slab.by_group, &mut blocks, &consume, workers))?;
        tallies.extend(blocks.into_iter().flatten().flat_map(|block| block.tallies));
    }
    Ok(Findings { sites: tallies, unwritten_chunks: reader.unwritten_chunks })
}

/// A median holds its whole window, so long ones over many sites take several rounds.
fn most_sites(windows: &[Window], units: WorkingUnits) -> usize {
    let mut longest: BTreeMap<usize, usize> = BTreeMap::new();
    for window in windows.iter().filter(|window| declare(window.operator).holds_values) {
        let steps = longest.entry(window.output).or_default();
        *steps = (*steps).max(window.exits.last().map_or(0, |exit| exit.end - window.start));
    }
    let values = HELD_BYTES / if units.fits_f32 { 4 } else { 8 };
    values.checked_div(longest.values().sum()).unwrap_or(u32::MAX as usize).max(1)
}

fn bands(count: u32, width: usize) -> impl Iterator<Item = Range<u32>> {
    (0..count).step_by(width).map(move |first| first..count.min(first.saturating_add(width as u32)))
}

/// `slab` and `blocks` both have an entry for each group of sites.
fn reduce<T: Sync>(
    slab: &[Vec<Gathered<T>>],
    blocks: &mut [Vec<Block>],
    consume: &(impl Fn(&mut Block, usize, ArrayView2<T>) + Sync),
    workers: &Workers,
) -> Result<()> {
    let mut items = Vec::new();
    for (blocks, tiles) in blocks.iter_mut().zip(slab).filter(|(_, tiles)| !tiles.is_empty()) {
        items.extend(blocks.iter_mut().map(|block| (block, tiles)));
    }
    workers.map(items, |(block, tiles)| {
        for Gathered { first_step, first_site, values } in tiles {
            let columns = block.sites().start - first_site..block.sites().end - first_site;
            consume(block, *first_step, values.slice_axis(Axis(1), Slice::from(columns)));
        }
        Ok(())
    })?;
    Ok(())
}
