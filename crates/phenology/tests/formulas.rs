//! Compares the formulas with reference values from chillR, pollen and pyPhenology.

use std::f64::consts::TAU;

use springtime_phenology::*;

fn chill(kind: HourlyModel, hours: impl Iterator<Item = f64>) -> f64 {
    let mut sum = HourlySum::default();
    kind.add_hours(&Vec::from_iter(hours), &mut sum);
    sum.total
}

#[track_caller]
fn assert_near(value: f64, expected: f64) {
    assert!((value - expected).abs() < 1e-6, "{value} is not {expected}");
}

#[test]
fn chill_matches_chillr() {
    let wave = |hours: u32| (0..hours).map(|hour| 8.0 + 8.0 * (TAU * f64::from(hour) / 24.0 + 0.1).sin());
    assert_eq!(chill(HourlyModel::ChillHours, wave(2400)), 1100.0);
    assert_eq!(chill(HourlyModel::ChillUnits, wave(2400)), 900.0);
    assert_eq!((1e3 * chill(HourlyModel::GrowingDegreeHours, wave(2400))).round(), 10_429_803.0);
    // chillR leaves the last hour unused.
    assert_near(chill(HourlyModel::ChillPortions, wave(2399)), 61.259_381);
    assert_near(chill(HourlyModel::ChillPortions, [6.0; 999].into_iter()), 34.204_222);
    assert_near(chill(HourlyModel::ChillPortions, [12.0; 999].into_iter()), 25.001_544);
}

#[test]
fn chill_ranges_include_their_limits() {
    let chill_per_hour =
        |kind, hours: &[f64]| Vec::from_iter(hours.iter().map(|&hour| chill(kind, [hour].into_iter())));
    assert_eq!(chill_per_hour(HourlyModel::ChillHours, &[-0.01, 0.0, 7.2, 7.21]), [0.0, 1.0, 1.0, 0.0]);
    assert_eq!(
        chill_per_hour(HourlyModel::ChillUnits, &[1.4, 2.4, 9.1, 12.4, 15.9, 18.0, 18.01]),
        [0.0, 0.5, 1.0, 0.5, 0.0, -0.5, -1.0]
    );
}

#[test]
fn hourly_temperatures_match_chillr_until_midnight() {
    let day = |low, high, day, latitude| DayExtremes { low, high, daylight: sunrise_to_sunset_hours(day, latitude) };
    let mut curve = HourlyCurve::default();
    let sunrise = 12.0 - sunrise_to_sunset_hours(1, 50.5) / 2.0;
    assert_near(sunrise, 7.962_814);
    let first = day(5.1, 8.2, 1, 50.4);
    let second = day(5.0, 9.1, 2, 50.4);
    assert_near(curve.hours(first, first, second)[19], 6.424_223);
    // After midnight, chillR divides by the logarithm of a night that is an hour shorter.
    assert!((curve.hours(first, second, second)[0] - 5.574_983).abs() < 0.05);
    for latitude in [-90.0, -70.0, 66.6, 90.0] {
        let days = Vec::from_iter((1..=366).map(|day_of_year| day(-3.0, 4.0, day_of_year, latitude)));
        let mut hours = days.windows(3).flat_map(|days| curve.hours(days[0], days[1], days[2]));
        assert!(hours.all(|hour| (-3.001..=4.001).contains(&hour)));
    }
}

#[test]
fn degree_days_match_reference_values_for_each_method() {
    for (method, expected) in [
        (DegreeDayMethod::Average, [3.0, 21.0]),
        (DegreeDayMethod::Clamp, [4.5, 19.0]),
        (DegreeDayMethod::Sine, [3.653_987, 20.128_018]),
    ] {
        let formula = DegreeDays { threshold: 5.0, cap: 30.0, method };
        assert_near(formula.for_extremes(2.0, 14.0), expected[0]);
        assert_near(formula.for_extremes(18.0, 34.0), expected[1]);
    }
}

#[test]
fn day_length_matches_pyphenology() {
    assert_near(day_length(30, 20.0), 11.102_699);
    assert_near(day_length(180, 40.0), 14.809_856);
}
