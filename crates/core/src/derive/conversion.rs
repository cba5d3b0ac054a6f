//! From a variable's own units to those asked for.

use springtime_array::Variable;

use crate::cf::{Unit, variable_heuristics};

/// A value times `factor`, plus `offset`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Conversion {
    pub factor: f64,
    pub offset: f64,
    /// For a rate that becomes an amount, the seconds that it is for: the step's length is divided by them.
    pub per_seconds: Option<f64>,
    /// Whether CF's standard name still holds.
    pub keeps_meaning: bool,
}

impl Conversion {
    pub const NONE: Self = Self { factor: 1.0, offset: 0.0, per_seconds: None, keeps_meaning: true };

    /// The error says why it cannot be done.
    pub fn of(variable: &Variable, wanted: &str) -> Result<Self, String> {
        let Some(own) = variable.attributes.text("units").filter(|own| !own.is_empty()) else {
            return Err(format!("from no units to \"{wanted}\": its files state none"));
        };
        if own == wanted {
            return Ok(Self::NONE);
        }
        let refuse = |why: &str| format!("from \"{own}\" to \"{wanted}\": {why}");
        let parse = |text: &str| {
            let known = "such as K, degC, degF, mm, m, in, kg m-2, mm/day, kg m-2 s-1, Pa or hPa";
            Unit::parse(text).ok_or_else(|| {
                refuse(&format!(
                    "\"{text}\" is not among the known units of temperature, water, length and pressure, {known}"
                ))
            })
        };
        let (from, to) = (parse(own)?, parse(wanted)?);
        let (per_time, per_seconds) = match (from.per_seconds, to.per_seconds) {
            _ if from.quantity != to.quantity => return Err(refuse("they measure different things")),
            (None, Some(_)) => {
                return Err(refuse("an amount is not turned into a rate. Ask for an amount, and sum it"));
            }
            (Some(from), Some(to)) => (to / from, None),
            (rate, None) => (1.0, rate),
        };
        let offset = if variable_heuristics::is_difference(variable) { 0.0 } else { (from.zero - to.zero) / to.size };
        let keeps_meaning = per_seconds.is_none() && from.is_mass == to.is_mass;
        Ok(Self { factor: tidy(from.size / to.size * per_time), offset: tidy(offset), per_seconds, keeps_meaning })
    }
}

/// 1.8 for 1.7999999999999998. A number that is no short decimal stays as it is.
fn tidy(number: f64) -> f64 {
    let short = (number * 1e6).round() / 1e6;
    if (short - number).abs() <= number.abs() * 1e-14 { short } else { number }
}
