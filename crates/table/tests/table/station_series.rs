//! Encoding rows and arranging them as series: the fast paths must agree with plain parsing.

use fastrand::Rng;
use springtime_runtime::JobContext;
use springtime_table::{Dialect, EncodedRows, RowLayout, SeriesLayout, SeriesPart, Sheet, Split, build_series, split};

fn read_sheet(text: &str) -> Sheet {
    let dialect = Dialect { skipped_lines: 0, delimiter: b';', quoted: true, rest_in_last: false };
    match split(&text.as_bytes().to_vec().into(), dialect, &JobContext::default()).unwrap() {
        Split::Sheet { sheet, .. } => sheet,
        Split::BadQuote(line) => panic!("malformed quoting on line {line}"),
    }
}

/// Stores each field under its own time, and returns the numbers that come back, and the count of invalid fields.
fn round_trip(fields: &[String]) -> (Vec<f64>, u32) {
    let context = JobContext::default();
    let rows = String::from_iter(fields.iter().enumerate().map(|(row, field)| format!("{field};t{row}\n")));
    let layout =
        RowLayout { station: vec![], time: vec![1], filter: vec![], values: vec![0], missing: vec!["".into()] };
    let mut encoded = EncodedRows::new(layout);
    let appended = encoded.append(&read_sheet(&format!("value;time\n{rows}")), &context).unwrap();
    let steps = Vec::from_iter((0..fields.len()).map(|step| step as f64));
    let part = SeriesPart { rows: &encoded, column: 0, is_kept: &[1], stations: &[0.0], times: &steps, trace: None };
    let layout = SeriesLayout { steps: &steps, station_count: 1, daily: None, max_gap: 0, markers: &[] };
    let series = build_series(&[part], &layout, &context).unwrap().ok().unwrap();
    (series.values, appended.invalid.iter().map(|invalid| invalid.count).sum())
}

#[test]
fn values_equal_those_of_the_standard_parser() {
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        // Columns of short numbers are stored in 16 bits, and the others as floats.
        let alphabet: &[u8] = if seed % 2 == 0 { b"0123456789." } else { b"00112233445566778899..-/:x" };
        let max_length = rng.usize(2..11);
        let mut random_field = || {
            let sign = rng.choice(["", "-"]).unwrap();
            let digits = (0..rng.usize(1..max_length)).map(|_| char::from(*rng.choice(alphabet).unwrap()));
            format!("{sign}{}", String::from_iter(digits))
        };
        let fields = Vec::from_iter((0..if seed % 3 == 0 { 4 } else { 200 }).map(|_| random_field()));
        let expected = Vec::from_iter(fields.iter().map(|field| field.parse::<f64>().ok()));
        let (values, invalid_count) = round_trip(&fields);
        assert_eq!(
            Vec::from_iter(values.iter().map(|&value| Some(value).filter(|value| !value.is_nan()))),
            expected,
            "seed {seed}"
        );
        assert_eq!(invalid_count as usize, expected.iter().filter(|number| number.is_none()).count(), "seed {seed}");
    }
}

#[test]
fn each_distinct_key_gets_one_code_over_several_sheets() {
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        // The keys lie on both sides of the 16 bytes that fit in an integer.
        let texts =
            ["a", "b", "ab", "", "abcdefg", "abcdefgh", "abcdefghijklmno", "abcdefghijklmnop", "abcdefghijklmnoq"];
        let layout = RowLayout { station: vec![1], time: vec![1, 2], filter: vec![], values: vec![0], missing: vec![] };
        let mut encoded = EncodedRows::new(layout);
        let mut seen: [Vec<[&str; 2]>; 2] = Default::default();
        for _ in 0..3 {
            let rows = Vec::from_iter((0..30).map(|_| [(); 2].map(|()| rng.choice(texts).unwrap())));
            let text = String::from_iter(rows.iter().map(|[first, second]| format!("1;{first};{second}\n")));
            let appended = encoded.append(&read_sheet(&format!("v;a;b\n{text}")), &JobContext::default()).unwrap();
            for (key, seen) in seen.iter_mut().enumerate() {
                let mut expected = Vec::new();
                for (row, &[first, second]) in (0..).zip(&rows) {
                    let combination = [first, if key == 0 { "" } else { second }];
                    if !seen.contains(&combination) {
                        seen.push(combination);
                        expected.push(row);
                    }
                }
                assert_eq!(appended.new_rows[key], expected, "seed {seed}");
            }
        }
    }
}
