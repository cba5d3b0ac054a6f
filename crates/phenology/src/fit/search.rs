//! Differential evolution in the unit cube. Each generation is drawn by one thread and judged by all.

use fastrand::Rng;
use springtime_runtime::{Result, Workers};

/// The search ends when the better half's losses agree to this share.
const TOLERANCE: f64 = 1e-4;

#[derive(Clone)]
struct Member {
    point: Vec<f64>,
    loss: f64,
}

pub fn most_generations(dimensions: usize) -> usize {
    40 * dimensions
}

/// The point with the least loss that was found. `generation_done` is for progress.
pub fn minimise(
    dimensions: usize,
    loss: impl Fn(&[f64]) -> Result<f64> + Sync,
    workers: &Workers,
    mut generation_done: impl FnMut(),
) -> Result<Vec<f64>> {
    if dimensions == 0 {
        return Ok(Vec::new());
    }
    let rng = &mut Rng::with_seed(0);
    let judge = |points: Vec<Vec<f64>>| workers.map(points, |point| Ok(Member { loss: loss(&point)?, point }));
    let size = 8 + 12 * dimensions;
    // Each warm spell makes a valley of its own, so the first look is a wide one.
    let mut members = judge(spread_out(6 * size, dimensions, rng))?;
    for _ in 0..most_generations(dimensions) {
        members.sort_by(|a, b| a.loss.total_cmp(&b.loss));
        members.truncate(size);
        if members[size / 2].loss - members[0].loss <= TOLERANCE * members[0].loss {
            break;
        }
        let trials = judge(members.iter().map(|own| trial(own, &members, rng)).collect())?;
        for (member, trial) in members.iter_mut().zip(trials).filter(|(member, trial)| trial.loss <= member.loss) {
            *member = trial;
        }
        generation_done();
    }
    Ok(members.into_iter().min_by(|a, b| a.loss.total_cmp(&b.loss)).map(|best| best.point).unwrap_or_default())
}

/// A Latin hypercube.
fn spread_out(count: usize, dimensions: usize, rng: &mut Rng) -> Vec<Vec<f64>> {
    let mut points = vec![Vec::new(); count];
    for _ in 0..dimensions {
        rng.shuffle(&mut points);
        points.iter_mut().enumerate().for_each(|(index, point)| point.push((index as f64 + rng.f64()) / count as f64));
    }
    points
}

/// Moves towards one of the best, and by the difference of two others. `members` are the best first.
fn trial(own: &Member, members: &[Member], rng: &mut Rng) -> Vec<f64> {
    let [good, one, other] =
        [members.len() / 4, members.len(), members.len()].map(|among| &members[rng.usize(..among)].point);
    let (scale, surely) = (0.4 + 0.6 * rng.f64(), rng.usize(..own.point.len()));
    let coordinate = |(axis, &value): (usize, &f64)| {
        let moved = value + scale * (good[axis] - value + one[axis] - other[axis]);
        match moved {
            _ if axis != surely && rng.f64() > 0.9 => value,
            0.0..=1.0 => moved,
            _ => (value + moved.clamp(0.0, 1.0)) / 2.0,
        }
    };
    own.point.iter().enumerate().map(coordinate).collect()
}
