//! The cells of a table's rows, and which rows share a cell and a year.

use springtime_runtime::{Error, Factorized, JobContext, Result, Workers, zeros};

use super::heights::{Heights, is_height};
use super::nearest_valid::Search;
use super::places::{Located, PlaceStatus};
use crate::dataset::Input;
use crate::grid::{Cell, Footprint, Grid, Point, Position, SeriesGrids};
use crate::pass::{Blends, InterpolationWeights, Sampling, Sites};
use crate::request::{Plan, Rows};

/// Rows go to the threads in runs of this many.
const RUN: usize = 1 << 14;
/// In a smaller table, looking for rows that share their values takes longer than it saves.
const FEWEST_SHARING_ROWS: usize = 2000;

pub struct LocatedRows<'a> {
    rows: &'a Rows<'a>,
    grids: &'a SeriesGrids,
    /// With `nearest: valid`: the distinct places after their search, and which each row has.
    searched: Option<(Vec<Located<'a>>, Vec<u32>)>,
    /// Each row's [`PlaceStatus`], apart from what only reading can show.
    pub status: Vec<u8>,
    /// Numbers what rows read. Those that are left out share a number, which has no use.
    pub sites: Factorized,
    taken: Taken,
    /// Numbers the pairs of site and year, if rows share them enough to compute each only once.
    pub shared: Option<Factorized>,
}

/// For each distinct grid, what each of the numbered sites takes from it.
enum Taken {
    Cells(Vec<Vec<Cell>>),
    Blends(Vec<Vec<InterpolationWeights>>),
}

impl<'a> LocatedRows<'a> {
    /// `heights` are given if this variable is corrected for them.
    pub fn new(
        input: &'a Input,
        grids: &'a SeriesGrids,
        plan: &Plan,
        rows: &'a Rows,
        heights: Option<&Heights>,
        context: &'a JobContext,
    ) -> Result<Self> {
        if rows.bilinear && !grids.distinct.iter().all(|grid| grid.has_neighbours()) {
            let name = input.name();
            return Err(Error::BadRequest(format!(
                "interpolation: bilinear needs a grid, but {name} is at a list of places"
            )));
        }
        let searched = match rows.max_distance_km.filter(|_| rows.nearest_valid) {
            Some(max_km) => Some(search(
                Search { input, grids, years: plan.years, max_km, bilinear: rows.bilinear, context },
                rows,
            )?),
            None => None,
        };
        let (sites, taken) = (Factorized::default(), Taken::Cells(Vec::new()));
        let mut all = Self { rows, grids, searched, status: zeros(rows.len()), sites, taken, shared: None };
        let in_last_grid = all.number_cells(context)?;
        if rows.bilinear || heights.is_some() {
            all.number_blends(heights.is_some(), context)?;
            let blends = grids.distinct.iter().map(|grid| all.blends_in(&**grid, heights, context));
            all.taken = Taken::Blends(blends.collect::<Result<_>>()?);
        } else {
            let cells = grids.distinct.iter().enumerate().map(|(index, grid)| {
                let is_last = index + 1 == grids.distinct.len();
                let position = |(&row, &known): (&u32, &Position)| {
                    if is_last { known } else { all.locate(row as usize).position_in(&**grid) }
                };
                all.sites
                    .first_items
                    .iter()
                    .zip(&in_last_grid)
                    .map(position)
                    .map(|position| grid.cell(position))
                    .collect()
            });
            all.taken = Taken::Cells(cells.collect());
        }
        if rows.may_share && rows.len() >= FEWEST_SHARING_ROWS {
            all.shared = Some(all.number_cells_and_years(context)?).filter(|pairs| 2 * pairs.distinct() <= rows.len());
        }
        Ok(all)
    }

    /// For a variable that has these grids. Also gives which of its sites each of the numbered ones is.
    pub fn sampling<'b>(&'b self, input: &'b Input) -> (Sampling<'b>, Vec<u32>) {
        match &self.taken {
            Taken::Cells(cells) => {
                let (sites, numbers) = Sites::new(&input.series, &input.grids.of_segment, cells);
                (Sampling::Cells(sites), numbers)
            }
            Taken::Blends(blends) => {
                let (blends, numbers) = Blends::new(&input.series, &input.grids.of_segment, blends);
                (Sampling::Blends(blends), numbers)
            }
        }
    }

    pub fn locate(&self, row: usize) -> Located<'a> {
        match &self.searched {
            Some((places, of_row)) => places[of_row[row] as usize],
            None => Located::new(point_of(self.rows, row), self.grids, self.rows.max_distance_km),
        }
    }

    pub fn is_left_out(&self, row: usize) -> bool {
        self.status[row] & (PlaceStatus::TOO_FAR | PlaceStatus::NO_HEIGHT) != 0
    }

    /// The longitude and latitude of each row's cell; NaN if it is too far.
    pub fn shown_centres(&self, context: &JobContext) -> Result<(Vec<f64>, Vec<f64>)> {
        let centre = |row: usize| {
            if self.status[row] & PlaceStatus::TOO_FAR == 0 { self.locate(row).shown_centre() } else { Point::NOWHERE }
        };
        Ok(in_runs(self.rows.len(), centre, context)?.into_iter().map(<(f64, f64)>::from).unzip())
    }

    /// Gives the position of each numbered site in the last grid.
    fn number_cells(&mut self, context: &JobContext) -> Result<Vec<Position>> {
        let (length, mut status) = (self.rows.len(), std::mem::take(&mut self.status));
        let workers = Workers::all_if(length > RUN, context)?;
        let (mut keys, mut positions): (Vec<u64>, _) = (zeros(length), Vec::new());
        // A row's key is its cell in this grid, after its number by the grids before.
        for (index, grid) in self.grids.distinct.iter().enumerate() {
            let [width, height] = grid.size().map(|length| length as u64);
            let too_far = width * height;
            let runs = (0..).step_by(RUN).zip(keys.chunks_mut(RUN).zip(status.chunks_mut(RUN)));
            workers.map(runs.collect(), |(first, (keys, status))| {
                for (row, (key, status)) in (first..).zip(keys.iter_mut().zip(status)) {
                    check_point(point_of(self.rows, row))?;
                    let place = self.locate(row);
                    let Position { x, y } = place.position_in(&**grid);
                    let cell =
                        if place.is(PlaceStatus::TOO_FAR) { too_far } else { u64::from(y) * width + u64::from(x) };
                    let before = if index == 0 { 0 } else { u64::from(self.sites.codes[row]) };
                    (*key, *status) = (before * (too_far + 1) + cell, place.status);
                }
                Ok(())
            })?;
            let bound = self.sites.distinct().max(1) as u64 * (too_far + 1);
            self.sites = Factorized::below(bound, keys.iter().copied(), context)?;
            let position = |&row: &u32| match keys[row as usize] % (too_far + 1) {
                cell if cell == too_far => self.locate(row as usize).position_in(&**grid),
                cell => Position { x: (cell % width) as u32, y: (cell / width) as u32 },
            };
            positions = self.sites.first_items.iter().map(position).collect();
        }
        self.status = status;
        Ok(positions)
    }

    fn height_of(&self, row: usize) -> f64 {
        self.rows.height_correction.as_ref().map_or(f64::NAN, |correction| correction.heights[row])
    }

    /// Rows in one cell read different things if their places are weighed, or their heights differ.
    fn number_blends(&mut self, corrects_height: bool, context: &JobContext) -> Result<()> {
        for row in (0..self.rows.len()).filter(|_| corrects_height) {
            self.status[row] |= if is_height(self.height_of(row)) { 0 } else { PlaceStatus::NO_HEIGHT };
        }
        let key = |row: usize| {
            let place = self.rows.bilinear.then(|| point_of(self.rows, row).bits());
            (!self.is_left_out(row))
                .then(|| (self.sites.codes[row], place, corrects_height.then(|| self.height_of(row).to_bits())))
        };
        self.sites = Factorized::by_hash((0..self.rows.len()).map(key), context)?;
        Ok(())
    }

    fn blends_in(
        &self,
        grid: &dyn Grid,
        heights: Option<&Heights>,
        context: &JobContext,
    ) -> Result<Vec<InterpolationWeights>> {
        let footprint = |site: usize| {
            let place = self.locate(self.sites.first_items[site] as usize);
            let nearest = place.position_in(grid);
            let is_weighed = self.rows.bilinear && !place.is(PlaceStatus::MOVED);
            if is_weighed { grid.around(place.point, nearest) } else { Footprint::of(nearest) }
        };
        let footprints = in_runs(self.sites.distinct(), footprint, context)?;
        let blend = |&Footprint { positions, weights }: &Footprint| InterpolationWeights {
            cells: positions.map(|at| grid.cell(at)),
            weights,
            ..InterpolationWeights::default()
        };
        let mut blends = Vec::from_iter(footprints.iter().map(blend));
        if let Some((heights, correction)) = heights.zip(self.rows.height_correction.as_ref()) {
            let corners = Vec::from_iter(footprints.iter().flat_map(|footprint| footprint.positions));
            let cells = Factorized::by_hash(corners.iter(), context)?;
            let distinct = Vec::from_iter(cells.first_items.iter().map(|&corner| corners[corner as usize]));
            let metres = heights.of(grid, &distinct, context)?;
            for ((blend, own), &row) in
                blends.iter_mut().zip(cells.codes.as_chunks::<4>().0).zip(&self.sites.first_items)
            {
                blend.lapse_offsets =
                    own.map(|cell| correction.rate * (metres[cell as usize] - self.height_of(row as usize)));
            }
        }
        Ok(blends)
    }

    fn number_cells_and_years(&self, context: &JobContext) -> Result<Factorized> {
        let years = self.rows.years.iter().map(|&year| year as i32);
        let (first, last) =
            years.clone().fold((i32::MAX, i32::MIN), |(first, last), year| (first.min(year), last.max(year)));
        let span = u64::from(last.abs_diff(first)) + 1;
        let keys = self
            .sites
            .codes
            .iter()
            .zip(years)
            .map(|(&cell, year)| u64::from(cell) * span + u64::from(year.abs_diff(first)));
        Factorized::below(self.sites.distinct() as u64 * span, keys, context)
    }
}

/// `value` of each number below `length`, on all threads if they are many.
fn in_runs<T: Send + Clone>(length: usize, value: impl Fn(usize) -> T + Sync, context: &JobContext) -> Result<Vec<T>> {
    let run = |first: usize| Ok(Vec::from_iter((first..length.min(first + RUN)).map(&value)));
    Ok(Workers::all_if(length > RUN, context)?.map((0..length).step_by(RUN).collect(), run)?.concat())
}

fn point_of(rows: &Rows, row: usize) -> Point {
    Point { longitude: rows.longitudes[row], latitude: rows.latitudes[row] }
}

fn check_point(Point { longitude, latitude }: Point) -> Result<()> {
    if longitude.abs() <= 360.0 && latitude.abs() <= 90.0 {
        return Ok(());
    }
    Err(Error::BadRequest(format!("({longitude}, {latitude}) is no longitude and latitude")))
}

/// The search is costly, so each distinct place makes it once.
fn search<'a>(search: Search<'a>, rows: &Rows) -> Result<(Vec<Located<'a>>, Vec<u32>)> {
    let numbered = Factorized::by_hash((0..rows.len()).map(|row| point_of(rows, row).bits()), search.context)?;
    let locate = |&row: &u32| {
        let point = point_of(rows, row as usize);
        check_point(point).map(|()| Located::new(point, search.grids, Some(search.max_km)))
    };
    let mut places = numbered.first_items.iter().map(locate).collect::<Result<Vec<_>>>()?;
    search.relocate(&mut places)?;
    Ok((places, numbered.codes))
}
