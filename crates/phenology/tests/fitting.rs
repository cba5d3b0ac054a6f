//! Fits models to records that were generated from known parameters.
//!
//! The observed days come from plain loops in this file, which share no code with the crate.

use std::f64::consts::TAU;
use std::sync::Arc;

use fastrand::Rng;
use springtime_phenology::{DailyMeans, FitTask, Fitted, ParameterSpace, Records, fit};
use springtime_runtime::{JobContext, Result};

/// The day on which every generated series starts. It is earlier than any default start day in these tests.
const FIRST_DAY: i32 = -120;
const RECORD_COUNT: usize = 120;

/// The name of a parameter, with its lower and upper bound.
type UserBound = (&'static str, f64, f64);

/// Returns a series of daily means for each record: a seasonal wave, an offset for the place, and daily noise.
///
/// The means are multiples of 0.25 °C, so their sums are exact.
fn weather() -> Vec<Vec<f64>> {
    let mut rng = Rng::with_seed(1);
    let series = |_| {
        let offset = 8.0 * rng.f64() - 4.0;
        let mean = |day: i32| {
            let seasonal = 9.0 - 9.0 * (TAU * f64::from(day - 15) / 365.0).cos();
            let noise = 10.0 * rng.f64() - 5.0;
            (4.0 * (seasonal + offset + noise)).round() / 4.0
        };
        (FIRST_DAY..=365).map(mean).collect()
    };
    (0..RECORD_COUNT).map(series).collect()
}

fn mean_on(series: &[f64], day: i32) -> f64 {
    series[(day - FIRST_DAY) as usize]
}

/// Returns, for each series, the first day on which the sum of `forcing` since `start` reaches `requirement`.
fn event_days(weather: &[Vec<f64>], start: i32, requirement: f64, forcing: impl Fn(f64) -> f64) -> Vec<f64> {
    let event_day = |series: &Vec<f64>| {
        let mut sum = 0.0;
        for day in start..=365 {
            sum += forcing(mean_on(series, day));
            if sum >= requirement {
                return f64::from(day);
            }
        }
        f64::NAN
    };
    weather.iter().map(event_day).collect()
}

fn thermal_time_days(weather: &[Vec<f64>], start: i32, threshold: f64, requirement: f64) -> Vec<f64> {
    event_days(weather, start, requirement, |mean| if mean >= threshold { mean } else { 0.0 })
}

fn degree_day_days(weather: &[Vec<f64>], start: i32, threshold: f64, requirement: f64) -> Vec<f64> {
    event_days(weather, start, requirement, |mean| (mean - threshold).max(0.0))
}

/// Returns the mean temperature of days 0 to 90, both included, for each series.
fn spring_means(weather: &[Vec<f64>]) -> Vec<f64> {
    weather.iter().map(|series| (0..=90).map(|day| mean_on(series, day)).sum::<f64>() / 91.0).collect()
}

fn with_noise(days: &[f64]) -> Vec<f64> {
    let mut rng = Rng::with_seed(2);
    days.iter().map(|day| day + f64::from(rng.i32(-5..=5))).collect()
}

fn average(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn rmse(predicted: &[f64], observed: &[f64]) -> f64 {
    assert_eq!(predicted.len(), observed.len());
    average(&Vec::from_iter(predicted.iter().zip(observed).map(|(a, b)| (a - b).powi(2)))).sqrt()
}

fn daily_means(weather: Vec<Vec<f64>>) -> DailyMeans {
    DailyMeans { first_day: FIRST_DAY, series_by_row: Arc::new((0..weather.len() as u32).collect()), series: weather }
}

/// The inputs of one fit. The weather is always that of [`weather`].
#[derive(Default)]
struct Case<'a> {
    model: &'a str,
    observed: &'a [f64],
    bounds: &'a [UserBound],
    folds: &'a [u32],
    threads: Option<usize>,
}

impl Case<'_> {
    fn run(&self) -> Result<(ParameterSpace, Fitted)> {
        let user_bounds = |name: &str| self.bounds.iter().find(|bound| bound.0 == name).map(|bound| (bound.1, bound.2));
        let space = ParameterSpace::new(self.model, self.observed, user_bounds)?;
        assert!(space.first_day() >= FIRST_DAY, "the generated weather starts too late");
        let rows = Vec::from_iter(0..RECORD_COUNT as u32);
        let records = &Records::new(&daily_means(weather()), &rows, FIRST_DAY, &[50.0; RECORD_COUNT], self.observed);
        let task = FitTask { space: &space, records, folds: self.folds, seed: 0, predicts_training_records: false };
        let fitted = fit(&[task], &JobContext::new(self.threads))?.remove(0);
        Ok((space, fitted))
    }
}

#[track_caller]
fn assert_near(name: &str, value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance, "{name} is {value}, but should be {expected} ± {tolerance}");
}

#[test]
fn recovers_the_parameters_of_thermal_time() -> Result<()> {
    let observed = thermal_time_days(&weather(), 60, 5.0, 400.0);
    let (_, fitted) = Case { model: "thermal_time", observed: &observed, ..Case::default() }.run()?;
    assert_eq!(fitted.values[0], 60.0);
    // Every threshold above 4.75 and up to 5 selects the same days.
    assert_near("T", fitted.values[1], 4.875, 0.125);
    assert_near("F", fitted.values[2], 400.0, 1.0);
    assert_eq!(fitted.predicted, observed);
    assert!(fitted.folds.is_empty());
    Ok(())
}

#[test]
fn recovers_the_parameters_of_degree_days() -> Result<()> {
    let observed = degree_day_days(&weather(), 70, 4.0, 250.0);
    let (_, fitted) = Case { model: "degree_days", observed: &observed, ..Case::default() }.run()?;
    assert_eq!(fitted.values[0], 70.0);
    assert_near("T", fitted.values[1], 4.0, 0.1);
    assert_near("F", fitted.values[2], 250.0, 5.0);
    assert_near("the RMSE", rmse(&fitted.predicted, &observed), 0.0, 0.2);
    Ok(())
}

#[test]
fn recovers_the_intercept_and_slope_of_the_linear_model() -> Result<()> {
    let observed = Vec::from_iter(spring_means(&weather()).iter().map(|mean| 130.0 - 3.5 * mean));
    let (_, fitted) = Case { model: "linear", observed: &observed, ..Case::default() }.run()?;
    assert_eq!(fitted.values[..2], [0.0, 90.0]);
    assert_near("the intercept", fitted.values[2], 130.0, 1e-5);
    assert_near("the slope", fitted.values[3], -3.5, 1e-5);
    assert_near("the RMSE", rmse(&fitted.predicted, &observed), 0.0, 1e-5);
    Ok(())
}

#[test]
fn fits_noisy_records_at_least_as_well_as_the_true_parameters() -> Result<()> {
    let true_days = degree_day_days(&weather(), 70, 4.0, 250.0);
    let observed = with_noise(&true_days);
    let (_, fitted) = Case { model: "degree_days", observed: &observed, ..Case::default() }.run()?;
    assert!(rmse(&fitted.predicted, &observed) <= rmse(&true_days, &observed));
    Ok(())
}

#[test]
fn keeps_a_fixed_parameter_and_predicts_with_it() -> Result<()> {
    let observed = thermal_time_days(&weather(), 60, 5.0, 400.0);
    for (index, name, value) in [(0, "t1", 45.0), (1, "T", 2.5), (2, "F", 333.25)] {
        let bounds = [(name, value, value)];
        let (_, fitted) =
            Case { model: "thermal_time", observed: &observed, bounds: &bounds, ..Case::default() }.run()?;
        assert_eq!(fitted.values[index], value, "{name}");
        let expected = thermal_time_days(&weather(), fitted.values[0] as i32, fitted.values[1], fitted.values[2]);
        assert_eq!(fitted.predicted, expected, "{name}");
    }
    Ok(())
}

#[test]
fn finds_the_same_loss_as_trying_every_requirement() -> Result<()> {
    let weather = weather();
    let observed = with_noise(&thermal_time_days(&weather, 60, 5.0, 400.0));
    let bounds = [("t1", 50.0, 50.0), ("T", 3.0, 3.0)];
    let (_, fitted) = Case { model: "thermal_time", observed: &observed, bounds: &bounds, ..Case::default() }.run()?;
    // All sums are multiples of 0.25, so these requirements give every possible prediction from 300 to 700.
    let requirements = (1200..=2800).map(|quarters| f64::from(quarters) / 4.0);
    let errors = requirements.map(|requirement| rmse(&thermal_time_days(&weather, 50, 3.0, requirement), &observed));
    assert_near("the RMSE", rmse(&fitted.predicted, &observed), errors.fold(f64::INFINITY, f64::min), 1e-12);
    Ok(())
}

#[test]
fn stays_within_bounds_that_exclude_the_true_parameters() -> Result<()> {
    let observed = degree_day_days(&weather(), 70, 4.0, 250.0);
    let bounds = [("t1", 20.0, 40.0), ("T", 6.0, 9.0), ("F", 300.0, 500.0)];
    let (_, fitted) = Case { model: "degree_days", observed: &observed, bounds: &bounds, ..Case::default() }.run()?;
    for ((name, low, high), value) in bounds.into_iter().zip(fitted.values) {
        assert!((low..=high).contains(&value), "{name} is {value}");
    }
    Ok(())
}

#[test]
fn reports_a_requirement_that_stops_at_its_bound() -> Result<()> {
    let observed = thermal_time_days(&weather(), 60, 5.0, 400.0);
    let bounds = [("t1", 60.0, 60.0), ("T", 5.0, 5.0), ("F", 100.0, 300.0)];
    let (space, fitted) =
        Case { model: "thermal_time", observed: &observed, bounds: &bounds, ..Case::default() }.run()?;
    assert_near("F", fitted.values[2], 299.5, 0.5);
    assert!(space.bounds[2].is_near_bound(fitted.values[2]));
    assert!(!space.bounds[2].is_near_bound(200.0));
    assert!(!space.bounds[0].is_near_bound(fitted.values[0]), "a fixed parameter is not reported");
    Ok(())
}

#[test]
fn refits_the_intercept_when_the_slope_stops_at_its_bound() -> Result<()> {
    let means = spring_means(&weather());
    let observed = Vec::from_iter(means.iter().map(|mean| 130.0 - 3.5 * mean));
    let bounds = [("slope", -2.0, 0.0)];
    let (_, fitted) = Case { model: "linear", observed: &observed, bounds: &bounds, ..Case::default() }.run()?;
    assert_eq!(fitted.values[3], -2.0);
    // For a given slope, the least-squares line passes through the mean of the records.
    assert_near("the intercept", fitted.values[2], average(&observed) + 2.0 * average(&means), 1e-5);
    Ok(())
}

#[test]
fn predicts_each_fold_without_its_own_records() -> Result<()> {
    // The two folds follow different requirements, so a held-out prediction must follow that of the other fold.
    let early = thermal_time_days(&weather(), 60, 5.0, 300.0);
    let late = thermal_time_days(&weather(), 60, 5.0, 500.0);
    let folds = Vec::from_iter((0..RECORD_COUNT as u32).map(|record| record % 2));
    let interleave = |even: &[f64], odd: &[f64]| {
        Vec::from_iter((0..RECORD_COUNT).map(|record| if record % 2 == 0 { even[record] } else { odd[record] }))
    };
    let observed = interleave(&early, &late);
    let bounds = [("t1", 60.0, 60.0), ("T", 5.0, 5.0)];
    let case = Case { model: "thermal_time", observed: &observed, bounds: &bounds, folds: &folds, threads: None };
    let (_, fitted) = case.run()?;
    assert!(rmse(&early, &late) > 10.0);
    let held_out = interleave(&fitted.folds[0].predicted, &fitted.folds[1].predicted);
    assert_near("the RMSE against the other fold's rule", rmse(&held_out, &interleave(&late, &early)), 0.0, 0.3);
    // The main fit uses both folds.
    assert_near("F", fitted.values[2], 400.0, 30.0);
    Ok(())
}

#[test]
fn gives_the_same_result_on_any_number_of_threads() -> Result<()> {
    let observed = with_noise(&degree_day_days(&weather(), 70, 4.0, 250.0));
    let run = |threads| Case { model: "degree_days", observed: &observed, threads, ..Case::default() }.run();
    assert_eq!(run(Some(1))?.1.values, run(Some(3))?.1.values);
    Ok(())
}

#[test]
fn finds_the_day_from_which_the_weather_is_complete() {
    let mut weather = weather()[..5].to_vec();
    weather[1][(150 - FIRST_DAY) as usize] = f64::NAN;
    // A gap after the last day that is needed does not matter.
    weather[2][(151 - FIRST_DAY) as usize] = f64::NAN;
    weather[3].clear();
    weather[4][(-3 - FIRST_DAY) as usize] = f64::NAN;
    let means = daily_means(weather);
    let starts = [0, 1, 2, 3, 4].map(|row| means.start_of_complete_weather(row, 150));
    assert_eq!(starts, [Some(FIRST_DAY), None, Some(FIRST_DAY), None, Some(-2)]);
}

#[test]
fn a_model_is_no_worse_than_the_simpler_one_that_it_contains() -> Result<()> {
    let observed = with_noise(&thermal_time_days(&weather(), 60, -2.0, 400.0));
    let error = |model| {
        Case { model, observed: &observed, ..Case::default() }
            .run()
            .map(|(_, fitted)| rmse(&fitted.predicted, &observed))
    };
    for (model, simpler) in [("sequential", "thermal_time"), ("unichill", "uniforc"), ("m1", "degree_days")] {
        assert!(error(model)? <= error(simpler)?, "{model}");
    }
    Ok(())
}

#[test]
fn recovers_cooling_degree_days() -> Result<()> {
    let observed = event_days(&weather(), 230, 150.0, |mean| (16.0 - mean).max(0.0));
    let (_, fitted) = Case { model: "cooling_degree_days", observed: &observed, ..Case::default() }.run()?;
    assert_near("the RMSE", rmse(&fitted.predicted, &observed), 0.0, 0.3);
    assert_eq!(
        fitted.predicted_if_warmer,
        event_days(&weather(), fitted.values[0] as i32, fitted.values[2], |mean| (fitted.values[1] - mean - 1.0)
            .max(0.0))
    );
    Ok(())
}
