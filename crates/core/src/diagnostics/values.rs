//! Judges the values that a pass has spot-checked. Suspect values give a warning, and impossible ones an error.

use std::f64::consts::PI;

use springtime_runtime::{Error, Result};

use super::findings::Findings;
use crate::cf::{Unit, variable_heuristics};
use crate::dataset::Input;
use crate::pass::SpotCheck;
use crate::request::Operator;

/// No air on Earth is this cold, at any height. Celsius that is converted as if it were kelvin is always colder.
const IMPOSSIBLE_CELSIUS: f64 = -200.0;

pub const DIRECTION_ADVICE: &str = "350° and 10° give 180°. Average the eastward and northward components instead";

pub fn check_temperatures(input: &Input, check: &SpotCheck, findings: &mut Findings) -> Result<()> {
    let derived = &input.derived;
    let is_temperature = derived.units_per_kelvin(&input.series).is_some() && derived.daily != Some(Operator::Sum);
    let Some(unit) = derived.units.as_deref().filter(|_| is_temperature).and_then(Unit::parse) else { return Ok(()) };
    let to_celsius = |value: f64| value / derived.working_units.divisor * unit.scale + unit.offset;
    let highest = to_celsius(check.highest);
    if derived.conversion.offset != 0.0 && highest < IMPOSSIBLE_CELSIUS {
        return Err(Error::BadRequest(format!(
            "Converting {} from \"{}\" gives {highest:.0} °C, so its values have other units. Set the variable's \
             ⟦stored_units⟧ to the real units",
            input.name(),
            derived.stored_units
        )));
    }
    if to_celsius(check.lowest) < -100.0 || highest > 80.0 {
        findings.implausible.insert(input.name().into());
    }
    Ok(())
}

/// Refuses to average a direction that was seen to cross north.
pub fn check_averaged_direction(input: &Input, check: &SpotCheck) -> Result<()> {
    let half_turn = if input.derived.stored_units.to_lowercase().starts_with("rad") { PI } else { 180.0 };
    let crosses_north = check.largest_change / input.derived.working_units.divisor > half_turn;
    if crosses_north && variable_heuristics::is_direction(input.variable()) {
        return Err(Error::BadRequest(format!(
            "{} is a direction that crosses north, so it cannot be averaged: {DIRECTION_ADVICE}",
            input.name()
        )));
    }
    Ok(())
}
