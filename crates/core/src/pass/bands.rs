//! Sites that are made of up to four cells: weighed, and moved to another height.

use std::ops::Range;

use springtime_array::Chunking;

use super::layout::Sites;
use crate::cf::Series;
use crate::grid::Cell;

/// The values of cells that are held at once, which are all those of a band in one layer of chunks.
const HELD_VALUES: usize = 8 << 20;

/// What one place takes from one grid.
#[derive(Clone, Copy, Default)]
pub struct InterpolationWeights {
    pub cells: [Cell; 4],
    pub weights: [f64; 4],
    /// Added to each cell's values. NaN leaves the cell out.
    pub lapse_offsets: [f64; 4],
}

impl InterpolationWeights {
    /// Of one step, where a kelvin is `kelvin` working units. Cells without a value are left out.
    pub fn value(&self, values: [f64; 4], kelvin: f64) -> f64 {
        // Counting from the first value keeps four equal ones exactly that, which matters at a threshold.
        let (mut first, mut sum, mut total) = (f64::NAN, 0.0, 0.0);
        for ((value, weight), lapse_offsets) in values.into_iter().zip(self.weights).zip(self.lapse_offsets) {
            let value = value + lapse_offsets * kelvin;
            if weight > 0.0 && !value.is_nan() {
                first = if first.is_nan() { value } else { first };
                sum += weight * (value - first);
                total += weight;
            }
        }
        first + sum / total
    }
}

/// What the sites of a pass are.
pub enum Sampling<'a> {
    Cells(Sites),
    Blends(Blends<'a>),
}

pub struct Blends<'a> {
    grid_of_segment: &'a [usize],
    /// For each distinct grid, that of each place.
    of_grid: &'a [Vec<InterpolationWeights>],
    /// Places whose cells share chunks are neighbouring sites.
    place_of_site: Vec<u32>,
    /// A number for each cell of each place, the same for the same cell.
    cell_numbers: Vec<u32>,
}

/// Some sites, and the cells to read for them.
pub struct Band {
    pub first_site: u32,
    pub cells: Sites,
    /// Which of those each site has.
    pub corners: Vec<[u32; 4]>,
    /// Runs of sites whose four cells are in the same four groups.
    pub runs: Vec<(Range<u32>, [u32; 4])>,
}

impl<'a> Blends<'a> {
    /// Also gives the site of every place.
    pub fn new(
        series: &Series,
        grid_of_segment: &'a [usize],
        of_grid: &'a [Vec<InterpolationWeights>],
    ) -> (Self, Vec<u32>) {
        let place_of_site = Vec::from_iter(0..of_grid[0].len() as u32);
        let mut blends = Self { grid_of_segment, of_grid, place_of_site, cell_numbers: Vec::new() };
        let (cells, numbers) = blends.cells_of(series, 0..blends.place_of_site.len());
        blends.place_of_site.sort_by_cached_key(|&place| {
            let own = numbers.as_chunks::<4>().0[place as usize];
            (own.map(|cell| cells.group_of(cell)), own[0])
        });
        blends.cell_numbers = numbers;
        let mut site_of_place = vec![0; blends.place_of_site.len()];
        (0..).zip(&blends.place_of_site).for_each(|(site, &place)| site_of_place[place as usize] = site);
        (blends, site_of_place)
    }

    pub fn of(&self, segment: usize, site: usize) -> &InterpolationWeights {
        &self.of_grid[self.grid_of_segment[segment]][self.place_of_site[site] as usize]
    }

    /// As many as memory calls for, of at most `most_sites` each.
    pub fn bands(&self, series: &Series, most_sites: usize) -> Vec<Band> {
        let holders = series.segments.iter().flat_map(|segment| &segment.hyperslabs);
        let longest = holders
            .filter_map(|hyperslab| Some(Chunking::of(hyperslab.variable()).shape[hyperslab.time_dimension?]))
            .max();
        let most_cells = HELD_VALUES / longest.unwrap_or(1);
        let (mut bands, mut first, mut cells) = (Vec::new(), 0, 0);
        let mut last_band_of_cell =
            vec![usize::MAX; self.cell_numbers.iter().max().map_or(0, |&last| last as usize + 1)];
        for (site, &place) in self.place_of_site.iter().enumerate() {
            for cell in self.cell_numbers.as_chunks::<4>().0[place as usize] {
                cells +=
                    usize::from(std::mem::replace(&mut last_band_of_cell[cell as usize], bands.len()) != bands.len());
            }
            if cells >= most_cells || site + 1 - first >= most_sites || site + 1 == self.place_of_site.len() {
                bands.push(self.band(series, first..site + 1));
                (first, cells) = (site + 1, 0);
            }
        }
        bands
    }

    fn band(&self, series: &Series, sites: Range<usize>) -> Band {
        let (first_site, (cells, numbers)) = (sites.start as u32, self.cells_of(series, sites));
        let corners = numbers.as_chunks::<4>().0.to_vec();
        let groups = Vec::from_iter(corners.iter().map(|own| own.map(|cell| cells.group_of(cell))));
        let mut end = first_site;
        let run = |same: &[[u32; 4]]| {
            end += same.len() as u32;
            (end - same.len() as u32..end, same[0])
        };
        Band { first_site, runs: groups.chunk_by(|a, b| a == b).map(run).collect(), cells, corners }
    }

    fn cells_of(&self, series: &Series, sites: Range<usize>) -> (Sites, Vec<u32>) {
        let places = &self.place_of_site[sites];
        let cells = |blends: &Vec<InterpolationWeights>| {
            places.iter().flat_map(|&place| blends[place as usize].cells).collect()
        };
        Sites::new(series, self.grid_of_segment, &Vec::from_iter(self.of_grid.iter().map(cells)))
    }
}
