//! Daily aggregation, accumulation and unit conversion, compared with a direct calculation for each day.

use fastrand::Rng;
use netcdf_sys as nc;
use springtime_core::*;

use crate::fixture::*;

fn derived(saved: &Saved, derivation: Derivation) -> Result<Source> {
    saved.open_with(SeriesSpec { derivation, ..spec(&[]) })
}

fn to(units: &str) -> Derivation {
    Derivation { units: Some(units.into()), ..Derivation::default() }
}

#[test]
fn daily_values_match_a_direct_calculation() {
    let mut present = 0;
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let step = rng.choice([1, 1, 3, 6]).unwrap();
        let cells = 6;
        let offset_hours = rng.i64(-12 / step..=12 / step) * step;
        let (daily, accumulation) = match rng.u8(..3) {
            0 => (rng.choice([Operator::Mean, Operator::Min, Operator::Max, Operator::Sum]), None),
            1 => (None, Some(Accumulation::Step)),
            _ => (None, Some(Accumulation::SinceMidnight)),
        };
        // `all` holds the timestamps in hours since 1 January. `amounts` holds the amount per step, in hundredths.
        let all: Vec<i64> = (24 / step..rng.i64(10..20) * 24 / step).map(|n| n * step).collect();
        let amounts: Vec<Vec<f64>> =
            all.iter().map(|_| (0..cells).map(|_| f64::from(rng.u8(..200))).collect()).collect();
        let stored = |index: usize, cell: usize| match accumulation {
            Some(Accumulation::SinceMidnight) => {
                let same_day = |other: &usize| (all[*other] - 1) / 24 == (all[index] - 1) / 24;
                (0..=index).filter(same_day).map(|other| amounts[other][cell]).sum()
            }
            _ => amounts[index][cell],
        };
        let kept: Vec<usize> =
            (0..all.len()).filter(|&index| index < 3 * 24 / step as usize || rng.u8(..60) > 0).collect();
        let is_filled: Vec<Vec<bool>> = all.iter().map(|_| (0..cells).map(|_| rng.u8(..200) == 0).collect()).collect();
        let value = |at: usize, y: usize, x: usize| {
            if is_filled[kept[at]][y * 3 + x] { -1.0 } else { stored(kept[at], y * 3 + x) }
        };
        let mut file = Fixture::daily(kept.len(), 2, 3, value);
        file.time = axis("time", kept.iter().map(|&index| all[index] as f64).collect(), "hours since 2000-01-01");
        file.v.kind = rng.choice([nc::NC_SHORT, nc::NC_DOUBLE]).unwrap();
        file.v.chunks = Some(vec![rng.usize(1..30), rng.usize(1..=2), rng.usize(1..=3)]);
        file.v.attributes = vec![
            number("scale_factor", nc::NC_DOUBLE, 0.01),
            number("_FillValue", file.v.kind, -1.0),
            text("units", "cm"),
        ];
        let (units, factor) = rng.choice([("cm", 0.01), ("mm", 0.1), ("in", 0.01 / 2.54)]).unwrap();

        let daily_value = |day: i64, cell: usize| {
            let start = day * 24 - offset_hours + if accumulation.is_some() { step } else { 0 };
            let steps = (start..start + 24).step_by(step as usize).map(|hour| all.binary_search(&hour).ok());
            let is_present = |hour: i64| {
                all.binary_search(&hour).is_ok_and(|index| kept.contains(&index) && !is_filled[index][cell])
            };
            let needed: Vec<i64> = match accumulation {
                Some(Accumulation::SinceMidnight) if offset_hours == 0 => vec![(day + 1) * 24],
                Some(Accumulation::SinceMidnight) => {
                    vec![start - step, (start + 23 - step) / 24 * 24, start - step + 24]
                }
                _ => (start..start + 24).step_by(step as usize).collect(),
            };
            let values: Vec<f64> = steps.map(|index| index.map_or(0.0, |index| amounts[index][cell])).collect();
            // The first running total in the file covers only the last step of the previous day.
            let values = if accumulation == Some(Accumulation::SinceMidnight) && needed == [24] {
                vec![amounts[0][cell]]
            } else {
                values
            };
            if needed.into_iter().all(is_present) {
                reference_statistic(daily.unwrap_or(Operator::Sum), &values) * factor
            } else {
                f64::NAN
            }
        };
        let saved = file.saved();
        let source =
            derived(&saved, Derivation { daily, accumulation, utc_offset: Some(offset_hours * 3600), ..to(units) })
                .unwrap();
        let context = JobContext::new(Some(rng.usize(1..4)));
        let grid = source.grid(&Plan::default(), true, &context).unwrap().columns.remove(0);
        let labels = grid.labels.unwrap();
        let expected =
            |label: &u32| (0..cells).map(|cell| daily_value(i64::from(*label) - 1, cell)).collect::<Vec<_>>();
        assert_close(&grid.values, &labels.iter().flat_map(expected).collect::<Vec<_>>(), &format!("seed {seed}"));
        assert!(
            (1..25).all(|label| labels.contains(&label) || expected(&label).iter().all(|x| x.is_nan())),
            "seed {seed}"
        );
        assert_eq!(grid.units.as_deref(), Some(units));
        present += grid.values.iter().filter(|value| !value.is_nan()).count();

        // A feature reads only the steps of the days in its window.
        let from = MonthDay { month: 1, day: 5 };
        let to = WindowEdge::Date(MonthDay { month: 1, day: 6 });
        let operator = FeatureOperator::Statistic(Operator::Sum);
        let feature = Feature::new("f", operator, from, to);
        let plan = Plan { periods: Periods::None, features: vec![feature], ..Plan::default() };
        let table = source.table(&plan, &rows(&[(2000, 2.0, 1.0)]), &context).unwrap();
        assert_close(
            &table.columns[0].values,
            &[daily_value(4, 5) + daily_value(5, 5)],
            &format!("feature, seed {seed}"),
        );
    }
    assert!(present > 8000, "only {present} values were compared");
}

fn in_units(units: &str, value: f64, days: &[f64]) -> Fixture {
    let mut file = Fixture::daily(days.len(), 1, 1, |_, _, _| value);
    file.time.values = days.into();
    file.v.attributes = vec![text("units", units)];
    file
}

fn values(file: &Fixture, derivation: Derivation) -> Result<Vec<f64>> {
    let saved = file.saved();
    Ok(derived(&saved, derivation)?.grid(&Plan::default(), false, &JobContext::default())?.columns.remove(0).values)
}

#[test]
fn unit_conversions_give_known_values() {
    for (from, value, wanted, expected) in [
        ("K", 300.0, "degC", 26.85),
        ("kelvins", 300.0, "degC", 26.85),
        ("degC", -40.0, "degF", -40.0),
        ("degrees_F", 212.0, "K", 373.15),
        ("m", 0.0123, "mm", 12.3),
        ("inches", 2.0, "kg m-2", 50.8),
        ("ft", 1000.0, "m", 304.8),
        ("Pa", 101_325.0, "hPa", 1013.25),
        ("kg m-2 s-1", 0.001, "mm", 86.4),
        ("kg m-2 s-1", 0.001, "mm/day", 86.4),
        ("m s-1", 10.0, "km/h", 36.0),
        ("W m-2", 7.0, "W m-2", 7.0),
    ] {
        assert_close(&values(&in_units(from, value, &[0.0, 1.0]), to(wanted)).unwrap(), &[expected; 2], wanted);
    }
    for (attribute, fragment, expected, warns) in [
        ("standard_name", "air_temperature_anomaly", 280.0, false),
        ("cell_methods", "time: range", 280.0, false),
        ("long_name", "Extended range forecast of temperature", 6.85, false),
        ("long_name", "Temperature change since 1990", 6.85, true),
    ] {
        let mut file = in_units("K", 280.0, &[0.0, 1.0]);
        file.v.attributes.push(text(attribute, fragment));
        assert_close(&values(&file, to("degC")).unwrap(), &[expected; 2], fragment);
        assert_eq!(warnings_of(&file, to("degC"), &Plan::default()).contains("remove units"), warns, "{fragment}");
    }
}

#[test]
fn packed_decimals_stay_exact() {
    let mut file = in_units("K", 2782.0, &[0.0, 1.0]);
    file.v.kind = nc::NC_SHORT;
    file.v.attributes.push(number("scale_factor", nc::NC_FLOAT, 0.1));
    assert_eq!(values(&file, to("degC")).unwrap(), [5.05; 2]);
}

#[test]
fn a_rate_or_a_daily_amount_is_multiplied_by_the_length_of_each_month() {
    let months = [0.0, 31.0, 60.0, 91.0];
    assert_eq!(values(&in_units("mm/day", 2.0, &months), to("mm")).unwrap(), [62.0, 58.0, 62.0, 60.0]);
    let per_day = Derivation { accumulation: Some(Accumulation::PerDay), ..to("mm") };
    assert_close(&values(&in_units("m", 0.002, &months), per_day).unwrap(), &[62.0, 58.0, 62.0, 60.0], "per_day");
}

#[test]
fn an_impossible_derivation_is_rejected_with_its_reason() {
    let days = &[0.0, 1.0][..];
    let months = &[0.0, 31.0, 60.0][..];
    let hours = &[0.25, 0.5][..];
    let summed = |accumulation| Derivation { accumulation: Some(accumulation), ..Derivation::default() };
    let daily_max = Derivation { daily: Some(Operator::Max), ..Derivation::default() };
    for (units, times, derivation, fragment) in [
        ("K", days, to("mm"), "from \"K\" to \"mm\": the units measure different quantities"),
        ("K", days, to("kelvn"), "from \"K\" to \"kelvn\""),
        ("J m-2", days, to("mm"), "from \"J m-2\" to \"mm\""),
        ("", days, to("mm"), "to \"mm\": its files state no units"),
        ("mm", days, to("mm/day"), "an amount cannot become a rate"),
        ("mm/s", days, summed(Accumulation::Step), "a rate and cannot be summed"),
        ("mm/s", hours, Derivation { daily: Some(Operator::Sum), ..to("mm/day") }, "a rate and cannot be summed"),
        ("mm/s", months, Derivation { accumulation: Some(Accumulation::PerDay), ..to("mm") }, "Leave out accumulation"),
        ("m", months, summed(Accumulation::Step), "set accumulation: per_day"),
        ("m", hours, summed(Accumulation::PerDay), "are for daily or monthly means"),
        ("m", hours, summed(Accumulation::SinceMidnight), "00:00 UTC"),
        ("K", hours, daily_max.clone(), "no complete day. A day needs 4 steps"),
        ("K", months, daily_max, "cannot be combined into days"),
    ] {
        let error = values(&in_units(units, 1.0, times), derivation).unwrap_err();
        assert_eq!(error.code(), "BAD_REQUEST", "{error}");
        assert!(error.to_string().contains(fragment), "{error}");
    }
}

fn warnings_of(file: &Fixture, derivation: Derivation, plan: &Plan) -> String {
    let saved = file.saved();
    let table =
        derived(&saved, derivation).unwrap().table(plan, &rows(&[(2000, 0.0, 0.0)]), &JobContext::default()).unwrap();
    let warnings = table.warnings.iter().filter(|warning| warning.code != "INCOMPLETE_PERIOD");
    warnings.map(|warning| format!("{} {}", warning.code, warning.message)).collect()
}

#[test]
fn wrongly_summed_amounts_give_a_warning() {
    let every = |hours: u32| {
        let mut file = in_units("m", 1.0, &Vec::from_iter((0..80).map(|step| f64::from(step * hours) / 24.0)));
        file.v.attributes.push(text("GRIB_stepType", "accum"));
        file
    };
    let sum = resample(Frequency::Months(1), Operator::Sum, 0.0);
    let mean = Plan::default();
    let by_step = Derivation { accumulation: Some(Accumulation::Step), ..Derivation::default() };
    let daily_sum = Derivation { daily: Some(Operator::Sum), ..Derivation::default() };
    for (hours, derivation, plan, fragment) in [
        (1, Derivation::default(), &sum, "accumulation: since_midnight for ERA5-Land's running totals, step"),
        (1, daily_sum.clone(), &mean, "marked as accumulated"),
        (1, to("mm"), &mean, "marked as accumulated"),
        (24, Derivation::default(), &mean, "at 00:00 is the total of the previous day"),
        (24, Derivation::default(), &sum, "Set daily: sum if"),
        (3, by_step.clone(), &sum, "may be too low"),
    ] {
        let warning = warnings_of(&every(hours), derivation, plan);
        assert!(warning.starts_with("ACCUMULATED_VALUES"), "{warning}");
        assert!(warning.contains(fragment), "{warning}");
    }
    for (hours, derivation, plan) in [(1, by_step, &sum), (24, daily_sum, &sum)] {
        assert_eq!(warnings_of(&every(hours), derivation, plan), "");
    }
    let flux = in_units("kg m-2 s-1", 1.0, &[0.0, 0.5, 1.0, 1.5]);
    assert!(warnings_of(&flux, to("mm"), &mean).contains("set daily: sum"));
    let mut summed = in_units("kg m-2 s-1", 1.0, &[0.0, 31.0, 60.0]);
    summed.v.attributes.push(text("cell_methods", "time: mean time: sum"));
    assert!(warnings_of(&summed, to("mm"), &mean).contains("already been summed"));
}

#[test]
fn a_wrong_accumulation_setting_is_detected_from_the_values() {
    let rng = &mut Rng::with_seed(2);
    let amounts = Vec::from_iter((0..120).map(|_| if rng.bool() { rng.f64() } else { 0.0 }));
    let totals = Vec::from_iter((0..120).map(|hour| amounts[hour / 24 * 24..=hour].iter().sum::<f64>()));
    for (values, correct, wrong) in [(amounts, "step", "since_midnight"), (totals, "since_midnight", "step")] {
        let mut file = in_units("mm", 0.0, &Vec::from_iter((1..=120).map(|hour| f64::from(hour) / 24.0)));
        file.v.values = values;
        let warning = |name| {
            let accumulation = Some(if name == "step" { Accumulation::Step } else { Accumulation::SinceMidnight });
            warnings_of(&file, Derivation { accumulation, ..Derivation::default() }, &Plan::default())
        };
        assert_eq!(warning(correct), "");
        assert!(warning(wrong).ends_with(&format!("Set accumulation: {correct}.")), "{}", warning(wrong));
    }
}

#[test]
fn a_threshold_that_is_implausible_in_the_units_gives_a_warning() {
    for (units, name, threshold, likely) in [
        ("K", "", 5.0, Some("degC")),
        ("K", "", 278.15, None),
        ("K", "temperature anomaly", 2.0, None),
        ("degC", "", 278.15, Some("K")),
        ("degC", "", -30.0, None),
        ("degF", "", 5.0, Some("degC")),
        ("degF", "", 50.0, None),
        ("m", "Total precipitation", 1.0, Some("mm")),
        ("m", "Total precipitation", 0.001, None),
        ("m", "Snow depth", 1.0, None),
        ("kg m-2 s-1", "Precipitation", 1.0, Some("mm/day")),
        ("Pa", "Mean sea level pressure", 1013.0, Some("hPa")),
        ("Pa", "Vapour pressure", 1013.0, None),
    ] {
        let mut file = in_units(units, 1.0, &[0.0, 1.0]);
        file.v.attributes.push(text("long_name", name));
        let from = MonthDay { month: 1, day: 1 };
        let to = WindowEdge::Date(MonthDay { month: 1, day: 2 });
        let operator = FeatureOperator::DegreeDays(DegreeDays::above(threshold));
        let feature = Feature::new("f", operator, from, to);
        let warning = warnings_of(&file, Derivation::default(), &Plan { features: vec![feature], ..Plan::default() });
        assert_eq!(
            warning.rsplit_once("units: ").map(|(_, rest)| rest.split('.').next().unwrap()),
            likely,
            "{threshold} {units}"
        );
    }
}
