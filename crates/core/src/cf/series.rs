//! Joins one variable from several files into a single series of steps.

use std::cmp::Reverse;
use std::sync::Arc;

use springtime_array::{ArrayFile, Attributes, Location};
use springtime_runtime::{Error, JobContext, Result};

use super::cadence::Cadence;
use super::calendar::{DAY, Date};
use super::climatology::{is_climatology, repeat_in_years};
use super::coordinates::data_variables;
use super::extract_format::attach_extracts;
use super::field::Field;
use super::segment::Segment;
use super::selector::Selector;
use super::stated_dates::StatedDates;
use super::step::StepSource;
use super::timeline::Timeline;
use super::timing::{StatedTiming, Timing, step_cadence};
use crate::request::{Derivation, Step, Years};

#[derive(Clone)]
pub struct FileSpec {
    pub location: Location,
    /// Only these years are read from the file.
    pub years: Option<Years>,
    /// Cached extracts that may hold some of the file's values.
    pub extracts: Vec<Location>,
    /// The date in the name of a GeoTIFF. If its bands have no dates, they are the steps from this date on.
    pub start: Option<Date>,
}

impl From<Location> for FileSpec {
    fn from(location: Location) -> Self {
        Self { location, years: None, extracts: Vec::new(), start: None }
    }
}

#[derive(Clone, Default)]
pub struct SeriesSpec {
    /// The variable's name in results.
    pub name: String,
    /// The variable's name in the files. Files without it are skipped, unless `regular_daily` is set.
    pub stored_name: String,
    pub files: Vec<FileSpec>,
    pub select: Vec<(String, Selector)>,
    /// Whether the product is known to be daily and evenly spaced. An outlier on an axis then means that the file is
    /// corrupt.
    pub regular_daily: bool,
    /// Whether the days may be unevenly spaced, as those of composites are. No axis is then checked for an outlier.
    pub uneven_days: bool,
    /// See [`Timeline::years_of_365_days`]. It is detected automatically if the `source` attribute names Daymet.
    pub years_of_365_days: bool,
    pub step: Option<Step>,
    /// The step that the dates in the names of the files suggest. It replaces `step` if each file has one step.
    pub step_of_files: Option<Step>,
    /// The date of the first step. Together with `step`, it replaces the dates in the files.
    pub start: Option<Date>,
    /// The years in which a climatology is repeated. It keeps its own year if there are none.
    pub requested_years: Option<Years>,
    pub derivation: Derivation,
    /// The coordinate reference system of the files' axes: an EPSG code, a PROJ string or WKT.
    pub crs: Option<String>,
    /// Whether the variable is constant in time, like elevation. Only the first step of the first file that has it is
    /// read.
    pub is_constant: bool,
}

impl SeriesSpec {
    pub(crate) fn is_raster(&self) -> bool {
        self.files.first().is_some_and(|file| file.location.raster_view().is_some())
    }
}

pub struct Series {
    pub name: String,
    /// Sorted by time, and never empty.
    pub segments: Vec<Segment>,
    /// `None` for a variable without time, which has one step.
    pub timing: Option<Timing>,
    /// For each extract that cannot be used, the reason.
    pub unusable_extracts: Vec<String>,
    /// Warnings about how the files were put in order of time.
    pub time_warnings: Vec<String>,
}

impl Series {
    /// `files` has the opened file for each entry of `spec.files`.
    pub fn open(spec: &SeriesSpec, files: &[Arc<ArrayFile>], context: &JobContext) -> Result<Self> {
        let mut segments = Vec::new();
        let mut unusable_extracts = Vec::new();
        let mut time_warnings = Vec::new();
        let mut stated_dates = (spec.start.zip(spec.step.and_then(step_cadence))).map(|(start, cadence)| StatedDates {
            start,
            cadence,
            earlier_steps: 0,
        });
        let has_variable = |file: &&Arc<ArrayFile>| file.header().variable(&spec.stored_name).is_some();
        let is_in_one_file = files.iter().filter(has_variable).count() == 1;
        for (file, file_spec) in files.iter().zip(&spec.files) {
            if let Some(index) = file.header().variables.iter().position(|variable| variable.name == spec.stored_name) {
                // A single map in a single file, such as elevation, stays a constant.
                let is_single_map = is_in_one_file && file.header().variables[index].shape.len() <= 2 && {
                    let field = Field::of(file, index)?;
                    field.times.is_none() && field.undecodable_time.is_none() && !field.horizontal.is_list()
                };
                let from_file_name = (file_spec.start.zip(spec.step.and_then(step_cadence)))
                    .map(|(start, cadence)| StatedDates { start, cadence, earlier_steps: 0 });
                // `start` holds for all variables of a dataset, so it must not move the bands that have dates.
                let has_dated_bands = spec.is_raster() && file.header().variable("time").is_some();
                let dates = from_file_name.or(stated_dates.filter(|_| !is_single_map)).filter(|_| !has_dated_bands);
                stated_dates = stated_dates.filter(|_| !has_dated_bands);
                // The advice on undated steps names keys that a product with known dates does not have.
                let as_damage = |error| match Field::of(file, index) {
                    Ok(field) if spec.regular_daily && field.undecodable_time.is_some() => {
                        Error::damaged(file.path(), "its time axis is invalid")
                    }
                    _ => error,
                };
                let mut segment =
                    Segment::new(file.clone(), index, file_spec.years, &spec.select, dates).map_err(as_damage)?;
                stated_dates.iter_mut().for_each(|dates| dates.earlier_steps += segment.steps.len());
                if spec.is_constant && !segment.steps.is_empty() {
                    segment.steps.end = segment.steps.start + 1;
                    return Ok(Self {
                        name: spec.name.clone(),
                        segments: vec![segment],
                        timing: None,
                        unusable_extracts,
                        time_warnings,
                    });
                }
                unusable_extracts.extend(attach_extracts(&mut segment, &file_spec.extracts, context)?);
                segments.push(segment);
            } else if spec.regular_daily {
                return Err(unknown_variable_error(spec, std::slice::from_ref(file)));
            }
        }
        let Some(path) = segments.first().map(|segment| segment.file.path().to_path_buf()) else {
            return Err(unknown_variable_error(spec, files));
        };
        let is_even = spec.regular_daily && !spec.uneven_days;
        if let Some(segment) = segments.iter().find(|segment| is_even && segment.field.axis_with_outlier.is_some()) {
            let axis = segment.field.axis_with_outlier.as_deref().unwrap_or_default();
            return Err(Error::damaged(
                segment.file.path(),
                format!("its axis {axis} is evenly spaced except for one value"),
            ));
        }
        segments.retain(|segment| !segment.steps.is_empty());
        if segments.is_empty() {
            let reason = format!("{} has no time step of {} in the chosen years", path.display(), spec.stored_name);
            return Err(Error::EmptySelection(reason));
        }
        if let (Some(_), [first, .., last]) = (stated_dates, &segments[..]) {
            time_warnings.push(format!(
                "The files of {} were dated in the order in which they are listed, from {} to {}. A pattern lists \
                 them alphabetically, so that 10 comes before 2. Check that order.",
                spec.name,
                first.file.path().display(),
                last.file.path().display()
            ));
        }
        let (mut segments, overlap_warning) = in_order_of_time(segments, spec.is_raster())?;
        time_warnings.extend(overlap_warning);
        if !spec.regular_daily && segments.len() > 1 {
            check_same_units_and_step(&segments, spec.derivation.stored_units.is_none())?;
        }
        match spec.requested_years {
            _ if !is_climatology(&segments) => {}
            Some(years) => segments = in_order_of_time(repeat_in_years(&segments, years), spec.is_raster())?.0,
            None => time_warnings.push(format!(
                "{} is a climatology, which stands for no year in particular. Set years to use it for those years.",
                spec.name
            )),
        }
        let is_daymet =
            segments[0].file.header().attributes.text("source").is_some_and(|name| name.starts_with("Daymet"));
        let years_of_365_days = spec.years_of_365_days || is_daymet;
        let has_single_steps = spec.step != Some(Step::None) && segments.iter().all(|segment| segment.steps.len() == 1);
        let step = spec.step_of_files.filter(|_| has_single_steps).or(spec.step);
        let timing = Timing::of(&segments, StatedTiming { step, is_daily: spec.regular_daily, years_of_365_days })?;
        Ok(Self { name: spec.name.clone(), segments, timing, unusable_extracts, time_warnings })
    }

    pub fn attributes(&self) -> &Attributes {
        &self.segments[0].variable().attributes
    }

    /// The timestamps of all steps in UTC, not adjusted by time bounds.
    pub fn timestamps(&self) -> Vec<i64> {
        let segment_timestamps =
            |segment: &'_ Segment| segment.time.as_ref().map(|axis| axis.timestamps[segment.steps.clone()].to_vec());
        self.segments.iter().filter_map(segment_timestamps).flatten().collect()
    }

    /// Whether the `step` key was applied to this series. `step: none` leaves it with a time axis but no `timing`.
    pub fn uses_stated_step(&self) -> bool {
        self.timing.as_ref().map_or(self.segments[0].time.is_some(), |timing| timing.step_source == StepSource::Stated)
    }
}

fn unknown_variable_error(spec: &SeriesSpec, files: &[Arc<ArrayFile>]) -> Error {
    let mut names: Vec<&str> = files
        .iter()
        .flat_map(|file| data_variables(file.header()).map(|i| file.header().variables[i].name.as_str()))
        .collect();
    names.sort_unstable();
    names.dedup();
    Error::UnknownVariable {
        path: files.first().map(|file| file.path().into()).unwrap_or_default(),
        name: spec.stored_name.clone(),
        available: if names.is_empty() { "no gridded variable".into() } else { names.join(", ") },
    }
}

/// Sorts the segments and numbers their steps. Where two overlap, the one that starts earlier is used until it ends,
/// and a warning is returned. For GeoTIFF files, an overlap is an error.
fn in_order_of_time(mut segments: Vec<Segment>, is_raster: bool) -> Result<(Vec<Segment>, Option<String>)> {
    segments.sort_by_key(|segment| (segment.times().first().copied(), Reverse(segment.times().last().copied())));
    match &segments[..] {
        [first, second, ..] if is_raster && first.time.is_none() => {
            let reason = format!(
                "it has no date, but the variable also has the file {}. Date the files with {{year}}, {{month}}, {{day}} or {{doy}} in files, or set start and step",
                second.file.path().display()
            );
            return Err(Error::unsupported(first.file.path(), reason));
        }
        _ if is_raster => {}
        _ => segments.windows(2).try_for_each(|pair| check_joinable(&pair[0], &pair[1]))?,
    }
    let mut ordered: Vec<Segment> = Vec::new();
    let mut warning = None;
    for mut segment in segments {
        if let Some(earlier) = ordered.last() {
            let overlapping = overlapping_step_count(earlier, &segment);
            if let (1.., Some(axis), true) = (overlapping, &segment.time, is_raster) {
                let date = axis.calendar.format_date(segment.times()[0]);
                let reason = format!("the date {date} occurs twice, here and in {}", earlier.file.path().display());
                return Err(Error::unsupported(segment.file.path(), reason));
            }
            if let (1.., Some(axis), None) = (overlapping, &segment.time, &warning) {
                warning = Some(format!(
                    "The times of {} in {} overlap those in {}, from {}. Where files overlap, the one that starts \
                     earlier is used until it ends.",
                    segment.variable().name,
                    segment.file.path().display(),
                    earlier.file.path().display(),
                    axis.calendar.format_timestamp(segment.times()[0])
                ));
            }
            segment.steps.start += overlapping;
            segment.first_step = earlier.series_steps().end;
        }
        if !segment.steps.is_empty() {
            ordered.push(segment);
        }
    }
    Ok((ordered, warning))
}

/// The number of steps at the start of `later` that `earlier` has too.
fn overlapping_step_count(earlier: &Segment, later: &Segment) -> usize {
    let Some(&last) = earlier.times().last().filter(|&last| later.times().first() <= Some(last)) else { return 0 };
    // Two files may date the same day or month at different times within it.
    let timing = Timing::of(std::slice::from_ref(earlier), StatedTiming::default()).ok().flatten();
    let last_step = timing.and_then(|Timing { timeline, .. }| timeline.cadence.step_days(timeline.calendar, last));
    let end = last_step.map_or(last + 1, |days| days.end * DAY);
    later.times().partition_point(|&time| time < end)
}

/// Fails unless both segments have time in the same calendar, and differ in their first or last time.
fn check_joinable(earlier: &Segment, later: &Segment) -> Result<()> {
    let name = &later.variable().name;
    let earlier_path = earlier.file.path().display();
    let unsupported = |reason: String| Err(Error::unsupported(later.file.path(), reason));
    let (Some(earlier_axis), Some(later_axis)) = (&earlier.time, &later.time) else {
        return unsupported(format!(
            "{name} is also in {earlier_path}, and the files cannot be joined without a time axis. If each file is \
             one time step, set start and step"
        ));
    };
    if !earlier_axis.calendar.agrees_with(later_axis.calendar, earlier.times()[0]) {
        let later_calendar = later_axis.calendar.name();
        let earlier_calendar = earlier_axis.calendar.name();
        return unsupported(format!(
            "its calendar is {later_calendar}, but the calendar of {earlier_path} is {earlier_calendar}"
        ));
    }
    if earlier.times().first() == later.times().first() && earlier.times().last() == later.times().last() {
        let start = later_axis.calendar.format_timestamp(later.times()[0]);
        return unsupported(format!(
            "its times of {name} overlap those of {earlier_path} completely, from {start}. Use only one of the files"
        ));
    }
    Ok(())
}

/// Fails if the files differ in units or step length, because a result would mix their values unnoticed.
/// `checks_units` is false if the `stored_units` key replaces the units of the files.
fn check_same_units_and_step(segments: &[Segment], checks_units: bool) -> Result<()> {
    let check_same = |label: &str, property: &dyn Fn(&Segment) -> Option<String>| {
        let mut values = segments.iter().filter_map(|segment| Some((segment.file.path(), property(segment)?)));
        let Some((first_path, first_value)) = values.next() else { return Ok(()) };
        values.find(|(_, value)| *value != first_value).map_or(Ok(()), |(path, value)| {
            Err(Error::unsupported(
                path,
                format!("its {label} is {value}, but the {label} of {} is {first_value}", first_path.display()),
            ))
        })
    };
    check_same("unit", &|segment| {
        segment.variable().attributes.text("units").filter(|_| checks_units).map(String::from)
    })?;
    check_same("time step", &|segment| {
        let timing = Timing::of(std::slice::from_ref(segment), StatedTiming::default()).ok()??;
        let Timeline { cadence, .. } = timing.timeline;
        // Spacing needs three steps to be reliable. So do blocks of days, because a year's last block can be short.
        let is_reliable = match timing.step_source {
            StepSource::Bounds if matches!(cadence, Cadence::Months(_)) => true,
            StepSource::Bounds | StepSource::Spacing => segment.steps.len() >= 3,
            StepSource::Stated | StepSource::Guess(_) => false,
        };
        is_reliable.then(|| cadence.to_string())
    })
}
