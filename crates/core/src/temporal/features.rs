//! The windows of a feature in one year.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use super::periods::required_of;
use super::spans::{Span, own_days, span_of};
use crate::cf::{Cadence, DAY, Date, Timeline};
use crate::pass::{OutputSlot, Window, WindowEnd};
use crate::request::{Feature, FeatureOperator};

/// The rows of one feature that deserve a warning.
#[derive(Default)]
pub struct Shortfalls {
    /// Those whose window reaches outside the time axis, or over a gap in it.
    pub uncovered: usize,
    /// Those whose own days make no window.
    pub without_day: usize,
    /// Those whose window starts in their own year, and in the year before.
    pub starts: [usize; 2],
}

impl Shortfalls {
    pub fn count(&mut self, span: Option<&Span>, rows: usize) {
        match span {
            Some(span) => self.starts[usize::from(span.starts_year_before)] += rows,
            None => self.without_day += rows,
        }
    }
}

/// Plans the windows of one feature, year by year.
pub struct FeaturePlanner<'a> {
    feature: &'a Feature,
    timeline: &'a Timeline,
    output: usize,
    pub shortfalls: Shortfalls,
}

impl<'a> FeaturePlanner<'a> {
    pub fn new(feature: &'a Feature, timeline: &'a Timeline, output: usize) -> Self {
        Self { feature, timeline, output, shortfalls: Shortfalls::default() }
    }

    /// `days` are the rows' columns of days. A feature that follows one needs a target for each row.
    pub fn windows(&mut self, year: i32, targets: &Arc<[OutputSlot]>, days: &[Cow<[f64]>], base: usize) -> Vec<Window> {
        let mut by_start: BTreeMap<i64, Vec<WindowEnd>> = BTreeMap::new();
        for (own, targets) in self.alike(targets, days) {
            let (span, rows) =
                (span_of(self.feature, self.timeline.calendar, year, own), OutputSlot::rows_in(&targets));
            self.shortfalls.count(span.as_ref(), rows);
            let Some(Span { days, .. }) = span else { continue };
            match self.end_of(days.clone()) {
                Some((end, required)) => {
                    by_start.entry(days.start).or_default().push(WindowEnd { end, required, targets, base })
                }
                None => self.shortfalls.uncovered += rows,
            }
        }
        by_start.into_iter().map(|(first_day, exits)| self.window(first_day, exits)).collect()
    }

    /// The targets by their own days.
    fn alike(&self, targets: &Arc<[OutputSlot]>, days: &[Cow<[f64]>]) -> Vec<([f64; 2], Arc<[OutputSlot]>)> {
        if !self.feature.follows_rows() {
            return vec![([0.0; 2], targets.clone())];
        }
        let mut by_days: BTreeMap<[u64; 2], Vec<OutputSlot>> = BTreeMap::new();
        for &target in targets.iter() {
            by_days
                .entry(own_days(self.feature, days, target.slot as usize).map(f64::to_bits))
                .or_default()
                .push(target);
        }
        by_days.into_iter().map(|(own, targets)| (own.map(f64::from_bits), targets.into())).collect()
    }

    /// The step after a window's last, and how many values it needs. `None` if no site can have a result.
    fn end_of(&self, mut days: Range<i64>) -> Option<(usize, u32)> {
        let Timeline { calendar, cadence, .. } = *self.timeline;
        if let Cadence::Months(_) = cadence {
            // 28 February may stand for that month's end.
            let Date { year, month, .. } = calendar.date_of((days.end - 1) * DAY);
            days.end = calendar.month_start(year, month + 1);
        }
        let (steps, full) = (self.timeline.steps_on(days.clone()), self.full_steps(&days));
        let required = required_of(self.feature.min_coverage, full);
        if steps.len() >= required as usize && steps.len() as i64 <= full {
            return Some((steps.end, required));
        }
        // A day that is reached before the first gap is known.
        let is_whole =
            |&end: &i64| self.timeline.steps_on(days.start..end).len() as i64 == self.full_steps(&(days.start..end));
        let may_settle = matches!(self.feature.operator, FeatureOperator::DayReached { .. });
        let whole = days.start..(days.start + 1..days.end).take_while(|end| may_settle && is_whole(end)).last()?;
        Some(self.timeline.steps_on(whole)).filter(|steps| !steps.is_empty()).map(|steps| (steps.end, required))
    }

    fn full_steps(&self, days: &Range<i64>) -> i64 {
        let Timeline { calendar, cadence, .. } = *self.timeline;
        let months_before = |day: i64| {
            let Date { year, month, .. } = calendar.date_of(day * DAY);
            12 * i64::from(year) + i64::from(month)
        };
        match cadence {
            Cadence::Months(months) => (months_before(days.end) - months_before(days.start)) / i64::from(months),
            _ => self.timeline.day_count(days) * cadence.steps_per_day().unwrap_or(1) as i64,
        }
    }

    fn window(&self, first_day: i64, mut exits: Vec<WindowEnd>) -> Window {
        exits.sort_by_key(|exit| exit.end);
        let calendar = self.timeline.calendar;
        let year = calendar.year_of(first_day * DAY);
        let before = first_day - calendar.year_start(year);
        let year_length = before + self.timeline.day_count(&(first_day..calendar.year_start(year + 1)));
        let start = self.timeline.steps_on(first_day..first_day).start;
        Window::new(start, self.feature.operator, self.output, exits).starting_on(before as u32 + 1, year_length as u32)
    }
}
