//! Features computed from a minimum and a maximum variable whose files differ in chunking, type and date range.

use fastrand::Rng;
use netcdf_sys as nc;
use springtime_core::*;

use crate::fixture::*;

const DAYS: usize = 366 + 365;
const FILL: f64 = -9999.0;

/// Returns integer temperatures by day and cell, and a file that stores them. Both cover a random range of days.
fn random_series(rng: &mut Rng, height: usize, width: usize) -> (Vec<Vec<Option<f64>>>, Saved) {
    let days = rng.choice([0, 0, 40]).unwrap()..rng.choice([DAYS, DAYS, 500]).unwrap();
    let mut value = |day| (days.contains(&day) && rng.u16(..300) > 0).then(|| f64::from(rng.i8(0..15)));
    let values = Vec::from_iter((0..DAYS).map(|day| Vec::from_iter((0..height * width).map(|_| value(day)))));
    let mut file = Fixture::daily(days.len(), height, width, |step, y, x| {
        values[days.start + step][y * width + x].unwrap_or(FILL)
    });
    file.time.values.iter_mut().for_each(|time| *time += days.start as f64);
    file.v.kind = rng.choice([nc::NC_SHORT, nc::NC_FLOAT]).unwrap();
    file.v.attributes = vec![number("_FillValue", file.v.kind, FILL)];
    file.v.chunks =
        Some(vec![rng.choice([1, 7, 50, 400]).unwrap(), rng.usize(1..=height), rng.usize(width / 3..=width)]);
    (values, file.saved())
}

#[test]
fn features_of_a_min_max_pair_match_a_loop_over_the_days() {
    for seed in 0..24 {
        let rng = &mut Rng::with_seed(seed);
        // Large grids take several slabs.
        let (height, width) = if seed % 4 == 0 { (20, 70) } else { (rng.usize(1..5), rng.usize(3..9)) };
        let [(lows, low_file), (highs, high_file)] = [0, 1].map(|_| random_series(rng, height, width));
        let specs = [("low", &low_file), ("high", &high_file)]
            .map(|(name, file)| SeriesSpec { name: name.into(), ..spec(std::slice::from_ref(&file.path)) });
        let source = Source::open(&specs, &JobContext::default()).unwrap();

        let degree_days = DegreeDays::above(5.0);
        let total = f64::from(rng.u16(1..400));
        let feature = |name: &str, operator| {
            let whole_year = Feature::new(
                name,
                operator,
                MonthDay { month: 1, day: 1 },
                WindowEdge::Date(MonthDay { month: 12, day: 31 }),
            );
            Feature { maxima: Some(1), min_coverage: 0.0, ..whole_year }
        };
        let day = feature(
            "day",
            FeatureOperator::DayReached {
                summed: FeatureOperator::DegreeDays(degree_days).into(),
                total,
                is_continuous: false,
            },
        );
        // If `day` is the only feature, the pass can skip the rest of a year once the total is reached.
        let features =
            if rng.bool() { vec![day] } else { vec![day, feature("sum", FeatureOperator::DegreeDays(degree_days))] };
        let plan = Plan { periods: Periods::None, features, ..Plan::default() };
        let grid = source.grid(&plan, true, &JobContext::new(Some(rng.usize(1..3)))).unwrap();

        let mut expected_days = Vec::new();
        let mut expected_sums = Vec::new();
        for year in [0..366, 366..DAYS] {
            for cell in 0..height * width {
                let mut sum = 0.0;
                let mut reached = None;
                for day in year.clone() {
                    let (Some(low), Some(high)) = (lows[day][cell], highs[day][cell]) else { continue };
                    sum += ((low + high) / 2.0 - 5.0).max(0.0);
                    reached = reached.or((sum >= total).then_some(day - year.start + 1));
                }
                expected_days.push(reached.map_or(f64::NAN, |day| day as f64));
                expected_sums.push(sum);
            }
        }
        for (column, expected) in grid.columns.iter().zip([expected_days, expected_sums]) {
            assert_close(&column.values, &expected, &format!("seed {seed}, {}", column.name));
        }
    }
}
