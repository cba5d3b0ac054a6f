//! The opened variables of a dataset, with their time axes and grids.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use springtime_array::{ArrayFile, Attributes, Location, Variable};
use springtime_runtime::{Error, JobContext, Result};

use super::running_totals::{SHORT_SAMPLE_STEPS, detect_accumulation, may_be_running_total};
use crate::cf::{DAY, Segment, Series, SeriesSpec, Timeline, variable_heuristics};
use crate::derive::Derived;
use crate::grid::{ResolvedGrid, SeriesGrids};
use crate::request::{Accumulation, Derivation, Plan, Years};

pub struct Source {
    /// There is at least one input.
    pub inputs: Vec<Input>,
}

/// One variable: its steps across all files, how values are derived from them, and its grids.
pub struct Input {
    pub(crate) series: Series,
    pub(crate) derived: Derived,
    pub(crate) grids: SeriesGrids,
    /// The accumulation that the values suggest. It is detected only for precipitation, and for sub-daily data whose
    /// accumulation the user set.
    pub(crate) detected_accumulation: Option<Accumulation>,
}

impl Input {
    /// `known_grids` has the grids of earlier variables, for reuse.
    pub fn new(
        spec: &SeriesSpec,
        files: &[Arc<ArrayFile>],
        known_grids: &mut Vec<Arc<ResolvedGrid>>,
        context: &JobContext,
    ) -> Result<Self> {
        let series = Series::open(spec, files, context)?;
        let grids = SeriesGrids::new(&series, spec.crs.as_deref(), known_grids, context)?;
        if spec.is_raster() {
            grids.require_one_grid(&series)?;
        }
        let derived = Derived::new(&series, &spec.derivation)?;
        let is_sub_daily = series.timing.as_ref().is_some_and(|timing| timing.timeline.cadence.is_finer_than_a_day());
        let has_accumulation = spec.derivation.accumulation.is_some();
        let detected_accumulation = if has_accumulation && is_sub_daily {
            detect_accumulation(&series, &grids, usize::MAX, context)?
        } else if !has_accumulation && !spec.regular_daily && may_be_running_total(&series, &derived) {
            detect_accumulation(&series, &grids, SHORT_SAMPLE_STEPS, context)?
        } else {
            None
        };
        Ok(Self { series, derived, grids, detected_accumulation })
    }

    pub fn name(&self) -> &str {
        &self.series.name
    }

    pub fn has_time(&self) -> bool {
        self.timeline().is_some()
    }

    /// Whether rows of this year get values. A variable without time has values for every year.
    pub(crate) fn has_year(&self, plan: &Plan, year: i32) -> bool {
        self.timeline().is_none_or(|timeline| {
            let is_forecast = || plan.forecasts() && year_to_come(timeline) == Some(year);
            plan.years.is_none_or(|years| years.contains(year)) && (timeline.has_year(year) || is_forecast())
        })
    }

    /// Whether the variable falls with height as the air temperature does.
    pub(crate) fn is_temperature(&self) -> bool {
        self.derived.units_per_kelvin(&self.series).is_some() && !variable_heuristics::is_dew_point(self.variable())
    }

    /// The variable in its first file.
    pub(crate) fn variable(&self) -> &Variable {
        self.series.segments[0].variable()
    }

    fn is_sub_daily(&self) -> bool {
        self.series.timing.as_ref().is_some_and(|timing| timing.timeline.cadence.is_finer_than_a_day())
    }

    /// The years of the first and the last step.
    pub fn year_span(&self) -> Option<Years> {
        self.timeline().map(Timeline::year_span)
    }

    /// Whether the last step is on one of the last two days of a year. Daymet omits 31 December in leap years.
    pub fn ends_with_year(&self) -> bool {
        self.timeline()
            .is_some_and(|timeline| timeline.calendar.year_of(timeline.last() + 2 * DAY) > timeline.year_span().last)
    }

    /// The time axis after derivation, from which periods and features are computed.
    pub(crate) fn timeline(&self) -> Option<&Timeline> {
        self.derived.timeline.as_ref()
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.series.segments.iter().map(|segment| segment.file.path())
    }
}

/// The year after the last step, if the data reaches the middle of its last year. That year can be forecast.
fn year_to_come(timeline: &Timeline) -> Option<i32> {
    Some(timeline.calendar.year_of(timeline.last() + 186 * DAY)).filter(|&year| year > timeline.year_span().last)
}

impl Source {
    pub fn open(specs: &[SeriesSpec], context: &JobContext) -> Result<Self> {
        // Variables often share their files, which are then opened once.
        let mut locations = Vec::new();
        let mut index_by_key = HashMap::new();
        let mut index_of = |location| {
            *index_by_key.entry((Location::name(location), location.raster_view())).or_insert_with(|| {
                locations.push(location);
                locations.len() - 1
            })
        };
        let indices = Vec::from_iter(
            specs.iter().map(|spec| Vec::from_iter(spec.files.iter().map(|file| index_of(&file.location)))),
        );
        let opened = ArrayFile::open_all(locations, context)?;
        let mut inputs = Vec::new();
        let mut known_grids = Vec::new();
        for (spec, indices) in specs.iter().zip(indices) {
            let files = Vec::from_iter(indices.into_iter().map(|index| opened[index].clone()));
            inputs.push(Input::new(spec, &files, &mut known_grids, context)?);
        }
        // If some variables are sub-daily, `utc_offset` is meant for them. It then does not shift a daily or longer
        // variable whose timestamps are all midnight UTC.
        if specs.iter().any(|spec| spec.derivation.utc_offset.is_some()) && inputs.iter().any(Input::is_sub_daily) {
            for input in inputs.iter_mut().filter(|input| !input.is_sub_daily()) {
                let Derivation { accumulation, .. } = input.derived.derivation;
                let has_plain_dates = input.series.timestamps().iter().all(|time| time % DAY == 0);
                if has_plain_dates && !accumulation.is_some_and(Accumulation::is_running_total) {
                    let derivation = Derivation { utc_offset: None, ..input.derived.derivation.clone() };
                    input.derived = Derived::new(&input.series, &derivation)?;
                }
            }
        }
        let source = Self::from_inputs(inputs)?;
        specs
            .iter()
            .filter(|spec| !spec.is_constant)
            .flat_map(|spec| &spec.select)
            .try_for_each(|(name, _)| source.check_selectable(name))?;
        source.check_time_keys(&specs[0])?;
        Ok(source)
    }

    pub fn from_inputs(inputs: Vec<Input>) -> Result<Self> {
        if inputs.is_empty() {
            Err(Error::BadRequest("Name at least one variable".into()))
        } else {
            Ok(Self { inputs })
        }
    }

    /// The global attributes of the first file.
    pub fn attributes(&self) -> &Attributes {
        &self.inputs[0].series.segments[0].file.header().attributes
    }

    /// The years of the plan in which some variable has a step, and for a forecast the year after.
    pub fn years(&self, plan: &Plan) -> Result<Vec<i32>> {
        let mut years: Vec<i32> = self.timelines().flat_map(|timeline| timeline.years(plan.years)).collect();
        if plan.forecasts() {
            let next_years = self.timelines().filter_map(year_to_come);
            years.extend(next_years.filter(|&year| plan.years.is_some_and(|years| years.contains(year))));
        }
        years.sort_unstable();
        years.dedup();
        match (self.timelines().next(), plan.years) {
            (None, Some(requested)) => Ok((requested.first..=requested.last).collect()),
            (Some(timeline), Some(Years { first, last })) if years.is_empty() => {
                let [from, to] = [timeline.first(), timeline.last()].map(|time| timeline.calendar.format_date(time));
                let advice = if timeline.times.len() == 1 { ". If it is a constant, set step: none" } else { "" };
                Err(Error::EmptySelection(format!(
                    "The data has no time step in the years {first} to {last}: it runs from {from} to {to}{advice}"
                )))
            }
            _ => Ok(years),
        }
    }

    pub(crate) fn timelines(&self) -> impl Iterator<Item = &Timeline> + Clone {
        self.inputs.iter().filter_map(Input::timeline)
    }

    /// Rejects `step` or `utc_offset` if it affects no variable, because it was probably meant for other files.
    fn check_time_keys(&self, spec: &SeriesSpec) -> Result<()> {
        let series = || self.inputs.iter().map(|input| &input.series);
        let describe_steps = || match series().find_map(|series| Some((&series.name, series.timing.as_ref()?))) {
            Some((name, timing)) => {
                format!("{name} has steps of {}, {}", timing.timeline.cadence, timing.step_reason())
            }
            None => "no variable has a time axis".into(),
        };
        let has_time = self.timelines().next().is_some();
        if spec.step.is_some() && has_time && !series().any(Series::uses_stated_step) {
            return Err(Error::BadRequest(format!("step conflicts with the files: {}. Remove step", describe_steps())));
        }
        if spec.derivation.utc_offset.is_some_and(|offset| offset != 0) && !has_time {
            return Err(Error::BadRequest("⟦utc_offset⟧ has no effect, because no variable has a time axis".into()));
        }
        Ok(())
    }

    /// Rejects a `select` key that matches no dimension, because it would otherwise be ignored silently.
    fn check_selectable(&self, name: &str) -> Result<()> {
        let segments = self.inputs.iter().flat_map(|input| &input.series.segments);
        let mut extra: Vec<&str> = segments.flat_map(Segment::selectable_names).collect();
        if extra.contains(&name) {
            return Ok(());
        }
        extra.sort_unstable();
        extra.dedup();
        let available = if extra.is_empty() { "none".into() } else { extra.join(", ") };
        Err(Error::BadRequest(format!(
            "select.{name} is not an extra dimension of these variables. Their extra dimensions are: {available}"
        )))
    }
}
