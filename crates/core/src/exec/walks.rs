//! The features that go through a window day by day, at each place: models, chill, pairs, and sums over gaps.

use std::borrow::Cow;
use std::ops::Range;

use springtime_runtime::{FetchList, JobContext, Result, Workers};

use super::held_days::{HeldDays, Sampled};
use crate::aggregate::{Day, DayValues, StartWalker, Walker, declare};
use crate::cf::{DAY, Timeline};
use crate::request::{Feature, Plan};
use crate::temporal::{Shortfalls, own_days, required_of, span_of};

/// Places go to the threads in runs of this many.
const RUN: usize = 256;

/// The features that are walked, with their positions in the plan. Those of the same variables are read together.
pub fn walked_groups(plan: &Plan) -> Vec<Vec<(usize, &Feature)>> {
    let mut all = Vec::from_iter(plan.features.iter().enumerate().filter(|(_, feature)| is_walked(feature)));
    let variables = |(_, feature): &(usize, &Feature)| (feature.series, feature.maxima);
    all.sort_by_key(variables);
    all.chunk_by(|a, b| variables(a) == variables(b)).map(<[_]>::to_vec).collect()
}

pub fn is_walked(feature: &Feature) -> bool {
    let declaration = declare(feature.operator);
    declaration.walk.is_some()
        && (declaration.start.is_none() || feature.maxima.is_some() || feature.min_coverage < 1.0)
}

/// A place in a year.
#[derive(Clone, Copy)]
pub struct Visit {
    /// Its index among the sampled places, and in the columns of days.
    pub place: u32,
    pub year: i32,
    pub latitude: f64,
    /// How many rows show its results.
    pub weight: u32,
}

#[derive(Default)]
pub struct Walked {
    /// For each feature, the result of each visit.
    pub values: Vec<Vec<f64>>,
    pub shortfalls: Vec<Shortfalls>,
    /// For each feature, the rows whose cell has data, but too little.
    pub short: Vec<usize>,
    /// For each visit, whether all that it asked of the files was missing.
    pub is_empty: Vec<bool>,
    pub unwritten_chunks: usize,
}

pub struct Walking<'a> {
    pub features: Vec<&'a Feature>,
    pub variables: &'a [Sampled<'a>],
    /// The rows' columns of days.
    pub days: &'a [Cow<'a, [f64]>],
    pub context: &'a JobContext,
}

impl Walking<'_> {
    pub fn run(&self, visits: &[Visit]) -> Result<Walked> {
        let mut walked = Walked {
            values: vec![vec![f64::NAN; visits.len()]; self.features.len()],
            shortfalls: self.features.iter().map(|_| Shortfalls::default()).collect(),
            short: vec![0; self.features.len()],
            is_empty: vec![false; visits.len()],
            unwritten_chunks: 0,
        };
        let mut order = Vec::from_iter(0..visits.len());
        order.sort_by_key(|&index| (visits[index].year, self.variables[0].site_of_place[visits[index].place as usize]));
        let mut to_fetch = FetchList::default();
        for of_year in order.chunk_by(|&a, &b| visits[a].year == visits[b].year) {
            let (most_places, most_days) = self.variables[0].portion(of_year.len(), 2 * 366);
            for band in of_year.chunks(most_places) {
                let mut places = self.start(band.iter().map(|&index| visits[index]), &mut walked.shortfalls);
                if to_fetch.defer(self.feed(&mut places, most_days, &mut walked.unwritten_chunks))?.is_some() {
                    band.iter().zip(places).for_each(|(&index, place)| place.finish(index, &mut walked));
                }
            }
        }
        to_fetch.check().map(|()| walked)
    }

    fn timeline(&self) -> &Timeline {
        self.variables[0].timeline
    }

    fn start(&self, visits: impl Iterator<Item = Visit>, shortfalls: &mut [Shortfalls]) -> Vec<Place> {
        let walks = Vec::from_iter(self.features.iter().map(|feature| declare(feature.operator).walk));
        let place = |visit: Visit| {
            let start = |((feature, walk), shortfalls): ((&&Feature, &Option<StartWalker>), &mut Shortfalls)| {
                let own = own_days(feature, self.days, visit.place as usize);
                let span = span_of(feature, self.timeline().calendar, visit.year, own);
                shortfalls.count(span.as_ref(), visit.weight as usize);
                Some(Walk::new(walk.as_ref()?(visit.latitude), span?.days, self.timeline(), feature.min_coverage))
            };
            let walks = self.features.iter().zip(&walks).zip(shortfalls.iter_mut()).map(start).collect();
            Place { visit, walks, has_value: false, met_gap: false }
        };
        visits.map(place).collect()
    }

    /// All places are of one year.
    fn feed(&self, places: &mut [Place], most_days: usize, unwritten_chunks: &mut usize) -> Result<()> {
        let workers = Workers::all_if(places.len() > RUN, self.context)?;
        let indices = Vec::from_iter(places.iter().map(|place| place.visit.place));
        let mut next = i64::MIN;
        while let Some(needed) = days_needed(places, next) {
            let days = needed.start..needed.end.min(needed.start + most_days as i64);
            let held = HeldDays::read(self.variables, &indices, days.clone(), self.context)?;
            *unwritten_chunks += held.unwritten_chunks;
            let dates = self.dates(days.clone(), places[0].visit.year);
            workers.map((0..).step_by(RUN).zip(places.chunks_mut(RUN)).collect(), |(first, run): (usize, _)| {
                let mut scratch = Vec::new();
                for date in &dates {
                    for (index, place) in (first..).zip(run.iter_mut()).filter(|(_, place)| place.wants(date.day)) {
                        place.take(date, held.day((date.day - days.start) as usize, index, &mut scratch));
                    }
                }
                Ok(())
            })?;
            next = days.end;
        }
        Ok(())
    }

    fn dates(&self, days: Range<i64>, year: i32) -> Vec<Dated> {
        let (timeline, calendar) = (self.timeline(), self.timeline().calendar);
        let dated = |day: i64| Dated {
            day,
            number: (day - calendar.year_start(year)) as i32 + 1,
            of_year: (day - calendar.year_start(calendar.year_of(day * DAY))) as u32 + 1,
            is_in_files: !timeline.steps_on(day..day + 1).is_empty(),
        };
        days.filter(|&day| timeline.day_count(&(day..day + 1)) == 1).map(dated).collect()
    }
}

/// From the first to the last day, from `next` on, that some walk still waits for.
fn days_needed(places: &[Place], next: i64) -> Option<Range<i64>> {
    let open = places.iter().flat_map(|place| place.walks.iter().flatten()).filter(|walk| walk.outcome.is_none());
    let left = open.map(|walk| walk.days.start.max(next)..walk.days.end).filter(|days| !days.is_empty());
    left.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))
}

struct Dated {
    day: i64,
    number: i32,
    of_year: u32,
    is_in_files: bool,
}

struct Place {
    visit: Visit,
    /// For each feature, unless the row has no window.
    walks: Vec<Option<Walk>>,
    has_value: bool,
    /// Whether it lacks a day that the files have.
    met_gap: bool,
}

impl Place {
    /// One without any value so far looks on, to tell a late start from the sea.
    fn wants(&self, day: i64) -> bool {
        self.walks.iter().flatten().any(|walk| walk.days.contains(&day) && (walk.outcome.is_none() || !self.has_value))
    }

    fn take(&mut self, date: &Dated, values: Option<DayValues>) {
        self.has_value |= values.is_some();
        self.met_gap |= values.is_none() && date.is_in_files;
        let day = values.map(|values| Day { number: date.number, of_year: date.of_year, values });
        for walk in
            self.walks.iter_mut().flatten().filter(|walk| walk.outcome.is_none() && walk.days.contains(&date.day))
        {
            walk.take(day.as_ref());
        }
    }

    fn finish(self, index: usize, walked: &mut Walked) {
        let is_empty = self.met_gap && !self.has_value;
        walked.is_empty[index] = is_empty;
        for (feature, walk) in self.walks.into_iter().enumerate() {
            match walk.map(Walk::finish) {
                Some(Outcome::Value(value)) => walked.values[feature][index] = value,
                Some(Outcome::Short) if !self.met_gap => {
                    walked.shortfalls[feature].uncovered += self.visit.weight as usize
                }
                Some(Outcome::Short) if !is_empty => walked.short[feature] += self.visit.weight as usize,
                _ => {}
            }
        }
    }
}

enum Outcome {
    Value(f64),
    /// Too many days are missing.
    Short,
}

struct Walk {
    walker: Box<dyn Walker>,
    days: Range<i64>,
    min_coverage: f64,
    present: i64,
    missing: i64,
    most_missing: i64,
    outcome: Option<Outcome>,
}

impl Walk {
    fn new(walker: Box<dyn Walker>, days: Range<i64>, timeline: &Timeline, min_coverage: f64) -> Self {
        let full = timeline.day_count(&days);
        let most_missing = full - i64::from(required_of(min_coverage, full));
        Self { walker, days, min_coverage, present: 0, missing: 0, most_missing, outcome: None }
    }

    fn take(&mut self, day: Option<&Day>) {
        let Some(day) = day else {
            self.missing += 1;
            self.outcome = (self.missing > self.most_missing).then_some(Outcome::Short);
            return;
        };
        self.present += 1;
        self.outcome = self.walker.take(day).map(|value| self.judged(value));
    }

    /// By the days so far.
    fn judged(&self, value: f64) -> Outcome {
        let is_covered = self.present >= required_of(self.min_coverage, self.present + self.missing).into();
        if is_covered { Outcome::Value(value) } else { Outcome::Short }
    }

    fn finish(mut self) -> Outcome {
        self.outcome.take().unwrap_or_else(|| {
            let value = self.walker.finish();
            self.judged(value)
        })
    }
}
