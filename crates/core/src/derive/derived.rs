//! What a variable becomes by its `units`, `daily`, `accumulation` and `utc_offset`.

use std::ops::Range;

use springtime_runtime::{Error, Result};

use super::conversion::Conversion;
use super::days::{Days, merge_ranges};
use super::decode::WorkingUnits;
use crate::cf::{Cadence, DAY, Quantity, Series, Timeline, Timing, Unit, variable_heuristics};
use crate::request::{Accumulation, Derivation, Operator};

pub struct Derived {
    pub asked: Derivation,
    /// `None` for a variable without time, which has one step.
    pub timeline: Option<Timeline>,
    pub units: Option<String>,
    /// Those of the files' values, and of the derived ones.
    pub stored: WorkingUnits,
    pub working: WorkingUnits,
    /// What makes days of finer steps.
    pub daily: Option<Operator>,
    pub conversion: Conversion,
    pub(super) days: Option<Days>,
    pub(super) scaling: Option<Scaling>,
}

/// A working value times its step's factor, plus `addend`.
pub(super) struct Scaling {
    /// One for all steps, or one for each.
    pub factors: Vec<f64>,
    pub addend: f64,
}

impl Derived {
    pub fn new(series: &Series, derivation: &Derivation) -> Result<Self> {
        let name = &series.name;
        let variable = series.segments[0].variable();
        let bad_request = |problem: String| Error::BadRequest(format!("{name} {problem}"));
        let conversion =
            derivation.units.as_deref().map_or(Ok(Conversion::NONE), |target| Conversion::new(variable, target));
        let conversion = conversion.map_err(|reason| bad_request(format!("cannot be converted {reason}")))?;
        let units = derivation.units.clone().or_else(|| variable.attributes.text("units").map(String::from));
        check_accumulation(derivation, conversion, units.as_deref()).map_err(bad_request)?;

        let stored = WorkingUnits::of(series);
        let mut derived = Self {
            asked: derivation.clone(),
            timeline: None,
            units,
            stored,
            working: stored,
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
                return Err(bad_request("has no time, so it has no days and no step to add up over".into()));
            }
            None => {}
        }
        derived.derive_scaling(series.timing.as_ref().map(|timing| &timing.timeline));
        Ok(derived)
    }

    /// The files' steps that ascending ranges of its own steps need.
    pub fn stored_steps(&self, steps: Vec<Range<usize>>) -> Vec<Range<usize>> {
        match &self.days {
            Some(days) => merge_ranges(steps.into_iter().flatten().map(|day| days.day_steps(day))),
            None => steps,
        }
    }

    /// The files' steps that one of its own steps needs.
    pub fn stored_steps_of(&self, step: usize) -> Range<usize> {
        self.days.as_ref().map_or(step..step + 1, |days| days.day_steps(step))
    }

    /// How many of the files' working units make a kelvin, if they hold temperatures and not differences of them.
    pub fn kelvin(&self, series: &Series) -> Option<f64> {
        let variable = series.segments[0].variable();
        let unit = Unit::parse(variable.text("units")).filter(|unit| unit.quantity == Quantity::Temperature)?;
        (!variable_heuristics::is_difference(variable) && !variable_heuristics::may_be_difference(variable))
            .then(|| self.stored.divisor / unit.size)
    }

    pub fn changes_nothing(&self) -> bool {
        self.days.is_none() && self.scaling.is_none()
    }

    /// The error is the rest of a sentence about the variable.
    fn derive_timeline(&mut self, series: &Series, timing: &Timing) -> std::result::Result<(), String> {
        let Timeline { cadence, ref times, .. } = timing.timeline;
        let Derivation { daily, accumulation, utc_offset, .. } = self.asked;
        let local_offset = utc_offset.filter(|_| cadence.is_finer_than_a_day()).unwrap_or(0);
        if accumulation == Some(Accumulation::PerDay) && cadence.is_finer_than_a_day() {
            return Err(format!(
                "has steps of {cadence}, but accumulation: per_day is for monthly means. Use step or since_midnight"
            ));
        }
        if daily.is_none() && accumulation.is_none_or(|kind| kind == Accumulation::PerDay) {
            self.timeline =
                Some(Timeline { times: times.iter().map(|time| time + local_offset).collect(), ..timing.timeline });
            return Ok(());
        }
        let Some(steps_per_day) = cadence.steps_per_day() else {
            let advice =
                if accumulation.is_some() { ". For ERA5's monthly means, set accumulation: per_day" } else { "" };
            return Err(format!("has steps of {cadence}, of which no days can be made{advice}"));
        };
        let step_seconds = DAY / steps_per_day as i64;
        let days = if accumulation == Some(Accumulation::SinceMidnight) {
            if utc_offset.is_some_and(|offset| offset % DAY != 0) && steps_per_day == 1 {
                return Err("has one total for each UTC day, which ⟦utc_offset⟧ cannot cut into local days".into());
            }
            // A day can start only at a stamp.
            Days::from_running_totals(
                &series.stamps(),
                (local_offset + step_seconds / 2).div_euclid(step_seconds) * step_seconds,
            )
        } else {
            // Bounds have placed a step already. Without them, the middle of one that ends at its stamp decides.
            let shift_back = if accumulation.is_some() && !timing.is_bounded { step_seconds / 2 } else { 0 };
            Days::from_steps(&Vec::from_iter(times.iter().map(|time| time + local_offset - shift_back)), steps_per_day)
        };
        if days.times.is_empty() {
            return Err(match accumulation {
                Some(Accumulation::SinceMidnight) => {
                    "has no day with the totals that it needs, of 00:00 UTC above all".into()
                }
                _ => format!("has no day with all its {steps_per_day} steps of {cadence}"),
            });
        }
        self.timeline = Some(Timeline { cadence: Cadence::DAILY, times: days.times.clone(), ..timing.timeline });
        self.daily = Some(daily.unwrap_or(Operator::Sum));
        self.days = Some(days);
        Ok(())
    }

    /// Works out the scaling, and with it the working units. `stored` is the files' own timeline.
    fn derive_scaling(&mut self, stored_timeline: Option<&Timeline>) {
        let Conversion { factor, mut offset, per_seconds, .. } = self.conversion;
        let steps_per_day = stored_timeline.and_then(|timeline| timeline.cadence.steps_per_day()).unwrap_or(1) as f64;
        match self.daily {
            // A day's mean stays a sum until the end, so that whole numbers stay whole.
            Some(Operator::Mean) => self.working.divisor *= steps_per_day,
            Some(Operator::Sum) => offset *= steps_per_day,
            _ => {}
        }
        if matches!(self.daily, Some(Operator::Mean | Operator::Sum)) && steps_per_day > 1.0 {
            self.working.single = false;
            self.working.fits_f32 = false;
        }

        let per_seconds =
            if self.asked.accumulation == Some(Accumulation::PerDay) { Some(DAY as f64) } else { per_seconds };
        let factors: Vec<f64> = match (stored_timeline, per_seconds) {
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
        // Packed decimals stay whole numbers if a few more decimal places allow that: 27815 less 273.15 is exactly 5.
        let addend = offset * self.working.divisor;
        let is_integer = |number: f64| (number - number.round()).abs() <= number.abs() * 1e-14;
        let makes_integers =
            |multiplier: &f64| factors.iter().chain([&addend]).all(|number| is_integer(number * multiplier));
        let multiplier = [1.0, 1e1, 1e2, 1e3, 1e4].into_iter().filter(|_| self.working.whole).find(makes_integers);
        let scaled = |number: f64| multiplier.map_or(number, |multiplier| (number * multiplier).round());
        self.scaling = Some(Scaling { addend: scaled(addend), factors: factors.into_iter().map(scaled).collect() });
        let divisor = self.working.divisor * multiplier.unwrap_or(1.0);
        self.working = WorkingUnits { divisor, whole: multiplier.is_some(), single: false, fits_f32: false };
    }
}

/// Only amounts are added up. The error is the rest of a sentence about the variable.
fn check_accumulation(
    derivation: &Derivation,
    conversion: Conversion,
    units: Option<&str>,
) -> std::result::Result<(), String> {
    let implied = (derivation.daily == Some(Operator::Sum)).then_some(Accumulation::Step);
    let Some(accumulation) = derivation.accumulation.or(implied) else { return Ok(()) };
    if let Some(rate) = units.filter(|units| Unit::parse(units).is_some_and(|unit| unit.per_seconds.is_some())) {
        return Err(format!("would be in \"{rate}\", a rate, but only amounts add up. Set units to one, such as mm"));
    }
    match accumulation {
        Accumulation::Step => Ok(()),
        _ if conversion.per_seconds.is_some() => {
            Err("is a rate, which units multiplies by its step already. Leave out accumulation".into())
        }
        Accumulation::SinceMidnight if derivation.daily.is_none_or(|daily| daily == Operator::Sum) => Ok(()),
        Accumulation::PerDay if derivation.daily.is_none() => Ok(()),
        _ => Err("has an accumulation that gives only totals. Leave out daily".into()),
    }
}
