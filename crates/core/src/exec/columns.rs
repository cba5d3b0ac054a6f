//! Runs the passes of a plan and collects their columns. Tables and grids differ only in their slots and layout.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::sync::Arc;

use springtime_runtime::{JobContext, Result};

use super::feature_pass::FeaturePass;
use super::passes::PassPlan;
use super::slots::{PassPlaces, check_value_count};
use crate::aggregate::Aggregation;
use crate::dataset::Source;
use crate::diagnostics::{ColumnFindings, Findings, check_averaged_direction, check_temperatures, is_averaged};
use crate::pass::{Missing, Output, OutputSlot, Pass, PassReport, Window};
use crate::request::{Operator, Plan};
use crate::temporal::{Period, Resampling, WindowCounts, WindowPlanner};

/// The placeholder year for the slots of a variable without time.
pub const NO_YEAR: i32 = 0;

/// The values of one variable or feature. NaN is missing.
#[derive(Clone, Debug, PartialEq)]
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
/// as wide as its `Slots`.
pub struct OutputLayout<'a> {
    /// The number of sections of a variable with periods, and the section of each period.
    pub periods: usize,
    pub section_of: &'a dyn Fn(&Period) -> Option<usize>,
    /// The [`Column::labels`] of the variable's column.
    pub labels: Option<&'a Vec<u32>>,
    /// The years that each have a section in a feature. `None` puts all years in one section.
    pub feature_years: Option<&'a [i32]>,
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
    check_value_count(width.saturating_mul(period_sections + timeless + plan.feature_column_count() * feature_sections))
}

pub struct ColumnBuilder<'a> {
    source: &'a Source,
    plan: &'a Plan,
    /// For a table, the columns of days of the year at which windows may start or end.
    days: Option<&'a [Cow<'a, [f64]>]>,
    context: &'a JobContext,
    /// The key is the column's order in the result: variables first, and then features in the plan's order.
    columns: BTreeMap<usize, Vec<Column>>,
    /// By the index of its feature, one section of each normal. A grid's batches of years share them.
    pub normals: BTreeMap<usize, Vec<f64>>,
    pub findings: Findings,
}

impl<'a> ColumnBuilder<'a> {
    pub fn new(
        source: &'a Source,
        plan: &'a Plan,
        days: Option<&'a [Cow<'a, [f64]>]>,
        context: &'a JobContext,
    ) -> Self {
        Self {
            source,
            plan,
            days,
            context,
            columns: BTreeMap::new(),
            normals: BTreeMap::new(),
            findings: Findings::default(),
        }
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
            // A period without steps gets no window, but is a missing value wherever the result has a place for it.
            let beyond_data = (resampling.iter().flat_map(|resampling| &resampling.periods_without_steps))
                .filter(|period| (layout.section_of)(period).is_some())
                .filter_map(|period| slots.by_year.get(&period.year))
                .map(|year_slots| OutputSlot::total_rows(year_slots))
                .sum();
            planned.push((pass.inputs[0], column, ColumnFindings { beyond_data, ..ColumnFindings::default() }));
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
        let mut report =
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
            let mut values = output.into_values();
            let mut columns = Vec::new();
            if let Some((index, timeline)) = key.checked_sub(self.source.inputs.len()).zip(timeline) {
                let feature = &self.plan.features[index];
                let feature_pass = FeaturePass {
                    feature,
                    places: PassPlaces {
                        slots: row_slots.filter(|_| feature.has_row_windows()).unwrap_or(slots),
                        ..places
                    },
                    timeline,
                    days: self.days,
                    section_years: layout.feature_years,
                    context: self.context,
                };
                let more_values = if let Some(years) = feature.baseline {
                    let normals = match self.normals.entry(index) {
                        Entry::Occupied(known) => known.into_mut(),
                        Entry::Vacant(unknown) => unknown.insert(feature_pass.normals(years)?),
                    };
                    Some(feature_pass.normals_and_anomalies(&values, normals, &mut column_findings))
                } else {
                    feature_pass.predict(&mut values, &mut column_findings, &mut report)?
                };
                for (name, values) in feature.column_names().into_iter().skip(1).zip(more_values.into_iter().flatten())
                {
                    columns.push(Column { name, values, ..column.clone() });
                }
            }
            self.findings.note_column(&column.name, column_findings);
            columns.insert(0, Column { values, ..column });
            self.columns.insert(key, columns);
        }
        Ok(report)
    }

    pub fn finish(self) -> (Vec<Column>, Findings) {
        (self.columns.into_values().flatten().collect(), self.findings)
    }
}
