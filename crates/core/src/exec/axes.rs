//! The axes of a grid result.

use std::sync::Arc;

use springtime_runtime::{Error, Result};

use crate::cf::Calendar;
use crate::dataset::Source;
use crate::grid::{Grid, Position, SeriesGrids};
use crate::request::{Plan, Years};
use crate::temporal::{Period, Resampling, labels, resamplings};

/// The axes that all variables of a grid share.
pub struct OutputAxes {
    /// The cropped grid of the first file.
    pub grid: Arc<dyn Grid>,
    /// The columns and rows of `grid`, in the order of that file.
    pub order: [Vec<u32>; 2],
    pub calendar: Calendar,
    pub years: Vec<i32>,
    /// The periods of all variables, in chronological order and without duplicates.
    pub periods: Vec<Period>,
    /// The periods of each variable. `None` for a variable that has no column of periods.
    pub resamplings: Vec<Option<Resampling>>,
}

impl OutputAxes {
    /// `only` selects some of the plan's years. Their values are the same as in the full result.
    pub fn new(source: &Source, plan: &Plan, only: Option<Years>) -> Result<Self> {
        let is_wanted = |year: i32| only.is_none_or(|only| only.contains(year));
        let years = source.years(plan)?.into_iter().filter(|&year| is_wanted(year)).collect();
        let resamplings = resamplings(source, plan)?;
        let all_periods = resamplings.iter().flatten().flat_map(|resampling| &resampling.periods);
        let mut periods: Vec<Period> = all_periods.filter(|period| is_wanted(period.year)).cloned().collect();
        periods.sort_by_key(|period| period.seconds.start);
        periods.dedup_by_key(|period| period.seconds.start);
        let calendar = source.timelines().next().map_or(Calendar::Standard, |timeline| timeline.calendar);
        let first = &source.inputs[0];
        let grid = first.grids.crop_one(0, &first.series, &plan.areas)?;
        Ok(Self { order: grid.order(), grid, calendar, years, periods, resamplings })
    }

    pub fn has_periods(&self) -> bool {
        self.resamplings.iter().any(Option::is_some)
    }

    pub fn cell_count(&self) -> usize {
        self.order[0].len() * self.order[1].len()
    }

    /// The distinct numbers that the periods have within their years.
    pub fn labels(&self) -> Vec<u32> {
        self.resamplings
            .iter()
            .flatten()
            .next()
            .map(|resampling| labels(&self.resamplings, resampling.frequency))
            .unwrap_or_default()
    }

    /// The positions of all cells of `grid`, in the order of the result. `grid` must have the same cells as
    /// `self.grid`.
    pub fn positions(&self, grid: &dyn Grid) -> impl Iterator<Item = Position> + use<> {
        // Another file may store its longitudes or latitudes in reverse. Use the first file's order for all of them.
        let [columns, rows] =
            if grid.axes().and(self.grid.axes()).is_some() { self.order.clone() } else { grid.order() };
        rows.into_iter().flat_map(move |y| columns.clone().into_iter().map(move |x| Position { x, y }))
    }

    /// Whether `grid` has the same cells as `self.grid`, within a hundredth of the spacing.
    fn matches(&self, grid: &dyn Grid) -> bool {
        if let Some((expected, actual)) = self.grid.axes().zip(grid.axes()) {
            return expected.into_iter().zip(actual).all(|(expected, actual)| expected.matches(actual));
        }
        let is_same = |(expected, actual): (Position, Position)| {
            let centre = self.grid.centre(expected);
            let other = grid.centre(actual);
            let tolerance_km = self.grid.spacing_km(expected).into_iter().flatten().fold(0.5, f64::max) / 100.0;
            centre.km_to(other) <= tolerance_km || !(centre.is_defined() || other.is_defined())
        };
        // Compare about 10,000 cells at most.
        let pairs = || self.positions(&*self.grid).zip(self.positions(grid)).step_by(self.cell_count() / 10_000 + 1);
        std::ptr::addr_eq(grid, &*self.grid)
            || (grid.order().map(|axis| axis.len()) == self.order.each_ref().map(Vec::len) && pairs().all(is_same))
    }

    /// Fails unless all variables have the same cells, calendar and period frequency, and no feature needs records.
    /// A grid result has one set of axes, whereas a table can mix grids and calendars.
    pub fn check_shared(&self, source: &Source, plan: &Plan, grids: &[SeriesGrids]) -> Result<()> {
        let frequency = self.resamplings.iter().flatten().next().map(|resampling| resampling.frequency);
        for ((input, grids), resampling) in source.inputs.iter().zip(grids).zip(&self.resamplings) {
            let difference = if !grids.distinct.iter().all(|grid| self.matches(&**grid)) {
                "cells. Choose an area that they all cover, give points, or load them one at a time"
            } else if input
                .timeline()
                .is_some_and(|timeline| !timeline.calendar.agrees_with(self.calendar, timeline.first()))
            {
                "calendar. Give points, or load them one at a time"
            } else if resampling.as_ref().is_some_and(|resampling| Some(resampling.frequency) != frequency) {
                "time step. Set resample"
            } else {
                continue;
            };
            let name = input.name();
            let first = source.inputs[0].name();
            return Err(Error::BadRequest(format!(
                "A grid needs one set of axes, but the files of {name} and {first} differ in their {difference}"
            )));
        }
        match plan.features.iter().find(|feature| feature.has_row_windows()) {
            Some(feature) => Err(Error::BadRequest(format!("The feature {} needs records", feature.name))),
            None => Ok(()),
        }
    }
}
