//! CSV and GeoJSON output: number formats, quoting, shared values, batches and threads.

use std::fs;
use std::path::Path;

use fastrand::Rng;
use springtime_runtime::{JobContext, Workers};
use springtime_table::{Column, Format, NO_ROW, TextFormat, Texts, Values, Writer, print_table};

fn numbers(name: &str, values: &[f64]) -> Column {
    Column { name: name.into(), values: Values::Numbers(values.to_vec().into()), positions: None }
}

fn texts(name: &str, values: &[Option<&str>]) -> Column {
    Column { name: name.into(), values: Values::Texts(Texts::pack(values.iter().copied())), positions: None }
}

fn points(longitudes: &[f64], latitudes: &[f64]) -> Column {
    let values = Values::Points { longitudes: longitudes.to_vec().into(), latitudes: latitudes.to_vec().into() };
    Column { name: "geometry".into(), values, positions: None }
}

fn print(format: TextFormat, columns: &[Column]) -> String {
    let context = JobContext::new(Some(1));
    let bytes = print_table(format, columns, usize::MAX, &Workers::parallel(&context).unwrap()).unwrap();
    String::from_utf8(bytes.unwrap()).unwrap()
}

/// Writes the batches to a temporary file, and returns its contents.
fn write(format: TextFormat, batches: &[Vec<Column>], threads: usize, file_name: &str) -> String {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{}-{file_name}", std::process::id()));
    let context = JobContext::new(Some(threads));
    let mut writer = Writer::new(path.clone(), path.clone(), Format::Text(format));
    for batch in batches {
        writer.write(&batch[..].into(), &context).unwrap();
    }
    writer.finish(&context).unwrap();
    let text = fs::read_to_string(&path).unwrap();
    fs::remove_file(path).unwrap();
    text
}

#[test]
fn numbers_are_formatted_as_in_javascript() {
    let cases = [
        (-0.0, "0"),
        (2001.0, "2001"),
        (0.1 + 0.2, "0.30000000000000004"),
        (0.000_001, "0.000001"),
        (1e-7, "1e-7"),
        (3e9, "3000000000"),
        (1e21, "1e+21"),
        (f64::NEG_INFINITY, "-Infinity"),
    ];
    for (number, expected) in cases {
        assert_eq!(print(TextFormat::Csv, &[numbers("x", &[number])]), format!("x\n{expected}\n"));
    }
}

#[test]
fn csv_quotes_text_only_where_needed_and_escapes_formulas() {
    let cases = [
        ("Zürich am See", "Zürich am See"),
        ("a,b", r#""a,b""#),
        (r#"5" pot"#, r#""5"" pot""#),
        ("two\nlines", "\"two\nlines\""),
        (" leading", r#"" leading""#),
        ("trailing ", r#""trailing ""#),
        ("=1+1", r#""'=1+1""#),
        ("-x", r#""'-x""#),
        ("-1.5", "-1.5"),
    ];
    for (text, expected) in cases {
        assert_eq!(print(TextFormat::Csv, &[texts(text, &[Some(text)])]), format!("{expected}\n{expected}\n"));
    }
}

#[test]
fn csv_leaves_missing_values_empty_but_has_no_blank_lines() {
    let columns = [points(&[11.9], &[-50.0]), numbers("day", &[f64::NAN]), texts("note", &[None])];
    assert_eq!(print(TextFormat::Csv, &columns), "geometry,day,note\nPOINT (11.9 -50),,\n");
    assert_eq!(print(TextFormat::Csv, &[numbers("day", &[f64::NAN, 1.0])]), "day\n\"\"\n1\n");
}

#[test]
fn geojson_escapes_text_and_writes_missing_values_as_null() {
    let columns = [
        points(&[11.9, 0.0], &[50.0, -1.5]),
        numbers("day", &[120.0, f64::NAN]),
        texts("a\"b", &[Some("é\\\n\t\u{b}"), None]),
    ];
    let expected = r#"{"type":"FeatureCollection","features":[
{"type":"Feature","geometry":{"type":"Point","coordinates":[11.9,50]},"properties":{"day":120,"a\"b":"é\\\n\t\u000b"}},
{"type":"Feature","geometry":{"type":"Point","coordinates":[0,-1.5]},"properties":{"day":null,"a\"b":null}}
]}
"#;
    assert_eq!(print(TextFormat::GeoJson, &columns), expected);
}

#[test]
fn geojson_separates_features_across_batches_and_allows_a_null_geometry() {
    let batches = [vec![texts("x", &[])], vec![texts("x", &[Some("")])], vec![texts("x", &[Some("oak")])]];
    let expected = r#"{"type":"FeatureCollection","features":[
{"type":"Feature","geometry":null,"properties":{"x":""}},
{"type":"Feature","geometry":null,"properties":{"x":"oak"}}
]}
"#;
    assert_eq!(write(TextFormat::GeoJson, &batches, 1, "batches.geojson"), expected);
}

#[test]
fn a_large_table_with_shared_values_is_written_in_order_on_any_number_of_threads() {
    let mut rng = Rng::with_seed(1);
    let positions = Vec::from_iter((0..100_000).map(|_| rng.choice([0, 1, NO_ROW]).unwrap()));
    let mut expected = String::from("row,mean,site\n");
    for (row, position) in positions.iter().enumerate() {
        let shared = ["1.5,oak", "-2,\"a,b\""].get(*position as usize).unwrap_or(&",");
        expected += &format!("{row},{shared}\n");
    }
    let row_numbers = Vec::from_iter((0..positions.len()).map(|row| row as f64));
    let positions = Some(positions.into());
    let columns = vec![
        numbers("row", &row_numbers),
        Column { positions: positions.clone(), ..numbers("mean", &[1.5, -2.0]) },
        Column { positions, ..texts("site", &[Some("oak"), Some("a,b")]) },
    ];
    for threads in [1, 4] {
        let written = write(TextFormat::Csv, std::slice::from_ref(&columns), threads, "large.csv");
        assert_eq!(written.len(), expected.len(), "{threads} threads");
        for (line, expected_line) in written.lines().zip(expected.lines()) {
            assert_eq!(line, expected_line, "{threads} threads");
        }
    }
}
