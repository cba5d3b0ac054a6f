//! The distinct grids among the files of a series. There is usually one.

use std::cmp::Ordering;
use std::sync::Arc;

use springtime_runtime::{Error, JobContext, Result};

use super::detection::resolve_grid;
use super::point::Point;
use super::resolved::ResolvedGrid;
use super::station_list::keep_selected_stations;
use super::traits::{Cell, Grid, Position};
use crate::cf::Series;
use crate::request::Area;

pub struct SeriesGrids {
    /// The distinct grids, possibly cropped. There is at least one, and the first belongs to the first file.
    pub distinct: Vec<Arc<dyn Grid>>,
    /// The same grids before cropping.
    pub resolved: Vec<Arc<ResolvedGrid>>,
    /// For each file of the series, the index of its grid.
    pub grid_of_segment: Vec<usize>,
}

impl SeriesGrids {
    /// `known_grids` has the grids of earlier series, for reuse. The grids of this series are added to it.
    pub fn new(
        series: &Series,
        crs: Option<&str>,
        known_grids: &mut Vec<Arc<ResolvedGrid>>,
        context: &JobContext,
    ) -> Result<Self> {
        let mut grids = Self { distinct: Vec::new(), resolved: Vec::new(), grid_of_segment: Vec::new() };
        for segment in &series.segments {
            context.check_cancelled()?;
            let resolved = resolve_grid(&segment.file, &segment.field.horizontal, crs, known_grids, context)?;
            let resolved = match &segment.selected_stations {
                Some(is_selected) => {
                    Arc::new(keep_selected_stations(&resolved, is_selected, &segment.field.horizontal, context)?)
                }
                None => resolved,
            };
            let existing = grids.resolved.iter().position(|other| other.identity == resolved.identity);
            grids.grid_of_segment.push(existing.unwrap_or(grids.resolved.len()));
            if existing.is_none() {
                grids.distinct.push(resolved.grid.clone());
                grids.resolved.push(resolved.clone());
                known_grids.push(resolved);
            }
        }
        Ok(grids)
    }

    /// Fails unless all files have the same cells, apart from rounding.
    pub fn require_one_grid(&self, series: &Series) -> Result<()> {
        let first = &self.distinct[0];
        let [width, height] = first.size().map(|length| length as u32);
        let is_same = |other: &Arc<dyn Grid>| {
            let has_same_centre = |position: Position| {
                let cell_km = first.spacing_km(position).into_iter().flatten().fold(1e-3, f64::max);
                // A corner of a projected grid may lie outside the globe, and then has no distance.
                first.centre(position).km_to(other.centre(position)).partial_cmp(&(cell_km / 50.0))
                    != Some(Ordering::Greater)
            };
            let samples = [(0, 0), (width / 2, height / 2), (width - 1, height - 1)].map(|(x, y)| Position { x, y });
            other.size() == first.size() && samples.into_iter().all(has_same_centre)
        };
        let is_on_first_grid = Vec::from_iter(self.distinct.iter().map(is_same));
        let Some(segment) = self.grid_of_segment.iter().position(|&grid| !is_on_first_grid[grid]) else {
            return Ok(());
        };
        let describe = |grid: &dyn Grid| {
            let [west, south, east, north] = grid.bounds();
            format!(
                "{} x {} cells from ({west:.5}, {south:.5}) to ({east:.5}, {north:.5})",
                grid.size()[0],
                grid.size()[1]
            )
        };
        Err(Error::unsupported(
            series.segments[segment].file.path(),
            format!(
                "its grid has {}, but that of {} has {}. The files of a variable need one grid: align them with `gdalwarp`",
                describe(&*self.distinct[self.grid_of_segment[segment]]),
                series.segments[0].file.path().display(),
                describe(&**first)
            ),
        ))
    }

    /// Whether both have the same distinct grids before cropping.
    pub fn equals(&self, other: &Self) -> bool {
        self.resolved.iter().map(|grid| grid.identity).eq(other.resolved.iter().map(|grid| grid.identity))
    }

    /// Crops every grid to the cells that lie in all the areas.
    pub fn crop(&self, series: &Series, areas: &[Area]) -> Result<Self> {
        let distinct = (0..self.distinct.len()).map(|index| self.crop_one(index, series, areas));
        Ok(Self {
            distinct: distinct.collect::<Result<_>>()?,
            resolved: self.resolved.clone(),
            grid_of_segment: self.grid_of_segment.clone(),
        })
    }

    /// Crops the distinct grid with this index. Fails if an area contains no cell.
    pub fn crop_one(&self, index: usize, series: &Series, areas: &[Area]) -> Result<Arc<dyn Grid>> {
        self.resolved[index].crop(areas).map_err(|(Area { name, west, south, east, north }, grid)| {
            let segment = self.grid_of_segment.iter().position(|&other| other == index).unwrap_or(0);
            let [left, bottom, right, top] = grid.bounds().map(|degrees| (degrees * 1e6).round() / 1e6);
            let advice = if [(west, south), (west, north), (east, south), (east, north)]
                .into_iter()
                .any(|(&longitude, &latitude)| grid.contains_point(Point { longitude, latitude }))
            {
                "The box falls between cell centres. Make it larger"
            } else {
                "The box is outside the grid. Check that its order is [west, south, east, north]"
            };
            Error::EmptySelection(format!(
                "The area {name} [{west}, {south}, {east}, {north}] contains no cell of {}, whose centres \
                 span longitudes {left} to {right} and latitudes {bottom} to {top}. {advice}",
                series.segments[segment].file.path().display()
            ))
        })
    }

    /// For each distinct grid, the nearest cell of each point.
    pub fn cells(&self, points: &[Point]) -> Vec<Vec<Cell>> {
        self.distinct.iter().map(|grid| points.iter().map(|&point| grid.cell(grid.nearest(point))).collect()).collect()
    }
}
