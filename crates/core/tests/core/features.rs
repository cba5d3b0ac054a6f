//! Features, compared with a simple loop over each window.

use std::borrow::Cow;
use std::cmp::Ordering;

use fastrand::Rng;
use netcdf_sys as nc;
use springtime_core::*;

use crate::fixture::*;

type Date = (i32, u32, u32);

/// One day of one cell, in hundredths. `None` is missing.
struct Day {
    date: Date,
    steps: Vec<Option<i64>>,
}

/// Computes a feature in integers, so that comparisons with a threshold are exact.
fn reference_feature(feature: &Feature, window: &[Day], year: i32) -> Option<f64> {
    let is_enough =
        |present: usize, all: usize| present > 0 && present as f64 >= feature.min_coverage * all as f64 - 1e-9;
    let per_day = window.first()?.steps.len();
    if let FeatureOperator::Statistic(operator) = feature.operator {
        let values = Vec::from_iter(window.iter().flat_map(|day| &day.steps).flatten().map(|&x| x as f64 / 100.0));
        return is_enough(values.len(), window.len() * per_day).then(|| reference_statistic(operator, &values));
    }
    let sums: Vec<Option<i64>> = window.iter().map(|day| day.steps.iter().copied().sum()).collect();
    let unit = 100.0 * per_day as f64;
    let to_integer = |value: f64| (value * unit).round() as i64;
    let degree_days_of = |degree_days: DegreeDays, sum: i64| {
        (sum.min(to_integer(degree_days.cap)) - to_integer(degree_days.threshold)).max(0)
    };
    let present = || sums.iter().flatten().copied();
    let value = match feature.operator {
        FeatureOperator::DegreeDays(degree_days) => {
            present().map(|sum| degree_days_of(degree_days, sum)).sum::<i64>() as f64 / unit
        }
        FeatureOperator::Days(summary, Comparison { threshold, is_above, is_inclusive }) => {
            let counts = |sum: i64| match sum.cmp(&to_integer(threshold)) {
                Ordering::Equal => is_inclusive,
                side => (side == Ordering::Greater) == is_above,
            };
            let is_counted = Vec::from_iter(sums.iter().map(|sum| sum.is_some_and(counts)));
            match summary {
                DaySummary::Count => is_counted.iter().filter(|&&counts| counts).count() as f64,
                DaySummary::Spell => is_counted.split(|&counts| !counts).map(<[bool]>::len).max()? as f64,
                DaySummary::Last => continuous_day(window[is_counted.iter().rposition(|&counts| counts)?].date, year),
                DaySummary::First => {
                    let first = is_counted.iter().position(|&counts| counts)?;
                    return is_enough(sums[..=first].iter().flatten().count(), first + 1)
                        .then(|| continuous_day(window[first].date, year));
                }
            }
        }
        FeatureOperator::DayReached { ref summed, total, is_continuous } => {
            let FeatureOperator::DegreeDays(degree_days) = **summed else { unreachable!() };
            let mut so_far = 0;
            let reached = sums.iter().position(|sum| {
                so_far += sum.map_or(0, |sum| degree_days_of(degree_days, sum));
                so_far >= to_integer(total)
            })?;
            return is_enough(sums[..=reached].iter().flatten().count(), reached + 1).then(|| {
                continuous_day(window[reached].date, if is_continuous { year } else { window[reached].date.0 })
            });
        }
        _ => unreachable!(),
    };
    is_enough(present().count(), window.len()).then_some(value)
}

/// The day of the Gregorian year. A date that this year does not have counts as the last day of its month.
fn real_day_of_year(date: Date) -> f64 {
    reference_dates("proleptic_gregorian", date.0).take_while(|&real| real <= date).count() as f64
}

/// The day of a date, counted from 1 January of `year`.
fn continuous_day(date: Date, year: i32) -> f64 {
    let days_in = |years: std::ops::Range<i32>| years.map(|year| real_day_of_year((year, 12, 31))).sum::<f64>();
    real_day_of_year(date) + days_in(year..date.0) - days_in(date.0..year)
}

/// Finds a feature's window in `days`, which extend two years beyond the files at both ends.
fn reference_window<'a>(
    feature: &Feature,
    days: &'a [Day],
    year: i32,
    record_day: impl Fn(usize) -> f64,
) -> Option<&'a [Day]> {
    // A record's day is a Gregorian date. If the file's calendar has no such date, use the last day of that month.
    let record_index = |year: i32, column: usize| {
        let day = record_day(column);
        let rounded = day.floor() + f64::from(day - day.floor() >= 0.5);
        let days_of_previous_year = real_day_of_year((year - 1, 12, 31));
        let date = reference_dates("proleptic_gregorian", year - 1).nth((days_of_previous_year + rounded) as usize - 1);
        let date = date.filter(|_| day.floor() <= real_day_of_year((year, 12, 31)))?;
        days.iter().rposition(|day| day.date <= date)
    };
    let first_in = |year: i32| match feature.from {
        WindowEdge::Date(from) => days.iter().position(|day| day.date >= (year, from.month, from.day)),
        WindowEdge::RowDays { column, .. } => record_index(year, column),
    };
    let last = match feature.to {
        WindowEdge::Date(MonthDay { month: 2, day: 29 }) => days.iter().rposition(|day| day.date < (year, 3, 1))?,
        WindowEdge::Date(to) => days.iter().rposition(|day| day.date <= (year, to.month, to.day))?,
        WindowEdge::RowDays { column, .. } => record_index(year, column)?,
    };
    let is_later = match (feature.from, feature.to) {
        (WindowEdge::Date(from), WindowEdge::Date(to)) => from > to,
        _ => first_in(year).is_none_or(|first| first > last),
    };
    let moved = |index: usize, edge| {
        index.checked_add_signed(if let WindowEdge::RowDays { offset, .. } = edge { offset as isize } else { 0 })
    };
    let first = first_in(year - i32::from(feature.from_previous_year || is_later))?;
    days.get(moved(first, feature.from)?..=moved(last, feature.to)?)
}

fn random_feature(rng: &mut Rng, days: &mut Vec<Cow<[f64]>>, rows: usize) -> Feature {
    let threshold = rng.choice([5.0, 5.1, 4.9]).unwrap();
    let degree_days = DegreeDays { cap: rng.choice([f64::INFINITY, 5.2]).unwrap(), ..DegreeDays::above(threshold) };
    let comparison = Comparison { threshold, is_above: rng.bool(), is_inclusive: rng.bool() };
    let operators = [
        FeatureOperator::Statistic(rng.choice(OPERATORS).unwrap()),
        FeatureOperator::DegreeDays(degree_days),
        FeatureOperator::Days(DaySummary::Count, comparison),
        FeatureOperator::Days(rng.choice([DaySummary::First, DaySummary::Last]).unwrap(), comparison),
        FeatureOperator::Days(DaySummary::Spell, comparison),
        FeatureOperator::DayReached {
            summed: FeatureOperator::DegreeDays(degree_days).into(),
            total: f64::from(rng.u8(1..60)) / 10.0,
            is_continuous: rng.bool(),
        },
    ];
    let mut edge = |rng: &mut Rng| match rng.u8(..9) {
        0 => WindowEdge::Date(MonthDay { month: 2, day: 29 }),
        1 => WindowEdge::Date(MonthDay { month: 12, day: 31 }),
        2..6 => WindowEdge::Date(MonthDay { month: rng.u32(1..=12), day: rng.u32(1..=28) }),
        _ => {
            days.push((0..rows).map(|_| f64::from(rng.i16(-160..1480)) / 4.0).collect());
            WindowEdge::RowDays { column: days.len() - 1, offset: rng.choice([0, 0, -30, 7]).unwrap() }
        }
    };
    Feature {
        baseline: None,
        prediction: None,
        name: format!("f{}", rng.u64(..)),
        series: 0,
        maxima: None,
        operator: rng.choice(operators).unwrap(),
        from: edge(rng),
        to: edge(rng),
        from_previous_year: rng.u8(..5) == 0,
        min_coverage: rng.choice([1.0, 1.0, 0.99, 0.5]).unwrap(),
    }
}

#[test]
fn features_agree_with_a_loop_over_each_window() {
    let mut present = 0;
    for seed in 0..90 {
        let rng = &mut Rng::with_seed(seed);
        let calendar = CALENDARS[seed as usize % 6];
        let per_day = rng.choice([1, 1, 2]).unwrap();
        // These steps, counted from the start of 1997, are missing from the files.
        let gap = rng.choice([0..0, 1200 * per_day + 1..1203 * per_day]).unwrap();
        let is_in_files = |step: usize, date: Date| (1999..2002).contains(&date.0) && !gap.contains(&step);
        let cells = [0, 1, 2].map(|_| {
            let day = |(index, date): (usize, Date)| {
                let step = |step| (is_in_files(step, date) && rng.u16(..2000) > 0).then(|| rng.i64(47..54) * 10);
                Day { date, steps: (index * per_day..(index + 1) * per_day).map(step).collect() }
            };
            reference_dates(calendar, 1997).take_while(|date| date.0 < 2004).enumerate().map(day).collect::<Vec<_>>()
        });
        let steps = Vec::from_iter(
            (0..cells[0].len() * per_day).filter(|&step| is_in_files(step, cells[0][step / per_day].date)),
        );
        let mut file = Fixture::daily(steps.len(), 1, 3, |at, _, x| {
            cells[x][steps[at] / per_day].steps[steps[at] % per_day].unwrap_or(-1) as f64
        });
        file.time =
            axis("time", steps.iter().map(|&step| step as f64 / per_day as f64).collect(), "days since 1997-01-01");
        file.time.attributes.push(text("calendar", calendar));
        file.v.attributes = vec![number("scale_factor", nc::NC_FLOAT, 0.01), number("_FillValue", nc::NC_SHORT, -1.0)];
        file.v.kind = nc::NC_SHORT;
        file.v.chunks = Some(vec![rng.usize(5..400), 1, rng.usize(1..=3)]);

        let places: Vec<_> = (0..12).map(|_| (rng.i32(1999..2002), f64::from(rng.u8(..3)), 0.0)).collect();
        let mut wanted = rows(&places);
        let features: Vec<Feature> = (0..8).map(|_| random_feature(rng, &mut wanted.days, places.len())).collect();
        let table = file
            .saved()
            .table(&Plan { periods: Periods::None, features: features.clone(), ..Plan::default() }, &wanted);
        for (feature, column) in features.iter().zip(&table.columns) {
            let expected = |(row, &(year, x, _)): (usize, &(i32, f64, f64))| {
                reference_feature(
                    feature,
                    reference_window(feature, &cells[x as usize], year, |column| wanted.days[column][row])?,
                    year,
                )
            };
            let expected: Vec<f64> = places.iter().enumerate().map(|row| expected(row).unwrap_or(f64::NAN)).collect();
            present += expected.iter().filter(|value| !value.is_nan()).count();
            assert_close(&column.values, &expected, &format!("seed {seed}, {feature:?}"));
        }
    }
    assert!(present > 4000, "only {present} values were compared");
}

#[test]
fn a_float32_equal_to_the_threshold_is_neither_above_nor_below() {
    let mut file = Fixture::daily(366, 1, 1, |_, _, _| 5.1);
    file.v.kind = nc::NC_FLOAT;
    let from = MonthDay { month: 1, day: 1 };
    let to = WindowEdge::Date(MonthDay { month: 12, day: 31 });
    for is_above in [true, false] {
        let operator =
            FeatureOperator::Days(DaySummary::Count, Comparison { threshold: 5.1, is_above, is_inclusive: false });
        let feature = Feature::new("f", operator, from, to);
        let plan = Plan { periods: Periods::None, features: vec![feature], ..Plan::default() };
        assert_eq!(file.saved().table(&plan, &rows(&[(2000, 0.0, 0.0)])).columns[0].values, [0.0]);
    }
}
