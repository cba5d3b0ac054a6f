//! Writes a plan's periods and features for every cell, a few years at a time.

use std::path::Path;

use springtime_array::{Attributes, Header, Variable, Writer};
use springtime_runtime::{Error, ExecutionTier, JobContext, Result, Warning};

use super::grid_coordinates::GridCoordinates;
use super::grid_header::{describe, time_axes};
use super::maps::{create_for_maps, is_along_time, put_maps};
use crate::dataset::{Input, Source};
use crate::diagnostics::Findings;
use crate::exec::{GridPlan, OutputAxes};
use crate::request::{Plan, Years};

/// The computed values that are held at once, unless a single year has more.
const HELD_VALUES: usize = 4 << 20;

impl Source {
    /// Periods lie along `time`. Features lie along `year`, or along a yearly `time` if there are no periods.
    /// `only` writes some of the plan's years, as they would be in the whole.
    /// Returns the findings, and all warnings in words.
    pub fn write_grid(
        &self,
        plan: &Plan,
        only: Option<Years>,
        attributes: &Attributes,
        target: &Path,
        context: &JobContext,
    ) -> Result<(Findings, Vec<Warning>)> {
        context.require(ExecutionTier::Heavy)?;
        let whole = OutputAxes::new(self, plan, only)?;
        let cells = whole.cell_count();
        let space = GridCoordinates::new(self, &whole)?;
        for name in self.inputs.iter().map(Input::name).chain(plan.features.iter().map(|f| f.name.as_str())) {
            let is_axis = ["time", "time_bnds", "bnds", "year"].contains(&name) || space.has_name(name);
            let starts_well = name.starts_with(|first: char| first.is_alphanumeric() || first == '_');
            if is_axis
                || !starts_well
                || name.ends_with(' ')
                || name.contains(|sign: char| sign == '/' || sign.is_control())
            {
                return Err(Error::BadRequest(format!(
                    "\"{name}\" cannot name a variable in a NetCDF grid. Rename it"
                )));
            }
        }
        let maps = whole.periods.len() * self.inputs.len() + whole.years.len() * plan.features.len();
        let years_at_once = (HELD_VALUES * whole.years.len() / (cells * maps).max(1)).max(1);
        let mut batches: Vec<_> = (whole.years.chunks(years_at_once))
            .map(|years| Some(Years { first: years[0], last: years[years.len() - 1] }))
            .collect();
        if batches.is_empty() {
            batches.push(only);
        }

        let grid = GridPlan::new(self, plan, &whole, context)?;
        if batches.len() > 1 {
            // Each batch would otherwise find its own lack, and start all again.
            self.require_values(&Plan { years: only.or(plan.years), ..plan.clone() }, context)?;
        }

        let mut output: Option<(Writer, Vec<Variable>)> = None;
        let mut findings = Findings::default();
        let (mut periods_done, mut years_done) = (0, 0);
        for years in batches {
            let frame = OutputAxes::new(self, plan, years)?;
            let (columns, found) = grid.run(&frame, false)?;
            findings.merge(found);
            let (writer, variables) = match &mut output {
                Some(output) => output,
                unopened => {
                    let variables: Vec<_> = columns.iter().map(|c| describe(self, c, plan, &whole, &space)).collect();
                    let all = [time_axes(self, plan, &whole), space.variables.clone(), variables.clone()].concat();
                    let header = Header { attributes: attributes.clone(), variables: all };
                    let writer = create_for_maps(target, &header)?;
                    space
                        .maps
                        .iter()
                        .try_for_each(|(variable, values)| put_maps(&writer, variable, 0, values, context))?;
                    unopened.insert((writer, variables))
                }
            };
            for (column, variable) in columns.iter().zip(variables.iter()) {
                match (&column.labels, is_along_time(variable)) {
                    (Some(_), _) => put_maps(writer, variable, periods_done, &column.values, context)?,
                    (None, true) => put_maps(writer, variable, years_done, &column.values, context)?,
                    _ if years_done == 0 => put_maps(writer, variable, 0, &column.values, context)?,
                    _ => {}
                }
            }
            periods_done += frame.periods.len();
            years_done += frame.years.len();
        }
        output.map_or(Ok(()), |(writer, _)| writer.finish())?;
        let warnings = grid.warnings(&findings);
        Ok((findings, warnings))
    }
}
