//! Reads a variable at a few places, for decisions that come before the main pass.

use std::ops::Range;

use springtime_runtime::{JobContext, Result};

use super::output::Output;
use super::plan::{Footprints, Pass, PassInput};
use super::sites::Sites;
use super::window::{OutputSlot, Window};
use crate::aggregate::Aggregation;
use crate::cf::Series;
use crate::derive::Derived;
use crate::grid::{Point, SeriesGrids};
use crate::request::Operator;

/// Returns the maximum in each point's nearest cell over each range of steps, in row-major order over ranges and
/// points. The maximum is NaN if the cell has no value in the range.
pub fn maxima(
    series: &Series,
    derived: &Derived,
    grids: &SeriesGrids,
    points: &[Point],
    steps: &[Range<usize>],
    context: &JobContext,
) -> Result<Vec<f64>> {
    let footprints = &Footprints::Cells(grids.cells(points));
    let inputs = &[PassInput { series, derived, grid_of_segment: &grids.grid_of_segment, footprints }];
    let (sites, site_of_point) = Sites::new(inputs);
    let slots = OutputSlot::each(site_of_point.into_iter().zip(0..));
    // There is one output, the year does not matter, and one value is enough.
    let window =
        |(index, steps): (usize, &Range<usize>)| Window::new(0, 0, steps.clone(), 1, &slots, index * points.len());
    let output = Output::new(Aggregation::of_statistic(Operator::Max), steps.len() * points.len(), context)?;
    let pass = Pass {
        inputs,
        timeline: derived.timeline.as_ref(),
        latitudes: &[],
        windows: steps.iter().enumerate().map(window).collect(),
        outputs: std::slice::from_ref(&output),
        lists_empty_sites: false,
        context,
    };
    pass.run(&sites)?;
    Ok(output.into_values())
}
