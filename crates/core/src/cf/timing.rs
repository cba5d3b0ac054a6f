//! Combines the time axes of a series' files into one timeline, and determines its step length.

use springtime_runtime::{Error, Result};

use super::cadence::Cadence;
use super::calendar::{Calendar, DAY};
use super::segment::Segment;
use super::step::{DetectedStep, StepEvidence, StepSource, detect_step};
use super::time::TimeAxis;
use super::timeline::Timeline;
use crate::request::Step;

pub struct Timing {
    pub timeline: Timeline,
    pub step_source: StepSource,
    /// Whether time bounds were used to assign the steps to days.
    pub has_bounds: bool,
    /// The start times of monthly, quarterly or yearly steps whose bounds clearly cover only part of the step.
    pub partial_steps: Vec<i64>,
}

/// Information about the steps that comes from the user or the product, and not from the files.
#[derive(Clone, Copy, Default)]
pub struct StatedTiming {
    pub step: Option<Step>,
    /// Whether the product is known to be daily, even if a file has gaps.
    pub is_daily: bool,
    pub years_of_365_days: bool,
}

impl Timing {
    /// Returns `None` for a variable without time. `segments` must be sorted by time, and each must have steps.
    pub fn of(segments: &[Segment], stated: StatedTiming) -> Result<Option<Self>> {
        let Some(first_axis) = segments[0].time.as_deref() else { return Ok(None) };
        if stated.step == Some(Step::None) && segments.len() == 1 && segments[0].steps.len() == 1 {
            return Ok(None);
        }
        let mut all_bounds = segments.iter().filter_map(|segment| segment.time.as_ref()?.bounds.as_ref());
        if all_bounds.all(|bounds| bounds.contain_timestamps) {
            return Self::build(segments, first_axis, true, stated).map(Some);
        }
        // Either the timestamps or the bounds are wrong. Resampling tools average the bounds, which then keep the
        // length of the old step. So use the bounds only if both give the same step length.
        let from_timestamps = Self::build(segments, first_axis, false, stated)?;
        let (timing, used) = match Self::build(segments, first_axis, true, stated) {
            _ if from_timestamps.step_source == StepSource::Stated => return Ok(Some(from_timestamps)),
            Ok(from_bounds) if from_bounds.timeline.cadence == from_timestamps.timeline.cadence => {
                (from_bounds, "bounds")
            }
            _ => (from_timestamps, "timestamps"),
        };
        let reason = format!("its timestamps lie outside their time bounds, and the {used} were used");
        Ok(Some(Self { step_source: StepSource::Guess(reason), ..timing }))
    }

    fn build(segments: &[Segment], first_axis: &TimeAxis, uses_bounds: bool, stated: StatedTiming) -> Result<Self> {
        let calendar = first_axis.calendar;
        let mut spans = Vec::new();
        let mut utc = Vec::new();
        let mut local = Vec::new();
        for (axis, steps) in
            segments.iter().filter_map(|segment| Some((segment.time.as_deref()?, segment.steps.clone())))
        {
            let (times, zone) = match axis.bounds.as_ref().filter(|_| uses_bounds) {
                Some(bounds) => {
                    spans.extend_from_slice(&bounds.spans[steps.clone()]);
                    (&bounds.adjusted_times[steps], 0)
                }
                None => (&axis.timestamps[steps], axis.zone_offset),
            };
            utc.extend_from_slice(times);
            local.extend(times.iter().map(|time| time + zone));
        }
        let (times, zone_warning) =
            if spans.is_empty() || local != utc { choose_zone(calendar, utc, local) } else { (utc, None) };

        let evidence = StepEvidence { calendar, times: &times, spans: &spans, hint: first_axis.hint };
        let mut detected =
            detect_step(evidence).map_err(|reason| Error::unsupported(segments[0].file.path(), reason))?;
        if let Some(reason) = zone_warning.filter(|_| !detected.cadence.is_finer_than_a_day()) {
            detected.source = StepSource::Guess(reason.into());
        }
        if stated.is_daily && (detected.is_guess() || detected.cadence.steps_per_day().is_none()) {
            detected = DetectedStep { cadence: Cadence::DAILY, source: StepSource::Stated };
        } else if let Some(cadence) =
            stated.step.and_then(step_cadence).filter(|&cadence| detected.allows(cadence, evidence))
        {
            detected = DetectedStep { cadence, source: StepSource::Stated };
        }
        let years_of_365_days = stated.years_of_365_days && detected.cadence == Cadence::DAILY;
        let timeline = Timeline { calendar, cadence: detected.cadence, times, years_of_365_days };
        let partial_steps = partial_steps(&timeline, &spans);
        Ok(Self { timeline, step_source: detected.source, has_bounds: !spans.is_empty(), partial_steps })
    }

    /// Explains how the step length was determined. The text follows the step length in a message.
    pub fn step_reason(&self) -> String {
        match &self.step_source {
            StepSource::Bounds => "according to its time bounds".into(),
            StepSource::Spacing => "according to the spacing of its timestamps".into(),
            StepSource::Stated => "as stated".into(),
            StepSource::Guess(reason) => format!("a guess: {reason}"),
        }
    }
}

/// Chooses between UTC and local times, and returns a warning if the dates may be wrong. Daily and longer steps use the
/// local date, unless all timestamps are midnight UTC. Shorter steps stay in UTC.
fn choose_zone(calendar: Calendar, utc: Vec<i64>, local: Vec<i64>) -> (Vec<i64>, Option<&'static str>) {
    let dates_differ = |others: &[i64]| utc.iter().zip(others).any(|(a, b)| a.div_euclid(DAY) != b.div_euclid(DAY));
    if local != utc {
        if utc.iter().any(|time| time % DAY != 0) && Cadence::DAILY.separates(calendar, &local) {
            return (local, None);
        }
        let warning = dates_differ(&local)
            .then_some("its timestamps were read as UTC, and fall on other days in the time zone of its units");
        return (utc, warning);
    }
    // Local midnights that were stored in UTC can be recognised by the one-hour shift of daylight saving time.
    let gaps = || utc.windows(2).map(|pair| pair[1] - pair[0]);
    let has_summer_time =
        gaps().all(|gap| [DAY - 3600, DAY, DAY + 3600].contains(&gap)) && gaps().any(|gap| gap != DAY);
    // Midnight in the zones from UTC to UTC+4 falls between 20:00 and 00:00 UTC.
    if has_summer_time && utc.iter().all(|time| (time + 4 * 3600).rem_euclid(DAY) <= 4 * 3600) {
        let midnights = Vec::from_iter(utc.iter().map(|time| (time + DAY / 2).div_euclid(DAY) * DAY));
        return (midnights, Some("its timestamps shift with daylight saving time, and were read as local midnights"));
    }
    (utc, None)
}

fn partial_steps(timeline: &Timeline, spans: &[(i64, i64)]) -> Vec<i64> {
    // Some tools write the first and last timestamp of the aggregated days or months as bounds, so allow for that.
    let tolerance = match timeline.cadence {
        Cadence::Months(1) => 3 * DAY / 2,
        Cadence::Months(_) => 33 * DAY,
        _ => return Vec::new(),
    };
    let is_short = |&&(start, end): &&(i64, i64)| end - start + tolerance < timeline.step_seconds(start.midpoint(end));
    spans.iter().filter(is_short).map(|&(start, _)| start).collect()
}

pub fn step_cadence(step: Step) -> Option<Cadence> {
    match step {
        Step::Day => Some(Cadence::DAILY),
        Step::Month => Some(Cadence::Months(1)),
        Step::Quarter => Some(Cadence::Months(3)),
        Step::Year => Some(Cadence::Months(12)),
        Step::None => None,
    }
}
