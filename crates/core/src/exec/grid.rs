//! The shape of a plan's result, and its values in every cell.

use std::sync::Arc;

use springtime_runtime::{ExecutionTier, FetchList, JobContext, Result, Warning};

use super::axes::OutputAxes;
use super::columns::{Column, Slots, Targets, Work, check_size, doubts_of};
use super::held_days::Sampled;
use super::space_axes::SpaceAxis;
use super::walks::{Visit, Walking, walked_groups};
use crate::cf::{Cadence, DAY};
use crate::dataset::Source;
use crate::grid::Grid;
use crate::pass::{OutputSlot, Sampling, Sites, in_order_of_site};
use crate::request::Plan;
use crate::temporal::{Period, inputs_of};

/// The coordinates of a result, in the order of the first variable's file.
#[derive(Debug)]
pub struct Shape {
    /// Rows, then columns. A list of places has only the second.
    pub space: Vec<SpaceAxis>,
    /// Whether those are latitude and longitude.
    pub is_lon_lat: bool,
    pub years: Vec<i32>,
    /// The numbers in the year that the periods have.
    pub labels: Vec<u32>,
    pub periods: usize,
    /// The start of each period, as ISO text in the data's own calendar.
    pub times: Vec<String>,
}

#[derive(Debug)]
pub struct GridValues {
    /// Each is row-major over its times (or years and labels, or years), rows and columns.
    pub columns: Vec<Column>,
    pub warnings: Vec<Warning>,
}

impl Source {
    /// Reads nothing. `times` is filled only if `with_times`.
    pub fn shape(&self, plan: &Plan, with_times: bool) -> Result<Shape> {
        let frame = OutputAxes::new(self, plan, None)?;
        let sub_daily = self.timelines().any(|own| matches!(own.cadence, Cadence::Seconds(step) if step % DAY != 0));
        let text =
            |period: &Period| frame.calendar.format(period.seconds.start, sub_daily && period.seconds.is_empty());
        Ok(Shape {
            space: frame.space(self)?,
            is_lon_lat: frame.grid.axes().is_some(),
            periods: frame.periods.len(),
            labels: frame.labels(),
            times: frame.periods.iter().filter(|_| with_times).map(text).collect(),
            years: frame.years,
        })
    }

    /// The longitude and the latitude of every cell of a result, row by row.
    pub fn centres(&self, plan: &Plan) -> Result<[Vec<f64>; 2]> {
        Ok(OutputAxes::new(self, plan, None)?.centres())
    }

    /// With `split`, time is two axes, year and label; otherwise it is one, of the periods that are touched.
    pub fn grid(&self, plan: &Plan, split: bool, context: &JobContext) -> Result<GridValues> {
        grid_in(self, &OutputAxes::new(self, plan, None)?, plan, split, context)
    }
}

pub fn grid_in(
    source: &Source,
    frame: &OutputAxes,
    plan: &Plan,
    split: bool,
    context: &JobContext,
) -> Result<GridValues> {
    let width = frame.cell_count();
    context.require(if width > 2000 { ExecutionTier::Heavy } else { ExecutionTier::Light })?;
    let grids =
        source.inputs.iter().map(|input| input.grids.crop(&input.series, &plan.areas)).collect::<Result<Vec<_>>>()?;
    frame.check_shared(source, plan, &grids)?;
    let labels = frame.labels();
    let periods = if split { frame.years.len() * labels.len() } else { frame.periods.len() };
    let (doubts, mut work) = (doubts_of(source, plan, &frame.cuts)?, Work::new(source, plan, &[], context));
    check_size(source, plan, width, frame.cuts.iter().flatten().map(|_| periods), frame.years.len())?;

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
    let mut to_fetch = FetchList::default();
    let (slots, kept): (Vec<u32>, Vec<_>) =
        (0..).zip(frame.positions(&*frame.grid)).filter(|cell| frame.grid.keeps(cell.1)).unzip();
    let sites_of = |series: usize| {
        let cells = |grid: &Arc<dyn Grid>| {
            let positions = Vec::from_iter(frame.positions(&**grid));
            slots.iter().map(|&slot| grid.cell(positions[slot as usize])).collect()
        };
        let own = &grids[series];
        Sites::new(&source.inputs[series].series, &own.of_segment, &Vec::from_iter(own.distinct.iter().map(cells)))
    };
    for features in walked_groups(plan) {
        let first = features[0].1;
        let sampled = |(series, (input, timeline))| {
            let (sites, site_of_place) = sites_of(series);
            Sampled { input, timeline, sampling: Sampling::Cells(sites), site_of_place }
        };
        let variables =
            Vec::from_iter([first.series].into_iter().chain(first.maxima).zip(inputs_of(source, first)?).map(sampled));
        let visits = Vec::from_iter(frame.years.iter().flat_map(|&year| {
            (0..).zip(&kept).map(move |(place, &at)| Visit {
                place,
                year,
                latitude: frame.grid.centre(at).latitude,
                weight: 1,
            })
        }));
        let walking =
            Walking { features: features.iter().map(|own| own.1).collect(), variables: &variables, days: &[], context };
        let Some(walked) = to_fetch.defer(walking.run(&visits))? else { continue };
        work.add_walked(&features, &walked, |values| {
            let mut maps = vec![f64::NAN; frame.years.len() * width];
            for (index, &value) in values.iter().enumerate() {
                maps[index / slots.len() * width + slots[index % slots.len()] as usize] = value;
            }
            maps
        });
    }
    for (index, cut) in frame.cuts.iter().enumerate() {
        let (sites, site_of_cell) = sites_of(index);
        let all = in_order_of_site(
            site_of_cell.into_iter().zip(&slots).map(|(site, &slot)| OutputSlot { site, slot, weight: 1 }).collect(),
        );
        let targets = Targets {
            width,
            rows: None,
            by_year: frame.years.iter().map(|&year| (year, all.clone())).collect(),
            timeless: all,
        };
        let labels = cut.as_ref().map(|_| labels.clone());
        let slots = Slots { periods, of_period: &of_period, labels, feature_years: Some(&frame.years) };
        to_fetch.defer(work.run(index, cut.as_ref(), &Sampling::Cells(sites), &targets, None, slots))?;
    }
    to_fetch.check()?;
    let (columns, warnings) = work.finish(&doubts);
    Ok(GridValues { columns, warnings })
}
