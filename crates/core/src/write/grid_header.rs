//! The axes and attributes of a computed grid, such that it reads back with its own periods.

use std::ops::Range;

use springtime_array::{Attribute, Attributes, NumberType, Values, Variable};

use super::grid_coordinates::GridCoordinates;
use crate::aggregate::Aggregation;
use crate::cf::{Cadence, DAY, PERIOD_ATTRIBUTE, StepSource, TimeScale};
use crate::dataset::{Input, Source};
use crate::exec::{Column, OutputAxes};
use crate::request::{Edge, Feature, FeatureOperator, Frequency, MonthDay, Operator, Plan};

pub fn time_axes(source: &Source, plan: &Plan, frame: &OutputAxes) -> Vec<Variable> {
    let mut axes = Vec::new();
    if frame.has_periods() {
        let starts = Vec::from_iter(frame.periods.iter().map(|period| period.seconds.start));
        axes.extend(time_axis(source, frame, &starts, cadence_of_periods(source, frame)));
    } else if !plan.features.is_empty() {
        let starts = Vec::from_iter(frame.years.iter().map(|&year| frame.calendar.year_start(year) * DAY));
        axes.extend(time_axis(source, frame, &starts, Some(Cadence::Months(12))));
    }
    if frame.has_periods() && !plan.features.is_empty() {
        let years = frame.years.iter().copied().map(f64::from).collect();
        let attributes = Attributes::from_text([("long_name", "year"), (PERIOD_ATTRIBUTE, "Y")]);
        axes.push(Variable { kind: Some(NumberType::I32), ..Variable::coordinate("year", years, attributes) });
    }
    axes
}

fn cadence_of(frequency: Frequency) -> Cadence {
    match frequency {
        Frequency::Days(1) => Cadence::DAILY,
        Frequency::Days(days) => Cadence::Blocks(days),
        Frequency::Months(months) => Cadence::Months(months),
    }
}

/// For the files' own steps, `None` unless all surely have the same.
fn cadence_of_periods(source: &Source, frame: &OutputAxes) -> Option<Cadence> {
    if let Some(frequency) = frame.resamplings.iter().flatten().next()?.frequency {
        return Some(cadence_of(frequency));
    }
    let is_guess =
        |input: &Input| input.series.timing.as_ref().is_some_and(|timing| matches!(timing.basis, StepSource::Guess(_)));
    let first = source.timelines().next()?.cadence;
    (source.timelines().all(|timeline| timeline.cadence == first) && !source.inputs.iter().any(is_guess))
        .then_some(first)
}

/// `time`, and its bounds if the steps follow the calendar.
fn time_axis(source: &Source, frame: &OutputAxes, times: &[i64], cadence: Option<Cadence>) -> Vec<Variable> {
    if times.is_empty() {
        return Vec::new();
    }
    // The files' own steps are the only times that need not be midnight. All years decide, so that shards agree.
    let are_own_steps = frame.resamplings.iter().flatten().any(|cut| cut.frequency.is_none());
    let own_times = source.timelines().filter(|_| are_own_steps).flat_map(|timeline| timeline.times.iter().copied());
    let scale = TimeScale::new(frame.calendar, own_times);
    let mut time = scale.coordinate(times.iter().copied());
    let spans: Option<Vec<Range<i64>>> = times.iter().map(|&time| cadence?.days_around(frame.calendar, time)).collect();

    if let Some(ahead) = source.inputs[0].derived.asked.utc_offset.filter(|&ahead| ahead != 0) {
        let zone =
            format!("{}{:02}:{:02}", if ahead < 0 { '-' } else { '+' }, ahead.abs() / 3600, ahead.abs() / 60 % 60);
        // Readers turn a zone in the units into UTC, which is right for hours but would move days.
        let (name, text) = match spans {
            Some(_) => ("comment", format!("Days start at midnight in UTC{zone}")),
            None => ("units", format!("{} {zone}", time.attributes.text("units").unwrap_or_default())),
        };
        time.attributes.set(name, Attribute::Text(text));
    }
    let Some(spans) = spans else { return vec![time] };
    time.attributes.set("bounds", Attribute::Text("time_bnds".into()));
    if let Some(Cadence::Blocks(days)) = cadence {
        time.attributes.set(PERIOD_ATTRIBUTE, Attribute::Text(format!("{days}D")));
    }
    let bounds = Variable {
        name: "time_bnds".into(),
        dimensions: vec!["time".into(), "bnds".into()],
        shape: vec![spans.len(), 2],
        values: Values::Numbers(scale.numbers(spans.iter().flat_map(|days| [days.start * DAY, days.end * DAY]))),
        ..Variable::default()
    };
    vec![time, bounds]
}

pub fn describe(
    source: &Source,
    column: &Column,
    plan: &Plan,
    frame: &OutputAxes,
    space: &GridCoordinates,
) -> Variable {
    let mut attributes = Attributes::from_text(column.units.as_deref().map(|units| ("units", units)));
    attributes.set("_FillValue", Attribute::Numbers(NumberType::F64, vec![f64::NAN]));
    let (mut along_time, mut methods) = (None, Vec::new());
    if let Some(feature) = plan.features.iter().find(|feature| column.labels.is_none() && feature.name == column.name) {
        along_time = Some((if frame.has_periods() { "year" } else { "time" }, frame.years.len()));
        let input = &source.inputs[feature.series];
        attributes.set("long_name", Attribute::Text(long_name(feature, source)));
        if let Some(method) = Aggregation::of(&feature.operator).cell_method {
            methods = methods_so_far(input);
            methods.push(format!("time: {method}"));
        }
    } else if let Some((input, cut)) =
        source.inputs.iter().zip(&frame.resamplings).find(|(input, _)| input.name() == column.name)
    {
        let kept: &[&str] =
            if input.derived.conversion.keeps_meaning { &["standard_name", "long_name"] } else { &["long_name"] };
        for name in kept {
            input.series.attributes().get(name).into_iter().for_each(|value| attributes.set(name, value.clone()));
        }
        methods = methods_so_far(input);
        if let Some(cut) = cut {
            along_time = Some(("time", frame.periods.len()));
            // A period of one step leaves the step's own method true.
            let is_one_step = cut.frequency.map(cadence_of) == input.timeline().map(|timeline| timeline.cadence);
            if cut.frequency.is_some() && !(is_one_step && methods.iter().any(|method| method.contains("time:"))) {
                methods.extend(time_method(cut.operator));
            }
        }
    }
    if !methods.is_empty() {
        attributes.set("cell_methods", Attribute::Text(methods.join(" ")));
    }
    space.map_variable(&column.name, along_time, attributes)
}

fn time_method(operator: Operator) -> Option<String> {
    Aggregation::of_statistic(operator).cell_method.map(|method| format!("time: {method}"))
}

/// The files' own, then what made days or amounts of them.
fn methods_so_far(Input { series, derived, .. }: &Input) -> Vec<String> {
    let own = series.attributes().text("cell_methods").filter(|methods| !methods.is_empty()).map(String::from);
    let is_multiplied = derived.conversion.per_seconds.is_some() || derived.asked.accumulation.is_some();
    own.into_iter().chain(derived.daily.or(is_multiplied.then_some(Operator::Sum)).and_then(time_method)).collect()
}

fn long_name(feature: &Feature, source: &Source) -> String {
    let names = feature.inputs().into_iter().map(|series| source.inputs[series].name());
    let what = format!("{} of {}", Aggregation::of(&feature.operator).description, Vec::from_iter(names).join(" and "));
    let date = |MonthDay { month, day }| format!("{month:02}-{day:02}");
    match (feature.from, feature.to) {
        (Edge::Date(from), Edge::Date(to)) if !matches!(feature.operator, FeatureOperator::Model(_)) => {
            let year = if feature.from_previous_year || from > to { " of the year before" } else { "" };
            format!("{what}, from {}{year} to {}", date(from), date(to))
        }
        _ => what,
    }
}
