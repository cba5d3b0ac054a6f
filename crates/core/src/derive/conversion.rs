//! Converts from a variable's stored units to the requested units.

use springtime_array::Variable;

use crate::cf::{Unit, variable_heuristics};

/// A linear conversion: `value * factor + offset`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Conversion {
    pub factor: f64,
    pub offset: f64,
    /// Set if a rate is converted to an amount: the length of the rate's time unit in seconds. Each value is then also
    /// multiplied by the length of its time step in seconds, and divided by `per_seconds`.
    pub per_seconds: Option<f64>,
    /// Whether the variable's CF standard name still applies after the conversion.
    pub keeps_standard_name: bool,
}

impl Conversion {
    pub const NONE: Self = Self { factor: 1.0, offset: 0.0, per_seconds: None, keeps_standard_name: true };

    /// The error completes the sentence "<variable> cannot be converted ...".
    pub fn new(variable: &Variable, source: &str, target: &str) -> Result<Self, String> {
        if source.is_empty() {
            return Err(format!("to \"{target}\": its files state no units. Set ⟦stored_units⟧"));
        }
        if source == target {
            return Ok(Self::NONE);
        }
        let failure = |reason: &str| format!("from \"{source}\" to \"{target}\": {reason}");
        let parse = |text: &str| {
            let examples = "such as K, degC, degF, mm, m, in, kg m-2, mm/day, kg m-2 s-1, Pa or hPa";
            Unit::parse(text).ok_or_else(|| {
                failure(&format!(
                    "\"{text}\" is not among the known units of temperature, water, length and pressure, {examples}. \
                     If the files state the wrong units, set ⟦stored_units⟧"
                ))
            })
        };
        let from = parse(source)?;
        let to = parse(target)?;
        let (time_factor, per_seconds) = match (from.per_seconds, to.per_seconds) {
            _ if from.quantity != to.quantity => return Err(failure("the units measure different quantities")),
            (None, Some(_)) => {
                return Err(failure("an amount cannot become a rate. Set units to an amount, and sum it"));
            }
            (Some(from_seconds), Some(to_seconds))
                if from_seconds != to_seconds && from.is_per_calendar_period() != to.is_per_calendar_period() =>
            {
                return Err(failure("months and years differ in length. Set units to an amount, such as mm"));
            }
            (Some(from), Some(to)) => (to / from, None),
            (rate, None) => (1.0, rate),
        };
        let offset =
            if variable_heuristics::is_difference(variable) { 0.0 } else { (from.offset - to.offset) / to.scale };
        let keeps_standard_name = per_seconds.is_none() && from.is_mass == to.is_mass;
        Ok(Self {
            factor: remove_rounding_error(from.scale / to.scale * time_factor),
            offset: remove_rounding_error(offset),
            per_seconds,
            keeps_standard_name,
        })
    }
}

/// Returns 1.8 for 1.7999999999999998. A number that is not close to a short decimal is returned unchanged.
fn remove_rounding_error(number: f64) -> f64 {
    let rounded = (number * 1e6).round() / 1e6;
    if (rounded - number).abs() <= number.abs() * 1e-14 { rounded } else { number }
}
