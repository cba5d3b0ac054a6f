//! Implements `nearest: valid`: moves a place whose cell has no data, as on a coast, to the nearest cell that has data.

use std::ops::Range;

use springtime_runtime::{JobContext, Result};

use super::places::{Located, PlaceStatus};
use crate::dataset::Input;
use crate::grid::{Footprint, Grid, Point, Position, SeriesGrids};
use crate::pass::maxima;
use crate::request::Years;

pub struct NearestValidSearch<'a> {
    pub input: &'a Input,
    pub grids: &'a SeriesGrids,
    pub years: Option<Years>,
    pub max_km: f64,
    /// With bilinear interpolation, a place stays where it is if any of its weighted cells has data.
    pub bilinear: bool,
    pub context: &'a JobContext,
}

impl<'a> NearestValidSearch<'a> {
    /// Moves each place that has no data in the years. A place with no data within `max_km` is marked as too far.
    pub fn relocate(&self, places: Vec<&mut Located<'a>>) -> Result<()> {
        let steps = match (self.input.timeline(), self.years) {
            (Some(timeline), Some(years)) => timeline.steps_in(years),
            (timeline, _) => 0..timeline.map_or(1, |timeline| timeline.times.len()),
        };
        if steps.is_empty() {
            return Ok(());
        }
        // Nearly every place on land has a value in the first step. Only the other places need all steps to be read.
        let centres: Vec<Point> = places.iter().map(|place| place.centre()).collect();
        let has_first_value = self.cells_have_values(&centres, steps.start..steps.start + 1)?;
        let mut unresolved: Vec<&mut Located> = (places.into_iter().zip(has_first_value))
            .filter_map(|(place, has_first_value)| {
                (!has_first_value && !place.is(PlaceStatus::TOO_FAR)).then_some(place)
            })
            .collect();

        let grid: &'a dyn Grid = &*self.grids.distinct[0];
        let footprint_cells = |place: &Located| {
            let nearest = grid.nearest(place.point);
            (if self.bilinear { grid.bilinear_footprint(place.point, nearest) } else { Footprint::single(nearest) })
                .nonzero_positions()
        };
        let mut cells = Vec::new();
        let mut distinct_count = 0;
        for place in &unresolved {
            self.context.check_cancelled()?;
            cells.extend(grid.cells_within(place.point, self.max_km).into_iter().map(|(cell, _)| cell));
            cells.extend(footprint_cells(place));
            // Remove duplicates from time to time, to limit memory use.
            if cells.len() > 2 * distinct_count + (1 << 20) {
                cells.sort_unstable();
                cells.dedup();
                distinct_count = cells.len();
            }
        }
        cells.sort_unstable();
        cells.dedup();
        let centres: Vec<Point> = cells.iter().map(|&cell| grid.centre(cell)).collect();
        let has_value = self.cells_have_values(&centres, steps)?;
        let is_valid = |cell: &Position| cells.binary_search(cell).is_ok_and(|index| has_value[index]);

        for place in unresolved.iter_mut().filter(|place| !footprint_cells(place).any(|cell| is_valid(&cell))) {
            self.context.check_cancelled()?;
            // A tie goes to the larger coordinates, as it does for the nearest cell.
            let closest = grid
                .cells_within(place.point, self.max_km)
                .into_iter()
                .filter(|(cell, _)| is_valid(cell))
                .min_by(|a, b| a.1.total_cmp(&b.1).then(b.0.cmp(&a.0)));
            match closest {
                Some((cell, _)) => {
                    let status = place.status | PlaceStatus::MOVED;
                    **place = Located { point: place.point, grid, position: cell, status };
                }
                None => place.status = PlaceStatus::TOO_FAR | PlaceStatus::EMPTY,
            }
        }
        Ok(())
    }

    fn cells_have_values(&self, points: &[Point], steps: Range<usize>) -> Result<Vec<bool>> {
        let Input { series, derived, .. } = self.input;
        let values = maxima(series, derived, self.grids, points, &[steps], self.context)?;
        Ok(values.iter().map(|value| !value.is_nan()).collect())
    }
}
