//! Chooses where each step is read: in an extract that has all the cells, or else in the file itself.

use std::cell::LazyCell;
use std::ops::Range;

use crate::cf::{Hyperslab, Series};
use crate::grid::Cell;

/// Some steps of one file, from one of its holders.
pub struct TimeSlice {
    pub segment: usize,
    hyperslab: usize,
    /// Their numbers in the series, and that of the first in the hyperslab.
    pub steps: Range<usize>,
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

/// `cells` are those wanted of each distinct grid.
pub fn plan_time_slices(series: &Series, grid_of_segment: &[usize], cells: &[Vec<Cell>]) -> Vec<TimeSlice> {
    let corners = LazyCell::new(|| Vec::from_iter(cells.iter().map(|cells| bounding_corners(cells))));
    let mut slices = Vec::new();
    for (index, (segment, &grid)) in series.segments.iter().zip(grid_of_segment).enumerate() {
        let has_cells = |hyperslab: &Hyperslab| {
            corners[grid]
                .iter()
                .all(|cell| hyperslab.cells[0].contains(&cell.x) && hyperslab.cells[1].contains(&cell.y))
        };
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
