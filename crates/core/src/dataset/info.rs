//! Describes the contents of a file, for the `info` command and for choosing among cached files.

use std::sync::Arc;

use springtime_array::{ArrayFile, Attributes, Location, Variable};
use springtime_runtime::{Error, ExecutionTier, JobContext, Result};

use crate::cf::{
    Cadence, Field, Quantity, Segment, StatedTiming, Timeline, Timing, Unit, data_variables, variable_heuristics,
};
use crate::grid::resolve_grid;

pub struct FileInfo {
    pub attributes: Attributes,
    /// The data variables, without coordinates and other metadata.
    pub variables: Vec<VariableInfo>,
}

pub struct VariableInfo {
    pub name: String,
    pub units: Option<String>,
    pub dimensions: Vec<(String, usize)>,
    /// An error means that the variable cannot be read, and gives the reason.
    pub grid: Result<GridInfo>,
}

pub struct GridInfo {
    /// The kind of grid. `None` if the axes are longitude and latitude.
    pub kind: Option<&'static str>,
    /// The warnings that a run would give about the grid.
    pub warnings: Vec<String>,
    /// The range of the cell centres, with the number of columns or rows.
    pub longitude: AxisInfo,
    pub latitude: AxisInfo,
    pub time: Option<TimeInfo>,
    /// Suggested recipe keys for the variable, as YAML that may be followed by an explanation.
    pub suggested_keys: Option<String>,
}

pub struct AxisInfo {
    pub low: f64,
    pub high: f64,
    /// The number of cells along the axis.
    pub cells: usize,
}

pub struct TimeInfo {
    pub first: String,
    pub last: String,
    pub steps: usize,
    pub step: String,
    /// How the step was determined.
    pub reason: String,
    pub calendar: &'static str,
}

pub fn inspect(location: &Location, context: &JobContext) -> Result<FileInfo> {
    context.require_tier(ExecutionTier::Light)?;
    let file = ArrayFile::open_any(location, context)?;
    let mut variables = Vec::new();
    for index in data_variables(file.header()) {
        let variable = &file.header().variables[index];
        variables.push(VariableInfo {
            name: variable.name.clone(),
            units: variable.attributes.text("units").map(String::from),
            dimensions: variable.dimensions.iter().cloned().zip(variable.shape.iter().copied()).collect(),
            grid: match grid_info(&file, index, context) {
                Err(
                    error @ (Error::Damaged { .. }
                    | Error::NeedsWorker
                    | Error::Cancelled
                    | Error::NeedsFetch(_)
                    | Error::Changed { .. }),
                ) => return Err(error),
                other => other,
            },
        });
    }
    Ok(FileInfo { attributes: file.header().attributes.clone(), variables })
}

fn grid_info(file: &Arc<ArrayFile>, index: usize, context: &JobContext) -> Result<GridInfo> {
    let field = Field::of(file, index)?;
    let resolved = resolve_grid(file, &field.horizontal, None, &[], context)?;
    let bounds = resolved.grid.bounds();
    let size = resolved.grid.size();
    let [longitude, latitude] =
        [0, 1].map(|side| AxisInfo { low: bounds[side], high: bounds[side + 2], cells: size[side] });
    let segment = Segment::for_inspection(file.clone(), index)?;
    let timing = if segment.steps.is_empty() {
        None
    } else {
        Timing::of(std::slice::from_ref(&segment), StatedTiming::default())?
    };
    let suggested_keys =
        suggested_keys(segment.variable(), timing.as_ref().map(|timing| timing.timeline.cadence), &longitude);
    let time = timing.map(|timing| {
        let Timeline { calendar, cadence, ref times, .. } = timing.timeline;
        let [first, last] =
            [times[0], times[times.len() - 1]].map(|time| calendar.format(time, cadence.is_finer_than_a_day()));
        TimeInfo {
            first,
            last,
            steps: times.len(),
            step: cadence.to_string(),
            reason: timing.step_reason(),
            calendar: calendar.name(),
        }
    });
    let warnings = resolved.warnings(&segment.variable().name).map(|warning| warning.message).collect();
    Ok(GridInfo {
        kind: resolved.grid.axes().is_none().then_some(resolved.kind),
        warnings,
        longitude,
        latitude,
        time,
        suggested_keys,
    })
}

fn suggested_keys(variable: &Variable, cadence: Option<Cadence>, longitude: &AxisInfo) -> Option<String> {
    let unit = variable.attributes.text("units").and_then(Unit::parse);
    let to_mm = if unit.is_some_and(|unit| unit.quantity == Quantity::Length) { "units: mm, " } else { "" };
    let spacing = (longitude.high - longitude.low) / (longitude.cells - 1) as f64;
    let has_era5_land_spacing = (spacing - 0.1).abs() < 0.005;
    Some(match (cadence?, unit) {
        (Cadence::Months(_), _) if variable_heuristics::is_ecmwf_amount(variable) => {
            format!("{{{to_mm}accumulation: per_day}}")
        }
        (Cadence::DAILY, _) if variable_heuristics::is_ecmwf_amount(variable) => format!(
            "{{{to_mm}accumulation: per_hour}} for daily means of ERA5, {{{to_mm}daily: sum}} for daily sums, or \
             {{{to_mm}accumulation: since_midnight}} for ERA5-Land at 00:00"
        ),
        _ if variable_heuristics::is_ecmwf_amount(variable) && has_era5_land_spacing => {
            format!(
                "{{{to_mm}accumulation: since_midnight}} if it is from ERA5-Land, as its cell size suggests; \
                 for ERA5, use step"
            )
        }
        _ if variable_heuristics::is_ecmwf_amount(variable) => {
            format!("{{{to_mm}accumulation: step}} if it is from ERA5; for ERA5-Land, use since_midnight")
        }
        // Only kelvin has an offset below -273.
        (cadence, Some(Unit { quantity: Quantity::Temperature, offset: ..-273.0, .. }))
            if cadence.is_finer_than_a_day() =>
        {
            "{units: degC, daily: mean}, or min or max; for local days also set ⟦utc_offset⟧".into()
        }
        (_, Some(Unit { quantity: Quantity::Temperature, offset: ..-273.0, .. })) => "{units: degC}".into(),
        (cadence, Some(Unit { per_seconds: Some(1.0), .. })) if variable_heuristics::is_precipitation(variable) => {
            if cadence.is_finer_than_a_day() { "{units: mm, daily: sum}" } else { "{units: mm}" }.into()
        }
        _ => return None,
    })
}
