//! Extra dimensions that affect the time axis: forecast lead times, and ERA5's `expver` (final or preliminary data).

use netcdf_sys as nc;
use springtime_core::*;

use crate::fixture::*;

/// Returns the date and value of each step.
fn read(file: &Fixture, select: &[(&str, f64)]) -> Vec<(String, f64)> {
    let select = select.iter().map(|&(name, value)| (name.into(), Selector::Number(value))).collect();
    let saved = file.saved();
    let plan = Plan { periods: Periods::Steps, ..Plan::default() };
    let source = saved.open_with(SeriesSpec { select, ..spec(&[]) }).unwrap();
    let values = source.grid(&plan, false, &JobContext::default()).unwrap().columns.remove(0).values;
    source.shape(&plan, true).unwrap().times.into_iter().zip(values).collect()
}

fn in_january(steps: &[(u32, f64)]) -> Vec<(String, f64)> {
    steps.iter().map(|&(day, value)| (format!("2000-01-{day:02}"), value)).collect()
}

/// Creates `count` forecasts, issued daily from 1 January 2000. Each value is 10 * forecast index + lead time index.
fn forecasts(count: usize) -> Fixture {
    let mut file = Fixture::daily(count, 1, 1, |_, _, _| 0.0);
    file.time.attributes.push(text("standard_name", "forecast_reference_time"));
    file.others = vec![axis("step", vec![24.0, 240.0], "hours")];
    file.v.dimensions = vec!["time", "step", "lat", "lon"];
    file.v.values = (0..count).flat_map(|number| [0, 1].map(|lead| (10 * number + lead) as f64)).collect();
    file
}

fn valid_time(dimensions: Vec<&'static str>, days: Vec<f64>) -> Var {
    let mut valid = Var { dimensions, ..axis("valid_time", days, "days since 2000-01-01") };
    valid.attributes.push(text("standard_name", "time"));
    valid
}

#[test]
fn a_forecast_belongs_to_the_day_for_which_it_is_valid() {
    let expected = in_january(&[(11, 1.0), (12, 11.0)]);
    assert_eq!(read(&forecasts(2), &[("step", 240.0)]), expected);
    for (dimensions, days) in [(["time", "step"], [1.0, 10.0, 2.0, 11.0]), (["step", "time"], [1.0, 2.0, 10.0, 11.0])] {
        let mut file = forecasts(2);
        file.others[0].attributes.clear();
        file.others.push(valid_time(dimensions.into(), days.into()));
        assert_eq!(read(&file, &[("step", 240.0)]), expected);
    }

    let mut one_lead =
        Fixture { time: forecasts(2).time, ..Fixture::daily(2, 1, 1, |step, _, _| (10 * step + 1) as f64) };
    one_lead.others = vec![Var { dimensions: vec![], ..axis("step", vec![10.0], "days") }];
    one_lead.v.attributes = vec![text("coordinates", "step")];
    assert_eq!(read(&one_lead, &[]), expected);
    one_lead.others.push(valid_time(vec!["time"], vec![10.0, 11.0]));
    assert_eq!(read(&one_lead, &[]), expected);
}

#[test]
fn the_lead_times_of_a_single_forecast_are_its_time_steps() {
    assert_eq!(read(&forecasts(1), &[]), in_january(&[(2, 0.0), (11, 1.0)]));
    assert_eq!(read(&forecasts(1), &[("step", 240.0)]), in_january(&[(11, 1.0)]));
    assert!(forecasts(2).saved().open().err().unwrap().to_string().contains("Set select.step"));
}

#[test]
fn gaps_in_final_era5_data_are_filled_with_preliminary_data() {
    for chunks in [vec![1, 1, 1, 1], vec![3, 2, 1, 1]] {
        let mut file = Fixture::daily(3, 1, 1, |_, _, _| 0.0);
        file.others = vec![Var { kind: nc::NC_INT, ..axis("expver", vec![5.0, 1.0], "") }];
        file.v.dimensions = vec!["time", "expver", "lat", "lon"];
        file.v.chunks = Some(chunks);
        file.v.values = vec![f64::NAN, 1.0, 50.0, 2.0, 3.0, f64::NAN];
        assert_eq!(read(&file, &[]), in_january(&[(1, 1.0), (2, 2.0), (3, 3.0)]));
        assert_eq!(read(&file, &[("expver", 5.0)])[1].1, 50.0);
    }
}
