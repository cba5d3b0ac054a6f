//! Times fall on the right dates in every calendar.

use fastrand::Rng;
use netcdf_sys as nc;
use springtime_core::*;

use crate::fixture::*;

fn with_times(values: Vec<f64>, units: &str, calendar: &str, kind: i32) -> Fixture {
    let mut file = Fixture::daily(values.len(), 1, 1, |step, _, _| step as f64);
    file.time = Var { kind, ..axis("time", values, units) };
    file.time.attributes.push(text("calendar", calendar));
    file
}

fn times(file: &Fixture) -> Vec<String> {
    file.saved().open().unwrap().shape(&Plan { periods: Periods::Steps, ..Plan::default() }, true).unwrap().times
}

#[test]
fn dates_match_counting_day_by_day() {
    for seed in 0..120 {
        let rng = &mut Rng::with_seed(seed);
        let calendar = CALENDARS[seed as usize % 6];
        let year = rng.choice([1, 1499, 1580, 1699, 1850, 1898, 1999, 2098]).unwrap();
        let dates: Vec<String> =
            reference_dates(calendar, year).take(2500).map(|(y, m, d)| format!("{y:04}-{m:02}-{d:02}")).collect();
        let origin = rng.usize(..dates.len());
        let (unit, per_day) =
            rng.choice([("days", 1.0), ("hours", 24.0), ("minutes", 1440.0), ("seconds", 86400.0)]).unwrap();
        let values = (0..dates.len()).map(|day| (day as f64 - origin as f64) * per_day).collect();
        let kind = rng.choice([nc::NC_INT, nc::NC_INT64, nc::NC_DOUBLE]).unwrap();
        assert!(
            times(&with_times(values, &format!("{unit} since {}", dates[origin]), calendar, kind)) == dates,
            "seed {seed}"
        );
    }
}

#[test]
fn common_spellings_of_the_time_origin_are_parsed() {
    for origin in [
        "2000-1-1 6:0:0",
        "2000-01-01T06:00:00Z",
        "2000-01-01 06:00:00.0 UTC",
        "2000-01-01 07:30 +01:30",
        "2000-01-01T00:00:00-0600",
        "2000-01-01 06",
    ] {
        let file = with_times(vec![0.0, 1.0], &format!("Hours since {origin}"), "gregorian", nc::NC_INT);
        assert_eq!(times(&file), ["2000-01-01T06:00:00", "2000-01-01T07:00:00"], "{origin}");
    }
    // NCEP's origin. udunits and cftime both put 17,067,072 hours at the start of 1948.
    assert_eq!(
        times(&with_times(vec![17_067_072.0], "hours since 1-1-1 00:00:0.0", "standard", nc::NC_DOUBLE)),
        ["1948-01-01"]
    );
}

#[test]
fn noisy_times_fall_on_the_right_day() {
    let daily = with_times(vec![0.0, 0.99999, 2.00001], "days since 2000-01-01", "standard", nc::NC_DOUBLE);
    assert_eq!(times(&daily), ["2000-01-01", "2000-01-02", "2000-01-03"]);
    let late = with_times(
        vec![86399.0 / 86400.0, 1.0 + 86399.0 / 86400.0],
        "days since 2000-01-01",
        "standard",
        nc::NC_DOUBLE,
    );
    assert_eq!(times(&late), ["2000-01-01", "2000-01-02"]);
    // A century from the origin, float32 timestamps have errors of minutes.
    let hours = (0..48).map(|hour| 36524.0 + f64::from(hour) / 24.0).collect();
    let hourly = with_times(hours, "days since 1900-01-01", "standard", nc::NC_FLOAT).saved();
    assert_eq!(hourly.table(&Plan::default(), &rows(&[(2000, 0.0, 0.0)])).columns[0].values, [11.5, 35.5]);
}

/// Creates a file with time bounds, in days since 2001-01-01 on the noleap calendar. Each value is its step's index.
fn with_bounds(timestamps: &[f64], intervals: &[[f64; 2]]) -> Fixture {
    let mut file = with_times(timestamps.into(), "days since 2001-01-01", "noleap", nc::NC_DOUBLE);
    file.time.attributes.push(text("bounds", "time_bnds"));
    let bounds = Var { dimensions: vec!["time", "nv"], ..axis("time_bnds", intervals.concat(), "") };
    file.others = vec![axis("nv", vec![0.0, 1.0], ""), bounds];
    file
}

fn in_2001(file: &Fixture, plan: &Plan) -> (Vec<u32>, Vec<f64>) {
    let column = file.saved().table(plan, &rows(&[(2001, 0.0, 0.0)])).columns.remove(0);
    (column.labels.unwrap(), column.values)
}

#[test]
fn a_timestamp_at_the_upper_bound_belongs_to_that_interval() {
    let mut file = with_bounds(&[31.0, 59.0, 90.0], &[[0.0, 31.0], [31.0, 59.0], [59.0, 90.0]]);
    let expected = (vec![1, 2, 3], vec![0.0, 1.0, 2.0]);
    assert_eq!(in_2001(&file, &Plan::default()), expected);
    // xarray may write the bounds transposed, and in different units from the time axis.
    let rewritten = axis("time_bnds", vec![-31.0, 0.0, 28.0, 0.0, 28.0, 59.0], "days since 2001-02-01");
    file.others[1] = Var { dimensions: vec!["nv", "time"], ..rewritten };
    assert_eq!(in_2001(&file, &Plan::default()), expected);

    let with_initial_state = with_bounds(&[0.0, 1.0, 2.0], &[[0.0, 0.0], [0.0, 1.0], [1.0, 2.0]]);
    assert_eq!(in_2001(&with_initial_state, &Plan::default()), (vec![1, 2], vec![1.0, 2.0]));
}

#[test]
fn a_step_does_not_count_as_a_longer_period_than_it_covers() {
    let sum = |months| resample(Frequency::Months(months), Operator::Sum, 1.0);
    let junes = with_times(vec![151.0, 516.0, 881.0], "days since 2001-01-01", "noleap", nc::NC_INT);
    assert_eq!(in_2001(&junes, &Plan::default()), (vec![6], vec![0.0]));
    assert!(in_2001(&junes, &sum(12)).1[0].is_nan());
    let first_days = with_bounds(&[0.0, 31.0, 59.0], &[[0.0, 1.0], [31.0, 32.0], [59.0, 60.0]]);
    assert!(in_2001(&first_days, &sum(1)).1.iter().all(|sum| sum.is_nan()));

    let years = with_bounds(&[182.0, 547.0, 820.0], &[[0.0, 365.0], [365.0, 730.0], [730.0, 911.0]]);
    assert_eq!(in_2001(&years, &Plan::default()), (vec![1], vec![0.0]));
    let seasons = with_bounds(&[14.0, 105.0], &[[-31.0, 59.0], [59.0, 151.0]]);
    assert_eq!(seasons.saved().open().err().unwrap().code(), "UNSUPPORTED_FILE");
}

#[test]
fn less_common_time_units_are_parsed() {
    for (units, calendar, values, expected) in [
        ("milliseconds since 2000-01-01", "standard", [86_399_999.0, 172_799_999.0], ["2000-01-01", "2000-01-02"]),
        ("nanoseconds since 1970-01-01", "standard", [1.7e18, 1.700_086_4e18], ["2023-11-14", "2023-11-15"]),
        ("months since 2000-01-31", "standard", [1.0, 14.0], ["2000-02-29", "2001-03-31"]),
        ("months since 1960-01-01", "360_day", [0.5, 1.5], ["1960-01-16", "1960-02-16"]),
        ("years since 1900-01-01", "noleap", [-1.0, 100.0], ["1899-01-01", "2000-01-01"]),
        ("day as %Y%m%d.%f", "standard", [20_000_228.5, 20_000_229.5], ["2000-02-28", "2000-02-29"]),
        // Julian day 2,451,545 is the epoch J2000.
        ("days since -4713-01-01 12:00", "standard", [2_451_545.0, 2_451_546.0], ["2000-01-01", "2000-01-02"]),
        (
            "days since -4713-11-24 12:00",
            "proleptic_gregorian",
            [2_451_545.0, 2_451_546.0],
            ["2000-01-01", "2000-01-02"],
        ),
        ("days since -1-12-31", "julian", [1.0, 2.0], ["0001-01-01", "0001-01-02"]),
    ] {
        assert_eq!(times(&with_times(values.into(), units, calendar, nc::NC_DOUBLE)), expected, "{units}");
    }
    let year_zero = with_times(vec![730_487.0, 730_488.0], "days since 0000-01-01", "standard", nc::NC_DOUBLE).saved();
    assert_eq!(year_zero.table(&Plan::default(), &rows(&[(2000, 0.0, 0.0)])).warnings[0].code, "TIME_GUESSED");
}

#[test]
fn an_axis_of_dates_or_years_is_the_time_axis_unless_a_value_is_selected() {
    for (name, values, expected) in
        [("date", [20_210_101.0, 20_210_201.0], "2021-02-01"), ("year", [2020.0, 2021.0], "2021-01-01")]
    {
        let mut file = Fixture::daily(2, 1, 1, |step, _, _| step as f64);
        file.time = Var { kind: nc::NC_INT, attributes: vec![], ..axis(name, values.into(), "") };
        file.v.dimensions[0] = name;
        assert_eq!(times(&file)[1], expected);
        let saved = file.saved();
        let select = vec![(name.into(), Selector::Number(values[1]))];
        let source = saved.open_with(SeriesSpec { select, ..spec(&[]) }).unwrap();
        let column = source.grid(&Plan::default(), false, &JobContext::default()).unwrap().columns.remove(0);
        assert_eq!(column.labels, None);
        assert_eq!(column.values, [1.0]);
    }
}

#[test]
fn bounds_determine_the_day_of_a_step() {
    // Each day starts at 23:00 UTC, and its timestamp is at the start.
    let early = -1.0 / 24.0;
    let file = with_bounds(&[early, 1.0 + early], &[[early, 1.0 + early], [1.0 + early, 2.0 + early]]);
    assert_eq!(in_2001(&file, &Plan::default()), (vec![1, 2], vec![0.0, 1.0]));
    // Single days, a week apart.
    let weekly = with_bounds(&[0.0, 7.0, 14.0], &[[0.0, 1.0], [7.0, 8.0], [14.0, 15.0]]);
    assert_eq!(in_2001(&weekly, &Plan::default()).0, [1, 8, 15]);

    let shifted = with_bounds(&[10.0, 11.0], &[[0.0, 1.0], [1.0, 2.0]]).saved();
    let read = |step| {
        let source = shifted.open_with(SeriesSpec { step, ..spec(&[]) }).unwrap();
        let mut table = source.table(&Plan::default(), &rows(&[(2001, 0.0, 0.0)]), &JobContext::default()).unwrap();
        (table.columns.remove(0).labels.unwrap(), table.warnings.len())
    };
    assert_eq!(read(None), (vec![1, 2], 1));
    assert_eq!(read(Some(Step::Day)), (vec![11, 12], 0));
}

fn labels_and_warnings(file: &Fixture, plan: &Plan) -> (Vec<u32>, Vec<&'static str>) {
    let mut table = file.saved().table(plan, &rows(&[(2001, 0.0, 0.0)]));
    (table.columns.remove(0).labels.unwrap(), table.warnings.iter().map(|warning| warning.code).collect())
}

#[test]
fn averaged_bounds_and_misaligned_steps_give_warnings() {
    let averaged = with_bounds(&[0.0, 31.0, 59.0], &[[15.0, 16.0], [44.5, 45.5], [74.0, 75.0]]);
    assert_eq!(labels_and_warnings(&averaged, &Plan::default()), (vec![1, 2, 3], vec!["TIME_GUESSED"]));
    let started_late = with_bounds(&[25.0, 45.0, 74.0], &[[19.0, 31.0], [31.0, 59.0], [59.0, 90.0]]);
    assert_eq!(labels_and_warnings(&started_late, &Plan::default()), (vec![1, 2, 3], vec!["STEPS_DO_NOT_FIT"]));

    let composites = with_times(
        (0..12).map(|block| f64::from(block) * 8.0).collect(),
        "days since 2001-01-01",
        "noleap",
        nc::NC_INT,
    );
    for (frequency, warns) in [(Frequency::Months(1), true), (Frequency::Days(10), true), (Frequency::Days(16), false)]
    {
        assert_eq!(
            labels_and_warnings(&composites, &resample(frequency, Operator::Sum, 0.0)).1.contains(&"STEPS_DO_NOT_FIT"),
            warns
        );
    }
}

#[test]
fn local_midnights_in_utc_keep_their_days_when_summer_time_begins() {
    let london = with_times(vec![0.0, 24.0, 47.0, 71.0], "hours since 2001-03-24", "standard", nc::NC_INT);
    assert_eq!(labels_and_warnings(&london, &Plan::default()), (vec![83, 84, 85, 86], vec!["TIME_GUESSED"]));
}
