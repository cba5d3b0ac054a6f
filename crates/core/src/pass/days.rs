//! Combines a window's steps into days for the aggregations of daily values, and records the day of each site's event.

use std::ops::Range;

use springtime_phenology::{reaches, without_rounding_error};

use super::buffers::{Buffers, buffer_prefix};
use super::plan::Pass;
use super::samples::StepValues;
use super::window::{SlotFinder, Window};
use crate::aggregate::{Resolution, State, Update};
use crate::derive::{WorkingUnits, intended_decimal};

/// Sites are checked in batches of this size. A batch is skipped unless one of its sites has a value and no event yet.
const BATCH_SITES: usize = 32;
const NO_EVENT: i16 = i16::MIN;

pub struct DayTracker {
    /// The sites of the block that take a result from the window. The state has only these.
    pub sites: Vec<u32>,
    has_all_sites: bool,
    /// Each site's event day, numbered as [`Update::day`], or `NO_EVENT`.
    event_days: Vec<i16>,
    /// The total at which the event happens, if the aggregation has one.
    event_total: Option<f64>,
    /// The day before 1 January of the window's year, in the calendar's count of days.
    day_zero: i64,
    /// For sub-daily steps: the current day, and the number of its steps so far.
    current_day: (i64, usize),
    /// Each site's sum over that day so far, which becomes its mean when the day is complete.
    sums: Vec<f64>,
    /// The steps of that day, one after the other, if the aggregation takes hours.
    hours: Option<Vec<f64>>,
}

/// Converts the working values of one input to values in the variable's units.
#[derive(Clone, Copy)]
struct ToPhysical {
    divisor: f64,
    /// A float32 must count as the decimal that it was written for, or 5.1 would be below a threshold of 5.1.
    is_from_float32: bool,
    /// Whether dividing by `divisor` can leave a rounding error. Dividing an integer gives the nearest float64.
    is_inexact: bool,
}

impl ToPhysical {
    fn of(pass: &Pass, input: usize) -> Self {
        let derived = pass.inputs[input].derived;
        let WorkingUnits { divisor, is_integer, .. } = derived.working_units;
        Self { divisor, is_from_float32: derived.decoded_units.is_float32, is_inexact: divisor != 1.0 && !is_integer }
    }

    #[inline(always)]
    fn convert<'a>(self, step_values: StepValues, sites: &Range<usize>, buffer: &'a mut Vec<f64>) -> &'a mut [f64] {
        let values = buffer_prefix(buffer, sites.len());
        step_values.unpack(sites.clone(), values);
        if self.divisor != 1.0 {
            values.iter_mut().for_each(|value| *value /= self.divisor);
        }
        if self.is_from_float32 {
            values.iter_mut().for_each(|value| *value = intended_decimal(*value));
        }
        if self.is_inexact {
            values.iter_mut().for_each(|value| *value = without_rounding_error(*value));
        }
        values
    }
}

impl DayTracker {
    pub fn new(pass: &Pass, window: &Window, finder: &mut SlotFinder) -> Self {
        let aggregation = &pass.outputs[window.output].aggregation;
        let block = finder.sites.clone();
        let mut has_slot = vec![false; block.len()];
        for end in &window.ends {
            finder.slots(end).iter().for_each(|slot| has_slot[(slot.site - block.start) as usize] = true);
        }
        let sites = Vec::from_iter((0..block.len() as u32).filter(|&site| has_slot[site as usize]));
        Self {
            has_all_sites: sites.len() == block.len(),
            event_days: vec![NO_EVENT; sites.len()],
            sites,
            event_total: aggregation.event.map(|event| event.total),
            day_zero: pass.timeline.map_or(0, |timeline| timeline.calendar.year_start(window.year) - 1),
            current_day: (i64::MIN, 0),
            sums: Vec::new(),
            hours: (aggregation.resolution == Resolution::Hours).then(Vec::new),
        }
    }

    /// Converts a site's index in the block to its index in the state's arrays.
    pub fn state_index(&self, site: usize) -> usize {
        if self.has_all_sites { site } else { self.sites.partition_point(|&other| (other as usize) < site) }
    }

    /// The day of a site's event, in the calendar's count of days.
    pub fn event_day(&self, state_index: usize) -> Option<i64> {
        (self.event_days[state_index] != NO_EVENT).then(|| self.day_zero + i64::from(self.event_days[state_index]))
    }

    /// Whether every site has had its event, so that later steps change nothing.
    pub fn is_finished(&self) -> bool {
        !self.event_days.contains(&NO_EVENT)
    }

    /// `inputs` has the values of the first and of the last input. Both are the same unless the pass has a pair.
    pub fn add_step(
        &mut self,
        pass: &Pass,
        step: usize,
        inputs: [StepValues; 2],
        state: &mut dyn State,
        counts: &mut [u32],
        buffers: &mut Buffers,
    ) {
        let Some(timeline) = pass.timeline else { unreachable!("a variable without time has no days") };
        let Buffers { values: [first, second], means, selected, .. } = buffers;
        let is_pair = pass.inputs.len() == 2;
        let [first_selected, second_selected] = selected;
        let mut inputs = [
            self.select(inputs[0], first_selected),
            if is_pair { self.select(inputs[1], second_selected) } else { inputs[1] },
        ];
        let mut to_physical = [ToPhysical::of(pass, 0), ToPhysical::of(pass, pass.inputs.len() - 1)];
        let day = timeline.day_of(step);
        let instructions = pass.context.instructions();
        if let Some(steps_per_day @ 2..) = timeline.cadence.steps_per_day() {
            let is_complete = instructions.run(
                #[inline(always)]
                || self.add_to_day(day, to_physical[0].convert(inputs[0], &(0..counts.len()), first), steps_per_day),
            );
            if !is_complete {
                return;
            }
            inputs[0] = StepValues::Working(&self.sums);
            to_physical[0] = ToPhysical { divisor: 1.0, is_from_float32: false, is_inexact: false };
        }

        let hours = self.hours.as_deref();
        // Only aggregations of hours use the day of the year, which is slow to work out.
        let day_of_year = hours.map_or(0, |_| timeline.calendar.day_of_year(day));
        let previous_day = (day - self.day_zero - 1 - timeline.omitted_day_count(&(day - 1..day))) as i32;
        let day = (day - self.day_zero) as i16;
        instructions.run(
            #[inline(always)]
            || {
                let mut next = 0;
                while let Some(sites) = next_active_run(inputs[0], &self.event_days, next) {
                    next = sites.end;
                    let values = to_physical[0].convert(inputs[0], &sites, first);
                    let (values, extremes): (&[f64], _) = if is_pair {
                        let highs = to_physical[1].convert(inputs[1], &sites, second);
                        let means = buffer_prefix(means, sites.len());
                        average_pair(values, highs, means);
                        (means, Some([&*values, &*highs]))
                    } else {
                        (values, None)
                    };
                    let hours = hours.unwrap_or_default();
                    state.update(&Update {
                        sites: sites.clone(),
                        values,
                        extremes,
                        hours,
                        day: day.into(),
                        previous_day,
                        day_of_year,
                    });

                    // A site's count stops at its event, so that coverage is judged by the days until then.
                    let event_days = &mut self.event_days[sites.clone()];
                    for ((count, value), event_day) in counts[sites.clone()].iter_mut().zip(values).zip(&*event_days) {
                        *count += u32::from(!value.is_nan() & (*event_day == NO_EVENT));
                    }
                    let Some(event_total) = self.event_total else { continue };
                    for ((event_day, value), &total) in event_days.iter_mut().zip(values).zip(&state.totals()[sites]) {
                        let happens = (*event_day == NO_EVENT) & !value.is_nan() & reaches(total, event_total);
                        *event_day = if happens { day } else { *event_day };
                    }
                }
            },
        );
    }

    /// The values of the window's sites, out of those of the block.
    fn select<'a>(&self, step_values: StepValues<'a>, buffer: &'a mut Vec<f64>) -> StepValues<'a> {
        if self.has_all_sites {
            return step_values;
        }
        buffer.clear();
        buffer.extend(self.sites.iter().map(|&site| step_values.get(site as usize)));
        StepValues::Working(buffer)
    }

    /// Adds a step to its day. If that completes the day, turns `sums` into the day's means and returns true.
    /// The mean is NaN if any value of the day is missing.
    #[inline(always)]
    fn add_to_day(&mut self, day: i64, values: &[f64], steps_per_day: usize) -> bool {
        if self.current_day.0 != day {
            self.current_day = (day, 0);
            self.sums.clear();
            self.sums.resize(values.len(), 0.0);
            self.hours.iter_mut().for_each(Vec::clear);
        }
        self.current_day.1 += 1;
        self.sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
        self.hours.iter_mut().for_each(|hours| hours.extend_from_slice(values));
        let is_complete = self.current_day.1 == steps_per_day;
        if is_complete {
            self.sums.iter_mut().for_each(|sum| *sum = without_rounding_error(*sum / steps_per_day as f64));
        }
        is_complete
    }
}

/// The next run of batches, from the site `from` on, in which some site has a value and no event yet.
#[inline(always)]
fn next_active_run(step_values: StepValues, event_days: &[i16], from: usize) -> Option<Range<usize>> {
    let mut run = from..from;
    for batch in event_days[from..].chunks(BATCH_SITES) {
        let sites = run.end..run.end + batch.len();
        if step_values.any_active_site_has_value(sites.clone(), batch.iter().map(|&day| day == NO_EVENT)) {
            run.end = sites.end;
        } else if run.is_empty() {
            run = sites.end..sites.end;
        } else {
            break;
        }
    }
    (!run.is_empty()).then_some(run)
}

/// Writes the means, and swaps the extremes where they cross, as they do on some days of gridded products.
/// If either extreme is missing, all three are.
#[inline(always)]
fn average_pair(lows: &mut [f64], highs: &mut [f64], means: &mut [f64]) {
    for ((low, high), mean) in lows.iter_mut().zip(highs).zip(means) {
        *mean = without_rounding_error((*low + *high) / 2.0);
        let ordered = if *low > *high { (*high, *low) } else { (*low, *high) };
        (*low, *high) = if mean.is_nan() { (f64::NAN, f64::NAN) } else { ordered };
    }
}
