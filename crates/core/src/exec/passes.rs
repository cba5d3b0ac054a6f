//! Splits a plan into passes. Columns share a pass if they read the same variables at the same sites.

use crate::aggregate::Aggregation;
use crate::cf::Timeline;
use crate::dataset::{Input, Source};
use crate::pass::{Footprints, PassInput};
use crate::request::Plan;
use crate::temporal::Resampling;

pub struct PassPlan {
    /// The index of one variable, or of a pair.
    pub inputs: Vec<usize>,
    /// Whether places in one cell are different sites if their latitudes differ.
    pub needs_latitude: bool,
    /// Whether the pass computes the variable's column: its periods, or its single value if it has no time axis.
    pub has_variable_column: bool,
    /// The indexes in the plan of the features that the pass computes.
    pub features: Vec<usize>,
    /// For a pair, the days that both variables have.
    shared_timeline: Option<Timeline>,
}

impl PassPlan {
    /// `resamplings` has an entry for each variable. The features must have been checked.
    pub fn all(source: &Source, plan: &Plan, resamplings: &[Option<Resampling>]) -> Vec<Self> {
        let mut passes = Vec::new();
        for (index, (input, resampling)) in source.inputs.iter().zip(resamplings).enumerate() {
            if resampling.is_some() || !input.has_time() {
                passes.push(Self { has_variable_column: true, ..Self::new(source, vec![index], false) });
            }
        }
        for (index, feature) in plan.features.iter().enumerate() {
            let needs_latitude = Aggregation::of(&feature.operator).needs_latitude;
            let inputs = feature.inputs();
            let existing =
                passes.iter().position(|pass| pass.inputs == inputs && pass.needs_latitude == needs_latitude);
            let pass = existing.unwrap_or_else(|| {
                passes.push(Self::new(source, inputs, needs_latitude));
                passes.len() - 1
            });
            passes[pass].features.push(index);
        }
        passes
    }

    pub fn new(source: &Source, inputs: Vec<usize>, needs_latitude: bool) -> Self {
        let timelines = Vec::from_iter(inputs.iter().filter_map(|&input| source.inputs[input].timeline()));
        let shared_timeline =
            if let [minima, maxima] = timelines[..] { Some(minima.restricted_to_days_of(maxima)) } else { None };
        Self { inputs, needs_latitude, has_variable_column: false, features: Vec::new(), shared_timeline }
    }

    /// The steps that the pass's windows count. `None` for a variable without time.
    pub fn timeline<'a>(&'a self, source: &'a Source) -> Option<&'a Timeline> {
        self.shared_timeline.as_ref().or(source.inputs[self.inputs[0]].timeline())
    }

    /// `footprints` has an entry for each of the pass's variables.
    pub fn inputs<'a>(
        &self,
        source: &'a Source,
        footprints: impl IntoIterator<Item = &'a Footprints>,
    ) -> Vec<PassInput<'a>> {
        let input = |(&index, footprints): (&usize, &'a Footprints)| {
            let Input { series, derived, grids, .. } = &source.inputs[index];
            PassInput { series, derived, grid_of_segment: &grids.grid_of_segment, footprints }
        };
        self.inputs.iter().zip(footprints).map(input).collect()
    }

    /// The names of the pass's variables, for messages.
    pub fn names(&self, source: &Source) -> String {
        Vec::from_iter(self.inputs.iter().map(|&input| source.inputs[input].name())).join(" or ")
    }
}
