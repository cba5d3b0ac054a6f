//! Fits one model: to all records, and to all but each fold.

use fastrand::Rng;
use springtime_runtime::{Error, JobContext, Result, Workers};

use super::bounds::{Bound, Space};
use super::forcing_requirement::best_goal;
use super::line::best_line;
use super::records::{Record, Records};
use super::search::{minimise, most_generations};
use super::seasons::Seasons;
use crate::model::{Progress, Rate, Rule};

/// More records hardly move the best parameters, so the search takes a sample. The goal is then fitted to all.
const MOST_SEARCHED: usize = 10_000;
const GOALS_IN_SEARCH: usize = 512;
const GOALS_AT_LAST: usize = 1 << 18;

pub struct Fitted {
    /// In the order of the bounds.
    pub values: Vec<f64>,
    /// For each record. NaN if the model never gets there.
    pub predicted: Vec<f64>,
    /// The same by a fit without the record's fold. Empty without folds.
    pub held_out: Vec<f64>,
}

/// `folds` is empty, or has a number for each record. They count from 0, and there are at least two.
pub fn fit(space: &Space, records: &Records, folds: &[u32], context: &JobContext) -> Result<Fitted> {
    if !folds.is_empty() && folds.len() != records.all.len() {
        return Err(Error::Internal("records and folds differ in number".into()));
    }
    let fitter = Fitter { space, records, workers: Workers::all(context)?, context };
    let fold_count = folds.iter().max().map_or(0, |last| last + 1);
    context.expect_parts((1 + fold_count as usize) * fitter.parts());
    let values = fitter.best_for(records.all.clone())?;
    let model = space.model(&values)?;
    let predicted = records.all.iter().map(|&record| records.predict(model, record)).collect();
    let mut held_out = vec![f64::NAN; folds.len()];
    for fold in 0..fold_count {
        let others = records.all.iter().zip(folds).filter(|(_, own)| **own != fold).map(|(&record, _)| record);
        let model = space.model(&fitter.best_for(others.collect())?)?;
        for (index, &record) in records.all.iter().enumerate().filter(|(index, _)| folds[*index] == fold) {
            held_out[index] = records.predict(model, record);
        }
    }
    Ok(Fitted { values, predicted, held_out })
}

struct Fitter<'a> {
    space: &'a Space,
    records: &'a Records,
    workers: Workers<'a>,
    context: &'a JobContext,
}

impl Fitter<'_> {
    fn dimensions(&self) -> usize {
        self.space.bounds.iter().filter(|&&bound| Space::is_searched(bound)).count()
    }

    /// Of the progress of one fit.
    fn parts(&self) -> usize {
        most_generations(self.dimensions()) + 1
    }

    fn best_for(&self, mut chosen: Vec<Record>) -> Result<Vec<f64>> {
        if chosen.is_empty() {
            return Err(Error::Internal("a fit has no records".into()));
        }
        let rule = self.space.model(&self.values_at(&vec![0.5; self.dimensions()]))?.rule;
        let needs_light = matches!(rule, Rule::Summed(summed) if summed.progress == Progress::ByDayLength);
        let all = Seasons::new(self.records, &chosen, needs_light);
        let sample = (all.all.len() > MOST_SEARCHED).then(|| {
            Rng::with_seed(0).shuffle(&mut chosen);
            Seasons::new(self.records, &chosen[..MOST_SEARCHED], needs_light)
        });
        let loss = |point: &[f64]| Ok(self.completed(point, sample.as_ref().unwrap_or(&all), GOALS_IN_SEARCH)?.1);
        let mut parts_left = self.parts();
        let best = minimise(self.dimensions(), loss, &self.workers, || {
            parts_left -= 1;
            self.context.part_done();
        })?;
        (0..parts_left).for_each(|_| self.context.part_done());
        let (values, loss) = self.completed(&best, &all, GOALS_AT_LAST)?;
        if loss.is_finite() {
            Ok(values)
        } else {
            Err(Error::BadRequest("c_t_min, c_t_opt and c_t_max must ascend, which their bounds do not allow".into()))
        }
    }

    /// Those that are not searched are at their lower bounds for now.
    fn values_at(&self, point: &[f64]) -> Vec<f64> {
        let mut shares = point.iter();
        let value = |&bound: &Bound| {
            if Space::is_searched(bound) { bound.at(*shares.next().unwrap_or(&0.0)) } else { bound.low }
        };
        self.space.bounds.iter().map(value).collect()
    }

    /// All values that go with a point of the search, and their loss.
    fn completed(&self, point: &[f64], seasons: &Seasons, goals: usize) -> Result<(Vec<f64>, f64)> {
        let (space, mut values) = (self.space, self.values_at(point));
        let position = |name| space.position(name).ok_or_else(|| Error::Internal(format!("a model has no {name}")));
        let loss = match space.model(&values)?.rule {
            Rule::Summed(summed) if !is_in_order(summed.progress) => f64::INFINITY,
            Rule::Summed(summed) => {
                let goal = position("F").or_else(|_| position("a"))?;
                let best = best_goal(summed, space.bounds[goal], seasons, goals);
                values[goal] = best.goal;
                best.loss
            }
            Rule::Linear(window) => {
                let at = [position("intercept")?, position("slope")?];
                let (intercept, slope, loss) = best_line(window, at.map(|at| space.bounds[at]), self.records, seasons);
                (values[at[0]], values[at[1]]) = (intercept, slope);
                loss
            }
        };
        Ok((values, loss))
    }
}

fn is_in_order(progress: Progress) -> bool {
    match progress {
        Progress::AfterChill { chill: Rate::Triangle { least, best, most }, .. } => least <= best && best < most,
        _ => true,
    }
}
