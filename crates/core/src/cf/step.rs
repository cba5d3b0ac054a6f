//! Works out how long a step is: from bounds, else from the spacing of the stamps, else by a guess that says so.

use std::ops::Range;

use super::cadence::Cadence;
use super::calendar::{Calendar, DAY};

/// What the files of a series say about its steps.
#[derive(Clone, Copy)]
pub struct StepEvidence<'a> {
    pub calendar: Calendar,
    /// Ascending, and never empty.
    pub times: &'a [i64],
    /// The start and end of the steps that have bounds.
    pub spans: &'a [(i64, i64)],
    /// What attributes or units call the step. Tools leave those behind when they resample, so it only settles ties.
    pub hint: Option<Cadence>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum StepSource {
    Bounds,
    Spacing,
    /// The user or the product says so.
    Stated,
    /// With what leaves it open, as a clause about "its" steps.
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

    /// Whether a step of another length would not go against the files.
    pub fn allows(&self, stated: Cadence, evidence: StepEvidence) -> bool {
        let can_override = match self.source {
            StepSource::Guess(_) => true,
            // Stamps a month apart may be single days, but not years.
            StepSource::Spacing => stated.longest_seconds() < self.cadence.longest_seconds(),
            StepSource::Bounds | StepSource::Stated => false,
        };
        // December to February is no quarter.
        let is_season = stated == Cadence::Months(3) && evidence.times.len() > 1 && !is_quarter_timestamp(evidence);
        stated == self.cadence || (can_override && !is_season && stated.separates(evidence.calendar, evidence.times))
    }
}

/// The error is a reason for refusing the file.
pub fn detect_step(evidence: StepEvidence) -> Result<DetectedStep, String> {
    Ok(detect_from_bounds(evidence)?.unwrap_or_else(|| detect_from_spacing(evidence)))
}

fn detect_from_bounds(
    evidence @ StepEvidence { calendar, times, spans, hint }: StepEvidence,
) -> Result<Option<DetectedStep>, String> {
    let mut by_length = spans.to_vec();
    by_length.sort_by_key(|(start, end)| end - start);
    let (Some(&(start, end)), Some(&(longest_start, longest_end))) = (by_length.get(spans.len() / 2), by_length.last())
    else {
        return Ok(None);
    };
    let days = (end - start) / DAY;
    let max_days = (longest_end - longest_start + DAY / 2) / DAY;
    let found = |cadence| Ok(Some(DetectedStep { cadence, source: StepSource::Bounds }));
    let unsupported = || {
        let advice = if times.len() == 1 {
            "If it is a constant or a long-term mean, set step: none"
        } else {
            "Give the files that it was made from, and sum up a season as a feature"
        };
        Err(format!("its steps last about {days} days, and are no months, quarters or calendar years. {advice}"))
    };
    // Running means and running totals overlap, and their stamps say how often they come.
    if 2 * spans.windows(2).filter(|pair| pair[1].0 < pair[0].1).count() >= spans.len() {
        return if days < 32 { Ok(None) } else { unsupported() };
    }
    if end - start < DAY / 2 {
        let from_spacing = detect_from_spacing(evidence);
        let reason = format!("its bounds cover only {}", Cadence::Seconds((end - start).max(1)));
        return Ok(Some(if from_spacing.cadence.is_finer_than_a_day() {
            from_spacing
        } else {
            DetectedStep::guess(Cadence::DAILY, reason)
        }));
    }

    // Half a day of slack allows for local days.
    let matches_all_spans = |cadence: &Cadence| {
        spans.iter().all(|&(start, end)| {
            let step_days = cadence.days_around(calendar, start + DAY / 2).unwrap_or_default();
            (step_days.start * DAY - start).abs() <= DAY / 2 && (step_days.end * DAY - end).abs() <= DAY / 2
        })
    };
    let blocks = (2..=366).contains(&max_days).then_some(Cadence::Blocks(max_days as u32));
    if let Some(cadence) = hint.into_iter().chain([1, 3, 12].map(Cadence::Months)).chain(blocks).find(matches_all_spans)
    {
        return found(cadence);
    }
    // Some tools give the first and last stamp of what they summed up, which falls short of the period.
    let month = calendar.date_of(start + DAY / 2).month;
    let approximate = match days {
        0 | 1 => Some(Cadence::DAILY),
        27..=31 => Some(Cadence::Months(1)),
        58..=92 if month % 3 == 1 => Some(Cadence::Months(3)),
        330..=366 if month == 1 => Some(Cadence::Months(12)),
        _ => None,
    };
    let is_regular = by_length[0].1 - by_length[0].0 == longest_end - longest_start && (end - start) % DAY == 0;
    let fits_in_one_step = |cadence: Cadence| {
        cadence.days_around(calendar, start + DAY / 2).is_some_and(|step_days| end <= (step_days.end + 1) * DAY)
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
            _ if is_regular => DetectedStep { cadence: Cadence::Seconds(end - start), source: StepSource::Bounds },
            from_spacing => {
                DetectedStep::guess(from_spacing.cadence, format!("its bounds give uneven steps of about {days} days"))
            }
        })),
    }
}

fn detect_from_spacing(evidence @ StepEvidence { calendar, times, hint, .. }: StepEvidence) -> DetectedStep {
    let gaps = times.windows(2).map(|pair| pair[1] - pair[0]);
    let Some(shortest) = gaps.clone().min() else {
        return DetectedStep::guess(hint.unwrap_or(Cadence::DAILY), "it has a single time stamp and no bounds");
    };
    let gap_gcd = gaps.fold(0, |gap_gcd, gap| if gap == gap_gcd { gap_gcd } else { gcd(gap_gcd, gap) });
    let certain = |cadence| DetectedStep { cadence, source: StepSource::Spacing };
    let consecutive_days = times.windows(2).filter(|pair| pair[1].div_euclid(DAY) - pair[0].div_euclid(DAY) == 1);
    let is_mostly_daily = 2 * consecutive_days.count() >= times.len();
    if gap_gcd == DAY && is_mostly_daily {
        return certain(Cadence::DAILY);
    }
    // October 1582 has 21 days, and its middle is closer still to September's last.
    let may_be_monthly = shortest >= 20 * DAY && Cadence::Months(1).separates(calendar, times);
    if may_be_monthly && let Some(detected) = as_years(evidence).or_else(|| as_months(evidence)) {
        return detected;
    }
    if !Cadence::DAILY.separates(calendar, times) {
        return certain(Cadence::Seconds(gap_gcd));
    }
    let is_even = gap_gcd % DAY == 0 && gap_gcd > DAY && gap_gcd == shortest;
    match as_blocks(evidence) {
        // Even stamps, such as weekly ones, need not have anything to do with 1 January.
        Some((days, at_block_start)) if at_block_start || !is_even => certain(Cadence::Blocks(days)),
        _ if may_be_monthly => {
            DetectedStep::guess(Cadence::Months(1), "its stamps are a month or more apart, on differing days")
        }
        _ if is_even && times.len() > 2 => certain(Cadence::Seconds(gap_gcd)),
        _ if gap_gcd % DAY == 0 && gap_gcd > DAY => {
            DetectedStep::guess(Cadence::Seconds(gap_gcd), "it has few or uneven stamps, and no bounds")
        }
        // Daily files need not agree on the time of day.
        _ if is_mostly_daily => certain(Cadence::DAILY),
        _ => DetectedStep::guess(Cadence::DAILY, "its stamps are unevenly spaced, and mostly several days apart"),
    }
}

/// Stamps a year apart may be each year's mean, or every June's.
fn as_years(StepEvidence { calendar, times, hint, .. }: StepEvidence) -> Option<DetectedStep> {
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
    Some(DetectedStep::guess(cadence, "its stamps are a year apart, and it has no bounds"))
}

/// `None` unless the stamps keep their place in the month.
fn as_months(evidence @ StepEvidence { calendar, times, .. }: StepEvidence) -> Option<DetectedStep> {
    let days_and_months = Vec::from_iter(
        times
            .iter()
            .map(|&time| (time.div_euclid(DAY), Cadence::Months(1).days_around(calendar, time).unwrap_or_default())),
    );
    let all_match = |test: fn(i64, &Range<i64>) -> bool| days_and_months.iter().all(|(day, month)| test(*day, month));
    let are_month_timestamps = all_match(|day, month| day == month.start)
        || all_match(|day, month| (day - month.start.midpoint(month.end)).abs() <= 1)
        || all_match(|day, month| month.end - day <= 2);
    let day_of_month = |&time: &i64| calendar.date_of(time).day;
    // A few stamps on some other day may as well be 31 days apart.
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
            DetectedStep::guess(Cadence::Months(3), "its stamps are 3 months apart, and it has no bounds")
        }
        3 => DetectedStep::guess(
            Cadence::Months(1),
            "its stamps are 3 months apart, as those of seasons are, and it has no bounds",
        ),
        _ => DetectedStep::guess(
            Cadence::Months(1),
            format!("its stamps are {months_apart} months apart, and it has no bounds"),
        ),
    })
}

/// Whether the first stamp is at the start, middle or end of a quarter of the calendar.
fn is_quarter_timestamp(StepEvidence { calendar, times, .. }: StepEvidence) -> bool {
    let date = calendar.date_of(times[0]);
    matches!((date.month % 3, date.day), (1, 1 | 2) | (2, 1 | 13..=17) | (0, 29..=31))
}

/// The days of a block, if every stamp has the same place in one, and whether that place is its first day.
fn as_blocks(StepEvidence { calendar, times, .. }: StepEvidence) -> Option<(u32, bool)> {
    let mut gaps: Vec<i64> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
    gaps.sort_unstable();
    let commonest_gap =
        gaps.chunk_by(|a, b| a == b).max_by_key(|group| group.len()).filter(|group| group.len() > 1)?[0];
    let days =
        u32::try_from(commonest_gap / DAY).ok().filter(|days| commonest_gap % DAY == 0 && (2..=366).contains(days))?;
    let blocks = Cadence::Blocks(days);
    // The stamp of a short last block may lie anywhere in it.
    let mut offsets = times.iter().filter_map(|&time| {
        let block = blocks.days_around(calendar, time)?;
        (block.end - block.start == i64::from(days)).then_some(time - block.start * DAY)
    });
    let first = offsets.next()?;
    (offsets.all(|offset| offset == first) && blocks.separates(calendar, times)).then_some((days, first < DAY))
}

fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
