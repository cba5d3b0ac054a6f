//! Time steps are assigned to the right periods for any timestamp convention, or a warning reports the guess.

use std::ops::Range;

use fastrand::Rng;
use netcdf_sys as nc;
use springtime_core::*;

use crate::fixture::*;

/// A period of the calendar: its year, its number in that year, and its range of days since the first year began.
type Period = (i32, u32, Range<usize>);

fn reference_periods(calendar: &'static str, first_year: i32, years: i32, frequency: Frequency) -> Vec<Period> {
    let mut periods: Vec<Period> = Vec::new();
    let mut day_of_year = 0_u32;
    for (day, (year, month, date)) in
        reference_dates(calendar, first_year).take_while(|d| d.0 < first_year + years).enumerate()
    {
        day_of_year = if (month, date) == (1, 1) { 0 } else { day_of_year + 1 };
        let label = 1 + match frequency {
            Frequency::Days(days) => day_of_year / days,
            Frequency::Months(months) => (month - 1) / months,
        };
        match periods.last_mut() {
            Some(last) if (last.0, last.1) == (year, label) => last.2.end = day + 1,
            _ => periods.push((year, label, day..day + 1)),
        }
    }
    periods
}

type YearLabelValue = (i32, u32, f64);

/// Reads the values without resampling, and returns those that are not missing, with the warnings.
fn read_native_periods(source: &Source, years: Range<i32>) -> Result<(Vec<YearLabelValue>, Vec<Warning>)> {
    let places = Vec::from_iter(years.clone().map(|year| (year, 0.0, 0.0)));
    let mut table = source.table(&Plan::default(), &rows(&places), &JobContext::default())?;
    let Column { labels, values, .. } = table.columns.remove(0);
    let cells = labels.unwrap().into_iter().flat_map(|label| years.clone().map(move |year| (year, label)));
    let mut found: Vec<_> =
        cells.zip(values).filter(|(_, value)| !value.is_nan()).map(|((y, l), v)| (y, l, v)).collect();
    found.sort_by_key(|&(year, label, _)| (year, label));
    Ok((found, table.warnings))
}

fn is_guessed(warnings: &[Warning]) -> bool {
    warnings.iter().any(|warning| warning.code == "TIME_GUESSED" && warning.message.contains("step:"))
}

const FREQUENCIES: [Frequency; 8] = [
    Frequency::Days(1),
    Frequency::Days(5),
    Frequency::Days(8),
    Frequency::Days(16),
    Frequency::Days(31),
    Frequency::Months(1),
    Frequency::Months(3),
    Frequency::Months(12),
];

#[test]
fn steps_are_assigned_to_the_right_periods_or_a_warning_reports_the_guess() {
    let mut correct = 0;
    let mut guessed = 0;
    let mut wrong = Vec::new();
    for seed in 0..1500 {
        let rng = &mut Rng::with_seed(seed);
        let calendar = CALENDARS[seed as usize % 6];
        let frequency = rng.choice(FREQUENCIES).unwrap();
        let year = rng.choice([1581, 1899, 1999, 2003]).unwrap();
        let all = reference_periods(calendar, year, 5, frequency);
        let first = rng.usize(..all.len() * 3 / 5);
        let max_periods = rng.choice([1, 2, 3, 5, all.len(), all.len()]).unwrap();
        let has_gaps = max_periods > 5 && rng.bool();
        let periods: Vec<Period> = all[first..]
            .iter()
            .take(max_periods)
            .enumerate()
            .filter(|(n, _)| !has_gaps || *n < 3 || rng.u8(..10) > 0)
            .map(|(_, p)| p.clone())
            .collect();

        let bounds = rng.choice(["none", "none", "linked", "unlinked"]).unwrap();
        let position = rng.u8(..4);
        let timestamp = |Range { start, end }: &Range<usize>| match position {
            0 => *start as f64,
            1 => (start + end) as f64 / 2.0,
            // Without bounds, a timestamp at the very end cannot be told from the start of the next period.
            2 if bounds != "none" => *end as f64,
            2 => *end as f64 - 1.0 / 24.0,
            _ => *end as f64 - 1.0,
        };
        let zone = rng.choice(["", "", " +01:00", " -08:00", " +05:30", " +12:00", " -11:00"]).unwrap();
        let units = format!("days since {year}-01-01 00:00:00{zone}");
        let mut file = Fixture::daily(periods.len(), 1, 1, |step, _, _| step as f64);
        file.time = axis("time", periods.iter().map(|period| timestamp(&period.2)).collect(), &units);
        file.time.attributes.push(text("calendar", calendar));
        if bounds != "none" {
            let ends = periods.iter().flat_map(|period| [period.2.start as f64, period.2.end as f64]).collect();
            file.others = vec![
                axis("nv", vec![0.0, 1.0], ""),
                Var { dimensions: vec!["time", "nv"], ..axis("time_bnds", ends, "") },
            ];
            file.time.attributes.extend((bounds == "linked").then(|| text("bounds", "time_bnds")));
        }

        let context = format!(
            "seed {seed}: {} x {frequency:?}, {calendar}, {units}, timestamp {position}, {bounds} bounds",
            periods.len()
        );
        let expected =
            Vec::from_iter(periods.iter().zip(0..).map(|(period, step)| (period.0, period.1, f64::from(step))));
        let saved = file.saved();
        // Evenly spaced days without bounds need resample.frequency, and the error asks for it.
        let found = read_native_periods(&saved.open().expect(&context), year..year + 5);
        let is_composite = matches!(frequency, Frequency::Days(2..));
        // In isolation, the short last period of a year looks like a valid step of fewer days.
        let looks_shorter = is_composite
            && periods.len() <= 2
            && periods[0].2.len() < all[0].2.len()
            && (periods.len() == 1 || periods[0].2.len() == 1);
        match found {
            Ok((found, _)) if found == expected => correct += 1,
            Ok(_) if looks_shorter => {}
            Ok((_, warnings)) if is_guessed(&warnings) && bounds == "none" => guessed += 1,
            Err(error) if is_composite && error.to_string().contains("resample.frequency") => {}
            other => wrong.push(format!("{context}: {:?} gave {other:.0?}", &file.time.values[..periods.len().min(3)])),
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    assert!(correct > 1200, "only {correct} cases were correct");
    assert!(guessed > 20, "only {guessed} cases had a wrong guess with a warning");
}

#[test]
fn sub_daily_steps_are_assigned_to_the_right_days() {
    for seed in 0..120 {
        let rng = &mut Rng::with_seed(seed);
        let hours = rng.choice([1, 3, 6, 12]).unwrap();
        let has_bounds = rng.bool();
        let position = f64::from(rng.u8(..3)) / 2.0;
        let per_day = 24 / hours;
        let length = hours as f64;
        let (zone, offset_hours) = rng.choice([("", 0), (" +01:00", 1), (" -08:00", -8)]).unwrap();
        let position = if has_bounds { position } else { position.min(0.5) };
        let mut file = Fixture::daily(4 * per_day, 1, 1, |step, _, _| (step / per_day) as f64);
        let timestamps = (0..4 * per_day).map(|step| (step as f64 + position) * length).collect();
        file.time = axis("time", timestamps, &format!("hours since 2001-01-01 00:00{zone}"));
        file.time.attributes.push(text("calendar", CALENDARS[seed as usize % 6]));
        if has_bounds {
            let ends = (0..4 * per_day).flat_map(|step| [step as f64 * length, (step + 1) as f64 * length]).collect();
            file.others = vec![
                axis("nv", vec![0.0, 1.0], ""),
                Var { dimensions: vec!["time", "nv"], ..axis("time_bnds", ends, "") },
            ];
            file.time.attributes.push(text("bounds", "time_bnds"));
        }
        let saved = file.saved();
        let read = |utc_offset| {
            let derivation = Derivation { utc_offset, ..Derivation::default() };
            read_native_periods(&saved.open_with(SeriesSpec { derivation, ..spec(&[]) }).unwrap(), 2000..2002).unwrap()
        };
        let (found, warnings) = read(Some(offset_hours * 3600));
        assert_eq!(found, Vec::from_iter((0..4).map(|day| (2001, day + 1, f64::from(day)))), "seed {seed}");
        assert!(!is_guessed(&warnings), "seed {seed}");
        assert_eq!(
            read(None).1.iter().any(|warning| warning.message.contains("utc_offset")),
            offset_hours != 0,
            "seed {seed}"
        );
    }
}

#[test]
fn a_written_grid_reads_back_with_the_same_periods() {
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let calendar = CALENDARS[seed as usize % 6];
        let year = rng.choice([1581, 1999]).unwrap();
        let frequency = if rng.bool() { rng.choice(FREQUENCIES).unwrap() } else { Frequency::Days(rng.u32(1..=366)) };
        let first = rng.usize(..500);
        let days = rng.choice([3, 20, 200, 900]).unwrap();
        let mut file = Fixture::daily(days, 1, 1, |step, _, _| step as f64);
        file.time =
            axis("time", (first..first + days).map(|day| day as f64).collect(), &format!("days since {year}-01-01"));
        file.time.attributes.push(text("calendar", calendar));
        let touched = reference_periods(calendar, year, 5, frequency)
            .into_iter()
            .filter(|p| p.2.end > first && p.2.start < first + days);
        let expected =
            Vec::from_iter(touched.map(|(year, label, span)| (year, label, (span.start.max(first) - first) as f64)));

        let saved = file.saved();
        let mut source = saved.open().unwrap();
        // The second plan copies the steps of the first output without resampling.
        for (name, plan) in [
            ("a.nc", resample(frequency, Operator::Min, 0.0)),
            ("b.nc", Plan { periods: Periods::Steps, ..Plan::default() }),
        ] {
            let path = saved.folder.path().join(name);
            source.write_grid(&plan, None, &Attributes::default(), &path, &JobContext::default()).unwrap();
            source = open(&[path]).unwrap();
            let (found, warnings) = read_native_periods(&source, year..year + 5).unwrap();
            assert_eq!(found, expected, "seed {seed}, {frequency:?}, {name}");
            assert!(!is_guessed(&warnings), "seed {seed}, {frequency:?}, {name}");
        }
    }
}

fn with_timestamps(days: &[f64]) -> Saved {
    let mut file = Fixture::daily(days.len(), 1, 1, |step, _, _| step as f64);
    file.time = Var { kind: nc::NC_FLOAT, ..axis("time", days.into(), "days since 2001-01-01") };
    file.saved()
}

#[test]
fn the_step_option_resolves_ambiguous_timestamps_and_is_rejected_if_it_conflicts() {
    let read = |days: &[f64], step| {
        let (found, warnings) =
            read_native_periods(&with_timestamps(days).open_with(SeriesSpec { step, ..spec(&[]) })?, 2001..2003)?;
        Ok::<_, Error>((Vec::from_iter(found.iter().map(|&(_, label, _)| label)), is_guessed(&warnings)))
    };
    let labels = |days, step| read(days, step).unwrap();
    assert_eq!(labels(&[90.0], None), (vec![91], true));
    for (step, label) in [(Step::Day, 91), (Step::Month, 4), (Step::Quarter, 2), (Step::Year, 1)] {
        assert_eq!(labels(&[90.0], Some(step)), (vec![label], false));
    }
    assert_eq!(labels(&[181.0, 546.0], None), (vec![1, 1], true));
    assert_eq!(labels(&[181.0, 546.0], Some(Step::Month)), (vec![7, 7], false));
    // December to February, and so on.
    assert_eq!(labels(&[59.0, 151.0, 243.0, 334.0], None), (vec![3, 6, 9, 12], true));
    assert!(read(&[59.0, 151.0, 243.0, 334.0], Some(Step::Quarter)).is_err());
    assert_eq!(labels(&[0.0, 31.0, 59.0], Some(Step::Day)), (vec![1, 32, 60], false));
    for (days, step) in
        [([0.0, 1.0], Step::Month), ([30.0, 31.0], Step::Month), ([334.0, 365.0], Step::Year), ([0.0, 1.0], Step::None)]
    {
        assert!(
            read(&days, Some(step)).unwrap_err().to_string().starts_with("step conflicts with the files"),
            "{days:?}"
        );
    }
}

#[test]
fn a_constant_with_a_timestamp_applies_to_every_year_with_step_none() {
    let saved = with_timestamps(&[0.0]);
    let plan = Plan { years: Some(Years { first: 2010, last: 2010 }), ..Plan::default() };
    assert!(saved.open().unwrap().years(&plan).unwrap_err().to_string().contains("step: none"));
    let source = saved.open_with(SeriesSpec { step: Some(Step::None), ..spec(&[]) }).unwrap();
    let table = source.table(&plan, &rows(&[(2010, 0.0, 0.0)]), &JobContext::default()).unwrap();
    assert_eq!(table.columns[0].labels, None);
    assert_eq!(table.columns[0].values, [0.0]);
    assert_eq!(table.warnings, []);
}
