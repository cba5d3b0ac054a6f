//! The pass for sites that are blends of cells. Their cells may lie in several chunks, so each slab has whole steps.

use std::ops::Range;

use ndarray::Array2;
use springtime_runtime::{JobContext, Result};

use super::bands::{Band, Blends};
use super::block::{Block, Findings, Reduction, blocks_of};
use super::schedule::{Schedule, hull};
use super::slabs::{Gathered, Slab, SlabReader};
use super::window::{add_range, steps_needed};
use crate::cf::Series;
use crate::derive::Deriver;
use crate::request::Accumulation;

/// So many steps of a block stay in a core's cache.
const STEPS_AT_ONCE: usize = 32;

type Steps = Vec<Range<usize>>;

pub fn run_blended(
    series: &Series,
    blends: &Blends,
    reduction: &Reduction,
    most_sites: usize,
    context: &JobContext,
) -> Result<Findings> {
    let bands = blends.bands(series, most_sites);
    let of_run =
        |(sites, _): &(Range<u32>, _)| reduction.derived.stored_steps(steps_needed(reduction.windows, sites.clone()));
    let needed = Vec::from_iter(bands.iter().map(|band| Vec::from_iter(band.runs.iter().map(of_run))));
    let schedules = Vec::from_iter(bands.iter().zip(&needed).map(|(band, needed)| schedule(series, band, needed)));
    let mut reader = SlabReader::new(&schedules, reduction.derived.stored, context)?;
    reader.keeps_steps_whole = true;
    let kelvin = reduction.derived.kelvin(series).unwrap_or(0.0);
    let mut tallies = Vec::new();
    for ((band, needed), schedule) in bands.iter().zip(&needed).zip(&schedules) {
        let runs = band.runs.iter().zip(needed);
        let mut blocks = Vec::from_iter(runs.flat_map(|((sites, groups), needed)| {
            blocks_of(sites).into_iter().map(move |block| Blender {
                block,
                blends,
                band,
                groups: *groups,
                needed,
                kelvin,
                totals: Deriver::default(),
            })
        }));
        reader.read(schedule, |slab, workers| {
            let blend = |blender: &mut Blender| {
                blender.consume(reduction, slab);
                Ok(())
            };
            workers.map(blocks.iter_mut().collect(), blend).map(drop)
        })?;
        tallies.extend(blocks.into_iter().flat_map(|blender| blender.block.tallies));
    }
    Ok(Findings { sites: tallies, unwritten_chunks: reader.unwritten_chunks })
}

/// A group of cells is read whenever a site that has one of them is needed. `needed` is for each of the band's runs.
fn schedule<'a>(series: &'a Series, band: &'a Band, needed: &[Steps]) -> Schedule<'a> {
    let mut of_group = vec![Steps::new(); band.cells.groups.len()];
    for ((_, groups), steps) in band.runs.iter().zip(needed) {
        groups.iter().for_each(|&group| of_group[group as usize].extend_from_slice(steps));
    }
    Schedule::new(series, &band.cells, 0..band.cells.count(), |cells| {
        let groups = band.cells.group_of(cells.start) as usize..band.cells.group_of(cells.end) as usize;
        let (mut all, mut apart) = (of_group[groups].concat(), Steps::new());
        all.sort_unstable_by_key(|steps| steps.start);
        all.into_iter().for_each(|steps| add_range(&mut apart, steps));
        apart
    })
}

struct Blender<'a> {
    block: Block,
    blends: &'a Blends<'a>,
    band: &'a Band,
    /// Those of the four cells of its sites.
    groups: [u32; 4],
    needed: &'a Steps,
    /// In working units.
    kelvin: f64,
    /// Makes days of running totals, for each of the four cells of each site.
    totals: Deriver,
}

impl Blender<'_> {
    fn consume(&mut self, reduction: &Reduction, slab: &Slab<f64>) {
        for (span, segment) in &slab.spans {
            let Some(steps) = hull(self.needed, span) else { continue };
            let tiles = self.groups.map(|group| {
                let tiles = &slab.by_group[group as usize];
                &tiles[tiles.partition_point(|tile| tile.first_step <= steps.start) - 1]
            });
            for first in steps.clone().step_by(STEPS_AT_ONCE) {
                let steps = first..steps.end.min(first + STEPS_AT_ONCE);
                if reduction.derived.asked.accumulation == Some(Accumulation::SinceMidnight) {
                    self.blend_days(reduction, tiles, steps, *segment);
                } else {
                    let values = self.blend(tiles, steps, *segment);
                    self.block.consume(reduction, first, values.view());
                }
            }
        }
    }

    fn corners(&self, tiles: [&Gathered<f64>; 4], step: usize, site: usize) -> [f64; 4] {
        let cells = self.band.corners[site - self.band.first_site as usize];
        std::array::from_fn(|corner| {
            let Gathered { first_step, first_site, values } = tiles[corner];
            values[[step - first_step, cells[corner] as usize - first_site]]
        })
    }

    fn blend(&self, tiles: [&Gathered<f64>; 4], steps: Range<usize>, segment: usize) -> Array2<f64> {
        let sites = self.block.sites();
        Array2::from_shape_fn((steps.len(), sites.len()), |(row, column)| {
            let site = sites.start + column;
            self.blends.of(segment, site).value(self.corners(tiles, steps.start + row, site), self.kelvin)
        })
    }

    /// Days come before weights here: a difference of two totals means nothing if one of them lacks a cell.
    fn blend_days(&mut self, reduction: &Reduction, tiles: [&Gathered<f64>; 4], steps: Range<usize>, segment: usize) {
        let sites = self.block.sites();
        let totals = Array2::from_shape_fn((steps.len(), 4 * sites.len()), |(row, column)| {
            self.corners(tiles, steps.start + row, sites.start + column / 4)[column % 4]
        });
        self.totals.push(reduction.derived, steps.start, totals.view(), |day, cells| {
            let values = Array2::from_shape_fn((1, sites.len()), |(_, column)| {
                let corners = std::array::from_fn(|corner| cells[[0, 4 * column + corner]]);
                self.blends.of(segment, sites.start + column).value(corners, 0.0)
            });
            self.block.consume_derived(reduction, day, values.view());
        });
    }
}
