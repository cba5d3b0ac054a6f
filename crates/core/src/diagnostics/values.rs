//! Judges the values that a pass has spot-checked. Suspect values give a warning, and impossible ones an error.

use springtime_runtime::{Error, Result};

use super::findings::Findings;
use crate::dataset::Input;
use crate::pass::SpotCheck;

/// No air on Earth is this cold, at any height. Celsius that is converted as if it were kelvin is always colder.
const IMPOSSIBLE_CELSIUS: f64 = -200.0;

pub const DIRECTION_ADVICE: &str = "350° and 10° give 180°. Average the eastward and northward components instead";

pub fn check_temperatures(input: &Input, check: &SpotCheck, findings: &mut Findings) -> Result<()> {
    let derived = &input.derived;
    let Some(unit) = &derived.temperature_unit else { return Ok(()) };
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
    let largest_change = check.largest_change / input.derived.working_units.divisor;
    if input.derived.half_turn.is_some_and(|half_turn| largest_change > half_turn) {
        return Err(Error::BadRequest(format!(
            "{} is a direction that crosses north, so it cannot be averaged: {DIRECTION_ADVICE}",
            input.name()
        )));
    }
    Ok(())
}
