//! Orders the distinct cells to read so that the cells of each chunk are consecutive.

use std::ops::Range;

use springtime_array::Chunking;

use super::time_slices::{TimeSlice, plan_time_slices};
use crate::cf::Series;
use crate::derive::Offsets;
use crate::grid::Cell;

/// The distinct cells to read from one variable. If the files have different grids, each entry stands for one cell in
/// each grid.
pub struct CellLayout {
    /// Runs of cells that share a chunk in every file.
    pub groups: Vec<Range<u32>>,
    /// The files or extracts that the steps are read from, in chronological order.
    pub time_slices: Vec<TimeSlice>,
    tilings: Vec<Tiling>,
    tiling_of_slice: Vec<usize>,
}

/// The locations of the cells in the chunks of all files that have the same grid and chunk shape.
pub struct Tiling {
    /// Each cell's offset in its chunk, counted in values, at index 0 of time and of any extra dimensions.
    offsets: Vec<u32>,
    /// For each group, whether its cells have consecutive offsets.
    is_contiguous: Vec<bool>,
    /// The first cell of each group's chunk, counted from the start of the hyperslab's box.
    pub chunk_of_group: Vec<Cell>,
}

impl Tiling {
    pub fn offsets(&self, group: usize, cells: &Range<u32>) -> Offsets<'_> {
        let per_cell = &self.offsets[cells.start as usize..cells.end as usize];
        Offsets { per_cell, contiguous_start: per_cell.first().copied().filter(|_| self.is_contiguous[group]) }
    }
}

/// For x or y: the start of a hyperslab's box, and the length and stride of its chunks.
type ChunkAxis = (u32, u32, u32);
/// The index of a grid, and the chunking along x and y.
type TilingKey = (usize, [ChunkAxis; 2]);

impl CellLayout {
    /// `cells[grid][place]` is the cell of a place in one distinct grid. Also returns each place's index in the layout.
    /// Each of the four cells of a weighted site counts as a place here.
    pub fn new(series: &Series, grid_of_segment: &[usize], cells: &[Vec<Cell>]) -> (Self, Vec<u32>) {
        let mut keys = Vec::<TilingKey>::new();
        let mut tiling_of_slice = Vec::new();
        let time_slices = plan_time_slices(series, grid_of_segment, cells);
        for time_slice in &time_slices {
            let hyperslab = time_slice.hyperslab(series);
            let chunking = Chunking::of(hyperslab.variable());
            let chunk_axis = |side: usize| {
                let (length, stride) = hyperslab.space_dimensions[side]
                    .map_or((1, 0), |dimension| (chunking.shape[dimension], chunking.strides[dimension]));
                (hyperslab.cells[side].start, length as u32, stride as u32)
            };
            let key = (grid_of_segment[time_slice.segment], [chunk_axis(0), chunk_axis(1)]);
            tiling_of_slice.push(keys.iter().position(|existing| *existing == key).unwrap_or_else(|| {
                keys.push(key);
                keys.len() - 1
            }));
        }

        // For each tiling and place: the chunk's first row and column, and the offset in it.
        let locate =
            |&(grid, [(left, width, x_stride), (top, height, y_stride)]): &TilingKey| -> Vec<((u32, u32), u32)> {
                let locate = |cell: &Cell| {
                    let column = cell.x - left;
                    let row = cell.y - top;
                    let x = column % width.max(1);
                    let y = row % height.max(1);
                    ((row - y, column - x), x.wrapping_mul(x_stride).wrapping_add(y.wrapping_mul(y_stride)))
                };
                cells[grid].iter().map(locate).collect()
            };
        let locations: Vec<_> = keys.iter().map(locate).collect();
        let chunks = |place: u32| locations.iter().map(move |tiling| tiling[place as usize].0);
        let offsets = |place: u32| locations.iter().map(move |tiling| tiling[place as usize].1);
        let mut order: Vec<u32> = (0..cells[0].len() as u32).collect();
        match &locations[..] {
            [only] => order.sort_unstable_by_key(|&place| only[place as usize]),
            _ => order.sort_by(|&a, &b| chunks(a).cmp(chunks(b)).then_with(|| offsets(a).cmp(offsets(b)))),
        }

        let tilings = keys
            .iter()
            .map(|_| Tiling { offsets: Vec::new(), is_contiguous: Vec::new(), chunk_of_group: Vec::new() })
            .collect();
        let mut layout = Self { groups: Vec::new(), time_slices, tilings, tiling_of_slice };
        let mut cell_of_place = vec![0; order.len()];
        let mut count = 0;
        for group in order.chunk_by(|&a, &b| chunks(a).eq(chunks(b))) {
            let first = count;
            for places in group.chunk_by(|&a, &b| offsets(a).eq(offsets(b))) {
                places.iter().for_each(|&place| cell_of_place[place as usize] = count);
                layout
                    .tilings
                    .iter_mut()
                    .zip(offsets(places[0]))
                    .for_each(|(tiling, offset)| tiling.offsets.push(offset));
                count += 1;
            }
            for (tiling, (y, x)) in layout.tilings.iter_mut().zip(chunks(group[0])) {
                tiling.chunk_of_group.push(Cell { x, y });
                tiling.is_contiguous.push(tiling.offsets[first as usize..].is_sorted_by(|a, b| a + 1 == *b));
            }
            layout.groups.push(first..count);
        }
        (layout, cell_of_place)
    }

    pub fn cell_count(&self) -> u32 {
        self.groups.last().map_or(0, |group| group.end)
    }

    pub fn group_of(&self, cell: u32) -> u32 {
        self.groups.partition_point(|group| group.end <= cell) as u32
    }

    pub fn tiling(&self, time_slice: usize) -> &Tiling {
        &self.tilings[self.tiling_of_slice[time_slice]]
    }
}
