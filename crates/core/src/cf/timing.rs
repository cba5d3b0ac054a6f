//! Makes one timeline of the time axes of a series' files.

use springtime_runtime::{Error, Result};

use super::cadence::Cadence;
use super::calendar::{Calendar, DAY};
use super::segment::Segment;
use super::step::{DetectedStep, StepEvidence, StepSource, find_step};
use super::time::TimeAxis;
use super::timeline::Timeline;
use crate::request::Step;

pub struct Timing {
    pub timeline: Timeline,
    pub basis: StepSource,
    /// Whether the files have bounds that their steps were placed by.
    pub is_bounded: bool,
    /// The start of each month, quarter or year whose bounds fall clearly short of it.
    pub partial: Vec<i64>,
}

/// What is known of the steps apart from the files.
#[derive(Clone, Copy, Default)]
pub struct Stated {
    pub step: Option<Step>,
    /// The product is daily, whatever gaps a file has.
    pub daily: bool,
    pub years_of_365_days: bool,
}

impl Timing {
    /// `None` for a variable without time. `segments` are in order of time, and none is empty.
    pub fn of(segments: &[Segment], stated: Stated) -> Result<Option<Self>> {
        let Some(first) = segments[0].time.as_deref() else { return Ok(None) };
        if stated.step == Some(Step::None) && segments.len() == 1 && segments[0].steps.len() == 1 {
            return Ok(None);
        }
        let mut all_bounds = segments.iter().filter_map(|segment| segment.time.as_ref()?.bounds.as_ref());
        if all_bounds.all(|bounds| bounds.hold_stamps) {
            return Self::by(segments, first, true, stated).map(Some);
        }
        // One of the two is wrong. Resampling tools average bounds, which leaves them the length of the old step.
        let by_stamps = Self::by(segments, first, false, stated)?;
        let (timing, followed) = match Self::by(segments, first, true, stated) {
            _ if by_stamps.basis == StepSource::Stated => return Ok(Some(by_stamps)),
            Ok(by_bounds) if by_bounds.timeline.cadence == by_stamps.timeline.cadence => (by_bounds, "bounds"),
            _ => (by_stamps, "stamps"),
        };
        let doubt = format!("its stamps lie outside their bounds, and the {followed} were followed");
        Ok(Some(Self { basis: StepSource::Guess(doubt), ..timing }))
    }

    fn by(segments: &[Segment], first: &TimeAxis, uses_bounds: bool, stated: Stated) -> Result<Self> {
        let calendar = first.calendar;
        let (mut spans, mut utc, mut local) = (Vec::new(), Vec::new(), Vec::new());
        for (axis, steps) in
            segments.iter().filter_map(|segment| Some((segment.time.as_deref()?, segment.steps.clone())))
        {
            let (times, zone) = match axis.bounds.as_ref().filter(|_| uses_bounds) {
                Some(bounds) => {
                    spans.extend_from_slice(&bounds.spans[steps.clone()]);
                    (&bounds.placed[steps], 0)
                }
                None => (&axis.stamps[steps], axis.zone),
            };
            utc.extend_from_slice(times);
            local.extend(times.iter().map(|time| time + zone));
        }
        let (times, doubt) =
            if spans.is_empty() || local != utc { choose_zone(calendar, utc, local) } else { (utc, None) };

        let evidence = StepEvidence { calendar, times: &times, spans: &spans, hint: first.hint };
        let mut finding = find_step(evidence).map_err(|reason| Error::unsupported(segments[0].file.path(), reason))?;
        if let Some(doubt) = doubt.filter(|_| !finding.cadence.is_finer_than_a_day()) {
            finding.basis = StepSource::Guess(doubt.into());
        }
        if stated.daily && (finding.is_guess() || finding.cadence.steps_per_day().is_none()) {
            finding = DetectedStep { cadence: Cadence::DAILY, basis: StepSource::Stated };
        } else if let Some(cadence) =
            stated.step.and_then(cadence_of).filter(|&cadence| finding.allows(cadence, evidence))
        {
            finding = DetectedStep { cadence, basis: StepSource::Stated };
        }
        let years_of_365_days = stated.years_of_365_days && finding.cadence == Cadence::DAILY;
        let timeline = Timeline { calendar, cadence: finding.cadence, times, years_of_365_days };
        let partial = partial_steps(&timeline, &spans);
        Ok(Self { timeline, basis: finding.basis, is_bounded: !spans.is_empty(), partial })
    }

    /// Why its step is what it is, to follow the step in a sentence.
    pub fn reason(&self) -> String {
        match &self.basis {
            StepSource::Bounds => "by its bounds".into(),
            StepSource::Spacing => "by the spacing of its stamps".into(),
            StepSource::Stated => "as stated".into(),
            StepSource::Guess(doubt) => format!("a guess: {doubt}"),
        }
    }
}

/// The times to go by, and any doubt about their dates. A date is meant as the file writes it, unless the stamps
/// are UTC's midnights. Finer steps stay in UTC.
fn choose_zone(calendar: Calendar, utc: Vec<i64>, local: Vec<i64>) -> (Vec<i64>, Option<&'static str>) {
    let dates_differ = |others: &[i64]| utc.iter().zip(others).any(|(a, b)| a.div_euclid(DAY) != b.div_euclid(DAY));
    if local != utc {
        if utc.iter().any(|time| time % DAY != 0) && Cadence::DAILY.keeps_apart(calendar, &local) {
            return (local, None);
        }
        let doubt = dates_differ(&local)
            .then_some("its stamps were read in UTC, and lie on other days in the zone of its units");
        return (utc, doubt);
    }
    // Local midnights that were stored in UTC give themselves away when summer time begins or ends.
    let gaps = || utc.windows(2).map(|pair| pair[1] - pair[0]);
    let has_summer_time =
        gaps().all(|gap| [DAY - 3600, DAY, DAY + 3600].contains(&gap)) && gaps().any(|gap| gap != DAY);
    if has_summer_time && utc.iter().all(|time| (time + 4 * 3600).rem_euclid(DAY) <= 4 * 3600) {
        let midnights = Vec::from_iter(utc.iter().map(|time| (time + DAY / 2).div_euclid(DAY) * DAY));
        return (midnights, Some("its stamps shift with summer time, and were taken for local midnights"));
    }
    (utc, None)
}

fn partial_steps(timeline: &Timeline, spans: &[(i64, i64)]) -> Vec<i64> {
    // Some tools give the first and last stamp of the days or months that they summed up.
    let slack = match timeline.cadence {
        Cadence::Months(1) => 3 * DAY / 2,
        Cadence::Months(_) => 33 * DAY,
        _ => return Vec::new(),
    };
    let is_short = |&&(start, end): &&(i64, i64)| end - start + slack < timeline.seconds_of(start.midpoint(end));
    spans.iter().filter(is_short).map(|&(start, _)| start).collect()
}

fn cadence_of(step: Step) -> Option<Cadence> {
    match step {
        Step::Day => Some(Cadence::DAILY),
        Step::Month => Some(Cadence::Months(1)),
        Step::Quarter => Some(Cadence::Months(3)),
        Step::Year => Some(Cadence::Months(12)),
        Step::None => None,
    }
}
