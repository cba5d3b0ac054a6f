//! Divides the steps of a series into the periods of a plan.

use std::ops::Range;

use springtime_runtime::{Error, Result};

use crate::cf::{Cadence, Calendar, DAY, Timeline};
use crate::dataset::{Input, Source};
use crate::pass::required_count;
use crate::request::{Frequency, Operator, Periods, Plan};

#[derive(Clone, Debug)]
pub struct Period {
    pub year: i32,
    /// The period's number in its year, starting at 1.
    pub label: u32,
    pub seconds: Range<i64>,
    pub steps: Range<usize>,
    /// The minimum number of values. With fewer, the period's result is missing.
    pub required: u32,
}

/// The periods of one series.
pub struct Resampling {
    /// `None` if each step of the files is a period.
    pub frequency: Option<Frequency>,
    pub operator: Operator,
    /// The periods that have at least one step, in chronological order.
    pub periods: Vec<Period>,
    /// The other periods of their years.
    pub periods_without_steps: Vec<Period>,
    /// The largest number of periods in any of the plan's unopened years. Those periods still get columns.
    unopened_periods: usize,
}

impl Resampling {
    pub fn periods_in(&self, year: i32) -> &[Period] {
        let before = |year: i32| self.periods.partition_point(|period| period.year < year);
        &self.periods[before(year)..before(year + 1)]
    }
}

/// Returns the periods of each series, or `None` for a series without periods.
pub fn resamplings(source: &Source, plan: &Plan) -> Result<Vec<Option<Resampling>>> {
    source.inputs.iter().enumerate().map(|(index, input)| resample(input, index, plan)).collect()
}

/// The sorted labels of the periods of all series that have this frequency.
pub fn labels(resamplings: &[Option<Resampling>], frequency: Option<Frequency>) -> Vec<u32> {
    let matching = resamplings.iter().flatten().filter(|resampling| resampling.frequency == frequency);
    // Indexed by label. The largest label is day 366.
    let mut touched = [false; 367];
    for resampling in matching {
        touched[..=resampling.unopened_periods].fill(true);
        resampling.periods.iter().for_each(|period| touched[period.label as usize] = true);
    }
    (1..=366).filter(|&label| touched[label as usize]).collect()
}

fn resample(input: &Input, index: usize, plan: &Plan) -> Result<Option<Resampling>> {
    let Some(timeline) = input.timeline() else { return Ok(None) };
    let (frequency, operator, min_coverage) = match (&plan.periods, timeline.cadence) {
        (Periods::None, _) => return Ok(None),
        (Periods::Steps, _) => {
            return Ok(Some(Resampling {
                frequency: None,
                operator: Operator::Mean,
                periods: one_period_per_step(timeline, plan),
                periods_without_steps: Vec::new(),
                unopened_periods: 0,
            }));
        }
        (Periods::Natural, Cadence::Months(months)) => (Frequency::Months(months), Operator::Mean, 1.0),
        (Periods::Natural, Cadence::Blocks(days)) => (Frequency::Days(days), Operator::Mean, 1.0),
        (Periods::Natural, Cadence::Seconds(_)) => (Frequency::Days(1), Operator::Mean, 1.0),
        (Periods::Resample { frequency, operators, min_coverage }, _) => {
            let operator = operators.get(index).ok_or_else(|| Error::Internal("a series has no operator".into()))?;
            (*frequency, *operator, *min_coverage)
        }
    };
    check_not_finer(input.name(), frequency, timeline.cadence)?;

    let mut periods = Vec::new();
    let mut periods_without_steps = Vec::new();
    for year in timeline.years(plan.years) {
        for (label, days) in (1..).zip(period_days(timeline.calendar, frequency, year)) {
            let steps = timeline.steps_on(days.clone());
            let expected = expected_steps(timeline, frequency, &days);
            let required = required_count(min_coverage, expected);
            let period = Period { year, label, seconds: days.start * DAY..days.end * DAY, steps, required };
            if !period.steps.is_empty() {
                periods.push(period);
            } else if expected > 0 {
                periods_without_steps.push(period);
            }
        }
    }
    let unopened = plan.unopened_years.iter().map(|&year| period_days(timeline.calendar, frequency, year).len());
    Ok(Some(Resampling {
        frequency: Some(frequency),
        operator,
        periods,
        periods_without_steps,
        unopened_periods: unopened.max().unwrap_or(0),
    }))
}

fn one_period_per_step(Timeline { calendar, times, .. }: &Timeline, plan: &Plan) -> Vec<Period> {
    let period = |(step, time): (usize, i64)| {
        let year = calendar.year_of(time);
        let label = calendar.day_of_year(time.div_euclid(DAY));
        Period { year, label, seconds: time..time, steps: step..step + 1, required: 1 }
    };
    let selected = |period: &Period| plan.years.is_none_or(|years| years.contains(period.year));
    times.iter().copied().enumerate().map(period).filter(selected).collect()
}

/// The days of each period of a year.
fn period_days(calendar: Calendar, frequency: Frequency, year: i32) -> Vec<Range<i64>> {
    match frequency {
        Frequency::Days(days) => {
            let end = calendar.year_start(year + 1);
            let starts = (calendar.year_start(year)..end).step_by(days as usize);
            starts.map(|start| start..end.min(start + i64::from(days))).collect()
        }
        Frequency::Months(months) => (1..=12)
            .step_by(months as usize)
            .map(|month| calendar.month_start(year, month)..calendar.month_start(year, month + months))
            .collect(),
    }
}

/// The number of steps in a complete period. It is computed from the calendar, not from the steps in the files.
fn expected_steps(timeline: &Timeline, frequency: Frequency, days: &Range<i64>) -> i64 {
    match (timeline.cadence, frequency) {
        (Cadence::Months(step), Frequency::Months(months)) => i64::from(months / step),
        (Cadence::Months(_), Frequency::Days(_)) => 1,
        (Cadence::Blocks(length), _) => {
            // A block of days belongs to the period that would contain its timestamp.
            let Timeline { calendar, cadence, .. } = *timeline;
            let first = cadence.step_days(calendar, timeline.first()).unwrap_or_default();
            let timestamp_day = timeline.first().div_euclid(DAY) - first.start;
            let blocks = period_days(calendar, Frequency::Days(length), calendar.year_of(days.start * DAY));
            blocks.iter().filter(|block| days.contains(&(block.start + timestamp_day).min(block.end - 1))).count()
                as i64
        }
        (Cadence::Seconds(step), _) => {
            let steps_before = |day: i64| (day * DAY - timeline.first() - 1).div_euclid(step);
            steps_before(days.end) - steps_before(days.start) - timeline.omitted_day_count(days)
        }
    }
}

fn check_not_finer(name: &str, frequency: Frequency, cadence: Cadence) -> Result<()> {
    let requested = match frequency {
        Frequency::Days(days @ 1..) => Cadence::Blocks(days),
        Frequency::Months(months @ (1 | 3 | 12)) => Cadence::Months(months),
        _ => return Err(Error::BadRequest("A period must be a number of days, a month, a quarter or a year".into())),
    };
    let splits_months = matches!((requested, cadence), (Cadence::Blocks(_), Cadence::Months(_)));
    if !splits_months && cadence.longest_seconds() <= requested.longest_seconds() {
        return Ok(());
    }
    Err(Error::BadRequest(format!(
        "Periods of {requested} are finer than {name}, which has steps of {cadence}. Set a longer \
         resample.frequency, or set step if the steps in the files are really shorter"
    )))
}
