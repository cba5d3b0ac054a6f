//! Reads the heights of cells for the height correction, and checks which variables the correction applies to.

use springtime_runtime::{Error, JobContext, Result, Warning};

use crate::cf::{Quantity, Unit, variable_heuristics};
use crate::dataset::{Input, Source};
use crate::grid::{Grid, Position};
use crate::pass::maxima;

/// Standard gravity in m/s². Geopotential divided by this is height in metres.
const GRAVITY: f64 = 9.80665;
/// The range of land heights, with a margin. A value outside it is a fill value, or is in other units.
const VALID_METRES: std::ops::RangeInclusive<f64> = -500.0..=9000.0;

pub fn is_valid_height(metres: f64) -> bool {
    VALID_METRES.contains(&metres)
}

pub struct Heights<'a> {
    input: &'a Input,
    /// The factor that converts the stored values to metres.
    metres_per_unit: f64,
}

impl<'a> Heights<'a> {
    /// The only variable of `heights` has the cell heights. Also returns the warnings about correcting `weather`.
    pub fn new(heights: Option<&'a Source>, weather: &Source) -> Result<(Self, Vec<Warning>)> {
        let input = &heights.ok_or_else(|| Error::Internal("a height correction has no heights".into()))?.inputs[0];
        let name = input.name();
        let units = input.series.segments[0].variable().text("units");
        let metres_per_unit = match units.to_lowercase().replace(['*', '^', ' '], "").as_str() {
            "" | "gpm" | "masl" | "ma.s.l." | "mmsl" | "metersmsl" => 1.0,
            "m2s-2" | "m2/s2" => 1.0 / GRAVITY,
            _ => Unit::parse(units)
                .filter(|unit| unit.quantity == Quantity::Length && unit.per_seconds.is_none() && !unit.is_mass)
                // The scale of a length is in millimetres.
                .map(|unit| unit.scale / 1e3)
                .ok_or_else(|| {
                    Error::BadRequest(format!(
                        "⟦height_correction⟧.heights is {name}, in \"{units}\", but must be a length or a geopotential"
                    ))
                })?,
        };
        let (corrected, others): (Vec<&Input>, Vec<&Input>) =
            weather.inputs.iter().partition(|input| input.is_temperature());
        let stored_units = |input: &Input| input.derived.stored_units.clone();
        let is_dew_point = |input: &Input| variable_heuristics::is_dew_point(input.variable());
        if corrected.is_empty() && !others.iter().any(|input| is_dew_point(input)) {
            let described =
                Vec::from_iter(others.iter().map(|input| format!("{} in \"{}\"", input.name(), stored_units(input))));
            return Err(Error::BadRequest(format!(
                "⟦height_correction⟧ applies only to temperatures (not to temperature differences), but the \
                 variables are {}",
                described.join(", ")
            )));
        }
        let may_be_temperature = |input: &&&Input| {
            stored_units(input).is_empty()
                || Unit::parse(&stored_units(input)).is_some_and(|unit| unit.quantity == Quantity::Temperature)
        };
        let uncorrected = others.iter().filter(may_be_temperature).map(|input| {
            let reason = match is_dew_point(input) {
                true => "a dew point does not follow the lapse rate of the air",
                false => "it has no units or seems to be a temperature difference",
            };
            format!("{} is not corrected for height, because {reason}.", input.name())
        });
        let assumed = units.is_empty().then(|| format!("{name} has no units, and was assumed to be in metres."));
        let warnings = uncorrected.chain(assumed).map(|message| Warning { code: "SUSPECT_UNITS", message });
        Ok((Self { input, metres_per_unit }, warnings.collect()))
    }

    /// Reads the heights in metres of some cells of a weather variable's grid. A missing or invalid height is NaN.
    pub fn read(&self, grid: &dyn Grid, positions: &[Position], context: &JobContext) -> Result<Vec<f64>> {
        let Input { series, derived, grids, .. } = self.input;
        let height_grid = &*grids.distinct[0];
        let centres = Vec::from_iter(positions.iter().map(|&position| grid.centre(position)));
        // The maximum over the first step is the value of that step.
        let mut heights = maxima(series, derived, grids, &centres, std::slice::from_ref(&(0..1)), context)?;
        for (index, (height, &centre)) in heights.iter_mut().zip(&centres).enumerate() {
            let (cell, is_inside) = height_grid.locate(centre);
            let km = centre.km_to(height_grid.centre(cell));
            // Compare the spacing of the grids at the first cell. Check other cells only if their centres are over 50 m
            // apart.
            if is_inside
                && (index == 0 || km > 0.05)
                && !is_same_cell(grid.spacing_km(positions[index]), height_grid.spacing_km(cell), km)
            {
                return Err(Error::BadRequest(format!(
                    "{} is on a different grid from the temperatures, so it does not give the heights of \
                     their cells. Use the heights that came with the temperatures, or regrid the heights with \
                     `cdo remapcon`",
                    self.input.name()
                )));
            }
            *height = Some(*height * self.metres_per_unit)
                .filter(|&metres| is_inside && is_valid_height(metres))
                .unwrap_or(f64::NAN);
        }
        Ok(heights)
    }
}

/// Compares two cells by their spacing along x and y, and by the distance `km` between their centres. The
/// spacings may differ by about a fifth, and the centres by a tenth of the largest spacing, or else by 50 m.
fn is_same_cell(spacing: [Option<f64>; 2], other_spacing: [Option<f64>; 2], km: f64) -> bool {
    let has_same_spacing = spacing
        .into_iter()
        .zip(other_spacing)
        .filter_map(|(a, b)| Some(a? / b?))
        .all(|ratio| (0.8..1.25).contains(&ratio));
    has_same_spacing && km <= 0.1 * spacing.into_iter().chain(other_spacing).flatten().fold(0.5, f64::max)
}
