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
    pub basis: StepSource,
}

impl DetectedStep {
    fn guess(cadence: Cadence, doubt: impl Into<String>) -> Self {
        Self { cadence, basis: StepSource::Guess(doubt.into()) }
    }

    pub fn is_guess(&self) -> bool {
        matches!(self.basis, StepSource::Guess(_))
    }

    /// Whether a step of another length would not go against the files.
    pub fn allows(&self, stated: Cadence, evidence: StepEvidence) -> bool {
        let is_open = match self.basis {
            StepSource::Guess(_) => true,
            // Stamps a month apart may be single days, but not years.
            StepSource::Spacing => stated.longest_seconds() < self.cadence.longest_seconds(),
            StepSource::Bounds | StepSource::Stated => false,
        };
        // December to February is no quarter.
        let is_season = stated == Cadence::Months(3) && evidence.times.len() > 1 && !marks_a_quarter(evidence);
        stated == self.cadence || (is_open && !is_season && stated.keeps_apart(evidence.calendar, evidence.times))
    }
}

/// The error is a reason for refusing the file.
pub fn find_step(evidence: StepEvidence) -> Result<DetectedStep, String> {
    Ok(by_bounds(evidence)?.unwrap_or_else(|| by_spacing(evidence)))
}

fn by_bounds(
    evidence @ StepEvidence { calendar, times, spans, hint }: StepEvidence,
) -> Result<Option<DetectedStep>, String> {
    let mut by_length = spans.to_vec();
    by_length.sort_by_key(|(start, end)| end - start);
    let (Some(&(start, end)), Some(&(first, last))) = (by_length.get(spans.len() / 2), by_length.last()) else {
        return Ok(None);
    };
    let (days, most_days) = ((end - start) / DAY, (last - first + DAY / 2) / DAY);
    let found = |cadence| Ok(Some(DetectedStep { cadence, basis: StepSource::Bounds }));
    let refusal = || {
        let advice = if times.len() == 1 {
            "If it is a constant or a long-term mean, set step: none"
        } else {
            "Give the files that it was made from, and sum up a season as a feature"
        };
        Err(format!("its steps last about {days} days, and are no months, quarters or calendar years. {advice}"))
    };
    // Running means and running totals overlap, and their stamps say how often they come.
    if 2 * spans.windows(2).filter(|pair| pair[1].0 < pair[0].1).count() >= spans.len() {
        return if days < 32 { Ok(None) } else { refusal() };
    }
    if end - start < DAY / 2 {
        let spaced = by_spacing(evidence);
        let doubt = format!("its bounds cover only {}", Cadence::Seconds((end - start).max(1)));
        return Ok(Some(if spaced.cadence.is_finer_than_a_day() {
            spaced
        } else {
            DetectedStep::guess(Cadence::DAILY, doubt)
        }));
    }

    // Half a day of slack allows for local days.
    let is_exactly = |cadence: &Cadence| {
        spans.iter().all(|&(start, end)| {
            let own = cadence.days_around(calendar, start + DAY / 2).unwrap_or_default();
            (own.start * DAY - start).abs() <= DAY / 2 && (own.end * DAY - end).abs() <= DAY / 2
        })
    };
    let blocks = (2..=366).contains(&most_days).then_some(Cadence::Blocks(most_days as u32));
    if let Some(cadence) = hint.into_iter().chain([1, 3, 12].map(Cadence::Months)).chain(blocks).find(is_exactly) {
        return found(cadence);
    }
    // Some tools give the first and last stamp of what they summed up, which falls short of the period.
    let month = calendar.date_of(start + DAY / 2).month;
    let nearly = match days {
        0 | 1 => Some(Cadence::DAILY),
        27..=31 => Some(Cadence::Months(1)),
        58..=92 if month % 3 == 1 => Some(Cadence::Months(3)),
        330..=366 if month == 1 => Some(Cadence::Months(12)),
        _ => None,
    };
    let is_regular = by_length[0].1 - by_length[0].0 == last - first && (end - start) % DAY == 0;
    let lies_within =
        |cadence: Cadence| cadence.days_around(calendar, start + DAY / 2).is_some_and(|own| end <= (own.end + 1) * DAY);
    match nearly {
        Some(cadence) if lies_within(cadence) && cadence.keeps_apart(calendar, times) => found(cadence),
        _ if days >= 32 => refusal(),
        _ if days <= 1 => Ok(None),
        _ => Ok(Some(match by_spacing(evidence) {
            spaced if !spaced.is_guess() && (days..=days + 2).contains(&(spaced.cadence.longest_seconds() / DAY)) => {
                spaced
            }
            _ if is_regular => DetectedStep { cadence: Cadence::Seconds(end - start), basis: StepSource::Bounds },
            spaced => DetectedStep::guess(spaced.cadence, format!("its bounds give uneven steps of about {days} days")),
        })),
    }
}

fn by_spacing(evidence @ StepEvidence { calendar, times, hint, .. }: StepEvidence) -> DetectedStep {
    let gaps = times.windows(2).map(|pair| pair[1] - pair[0]);
    let Some(shortest) = gaps.clone().min() else {
        return DetectedStep::guess(hint.unwrap_or(Cadence::DAILY), "it has a single time stamp and no bounds");
    };
    let common = gaps.fold(0, |common, gap| if gap == common { common } else { gcd(common, gap) });
    let sure = |cadence| DetectedStep { cadence, basis: StepSource::Spacing };
    let next_days = times.windows(2).filter(|pair| pair[1].div_euclid(DAY) - pair[0].div_euclid(DAY) == 1);
    let is_mostly_daily = 2 * next_days.count() >= times.len();
    if common == DAY && is_mostly_daily {
        return sure(Cadence::DAILY);
    }
    // October 1582 has 21 days, and its middle is closer still to September's last.
    let in_months = shortest >= 20 * DAY && Cadence::Months(1).keeps_apart(calendar, times);
    if in_months && let Some(finding) = as_years(evidence).or_else(|| as_months(evidence)) {
        return finding;
    }
    if !Cadence::DAILY.keeps_apart(calendar, times) {
        return sure(Cadence::Seconds(common));
    }
    let is_even = common % DAY == 0 && common > DAY && common == shortest;
    match as_blocks(evidence) {
        // Even stamps, such as weekly ones, need not have anything to do with 1 January.
        Some((days, from_start)) if from_start || !is_even => sure(Cadence::Blocks(days)),
        _ if in_months => {
            DetectedStep::guess(Cadence::Months(1), "its stamps are a month or more apart, on differing days")
        }
        _ if is_even && times.len() > 2 => sure(Cadence::Seconds(common)),
        _ if common % DAY == 0 && common > DAY => {
            DetectedStep::guess(Cadence::Seconds(common), "it has few or uneven stamps, and no bounds")
        }
        // Daily files need not agree on the time of day.
        _ if is_mostly_daily => sure(Cadence::DAILY),
        _ => DetectedStep::guess(Cadence::DAILY, "its stamps are unevenly spaced, and mostly several days apart"),
    }
}

/// Stamps a year apart may be each year's mean, or every June's.
fn as_years(StepEvidence { calendar, times, hint, .. }: StepEvidence) -> Option<DetectedStep> {
    let day_in_year = |&time: &i64| time.div_euclid(DAY) - calendar.year_start(calendar.year_of(time));
    let (earliest, latest) = (times.iter().map(day_in_year).min()?, times.iter().map(day_in_year).max()?);
    if latest - earliest > 2 {
        return None;
    }
    if hint == Some(Cadence::Months(12)) {
        return Some(DetectedStep { cadence: Cadence::Months(12), basis: StepSource::Spacing });
    }
    let date = calendar.date_of(times[0]);
    let marks_a_year = matches!((date.month, date.day), (1, 1) | (6, 30) | (7, 1 | 2) | (12, 30 | 31));
    let cadence = Cadence::Months(if marks_a_year { 12 } else { 1 });
    Some(DetectedStep::guess(cadence, "its stamps are a year apart, and it has no bounds"))
}

/// `None` unless the stamps keep their place in the month.
fn as_months(evidence @ StepEvidence { calendar, times, .. }: StepEvidence) -> Option<DetectedStep> {
    let places = Vec::from_iter(
        times
            .iter()
            .map(|&time| (time.div_euclid(DAY), Cadence::Months(1).days_around(calendar, time).unwrap_or_default())),
    );
    let all = |test: fn(i64, &Range<i64>) -> bool| places.iter().all(|(day, month)| test(*day, month));
    let marks_months = all(|day, month| day == month.start)
        || all(|day, month| (day - month.start.midpoint(month.end)).abs() <= 1)
        || all(|day, month| month.end - day <= 2);
    let day_of_month = |&time: &i64| calendar.date_of(time).day;
    // A few stamps on some other day may as well be 31 days apart.
    let keeps_its_day = times.len() > 3 && times.iter().all(|time| day_of_month(time) == day_of_month(&times[0]));
    if !marks_months && !keeps_its_day {
        return None;
    }
    let month_number =
        |time: i64| i64::from(calendar.date_of(time).year) * 12 + i64::from(calendar.date_of(time).month);
    let apart = times.windows(2).fold(0, |common, pair| gcd(common, month_number(pair[1]) - month_number(pair[0])));
    Some(match apart {
        1 => DetectedStep { cadence: Cadence::Months(1), basis: StepSource::Spacing },
        3 if marks_a_quarter(evidence) => {
            DetectedStep::guess(Cadence::Months(3), "its stamps are 3 months apart, and it has no bounds")
        }
        3 => DetectedStep::guess(
            Cadence::Months(1),
            "its stamps are 3 months apart, as those of seasons are, and it has no bounds",
        ),
        _ => DetectedStep::guess(
            Cadence::Months(1),
            format!("its stamps are {apart} months apart, and it has no bounds"),
        ),
    })
}

/// Whether the first stamp is at the start, middle or end of a quarter of the calendar.
fn marks_a_quarter(StepEvidence { calendar, times, .. }: StepEvidence) -> bool {
    let date = calendar.date_of(times[0]);
    matches!((date.month % 3, date.day), (1, 1 | 2) | (2, 1 | 13..=17) | (0, 29..=31))
}

/// The days of a block, if every stamp has the same place in one, and whether that place is its first day.
fn as_blocks(StepEvidence { calendar, times, .. }: StepEvidence) -> Option<(u32, bool)> {
    let mut gaps: Vec<i64> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
    gaps.sort_unstable();
    let usual = gaps.chunk_by(|a, b| a == b).max_by_key(|same| same.len()).filter(|same| same.len() > 1)?[0];
    let days = u32::try_from(usual / DAY).ok().filter(|days| usual % DAY == 0 && (2..=366).contains(days))?;
    let blocks = Cadence::Blocks(days);
    // The stamp of a short last block may lie anywhere in it.
    let mut places = times.iter().filter_map(|&time| {
        let block = blocks.days_around(calendar, time)?;
        (block.end - block.start == i64::from(days)).then_some(time - block.start * DAY)
    });
    let first = places.next()?;
    (places.all(|place| place == first) && blocks.keeps_apart(calendar, times)).then_some((days, first < DAY))
}

fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
