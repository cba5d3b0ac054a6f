//! The shape of a plan's result, and its values in every cell.

use super::crop::{Cropped, SeriesGrids};
use super::periods::{Cut, Period, labels};
use super::work::{Slots, Targets, Work};
use super::{Column, Plan, Source, WindowEnd, Years};
use crate::cf::axis::Axis;
use crate::cf::cadence::Cadence;
use crate::cf::calendar::Calendar;
use crate::control::Control;
use crate::error::{Error, Result, Warning};
use crate::read::{Cell, Sites};

/// The coordinates of a result, in the order of the first variable's file.
#[derive(Debug)]
pub struct Shape {
    pub longitudes: Vec<f64>,
    pub latitudes: Vec<f64>,
    pub years: Vec<i32>,
    /// The numbers in the year that the periods have.
    pub labels: Vec<u32>,
    /// The start of each period, as ISO text in the data's own calendar.
    pub times: Vec<String>,
}

#[derive(Debug)]
pub struct GridValues {
    /// Each is row-major over its times (or years and labels, or years), latitudes and longitudes.
    pub columns: Vec<Column>,
    pub warnings: Vec<Warning>,
}

/// The axes that all variables of a grid share.
pub(crate) struct Frame {
    pub cropped: Cropped,
    pub calendar: Calendar,
    pub years: Vec<i32>,
    /// Every period that some variable touches, in order.
    pub periods: Vec<Period>,
    pub cuts: Vec<Option<Cut>>,
}

impl Frame {
    /// `only` narrows the years without changing how they are computed.
    pub fn new(source: &Source, plan: &Plan, only: Option<Years>) -> Result<Self> {
        let wanted = |year: i32| only.is_none_or(|only| only.contains(year));
        let years = source.years(plan)?.into_iter().filter(|&year| wanted(year)).collect();
        let cuts = source.cuts(plan)?;
        let all = cuts.iter().flatten().flat_map(|cut| &cut.periods);
        let mut periods: Vec<Period> = all.filter(|period| wanted(period.year)).cloned().collect();
        periods.sort_by_key(|period| period.seconds.start);
        periods.dedup_by_key(|period| period.seconds.start);
        let calendar = source.series.iter().find_map(|series| series.timing).map_or(Calendar::Standard, |t| t.calendar);
        Ok(Self { cropped: Cropped::new(&source.series[0].segments[0], &plan.areas)?, calendar, years, periods, cuts })
    }

    pub fn has_periods(&self) -> bool {
        self.cuts.iter().any(Option::is_some)
    }

    pub fn longitudes(&self) -> Vec<f64> {
        self.order(|grid| &grid.longitude).map(|x| self.cropped.longitude.shown(x)).collect()
    }

    pub fn latitudes(&self) -> Vec<f64> {
        self.order(|grid| &grid.latitude).map(|y| self.cropped.latitude.shown(y)).collect()
    }

    /// The cells of an axis in the direction of the first file.
    fn order(&self, axis: fn(&Cropped) -> &Axis) -> impl Iterator<Item = usize> + Clone + use<> {
        let (length, descending) = (axis(&self.cropped).len(), axis(&self.cropped).descending);
        (0..length).map(move |position| if descending { length - 1 - position } else { position })
    }

    fn labels(&self) -> Vec<u32> {
        self.cuts.iter().flatten().next().map(|cut| labels(&self.cuts, cut.frequency)).unwrap_or_default()
    }

    fn cells(&self, grid: &Cropped) -> Vec<Cell> {
        let columns = self.order(|grid| &grid.longitude);
        self.order(|grid| &grid.latitude).flat_map(|y| columns.clone().map(move |x| grid.cell((x, y)))).collect()
    }

    /// A table takes any mix of grids and calendars; a cube has one set of axes.
    fn check_shared(&self, source: &Source, plan: &Plan, grids: &[SeriesGrids]) -> Result<()> {
        let frequency = self.cuts.iter().flatten().next().map(|cut| cut.frequency);
        for ((series, grids), cut) in source.series.iter().zip(grids).zip(&self.cuts) {
            let differs = if !grids.distinct.iter().all(|grid| grid.matches(&self.cropped)) {
                "cells. Choose an area that they all cover, give points, or load them one at a time"
            } else if series.timing.is_some_and(|timing| !timing.calendar.agrees_with(self.calendar, timing.first)) {
                "calendar. Give points, or load them one at a time"
            } else if cut.as_ref().is_some_and(|cut| Some(cut.frequency) != frequency) {
                "time step. Set resample"
            } else {
                continue;
            };
            let (name, first) = (&series.name, &source.series[0].name);
            return Err(Error::BadRequest(format!(
                "A grid needs one set of axes, but the files of {name} and {first} differ in their {differs}"
            )));
        }
        match plan.features.iter().find(|feature| matches!(feature.to, WindowEnd::RowDays(_))) {
            Some(feature) => Err(Error::BadRequest(format!("The feature {} needs records", feature.name))),
            None => Ok(()),
        }
    }
}

impl Source {
    /// Reads nothing. `times` is filled only if `with_times`.
    pub fn shape(&self, plan: &Plan, with_times: bool) -> Result<Shape> {
        let frame = Frame::new(self, plan, None)?;
        let sub_daily = self
            .series
            .iter()
            .filter_map(|series| series.timing)
            .any(|timing| matches!(timing.cadence, Cadence::Seconds(step) if step % crate::cf::calendar::DAY != 0));
        let text =
            |period: &Period| frame.calendar.format(period.seconds.start, sub_daily && period.seconds.is_empty());
        Ok(Shape {
            longitudes: frame.longitudes(),
            latitudes: frame.latitudes(),
            labels: frame.labels(),
            times: frame.periods.iter().filter(|_| with_times).map(text).collect(),
            years: frame.years,
        })
    }

    /// With `split`, time is two axes, year and label; otherwise it is one, of the periods that are touched.
    pub fn grid(&self, plan: &Plan, split: bool, control: &Control) -> Result<GridValues> {
        self.grid_in(&Frame::new(self, plan, None)?, plan, split, control)
    }

    pub(crate) fn grid_in(&self, frame: &Frame, plan: &Plan, split: bool, control: &Control) -> Result<GridValues> {
        let width = frame.cropped.longitude.len() * frame.cropped.latitude.len();
        control.may_take_time()?;
        control.workers(width > 2000)?;
        let grids = self.series.iter().map(|s| SeriesGrids::new(s, &plan.areas)).collect::<Result<Vec<_>>>()?;
        frame.check_shared(self, plan, &grids)?;
        let labels = frame.labels();
        let periods = if split { frame.years.len() * labels.len() } else { frame.periods.len() };
        let mut work = Work::new(self, plan, control)?;
        work.check_size(width, frame.cuts.iter().flatten().map(|_| periods), frame.years.len())?;

        let of_period = |period: &Period| {
            if split {
                Some(
                    frame.years.binary_search(&period.year).ok()? * labels.len()
                        + labels.binary_search(&period.label).ok()?,
                )
            } else {
                frame.periods.binary_search_by_key(&period.seconds.start, |other| other.seconds.start).ok()
            }
        };
        for (index, ((series, grids), cut)) in self.series.iter().zip(&grids).zip(&frame.cuts).enumerate() {
            let cells: Vec<_> = grids.distinct.iter().map(|grid| frame.cells(grid)).collect();
            let (sites, site_of_cell) = Sites::new(series, &grids.of_segment, &cells);
            let all = Sites::targets(site_of_cell.into_iter().zip(0..));
            let targets =
                Targets { by_year: frame.years.iter().map(|&year| (year, all.clone())).collect(), timeless: all };
            let labels = cut.as_ref().map(|_| labels.clone());
            let slots = Slots { width, periods, of_period: &of_period, labels, feature_years: Some(&frame.years) };
            work.run(index, cut.as_ref(), &sites, &targets, slots)?;
        }
        let (columns, warnings) = work.finish();
        Ok(GridValues { columns, warnings })
    }
}
