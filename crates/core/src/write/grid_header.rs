//! Builds the time axes and variable attributes of an output grid, so that reading the file back gives the same
//! periods.

use std::ops::Range;

use springtime_array::{Attribute, Attributes, NumberType, Values, Variable};

use super::grid_coordinates::GridCoordinates;
use crate::aggregate::Aggregation;
use crate::cf::{Cadence, DAY, PERIOD_ATTRIBUTE, StepSource, TimeScale};
use crate::dataset::{Input, Source};
use crate::exec::{Column, OutputAxes};
use crate::request::{Feature, FeatureOperator, Frequency, MonthDay, Operator, Plan, WindowEdge, Years};

pub fn time_axes(source: &Source, plan: &Plan, axes: &OutputAxes) -> Vec<Variable> {
    let mut variables = Vec::new();
    if axes.has_periods() {
        let starts = Vec::from_iter(axes.periods.iter().map(|period| period.seconds.start));
        variables.extend(time_axis(source, axes, &starts, cadence_of_periods(source, axes)));
    } else if !plan.features.is_empty() {
        let starts = Vec::from_iter(axes.years.iter().map(|&year| axes.calendar.year_start(year) * DAY));
        variables.extend(time_axis(source, axes, &starts, Some(Cadence::Months(12))));
    }
    if axes.has_periods() && !plan.features.is_empty() {
        let years = Vec::from_iter(axes.years.iter().copied().map(f64::from));
        let attributes = Attributes::from_text([("long_name", "year"), (PERIOD_ATTRIBUTE, "Y")]);
        variables.push(Variable { kind: Some(NumberType::I32), ..Variable::coordinate("year", years, attributes) });
    }
    variables
}

fn to_cadence(frequency: Frequency) -> Cadence {
    match frequency {
        Frequency::Days(1) => Cadence::DAILY,
        Frequency::Days(days) => Cadence::Blocks(days),
        Frequency::Months(months) => Cadence::Months(months),
    }
}

/// The cadence of the output's time axis. Without resampling, returns `None` if the variables have different cadences,
/// or if any cadence was guessed.
fn cadence_of_periods(source: &Source, axes: &OutputAxes) -> Option<Cadence> {
    if let Some(frequency) = axes.resamplings.iter().flatten().next()?.frequency {
        return Some(to_cadence(frequency));
    }
    let is_guess = |input: &Input| {
        input.series.timing.as_ref().is_some_and(|timing| matches!(timing.step_source, StepSource::Guess(_)))
    };
    let first = source.timelines().next()?.cadence;
    (source.timelines().all(|timeline| timeline.cadence == first) && !source.inputs.iter().any(is_guess))
        .then_some(first)
}

/// Builds the variable `time`, and `time_bnds` if each step covers whole days.
fn time_axis(source: &Source, axes: &OutputAxes, times: &[i64], cadence: Option<Cadence>) -> Vec<Variable> {
    if times.is_empty() {
        return Vec::new();
    }
    // Only steps that are not resampled can have a time other than midnight. Choose the time unit from the steps of all
    // years, so that all shards use the same unit.
    let uses_file_steps = axes.resamplings.iter().flatten().any(|resampling| resampling.frequency.is_none());
    let file_times = source.timelines().filter(|_| uses_file_steps).flat_map(|timeline| timeline.times.iter().copied());
    let scale = TimeScale::new(axes.calendar, file_times);
    let mut time = scale.coordinate(times.iter().copied());
    let spans: Option<Vec<Range<i64>>> = times.iter().map(|&time| cadence?.step_days(axes.calendar, time)).collect();

    if let Some(offset) = source.inputs[0].derived.derivation.utc_offset.filter(|&offset| offset != 0) {
        let zone =
            format!("{}{:02}:{:02}", if offset < 0 { '-' } else { '+' }, offset.abs() / 3600, offset.abs() / 60 % 60);
        // Readers convert a time zone in the units to UTC. That is right for hourly steps, but would shift the dates of
        // daily ones, so those get a comment instead.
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
        values: Values::Numbers(scale.numbers(spans.iter().flat_map(|days| [days.start * DAY, days.end * DAY])).into()),
        ..Variable::default()
    };
    vec![time, bounds]
}

/// Declares the NetCDF variable for a column, with its dimensions and CF attributes.
pub fn column_variable(
    source: &Source,
    column: &Column,
    plan: &Plan,
    axes: &OutputAxes,
    coordinates: &GridCoordinates,
) -> Variable {
    let mut attributes = Attributes::from_text(column.units.as_deref().map(|units| ("units", units)));
    attributes.set("_FillValue", Attribute::Numbers(NumberType::F64, vec![f64::NAN]));
    let mut along_time = None;
    let mut methods = Vec::new();
    let has_column = |feature: &&Feature| column.labels.is_none() && feature.column_names().contains(&column.name);
    if let Some(feature) = plan.features.iter().find(has_column) {
        along_time = Some((if axes.has_periods() { "year" } else { "time" }, axes.years.len()));
        let input = &source.inputs[feature.series];
        let part = match (&column.name[feature.name.len()..], feature.baseline, &feature.prediction) {
            ("", ..) | (_, None, None) => String::new(),
            (suffix, Some(Years { first, last }), _) => format!(": {} ({first} to {last})", &suffix[1..]),
            (suffix, _, Some(prediction)) => {
                format!(": {} end of the interval at level {}", &suffix[1..], prediction.level)
            }
        };
        attributes.set("long_name", Attribute::Text(long_name(feature, source) + &part));
        if let Some(method) = Aggregation::of(&feature.operator).cell_method.filter(|_| part.is_empty()) {
            methods = inherited_cell_methods(input);
            methods.push(format!("time: {method}"));
        }
    } else if let Some((input, resampling)) =
        source.inputs.iter().zip(&axes.resamplings).find(|(input, _)| input.name() == column.name)
    {
        let kept: &[&str] =
            if input.derived.conversion.keeps_standard_name { &["standard_name", "long_name"] } else { &["long_name"] };
        for name in kept {
            input.series.attributes().get(name).into_iter().for_each(|value| attributes.set(name, value.clone()));
        }
        methods = inherited_cell_methods(input);
        if let Some(resampling) = resampling {
            along_time = Some(("time", axes.periods.len()));
            // If each period is a single step, the step's existing time method is still correct.
            let is_one_step = resampling.frequency.map(to_cadence) == input.timeline().map(|timeline| timeline.cadence);
            if resampling.frequency.is_some() && !(is_one_step && methods.iter().any(|method| method.contains("time:")))
            {
                methods.extend(time_method(resampling.operator));
            }
        }
    }
    if !methods.is_empty() {
        attributes.set("cell_methods", Attribute::Text(methods.join(" ")));
    }
    coordinates.map_variable(&column.name, along_time, attributes)
}

fn time_method(operator: Operator) -> Option<String> {
    Aggregation::of_statistic(operator).cell_method.map(|method| format!("time: {method}"))
}

/// The `cell_methods` of the source variable, followed by the method that derived daily values or amounts from it.
fn inherited_cell_methods(Input { series, derived, .. }: &Input) -> Vec<String> {
    let stored = series.attributes().text("cell_methods").filter(|methods| !methods.is_empty()).map(String::from);
    let is_multiplied = derived.conversion.per_seconds.is_some() || derived.derivation.accumulation.is_some();
    stored.into_iter().chain(derived.daily.or(is_multiplied.then_some(Operator::Sum)).and_then(time_method)).collect()
}

fn long_name(feature: &Feature, source: &Source) -> String {
    let names = feature.inputs().into_iter().map(|series| source.inputs[series].name());
    let description =
        format!("{} of {}", Aggregation::of(&feature.operator).description, Vec::from_iter(names).join(" and "));
    let date = |MonthDay { month, day }| format!("{month:02}-{day:02}");
    match (feature.from, feature.to) {
        (WindowEdge::Date(from), WindowEdge::Date(to)) if !matches!(feature.operator, FeatureOperator::Model(_)) => {
            let year = if feature.from_previous_year || from > to { " of the year before" } else { "" };
            format!("{description}, from {}{year} to {}", date(from), date(to))
        }
        _ => description,
    }
}
