//! Orders places into sites, so that neighbouring sites read the same chunks, and splits them into bands that fit in
//! memory.

use std::ops::Range;

use super::layout::CellLayout;
use super::plan::{Footprints, PassInput};
use crate::cf::Hyperslab;

/// The most values of one variable that a slab of whole steps may hold.
const MAX_BUFFER_VALUES: usize = 8 << 20;

/// All sites of a pass or one band of them, and the cells to read for them.
pub struct Sites {
    /// The number in the whole pass of the first site.
    first_site: u32,
    /// For each site, the index of its place in the inputs' footprints.
    pub(super) place_of_site: Vec<u32>,
    /// The cells of each input.
    pub(super) cells: Vec<SiteCells>,
}

pub(super) struct SiteCells {
    pub layout: CellLayout,
    /// For each site in turn, the index in `layout` of its cell, or of its four cells.
    indexes: Vec<u32>,
    /// The number of cells of each site: 1 or 4.
    per_site: usize,
}

impl SiteCells {
    fn new(&PassInput { series, grid_of_segment, .. }: &PassInput, footprints: &Footprints) -> Self {
        let (layout, indexes) = match footprints {
            Footprints::Cells(cells) => CellLayout::new(series, grid_of_segment, cells),
            Footprints::Weights(by_grid) => {
                let cells = by_grid.iter().map(|weights| weights.iter().flat_map(|place| place.cells).collect());
                CellLayout::new(series, grid_of_segment, &Vec::from_iter(cells))
            }
        };
        Self { layout, indexes, per_site: footprints.cells_per_place() }
    }

    /// The cells of some sites, which count from the first site of their band.
    pub fn of(&self, sites: Range<usize>) -> &[u32] {
        &self.indexes[sites.start * self.per_site..sites.end * self.per_site]
    }

    /// The group of each cell of a site.
    pub fn groups_of(&self, site: usize) -> impl Iterator<Item = u32> {
        self.of(site..site + 1).iter().map(|&cell| self.layout.group_of(cell))
    }
}

impl Sites {
    /// Makes one site of each place. Also returns the index of each place's site.
    pub fn new(inputs: &[PassInput]) -> (Self, Vec<u32>) {
        let mut cells = Vec::from_iter(inputs.iter().map(|input| SiteCells::new(input, input.footprints)));
        let count = cells[0].indexes.len() / cells[0].per_site;
        let mut place_of_site = Vec::from_iter(0..count as u32);
        let first_cell = |&place: &u32| cells[0].indexes[place as usize * cells[0].per_site];
        if needs_whole_steps(inputs) && cells.iter().any(|cells| cells.layout.groups.len() > 1) {
            place_of_site.sort_by_cached_key(|place| {
                // Sort by the groups of all of a site's cells, which are at most four in each of two inputs.
                let mut groups = cells.iter().flat_map(|cells| cells.groups_of(*place as usize));
                (std::array::from_fn::<_, 8, _>(|_| groups.next().unwrap_or(0)), first_cell(place))
            });
        } else {
            place_of_site.sort_unstable_by_key(first_cell);
        }
        for cells in &mut cells {
            let mut indexes = Vec::with_capacity(cells.indexes.len());
            place_of_site.iter().for_each(|&place| indexes.extend(cells.of(place as usize..place as usize + 1)));
            cells.indexes = indexes;
        }
        let mut site_of_place = vec![0; count];
        (0..).zip(&place_of_site).for_each(|(site, &place)| site_of_place[place as usize] = site);
        (Self { first_site: 0, place_of_site, cells }, site_of_place)
    }

    /// Splits the sites into bands of at most `max_sites`, which are read one after the other. `None` if all fit.
    pub(super) fn bands(&self, inputs: &[PassInput], max_sites: usize) -> Option<Vec<Self>> {
        let max_cells = if needs_whole_steps(inputs) { MAX_BUFFER_VALUES / longest_chunk(inputs) } else { usize::MAX };
        let count = self.place_of_site.len();
        let cells = &self.cells[0];
        if count <= max_sites && cells.layout.cell_count() as usize <= max_cells {
            return None;
        }
        let mut bands = Vec::new();
        let mut band_of_cell = vec![usize::MAX; cells.layout.cell_count() as usize];
        let (mut first, mut cells_in_band) = (0, 0);
        for site in 0..count {
            for &cell in cells.of(site..site + 1) {
                cells_in_band += usize::from(band_of_cell[cell as usize] != bands.len());
                band_of_cell[cell as usize] = bands.len();
            }
            if cells_in_band >= max_cells || site + 1 - first >= max_sites || site + 1 == count {
                let places = &self.place_of_site[first..=site];
                let cells = inputs.iter().map(|input| SiteCells::new(input, &input.footprints.select(places)));
                bands.push(Self { first_site: first as u32, place_of_site: places.into(), cells: cells.collect() });
                (first, cells_in_band) = (site + 1, 0);
            }
        }
        Some(bands)
    }

    /// Converts site indexes in this band to site numbers in the whole pass.
    pub(super) fn numbers(&self, sites: &Range<usize>) -> Range<u32> {
        self.first_site + sites.start as u32..self.first_site + sites.end as u32
    }

    /// The runs of sites whose cells lie in the same chunks. They count from the first site of the band.
    pub(super) fn runs(&self) -> Vec<Range<usize>> {
        let mut runs: Vec<Range<usize>> = Vec::new();
        // The cells of each group of the current run.
        let mut groups: Vec<&Range<u32>> = Vec::new();
        for site in 0..self.place_of_site.len() {
            let cells = self.cells.iter().flat_map(|cells| cells.of(site..site + 1));
            match runs.last_mut() {
                Some(run) if cells.zip(&groups).all(|(cell, group)| group.contains(cell)) => run.end += 1,
                _ => {
                    runs.push(site..site + 1);
                    groups.clear();
                    for cells in &self.cells {
                        groups.extend(cells.groups_of(site).map(|group| &cells.layout.groups[group as usize]));
                    }
                }
            }
        }
        runs
    }
}

/// Whether a site may read several chunks for one step, so that a slab must hold all chunks of its steps.
pub(super) fn needs_whole_steps(inputs: &[PassInput]) -> bool {
    inputs.iter().map(|input| input.footprints.cells_per_place()).sum::<usize>() > 1
}

/// The largest chunk length along time, in steps, in any file or extract of the inputs.
fn longest_chunk(inputs: &[PassInput]) -> usize {
    let hyperslabs = inputs.iter().flat_map(|input| &input.series.segments).flat_map(|segment| &segment.hyperslabs);
    let length = |hyperslab: &Hyperslab| Some(hyperslab.variable().chunk_shape.as_ref()?[hyperslab.time_dimension?]);
    hyperslabs.filter_map(length).max().unwrap_or(1).max(1)
}
