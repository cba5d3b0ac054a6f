//! Writes a plan's periods and features for every cell to a NetCDF file, a few years at a time.

use std::path::Path;

use springtime_array::{Attributes, Header, NetCdfWriter, Variable};
use springtime_runtime::{Error, ExecutionTier, JobContext, Result, Warning};

use super::grid_coordinates::GridCoordinates;
use super::grid_header::{column_variable, time_axes};
use super::maps::{create_for_maps, is_along_time, put_maps};
use crate::dataset::{Input, Source};
use crate::diagnostics::Findings;
use crate::exec::{GridPlan, OutputAxes};
use crate::request::{Plan, Years};

/// The number of computed values in one batch of years. A batch has at least one year, even if that exceeds the limit.
const MAX_BUFFER_VALUES: usize = 4 << 20;

impl Source {
    /// Periods use the dimension `time`. Features use `year`, or a yearly `time` if there are no periods.
    /// `only` selects some of the plan's years. Their values are the same as in the full result.
    /// Returns the findings and all warnings.
    pub fn write_grid(
        &self,
        plan: &Plan,
        only: Option<Years>,
        attributes: &Attributes,
        target: &Path,
        context: &JobContext,
    ) -> Result<(Findings, Vec<Warning>)> {
        context.require_tier(ExecutionTier::Heavy)?;
        let all_axes = OutputAxes::new(self, plan, only)?;
        let cells = all_axes.cell_count();
        let coordinates = GridCoordinates::new(self, &all_axes)?;
        for name in self.inputs.iter().map(Input::name).chain(plan.features.iter().map(|feature| feature.name.as_str()))
        {
            let is_reserved = ["time", "time_bnds", "bnds", "year"].contains(&name) || coordinates.has_name(name);
            let has_valid_start = name.starts_with(|first: char| first.is_alphanumeric() || first == '_');
            if is_reserved
                || !has_valid_start
                || name.ends_with(' ')
                || name.contains(|character: char| character == '/' || character.is_control())
            {
                return Err(Error::BadRequest(format!(
                    "\"{name}\" is not allowed as a variable name in a NetCDF grid. Rename it"
                )));
            }
        }
        let map_count = all_axes.periods.len() * self.inputs.len() + all_axes.years.len() * plan.feature_column_count();
        let years_per_batch = (MAX_BUFFER_VALUES * all_axes.years.len() / (cells * map_count).max(1)).max(1);
        let mut batches: Vec<_> = (all_axes.years.chunks(years_per_batch))
            .map(|years| Some(Years { first: years[0], last: years[years.len() - 1] }))
            .collect();
        if batches.is_empty() {
            batches.push(only);
        }

        let grid_plan = GridPlan::new(self, plan, &all_axes, context)?;
        if batches.len() > 1 {
            // Request all missing byte ranges now. Otherwise each batch would fail in turn, and restart the whole job.
            self.require_values(&Plan { years: only.or(plan.years), ..plan.clone() }, context)?;
        }

        let mut output: Option<(NetCdfWriter, Vec<Variable>)> = None;
        let mut findings = Findings::default();
        let (mut periods_done, mut years_done) = (0, 0);
        for years in batches {
            let batch_axes = OutputAxes::new(self, plan, years)?;
            let (columns, batch_findings) = grid_plan.run(&batch_axes, false)?;
            findings.merge(batch_findings);
            let (writer, variables) = match &mut output {
                Some(output) => output,
                unopened => {
                    let variables: Vec<_> = columns
                        .iter()
                        .map(|column| column_variable(self, column, plan, &all_axes, &coordinates))
                        .collect();
                    let header_variables =
                        [time_axes(self, plan, &all_axes), coordinates.variables.clone(), variables.clone()].concat();
                    let header = Header { attributes: attributes.clone(), variables: header_variables };
                    let writer = create_for_maps(target, &header)?;
                    coordinates
                        .maps
                        .iter()
                        .try_for_each(|(variable, values)| put_maps(&writer, variable, 0, values, context))?;
                    unopened.insert((writer, variables))
                }
            };
            for (column, variable) in columns.iter().zip(variables.iter()) {
                // A column has periods, or is a feature with a map for each year, or has no time and is written once.
                match (&column.labels, is_along_time(variable)) {
                    (Some(_), _) => put_maps(writer, variable, periods_done, &column.values, context)?,
                    (None, true) => put_maps(writer, variable, years_done, &column.values, context)?,
                    _ if years_done == 0 => put_maps(writer, variable, 0, &column.values, context)?,
                    _ => {}
                }
            }
            periods_done += batch_axes.periods.len();
            years_done += batch_axes.years.len();
        }
        output.map_or(Ok(()), |(writer, _)| writer.finish())?;
        let warnings = grid_plan.warnings(&findings);
        Ok((findings, warnings))
    }
}
