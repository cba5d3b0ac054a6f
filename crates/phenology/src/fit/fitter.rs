//! Fits one model: to all records, and to all but each fold.

use fastrand::Rng;
use springtime_runtime::{Error, JobContext, Result, Workers};

use super::bounds::ParameterSpace;
use super::forcing_requirement::best_requirement;
use super::line::best_line;
use super::records::{Record, Records};
use super::search::{minimise, most_generations};
use super::seasons::Seasons;
use crate::model::{Model, ParameterRole};

/// More records hardly move the best parameters, so the search takes a sample. The forcing requirement is then fitted to all.
const MOST_SEARCHED: usize = 10_000;
const REQUIREMENTS_IN_SEARCH: usize = 512;
const REQUIREMENTS_AT_LAST: usize = 1 << 18;

pub struct Fitted {
    /// In the order of the bounds.
    pub values: Vec<f64>,
    /// For each record. NaN if the model never gets there.
    pub predicted: Vec<f64>,
    /// The same by a fit without the record's fold. Empty without folds.
    pub held_out: Vec<f64>,
}

/// `folds` is empty, or has a number for each record. They count from 0, and there are at least two.
pub fn fit(space: &ParameterSpace, records: &Records, folds: &[u32], context: &JobContext) -> Result<Fitted> {
    if !folds.is_empty() && folds.len() != records.all.len() {
        return Err(Error::Internal("records and folds differ in number".into()));
    }
    let fitter = Fitter { space, records, workers: Workers::all(context)?, context };
    let fold_count = folds.iter().max().map_or(0, |last| last + 1);
    context.expect_parts((1 + fold_count as usize) * fitter.parts());
    let model = fitter.best_for(records.all.clone())?;
    let predicted = records.all.iter().map(|&record| records.predict(&model, record)).collect();
    let mut held_out = vec![f64::NAN; folds.len()];
    for fold in 0..fold_count {
        let others = records.all.iter().zip(folds).filter(|(_, own)| **own != fold).map(|(&record, _)| record);
        let model = fitter.best_for(others.collect())?;
        for (index, &record) in records.all.iter().enumerate().filter(|(index, _)| folds[*index] == fold) {
            held_out[index] = records.predict(&model, record);
        }
    }
    Ok(Fitted { values: model.values, predicted, held_out })
}

struct Fitter<'a> {
    space: &'a ParameterSpace,
    records: &'a Records,
    workers: Workers<'a>,
    context: &'a JobContext,
}

impl Fitter<'_> {
    fn dimensions(&self) -> usize {
        self.space.bounds.iter().filter(|bound| bound.is_searched()).count()
    }

    /// Of the progress of one fit.
    fn parts(&self) -> usize {
        most_generations(self.dimensions()) + 1
    }

    fn best_for(&self, mut chosen: Vec<Record>) -> Result<Model> {
        if chosen.is_empty() {
            return Err(Error::Internal("a fit has no records".into()));
        }
        let needs_light = self.space.model(|bound| bound.low).recurrence().needs_day_length();
        let all = Seasons::new(self.records, &chosen, needs_light);
        let sample = (all.all.len() > MOST_SEARCHED).then(|| {
            Rng::with_seed(0).shuffle(&mut chosen);
            Seasons::new(self.records, &chosen[..MOST_SEARCHED], needs_light)
        });
        let loss = |point: &[f64]| Ok(self.completed(point, sample.as_ref().unwrap_or(&all), REQUIREMENTS_IN_SEARCH).1);
        let mut parts_left = self.parts();
        let best = minimise(self.dimensions(), loss, &self.workers, || {
            parts_left -= 1;
            self.context.part_done();
        })?;
        (0..parts_left).for_each(|_| self.context.part_done());
        let (model, _) = self.completed(&best, &all, REQUIREMENTS_AT_LAST);
        match model.recurrence().problem() {
            Some(problem) => Err(Error::BadRequest(format!("{problem}, which their bounds do not allow"))),
            None => Ok(model),
        }
    }

    /// The best model at a point of the search, and its loss. `steps` is the number of requirements to try.
    fn completed(&self, point: &[f64], seasons: &Seasons, steps: usize) -> (Model, f64) {
        let ParameterSpace { kind, bounds, .. } = self.space;
        let mut shares = point.iter();
        let mut model = self
            .space
            .model(|bound| if bound.is_searched() { bound.at(*shares.next().unwrap_or(&0.0)) } else { bound.low });
        let loss = match [ParameterRole::Requirement, ParameterRole::Intercept, ParameterRole::Slope]
            .map(|role| kind.position(role))
        {
            _ if model.recurrence().problem().is_some() => f64::INFINITY,
            [Some(requirement), ..] => {
                let best = best_requirement(&model, bounds[requirement], seasons, steps);
                model.values[requirement] = best.requirement;
                best.loss
            }
            [None, Some(intercept), Some(slope)] => {
                let loss;
                (model.values[intercept], model.values[slope], loss) =
                    best_line(&model, [bounds[intercept], bounds[slope]], self.records, seasons);
                loss
            }
            _ => unreachable!("a model has a forcing requirement or a line"),
        };
        (model, loss)
    }
}
