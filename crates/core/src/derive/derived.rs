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
    pub fn new(series: &Series, asked: &Derivation) -> Result<Self> {
        let (name, variable) = (&series.name, series.segments[0].variable());
        let refuse = |problem: String| Error::BadRequest(format!("{name} {problem}"));
        let conversion = asked.units.as_deref().map_or(Ok(Conversion::NONE), |wanted| Conversion::of(variable, wanted));
        let conversion = conversion.map_err(|why| refuse(format!("cannot be converted {why}")))?;
        let units = asked.units.clone().or_else(|| variable.attributes.text("units").map(String::from));
        check_accumulation(asked, conversion, units.as_deref()).map_err(refuse)?;

        let stored = WorkingUnits::of(series);
        let mut derived = Self {
            asked: asked.clone(),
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
            Some(timing) => derived.place_in_time(series, timing).map_err(refuse)?,
            None if asked.daily.is_some() || asked.accumulation.is_some() || conversion.per_seconds.is_some() => {
                return Err(refuse("has no time, so it has no days and no step to add up over".into()));
            }
            None => {}
        }
        derived.scale(series.timing.as_ref().map(|timing| &timing.timeline));
        Ok(derived)
    }

    /// The files' steps that ascending ranges of its own steps need.
    pub fn stored_steps(&self, steps: Vec<Range<usize>>) -> Vec<Range<usize>> {
        match &self.days {
            Some(days) => merge_ranges(steps.into_iter().flatten().map(|day| days.steps_of_day(day))),
            None => steps,
        }
    }

    /// The files' steps that one of its own steps needs.
    pub fn stored_steps_of(&self, step: usize) -> Range<usize> {
        self.days.as_ref().map_or(step..step + 1, |days| days.steps_of_day(step))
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
    fn place_in_time(&mut self, series: &Series, timing: &Timing) -> std::result::Result<(), String> {
        let Timeline { cadence, ref times, .. } = timing.timeline;
        let Derivation { daily, accumulation, utc_offset, .. } = self.asked;
        let ahead = utc_offset.filter(|_| cadence.is_finer_than_a_day()).unwrap_or(0);
        if accumulation == Some(Accumulation::PerDay) && cadence.is_finer_than_a_day() {
            return Err(format!(
                "has steps of {cadence}, but accumulation: per_day is for monthly means. Use step or since_midnight"
            ));
        }
        if daily.is_none() && accumulation.is_none_or(|kind| kind == Accumulation::PerDay) {
            self.timeline =
                Some(Timeline { times: times.iter().map(|time| time + ahead).collect(), ..timing.timeline });
            return Ok(());
        }
        let Some(steps_per_day) = cadence.steps_per_day() else {
            let advice =
                if accumulation.is_some() { ". For ERA5's monthly means, set accumulation: per_day" } else { "" };
            return Err(format!("has steps of {cadence}, of which no days can be made{advice}"));
        };
        let step = DAY / steps_per_day as i64;
        let days = if accumulation == Some(Accumulation::SinceMidnight) {
            if utc_offset.is_some_and(|offset| offset % DAY != 0) && steps_per_day == 1 {
                return Err("has one total for each UTC day, which ⟦utc_offset⟧ cannot cut into local days".into());
            }
            // A day can start only at a stamp.
            Days::of_running_totals(&series.stamps(), (ahead + step / 2).div_euclid(step) * step)
        } else {
            // Bounds have placed a step already. Without them, the middle of one that ends at its stamp decides.
            let back = if accumulation.is_some() && !timing.is_bounded { step / 2 } else { 0 };
            Days::of_steps(&Vec::from_iter(times.iter().map(|time| time + ahead - back)), steps_per_day)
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
    fn scale(&mut self, stored: Option<&Timeline>) {
        let Conversion { factor, mut offset, per_seconds, .. } = self.conversion;
        let steps_per_day = stored.and_then(|timeline| timeline.cadence.steps_per_day()).unwrap_or(1) as f64;
        match self.daily {
            // A day's mean stays a sum until the end, so that whole numbers stay whole.
            Some(Operator::Mean) => self.working.divisor *= steps_per_day,
            Some(Operator::Sum) => offset *= steps_per_day,
            _ => {}
        }
        if matches!(self.daily, Some(Operator::Mean | Operator::Sum)) && steps_per_day > 1.0 {
            (self.working.single, self.working.fits_f32) = (false, false);
        }

        let per_seconds =
            if self.asked.accumulation == Some(Accumulation::PerDay) { Some(DAY as f64) } else { per_seconds };
        let factors: Vec<f64> = match (stored, per_seconds) {
            (Some(timeline), Some(per)) => {
                let even = matches!(timeline.cadence, Cadence::Seconds(_));
                let times = &timeline.times[..if even { 1 } else { timeline.times.len() }];
                times.iter().map(|&time| factor * (timeline.seconds_of(time) as f64 / per)).collect()
            }
            _ => vec![factor],
        };
        if factors == [1.0] && offset == 0.0 {
            return;
        }
        // Packed decimals stay whole numbers if a few more decimal places allow that: 27815 less 273.15 is exactly 5.
        let addend = offset * self.working.divisor;
        let is_whole = |number: f64| (number - number.round()).abs() <= number.abs() * 1e-14;
        let suffices = |places: &f64| factors.iter().chain([&addend]).all(|number| is_whole(number * places));
        let places = [1.0, 1e1, 1e2, 1e3, 1e4].into_iter().filter(|_| self.working.whole).find(suffices);
        let scaled = |number: f64| places.map_or(number, |places| (number * places).round());
        self.scaling = Some(Scaling { addend: scaled(addend), factors: factors.into_iter().map(scaled).collect() });
        let divisor = self.working.divisor * places.unwrap_or(1.0);
        self.working = WorkingUnits { divisor, whole: places.is_some(), single: false, fits_f32: false };
    }
}

/// Only amounts are added up. The error is the rest of a sentence about the variable.
fn check_accumulation(
    asked: &Derivation,
    conversion: Conversion,
    units: Option<&str>,
) -> std::result::Result<(), String> {
    let by_step = (asked.daily == Some(Operator::Sum)).then_some(Accumulation::Step);
    let Some(accumulation) = asked.accumulation.or(by_step) else { return Ok(()) };
    if let Some(rate) = units.filter(|units| Unit::parse(units).is_some_and(|unit| unit.per_seconds.is_some())) {
        return Err(format!("would be in \"{rate}\", a rate, but only amounts add up. Set units to one, such as mm"));
    }
    match accumulation {
        Accumulation::Step => Ok(()),
        _ if conversion.per_seconds.is_some() => {
            Err("is a rate, which units multiplies by its step already. Leave out accumulation".into())
        }
        Accumulation::SinceMidnight if asked.daily.is_none_or(|daily| daily == Operator::Sum) => Ok(()),
        Accumulation::PerDay if asked.daily.is_none() => Ok(()),
        _ => Err("has an accumulation that gives only totals. Leave out daily".into()),
    }
}
