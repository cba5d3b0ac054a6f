//! Finds the cells and weights of a table's rows in one variable.

use std::collections::BTreeMap;

use springtime_runtime::{Error, Factorized, JobContext, Result, Workers, zeros};

use super::heights::{Heights, is_valid_height};
use super::nearest_valid::NearestValidSearch;
use super::places::{Located, PlaceStatus};
use super::row_groups::RowGroups;
use crate::dataset::Input;
use crate::grid::{Footprint, Grid, Point, Position, SeriesGrids};
use crate::pass::{Footprints, InterpolationWeights};
use crate::request::{Plan, Rows, Years};

/// The number of rows that a thread processes in one task.
const ROWS_PER_TASK: usize = 1 << 14;

pub struct LocatedRows<'a> {
    rows: &'a Rows<'a>,
    pub grids: &'a SeriesGrids,
    pub is_height_corrected: bool,
    /// With `nearest: valid`, the distinct places after the search for valid cells, and the place of each row.
    searched: Option<(Vec<Located<'a>>, Vec<u32>)>,
    /// Each row's [`PlaceStatus`], without the flags that are only known after the pass.
    pub status: Vec<u8>,
    /// Rows count as the same place if they read the same cells with the same weights.
    pub groups: RowGroups,
    /// The cells and weights of each place in `groups`.
    pub footprints: Footprints,
    /// The number of rows in each year, without the excluded rows.
    pub rows_by_year: BTreeMap<i32, usize>,
}

impl<'a> LocatedRows<'a> {
    /// `heights` is set if this variable gets a height correction.
    pub fn new(
        input: &'a Input,
        grids: &'a SeriesGrids,
        plan: &Plan,
        rows: &'a Rows,
        heights: Option<&Heights>,
        context: &'a JobContext,
    ) -> Result<Self> {
        if rows.bilinear && grids.distinct.iter().any(|grid| grid.is_station_list()) {
            let name = input.name();
            return Err(Error::BadRequest(format!(
                "interpolation: bilinear needs a grid, but {name} has values only for a list of places"
            )));
        }
        let searched = match rows.max_distance_km.filter(|_| rows.nearest_valid) {
            Some(max_km) => Some(search_nearest_valid(
                NearestValidSearch { input, grids, years: plan.years, max_km, bilinear: rows.bilinear, context },
                rows,
            )?),
            None => None,
        };
        let mut located = Self {
            rows,
            grids,
            is_height_corrected: heights.is_some(),
            searched,
            status: zeros(rows.len()),
            groups: RowGroups::default(),
            footprints: Footprints::Cells(Vec::new()),
            rows_by_year: BTreeMap::new(),
        };
        let last_grid_positions = located.group_by_cell(context)?;
        if rows.bilinear || heights.is_some() {
            located.group_by_weights(heights.is_some(), context)?;
            let weights_by_grid =
                grids.distinct.iter().map(|grid| located.interpolation_weights(&**grid, heights, context));
            located.footprints = Footprints::Weights(weights_by_grid.collect::<Result<_>>()?);
        } else {
            let cells = grids.distinct.iter().enumerate().map(|(index, grid)| {
                let is_last = index + 1 == grids.distinct.len();
                let position = |(&row, &last_position): (&u32, &Position)| {
                    if is_last { last_position } else { located.locate(row as usize).position_in(&**grid) }
                };
                located
                    .groups
                    .places
                    .first_items
                    .iter()
                    .zip(&last_grid_positions)
                    .map(position)
                    .map(|position| grid.cell(position))
                    .collect()
            });
            located.footprints = Footprints::Cells(cells.collect());
        }
        located.groups = RowGroups::new(located.groups.places, rows, context)?;
        // If rows share their values, count each pair of place and year at once. Otherwise count row by row.
        let shared = located.groups.shared.as_ref();
        for index in 0..shared.map_or(rows.len(), |shared| shared.counts.len()) {
            let (row, count) =
                shared.map_or((index, 1), |shared| (shared.first_rows[index] as usize, shared.counts[index]));
            if !located.is_excluded(row) {
                *located.rows_by_year.entry(rows.years[row] as i32).or_default() += count as usize;
            }
        }
        Ok(located)
    }

    pub fn locate(&self, row: usize) -> Located<'a> {
        match (&self.searched, &self.rows.stations) {
            (Some((places, place_of_row)), _) => places[place_of_row[row] as usize],
            (None, Some(stations)) => Located::at_station(row_point(self.rows, row), self.grids, stations[row]),
            (None, None) => Located::new(row_point(self.rows, row), self.grids, self.rows.max_distance_km),
        }
    }

    /// Whether the row gets no values, because it is too far from its cell or has no height.
    pub fn is_excluded(&self, row: usize) -> bool {
        self.status[row] & (PlaceStatus::TOO_FAR | PlaceStatus::NO_HEIGHT) != 0
    }

    /// The centre of each row's cell, as [`Located::display_centre`] gives it. NaN if the cell is too far away.
    pub fn display_centres(&self, context: &JobContext) -> Result<(Vec<f64>, Vec<f64>)> {
        let centre = |row: usize| {
            if self.status[row] & PlaceStatus::TOO_FAR == 0 {
                self.locate(row).display_centre()
            } else {
                Point::UNDEFINED
            }
        };
        Ok(parallel_map(self.rows.len(), centre, context)?.into_iter().map(<(f64, f64)>::from).unzip())
    }

    /// Groups the rows that have the same cell in every grid, and sets their status. Returns the position of each group
    /// in the last grid.
    fn group_by_cell(&mut self, context: &JobContext) -> Result<Vec<Position>> {
        let length = self.rows.len();
        let mut status = std::mem::take(&mut self.status);
        let workers = Workers::parallel_if(length > ROWS_PER_TASK, context)?;
        let (mut keys, mut positions): (Vec<u64>, _) = (zeros(length), Vec::new());
        // A row's key combines its group from the earlier grids with its cell in this grid.
        for (index, grid) in self.grids.distinct.iter().enumerate() {
            let [width, height] = grid.size().map(|length| length as u64);
            // A cell's code is its row-major index. The code after the last cell stands for any cell that is too far.
            let too_far_code = width * height;
            let code_count = too_far_code + 1;
            let batches =
                (0..).step_by(ROWS_PER_TASK).zip(keys.chunks_mut(ROWS_PER_TASK).zip(status.chunks_mut(ROWS_PER_TASK)));
            workers.map(batches.collect(), |(first, (keys, status))| {
                for (row, (key, status)) in (first..).zip(keys.iter_mut().zip(status)) {
                    check_point(row_point(self.rows, row))?;
                    let place = self.locate(row);
                    let Position { x, y } = place.position_in(&**grid);
                    let cell =
                        if place.is(PlaceStatus::TOO_FAR) { too_far_code } else { u64::from(y) * width + u64::from(x) };
                    let previous_group = if index == 0 { 0 } else { u64::from(self.groups.places.codes[row]) };
                    (*key, *status) = (previous_group * code_count + cell, place.status);
                }
                Ok(())
            })?;
            let bound = self.groups.places.distinct_count().max(1) as u64 * code_count;
            self.groups.places = Factorized::by_lookup_table(bound, keys.iter().copied(), context)?;
            let position = |&row: &u32| match keys[row as usize] % code_count {
                cell if cell == too_far_code => self.locate(row as usize).position_in(&**grid),
                cell => Position { x: (cell % width) as u32, y: (cell / width) as u32 },
            };
            positions = self.groups.places.first_items.iter().map(position).collect();
        }
        self.status = status;
        Ok(positions)
    }

    fn row_height(&self, row: usize) -> f64 {
        self.rows.height_correction.as_ref().map_or(f64::NAN, |correction| correction.heights[row])
    }

    /// Refines the groups. Rows in one cell get different values if their bilinear weights or their heights differ.
    fn group_by_weights(&mut self, corrects_height: bool, context: &JobContext) -> Result<()> {
        for row in (0..self.rows.len()).filter(|_| corrects_height) {
            self.status[row] |= if is_valid_height(self.row_height(row)) { 0 } else { PlaceStatus::NO_HEIGHT };
        }
        let key = |row: usize| {
            let place = self.rows.bilinear.then(|| row_point(self.rows, row).bits());
            (!self.is_excluded(row)).then(|| {
                (self.groups.places.codes[row], place, corrects_height.then(|| self.row_height(row).to_bits()))
            })
        };
        self.groups.places = Factorized::by_hash((0..self.rows.len()).map(key), context)?;
        Ok(())
    }

    fn interpolation_weights(
        &self,
        grid: &dyn Grid,
        heights: Option<&Heights>,
        context: &JobContext,
    ) -> Result<Vec<InterpolationWeights>> {
        let footprint = |place_index: usize| {
            let place = self.locate(self.groups.places.first_items[place_index] as usize);
            let nearest = place.position_in(grid);
            let is_interpolated = self.rows.bilinear && !place.is(PlaceStatus::MOVED);
            if is_interpolated { grid.bilinear_footprint(place.point, nearest) } else { Footprint::single(nearest) }
        };
        let footprints = parallel_map(self.groups.places.distinct_count(), footprint, context)?;
        let place_weights = |&Footprint { positions, weights }: &Footprint| InterpolationWeights {
            cells: positions.map(|position| grid.cell(position)),
            weights,
            ..InterpolationWeights::default()
        };
        let mut weights_by_place = Vec::from_iter(footprints.iter().map(place_weights));
        if let Some((heights, correction)) = heights.zip(self.rows.height_correction.as_ref()) {
            let corners = Vec::from_iter(footprints.iter().flat_map(|footprint| footprint.positions));
            let cells = Factorized::by_hash(corners.iter(), context)?;
            let distinct = Vec::from_iter(cells.first_items.iter().map(|&corner| corners[corner as usize]));
            let metres = heights.read(grid, &distinct, context)?;
            for ((place_weights, corner_cells), &row) in
                weights_by_place.iter_mut().zip(cells.codes.as_chunks::<4>().0).zip(&self.groups.places.first_items)
            {
                place_weights.lapse_offsets =
                    corner_cells.map(|cell| correction.rate * (metres[cell as usize] - self.row_height(row as usize)));
            }
        }
        Ok(weights_by_place)
    }
}

/// Computes `value` for each index below `length`, on all threads if there are many.
fn parallel_map<T: Send + Clone>(
    length: usize,
    value: impl Fn(usize) -> T + Sync,
    context: &JobContext,
) -> Result<Vec<T>> {
    let map_batch = |first: usize| Ok(Vec::from_iter((first..length.min(first + ROWS_PER_TASK)).map(&value)));
    Ok(Workers::parallel_if(length > ROWS_PER_TASK, context)?
        .map((0..length).step_by(ROWS_PER_TASK).collect(), map_batch)?
        .concat())
}

pub fn row_point(rows: &Rows, row: usize) -> Point {
    Point { longitude: rows.longitudes[row], latitude: rows.latitudes[row] }
}

fn check_point(Point { longitude, latitude }: Point) -> Result<()> {
    if longitude.abs() <= 360.0 && latitude.abs() <= 90.0 {
        return Ok(());
    }
    Err(Error::BadRequest(format!("({longitude}, {latitude}) is not a valid longitude and latitude")))
}

/// Returns the distinct places, moved to valid cells, and the place of each row. The search is slow, so it runs once
/// for each distinct place, or with `valid_by_year` once for each place and year.
fn search_nearest_valid<'a>(search: NearestValidSearch<'a>, rows: &Rows) -> Result<(Vec<Located<'a>>, Vec<u32>)> {
    // A row outside the selected years gets no values, so it needs no search for its own year.
    let is_selected = |year: &i32| rows.valid_by_year && search.years.is_none_or(|years| years.contains(*year));
    let search_year = |row: usize| Some(rows.years[row] as i32).filter(is_selected);
    let distinct = Factorized::by_hash(
        (0..rows.len()).map(|row| (row_point(rows, row).bits(), search_year(row))),
        search.context,
    )?;
    let locate = |&row: &u32| {
        let point = row_point(rows, row as usize);
        check_point(point).map(|()| Located::new(point, search.grids, Some(search.max_km)))
    };
    let mut places = distinct.first_items.iter().map(locate).collect::<Result<Vec<_>>>()?;
    let mut by_year: BTreeMap<Option<i32>, Vec<&mut Located>> = BTreeMap::new();
    for (place, &row) in places.iter_mut().zip(&distinct.first_items) {
        by_year.entry(search_year(row as usize)).or_default().push(place);
    }
    for (year, places) in by_year {
        NearestValidSearch { years: year.map(|year| Years { first: year, last: year }).or(search.years), ..search }
            .relocate(places)?;
    }
    Ok((places, distinct.codes))
}
