//! Reads one variable's values for a block of sites from slabs: selects or interpolates the cells, then derives daily
//! values and converts units.

use std::ops::Range;

use ndarray::{Array2, ArrayView2};

use super::plan::{Footprints, Pass, PassInput};
use super::samples::{Samples, row_of};
use super::schedule::needed_span;
use super::sites::Sites;
use super::slabs::{Slab, SlabTile};
use crate::derive::Deriver;
use crate::request::Accumulation;

/// This many steps of a block stay in a core's cache.
const STEPS_AT_ONCE: usize = 32;

pub struct Feed<'a> {
    input: &'a PassInput<'a>,
    /// For each site of the block, the index of its place in the input's footprints.
    place_indexes: &'a [u32],
    /// The cell of each site, or its four cells.
    cells: &'a [u32],
    /// The group of each of a site's cells, which is the same for all sites of the block.
    groups: Vec<u32>,
    /// Whether the sites are consecutive cells, so that a slab's values need no copy.
    is_contiguous: bool,
    /// The stored steps that the block may need, and the first that has not been taken yet.
    needed: &'a [Range<usize>],
    next_step: usize,
    deriver: Deriver,
    /// The latest result of [`Self::row`] that is not a part of a slab, and its derived step.
    row: Vec<f64>,
    row_step: Option<usize>,
}

impl<'a> Feed<'a> {
    /// `sites` count from the first site of `band`.
    pub fn new(pass: &'a Pass, input: usize, band: &'a Sites, sites: Range<usize>, needed: &'a [Range<usize>]) -> Self {
        let groups = Vec::from_iter(band.cells[input].groups_of(sites.start));
        let cells = band.cells[input].of(sites.clone());
        Self {
            input: &pass.inputs[input],
            place_indexes: &band.place_of_site[sites],
            is_contiguous: groups.len() == 1 && cells.is_sorted_by(|a, b| a + 1 == *b),
            cells,
            groups,
            needed,
            next_step: 0,
            deriver: Deriver::default(),
            row: Vec::new(),
            row_step: None,
        }
    }

    /// Whether the slab has any step of the block's cells.
    pub fn is_in(&self, slab: &Slab) -> bool {
        !slab[self.groups[0] as usize].is_empty()
    }

    /// Consumes the stored steps in `wanted` that are in the slab and have not been consumed yet.
    /// Calls `emit` for each range of derived steps that they complete, with the index of its first step.
    pub fn take(&mut self, slab: &Slab, wanted: Range<usize>, mut emit: impl FnMut(usize, Samples)) {
        let derived = self.input.derived;
        let start = wanted.start.max(self.next_step);
        let tiles = &slab[self.groups[0] as usize];
        for tile in &tiles[tiles.partition_point(|tile| tile.steps().end <= start)..] {
            if tile.first_step >= wanted.end {
                break;
            }
            let in_tile = start.max(tile.first_step)..wanted.end.min(tile.steps().end);
            let Some(steps) = needed_span(self.needed, &in_tile) else { continue };
            self.next_step = steps.end;
            if self.is_contiguous {
                match self.view(tile, steps.clone()) {
                    Samples::Working(values) => {
                        self.deriver
                            .push(derived, steps.start, values, |step, values| emit(step, Samples::Working(values)));
                    }
                    packed => emit(steps.start, packed),
                }
            } else {
                for first in steps.clone().step_by(STEPS_AT_ONCE) {
                    self.combine_cells(slab, tile.segment, first..steps.end.min(first + STEPS_AT_ONCE), &mut emit);
                }
            }
        }
    }

    /// Returns the values of one derived step, or `None` if the slab ends before that step is complete.
    pub fn row<'b>(&'b mut self, slab: &'b Slab, step: usize) -> Option<Samples<'b>> {
        if self.is_contiguous && self.input.derived.is_identity() {
            return tile_with(slab, self.groups[0], step).map(|tile| self.view(tile, step..step + 1).reborrow());
        }
        let mut row = std::mem::take(&mut self.row);
        let mut row_step = self.row_step;
        row.resize(self.place_indexes.len(), 0.0);
        self.take(slab, self.input.derived.stored_steps_of(step), |emitted, samples| {
            samples.at_step(0).unpack(0..row.len(), &mut row);
            row_step = Some(emitted);
        });
        (self.row, self.row_step) = (row, row_step);
        (row_step == Some(step)).then(|| Samples::of_one_step(&self.row))
    }

    /// The block's part of a tile, without a copy. The sites must be contiguous.
    fn view<'b>(&self, tile: &SlabTile<'b>, steps: Range<usize>) -> Samples<'b> {
        let first = self.cells[0] as usize - tile.first_cell;
        let steps = steps.start - tile.first_step..steps.end - tile.first_step;
        tile.samples.slice_steps(steps).slice_sites(first..first + self.cells.len())
    }

    /// Gathers the sites' cells, applies any weights, and emits the derived steps. `steps` must lie in one
    /// tile of each group.
    fn combine_cells(
        &mut self,
        slab: &Slab,
        segment: usize,
        steps: Range<usize>,
        emit: &mut impl FnMut(usize, Samples),
    ) {
        let PassInput { series, derived, grid_of_segment, footprints } = *self.input;
        let mut values = Array2::zeros((steps.len(), self.cells.len()));
        for (corner, &group) in self.groups.iter().enumerate() {
            let Some(tile) = tile_with(slab, group, steps.start) else { unreachable!("the slab holds whole steps") };
            for (step, mut into) in steps.clone().zip(values.rows_mut()) {
                let row = tile.samples.at_step(step - tile.first_step);
                for index in (corner..self.cells.len()).step_by(self.groups.len()) {
                    into[index] = row.get(self.cells[index] as usize - tile.first_cell);
                }
            }
        }
        let mut emit = |step: usize, values: ArrayView2<f64>| emit(step, Samples::Working(values));
        let Footprints::Weights(by_grid) = footprints else {
            return self.deriver.push(derived, steps.start, values.view(), emit);
        };
        let weights = &by_grid[grid_of_segment[segment]];
        let interpolate = |cells: ArrayView2<f64>, units_per_kelvin: f64| {
            let mut weighted = Array2::zeros((cells.nrows(), self.place_indexes.len()));
            for (step, mut into) in weighted.rows_mut().into_iter().enumerate() {
                for ((value, &place), &corners) in
                    into.iter_mut().zip(self.place_indexes).zip(row_of(cells, step).as_chunks().0)
                {
                    *value = weights[place as usize].value(corners, units_per_kelvin);
                }
            }
            weighted
        };
        if derived.derivation.accumulation.is_some_and(Accumulation::is_running_total) {
            // Derive days first: the difference of two running totals is meaningless if a cell is missing from one of
            // them.
            self.deriver
                .push(derived, steps.start, values.view(), |day, cells| emit(day, interpolate(cells, 0.0).view()));
        } else {
            let weighted = interpolate(values.view(), derived.units_per_kelvin(series).unwrap_or(0.0));
            self.deriver.push(derived, steps.start, weighted.view(), emit);
        }
    }
}

fn tile_with<'a, 'b>(slab: &'a Slab<'b>, group: u32, step: usize) -> Option<&'a SlabTile<'b>> {
    let tiles = &slab[group as usize];
    tiles.get(tiles.partition_point(|tile| tile.steps().end <= step)).filter(|tile| tile.first_step <= step)
}
