//! The description of one pass, which all its threads share.

use std::ops::Range;

use springtime_runtime::{Instructions, JobContext};

use super::output::Output;
use super::window::Window;
use crate::cf::{Series, Timeline};
use crate::derive::{Derived, Packed, WorkingUnits};
use crate::grid::Cell;

/// One variable of a pass, and the cells that each place takes from it.
#[derive(Clone, Copy)]
pub struct PassInput<'a> {
    pub series: &'a Series,
    pub derived: &'a Derived,
    /// For each file of the series, the index of its grid in `footprints`.
    pub grid_of_segment: &'a [usize],
    pub footprints: &'a Footprints,
}

/// For each distinct grid of a variable, the cell or the weighted cells of each place. A `Footprint` has
/// positions in a grid, whereas these are cells in the files.
#[derive(Clone)]
pub enum Footprints {
    Cells(Vec<Vec<Cell>>),
    Weights(Vec<Vec<InterpolationWeights>>),
}

impl Footprints {
    pub fn cells_per_place(&self) -> usize {
        if matches!(self, Self::Cells(_)) { 1 } else { 4 }
    }

    /// The footprints of the places with these indexes, in this order.
    pub fn select(&self, places: &[u32]) -> Self {
        fn select<T: Copy>(by_grid: &[Vec<T>], places: &[u32]) -> Vec<Vec<T>> {
            by_grid.iter().map(|footprints| places.iter().map(|&place| footprints[place as usize]).collect()).collect()
        }
        match self {
            Self::Cells(cells) => Self::Cells(select(cells, places)),
            Self::Weights(weights) => Self::Weights(select(weights, places)),
        }
    }
}

/// Up to four cells, each with a weight and a correction for height.
#[derive(Clone, Copy, Default)]
pub struct InterpolationWeights {
    pub cells: [Cell; 4],
    pub weights: [f64; 4],
    /// The kelvins that are added to each cell's values. NaN leaves the cell out.
    pub lapse_offsets: [f64; 4],
}

impl InterpolationWeights {
    /// The weighted mean Σwᵢvᵢ / Σwᵢ over the cells that have a value. `units_per_kelvin` is the size of one kelvin
    /// in working units.
    pub fn value(&self, values: [f64; 4], units_per_kelvin: f64) -> f64 {
        // Weighting the differences from the first value keeps four equal values exact, which matters at a threshold.
        let mut first = f64::NAN;
        let mut sum = 0.0;
        let mut total_weight = 0.0;
        for ((value, weight), offset) in values.into_iter().zip(self.weights).zip(self.lapse_offsets) {
            let value = value + offset * units_per_kelvin;
            if weight > 0.0 && !value.is_nan() {
                first = if first.is_nan() { value } else { first };
                sum += weight * (value - first);
                total_weight += weight;
            }
        }
        first + sum / total_weight
    }
}

pub struct Pass<'a> {
    /// One variable, or a pair of daily minima and maxima.
    pub inputs: &'a [PassInput<'a>],
    /// The steps that windows count. For a pair, the days that both variables have. `None` for a variable without time.
    pub timeline: Option<&'a Timeline>,
    /// The latitude of each place, if an aggregation needs them.
    pub latitudes: &'a [f64],
    pub windows: Vec<Window>,
    pub outputs: &'a [Output],
    /// Whether to list the sites that have no value in a year.
    pub lists_empty_sites: bool,
    pub context: &'a JobContext,
}

impl Pass<'_> {
    /// Converts steps of the pass to the derived steps of one input.
    pub(super) fn derived_steps(&self, input: usize, steps: Range<usize>) -> Range<usize> {
        match (self.timeline, &self.inputs[input].derived.timeline) {
            (Some(shared), Some(timeline)) if self.inputs.len() > 1 => {
                timeline.steps_on(shared.day_of(steps.start)..shared.day_of(steps.end - 1) + 1)
            }
            _ => steps,
        }
    }

    /// The steps in one input's files that some ascending ranges of the pass's steps need.
    pub(super) fn stored_steps(&self, input: usize, ranges: &[Range<usize>]) -> Vec<Range<usize>> {
        let derived = ranges.iter().map(|steps| self.derived_steps(input, steps.clone()));
        self.inputs[input].derived.stored_steps(derived.collect())
    }

    /// The units of the values that reach the windows from one input.
    pub(super) fn units(&self, input: usize) -> WorkingUnits {
        let PassInput { derived, footprints, .. } = self.inputs[input];
        match footprints {
            Footprints::Cells(_) => derived.working_units,
            // A weighted mean is in general neither an integer nor a float32.
            Footprints::Weights(_) => {
                WorkingUnits { is_integer: false, is_float32: false, fits_f32: false, ..derived.working_units }
            }
        }
    }

    /// How one input's integers are packed, if they can stay packed until they reach the windows.
    pub(super) fn packed(&self, input: usize) -> Option<Packed> {
        let PassInput { series, derived, footprints, .. } = self.inputs[input];
        let is_unchanged = derived.is_identity() && matches!(footprints, Footprints::Cells(_));
        (is_unchanged && self.context.instructions() != Instructions::Floats)
            .then(|| Packed::of(series, derived.decoded_units))?
    }
}
