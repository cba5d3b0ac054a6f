//! Minimises a loss over the unit hypercube by differential evolution (Storn and Price 1997). A point here
//! is not a place: it has a fraction from 0 to 1 for each searched parameter.
//!
//! One thread draws each generation from a fixed seed, and all threads evaluate it, so the result is reproducible.

use fastrand::Rng;
use springtime_runtime::{Result, Workers};

/// The search ends when the losses of the better half of the population agree within this relative tolerance.
const TOLERANCE: f64 = 1e-4;
/// The chance that a trial takes a coordinate from the mutation instead of from its parent.
const CROSSOVER_PROBABILITY: f64 = 0.9;

#[derive(Clone)]
struct Member {
    point: Vec<f64>,
    loss: f64,
}

pub fn max_generations(dimensions: usize) -> usize {
    40 * dimensions
}

/// Returns the point with the lowest loss found, which is no worse than `start` if that is given. `on_generation` is
/// called after each generation, to report progress.
pub fn minimise(
    dimensions: usize,
    start: Option<Vec<f64>>,
    seed: u64,
    loss: impl Fn(&[f64]) -> Result<f64> + Sync,
    workers: &Workers,
    mut on_generation: impl FnMut(),
) -> Result<Vec<f64>> {
    if dimensions == 0 {
        return Ok(Vec::new());
    }
    let rng = &mut Rng::with_seed(seed);
    let evaluate = |points: Vec<Vec<f64>>| workers.map(points, |point| Ok(Member { loss: loss(&point)?, point }));
    let population_size = 8 + 12 * dimensions;
    // The loss has many local minima in the start day, so begin with a larger population.
    let mut points = latin_hypercube(6 * population_size, dimensions, rng);
    if let Some(start) = start {
        // Draw each point towards the start by a random amount, so that the search stays in that region.
        for point in &mut points {
            let weight = 0.5 * rng.f64();
            point.iter_mut().zip(&start).for_each(|(value, start)| *value = start + weight * (*value - start));
        }
        points.push(start);
    }
    let mut members = evaluate(points)?;
    for _ in 0..max_generations(dimensions) {
        members.sort_by(|a, b| a.loss.total_cmp(&b.loss));
        members.truncate(population_size);
        if members[population_size / 2].loss - members[0].loss <= TOLERANCE * members[0].loss {
            break;
        }
        let trials = evaluate(members.iter().map(|parent| trial_point(parent, &members, rng)).collect())?;
        for (member, trial) in members.iter_mut().zip(trials).filter(|(member, trial)| trial.loss <= member.loss) {
            *member = trial;
        }
        on_generation();
    }
    Ok(members.into_iter().min_by(|a, b| a.loss.total_cmp(&b.loss)).map(|best| best.point).unwrap_or_default())
}

/// Draws `count` points so that, along every axis, each of `count` equal intervals contains one point.
fn latin_hypercube(count: usize, dimensions: usize, rng: &mut Rng) -> Vec<Vec<f64>> {
    let mut points = vec![Vec::new(); count];
    for _ in 0..dimensions {
        rng.shuffle(&mut points);
        points.iter_mut().enumerate().for_each(|(index, point)| point.push((index as f64 + rng.f64()) / count as f64));
    }
    points
}

/// Creates a trial point by "current-to-pbest" mutation and binomial crossover. `members` must be sorted best first.
///
/// The mutation is parent + scale · (elite − parent + donor_a − donor_b), with the elite drawn from the best quarter. A
/// coordinate that would leave the unit range moves halfway from the parent to the boundary instead.
fn trial_point(parent: &Member, members: &[Member], rng: &mut Rng) -> Vec<f64> {
    let [elite, donor_a, donor_b] =
        [members.len() / 4, members.len(), members.len()].map(|count| &members[rng.usize(..count)].point);
    let scale = 0.4 + 0.6 * rng.f64();
    let forced_axis = rng.usize(..parent.point.len());
    let coordinate = |(axis, &value): (usize, &f64)| {
        let mutated = value + scale * (elite[axis] - value + donor_a[axis] - donor_b[axis]);
        match mutated {
            _ if axis != forced_axis && rng.f64() > CROSSOVER_PROBABILITY => value,
            0.0..=1.0 => mutated,
            _ => (value + mutated.clamp(0.0, 1.0)) / 2.0,
        }
    };
    parent.point.iter().enumerate().map(coordinate).collect()
}
