//! The distinct grids among the files of a series. There is usually one.

use std::sync::Arc;

use springtime_runtime::{Error, JobContext, Result};

use super::kinds::grid_of;
use super::point::Point;
use super::resolved::ResolvedGrid;
use super::traits::{Cell, Grid};
use crate::cf::Series;
use crate::request::Area;

pub struct SeriesGrids {
    /// Never empty. The first is that of the first file.
    pub distinct: Vec<Arc<dyn Grid>>,
    /// Each of them before any crop.
    pub placed: Vec<Arc<ResolvedGrid>>,
    pub of_segment: Vec<usize>,
}

impl SeriesGrids {
    /// `known` are the grids of other series, and gets these.
    pub fn new(
        series: &Series,
        crs: Option<&str>,
        known: &mut Vec<Arc<ResolvedGrid>>,
        context: &JobContext,
    ) -> Result<Self> {
        let mut grids = Self { distinct: Vec::new(), placed: Vec::new(), of_segment: Vec::new() };
        for segment in &series.segments {
            context.check()?;
            let placed = grid_of(&segment.file, &segment.field.horizontal, crs, known, context)?;
            let same = grids.placed.iter().position(|other| other.identity == placed.identity);
            grids.of_segment.push(same.unwrap_or(grids.placed.len()));
            if same.is_none() {
                grids.distinct.push(placed.grid.clone());
                grids.placed.push(placed.clone());
                known.push(placed);
            }
        }
        Ok(grids)
    }

    pub fn equals(&self, other: &Self) -> bool {
        self.placed.iter().map(|grid| grid.identity).eq(other.placed.iter().map(|grid| grid.identity))
    }

    /// The cells that lie in all the areas.
    pub fn crop(&self, series: &Series, areas: &[Area]) -> Result<Self> {
        let distinct = (0..self.distinct.len()).map(|index| self.crop_one(index, series, areas));
        Ok(Self {
            distinct: distinct.collect::<Result<_>>()?,
            placed: self.placed.clone(),
            of_segment: self.of_segment.clone(),
        })
    }

    pub fn crop_one(&self, index: usize, series: &Series, areas: &[Area]) -> Result<Arc<dyn Grid>> {
        self.placed[index].crop(areas).map_err(|(Area { name, west, south, east, north }, grid)| {
            let segment = self.of_segment.iter().position(|&other| other == index).unwrap_or(0);
            let [left, bottom, right, top] = grid.span().map(|degrees| (degrees * 1e6).round() / 1e6);
            let advice = if grid.holds(Point { longitude: *west, latitude: *south }) {
                "The box falls between cell centres: widen it"
            } else {
                "The box is outside that: its order is [west, south, east, north]"
            };
            Error::EmptySelection(format!(
                "The area {name} [{west}, {south}, {east}, {north}] holds no cell of {}, whose centres span longitudes \
                 {left} to {right} and latitudes {bottom} to {top}. {advice}",
                series.segments[segment].file.path().display()
            ))
        })
    }

    /// For each distinct grid, the nearest cell of each point.
    pub fn cells(&self, points: &[Point]) -> Vec<Vec<Cell>> {
        self.distinct.iter().map(|grid| points.iter().map(|&point| grid.cell(grid.nearest(point))).collect()).collect()
    }
}
