//! Optimised code paths give bit-identical results to the general ones.

use fastrand::Rng;
use netcdf_sys as nc;
use springtime_core::*;

use crate::fixture::*;

const FILL: f64 = -9999.0;

fn packed(rng: &mut Rng, height: usize, width: usize) -> Fixture {
    let extreme = rng.choice([3000, i16::MAX]).unwrap();
    let mut file = Fixture::daily(366 + 200, height, width, |_, y, x| {
        if (x + y) % 11 == 3 || rng.u16(..400) == 0 { FILL } else { f64::from(rng.i16(-extreme - 1..=extreme)) }
    });
    file.v.kind = nc::NC_SHORT;
    file.v.chunks = Some(vec![
        rng.choice([1, 40, 366]).unwrap(),
        rng.usize(height.div_ceil(2)..=height),
        rng.usize(width.div_ceil(3)..=width),
    ]);
    file.v.attributes = vec![number("_FillValue", nc::NC_SHORT, FILL)];
    file
}

fn feature(name: &str, operator: FeatureOperator, from: MonthDay, to: WindowEdge) -> Feature {
    Feature::new(name, operator, from, to)
}

#[test]
fn results_do_not_depend_on_thread_count_or_instruction_set() {
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let (height, width) = (rng.usize(1..40), rng.usize(1..70));
        let mut file = packed(rng, height, width);
        let (scale, offset) = rng.choice([(0.01, 0.0), (0.1, 273.15), (-0.5, 3.0), (1.0, 0.0)]).unwrap();
        let limit = rng.choice([2900.0, 32767.0]).unwrap();
        file.v.attributes.extend([
            number("scale_factor", nc::NC_DOUBLE, scale),
            number("add_offset", nc::NC_DOUBLE, offset),
            number("valid_max", nc::NC_SHORT, limit),
        ]);
        let days = rng.usize(20..90);
        let operator = OPERATORS[seed as usize % 4];
        let expected = |(period, cell): (usize, usize)| {
            let stored =
                (period * days..366.min((period + 1) * days)).map(|step| file.v.values[step * height * width + cell]);
            let values = Vec::from_iter(stored.filter(|&x| x != FILL && x <= limit).map(|x| x * scale + offset));
            if values.is_empty() { f64::NAN } else { reference_statistic(operator, &values) }
        };
        let all = (0..366_usize.div_ceil(days)).flat_map(|period| (0..height * width).map(move |cell| (period, cell)));
        let expected = Vec::from_iter(all.map(expected));

        let saved = file.saved();
        let source = saved.open().unwrap();
        let plan = Plan {
            years: Some(Years { first: 2000, last: 2000 }),
            ..resample(Frequency::Days(days as u32), operator, 0.0)
        };
        let until_day = feature(
            "f",
            FeatureOperator::Statistic(operator),
            MonthDay { month: 1, day: 5 },
            WindowEdge::RowDays { column: 0, offset: 0 },
        );
        let with_feature = Plan { features: vec![until_day], ..plan.clone() };
        let mut places = rows(&Vec::from_iter((0..rng.usize(1..50)).map(|_| (2000, rng.f64() * 3.0, rng.f64() * 3.0))));
        places.days = vec![places.years.iter().map(|_| f64::from(rng.u8(5..60))).collect()];
        let results = [
            (1, Instructions::Floats),
            (1, Instructions::Baseline),
            (3, Instructions::Baseline),
            (2, Instructions::Widest),
        ]
        .map(|(threads, instructions)| {
            let context = JobContext::new(Some(threads)).with_instructions(instructions);
            let grid = source.grid(&plan, false, &context).unwrap().columns.remove(0).values;
            assert_close(&grid, &expected, &format!("seed {seed}, {instructions:?}"));
            let table = source.table(&with_feature, &places, &context).unwrap();
            (bits(&grid), Vec::from_iter(table.columns.iter().map(|column| bits(&column.values))), table.warnings)
        });
        assert!(results.iter().all(|result| *result == results[0]), "seed {seed}");
    }
}

#[test]
fn sharing_values_between_rows_of_one_cell_and_year_does_not_change_them() {
    for seed in 0..12 {
        let rng = &mut Rng::with_seed(seed);
        let saved = packed(rng, 9, 9).saved();
        let degree_days = FeatureOperator::DegreeDays(DegreeDays::above(5.0));
        let from = MonthDay { month: 2, day: 1 };
        let features = vec![
            feature("to_date", degree_days.clone(), from, WindowEdge::Date(MonthDay { month: 1, day: 9 })),
            feature("to_day", degree_days, from, WindowEdge::RowDays { column: 0, offset: 0 }),
        ];
        let plan = Plan { features, ..resample(Frequency::Months(1), rng.choice(OPERATORS).unwrap(), 1.0) };
        let places = Vec::from_iter(
            (0..20_000).map(|_| (rng.i32(1999..=2001), rng.f64() * 11.0 - 1.0, f64::from(rng.u8(..40)) / 4.0)),
        );
        let max_distance_km = (seed % 3 > 0).then_some(120.0);
        let mut unshared_rows = Rows { max_distance_km, nearest_valid: seed % 3 == 2, ..rows(&places) };
        unshared_rows.days = vec![places.iter().map(|_| f64::from(rng.u8(..90))).collect()];
        let context = JobContext::new(Some(rng.usize(1..4)));
        let [unshared, shared] = [false, true].map(|may_share_values| {
            saved.open().unwrap().table(&plan, &Rows { may_share_values, ..unshared_rows.clone() }, &context).unwrap()
        });

        assert_eq!(Vec::from_iter(shared.columns.iter().map(|column| column.rows.is_some())), [true, true, false]);
        for (expected, Column { values, rows, labels, .. }) in unshared.columns.iter().zip(&shared.columns) {
            let periods = values.chunks(values.len() / labels.as_ref().map_or(1, Vec::len));
            let row_value = |period: &[f64], row: usize| period[rows.as_ref().map_or(row, |rows| rows[row] as usize)];
            let expanded = periods.flat_map(|period| (0..places.len()).map(move |row| row_value(period, row)));
            assert!(bits(&expected.values) == bits(&Vec::from_iter(expanded)), "seed {seed}, {}", expected.name);
        }
        assert_eq!(unshared.warnings, shared.warnings, "seed {seed}");
        assert_eq!(unshared.status, shared.status, "seed {seed}");
    }
}
