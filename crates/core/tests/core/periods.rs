//! Resampling to periods, compared with a simple grouping of dates.

use std::collections::BTreeMap;

use fastrand::Rng;
use springtime_core::*;

use crate::fixture::*;

#[test]
fn resampling_matches_a_simple_grouping_of_dates() {
    for seed in 0..90 {
        let rng = &mut Rng::with_seed(seed);
        let calendar = CALENDARS[seed as usize % 6];
        let per_day = rng.choice([1, 1, 4]).unwrap();
        let operator = rng.choice(OPERATORS).unwrap();
        let coverage = rng.choice([0.0, 0.7, 1.0]).unwrap();
        let frequency = if rng.bool() {
            Frequency::Days(rng.u32(1..40))
        } else {
            Frequency::Months(rng.choice([1, 3, 12]).unwrap())
        };
        // For each period: the number of steps when it is complete, and the values that are in the file.
        let mut periods: BTreeMap<(i32, u32), (usize, Vec<f64>)> = BTreeMap::new();
        let mut times = Vec::new();
        let mut values = Vec::new();
        let mut day_of_year = 0;
        let stored = rng.usize(..300)..rng.usize(800..1100);
        for (day, (year, month, date)) in reference_dates(calendar, 1899).take_while(|date| date.0 < 1902).enumerate() {
            day_of_year = if (month, date) == (1, 1) { 0 } else { day_of_year + 1 };
            let label = 1 + match frequency {
                Frequency::Days(days) => day_of_year / days,
                Frequency::Months(months) => (month - 1) / months,
            };
            let period = periods.entry((year, label)).or_default();
            for step in 0..per_day {
                period.0 += 1;
                if stored.contains(&day) && rng.u16(..300) > 0 {
                    times.push(day as f64 + (f64::from(step) + 0.5) / f64::from(per_day));
                    values.push(rng.f64() * 40.0 - 10.0);
                    period.1.extend(values.last());
                }
            }
        }
        let mut file = Fixture::daily(values.len(), 1, 1, |step, _, _| values[step]);
        file.time = axis("time", times, "days since 1899-01-01");
        file.time.attributes.push(text("calendar", calendar));

        let years = [1901, 1899, 1900];
        let table =
            file.saved().table(&resample(frequency, operator, coverage), &rows(&years.map(|year| (year, 0.0, 0.0))));
        let mut labels: Vec<u32> =
            periods.iter().filter(|(_, period)| !period.1.is_empty()).map(|(key, _)| key.1).collect();
        labels.sort_unstable();
        labels.dedup();
        let expected = |year, label| match periods.get(&(year, label)) {
            Some((full, values)) if !values.is_empty() && values.len() * 10 >= (coverage * 10.0) as usize * full => {
                reference_statistic(operator, values)
            }
            _ => f64::NAN,
        };
        let expected: Vec<f64> = labels.iter().flat_map(|&label| years.map(|year| expected(year, label))).collect();
        assert_eq!(table.columns[0].labels, Some(labels), "seed {seed}");
        assert_close(&table.columns[0].values, &expected, &format!("seed {seed}"));
    }
}

#[test]
fn a_month_without_data_never_sums_to_zero() {
    let file = Fixture::daily(60, 1, 1, |step, _, _| if step < 31 { f64::NAN } else { 1.0 });
    let table = file.saved().table(&resample(Frequency::Months(1), Operator::Sum, 0.0), &rows(&[(2000, 0.0, 0.0)]));
    assert_close(&table.columns[0].values, &[f64::NAN, 29.0], "sums");
}

#[test]
fn a_monthly_file_keeps_its_months_and_cannot_be_resampled_to_days() {
    let mut file = Fixture::daily(3, 1, 1, |step, _, _| step as f64);
    file.time.values = vec![15.5, 45.5, 75.5];
    let saved = file.saved();
    let place = rows(&[(2000, 0.0, 0.0)]);
    assert_eq!(saved.table(&Plan::default(), &place).columns[0].labels, Some(vec![1, 2, 3]));
    let error =
        saved.open().unwrap().table(&resample(Frequency::Days(8), Operator::Mean, 1.0), &place, &JobContext::default());
    assert!(error.unwrap_err().to_string().contains("8 days are finer than v, which has steps of 1 month"));
}

#[test]
fn a_year_without_data_is_missing_and_gives_a_warning() {
    let saved = Fixture::daily(366, 1, 1, |_, _, _| 2.0).saved();
    let table = saved
        .table(&resample(Frequency::Months(12), Operator::Mean, 1.0), &rows(&[(2001, 0.0, 0.0), (2000, 0.0, 0.0)]));
    assert_close(&table.columns[0].values, &[f64::NAN, 2.0], "years");
    assert_eq!(table.warnings.iter().map(|warning| warning.code).collect::<Vec<_>>(), ["YEAR_WITHOUT_DATA"]);
}
