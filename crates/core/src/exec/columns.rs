//! Runs the passes of a plan and collects their columns. Tables and grids differ only in their slots and layout.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use springtime_runtime::{Error, JobContext, Result};

use super::passes::PassPlan;
use crate::aggregate::Aggregation;
use crate::dataset::Source;
use crate::diagnostics::{ColumnFindings, Findings, check_averaged_direction, check_temperatures, is_averaged};
use crate::pass::{Missing, Output, OutputSlot, Pass, PassInput, PassReport, Sites, Window};
use crate::request::{Operator, Plan};
use crate::temporal::{Period, Resampling, WindowCounts, WindowPlanner};

/// The largest result, which is 8 GiB of float64 values.
pub const MAX_RESULT_VALUES: usize = 1 << 30;
/// The placeholder year for the slots of a variable without time.
pub const NO_YEAR: i32 = 0;

/// The values of one variable or feature. NaN is missing.
#[derive(Debug, PartialEq)]
pub struct Column {
    pub name: String,
    pub units: Option<String>,
    /// The number in the year of each period. `None` for a feature or a variable without time.
    pub labels: Option<Vec<u32>>,
    pub values: Vec<f64>,
    /// If rows share their values, the index of each row's value within a period.
    pub rows: Option<Arc<Vec<u32>>>,
}

/// How a column is divided into sections. A section has the values of one period or year for all rows or cells, and is
/// as wide as its [`Slots`].
pub struct OutputLayout<'a> {
    /// The number of sections of a variable with periods, and the section of each period.
    pub periods: usize,
    pub section_of: &'a dyn Fn(&Period) -> Option<usize>,
    /// The [`Column::labels`] of the variable's column.
    pub labels: Option<&'a Vec<u32>>,
    /// The years that each have a section in a feature. `None` puts all years in one section.
    pub feature_years: Option<&'a [i32]>,
}

/// Maps each site to the indexes in a section that take its values.
pub struct Slots {
    /// The number of values in a section.
    pub width: usize,
    /// The index of each row's value, if rows share their values.
    pub rows: Option<Arc<Vec<u32>>>,
    pub by_year: BTreeMap<i32, Arc<[OutputSlot]>>,
}

/// The places at which a pass runs.
pub struct PassPlaces<'a> {
    pub inputs: &'a [PassInput<'a>],
    pub sites: &'a Sites,
    pub latitudes: &'a [f64],
    pub slots: &'a Slots,
    /// A slot for each row, if rows share `slots` and a feature's window follows each row's own day.
    pub row_slots: Option<&'a Slots>,
}

pub fn check_value_count(values: usize) -> Result<()> {
    if values > MAX_RESULT_VALUES { Err(Error::TooLarge { values, limit: MAX_RESULT_VALUES }) } else { Ok(()) }
}

/// Refuses a result that is too large, before anything is read. `period_sections` is the sum over all variables.
pub fn check_result_size(
    source: &Source,
    plan: &Plan,
    width: usize,
    period_sections: usize,
    feature_sections: usize,
) -> Result<()> {
    let timeless = source.inputs.iter().filter(|input| !input.has_time()).count();
    check_value_count(width.saturating_mul(period_sections + timeless + plan.features.len() * feature_sections))
}

pub struct ColumnBuilder<'a> {
    source: &'a Source,
    plan: &'a Plan,
    /// For a table, the columns of days of the year at which windows may start or end.
    days: Option<&'a [Cow<'a, [f64]>]>,
    context: &'a JobContext,
    /// The key is the column's order in the result: variables first, and then features in the plan's order.
    columns: BTreeMap<usize, Column>,
    pub findings: Findings,
}

impl<'a> ColumnBuilder<'a> {
    pub fn new(
        source: &'a Source,
        plan: &'a Plan,
        days: Option<&'a [Cow<'a, [f64]>]>,
        context: &'a JobContext,
    ) -> Self {
        Self { source, plan, days, context, columns: BTreeMap::new(), findings: Findings::default() }
    }

    /// Runs one pass and adds its columns. `resampling` belongs to the pass's first variable.
    pub fn run(
        &mut self,
        pass: &PassPlan,
        resampling: Option<&Resampling>,
        places: PassPlaces,
        layout: OutputLayout,
    ) -> Result<PassReport> {
        let PassPlaces { inputs, sites, latitudes, slots, row_slots } = places;
        let input = &self.source.inputs[pass.inputs[0]];
        let timeline = pass.timeline(self.source);
        let mut windows = Vec::new();
        let mut outputs = Vec::new();
        // For each output: its key in `columns`, its column without values, and the findings from planning.
        let mut planned = Vec::new();

        if pass.has_variable_column {
            let aggregation =
                Aggregation::of_statistic(resampling.map_or(Operator::Mean, |resampling| resampling.operator));
            outputs.push(Output::new(
                aggregation,
                resampling.map_or(1, |_| layout.periods) * slots.width,
                self.context,
            )?);
            for (&year, year_slots) in &slots.by_year {
                let window = |period: &Period| {
                    let base = (layout.section_of)(period)? * slots.width;
                    Some(Window::new(0, year, period.steps.clone(), period.required, year_slots, base))
                };
                match resampling {
                    Some(resampling) => windows.extend(resampling.periods_in(year).iter().filter_map(window)),
                    None => windows.push(Window::new(0, year, 0..1, 1, year_slots, 0)),
                }
            }
            let column = Column {
                name: input.name().into(),
                units: input.derived.units.clone(),
                labels: layout.labels.cloned(),
                values: Vec::new(),
                rows: slots.rows.clone(),
            };
            planned.push((pass.inputs[0], column, ColumnFindings::default()));
        }

        for (&index, timeline) in pass.features.iter().zip(timeline.into_iter().cycle()) {
            self.context.check_cancelled()?;
            let feature = &self.plan.features[index];
            let aggregation = Aggregation::of(&feature.operator);
            let slots = row_slots.filter(|_| feature.has_row_windows()).unwrap_or(slots);
            let mut planner = WindowPlanner {
                feature,
                aggregation: &aggregation,
                timeline,
                days: self.days.unwrap_or_default(),
                output: outputs.len(),
                counts: WindowCounts::default(),
            };
            for (&year, year_slots) in &slots.by_year {
                let section = layout.feature_years.map_or(0, |years| years.partition_point(|&other| other < year));
                windows.extend(planner.windows(year, year_slots, section * slots.width));
            }
            let WindowCounts { beyond_data, without_window, starts } = planner.counts;
            let ends_before_spring = feature.ends_before_spring();
            let column_findings =
                ColumnFindings { beyond_data, without_window, starts, ends_before_spring, ..ColumnFindings::default() };
            let units = aggregation.units_for(input.derived.units.as_deref());
            let column = Column {
                name: feature.name.clone(),
                units,
                labels: None,
                values: Vec::new(),
                rows: slots.rows.clone(),
            };
            planned.push((self.source.inputs.len() + index, column, column_findings));
            outputs.push(Output::new(
                aggregation,
                layout.feature_years.map_or(1, <[i32]>::len) * slots.width,
                self.context,
            )?);
        }

        // Only a table has `days`, and only a table reports its empty sites.
        let lists_empty_sites = self.days.is_some();
        let report =
            Pass { inputs, timeline, latitudes, windows, outputs: &outputs, lists_empty_sites, context: self.context }
                .run(sites)?;
        for (&index, check) in pass.inputs.iter().zip(&report.spot_checks) {
            check_temperatures(&self.source.inputs[index], check, &mut self.findings)?;
        }
        let features = Vec::from_iter(pass.features.iter().map(|&index| &self.plan.features[index]));
        if is_averaged(resampling.filter(|_| pass.has_variable_column), &features) {
            check_averaged_direction(input, &report.spot_checks[0])?;
        }
        for (&index, _) in pass.inputs.iter().zip(report.has_unwritten_chunks).filter(|(_, unwritten)| *unwritten) {
            self.findings.unwritten.insert(self.source.inputs[index].name().into());
        }
        for ((key, column, mut column_findings), output) in planned.into_iter().zip(outputs) {
            column_findings.incomplete = output.missing_rows(Missing::Incomplete);
            column_findings.beyond_data += output.missing_rows(Missing::BeyondData);
            column_findings.never_reached = output.missing_rows(Missing::NeverReached);
            self.findings.note_column(&column.name, column_findings);
            self.columns.insert(key, Column { values: output.into_values(), ..column });
        }
        Ok(report)
    }

    pub fn finish(self) -> (Vec<Column>, Findings) {
        (self.columns.into_values().collect(), self.findings)
    }
}
