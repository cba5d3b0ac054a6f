//! Feeds the steps of one window to its aggregation, and counts the values that each site has had.

use springtime_runtime::Instructions;

use super::buffers::Buffers;
use super::days::DayTracker;
use super::partial::{MAX_STEPS, Partial};
use super::plan::Pass;
use super::samples::Samples;
use super::window::{SlotFinder, Window};
use crate::aggregate::{Resolution, Setup, State, Update};
use crate::derive::Packed;

pub struct Accumulator {
    pub state: Box<dyn State>,
    /// For each site, the number of values so far, or of complete days for an aggregation of days.
    pub counts: Vec<u32>,
    /// Set if steps are combined as packed integers, and reach `state` only at a flush.
    partial: Option<Partial>,
    /// Set for an aggregation of days.
    pub days: Option<DayTracker>,
    instructions: Instructions,
}

impl Accumulator {
    /// `place_indexes` has, for each site of the block, the index of its place in `pass.latitudes`.
    pub fn new(
        pass: &Pass,
        window: &Window,
        finder: &mut SlotFinder,
        place_indexes: &[u32],
        packed: Option<Packed>,
    ) -> Self {
        let aggregation = &pass.outputs[window.output].aggregation;
        let steps = finder.ends(window).last().map_or(0, |end| end.step - window.start);
        let days = (aggregation.resolution != Resolution::Steps).then(|| DayTracker::new(pass, window, finder));
        let sites = days.as_ref().map_or(place_indexes.len(), |days| days.sites.len());
        let latitude = |&site: &u32| pass.latitudes[place_indexes[site as usize] as usize];
        let latitudes = match &days {
            Some(days) if aggregation.needs_latitude => days.sites.iter().map(latitude).collect(),
            _ => Vec::new(),
        };
        let site_numbers = days.iter().flat_map(|days| &days.sites).map(|site| finder.sites.start + site).collect();
        let instructions = pass.context.instructions();
        let merge = aggregation.merge.filter(|_| steps <= MAX_STEPS);
        Self {
            state: (aggregation.start)(Setup {
                sites,
                steps,
                units: pass.units(0),
                latitudes,
                site_numbers,
                instructions,
            }),
            counts: vec![0; sites],
            partial: merge.zip(packed).map(|(merge, packed)| Partial::new(merge, packed, sites)),
            days,
            instructions,
        }
    }

    /// Reuses a flushed accumulator for a later window of the same output, if that is possible.
    pub fn reused(mut self, window: &Window) -> Option<Self> {
        let steps = window.ends.last()?.step - window.start;
        (self.days.is_none() && steps <= MAX_STEPS && self.state.reset()).then(|| {
            self.counts.fill(0);
            self
        })
    }

    /// `inputs` has the same steps of the first and the last input, starting at `first_step`. These are the daily
    /// minima and maxima of a pair, or else the only input twice.
    pub fn update(&mut self, pass: &Pass, first_step: usize, inputs: &[Samples], buffers: &mut Buffers) {
        if let Some(days) = &mut self.days {
            for step in 0..inputs[0].steps() {
                let step_values = [inputs[0].at_step(step), inputs[inputs.len() - 1].at_step(step)];
                days.add_step(pass, first_step + step, step_values, &mut *self.state, &mut self.counts, buffers);
            }
        } else if let (Some(partial), Samples::Packed(steps, _)) = (&mut self.partial, inputs[0]) {
            partial.update(steps, self.instructions);
        } else {
            let sites = 0..self.counts.len();
            for step in 0..inputs[0].steps() {
                let values = self.instructions.run(
                    #[inline(always)]
                    || {
                        let values = inputs[0].at_step(step).working_values(&mut buffers.values[0]);
                        self.counts
                            .iter_mut()
                            .zip(values)
                            .for_each(|(count, value)| *count += u32::from(!value.is_nan()));
                        values
                    },
                );
                self.state.update(&Update { sites: sites.clone(), values, ..Update::default() });
            }
        }
    }

    /// Must be called before the state's results or the counts are read.
    pub fn flush(&mut self, buffers: &mut Buffers) {
        if let Some(partial) = &mut self.partial {
            let values = &mut buffers.values[0];
            values.resize(self.counts.len(), 0.0);
            partial.flush(values, &mut self.counts);
            self.state.update(&Update { sites: 0..values.len(), values, ..Update::default() });
        }
    }
}
