//! The values of a plan at rows of year and place.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use springtime_phenology::DailyMeans;
use springtime_runtime::{Error, ExecutionTier, Factorized, FetchList, JobContext, Result, Warning};

use super::columns::{Column, Slots, Targets, Work, check_size, doubts_of};
use super::row_walks::RowWalker;
use super::walks::walked_groups;
use crate::dataset::{Input, Source};
use crate::diagnostics::count;
use crate::grid::SeriesGrids;
use crate::pass::{OutputSlot, in_order_of_site};
use crate::request::{Feature, Plan, Rows};
use crate::sampling::{Heights, LocatedRows, PlaceStatus};
use crate::temporal::{Resampling, cuts, labels};

#[derive(Debug)]
pub struct TableValues {
    /// A column with labels holds all values of its first period, then all of the next.
    pub columns: Vec<Column>,
    /// If asked for, the centre of each row's cell in the first variable; NaN if it is too far.
    pub cell_longitudes: Vec<f64>,
    pub cell_latitudes: Vec<f64>,
    /// Each row's [`PlaceStatus`] flags.
    pub status: Vec<u8>,
    pub warnings: Vec<Warning>,
}

/// All that a table needs apart from its rows, worked out once for any number of them.
pub struct TablePlan {
    plan: Plan,
    cuts: Vec<Option<Resampling>>,
    labels: Vec<Option<Vec<u32>>>,
    /// Each variable's, cropped.
    grids: Vec<SeriesGrids>,
    /// Whether a variable's are those of the one before it.
    has_grid_before: Vec<bool>,
    doubts: Vec<Warning>,
}

impl Source {
    pub fn table(&self, plan: &Plan, rows: &Rows, context: &JobContext) -> Result<TableValues> {
        TablePlan::new(self, plan.clone())?.run(self, None, rows, context)
    }
}

impl TablePlan {
    pub fn new(source: &Source, plan: Plan) -> Result<Self> {
        source.years(&plan)?;
        let cuts = cuts(source, &plan)?;
        let labels = cuts.iter().map(|cut| Some(labels(&cuts, cut.as_ref()?.frequency))).collect();
        let doubts = doubts_of(source, &plan, &cuts)?;
        let grids =
            source.inputs.iter().map(|input| input.grids.crop(&input.series, &plan.areas)).collect::<Result<_>>()?;
        let alike = source.inputs.windows(2).map(|pair| pair[0].grids.equals(&pair[1].grids));
        Ok(Self { plan, cuts, labels, grids, has_grid_before: [false].into_iter().chain(alike).collect(), doubts })
    }

    /// The columns of its tables, without values.
    pub fn columns(&self, source: &Source) -> Result<Vec<Column>> {
        Ok(self.run(source, None, &Rows::default(), &JobContext::new(Some(1)))?.columns)
    }

    /// Refuses a table of so many rows before anything is done for it.
    pub fn check_size(&self, source: &Source, rows: usize) -> Result<()> {
        check_size(source, &self.plan, rows, self.labels.iter().flatten().map(Vec::len), 1)
    }

    /// `source` is the one that it was made for. A height correction needs the `heights` of its cells.
    pub fn run(
        &self,
        source: &Source,
        heights: Option<&Source>,
        rows: &Rows,
        context: &JobContext,
    ) -> Result<TableValues> {
        self.run_as(&self.plan, source, heights, rows, context)
    }

    /// `plan` is its own, or that with fewer features.
    fn run_as(
        &self,
        plan: &Plan,
        source: &Source,
        heights: Option<&Source>,
        rows: &Rows,
        context: &JobContext,
    ) -> Result<TableValues> {
        let width = rows.len();
        check_lengths(rows)?;
        self.check_size(source, width)?;
        context.require(match width {
            0..=16 if !rows.nearest_valid => ExecutionTier::Instant,
            0..=2000 => ExecutionTier::Light,
            _ => ExecutionTier::Heavy,
        })?;

        let mut work = Work::new(source, plan, &rows.days, context);
        let (heights, doubts) =
            rows.height_correction.as_ref().map(|_| Heights::new(heights, source)).transpose()?.unzip();
        doubts.into_iter().flatten().for_each(|doubt| work.warnings.note(doubt));
        let heights_for = |input: &Input| heights.as_ref().filter(|_| input.is_temperature());
        let (mut status, mut to_fetch) = (vec![0; width], FetchList::default());
        let (mut cell_longitudes, mut cell_latitudes) = (Vec::new(), Vec::new());
        let walker =
            RowWalker { source, plan: &self.plan, grids: &self.grids, heights: heights.as_ref(), rows, context };
        // By variable and row. The pass below cannot tell for a variable that it does not read.
        let mut walked_on_nothing = vec![Vec::new(); source.inputs.len()];
        for features in walked_groups(plan) {
            let Some((walked, visits)) = to_fetch.defer(walker.walk(features.iter().map(|own| own.1).collect()))?
            else {
                continue;
            };
            let of_rows =
                |values: &[f64]| visits.iter().map(|visit| visit.map_or(f64::NAN, |at| values[at as usize])).collect();
            work.add_walked(&features, &walked, of_rows);
            walked_on_nothing[features[0].1.series] =
                visits.iter().map(|visit| visit.is_some_and(|at| walked.is_empty[at as usize])).collect();
        }
        let mut last: Option<(LocatedRows, Option<Arc<Vec<u32>>>)> = None;
        for (index, (input, grids)) in source.inputs.iter().zip(&self.grids).enumerate() {
            // Variables usually share their grid, and then their rows' cells too.
            let is_alike = !rows.nearest_valid
                && self.has_grid_before[index]
                && heights_for(input).is_some() == heights_for(&source.inputs[index - 1]).is_some();
            let (located, shared_rows) = &*match last.take().filter(|_| is_alike) {
                Some(same) => last.insert(same),
                None => {
                    let mut located = LocatedRows::new(input, grids, &self.plan, rows, heights_for(input), context)?;
                    let shared_rows = located.shared.as_mut().map(|pairs| Arc::new(std::mem::take(&mut pairs.codes)));
                    last.insert((located, shared_rows))
                }
            };
            let (sites, site_of_cell) = located.sampling(input);
            let targets_of = |shared| self.targets(input, rows, located, shared, &site_of_cell);
            let (targets, absent_years) = targets_of(located.shared.as_ref());
            absent_years.into_iter().for_each(|(year, rows)| work.warnings.note_absent_year(year, rows));
            let ends_by_row = self.plan.features.iter().any(|f| f.series == index && f.follows_rows());
            let of_each_row = (ends_by_row && located.shared.is_some()).then(|| targets_of(None).0);

            let labels = self.labels[index].as_ref();
            let slots = Slots {
                periods: labels.map_or(0, Vec::len),
                of_period: &|period| labels?.binary_search(&period.label).ok(),
                labels: labels.cloned(),
                feature_years: None,
            };
            let targets = Targets { rows: shared_rows.clone(), ..targets };
            let outcome = work.run(index, self.cuts[index].as_ref(), &sites, &targets, of_each_row.as_ref(), slots);
            let Some(findings) = to_fetch.defer(outcome)? else { continue };
            let tallies = Vec::from_iter(site_of_cell.iter().map(|&site| findings.sites[site as usize]));
            let is_empty = |row: usize, cell: u32| {
                let tally = tallies[cell as usize];
                tally.is_empty() || (!tally.has_value && walked_on_nothing[index].get(row) == Some(&true))
            };
            let lacking = if heights_for(input).is_some() {
                format!("{} or no height", input.name()).into()
            } else {
                Cow::from(input.name())
            };
            for (row, (&own, &cell)) in located.status.iter().zip(&located.sites.codes).enumerate() {
                let own = if is_empty(row, cell) && !located.is_left_out(row) { own | PlaceStatus::EMPTY } else { own };
                if own != 0 {
                    status[row] |= own;
                    work.warnings
                        .note_place(&lacking, own, (rows.longitudes[row], rows.latitudes[row]), || located.locate(row));
                }
            }
            if index == 0 && rows.with_cells {
                (cell_longitudes, cell_latitudes) = located.shown_centres(context)?;
            }
        }
        to_fetch.check()?;
        if let without @ 1.. = status.iter().filter(|&own| own & PlaceStatus::NO_HEIGHT != 0).count() {
            let message = format!(
                "{} got missing temperatures, for lack of a height from -500 to 9000 m.",
                count(without, "record")
            );
            work.warnings.note(Warning { code: "NO_HEIGHT", message });
        }
        let (columns, warnings) = work.finish(&self.doubts);
        Ok(TableValues { columns, cell_longitudes, cell_latitudes, status, warnings })
    }

    /// The daily means that its first feature is made of, and the warnings about the files and the places.
    pub fn daily_means(
        &self,
        source: &Source,
        heights: Option<&Source>,
        rows: &Rows,
        context: &JobContext,
    ) -> Result<(DailyMeans, Vec<Warning>)> {
        context.require(ExecutionTier::Heavy)?;
        let without_features = Plan { features: Vec::new(), ..self.plan.clone() };
        let warnings = self.run_as(&without_features, source, heights, rows, context)?.warnings;
        let feature: &Feature =
            self.plan.features.first().ok_or_else(|| Error::Internal("a plan has no feature".into()))?;
        let heights =
            rows.height_correction.as_ref().map(|_| Heights::new(heights, source)).transpose()?.map(|(own, _)| own);
        RowWalker { source, plan: &self.plan, grids: &self.grids, heights: heights.as_ref(), rows, context }
            .means(feature)
            .map(|means| (means, warnings))
    }

    /// A target for each row, or for each of the `shared` pairs of cell and year. Also gives the years that the
    /// variable lacks, with their numbers of rows.
    fn targets(
        &self,
        input: &Input,
        rows: &Rows,
        located: &LocatedRows,
        shared: Option<&Factorized>,
        site_of_cell: &[u32],
    ) -> (Targets, Vec<(i32, usize)>) {
        let width = shared.map_or(rows.len(), Factorized::distinct);
        let mut by_year: BTreeMap<i32, Vec<OutputSlot>> = BTreeMap::new();
        for slot in 0..width {
            let (row, weight) =
                shared.map_or((slot, 1), |pairs| (pairs.first_items[slot] as usize, pairs.counts[slot]));
            if !located.is_left_out(row) {
                let target =
                    OutputSlot { site: site_of_cell[located.sites.codes[row] as usize], slot: slot as u32, weight };
                by_year.entry(if input.has_time() { rows.years[row] as i32 } else { 0 }).or_default().push(target);
            }
        }
        let Some(timeline) = input.timeline() else {
            let timeless = in_order_of_site(by_year.into_values().next().unwrap_or_default());
            return (Targets { width, rows: None, by_year: BTreeMap::new(), timeless }, Vec::new());
        };
        let is_there = |year: i32| self.plan.years.is_none_or(|years| years.contains(year)) && timeline.has_year(year);
        let absent = by_year
            .iter()
            .filter(|(year, _)| !is_there(**year))
            .map(|(&year, targets)| (year, OutputSlot::rows_in(targets)))
            .collect();
        let by_year = by_year
            .into_iter()
            .filter(|(year, _)| is_there(*year))
            .map(|(year, targets)| (year, in_order_of_site(targets)));
        (Targets { width, rows: None, by_year: by_year.collect(), timeless: Arc::default() }, absent)
    }
}

fn check_lengths(rows: &Rows) -> Result<()> {
    let others = rows.days.iter().chain(rows.height_correction.iter().map(|correction| &correction.heights));
    if [&rows.longitudes, &rows.latitudes].into_iter().chain(others).all(|values| values.len() == rows.len()) {
        return Ok(());
    }
    Err(Error::BadRequest("Years, longitudes, latitudes, days and heights differ in length".into()))
}
