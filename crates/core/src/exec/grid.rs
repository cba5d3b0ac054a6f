//! Computes the shape of a grid result, and its values in every cell.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::sync::Arc;

use springtime_runtime::{ExecutionTier, FetchList, JobContext, Result, Warning};

use super::axes::OutputAxes;
use super::columns::{Column, ColumnBuilder, NO_YEAR, OutputLayout, check_result_size};
use super::passes::PassPlan;
use super::slots::{PassPlaces, Slots, check_value_count};
use super::space_axes::SpaceAxis;
use crate::cf::{Cadence, DAY};
use crate::dataset::{Input, Source};
use crate::diagnostics::{Findings, check_plan};
use crate::grid::{Grid, SeriesGrids};
use crate::pass::{Footprints, OutputSlot, Sites};
use crate::request::Plan;
use crate::temporal::Period;

/// The coordinates of a result, in the order of the first variable's file.
#[derive(Debug)]
pub struct Shape {
    /// The y axis and then the x axis. A list of places has only an x axis.
    pub space_axes: Vec<SpaceAxis>,
    /// Whether the axes in `space_axes` are latitude and longitude.
    pub is_lon_lat: bool,
    pub years: Vec<i32>,
    /// The distinct numbers that the periods have within their years.
    pub labels: Vec<u32>,
    /// The number of periods in all years.
    pub periods: usize,
    /// The start of each period, as ISO text in the data's own calendar.
    pub times: Vec<String>,
}

#[derive(Debug)]
pub struct GridValues {
    /// The values of each column are row-major over time (periods, years and labels, or years), y and x.
    pub columns: Vec<Column>,
    pub warnings: Vec<Warning>,
}

impl Source {
    /// Reads no values. `times` is filled only if `with_times` is set.
    pub fn shape(&self, plan: &Plan, with_times: bool) -> Result<Shape> {
        let axes = OutputAxes::new(self, plan, None)?;
        let sub_daily =
            self.timelines().any(|timeline| matches!(timeline.cadence, Cadence::Seconds(step) if step % DAY != 0));
        let text = |period: &Period| axes.calendar.format(period.seconds.start, sub_daily && period.seconds.is_empty());
        Ok(Shape {
            space_axes: axes.space(self)?,
            is_lon_lat: axes.grid.axes().is_some(),
            periods: axes.periods.len(),
            labels: axes.labels(),
            times: axes.periods.iter().filter(|_| with_times).map(text).collect(),
            years: axes.years,
        })
    }

    /// The longitude and the latitude of every cell of a result, row by row.
    pub fn centres(&self, plan: &Plan) -> Result<[Vec<f64>; 2]> {
        Ok(OutputAxes::new(self, plan, None)?.centres())
    }

    /// With `split`, time is two axes: year and label. Otherwise it is one axis, of the periods that have a step.
    pub fn grid(&self, plan: &Plan, split: bool, context: &JobContext) -> Result<GridValues> {
        let axes = OutputAxes::new(self, plan, None)?;
        check_size(self, plan, &axes, split)?;
        let grid_plan = GridPlan::new(self, plan, &axes, context)?;
        let (columns, findings) = grid_plan.run(&axes, split)?;
        Ok(GridValues { columns, warnings: grid_plan.warnings(&findings) })
    }
}

/// Refuses a result that is too large. Returns the number of maps that a variable with periods has.
fn check_size(source: &Source, plan: &Plan, axes: &OutputAxes, split: bool) -> Result<usize> {
    let periods = if split { axes.years.len() * axes.labels().len() } else { axes.periods.len() };
    let sections = periods * axes.resamplings.iter().flatten().count();
    check_result_size(source, plan, axes.cell_count(), sections, axes.years.len()).map(|()| periods)
}

/// The cells of a result, as the sites of one pass.
struct GridSites {
    /// The cells to read from each variable of the pass.
    footprints: Vec<Footprints>,
    sites: Sites,
    slots: Arc<[OutputSlot]>,
    latitudes: Vec<f64>,
}

impl GridSites {
    /// `grids` has the cropped grids of each variable.
    fn new(source: &Source, pass: &PassPlan, grids: &[SeriesGrids], axes: &OutputAxes) -> Self {
        // An area on a projected grid keeps only some of the cells in its bounding box.
        let is_kept = Vec::from_iter(axes.positions(&*axes.grid).map(|position| axes.grid.contains_cell(position)));
        let kept = |grid: &dyn Grid| {
            axes.positions(grid).zip(&is_kept).filter_map(|(position, &is_kept)| is_kept.then_some(position))
        };
        let cells_in = |grid: &Arc<dyn Grid>| kept(&**grid).map(|position| grid.cell(position)).collect();
        let footprints_of = |&input: &usize| Footprints::Cells(grids[input].distinct.iter().map(cells_in).collect());
        let footprints = Vec::from_iter(pass.inputs.iter().map(footprints_of));
        let (sites, site_of_cell) = Sites::new(&pass.inputs(source, &footprints));
        let indexes = (0..).zip(&is_kept).filter_map(|(index, &is_kept)| is_kept.then_some(index));
        let latitudes = match pass.needs_latitude {
            true => kept(&*axes.grid).map(|position| axes.grid.centre(position).latitude).collect(),
            false => Vec::new(),
        };
        Self { footprints, sites, slots: OutputSlot::each(site_of_cell.into_iter().zip(indexes)), latitudes }
    }
}

/// The sites and passes of a grid result. They do not depend on the years, so batches of years share them.
pub struct GridPlan<'a> {
    source: &'a Source,
    plan: &'a Plan,
    passes: Vec<(PassPlan, GridSites)>,
    metadata_warnings: Vec<Warning>,
    /// The [`ColumnBuilder::normals`] from the previous batch of years.
    normals: Cell<BTreeMap<usize, Vec<f64>>>,
    context: &'a JobContext,
}

impl<'a> GridPlan<'a> {
    pub fn new(source: &'a Source, plan: &'a Plan, axes: &OutputAxes, context: &'a JobContext) -> Result<Self> {
        context.require_tier(if axes.cell_count() > 2000 { ExecutionTier::Heavy } else { ExecutionTier::Light })?;
        let crop = |input: &Input| input.grids.crop(&input.series, &plan.areas);
        let grids = source.inputs.iter().map(crop).collect::<Result<Vec<_>>>()?;
        axes.check_shared(source, plan, &grids)?;
        let metadata_warnings = check_plan(source, plan, &axes.resamplings)?;
        check_value_count(axes.cell_count())?;
        let with_sites = |pass| {
            let sites = GridSites::new(source, &pass, &grids, axes);
            (pass, sites)
        };
        let passes = PassPlan::all(source, plan, &axes.resamplings).into_iter().map(with_sites).collect();
        Ok(Self { source, plan, passes, metadata_warnings, normals: Cell::default(), context })
    }

    /// The warnings about the findings, followed by the warnings about the metadata.
    pub fn warnings(&self, findings: &Findings) -> Vec<Warning> {
        [&findings.warnings()[..], &self.metadata_warnings].concat()
    }

    /// Computes the years of `axes`. `split` is as in [`Source::grid`].
    pub fn run(&self, axes: &OutputAxes, split: bool) -> Result<(Vec<Column>, Findings)> {
        let Self { source, plan, context, .. } = *self;
        let width = axes.cell_count();
        let labels = axes.labels();
        let periods = check_size(source, plan, axes, split)?;
        let section_of = |period: &Period| {
            if split {
                Some(
                    axes.years.binary_search(&period.year).ok()? * labels.len()
                        + labels.binary_search(&period.label).ok()?,
                )
            } else {
                axes.periods.binary_search_by_key(&period.seconds.start, |other| other.seconds.start).ok()
            }
        };
        let mut builder = ColumnBuilder::new(source, plan, None, context);
        builder.normals = self.normals.take();
        let mut to_fetch = FetchList::default();
        for (pass, GridSites { footprints, sites, slots, latitudes }) in &self.passes {
            let inputs = pass.inputs(source, footprints);
            let years = if pass.timeline(source).is_some() { &axes.years[..] } else { &[NO_YEAR] };
            let slots =
                &Slots { width, rows: None, by_year: years.iter().map(|&year| (year, slots.clone())).collect() };
            let resampling = axes.resamplings[pass.inputs[0]].as_ref();
            let labels = resampling.map(|_| &labels);
            let layout = OutputLayout { periods, section_of: &section_of, labels, feature_years: Some(&axes.years) };
            let places = PassPlaces { inputs: &inputs, sites, latitudes, slots, row_slots: None };
            let Some(report) = to_fetch.defer(builder.run(pass, resampling, places, layout))? else { continue };
            // Single cells without data are usually sea, but a year in which no cell has data needs a warning.
            for (year, _) in report.years.into_iter().filter(|&(year, has_value)| !has_value && year != NO_YEAR) {
                builder.findings.empty_years.entry(pass.names(source)).or_default().insert(year);
            }
        }
        to_fetch.check()?;
        self.normals.set(std::mem::take(&mut builder.normals));
        Ok(builder.finish())
    }
}
