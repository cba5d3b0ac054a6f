//! Fits a model to all records, and cross-validates it by fitting again without each fold.

use fastrand::Rng;
use springtime_runtime::{Error, JobContext, Result, Workers};

use super::bounds::{Bound, ParameterSpace};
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
/// With fewer seasons than this, the loss has many narrow minima and a search is quick. The fit to all records is then
/// the best of [`SEARCHES_OF_FEW_SEASONS`] searches.
const FEW_SEASONS: usize = 200;
const SEARCHES_OF_FEW_SEASONS: u64 = 3;
/// The number of intervals into which the range of forcing requirements is divided during the search.
const SEARCH_REQUIREMENT_INTERVALS: usize = 512;
/// The number of intervals for the final forcing requirement, once the other parameters are chosen.
const FINAL_REQUIREMENT_INTERVALS: usize = 1 << 18;

/// A model to fit by least squares, and the records to fit it to.
pub struct FitTask<'a> {
    pub space: &'a ParameterSpace,
    pub records: &'a Records,
    /// Either empty, or the fold of each record. Folds are numbered from 0, and there must be at least two.
    pub folds: &'a [u32],
    pub seed: u64,
    /// Whether the fit of each fold also predicts the records that it was fitted to.
    pub predicts_training_records: bool,
}

pub struct Fitted {
    /// The fitted parameter values, in the order of [`ParameterSpace::bounds`].
    pub values: Vec<f64>,
    /// The predicted day of each record. It is NaN if the model never reaches the event.
    pub predicted: Vec<f64>,
    /// As `predicted`, if every day were 1 °C warmer.
    pub predicted_if_warmer: Vec<f64>,
    pub folds: Vec<FittedFold>,
}

/// The fit without the records of one fold.
pub struct FittedFold {
    pub values: Vec<f64>,
    /// Has an entry for every record, which is NaN for the other folds unless the task asks for them.
    pub predicted: Vec<f64>,
}

/// Fits each task to all its records, and again without each of its folds.
pub fn fit(tasks: &[FitTask], context: &JobContext) -> Result<Vec<Fitted>> {
    if tasks.iter().any(|task| !task.folds.is_empty() && task.folds.len() != task.records.items.len()) {
        return Err(Error::Internal("the number of fold labels differs from the number of records".into()));
    }
    let workers = Workers::parallel(context)?;
    // With many tasks, a thread for each is faster than sharing out the small generations of one.
    let has_many_tasks = tasks.len() >= 4 * workers.threads();
    let search_workers = &Workers::parallel_if(!has_many_tasks, context)?;
    let fitters = Vec::from_iter(tasks.iter().map(|task| Fitter { task, workers: search_workers, context }));
    context.add_work_units(fitters.iter().map(|fitter| (1 + fitter.fold_count()) * fitter.work_units_per_fit()).sum());
    Workers::parallel_if(has_many_tasks, context)?.map(fitters, Fitter::run)
}

struct Fitter<'a> {
    task: &'a FitTask<'a>,
    workers: &'a Workers<'a>,
    context: &'a JobContext,
}

impl Fitter<'_> {
    fn run(self) -> Result<Fitted> {
        let FitTask { records, folds, predicts_training_records, .. } = *self.task;
        let fit_without = |fold: usize| {
            let is_held_out = |index: usize| folds[index] as usize == fold;
            let training = (0..folds.len()).filter(|&index| !is_held_out(index)).map(|index| records.items[index]);
            let model = self.fit_records(training.collect())?;
            let predicted = records.predict(&model, 0.0, |index| predicts_training_records || is_held_out(index));
            Ok(FittedFold { predicted, values: model.values })
        };
        let model = self.fit_records(records.items.clone())?;
        let predict = |warming| Ok(records.predict(&model, warming, |_| true));
        let mut predictions = self.workers.map(vec![0.0, 1.0], predict)?.into_iter();
        Ok(Fitted {
            predicted: predictions.next().unwrap_or_default(),
            predicted_if_warmer: predictions.next().unwrap_or_default(),
            folds: (0..self.fold_count()).map(fit_without).collect::<Result<_>>()?,
            values: model.values,
        })
    }

    fn fold_count(&self) -> usize {
        self.task.folds.iter().max().map_or(0, |&last| last as usize + 1)
    }

    fn searched_bounds(&self) -> impl Iterator<Item = &Bound> {
        self.task.space.bounds.iter().filter(|bound| bound.is_searched())
    }

    fn work_units_per_fit(&self) -> usize {
        let searches = if self.task.space.kind.simpler.is_some() { 3 } else { 1 };
        searches * max_generations(self.searched_bounds().count()) + 1
    }

    fn fit_records(&self, mut training: Vec<Record>) -> Result<Model> {
        if training.is_empty() {
            return Err(Error::Internal("a fit has no records".into()));
        }
        let FitTask { space, records, seed, .. } = *self.task;
        let recurrence = space.model(|bound| bound.low).recurrence();
        let seasons = Seasons::new(records, &training, &*recurrence);
        let sample = (seasons.items.len() > MAX_SEARCH_RECORDS).then(|| {
            Rng::with_seed(seed).shuffle(&mut training);
            Seasons::new(records, &training[..MAX_SEARCH_RECORDS], &*recurrence)
        });
        let mut units_left = self.work_units_per_fit();
        let mut candidates = self.search(sample.as_ref().unwrap_or(&seasons), seed, &mut || {
            units_left -= 1;
            self.context.finish_work_unit();
        })?;
        if training.len() == records.items.len() && seasons.items.len() < FEW_SEASONS {
            for repeat in 1..SEARCHES_OF_FEW_SEASONS {
                candidates.extend(self.search(&seasons, seed + (repeat << 32), &mut || {})?);
            }
        }
        // A search may end early, so count the generations that it skipped as finished.
        (0..units_left).for_each(|_| self.context.finish_work_unit());
        let evaluated = candidates.iter().map(|point| self.evaluate(point, &seasons, FINAL_REQUIREMENT_INTERVALS));
        let Some((model, _)) = evaluated.min_by(|a, b| a.1.total_cmp(&b.1)) else {
            unreachable!("a search has a result")
        };
        match model.recurrence().validation_error() {
            Some(problem) => {
                Err(Error::BadRequest(format!("{problem}, but their bounds do not allow that. Change the bounds")))
            }
            None => Ok(model),
        }
    }

    /// Returns the best point of a search. If the model contains a simpler one, also returns the best point of that
    /// model, and of a search that starts there.
    fn search(&self, seasons: &Seasons, seed: u64, on_generation: &mut dyn FnMut()) -> Result<Vec<Vec<f64>>> {
        let loss = |point: &[f64]| Ok(self.evaluate(point, seasons, SEARCH_REQUIREMENT_INTERVALS).1);
        let dimensions = self.searched_bounds().count();
        let best = minimise(dimensions, None, seed, loss, self.workers, &mut *on_generation)?;
        let Some(simpler) = &self.task.space.kind.simpler else { return Ok(vec![best]) };
        let fixed_fraction = |(bound, &fraction): (&Bound, &f64)| match bound.name {
            name if name == simpler.switch => Some(0.0),
            name => simpler.unused.contains(&name).then_some(fraction),
        };
        let fixed = Vec::from_iter(self.searched_bounds().zip(&best).map(fixed_fraction));
        let with_fixed = |free: &[f64]| {
            let mut free = free.iter().copied();
            Vec::from_iter(fixed.iter().filter_map(|fraction| fraction.or_else(|| free.next())))
        };
        let free_count = fixed.iter().filter(|fraction| fraction.is_none()).count();
        let simpler_loss = |free: &[f64]| loss(&with_fixed(free));
        let simplest = with_fixed(&minimise(free_count, None, seed, simpler_loss, self.workers, &mut *on_generation)?);
        let nearby = minimise(dimensions, Some(simplest.clone()), seed, loss, self.workers, on_generation)?;
        Ok(vec![best, simplest, nearby])
    }

    /// Returns the model at a point of the search, and its loss. The forcing requirement, or the intercept and slope,
    /// is set to its best value. `intervals` is the resolution with which the requirement is found.
    fn evaluate(&self, point: &[f64], seasons: &Seasons, intervals: usize) -> (Model, f64) {
        let ParameterSpace { kind, bounds, .. } = self.task.space;
        let mut fractions = point.iter();
        let mut model = self.task.space.model(|bound| {
            if bound.is_searched() { bound.value_at(*fractions.next().unwrap_or(&0.0)) } else { bound.low }
        });
        let loss = match [ParameterRole::Requirement, ParameterRole::Intercept, ParameterRole::Slope]
            .map(|role| kind.index_of(role))
        {
            _ if model.recurrence().validation_error().is_some() => f64::INFINITY,
            [Some(requirement), ..] => {
                let is_smooth = intervals == SEARCH_REQUIREMENT_INTERVALS && seasons.items.len() >= FEW_SEASONS;
                let best = best_requirement(&model, bounds[requirement], seasons, intervals, is_smooth);
                model.values[requirement] = best.requirement;
                best.loss
            }
            [None, Some(intercept), Some(slope)] => {
                let loss;
                (model.values[intercept], model.values[slope], loss) =
                    best_line(&model, [bounds[intercept], bounds[slope]], self.task.records, seasons);
                loss
            }
            _ => unreachable!("a model has a forcing requirement or a line"),
        };
        (model, loss)
    }
}
