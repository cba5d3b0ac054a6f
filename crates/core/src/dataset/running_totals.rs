//! Samples a variable's values to distinguish running totals from amounts per step. No attribute records this.

use springtime_runtime::{ExecutionTier, JobContext, Result};

use crate::cf::{DAY, Series};
use crate::derive::Derived;
use crate::grid::{Position, SeriesGrids};
use crate::pass::maxima;
use crate::request::{Accumulation, Derivation};

const SAMPLE_DAYS: i64 = 14;
const SAMPLE_CELLS: usize = 16;

/// Infers the accumulation from the first days of some cells in the grid's middle row.
/// Returns `None` if the sample is inconclusive, for example because those days are dry.
pub fn detect_accumulation(series: &Series, grids: &SeriesGrids, context: &JobContext) -> Result<Option<Accumulation>> {
    context.require_tier(ExecutionTier::Light)?;
    let mut timestamps = series.timestamps();
    timestamps.truncate(timestamps.partition_point(|&timestamp| timestamp < timestamps[0] + SAMPLE_DAYS * DAY));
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
    let (mut rises, mut falls, mut restarts) = (0, 0, 0);
    for (index, (before, after)) in values.iter().zip(&values[points.len()..]).enumerate() {
        let step = index / points.len();
        let is_same_day = (timestamps[step] - 1).div_euclid(DAY) == (timestamps[step + 1] - 1).div_euclid(DAY);
        rises += usize::from(is_same_day && after - before > noise);
        *(if is_same_day { &mut falls } else { &mut restarts }) += usize::from(before - after > noise);
    }
    Ok(match (rises, falls, restarts) {
        (10.., 0, 2..) => Some(Accumulation::SinceMidnight),
        (_, 5.., _) if 4 * falls > rises => Some(Accumulation::Step),
        _ => None,
    })
}
