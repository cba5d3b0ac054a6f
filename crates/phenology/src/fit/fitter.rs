//! Fits a model to all records, and cross-validates it by fitting again without each fold.

use fastrand::Rng;
use springtime_runtime::{Error, JobContext, Result, Workers};

use super::bounds::ParameterSpace;
use super::forcing_requirement::best_requirement;
use super::linear_regression::best_line;
use super::records::{Record, Records};
use super::search::{max_generations, minimise};
use super::seasons::Seasons;
use crate::model::{Model, ParameterRole};

/// With more seasons (groups of records with the same weather) than this, the search uses a random sample of this many
/// records, because more records hardly change the best parameters. The forcing requirement, or the intercept and
/// slope, is then fitted to all records.
const MAX_SEARCH_RECORDS: usize = 10_000;
/// The number of intervals into which the range of forcing requirements is divided during the search.
const SEARCH_REQUIREMENT_INTERVALS: usize = 512;
/// The number of intervals for the final forcing requirement, once the other parameters are chosen.
const FINAL_REQUIREMENT_INTERVALS: usize = 1 << 18;

pub struct Fitted {
    /// The fitted parameter values, in the order of [`ParameterSpace::bounds`].
    pub values: Vec<f64>,
    /// The predicted day of each record. It is NaN if the model never reaches the event.
    pub predicted: Vec<f64>,
    /// The day of each record as predicted by a fit without that record's fold. Empty if there are no folds.
    pub held_out: Vec<f64>,
}

/// Fits the model of `space` by least squares. `folds` is either empty, or gives the fold of each record. Folds are
/// numbered from 0, and there must be at least two.
pub fn fit(space: &ParameterSpace, records: &Records, folds: &[u32], context: &JobContext) -> Result<Fitted> {
    if !folds.is_empty() && folds.len() != records.items.len() {
        return Err(Error::Internal("the number of fold labels differs from the number of records".into()));
    }
    let fitter = Fitter { space, records, workers: Workers::parallel(context)?, context };
    let fold_count = folds.iter().max().map_or(0, |last| last + 1);
    context.add_work_units((1 + fold_count as usize) * fitter.work_units_per_fit());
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
    fn searched_parameter_count(&self) -> usize {
        self.space.bounds.iter().filter(|bound| bound.is_searched()).count()
    }

    fn work_units_per_fit(&self) -> usize {
        max_generations(self.searched_parameter_count()) + 1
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
        let mut units_left = self.work_units_per_fit();
        let best = minimise(self.searched_parameter_count(), loss, &self.workers, || {
            units_left -= 1;
            self.context.finish_work_unit();
        })?;
        // The search may end early, so count the generations that it skipped as finished.
        (0..units_left).for_each(|_| self.context.finish_work_unit());
        let (model, _) = self.evaluate(&best, &seasons, FINAL_REQUIREMENT_INTERVALS);
        match model.recurrence().validation_error() {
            Some(problem) => {
                Err(Error::BadRequest(format!("{problem}, but their bounds do not allow that. Change the bounds")))
            }
            None => Ok(model),
        }
    }

    /// Returns the model at a point of the search, and its loss. The forcing requirement, or the intercept and slope,
    /// is set to its best value. `intervals` is the resolution with which the requirement is found.
    fn evaluate(&self, point: &[f64], seasons: &Seasons, intervals: usize) -> (Model, f64) {
        let ParameterSpace { kind, bounds, .. } = self.space;
        let mut fractions = point.iter();
        let mut model = self.space.model(|bound| {
            if bound.is_searched() { bound.value_at(*fractions.next().unwrap_or(&0.0)) } else { bound.low }
        });
        let loss = match [ParameterRole::Requirement, ParameterRole::Intercept, ParameterRole::Slope]
            .map(|role| kind.index_of(role))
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
