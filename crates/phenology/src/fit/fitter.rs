//! Fits one model: to all records, and to all but each fold.

use fastrand::Rng;
use springtime_runtime::{Error, JobContext, Result, Workers};

use super::bounds::ParameterSpace;
use super::forcing_requirement::best_requirement;
use super::line::best_line;
use super::records::{Record, Records};
use super::search::{max_generations, minimise};
use super::seasons::Seasons;
use crate::model::{Model, ParameterRole};

/// More records hardly move the best parameters, so the search takes a sample. The forcing requirement is then fitted to all.
const MAX_SEARCH_RECORDS: usize = 10_000;
const SEARCH_REQUIREMENT_INTERVALS: usize = 512;
const FINAL_REQUIREMENT_INTERVALS: usize = 1 << 18;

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
    if !folds.is_empty() && folds.len() != records.items.len() {
        return Err(Error::Internal("records and folds differ in number".into()));
    }
    let fitter = Fitter { space, records, workers: Workers::all(context)?, context };
    let fold_count = folds.iter().max().map_or(0, |last| last + 1);
    context.expect_parts((1 + fold_count as usize) * fitter.progress_units());
    let model = fitter.fit_records(records.items.clone())?;
    let predicted = records.items.iter().map(|&record| records.predict(&model, record)).collect();
    let mut held_out = vec![f64::NAN; folds.len()];
    for fold in 0..fold_count {
        let training =
            records.items.iter().zip(folds).filter(|(_, record_fold)| **record_fold != fold).map(|(&record, _)| record);
        let model = fitter.fit_records(training.collect())?;
        for (index, &record) in records.items.iter().enumerate().filter(|(index, _)| folds[*index] == fold) {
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
    fn progress_units(&self) -> usize {
        max_generations(self.dimensions()) + 1
    }

    fn fit_records(&self, mut training: Vec<Record>) -> Result<Model> {
        if training.is_empty() {
            return Err(Error::Internal("a fit has no records".into()));
        }
        let needs_day_length = self.space.model(|bound| bound.low).recurrence().needs_day_length();
        let seasons = Seasons::new(self.records, &training, needs_day_length);
        let sample = (seasons.items.len() > MAX_SEARCH_RECORDS).then(|| {
            Rng::with_seed(0).shuffle(&mut training);
            Seasons::new(self.records, &training[..MAX_SEARCH_RECORDS], needs_day_length)
        });
        let loss = |point: &[f64]| {
            Ok(self.evaluate(point, sample.as_ref().unwrap_or(&seasons), SEARCH_REQUIREMENT_INTERVALS).1)
        };
        let mut units_left = self.progress_units();
        let best = minimise(self.dimensions(), loss, &self.workers, || {
            units_left -= 1;
            self.context.part_done();
        })?;
        (0..units_left).for_each(|_| self.context.part_done());
        let (model, _) = self.evaluate(&best, &seasons, FINAL_REQUIREMENT_INTERVALS);
        match model.recurrence().validation_error() {
            Some(problem) => Err(Error::BadRequest(format!("{problem}, which their bounds do not allow"))),
            None => Ok(model),
        }
    }

    /// The best model at a point of the search, and its loss. `steps` is the number of requirements to try.
    fn evaluate(&self, point: &[f64], seasons: &Seasons, intervals: usize) -> (Model, f64) {
        let ParameterSpace { kind, bounds, .. } = self.space;
        let mut fractions = point.iter();
        let mut model = self.space.model(|bound| {
            if bound.is_searched() { bound.value_at(*fractions.next().unwrap_or(&0.0)) } else { bound.low }
        });
        let loss = match [ParameterRole::Requirement, ParameterRole::Intercept, ParameterRole::Slope]
            .map(|role| kind.position(role))
        {
            _ if model.recurrence().validation_error().is_some() => f64::INFINITY,
            [Some(requirement), ..] => {
                let best = best_requirement(&model, bounds[requirement], seasons, intervals);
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
