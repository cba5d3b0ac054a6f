//! Reads a variable at a few places, for decisions that come before the pass.

use std::ops::Range;

use springtime_runtime::{JobContext, Result};

use super::bands::Sampling;
use super::layout::Sites;
use super::output::Output;
use super::run::run_pass;
use super::window::{OutputSlot, Window, WindowEnd};
use crate::cf::Series;
use crate::derive::Derived;
use crate::grid::{Point, SeriesGrids};
use crate::request::{FeatureOperator, Operator};

/// For each range of steps in turn, the greatest value in the nearest cell of each point. NaN if there is none.
pub fn maxima(
    series: &Series,
    derived: &Derived,
    grids: &SeriesGrids,
    points: &[Point],
    steps: &[Range<usize>],
    context: &JobContext,
) -> Result<Vec<f64>> {
    let (sites, site_of_point) = Sites::new(series, &grids.of_segment, &grids.cells(points));
    let targets = OutputSlot::each(site_of_point);
    let window = |(index, steps): (usize, &Range<usize>)| {
        let exit = WindowEnd { end: steps.end, required: 1, targets: targets.clone(), base: index * points.len() };
        Window::new(steps.start, FeatureOperator::Statistic(Operator::Max), 0, vec![exit])
    };
    let (windows, output) =
        (steps.iter().enumerate().map(window).collect(), Output::new(steps.len() * points.len(), context)?);
    run_pass(series, derived, &Sampling::Cells(sites), windows, std::slice::from_ref(&output), context)?;
    Ok(output.into_values())
}
