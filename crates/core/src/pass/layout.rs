//! The distinct cells to read, in an order that keeps the cells of one chunk together.

use std::ops::Range;

use springtime_array::Chunking;

use super::parts::{Part, parts_for};
use crate::cf::Series;
use crate::derive::Offsets;
use crate::grid::Cell;

/// The distinct cells to read of one variable. A cell here is one cell in each file of the series.
pub struct CellLayout {
    /// Runs of cells that share a chunk in every file.
    pub groups: Vec<Range<u32>>,
    /// Where their values are read, in order of time.
    pub parts: Vec<Part>,
    tilings: Vec<Tiling>,
    tiling_of_part: Vec<usize>,
}

/// Where the cells lie in the files that share one grid and one chunking.
pub struct Tiling {
    /// Each cell's offset in its chunk, in values, apart from time and extra dimensions.
    offsets: Vec<u32>,
    /// For each group, whether its cells lie side by side.
    is_run: Vec<bool>,
    /// The first cell of each group's chunk, counted from the start of the hyperslab's box.
    pub chunk_of_group: Vec<Cell>,
}

impl Tiling {
    pub fn offsets(&self, group: usize, cells: &Range<u32>) -> Offsets<'_> {
        let each = &self.offsets[cells.start as usize..cells.end as usize];
        Offsets { each, run: each.first().copied().filter(|_| self.is_run[group]) }
    }
}

/// Along x or y: where a hyperslab's box starts, and the length and stride of its chunks.
type Along = (u32, u32, u32);
/// A grid's index, then x and y.
type TilingKey = (usize, [Along; 2]);

impl CellLayout {
    /// `cells` has, for each distinct grid, that of every place. Also gives the cell of every place.
    pub fn new(series: &Series, grid_of_segment: &[usize], cells: &[Vec<Cell>]) -> (Self, Vec<u32>) {
        let (mut keys, mut tiling_of_part) = (Vec::<TilingKey>::new(), Vec::new());
        let parts = parts_for(series, grid_of_segment, cells);
        for part in &parts {
            let hyperslab = part.hyperslab_in(series);
            let chunking = Chunking::of(hyperslab.variable());
            let along = |side: usize| {
                let (length, stride) =
                    hyperslab.space[side].map_or((1, 0), |at| (chunking.shape[at], chunking.strides[at]));
                (hyperslab.cells[side].start, length as u32, stride as u32)
            };
            let key = (grid_of_segment[part.segment], [along(0), along(1)]);
            tiling_of_part.push(keys.iter().position(|known| *known == key).unwrap_or_else(|| {
                keys.push(key);
                keys.len() - 1
            }));
        }

        // For each tiling and place: the chunk's first row and column, and the offset in it.
        let address =
            |&(grid, [(left, width, x_stride), (top, height, y_stride)]): &TilingKey| -> Vec<((u32, u32), u32)> {
                let address = |cell: &Cell| {
                    let (column, row) = (cell.x - left, cell.y - top);
                    let (x, y) = (column % width.max(1), row % height.max(1));
                    ((row - y, column - x), x.wrapping_mul(x_stride).wrapping_add(y.wrapping_mul(y_stride)))
                };
                cells[grid].iter().map(address).collect()
            };
        let addresses: Vec<_> = keys.iter().map(address).collect();
        let chunks = |place: u32| addresses.iter().map(move |tiling| tiling[place as usize].0);
        let offsets = |place: u32| addresses.iter().map(move |tiling| tiling[place as usize].1);
        let mut order: Vec<u32> = (0..cells[0].len() as u32).collect();
        match &addresses[..] {
            [only] => order.sort_unstable_by_key(|&place| only[place as usize]),
            _ => order.sort_by(|&a, &b| chunks(a).cmp(chunks(b)).then_with(|| offsets(a).cmp(offsets(b)))),
        }

        let tilings = keys
            .iter()
            .map(|_| Tiling { offsets: Vec::new(), is_run: Vec::new(), chunk_of_group: Vec::new() })
            .collect();
        let mut layout = Self { groups: Vec::new(), parts, tilings, tiling_of_part };
        let (mut cell_of_place, mut count) = (vec![0; order.len()], 0);
        for group in order.chunk_by(|&a, &b| chunks(a).eq(chunks(b))) {
            let first = count;
            for places in group.chunk_by(|&a, &b| offsets(a).eq(offsets(b))) {
                places.iter().for_each(|&place| cell_of_place[place as usize] = count);
                layout.tilings.iter_mut().zip(offsets(places[0])).for_each(|(tiling, at)| tiling.offsets.push(at));
                count += 1;
            }
            for (tiling, (y, x)) in layout.tilings.iter_mut().zip(chunks(group[0])) {
                tiling.chunk_of_group.push(Cell { x, y });
                tiling.is_run.push(tiling.offsets[first as usize..].is_sorted_by(|a, b| a + 1 == *b));
            }
            layout.groups.push(first..count);
        }
        (layout, cell_of_place)
    }

    pub fn count(&self) -> u32 {
        self.groups.last().map_or(0, |group| group.end)
    }

    pub fn group_of(&self, cell: u32) -> u32 {
        self.groups.partition_point(|group| group.end <= cell) as u32
    }

    pub fn tiling(&self, part: usize) -> &Tiling {
        &self.tilings[self.tiling_of_part[part]]
    }
}
