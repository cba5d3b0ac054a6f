//! Moves places on the coast to the closest cell that has data.

use std::ops::Range;
use std::sync::Arc;

use super::crop::{Cropped, SeriesGrids};
use super::places::{EARTH_KM, Located, PlaceStatus, Point};
use super::{FeatureOperator, Operator, Years};
use crate::cf::series::Series;
use crate::control::Control;
use crate::error::Result;
use crate::read::{Sites, run_pass};
use crate::reduce::{Exit, Output, Window};

pub struct Search<'a> {
    pub series: &'a Series,
    pub grids: &'a SeriesGrids,
    pub years: Option<Years>,
    pub max_km: f64,
    pub control: &'a Control,
}

impl<'a> Search<'a> {
    pub fn relocate(&self, places: &mut [Located<'a>]) -> Result<()> {
        let steps = match (self.series.timing, self.years) {
            (Some(timing), Some(Years { first, last })) => {
                self.series.steps_on(timing.calendar.year_start(first)..timing.calendar.year_start(last + 1))
            }
            _ => 0..self.series.segments.last().map_or(0, |segment| segment.series_steps().end),
        };
        if steps.is_empty() {
            return Ok(());
        }
        // One step settles nearly every place on land; only the rest need all years read.
        let centres: Vec<Point> = places.iter().map(|place| place.centre).collect();
        let settled = self.have_values(&centres, steps.start..steps.start + 1)?;
        let mut open: Vec<&mut Located> = (places.iter_mut().zip(settled))
            .filter_map(|(place, settled)| (!settled && !place.is(PlaceStatus::TOO_FAR)).then_some(place))
            .collect();

        let grid: &'a Cropped = &self.grids.distinct[0];
        let mut cells = Vec::new();
        for place in &open {
            self.control.check()?;
            cells.extend(cells_within(grid, place.point, self.max_km).map(|(cell, _)| cell));
            if cells.len() > 2 * grid.longitude.len() * grid.latitude.len() {
                cells.sort_unstable();
                cells.dedup();
            }
        }
        cells.sort_unstable();
        cells.dedup();
        let centres: Vec<Point> = cells.iter().map(|&cell| grid.centre(cell)).collect();
        let has_value = self.have_values(&centres, steps)?;
        let is_valid = |cell: &(usize, usize)| cells.binary_search(cell).is_ok_and(|index| has_value[index]);

        for place in open.iter_mut().filter(|place| !is_valid(&grid.nearest(place.point))) {
            self.control.check()?;
            // A tie takes the larger coordinates, as it does for the nearest cell.
            let closest = cells_within(grid, place.point, self.max_km)
                .filter(|(cell, _)| is_valid(cell))
                .min_by(|a, b| a.1.total_cmp(&b.1).then(b.0.cmp(&a.0)));
            match closest {
                Some((cell, _)) => {
                    (place.grid, place.centre, place.status) =
                        (grid, grid.centre(cell), place.status | PlaceStatus::MOVED)
                }
                None => place.status = PlaceStatus::TOO_FAR | PlaceStatus::EMPTY,
            }
        }
        Ok(())
    }

    fn have_values(&self, points: &[Point], steps: Range<usize>) -> Result<Vec<bool>> {
        let (sites, site_of_point) = Sites::new(self.series, &self.grids.of_segment, &self.grids.cells(points));
        let targets: Arc<[_]> = Sites::targets(site_of_point.into_iter().zip(0..));
        let exit = Exit { end: steps.end, required: 1, targets, base: 0 };
        let window = Window::new(steps.start, FeatureOperator::Statistic(Operator::Max), 0, vec![exit]);
        let output = Output::new(points.len(), self.control)?;
        run_pass(self.series, &sites, vec![window], std::slice::from_ref(&output), self.control)?;
        Ok(output.into_values().iter().map(|value| !value.is_nan()).collect())
    }
}

/// The cells within `max_km` of a point, each with its distance.
fn cells_within(grid: &Cropped, point: Point, max_km: f64) -> impl Iterator<Item = ((usize, usize), f64)> {
    let reach = (max_km / EARTH_KM).to_degrees() + 1e-6;
    let sideways = if point.latitude.abs() + reach >= 90.0 {
        180.0
    } else {
        (reach.to_radians().sin() / point.latitude.to_radians().cos()).asin().to_degrees()
    };
    let near = |centres: &[f64], position: f64, reach: f64| -> Vec<usize> {
        let apart = |centre: f64| ((centre - position + 180.0).rem_euclid(360.0) - 180.0).abs();
        (0..centres.len()).filter(|&index| apart(centres[index]) <= reach).collect()
    };
    let columns = near(&grid.longitude.centres, point.longitude, sideways);
    let rows = near(&grid.latitude.centres, point.latitude, reach);
    (rows.into_iter().flat_map(move |y| columns.clone().into_iter().map(move |x| (x, y))))
        .map(move |cell| (cell, point.km_to(grid.centre(cell))))
        .filter(move |&(_, km)| km <= max_km)
}
