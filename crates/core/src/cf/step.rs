//! Detects the length of a series' steps from the time bounds, or else from the spacing of the timestamps. If neither
//! is conclusive, the result is marked as a guess.

use std::ops::Range;

use super::cadence::Cadence;
use super::calendar::{Calendar, DAY};

/// The information in a series' files from which the step length is detected.
#[derive(Clone, Copy)]
pub struct StepEvidence<'a> {
    pub calendar: Calendar,
    /// Ascending, and never empty.
    pub times: &'a [i64],
    /// The start and end of the steps that have bounds.
    pub spans: &'a [(i64, i64)],
    /// The step length that attributes or units suggest. It only breaks ties, because tools do not update those when
    /// they resample.
    pub hint: Option<Cadence>,
}

/// How a step length was determined.
#[derive(Clone, Debug, PartialEq)]
pub enum StepSource {
    Bounds,
    Spacing,
    /// The user or the product gave the step length.
    Stated,
    /// Holds the reason for the uncertainty, as a clause for a message, such as "its timestamps are a year apart".
    Guess(String),
}

#[derive(Clone, Debug)]
pub struct DetectedStep {
    pub cadence: Cadence,
    pub source: StepSource,
}

impl DetectedStep {
    fn guess(cadence: Cadence, reason: impl Into<String>) -> Self {
        Self { cadence, source: StepSource::Guess(reason.into()) }
    }

    pub fn is_guess(&self) -> bool {
        matches!(self.source, StepSource::Guess(_))
    }

    /// Whether a stated step length is consistent with the files.
    pub fn allows(&self, stated: Cadence, evidence: StepEvidence) -> bool {
        let can_override = match self.source {
            StepSource::Guess(_) => true,
            // Timestamps a month apart can belong to single days, but not to years.
            StepSource::Spacing => stated.longest_seconds() < self.cadence.longest_seconds(),
            StepSource::Bounds | StepSource::Stated => false,
        };
        // A season such as December to February is not a calendar quarter.
        let is_season = stated == Cadence::Months(3) && evidence.times.len() > 1 && !is_quarter_timestamp(evidence);
        stated == self.cadence || (can_override && !is_season && stated.separates(evidence.calendar, evidence.times))
    }
}

/// The error is the reason why the file is unsupported.
pub fn detect_step(evidence: StepEvidence) -> Result<DetectedStep, String> {
    Ok(detect_from_bounds(evidence)?.unwrap_or_else(|| detect_from_spacing(evidence)))
}

/// Returns `None` if there are no bounds, or if they do not determine the step length.
fn detect_from_bounds(
    evidence @ StepEvidence { calendar, times, spans, hint }: StepEvidence,
) -> Result<Option<DetectedStep>, String> {
    let mut by_length = spans.to_vec();
    by_length.sort_by_key(|(start, end)| end - start);
    let (Some(&(start, end)), Some(&(longest_start, longest_end))) = (by_length.get(spans.len() / 2), by_length.last())
    else {
        return Ok(None);
    };
    // `start` and `end` are those of the span of median length.
    let days = (end - start) / DAY;
    let max_days = (longest_end - longest_start + DAY / 2) / DAY;
    let found = |cadence| Ok(Some(DetectedStep { cadence, source: StepSource::Bounds }));
    let unsupported = || {
        let advice = if times.len() == 1 {
            "If it is a constant or a long-term mean, set step: none"
        } else {
            "Use the files that it was computed from, and define the season as a feature"
        };
        Err(format!("its steps last about {days} days, and are not months, quarters or calendar years. {advice}"))
    };
    // The bounds of running means and running totals overlap, so the spacing of the timestamps gives the step length.
    if 2 * spans.windows(2).filter(|pair| pair[1].0 < pair[0].1).count() >= spans.len() {
        return if days < 32 { Ok(None) } else { unsupported() };
    }
    if end - start < DAY / 2 {
        let from_spacing = detect_from_spacing(evidence);
        let reason = format!("its time bounds cover only {}", Cadence::Seconds((end - start).max(1)));
        return Ok(Some(if from_spacing.cadence.is_finer_than_a_day() {
            from_spacing
        } else {
            DetectedStep::guess(Cadence::DAILY, reason)
        }));
    }

    // A tolerance of half a day allows for days in local time.
    let matches_all_spans = |cadence: &Cadence| {
        spans.iter().all(|&(start, end)| {
            let step_days = cadence.step_days(calendar, start + DAY / 2).unwrap_or_default();
            (step_days.start * DAY - start).abs() <= DAY / 2 && (step_days.end * DAY - end).abs() <= DAY / 2
        })
    };
    let blocks = (2..=366).contains(&max_days).then_some(Cadence::Blocks(max_days as u32));
    if let Some(cadence) = hint.into_iter().chain([1, 3, 12].map(Cadence::Months)).chain(blocks).find(matches_all_spans)
    {
        return found(cadence);
    }
    // Some tools write the first and last aggregated timestamp as bounds, which are then shorter than the step.
    let month = calendar.date_of(start + DAY / 2).month;
    let approximate = match days {
        0 | 1 => Some(Cadence::DAILY),
        27..=31 => Some(Cadence::Months(1)),
        58..=92 if month % 3 == 1 => Some(Cadence::Months(3)),
        330..=366 if month == 1 => Some(Cadence::Months(12)),
        _ => None,
    };
    let are_equal_whole_days =
        by_length[0].1 - by_length[0].0 == longest_end - longest_start && (end - start) % DAY == 0;
    let fits_in_one_step = |cadence: Cadence| {
        cadence.step_days(calendar, start + DAY / 2).is_some_and(|step_days| end <= (step_days.end + 1) * DAY)
    };
    match approximate {
        Some(cadence) if fits_in_one_step(cadence) && cadence.separates(calendar, times) => found(cadence),
        _ if days >= 32 => unsupported(),
        _ if days <= 1 => Ok(None),
        _ => Ok(Some(match detect_from_spacing(evidence) {
            from_spacing
                if !from_spacing.is_guess()
                    && (days..=days + 2).contains(&(from_spacing.cadence.longest_seconds() / DAY)) =>
            {
                from_spacing
            }
            _ if are_equal_whole_days => {
                DetectedStep { cadence: Cadence::Seconds(end - start), source: StepSource::Bounds }
            }
            from_spacing => DetectedStep::guess(
                from_spacing.cadence,
                format!("its time bounds give uneven steps of about {days} days"),
            ),
        })),
    }
}

fn detect_from_spacing(evidence @ StepEvidence { calendar, times, hint, .. }: StepEvidence) -> DetectedStep {
    let gaps = times.windows(2).map(|pair| pair[1] - pair[0]);
    let Some(shortest) = gaps.clone().min() else {
        return DetectedStep::guess(hint.unwrap_or(Cadence::DAILY), "it has a single timestamp and no time bounds");
    };
    let gap_gcd = gaps.fold(0, |gap_gcd, gap| if gap == gap_gcd { gap_gcd } else { gcd(gap_gcd, gap) });
    let certain = |cadence| DetectedStep { cadence, source: StepSource::Spacing };
    let consecutive_days = times.windows(2).filter(|pair| pair[1].div_euclid(DAY) - pair[0].div_euclid(DAY) == 1);
    let is_mostly_daily = 2 * consecutive_days.count() >= times.len();
    if gap_gcd == DAY && is_mostly_daily {
        return certain(Cadence::DAILY);
    }
    // The limit is only 20 days because October 1582 has 21, and its middle is even closer to the end of September.
    let may_be_monthly = shortest >= 20 * DAY && Cadence::Months(1).separates(calendar, times);
    if may_be_monthly && let Some(detected) = detect_years(evidence).or_else(|| detect_months(evidence)) {
        return detected;
    }
    if !Cadence::DAILY.separates(calendar, times) {
        return certain(Cadence::Seconds(gap_gcd));
    }
    let is_evenly_spaced = gap_gcd % DAY == 0 && gap_gcd > DAY && gap_gcd == shortest;
    match detect_blocks(evidence) {
        // Evenly spaced timestamps, such as weekly ones, are not necessarily blocks counted from 1 January.
        Some((days, at_block_start)) if at_block_start || !is_evenly_spaced => certain(Cadence::Blocks(days)),
        _ if may_be_monthly => DetectedStep::guess(
            Cadence::Months(1),
            "its timestamps are a month or more apart, on different days of the month",
        ),
        _ if is_evenly_spaced && times.len() > 2 => certain(Cadence::Seconds(gap_gcd)),
        _ if gap_gcd % DAY == 0 && gap_gcd > DAY => DetectedStep::guess(
            Cadence::Seconds(gap_gcd),
            "it has few or unevenly spaced timestamps, and no time bounds",
        ),
        // Daily files can differ in the time of day of their timestamps.
        _ if is_mostly_daily => certain(Cadence::DAILY),
        _ => DetectedStep::guess(Cadence::DAILY, "its timestamps are unevenly spaced, and mostly several days apart"),
    }
}

/// Detects timestamps that are whole years apart. They can belong to annual means, or to one month of each year.
fn detect_years(StepEvidence { calendar, times, hint, .. }: StepEvidence) -> Option<DetectedStep> {
    let day_in_year = |&time: &i64| time.div_euclid(DAY) - calendar.year_start(calendar.year_of(time));
    let earliest = times.iter().map(day_in_year).min()?;
    let latest = times.iter().map(day_in_year).max()?;
    if latest - earliest > 2 {
        return None;
    }
    if hint == Some(Cadence::Months(12)) {
        return Some(DetectedStep { cadence: Cadence::Months(12), source: StepSource::Spacing });
    }
    let date = calendar.date_of(times[0]);
    let is_year_timestamp = matches!((date.month, date.day), (1, 1) | (6, 30) | (7, 1 | 2) | (12, 30 | 31));
    let cadence = Cadence::Months(if is_year_timestamp { 12 } else { 1 });
    Some(DetectedStep::guess(cadence, "its timestamps are a year apart, and it has no time bounds"))
}

/// Returns `None` unless all timestamps have the same position in their month.
fn detect_months(evidence @ StepEvidence { calendar, times, .. }: StepEvidence) -> Option<DetectedStep> {
    let days_and_months = Vec::from_iter(
        times
            .iter()
            .map(|&time| (time.div_euclid(DAY), Cadence::Months(1).step_days(calendar, time).unwrap_or_default())),
    );
    let all_match = |test: fn(i64, &Range<i64>) -> bool| days_and_months.iter().all(|(day, month)| test(*day, month));
    let are_month_timestamps = all_match(|day, month| day == month.start)
        || all_match(|day, month| (day - month.start.midpoint(month.end)).abs() <= 1)
        || all_match(|day, month| month.end - day <= 2);
    let day_of_month = |&time: &i64| calendar.date_of(time).day;
    // Require more than three timestamps, because a few on the same day of the month could just be 31 days apart.
    let same_day_of_month = times.len() > 3 && times.iter().all(|time| day_of_month(time) == day_of_month(&times[0]));
    if !are_month_timestamps && !same_day_of_month {
        return None;
    }
    let month_number =
        |time: i64| i64::from(calendar.date_of(time).year) * 12 + i64::from(calendar.date_of(time).month);
    let months_apart =
        times.windows(2).fold(0, |divisor, pair| gcd(divisor, month_number(pair[1]) - month_number(pair[0])));
    Some(match months_apart {
        1 => DetectedStep { cadence: Cadence::Months(1), source: StepSource::Spacing },
        3 if is_quarter_timestamp(evidence) => {
            DetectedStep::guess(Cadence::Months(3), "its timestamps are 3 months apart, and it has no time bounds")
        }
        3 => DetectedStep::guess(
            Cadence::Months(1),
            "its timestamps are 3 months apart, as for seasons, and it has no time bounds",
        ),
        _ => DetectedStep::guess(
            Cadence::Months(1),
            format!("its timestamps are {months_apart} months apart, and it has no time bounds"),
        ),
    })
}

/// Whether the first timestamp is at the start, middle or end of a calendar quarter.
fn is_quarter_timestamp(StepEvidence { calendar, times, .. }: StepEvidence) -> bool {
    let date = calendar.date_of(times[0]);
    matches!((date.month % 3, date.day), (1, 1 | 2) | (2, 1 | 13..=17) | (0, 29..=31))
}

/// Detects blocks of days counted from 1 January, with every timestamp at the same position in its block. Returns the
/// block's length in days, and whether that position is on its first day.
fn detect_blocks(StepEvidence { calendar, times, .. }: StepEvidence) -> Option<(u32, bool)> {
    let mut gaps: Vec<i64> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
    gaps.sort_unstable();
    let commonest_gap =
        gaps.chunk_by(|a, b| a == b).max_by_key(|group| group.len()).filter(|group| group.len() > 1)?[0];
    let days =
        u32::try_from(commonest_gap / DAY).ok().filter(|days| commonest_gap % DAY == 0 && (2..=366).contains(days))?;
    let blocks = Cadence::Blocks(days);
    // Skip a year's short last block, because its timestamp can lie anywhere in it.
    let mut offsets = times.iter().filter_map(|&time| {
        let block = blocks.step_days(calendar, time)?;
        (block.end - block.start == i64::from(days)).then_some(time - block.start * DAY)
    });
    let first = offsets.next()?;
    (offsets.all(|offset| offset == first) && blocks.separates(calendar, times)).then_some((days, first < DAY))
}

fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
