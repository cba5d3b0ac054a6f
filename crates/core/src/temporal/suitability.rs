//! Checks that a feature's variables have the time steps, units and calendar that its operator needs.

use springtime_runtime::{Error, Result};

use crate::aggregate::{Aggregation, Resolution};
use crate::cf::{Cadence, Quantity, Timeline, Unit};
use crate::dataset::{Input, Source};
use crate::request::{Feature, MonthDay, WindowEdge};

/// The feature's variable, or its pair of minima and maxima, each with its timeline.
fn feature_inputs<'a>(source: &'a Source, feature: &Feature) -> Result<Vec<(&'a Input, &'a Timeline)>> {
    let with_timeline = |series: usize| {
        let input = source.inputs.get(series).ok_or_else(|| Error::Internal("a feature has no series".into()))?;
        let timeline =
            input.timeline().ok_or_else(|| unsuitable(feature, "daily or finer values", input, "has no time axis"))?;
        Ok((input, timeline))
    };
    feature.inputs().into_iter().map(with_timeline).collect()
}

fn unsuitable(feature: &Feature, requirement: &str, input: &Input, actual: &str) -> Error {
    // Only the window that a fit reads has no name.
    let subject = if feature.name.is_empty() { "A fit".into() } else { format!("The feature {}", feature.name) };
    Error::BadRequest(format!("{subject} needs {requirement}, but {} {actual}", input.name()))
}

pub fn check_feature(source: &Source, feature: &Feature) -> Result<()> {
    let inputs = feature_inputs(source, feature)?;
    let aggregation = Aggregation::of(&feature.operator);
    for &(input, timeline) in &inputs {
        if let Some(requirement) = unmet_step_requirement(feature, aggregation.resolution, timeline.cadence) {
            return Err(unsuitable(feature, requirement, input, &format!("has steps of {}", timeline.cadence)));
        }
        let units = input.derived.units.as_deref().unwrap_or_default();
        let is_celsius = |unit: Unit| unit.quantity == Quantity::Temperature && unit.scale == 1.0 && unit.offset == 0.0;
        if aggregation.needs_celsius
            && let Some(unit) = Unit::parse(units).filter(|&unit| !is_celsius(unit))
        {
            let advice = if unit.quantity == Quantity::Temperature { ". Set its units: degC" } else { "" };
            return Err(unsuitable(feature, "degrees Celsius", input, &format!("is in \"{units}\"{advice}")));
        }
    }
    // The remaining checks apply only to a pair of variables.
    let [(minima, min_timeline), (maxima, max_timeline)] = inputs[..] else { return Ok(()) };
    let scale = |input: &Input| Unit::parse(input.derived.units.as_deref()?).map(|unit| (unit.scale, unit.offset));
    let have_same_units = scale(minima).zip(scale(maxima)).is_none_or(|(a, b)| a == b);
    if have_same_units && min_timeline.calendar.agrees_with(max_timeline.calendar, min_timeline.first()) {
        return Ok(());
    }
    Err(unsuitable(
        feature,
        "the same units and calendar in both variables",
        maxima,
        &format!("differs from {}", minima.name()),
    ))
}

/// Describes the steps that the feature needs, or returns `None` if `cadence` is suitable.
fn unmet_step_requirement(feature: &Feature, resolution: Resolution, cadence: Cadence) -> Option<&'static str> {
    let (fits, requirement) = match (resolution, cadence) {
        _ if feature.maxima.is_some() => {
            (cadence == Cadence::DAILY, "daily minima and maxima, such as those from daily: min and daily: max")
        }
        (Resolution::Hours, _) => {
            (cadence == Cadence::Seconds(3600), "hourly values, or variable: [minimum, maximum] with daily values")
        }
        (Resolution::Steps, Cadence::Months(months)) => {
            (spans_whole_steps(feature, months), "daily or finer values, or else a window of whole steps")
        }
        _ => (cadence.steps_per_day().is_some(), "daily or finer values"),
    };
    (!fits).then_some(requirement)
}

/// Whether the window starts and ends at the boundaries of steps that are `months` long.
fn spans_whole_steps(feature: &Feature, months: u32) -> bool {
    let (WindowEdge::Date(from), WindowEdge::Date(MonthDay { month, day })) = (feature.from, feature.to) else {
        return false;
    };
    let shortest = match month {
        2 => 28,
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    };
    from.day == 1 && (from.month - 1) % months == 0 && day >= shortest && month % months == 0
}
