//! A variable across the files that hold it, as one run of steps.

use std::sync::Arc;

use springtime_array::{ArrayFile, Attributes, Location};
use springtime_runtime::{Error, JobContext, Result};

use super::cadence::Cadence;
use super::coordinates::data_variables;
use super::extract_format::attach_extracts;
use super::segment::{Segment, Selector};
use super::step::StepSource;
use super::timeline::Timeline;
use super::timing::{Stated, Timing};
use crate::request::{Derivation, Step, Years};

#[derive(Clone)]
pub struct FileSpec {
    pub location: Location,
    /// Takes only these years from the file.
    pub years: Option<Years>,
    /// Extracts that may hold some of its values.
    pub extracts: Vec<Location>,
}

impl From<Location> for FileSpec {
    fn from(location: Location) -> Self {
        Self { location, years: None, extracts: Vec::new() }
    }
}

#[derive(Clone, Default)]
pub struct SeriesSpec {
    /// The name in results.
    pub name: String,
    /// The name in the files. Files without it are passed over.
    pub stored: String,
    pub files: Vec<FileSpec>,
    pub select: Vec<(String, Selector)>,
    /// The product is known to be daily and evenly spaced, so a stray coordinate is damage.
    pub regular_daily: bool,
    /// As in [`Timeline`]. Files that name Daymet as their source need not be told.
    pub years_of_365_days: bool,
    pub step: Option<Step>,
    pub derivation: Derivation,
    /// An EPSG code, a PROJ string or WKT that says what the files' axes are.
    pub crs: Option<String>,
    /// It never changes, as heights do not, so its first step in the first file that has it will do.
    pub is_constant: bool,
}

pub struct Series {
    pub name: String,
    /// In order of time; never empty.
    pub segments: Vec<Segment>,
    /// `None` for a variable without time, which has one step.
    pub timing: Option<Timing>,
    /// Why some extracts are not used.
    pub unusable_copies: Vec<String>,
}

impl Series {
    pub fn open(spec: &SeriesSpec, files: &[Arc<ArrayFile>], context: &JobContext) -> Result<Self> {
        let mut segments = Vec::new();
        let mut unusable_copies = Vec::new();
        for (file, file_spec) in files.iter().zip(&spec.files) {
            if let Some(index) = file.header().variables.iter().position(|variable| variable.name == spec.stored) {
                let mut segment = Segment::new(file.clone(), index, file_spec.years, &spec.select)?;
                if spec.is_constant && !segment.steps.is_empty() {
                    segment.steps.end = segment.steps.start + 1;
                    return Ok(Self {
                        name: spec.name.clone(),
                        segments: vec![segment],
                        timing: None,
                        unusable_copies,
                    });
                }
                unusable_copies.extend(attach_extracts(&mut segment, &file_spec.extracts, context)?);
                segments.push(segment);
            } else if spec.regular_daily {
                return Err(unknown_variable(spec, std::slice::from_ref(file)));
            }
        }
        let Some(path) = segments.first().map(|segment| segment.file.path().to_path_buf()) else {
            return Err(unknown_variable(spec, files));
        };
        if let Some(segment) =
            segments.iter().find(|segment| spec.regular_daily && segment.field.axis_with_outlier.is_some())
        {
            let axis = segment.field.axis_with_outlier.as_deref().unwrap_or_default();
            return Err(Error::damaged(segment.file.path(), format!("one value of its axis {axis} is out of line")));
        }
        segments.retain(|segment| !segment.steps.is_empty());
        if segments.is_empty() {
            let reason = format!("{} has no time step of {} in the chosen years", path.display(), spec.stored);
            return Err(Error::EmptySelection(reason));
        }
        segments.sort_by_key(|segment| segment.times().first().copied());
        for next in 1..segments.len() {
            check_consecutive(&segments[next - 1], &segments[next])?;
            segments[next].first_step = segments[next - 1].series_steps().end;
        }
        if !spec.regular_daily && segments.len() > 1 {
            check_same_units_and_step(&segments)?;
        }
        let is_daymet =
            segments[0].file.header().attributes.text("source").is_some_and(|name| name.starts_with("Daymet"));
        let years_of_365_days = spec.years_of_365_days || is_daymet;
        let timing = Timing::of(&segments, Stated { step: spec.step, daily: spec.regular_daily, years_of_365_days })?;
        Ok(Self { name: spec.name.clone(), segments, timing, unusable_copies })
    }

    pub fn attributes(&self) -> &Attributes {
        &self.segments[0].variable().attributes
    }

    /// The times of its steps as the files have them, in UTC.
    pub fn stamps(&self) -> Vec<i64> {
        let segment_timestamps =
            |segment: &'_ Segment| segment.time.as_ref().map(|axis| axis.timestamps[segment.steps.clone()].to_vec());
        self.segments.iter().filter_map(segment_timestamps).flatten().collect()
    }

    /// Whether the `step` of its spec is what its steps now are.
    pub fn took_step(&self) -> bool {
        self.timing.as_ref().map_or(self.segments[0].time.is_some(), |timing| timing.basis == StepSource::Stated)
    }
}

fn unknown_variable(spec: &SeriesSpec, files: &[Arc<ArrayFile>]) -> Error {
    let mut names: Vec<&str> = files
        .iter()
        .flat_map(|file| data_variables(file.header()).map(|i| file.header().variables[i].name.as_str()))
        .collect();
    names.sort_unstable();
    names.dedup();
    Error::UnknownVariable {
        path: files.first().map(|file| file.path().into()).unwrap_or_default(),
        name: spec.stored.clone(),
        available: if names.is_empty() { "no gridded variable".into() } else { names.join(", ") },
    }
}

fn check_consecutive(earlier: &Segment, later: &Segment) -> Result<()> {
    let name = &later.variable().name;
    let earlier_path = earlier.file.path().display();
    let unsupported = |reason: String| Err(Error::unsupported(later.file.path(), reason));
    let (Some(earlier_axis), Some(later_axis)) = (&earlier.time, &later.time) else {
        return unsupported(format!("{name} is also in {earlier_path}, and has no time axis to join them along"));
    };
    if !earlier_axis.calendar.agrees_with(later_axis.calendar, earlier.times()[0]) {
        let later_calendar = later_axis.calendar.name();
        let earlier_calendar = earlier_axis.calendar.name();
        return unsupported(format!(
            "its calendar is {later_calendar}, but that of {earlier_path} is {earlier_calendar}"
        ));
    }
    if earlier.times().last() >= later.times().first() {
        let overlap_start = later_axis.calendar.format(later.times()[0], true);
        return unsupported(format!(
            "its times of {name} overlap those of {earlier_path}, from {overlap_start}; name only one of them"
        ));
    }
    Ok(())
}

/// Files of other units or another step cannot be told apart in a result, so they are refused.
fn check_same_units_and_step(segments: &[Segment]) -> Result<()> {
    let check_same = |label: &str, property: &dyn Fn(&Segment) -> Option<String>| {
        let mut values = segments.iter().filter_map(|segment| Some((segment.file.path(), property(segment)?)));
        let Some((first_path, first_value)) = values.next() else { return Ok(()) };
        values.find(|(_, value)| *value != first_value).map_or(Ok(()), |(path, value)| {
            Err(Error::unsupported(
                path,
                format!("its {label} is {value}, but that of {} is {first_value}", first_path.display()),
            ))
        })
    };
    check_same("unit", &|segment| segment.variable().attributes.text("units").map(String::from))?;
    check_same("time step", &|segment| {
        let timing = Timing::of(std::slice::from_ref(segment), Stated::default()).ok()??;
        let Timeline { cadence, .. } = timing.timeline;
        // A file of one or two blocks may hold only a year's short last one.
        let is_reliable = match timing.basis {
            StepSource::Bounds if matches!(cadence, Cadence::Months(_)) => true,
            StepSource::Bounds | StepSource::Spacing => segment.steps.len() >= 3,
            StepSource::Stated | StepSource::Guess(_) => false,
        };
        is_reliable.then(|| cadence.to_string())
    })
}
