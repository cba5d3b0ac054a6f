//! Chooses the file to read each step from: an extract that has all requested cells, or else the original.

use std::cell::LazyCell;
use std::ops::Range;

use crate::cf::{Hyperslab, Series};
use crate::grid::Cell;

/// Consecutive steps of one segment that are read from one hyperslab, which is the original or one of its extracts.
pub struct TimeSlice {
    pub segment: usize,
    hyperslab: usize,
    /// The indexes of the steps in the series.
    pub steps: Range<usize>,
    /// The index of the first step in the hyperslab.
    first_in_hyperslab: usize,
}

impl TimeSlice {
    pub fn hyperslab<'a>(&self, series: &'a Series) -> &'a Hyperslab {
        &series.segments[self.segment].hyperslabs[self.hyperslab]
    }

    pub fn step_in_hyperslab(&self, step: usize) -> usize {
        step - self.steps.start + self.first_in_hyperslab
    }
}

/// `cells` has the requested cells of each distinct grid.
pub fn plan_time_slices(series: &Series, grid_of_segment: &[usize], cells: &[Vec<Cell>]) -> Vec<TimeSlice> {
    let corners = LazyCell::new(|| Vec::from_iter(cells.iter().map(|cells| bounding_corners(cells))));
    let mut slices = Vec::new();
    for (index, (segment, &grid)) in series.segments.iter().zip(grid_of_segment).enumerate() {
        let has_cells = |hyperslab: &Hyperslab| {
            corners[grid]
                .iter()
                .all(|cell| hyperslab.cells[0].contains(&cell.x) && hyperslab.cells[1].contains(&cell.y))
        };
        // Hyperslab 0 is the original.
        let extracts =
            Vec::from_iter(segment.hyperslabs.iter().enumerate().skip(1).filter(|(_, hyperslab)| has_cells(hyperslab)));
        let mut step = segment.steps.start;
        while step < segment.steps.end {
            let spans = || extracts.iter().map(|&(hyperslab_index, hyperslab)| (hyperslab_index, &hyperslab.steps));
            let longest = spans().filter(|(_, steps)| steps.contains(&step)).max_by_key(|(_, steps)| steps.end);
            let next_start = spans().map(|(_, steps)| steps.start).filter(|&start| start > step).min();
            let (hyperslab, end) = longest
                .map_or((0, next_start.unwrap_or(usize::MAX)), |(hyperslab_index, steps)| (hyperslab_index, steps.end));
            let first = segment.first_step + step - segment.steps.start;
            let count = end.min(segment.steps.end) - step;
            let first_in_hyperslab = step - segment.hyperslabs[hyperslab].steps.start;
            slices.push(TimeSlice { segment: index, hyperslab, steps: first..first + count, first_in_hyperslab });
            step += count;
        }
    }
    slices
}

fn bounding_corners(cells: &[Cell]) -> [Cell; 2] {
    cells.iter().fold([cells.first().copied().unwrap_or_default(); 2], |[low, high], &Cell { x, y }| {
        [Cell { x: low.x.min(x), y: low.y.min(y) }, Cell { x: high.x.max(x), y: high.y.max(y) }]
    })
}
