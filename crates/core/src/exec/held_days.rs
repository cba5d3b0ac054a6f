//! Reads a variable, or a pair of them, at some sites for some days, and holds the values.

use std::ops::Range;

use springtime_array::Chunking;
use springtime_phenology::Extremes;
use springtime_runtime::{FetchList, JobContext, Result};

use crate::aggregate::DayValues;
use crate::cf::Timeline;
use crate::dataset::Input;
use crate::pass::{Output, OutputSlot, Sampling, Window, WindowEnd, run_pass};
use crate::request::{FeatureOperator, Operator};

/// Of one variable at once.
const HELD_VALUES: usize = 8 << 20;

/// A variable at the sites of some places.
pub struct Sampled<'a> {
    pub input: &'a Input,
    pub timeline: &'a Timeline,
    pub sampling: Sampling<'a>,
    pub site_of_place: Vec<u32>,
}

impl Sampled<'_> {
    pub fn steps_per_day(&self) -> usize {
        self.timeline.cadence.steps_per_day().unwrap_or(1)
    }

    /// How many places to hold, and for how many days, so that a chunk is seldom read twice.
    pub fn portion(&self, places: usize, days: usize) -> (usize, usize) {
        let own = self.input.series.segments[0].own();
        let steps_in_chunk = own.time_dimension.map_or(1, |time| Chunking::of(own.variable()).shape[time]);
        let room = HELD_VALUES / self.steps_per_day();
        let days = (room / places.max(1)).max(steps_in_chunk / self.steps_per_day()).clamp(1, days.max(1));
        ((room / days).max(1), days)
    }
}

struct Held {
    /// All places of the first step, then all of the next.
    values: Vec<f64>,
    /// For each day, its steps. There are none unless the files have all.
    steps: Vec<Range<usize>>,
}

pub struct HeldDays {
    places: usize,
    variables: Vec<Held>,
    pub unwritten_chunks: usize,
}

impl HeldDays {
    /// `variables` are one, or minima and maxima.
    pub fn read(variables: &[Sampled], places: &[u32], days: Range<i64>, context: &JobContext) -> Result<Self> {
        let (mut held, mut to_fetch) =
            (Self { places: places.len(), variables: Vec::new(), unwritten_chunks: 0 }, FetchList::default());
        for own @ Sampled { input, timeline, sampling, site_of_place } in variables {
            let all = timeline.steps_on(days.clone());
            let targets = OutputSlot::each(places.iter().map(|&place| site_of_place[place as usize]).collect());
            let window = |step: usize| {
                let exit = WindowEnd {
                    end: step + 1,
                    required: 1,
                    targets: targets.clone(),
                    base: (step - all.start) * places.len(),
                };
                Window::new(step, FeatureOperator::Statistic(Operator::Mean), 0, vec![exit])
            };
            let (windows, output) =
                (all.clone().map(window).collect(), Output::new(all.len() * places.len(), context)?);
            let outcome =
                run_pass(&input.series, &input.derived, sampling, windows, std::slice::from_ref(&output), context);
            held.unwritten_chunks += to_fetch.defer(outcome)?.map_or(0, |findings| findings.unwritten_chunks);
            let steps_of = |day: i64| match timeline.steps_on(day..day + 1) {
                steps if steps.len() == own.steps_per_day() => steps.start - all.start..steps.end - all.start,
                _ => 0..0,
            };
            held.variables.push(Held { values: output.into_values(), steps: days.clone().map(steps_of).collect() });
        }
        to_fetch.check().map(|()| held)
    }

    /// `None` unless the place has all values of that day. Both count from the first that is held.
    pub fn day<'a>(&self, day: usize, place: usize, scratch: &'a mut Vec<f64>) -> Option<DayValues<'a>> {
        scratch.clear();
        for Held { values, steps } in &self.variables {
            if steps[day].is_empty() {
                return None;
            }
            scratch.extend(steps[day].clone().map(|step| values[step * self.places + place]));
        }
        match (self.variables.len(), &scratch[..]) {
            (_, all) if all.iter().any(|value| value.is_nan()) => None,
            // Gridded products have days on which the two cross.
            (2, &[one, other]) => Some(DayValues::Extremes(Extremes { low: one.min(other), high: one.max(other) })),
            (_, steps) => Some(DayValues::Steps(steps)),
        }
    }
}
