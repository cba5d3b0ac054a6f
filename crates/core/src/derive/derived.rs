//! Works out a variable's timeline, units and scaling after the keys of its [`Derivation`] are applied.

use std::f64::consts::PI;
use std::ops::Range;

use springtime_runtime::{Error, Result};

use super::conversion::Conversion;
use super::days::{Days, merge_ranges};
use super::decode::WorkingUnits;
use crate::cf::{Cadence, DAY, MEAN_MONTH_SECONDS, Quantity, Series, Timeline, Timing, Unit, variable_heuristics};
use crate::request::{Accumulation, Derivation, Operator};

/// A variable after its [`Derivation`] is applied: its timeline and units, and how to compute its values.
pub struct Derived {
    pub derivation: Derivation,
    /// `None` for a variable without time, which has one step.
    pub timeline: Option<Timeline>,
    pub units: Option<String>,
    /// The units before any conversion, from the `stored_units` key or else from the files. Empty if neither has them.
    pub stored_units: String,
    /// The working units of the values as decoded from the files.
    pub decoded_units: WorkingUnits,
    /// The working units of the derived values.
    pub working_units: WorkingUnits,
    /// The operator that combines stored steps into days, if any.
    pub daily: Option<Operator>,
    pub conversion: Conversion,
    /// The unit of the derived values, if they are temperatures and not differences or sums of them.
    pub temperature_unit: Option<Unit>,
    /// If the values are directions, half a turn in their units.
    pub half_turn: Option<f64>,
    /// Whether the stored values are a total of precipitation since the start of a model run.
    pub(super) never_decreases: bool,
    /// `None` unless stored steps are combined into days.
    pub(super) days: Option<Days>,
    pub(super) scaling: Option<Scaling>,
}

/// A linear scaling of working values: `value * factor + addend`.
pub(super) struct Scaling {
    /// A single factor for all steps, or one factor per step.
    pub factors: Vec<f64>,
    pub addend: f64,
}

impl Derived {
    pub fn new(series: &Series, derivation: &Derivation) -> Result<Self> {
        let name = &series.name;
        let variable = series.segments[0].variable();
        let bad_request = |problem: String| Error::BadRequest(format!("{name} {problem}"));
        let stored_units = derivation.stored_units.clone().unwrap_or_else(|| variable.text("units").into());
        let convert_to = |target| Conversion::new(variable, &stored_units, target);
        let conversion = derivation.units.as_deref().map_or(Ok(Conversion::NONE), convert_to);
        let mut conversion = conversion.map_err(|reason| bad_request(format!("cannot be converted {reason}")))?;
        conversion.factor *= derivation.scale.unwrap_or(1.0);
        let units = derivation.units.clone().or_else(|| Some(stored_units.clone()).filter(|units| !units.is_empty()));
        check_accumulation(derivation, conversion, units.as_deref()).map_err(bad_request)?;

        let decoded_units = WorkingUnits::of(series);
        let mut derived = Self {
            derivation: derivation.clone(),
            timeline: None,
            units,
            half_turn: variable_heuristics::is_direction(variable)
                .then(|| if stored_units.to_lowercase().starts_with("rad") { PI } else { 180.0 }),
            temperature_unit: None,
            stored_units,
            never_decreases: derivation.accumulation == Some(Accumulation::SinceStart)
                && variable_heuristics::is_precipitation(variable),
            decoded_units,
            working_units: decoded_units,
            daily: None,
            conversion,
            days: None,
            scaling: None,
        };
        match &series.timing {
            Some(timing) => derived.derive_timeline(series, timing).map_err(bad_request)?,
            None if derivation.daily.is_some()
                || derivation.accumulation.is_some()
                || conversion.per_seconds.is_some() =>
            {
                return Err(bad_request(
                    "has no time axis, so it cannot be aggregated to days or summed over a step".into(),
                ));
            }
            None => {}
        }
        derived.derive_scaling(series.timing.as_ref().map(|timing| &timing.timeline));
        let is_temperature = derived.units_per_kelvin(series).is_some() && derived.daily != Some(Operator::Sum);
        derived.temperature_unit = derived.units.as_deref().filter(|_| is_temperature).and_then(Unit::parse);
        Ok(derived)
    }

    /// Converts ascending ranges of derived steps to the ranges of stored steps that they need.
    pub fn stored_steps(&self, steps: Vec<Range<usize>>) -> Vec<Range<usize>> {
        match &self.days {
            Some(days) => merge_ranges(steps.into_iter().flatten().map(|day| days.day_steps(day))),
            None => steps,
        }
    }

    /// The stored steps that one derived step needs.
    pub fn stored_steps_of(&self, step: usize) -> Range<usize> {
        self.days.as_ref().map_or(step..step + 1, |days| days.day_steps(step))
    }

    /// The size of one kelvin in the working units of the stored values. `None` unless the variable is a temperature,
    /// and not a temperature difference.
    pub fn units_per_kelvin(&self, series: &Series) -> Option<f64> {
        let variable = series.segments[0].variable();
        let unit = Unit::parse(&self.stored_units).filter(|unit| unit.quantity == Quantity::Temperature)?;
        (!variable_heuristics::is_difference(variable) && !variable_heuristics::may_be_difference(variable))
            .then(|| self.decoded_units.divisor / (unit.scale * self.derivation.scale.unwrap_or(1.0)))
    }

    /// Whether the derived values are the decoded values, unchanged.
    pub fn is_identity(&self) -> bool {
        self.days.is_none() && self.scaling.is_none()
    }

    /// Sets the derived timeline, and the days if they are needed. The error follows the variable's name in a message.
    fn derive_timeline(&mut self, series: &Series, timing: &Timing) -> std::result::Result<(), String> {
        let cadence = timing.timeline.cadence;
        let Derivation { daily, accumulation, utc_offset, .. } = self.derivation;
        let local_offset = utc_offset.unwrap_or(0);
        let times = local_times(series, timing, local_offset);
        let is_mean_amount = accumulation.is_some_and(|kind| kind.mean_seconds().is_some());
        if is_mean_amount && cadence.is_finer_than_a_day() {
            return Err(format!(
                "has steps of {cadence}, but accumulation: per_day and per_hour are for daily or monthly means. Use \
                 step or since_midnight"
            ));
        }
        if daily.is_none() && (accumulation.is_none() || is_mean_amount) {
            self.timeline = Some(Timeline { times, ..timing.timeline });
            return Ok(());
        }
        let Some(steps_per_day) = cadence.steps_per_day() else {
            let advice =
                if accumulation.is_some() { ". For ERA5's monthly means, set accumulation: per_day" } else { "" };
            return Err(format!("has steps of {cadence}, which cannot be combined into days{advice}"));
        };
        let step_seconds = DAY / steps_per_day as i64;
        let restarts_daily = accumulation == Some(Accumulation::SinceMidnight);
        let days = if accumulation.is_some_and(Accumulation::is_running_total) {
            if restarts_daily && local_offset % DAY != 0 && steps_per_day == 1 {
                return Err("has one total for each UTC day, which ⟦utc_offset⟧ cannot split into local days".into());
            }
            // Round the offset to whole steps, because a day can start only at a timestamp.
            let timestamps = series.timestamps();
            let offset = match (timestamps[0] + local_offset) % step_seconds {
                0 => local_offset,
                _ => (local_offset + step_seconds / 2).div_euclid(step_seconds) * step_seconds,
            };
            Days::from_running_totals(&timestamps, offset, restarts_daily)
        } else {
            // An accumulated step ends at its timestamp, so its midpoint decides its day. With time bounds, the times
            // have been adjusted already.
            let shift_back = if accumulation.is_some() && !timing.has_bounds { step_seconds / 2 } else { 0 };
            Days::from_steps(&Vec::from_iter(times.iter().map(|time| time - shift_back)), steps_per_day)
        };
        if days.times.is_empty() {
            return Err(match accumulation {
                Some(Accumulation::SinceMidnight | Accumulation::SinceStart) => {
                    "has no day with all the required running totals. Every day needs the value at 00:00 UTC".into()
                }
                _ => format!("has no complete day. A day needs {steps_per_day} steps of {cadence}"),
            });
        }
        self.timeline = Some(Timeline { cadence: Cadence::DAILY, times: days.times.clone(), ..timing.timeline });
        self.daily = Some(daily.unwrap_or(Operator::Sum));
        self.days = Some(days);
        Ok(())
    }

    /// Sets the scaling and the working units. `stored_timeline` is the timeline of the files.
    fn derive_scaling(&mut self, stored_timeline: Option<&Timeline>) {
        let Conversion { factor, mut offset, per_seconds, .. } = self.conversion;
        let steps_per_day = stored_timeline.and_then(|timeline| timeline.cadence.steps_per_day()).unwrap_or(1) as f64;
        match self.daily {
            // Keep a daily mean as a sum and divide at the end, so that integer working values stay integers.
            Some(Operator::Mean) => self.working_units.divisor *= steps_per_day,
            Some(Operator::Sum) => offset *= steps_per_day,
            _ => {}
        }
        if matches!(self.daily, Some(Operator::Mean | Operator::Sum)) && steps_per_day > 1.0 {
            self.working_units.is_float32 = false;
            self.working_units.fits_f32 = false;
        }

        let per_seconds = self.derivation.accumulation.and_then(Accumulation::mean_seconds).or(per_seconds);
        let factors: Vec<f64> = match (stored_timeline, per_seconds) {
            // An amount per month is the amount of a monthly step, however long that month is.
            (Some(&Timeline { cadence: Cadence::Months(months), .. }), Some(rate_seconds @ MEAN_MONTH_SECONDS..)) => {
                vec![factor * (f64::from(months) * MEAN_MONTH_SECONDS / rate_seconds)]
            }
            (Some(timeline), Some(rate_seconds)) => {
                let is_fixed_length = matches!(timeline.cadence, Cadence::Seconds(_));
                let times = &timeline.times[..if is_fixed_length { 1 } else { timeline.times.len() }];
                times.iter().map(|&time| factor * (timeline.step_seconds(time) as f64 / rate_seconds)).collect()
            }
            _ => vec![factor],
        };
        if factors == [1.0] && offset == 0.0 {
            return;
        }
        // Keep working values as integers if up to four more decimal places allow it. For example, 278.15 K is 27815,
        // and subtracting 27315 gives exactly 5 °C.
        let addend = offset * self.working_units.divisor;
        let is_integer = |number: f64| (number - number.round()).abs() <= number.abs() * 1e-14;
        let makes_integers =
            |multiplier: &f64| factors.iter().chain([&addend]).all(|number| is_integer(number * multiplier));
        let multiplier =
            [1.0, 1e1, 1e2, 1e3, 1e4].into_iter().filter(|_| self.working_units.is_integer).find(makes_integers);
        let scaled = |number: f64| multiplier.map_or(number, |multiplier| (number * multiplier).round());
        self.scaling = Some(Scaling { addend: scaled(addend), factors: factors.into_iter().map(scaled).collect() });
        let divisor = self.working_units.divisor * multiplier.unwrap_or(1.0);
        self.working_units =
            WorkingUnits { divisor, is_integer: multiplier.is_some(), is_float32: false, fits_f32: false };
    }
}

/// The times of the steps in the zone that is `offset` seconds ahead of UTC.
fn local_times(series: &Series, timing: &Timing, offset: i64) -> Vec<i64> {
    let Timeline { cadence, times, .. } = &timing.timeline;
    let shifted = Vec::from_iter(times.iter().map(|time| time + offset));
    if offset == 0 || cadence.is_finer_than_a_day() {
        return shifted;
    }
    // Time bounds, or a zone in the units, have already put a daily or longer step on its local date.
    if timing.has_bounds || *times != series.timestamps() {
        return times.clone();
    }
    // With daylight saving time, the local midnights of summer come an hour before those of winter.
    let has_midnights = shifted.iter().any(|time| time % DAY == 0);
    let to_midnight = |time: i64| if has_midnights && (time + 3600) % DAY == 0 { time + 3600 } else { time };
    shifted.into_iter().map(to_midnight).collect()
}

/// Checks that `accumulation` and `daily` suit the variable's units: amounts can be summed, but rates cannot. The error
/// follows the variable's name in a message.
fn check_accumulation(
    derivation: &Derivation,
    conversion: Conversion,
    units: Option<&str>,
) -> std::result::Result<(), String> {
    let implied = (derivation.daily == Some(Operator::Sum)).then_some(Accumulation::Step);
    let Some(accumulation) = derivation.accumulation.or(implied) else { return Ok(()) };
    if let Some(rate) = units.filter(|units| Unit::parse(units).is_some_and(|unit| unit.per_seconds.is_some())) {
        return Err(format!(
            "would be in \"{rate}\", which is a rate and cannot be summed. Set units to an amount, such as mm"
        ));
    }
    match accumulation {
        Accumulation::Step => Ok(()),
        _ if conversion.per_seconds.is_some() => {
            Err("is a rate, and units already converts it to an amount per step. Leave out accumulation".into())
        }
        Accumulation::SinceMidnight | Accumulation::SinceStart
            if derivation.daily.is_none_or(|daily| daily == Operator::Sum) =>
        {
            Ok(())
        }
        Accumulation::PerDay | Accumulation::PerHour if derivation.daily.is_none() => Ok(()),
        _ => {
            Err("has an accumulation setting that gives only totals, which conflicts with daily. Leave out daily"
                .into())
        }
    }
}
