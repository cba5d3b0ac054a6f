//! Determines which stored steps make up each day.

use std::ops::Range;

use crate::cf::DAY;

/// The contribution of one stored step to one day.
#[derive(Clone, Copy)]
pub struct Term {
    pub step: usize,
    /// Usually 1. It is -1 for the running total at the start of a local day, and NaN to make the day missing.
    pub weight: f64,
}

#[derive(Default)]
pub struct Days {
    /// The start of each day.
    pub times: Vec<i64>,
    /// Sorted by day, then by step. The same step can be the last term of one day and the first of the next.
    pub terms: Vec<Term>,
    /// For each day, the index just after its last term.
    ends: Vec<usize>,
}

impl Days {
    /// Groups steps by the day that contains their time.
    pub fn from_steps(times: &[i64], steps_per_day: usize) -> Self {
        let mut days = Self::default();
        let mut first_step = 0;
        for steps in times.chunk_by(|a, b| a.div_euclid(DAY) == b.div_euclid(DAY)) {
            let terms =
                (steps.len() == steps_per_day).then(|| (first_step..first_step + steps.len()).map(|step| (step, 1.0)));
            days.push(steps[0].div_euclid(DAY), terms, first_step);
            first_step += steps.len();
        }
        days.without_incomplete_ends()
    }

    /// Builds days from running totals. With `restarts_daily`, the value at 00:00 UTC is the total of the previous
    /// day. Local days start `utc_offset` seconds before UTC days.
    pub fn from_running_totals(timestamps: &[i64], utc_offset: i64, restarts_daily: bool) -> Self {
        let mut days = Self::default();
        let mut first_step = 0;
        // A timestamp at the very end of a day belongs to that day.
        for steps in
            timestamps.chunk_by(|a, b| (a + utc_offset - 1).div_euclid(DAY) == (b + utc_offset - 1).div_euclid(DAY))
        {
            let day = (steps[0] + utc_offset - 1).div_euclid(DAY);
            let (start, end) = (day * DAY - utc_offset, (day + 1) * DAY - utc_offset);
            let midnight = end - end.rem_euclid(DAY);
            let required: &[(i64, f64)] = match (restarts_daily, midnight == end) {
                (false, _) => &[(start, -1.0), (end, 1.0)],
                (true, true) => &[(end, 1.0)],
                (true, false) => &[(start, -1.0), (midnight, 1.0), (end, 1.0)],
            };
            let found = required.iter().map(|&(time, weight)| Some((timestamps.binary_search(&time).ok()?, weight)));
            days.push(day, found.collect::<Option<Vec<_>>>(), first_step);
            first_step += steps.len();
        }
        days.without_incomplete_ends()
    }

    /// Appends a day. An incomplete day, whose `terms` are `None`, gets `placeholder_step` with a NaN weight, so that
    /// the pass still emits it as missing.
    fn push(&mut self, day: i64, terms: Option<impl IntoIterator<Item = (usize, f64)>>, placeholder_step: usize) {
        match terms {
            Some(terms) => self.terms.extend(terms.into_iter().map(|(step, weight)| Term { step, weight })),
            None => self.terms.push(Term { step: placeholder_step, weight: f64::NAN }),
        }
        self.times.push(day * DAY);
        self.ends.push(self.terms.len());
    }

    /// Drops incomplete days at both ends. A download of whole UTC days often starts and ends with a few hours of
    /// another day, which should not count as missing data.
    fn without_incomplete_ends(self) -> Self {
        let is_complete = |day: &usize| !self.terms[self.day_terms(*day).start].weight.is_nan();
        let mut days = 0..self.times.len();
        let Some(first) = days.find(is_complete) else { return Self::default() };
        let last = days.rfind(is_complete).unwrap_or(first);
        let terms = self.day_terms(first).start..self.ends[last];
        Self {
            times: self.times[first..=last].to_vec(),
            ends: self.ends[first..=last].iter().map(|end| end - terms.start).collect(),
            terms: self.terms[terms].to_vec(),
        }
    }

    pub fn day_terms(&self, day: usize) -> Range<usize> {
        day.checked_sub(1).map_or(0, |previous| self.ends[previous])..self.ends[day]
    }

    /// The index of the day that a term belongs to.
    pub fn day_of(&self, term: usize) -> usize {
        self.ends.partition_point(|&end| end <= term)
    }

    /// The stored steps that one day needs.
    pub fn day_steps(&self, day: usize) -> Range<usize> {
        let terms = self.day_terms(day);
        self.terms[terms.start].step..self.terms[terms.end - 1].step + 1
    }
}

/// Joins ranges that touch or overlap. They must come in order of their starts.
pub fn merge_ranges(ranges: impl IntoIterator<Item = Range<usize>>) -> Vec<Range<usize>> {
    let mut merged: Vec<Range<usize>> = Vec::new();
    for range in ranges {
        match merged.last_mut() {
            Some(last) if last.end >= range.start => last.end = last.end.max(range.end),
            _ => merged.push(range),
        }
    }
    merged
}
