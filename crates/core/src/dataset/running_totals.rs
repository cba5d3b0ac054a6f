//! Samples a variable's values to distinguish running totals from amounts per step. No attribute records this.

use std::collections::BTreeSet;

use springtime_runtime::{ExecutionTier, JobContext, Result};

use crate::cf::{DAY, Series, Unit, variable_heuristics};
use crate::derive::Derived;
use crate::grid::{Position, SeriesGrids};
use crate::pass::maxima;
use crate::request::{Accumulation, Derivation};

const SAMPLE_DAYS: i64 = 14;
const SAMPLE_CELLS: usize = 16;
/// The steps to sample if `accumulation` is not set. They are enough to recognise a total since the start, and few
/// enough not to slow down every read of precipitation.
pub const SHORT_SAMPLE_STEPS: usize = 72;

/// Whether the variable is an amount of precipitation in daily or finer steps. A partly fetched file is not sampled,
/// because that would need bytes that the result does not.
pub fn may_be_running_total(series: &Series, derived: &Derived) -> bool {
    let is_rate = Unit::parse(&derived.stored_units).is_some_and(|unit| unit.per_seconds.is_some());
    variable_heuristics::is_precipitation(series.segments[0].variable())
        && !is_rate
        && series.timing.as_ref().is_some_and(|timing| timing.timeline.cadence.steps_per_day().is_some())
        && !series.segments.iter().any(|segment| segment.file.is_partial())
}

/// Infers the accumulation from the first days of some cells in the grid's middle row.
/// Returns `None` if the sample is inconclusive, for example because those days are dry.
pub fn detect_accumulation(
    series: &Series,
    grids: &SeriesGrids,
    max_steps: usize,
    context: &JobContext,
) -> Result<Option<Accumulation>> {
    context.require_tier(ExecutionTier::Light)?;
    let mut timestamps = series.timestamps();
    timestamps.truncate(
        timestamps.partition_point(|&timestamp| timestamp < timestamps[0] + SAMPLE_DAYS * DAY).min(max_steps),
    );
    let grid = &grids.distinct[0];
    let [width, height] = grid.size();
    let positions =
        (0..width).step_by(width.div_ceil(SAMPLE_CELLS)).map(|x| Position { x: x as u32, y: height as u32 / 2 });
    let points = Vec::from_iter(positions.map(|position| grid.centre(position)).filter(|centre| centre.is_defined()));
    let steps = Vec::from_iter((0..timestamps.len()).map(|step| step..step + 1));
    let values = maxima(series, &Derived::new(series, &Derivation::default())?, grids, &points, &steps, context)?;

    // Packing and rounding can make a running total decrease slightly, so ignore changes below this level.
    let noise = values.iter().fold(0.0, |largest: f64, value| largest.max(value.abs())) * 1e-3;
    // The running total of an amount that can be negative, such as evaporation, can decrease at any time.
    if values.iter().any(|&value| value < -noise) {
        return Ok(None);
    }
    let (mut rises, mut falls, mut falls_at_midnight) = (0, 0, 0);
    let mut rising_steps = BTreeSet::new();
    for (index, (before, after)) in values.iter().zip(&values[points.len()..]).enumerate() {
        let step = index / points.len();
        // A timestamp at 00:00 belongs to the day that it ends.
        let is_same_day = (timestamps[step] - 1).div_euclid(DAY) == (timestamps[step + 1] - 1).div_euclid(DAY);
        rising_steps.extend((after - before > noise).then_some(step));
        rises += usize::from(is_same_day && after - before > noise);
        *(if is_same_day { &mut falls } else { &mut falls_at_midnight }) += usize::from(before - after > noise);
    }
    let spans_two_days = timestamps[timestamps.len() - 1] - timestamps[0] >= 2 * DAY;
    Ok(match (rises, falls, falls_at_midnight) {
        (_, 0, 0) if spans_two_days && rising_steps.len() >= 5 => Some(Accumulation::SinceStart),
        (10.., 0, 2..) => Some(Accumulation::SinceMidnight),
        (_, 5.., _) if 4 * falls > rises => Some(Accumulation::Step),
        _ => None,
    })
}
