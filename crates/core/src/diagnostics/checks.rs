//! Checks a plan against the metadata of its variables. Warns if the result is probably not what the user intended, and
//! names the recipe key that fixes it.

use springtime_runtime::{Result, Warning};

use super::values::DIRECTION_ADVICE;
use crate::aggregate::{Aggregation, Resolution};
use crate::cf::{Cadence, DAY, MEAN_MONTH_SECONDS, Quantity, StepSource, Timeline, Timing, Unit, variable_heuristics};
use crate::dataset::{Input, Source};
use crate::request::{Accumulation, Feature, FeatureOperator, Frequency, Operator, Plan};
use crate::temporal::{Resampling, check_feature};

const TIME_GUESSED: &str = "TIME_GUESSED";
const ACCUMULATED_VALUES: &str = "ACCUMULATED_VALUES";
const SUSPECT_UNITS: &str = "SUSPECT_UNITS";
const STEPS_DO_NOT_FIT: &str = "STEPS_DO_NOT_FIT";
const CACHE_FILE_UNUSABLE: &str = "CACHE_FILE_UNUSABLE";
const HOURLY: Cadence = Cadence::Seconds(3600);

/// Fails if a feature cannot be computed from its variables. Otherwise returns the warnings that depend only on
/// metadata.
pub fn check_plan(source: &Source, plan: &Plan, resamplings: &[Option<Resampling>]) -> Result<Vec<Warning>> {
    plan.features.iter().try_for_each(|feature| check_feature(source, feature))?;
    let input_warnings = |(index, (input, resampling)): (usize, (&Input, &Option<Resampling>))| {
        check_input(
            input,
            resampling.as_ref(),
            &Vec::from_iter(plan.features.iter().filter(|feature| feature.series == index)),
        )
    };
    Ok(source.inputs.iter().zip(resamplings).enumerate().flat_map(input_warnings).collect())
}

/// Returns the warnings for one variable. `features` are the features that are computed from it.
fn check_input(input: &Input, resampling: Option<&Resampling>, features: &[&Feature]) -> Vec<Warning> {
    let mut warnings = Vec::new();
    let mut add =
        |code, messages: Vec<String>| warnings.extend(messages.into_iter().map(|message| Warning { code, message }));
    if let Some(timing) = &input.series.timing {
        add(TIME_GUESSED, check_time_axis(input, timing));
        add(STEPS_DO_NOT_FIT, check_period_alignment(input, timing, resampling));
        add(ACCUMULATED_VALUES, check_accumulation(input, timing, resampling, features).into_iter().collect());
    }
    add(
        SUSPECT_UNITS,
        features
            .iter()
            .filter_map(|feature| check_threshold(input, feature))
            .chain(check_temperature_offset(input))
            .chain(check_celsius(input, features))
            .chain(check_direction(input, resampling, features))
            .collect(),
    );
    let unusable = input.series.unusable_extracts.iter();
    add(
        CACHE_FILE_UNUSABLE,
        unusable.take(1).map(|reason| format!("An extract could not be used. {reason} Run prepare again.")).collect(),
    );
    warnings.extend(input.grids.resolved.iter().flat_map(|resolved| resolved.warnings(input.name())));
    warnings
}

fn check_time_axis(input: &Input, timing @ Timing { timeline, step_source, .. }: &Timing) -> Vec<String> {
    let name = input.name();
    let axes = || input.series.segments.iter().filter_map(|segment| segment.time.as_deref());
    let mut messages =
        Vec::from_iter(axes().find_map(|axis| axis.warning.as_ref()).map(|reason| format!("For {name}, {reason}.")));
    messages.extend_from_slice(&input.series.time_warnings);
    messages.extend(check_local_midnight(input, timing));
    if let StepSource::Guess(reason) = step_source {
        let constant_advice = if timeline.times.len() == 1 { ", or none for a constant" } else { "" };
        messages.push(format!(
            "The time step of {name} was assumed to be {}, but {reason}. Set step: day, month, quarter or \
             year{constant_advice}.",
            timeline.cadence
        ));
    }
    if let Some(zone) = axes().map(|axis| axis.zone_offset).find(|&zone| zone != 0)
        && timeline.cadence.is_finer_than_a_day()
        && input.derived.derivation.utc_offset.is_none()
    {
        let hours = zone as f64 / 3600.0;
        messages.push(format!(
            "The days of {name} start at midnight UTC, but its timestamps are in another time zone. Set \
             ⟦utc_offset⟧: {hours} to use the days of that zone, or 0 to keep UTC."
        ));
    }
    messages
}

/// Warns if daily or longer steps are dated in the UTC afternoon or evening, which is how R writes local midnight east
/// of Greenwich.
fn check_local_midnight(input: &Input, timing: &Timing) -> Option<String> {
    let Timeline { cadence, times, .. } = &timing.timeline;
    let is_evening = |time: &i64| time % 1800 == 0 && time.rem_euclid(DAY) >= 13 * 3600;
    let is_date_certain =
        cadence.is_finer_than_a_day() || timing.has_bounds || input.derived.derivation.utc_offset.is_some();
    if is_date_certain || !times.iter().all(is_evening) || *times != input.series.timestamps() {
        return None;
    }
    let time_of_day = times.iter().map(|time| time.rem_euclid(DAY)).max()?;
    Some(format!(
        "The timestamps of {} are at {:02}:{:02} UTC. If that is local midnight, as in files written by R, every step \
         is dated too early: set ⟦utc_offset⟧: {}. To keep the dates, set it to 0.",
        input.name(),
        time_of_day / 3600,
        time_of_day / 60 % 60,
        (DAY - time_of_day) as f64 / 3600.0
    ))
}

/// Whether several steps of a variable are averaged, by `resampling` or by one of its `features`.
pub fn is_averaged(resampling: Option<&Resampling>, features: &[&Feature]) -> bool {
    let combines_steps = |resampling: &Resampling| resampling.periods.iter().any(|period| period.steps.len() > 1);
    resampling.is_some_and(|resampling| is_average(resampling.operator) && combines_steps(resampling))
        || features
            .iter()
            .any(|feature| matches!(feature.operator, FeatureOperator::Statistic(used) if is_average(used)))
}

fn is_average(operator: Operator) -> bool {
    matches!(operator, Operator::Mean | Operator::Median)
}

fn check_direction(input: &Input, resampling: Option<&Resampling>, features: &[&Feature]) -> Option<String> {
    let is_averaged = input.derived.daily.is_some_and(is_average) || is_averaged(resampling, features);
    (input.derived.half_turn.is_some() && is_averaged).then(|| {
        format!(
            "{} is a direction, so its average is wrong wherever it crosses north: {DIRECTION_ADVICE}.",
            input.name()
        )
    })
}

/// Warns about steps that cover only part of their nominal length, or that overlap two periods.
fn check_period_alignment(input: &Input, timing: &Timing, resampling: Option<&Resampling>) -> Vec<String> {
    let name = input.name();
    let Timeline { calendar, cadence, .. } = &timing.timeline;
    let mut messages = Vec::new();
    if let Some(&first) = timing.partial_steps.first() {
        let count = timing.partial_steps.len();
        let date = calendar.format_date(first);
        messages.push(format!(
            "According to their time bounds, {count} of the steps of {name} cover only part of {cadence}, but \
             they count as complete. The first is on {date}."
        ));
    }
    let is_several_days = !matches!(cadence, Cadence::Months(_)) && cadence.longest_seconds() > DAY;
    let straddles = |resampling: &Resampling| match (resampling.frequency, *cadence) {
        (None, _) | (Some(Frequency::Months(12)), Cadence::Blocks(_)) => false,
        (Some(Frequency::Days(days)), Cadence::Blocks(block_days)) => days % block_days != 0,
        (Some(frequency), _) => matches!(frequency, Frequency::Days(_)) || resampling.operator == Operator::Sum,
    };
    if is_several_days && resampling.is_some_and(straddles) {
        messages.push(format!(
            "The steps of {name} last {cadence}, so some overlap two periods. Each step counts entirely in \
             the period that contains its timestamp."
        ));
    }
    messages
}

/// Warns if accumulated amounts or rates, such as precipitation, are probably interpreted wrongly.
fn check_accumulation(
    input: &Input,
    timing: &Timing,
    resampling: Option<&Resampling>,
    features: &[&Feature],
) -> Option<String> {
    let name = input.name();
    let derived = &input.derived;
    let cadence = timing.timeline.cadence;
    let variable = input.series.segments[0].variable();
    let is_ecmwf = variable_heuristics::is_ecmwf_amount(variable);
    let is_sub_daily = cadence.is_finer_than_a_day();
    let period_operator = resampling
        .filter(|resampling| resampling.frequency.is_some())
        .map(|resampling| FeatureOperator::Statistic(resampling.operator));
    let operators =
        || period_operator.clone().into_iter().chain(features.iter().map(|feature| feature.operator.clone()));
    let uses =
        |wanted| operators().any(|operator| matches!(operator, FeatureOperator::Statistic(used) if used == wanted));
    let skips_hours = is_ecmwf && !timing.has_bounds && cadence != HOURLY && cadence.steps_per_day().is_some();
    let skipped_hours_note =
        format!("Each ERA5 amount covers one hour, so with steps of {cadence} the hours in between may be missing");

    match (derived.derivation.accumulation, input.detected_accumulation, derived.conversion.per_seconds) {
        (stated, Some(Accumulation::SinceStart), _) if stated != Some(Accumulation::SinceStart) => Some(format!(
            "{name} never decreases in its first days, so it looks like a total since the start of a run, and its \
             results will be far too high. Set accumulation: since_start."
        )),
        (Some(Accumulation::SinceStart), Some(Accumulation::Step | Accumulation::SinceMidnight), _) => Some(format!(
            "{name} decreases in its first days, so it is not a total since the start of a run. Set accumulation: \
             since_midnight if it restarts every day, or else step."
        )),
        (Some(Accumulation::Step), Some(Accumulation::SinceMidnight), _) => Some(format!(
            "{name} never decreases within a day, so it looks like a running total, and its sum will be far \
             too high. Set accumulation: since_midnight."
        )),
        (Some(Accumulation::SinceMidnight), Some(Accumulation::Step), _) => Some(format!(
            "{name} often decreases within a day, so it is not a running total, and the results will be far \
             too low. Set accumulation: step."
        )),
        (Some(Accumulation::Step), ..) if skips_hours => Some(format!(
            "The results for {name} may be too low. {skipped_hours_note}. Download every hour, or for \
             ERA5-Land set accumulation: since_midnight."
        )),
        (.., Some(seconds))
            if variable_heuristics::is_summed_in_time(variable)
                && seconds != cadence.longest_seconds() as f64
                && seconds < MEAN_MONTH_SECONDS =>
        {
            Some(format!(
                "According to its cell_methods, {name} is a rate that has already been summed, so converting \
                 it with units makes it too high. Use the files that have its mean."
            ))
        }
        (Some(_), ..) => None,
        (None, _, Some(_)) => {
            let is_averaged = uses(Operator::Mean)
                || operators().any(|operator| Aggregation::of(&operator).resolution != Resolution::Steps);
            (is_sub_daily && derived.daily.is_none() && is_averaged).then(|| {
                format!("{name} is the amount per step of {cadence}, not per day. For daily amounts, set daily: sum.")
            })
        }
        (None, _, None) => {
            let is_marked_accumulated = (is_ecmwf && (is_sub_daily || !timing.has_bounds))
                || (is_sub_daily && variable_heuristics::is_named_accumulated(variable));
            let (is_misread, advice) = match cadence {
                Cadence::Months(_) => (
                    uses(Operator::Sum) || derived.derivation.units.is_some(),
                    "Set accumulation: per_day for ERA5's monthly means, which hold one day's amount".into(),
                ),
                _ if is_sub_daily && !skips_hours => (
                    true,
                    "Set accumulation: since_midnight for ERA5-Land's running totals, step for ERA5, or \
                     since_start for WRF and forecasts"
                        .into(),
                ),
                _ if is_sub_daily => {
                    (true, format!("Set accumulation: since_midnight for ERA5-Land. {skipped_hours_note}"))
                }
                _ => (
                    derived.daily != Some(Operator::Sum),
                    format!(
                        "Set accumulation: since_midnight if the value at 00:00 is the total of the previous \
                         day, as in ERA5-Land. Set daily: sum if each value is the total of the day of its \
                         timestamp, or accumulation: per_hour if it is that day's mean of hourly amounts. \
                         {skipped_hours_note}"
                    ),
                ),
            };
            (is_marked_accumulated && is_misread && operators().next().is_some()).then(|| {
                format!(
                    "{name} is marked as accumulated, so using its values unchanged may give wrong results. {advice}."
                )
            })
        }
    }
}

fn check_temperature_offset(input: &Input) -> Option<String> {
    let name = input.name();
    let offset = input.derived.conversion.offset;
    (offset != 0.0 && variable_heuristics::may_be_difference(input.series.segments[0].variable())).then(|| {
        format!(
            "{name} was converted as a temperature, by adding {offset}, but its name suggests a temperature \
             difference. If it is a difference, remove units."
        )
    })
}

/// Warns if a feature needs Celsius and the units are unknown. `check_feature` has already rejected other known units.
fn check_celsius(input: &Input, features: &[&Feature]) -> Option<String> {
    let needs_celsius = |feature: &&Feature| Aggregation::of(&feature.operator).needs_celsius;
    let is_unknown = input.derived.units.as_deref().and_then(Unit::parse).is_none();
    (is_unknown && features.iter().any(needs_celsius)).then(|| {
        format!(
            "{} has no known units. It was assumed to be in degrees Celsius, which chill and models need. Set its \
             ⟦stored_units⟧.",
            input.name()
        )
    })
}

/// Warns if a feature's threshold is implausible in the units of its variable.
fn check_threshold(input: &Input, feature: &Feature) -> Option<String> {
    let threshold = Aggregation::of(&feature.operator).threshold?;
    let units = input.derived.units.as_deref()?;
    let unit = Unit::parse(units)?;
    let variable = input.series.segments[0].variable();
    // The base units are degrees Celsius, millimetres and pascals.
    let in_base_units = threshold * unit.scale + unit.offset;
    let suggested_units = match unit.quantity {
        Quantity::Temperature
            if variable_heuristics::is_difference(variable) || variable_heuristics::may_be_difference(variable) =>
        {
            return None;
        }
        Quantity::Temperature if in_base_units < -100.0 => "degC",
        Quantity::Temperature if in_base_units > 100.0 && unit.offset == 0.0 => "K",
        // Only Fahrenheit has a scale below 1. A growth threshold of at most 15 °F is implausible, so the number is
        // probably in Celsius.
        Quantity::Temperature
            if unit.scale < 1.0
                && threshold <= 15.0
                && matches!(feature.operator, FeatureOperator::DegreeDays(_) | FeatureOperator::DayReached { .. }) =>
        {
            "degC"
        }
        Quantity::Length
            if variable_heuristics::is_precipitation(variable)
                && (unit.scale > 1.0 || unit.per_seconds.is_some_and(|seconds| seconds < 86_400.0)) =>
        {
            let millimetres_a_day = in_base_units * 86_400.0 / unit.per_seconds.unwrap_or(86_400.0);
            (millimetres_a_day >= 500.0).then_some(if unit.per_seconds.is_some() { "mm/day" } else { "mm" })?
        }
        Quantity::Pressure
            if variable_heuristics::is_air_pressure(variable) && in_base_units < 2000.0 && unit.scale == 1.0 =>
        {
            "hPa"
        }
        _ => return None,
    };
    Some(format!(
        "The threshold {threshold} of {} is implausible in \"{units}\", the units of {}. Give the threshold \
         in those units, or for NetCDF files set the variable's units: {suggested_units}. If the files state the \
         wrong units, set ⟦stored_units⟧.",
        feature.name,
        input.name()
    ))
}
