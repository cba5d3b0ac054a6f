//! Splitting delimited text: quotes, line ends, malformed rows, and texts that are large enough for several threads.

use fastrand::Rng;
use springtime_runtime::JobContext;
use springtime_table::{Dialect, Sheet, Split, split, split_line};

const CSV: Dialect = Dialect { skipped_lines: 0, delimiter: b',', quoted: true, rest_in_last: false };

fn split_text(text: &str, dialect: Dialect, threads: usize) -> Split {
    split(&text.as_bytes().to_vec().into(), dialect, &JobContext::new(Some(threads))).unwrap()
}

fn read_sheet(text: &str, dialect: Dialect, threads: usize) -> Sheet {
    match split_text(text, dialect, threads) {
        Split::Sheet { sheet, .. } => sheet,
        Split::BadQuote(line) => panic!("malformed quoting on line {line}"),
    }
}

fn row_fields(sheet: &Sheet, row: usize) -> Vec<String> {
    (0..sheet.header.len()).map(|column| sheet.field(row, column).into_owned()).collect()
}

fn all_fields(sheet: &Sheet) -> Vec<Vec<String>> {
    (0..sheet.row_count()).map(|row| row_fields(sheet, row)).collect()
}

/// A text of three columns, and the fields and line numbers from which it was generated.
struct Generated {
    text: String,
    rows: Vec<[String; 3]>,
    lines: Vec<u32>,
    next_line: u32,
}

/// Generates 3.5 MB, so that the splitter makes four segments. Most line ends lie inside quoted fields.
fn generate(seed: u64) -> Generated {
    const FRAGMENTS: [&str; 8] = ["oak", "Zürich", "12.5", " ", ",", "\"", "a\n", "b\n"];
    let mut rng = Rng::with_seed(seed);
    let mut generated = Generated { text: "id,a,b\n".into(), rows: Vec::new(), lines: Vec::new(), next_line: 2 };
    while generated.text.len() < 3_500_000 {
        let mut random_field = || String::from_iter((0..rng.usize(..20)).map(|_| rng.choice(FRAGMENTS).unwrap()));
        let row = [generated.rows.len().to_string(), random_field(), random_field()];
        let encoded = row.each_ref().map(|field| match field.contains(['"', ',', '\n']) {
            true => format!("\"{}\"", field.replace('"', "\"\"")),
            false => field.clone(),
        });
        generated.text += &encoded.join(",");
        generated.text += rng.choice(["\n", "\r\n", "\r"]).unwrap();
        generated.lines.push(generated.next_line);
        generated.next_line += 1 + row.concat().matches('\n').count() as u32;
        generated.rows.push(row);
    }
    generated
}

#[test]
fn quoted_fields_may_contain_delimiters_quotes_and_line_ends() {
    let sheet = read_sheet("a,b\n\"x,y\",\"say \"\"hi\"\"\"\n\"two\nlines\",5\" pot\n\"\",last", CSV, 1);
    assert_eq!(all_fields(&sheet), [["x,y", "say \"hi\""], ["two\nlines", "5\" pot"], ["", "last"]]);
    assert_eq!([0, 1, 2].map(|row| sheet.line(row).unwrap()), [2, 3, 5]);
}

#[test]
fn every_kind_of_line_end_gives_the_same_rows() {
    for line_end in ["\n", "\r\n", "\r", "\r\r\n"] {
        let sheet = read_sheet(&"a,b\n1,2\n3,4\n".replace('\n', line_end), CSV, 1);
        assert_eq!(all_fields(&sheet), [["1", "2"], ["3", "4"]], "{line_end:?}");
        assert_eq!(sheet.line(1), Some(3), "{line_end:?}");
    }
}

#[test]
fn skipped_lines_and_blank_rows_are_dropped_but_counted_as_lines() {
    let dialect = Dialect { skipped_lines: 1, delimiter: b';', ..CSV };
    let sheet = read_sheet("title\n\n a ; b \n ; \n1,5;2\n\n", dialect, 1);
    assert_eq!(sheet.header, ["a", "b"]);
    assert_eq!(all_fields(&sheet), [["1,5", "2"]]);
    assert_eq!(sheet.line(0), Some(5));
}

#[test]
fn quotes_can_be_ordinary_characters() {
    let sheet = read_sheet("a,b\n\"x,y\"\n", Dialect { quoted: false, ..CSV }, 1);
    assert_eq!(all_fields(&sheet), [["\"x", "y\""]]);
}

#[test]
fn extra_fields_can_become_part_of_the_last_field() {
    let sheet = read_sheet("a,b\n1,x,y,z\n", Dialect { rest_in_last: true, ..CSV }, 1);
    assert_eq!(all_fields(&sheet), [["1", "x,y,z"]]);
}

#[test]
fn ragged_rows_are_reported_unless_their_extra_fields_are_blank() {
    let Split::Sheet { sheet, ragged_rows, .. } = split_text("a,b\n1\n2,3,,\n4,5,6\n", CSV, 1) else { panic!() };
    assert_eq!(all_fields(&sheet), [["1", ""], ["2", "3"], ["4", "5"]]);
    assert_eq!(Vec::from_iter(ragged_rows.iter().map(|ragged| (ragged.row, ragged.field_count))), [(0, 1), (2, 3)]);
}

#[test]
fn a_quoted_field_that_seems_to_contain_rows_is_reported() {
    let text = "a,b\n1,\"two\nlines\"\n2,\"x\n3,y\n4,z\"\n";
    let Split::Sheet { suspicious_quote_rows, .. } = split_text(text, CSV, 1) else { panic!() };
    assert_eq!(suspicious_quote_rows, [1]);
}

#[test]
fn malformed_quoting_gives_the_line_number() {
    for (text, expected) in [("\"a,b\n1,2\n", 1), ("a,b\n1,2\n3,\"open\n4,5\n", 3), ("a,b\n\"x\"y,2\n", 2)] {
        assert!(matches!(split_text(text, CSV, 1), Split::BadQuote(line) if line == expected), "{text:?}");
    }
}

#[test]
fn a_single_line_with_malformed_quoting_is_split_literally() {
    assert_eq!(split_line("\"a,b\",c", b','), ["a,b", "c"]);
    assert_eq!(split_line("\"a,b", b','), ["\"a", "b"]);
}

#[test]
fn a_large_text_gives_the_generated_rows_on_any_number_of_threads() {
    let generated = generate(1);
    for threads in [1, 4] {
        let sheet = read_sheet(&generated.text, CSV, threads);
        assert_eq!(sheet.row_count(), generated.rows.len(), "{threads} threads");
        for (row, expected) in generated.rows.iter().enumerate() {
            assert_eq!(row_fields(&sheet, row), expected, "row {row}, {threads} threads");
            assert_eq!(sheet.line(row), Some(generated.lines[row]), "row {row}, {threads} threads");
        }
    }
}

#[test]
fn malformed_quoting_at_the_end_of_a_large_text_gives_the_line_number() {
    let generated = generate(2);
    let text = generated.text + "last,\"open,x\n";
    for threads in [1, 4] {
        let Split::BadQuote(line) = split_text(&text, CSV, threads) else { panic!("no error on {threads} threads") };
        assert_eq!(line, generated.next_line as usize, "{threads} threads");
    }
}

#[test]
fn lines_without_quotes_are_split_like_str_split_even_if_some_are_ragged_or_blank() {
    for seed in 0..3000 {
        let mut rng = Rng::with_seed(seed);
        let width = rng.usize(1..5);
        let is_regular = rng.bool();
        let mut random_line = || {
            let field_count = if is_regular || rng.bool() { width } else { rng.usize(1..6) };
            Vec::from_iter((0..field_count).map(|_| rng.choice(["x", "12.5", "Zürich Zürich", "7", "", " "]).unwrap()))
        };
        let lines = Vec::from_iter((0..2 + seed % 12).map(|_| random_line()));
        let body = String::from_iter(lines.iter().map(|line| line.join(",") + "\n"));
        let sheet = read_sheet(&format!("{}\n{body}", ["h"].repeat(width).join(",")), CSV, 1);
        let kept = Vec::from_iter((2..).zip(lines).filter(|(_, line)| !line.concat().trim().is_empty()));
        let padded =
            |line: &Vec<&'static str>| Vec::from_iter((0..width).map(|column| *line.get(column).unwrap_or(&"")));
        assert_eq!(all_fields(&sheet), Vec::from_iter(kept.iter().map(|(_, line)| padded(line))), "seed {seed}");
        assert!(kept.iter().enumerate().all(|(row, (line, _))| sheet.line(row) == Some(*line)), "seed {seed}");
    }
}
