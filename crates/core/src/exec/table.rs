//! Computes the values of a plan for a table, whose rows each have a year and a place.

use std::collections::BTreeMap;
use std::rc::Rc;

use foldhash::HashSet;
use springtime_runtime::{ExecutionTier, FetchList, JobContext, Result, Warning};

use super::columns::{Column, ColumnBuilder, NO_YEAR, OutputLayout, check_result_size};
use super::passes::PassPlan;
use super::slots::{PassPlaces, Slots};
use crate::dataset::{Input, Source};
use crate::diagnostics::{Findings, check_plan};
use crate::grid::SeriesGrids;
use crate::pass::{OutputSlot, Sites};
use crate::request::{Plan, Rows};
use crate::sampling::{PlaceStatus, SharedRows, TablePlaces, row_point};
use crate::temporal::{Resampling, labels, resamplings};

#[derive(Debug)]
pub struct TableValues {
    /// A column with labels holds all values of its first period, then all of the next.
    pub columns: Vec<Column>,
    /// With `with_cells`, the centre of each row's cell in the first variable. NaN if the cell is too far away.
    pub cell_longitudes: Vec<f64>,
    pub cell_latitudes: Vec<f64>,
    /// Each row's [`PlaceStatus`] flags.
    pub status: Vec<u8>,
    pub findings: Findings,
    /// The warnings about the findings, followed by those about the height correction and the metadata.
    pub warnings: Vec<Warning>,
}

/// The periods, passes and grids of a table. They do not depend on the rows, so many tables can share them.
pub struct TablePlan {
    pub(super) plan: Plan,
    resamplings: Vec<Option<Resampling>>,
    /// The [`Column::labels`] of each variable.
    labels: Vec<Option<Vec<u32>>>,
    passes: Vec<PassPlan>,
    /// The grids of each variable, cropped.
    pub(super) grids: Vec<SeriesGrids>,
    pub(super) metadata_warnings: Vec<Warning>,
}

impl Source {
    pub fn table(&self, plan: &Plan, rows: &Rows, context: &JobContext) -> Result<TableValues> {
        TablePlan::new(self, plan.clone())?.run(self, None, rows, context)
    }
}

impl TablePlan {
    pub fn new(source: &Source, plan: Plan) -> Result<Self> {
        // This only checks the plan's years.
        source.years(&plan)?;
        let resamplings = resamplings(source, &plan)?;
        let labels_for = |resampling: &Option<Resampling>| Some(labels(&resamplings, resampling.as_ref()?.frequency));
        let crop = |input: &Input| input.grids.crop(&input.series, &plan.areas);
        Ok(Self {
            labels: resamplings.iter().map(labels_for).collect(),
            metadata_warnings: check_plan(source, &plan, &resamplings)?,
            grids: source.inputs.iter().map(crop).collect::<Result<_>>()?,
            passes: PassPlan::all(source, &plan, &resamplings),
            resamplings,
            plan,
        })
    }

    /// The columns that `run` returns, without values.
    pub fn columns(&self, source: &Source) -> Result<Vec<Column>> {
        Ok(self.run(source, None, &Rows::default(), &JobContext::new(Some(1)))?.columns)
    }

    /// Refuses a table that would be too large with this many rows.
    pub fn check_size(&self, source: &Source, rows: usize) -> Result<()> {
        check_result_size(source, &self.plan, rows, self.labels.iter().flatten().map(Vec::len).sum(), 1)
    }

    /// `source` must be the one that the plan was made for. A height correction needs the `heights` of its cells.
    pub fn run(
        &self,
        source: &Source,
        heights: Option<&Source>,
        rows: &Rows,
        context: &JobContext,
    ) -> Result<TableValues> {
        self.check_size(source, rows.len())?;
        context.require_tier(match rows.len() {
            0..=16 if !rows.nearest_valid => ExecutionTier::Instant,
            0..=2000 => ExecutionTier::Light,
            _ => ExecutionTier::Heavy,
        })?;
        let mut builder = ColumnBuilder::new(source, &self.plan, Some(&rows.days), context);
        let places = TablePlaces::new(source, &self.plan, &self.grids, heights, rows, context)?;
        let mut status = note_places(source, &self.plan, &places, &mut builder.findings);
        let mut to_fetch = FetchList::default();
        for pass in &self.passes {
            to_fetch.defer(self.run_pass(source, pass, &places, &mut builder, &mut status))?;
        }
        to_fetch.check()?;

        let centres = rows.with_cells.then(|| places.by_input[0].display_centres(context));
        let (cell_longitudes, cell_latitudes) = centres.transpose()?.unwrap_or_default();
        let (columns, findings) = builder.finish();
        let warnings = [&findings.warnings()[..], &places.warnings, &self.metadata_warnings].concat();
        Ok(TableValues { columns, cell_longitudes, cell_latitudes, status, findings, warnings })
    }

    fn run_pass(
        &self,
        source: &Source,
        pass: &PassPlan,
        places: &TablePlaces,
        builder: &mut ColumnBuilder,
        status: &mut [u8],
    ) -> Result<()> {
        let rows = places.rows;
        let first = pass.inputs[0];
        let sampled = places.sampled(&pass.inputs, pass.needs_latitude)?;
        let inputs = pass.inputs(source, sampled.footprints());
        let (sites, site_of_place) = Sites::new(&inputs);
        let input = &source.inputs[first];
        let year_of = |row: usize| if input.has_time() { rows.years[row] as i32 } else { NO_YEAR };
        let site_of = |row: usize| {
            (!sampled.is_excluded(row)).then(|| site_of_place[sampled.groups().places.codes[row] as usize])
        };
        let slots_for = |shared: Option<&SharedRows>| {
            let mut slots = slots_of_rows(rows.len(), shared, year_of, site_of);
            slots.by_year.retain(|&year, _| input.has_year(&self.plan, year));
            slots
        };
        let shared = sampled.groups().shared.as_ref();
        let has_row_windows = pass.features.iter().any(|&feature| self.plan.features[feature].has_row_windows());
        let row_slots = (has_row_windows && shared.is_some()).then(|| slots_for(None));

        let labels = self.labels[first].as_ref();
        let layout = OutputLayout {
            periods: labels.map_or(0, Vec::len),
            section_of: &|period| labels?.binary_search(&period.label).ok(),
            labels,
            feature_years: None,
        };
        let pass_places = PassPlaces {
            inputs: &inputs,
            sites: &sites,
            latitudes: &sampled.latitudes,
            slots: &slots_for(shared),
            row_slots: row_slots.as_ref(),
        };
        let empty_sites = builder.run(pass, self.resamplings[first].as_ref(), pass_places, layout)?.empty_sites;
        if empty_sites.is_empty() {
            return Ok(());
        }

        let empty_sites = HashSet::from_iter(empty_sites);
        let located = &places.by_input[first];
        let missing_description = pass.names(source) + if located.is_height_corrected { " or no height" } else { "" };
        for row in
            (0..rows.len()).filter(|&row| site_of(row).is_some_and(|site| empty_sites.contains(&(year_of(row), site))))
        {
            status[row] |= PlaceStatus::EMPTY;
            builder
                .findings
                .note_place(&missing_description, PlaceStatus::EMPTY, row_point(rows, row), || located.locate(row));
        }
        Ok(())
    }
}

/// Makes a slot for each row, or for each group of rows that share their values. `site_of` returns `None` for an
/// excluded row.
fn slots_of_rows(
    rows: usize,
    shared: Option<&SharedRows>,
    year_of: impl Fn(usize) -> i32,
    site_of: impl Fn(usize) -> Option<u32>,
) -> Slots {
    let width = shared.map_or(rows, |shared| shared.counts.len());
    let mut by_year: BTreeMap<i32, Vec<OutputSlot>> = BTreeMap::new();
    for index in 0..width {
        let (row, row_count) =
            shared.map_or((index, 1), |shared| (shared.first_rows[index] as usize, shared.counts[index]));
        if let Some(site) = site_of(row) {
            by_year.entry(year_of(row)).or_default().push(OutputSlot { site, index: index as u32, row_count });
        }
    }
    let by_year = by_year.into_iter().map(|(year, slots)| (year, OutputSlot::sorted(slots))).collect();
    Slots { width, rows: shared.map(|shared| shared.group_of_row.clone()), by_year }
}

/// Records the findings about places and years that are known before the pass. Returns each row's [`PlaceStatus`].
pub(super) fn note_places(source: &Source, plan: &Plan, places: &TablePlaces, findings: &mut Findings) -> Vec<u8> {
    let rows = places.rows;
    let mut status = vec![0; rows.len()];
    for (index, (input, located)) in source.inputs.iter().zip(&places.by_input).enumerate() {
        for (year, count) in located.rows_by_year.iter().filter(|(year, _)| !input.has_year(plan, **year)) {
            findings.note_absent_year(*year, *count);
        }
        if index == 0 || !Rc::ptr_eq(located, &places.by_input[index - 1]) {
            for (row, &flags) in located.status.iter().enumerate().filter(|(_, flags)| **flags != 0) {
                status[row] |= flags;
                findings.note_place(input.name(), flags, row_point(rows, row), || located.locate(row));
            }
        }
    }
    findings.rows_without_height = status.iter().filter(|&flags| flags & PlaceStatus::NO_HEIGHT != 0).count();
    status
}
