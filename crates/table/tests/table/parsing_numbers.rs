//! Parsing numbers and points, and telling numeric columns from text columns.

use fastrand::Rng;
use springtime_runtime::JobContext;
use springtime_table::{ColumnProfile, Sheet, parse_number};

fn single_column(fields: &[&str]) -> Sheet {
    let column = fields.iter().map(ToString::to_string).collect();
    Sheet::from_columns(vec!["x".into()], &[column], (1..=fields.len() as u32).collect()).unwrap()
}

fn profile(fields: &[&str]) -> ColumnProfile {
    single_column(fields).profile(0, &["".into(), "na".into()], &JobContext::default()).unwrap().0
}

#[test]
fn accepts_decimal_commas_exponents_and_the_typographic_minus() {
    for (text, expected) in
        [("12", 12.0), ("-1,5", -1.5), ("−2.25", -2.25), ("+3", 3.0), (".5", 0.5), ("1,5E3", 1500.0)]
    {
        assert_eq!(parse_number(text), expected, "{text}");
    }
}

#[test]
fn other_text_is_nan() {
    for text in ["", "-", "inf", "NaN", "0x10", "1,000.5", "1.2.3", "1 000", "12a", "1e", "−-1"] {
        assert!(parse_number(text).is_nan(), "{text}");
    }
}

#[test]
fn random_decimals_round_as_the_standard_library_does() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..50_000 {
        // The lengths lie on both sides of the fast path's limit of 15 characters.
        let mut text = String::from_iter((0..rng.usize(1..20)).map(|_| rng.digit(10)));
        if rng.bool() {
            text.insert(rng.usize(1..=text.len()), '.');
        }
        if rng.bool() {
            text.insert(0, '-');
        }
        let expected = text.parse::<f64>().unwrap().to_bits();
        assert_eq!(parse_number(&text).to_bits(), expected, "{text}");
        assert_eq!(parse_number(&text.replace('.', ",")).to_bits(), expected, "{text} with a comma");
    }
}

#[test]
fn a_column_reports_rows_that_are_neither_valid_nor_missing() {
    let sheet = single_column(&[" 1,5 ", "NA", "400", "oak"]);
    let (values, invalid_rows, has_comma) =
        sheet.numbers(0, &["NA".into()], |number| number <= 366.0, &JobContext::default()).unwrap();
    assert_eq!(format!("{values:?}"), "[1.5, NaN, 400.0, NaN]");
    assert_eq!(invalid_rows, [2, 3]);
    assert!(has_comma);
}

#[test]
fn points_are_parsed_from_well_known_text() {
    let sheet = single_column(&["POINT (11.9 50.65)", "SRID=4326;point z(-1 2 300)", "POINT (1)", "LINESTRING (1 2)"]);
    let (longitudes, latitudes) = sheet.points(0, &JobContext::default()).unwrap();
    assert_eq!(format!("{longitudes:?}"), "[11.9, -1.0, NaN, NaN]");
    assert_eq!(format!("{latitudes:?}"), "[50.65, 2.0, NaN, NaN]");
}

#[test]
fn identifiers_make_a_column_text_but_missing_values_do_not() {
    for identifier in ["007", "+4930", "12E3", "1234567890123456"] {
        assert!(profile(&["1", identifier]).has_text, "{identifier}");
    }
    assert!(!profile(&["1", "0.5", "", "NA"]).has_text);
}

#[test]
fn a_comma_is_decimal_only_if_it_cannot_separate_thousands() {
    for (text, expected) in [("1,234", false), ("1,23", true), ("0,234", true), ("1234,567", true)] {
        assert_eq!(profile(&[text]).has_decimal_comma, expected, "{text}");
    }
}
