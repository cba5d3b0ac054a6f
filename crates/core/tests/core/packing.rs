//! Decoding of stored values: scale and offset, missing values, valid ranges and unsigned types.

use netcdf_sys as nc;
use springtime_core::*;

use crate::fixture::*;

const NAN: f64 = f64::NAN;

fn stored(kind: i32, values: &[f64], attributes: Vec<(&'static str, Attr)>) -> Fixture {
    let mut file = Fixture::daily(values.len(), 1, 1, |step, _, _| values[step]);
    file.v.kind = kind;
    file.v.attributes = attributes;
    file
}

#[track_caller]
fn assert_reads(file: Fixture, expected: &[f64]) {
    let actual = file.saved().steps().unwrap();
    assert!(bits(&actual) == bits(expected), "{actual:?} is not {expected:?}");
}

#[test]
fn decimals_are_decoded_exactly() {
    let scale = number("scale_factor", nc::NC_FLOAT, 0.01);
    assert_reads(stored(nc::NC_SHORT, &[315.0, 500.0, -964.0, 7.0], vec![scale.clone()]), &[3.15, 5.0, -9.64, 0.07]);
    assert_reads(stored(nc::NC_SHORT, &[1.0], vec![scale, number("add_offset", nc::NC_FLOAT, 273.15)]), &[273.16]);
    assert_reads(stored(nc::NC_FLOAT, &[75.18034, 0.1, 1e-7, 101_325.5], vec![]), &[75.18034, 0.1, 1e-7, 101_325.5]);
}

#[test]
fn every_kind_of_missing_value_is_missing() {
    let both = vec![
        number("_FillValue", nc::NC_SHORT, -1.0),
        ("missing_value", Attr::Numbers(nc::NC_SHORT, vec![-2.0, -3.0])),
    ];
    assert_reads(stored(nc::NC_SHORT, &[-1.0, -2.0, -3.0, -32767.0], both), &[NAN, NAN, NAN, -32767.0]);
    assert_reads(
        stored(nc::NC_SHORT, &[-9999.0, -32767.0, 1.0], vec![text("missing_value", "-9999s")]),
        &[NAN, NAN, 1.0],
    );
    assert_reads(
        stored(nc::NC_FLOAT, &[1e20, NAN, 1.0], vec![number("missing_value", nc::NC_DOUBLE, 1e20)]),
        &[NAN, NAN, 1.0],
    );
    assert_reads(stored(nc::NC_BYTE, &[-127.0], vec![]), &[-127.0]);
}

#[test]
fn unsigned_applies_to_values_and_their_attributes() {
    let attributes = vec![
        text("_Unsigned", "true"),
        number("_FillValue", nc::NC_BYTE, -1.0),
        number("valid_max", nc::NC_BYTE, -6.0),
    ];
    assert_reads(stored(nc::NC_BYTE, &[-56.0, -1.0, -5.0, 7.0], attributes), &[200.0, NAN, NAN, 7.0]);
}

#[test]
fn a_valid_range_is_in_packed_units_unless_it_is_float() {
    for (kind, range) in [(nc::NC_SHORT, vec![10.0, 20.0]), (nc::NC_FLOAT, vec![1.0, 2.0])] {
        let attributes = vec![number("scale_factor", nc::NC_FLOAT, 0.1), ("valid_range", Attr::Numbers(kind, range))];
        assert_reads(stored(nc::NC_SHORT, &[9.0, 10.0, 20.0, 21.0], attributes), &[NAN, 1.0, 2.0, NAN]);
    }
}

#[test]
fn a_period_runs_across_files_of_different_packing() {
    let folder = tempfile::tempdir().unwrap();
    let first = stored(nc::NC_SHORT, &[10.0], vec![number("scale_factor", nc::NC_FLOAT, 0.01)]);
    for (kind, value, attributes) in [
        (nc::NC_SHORT, 2.0, vec![number("scale_factor", nc::NC_FLOAT, 0.1)]),
        (nc::NC_DOUBLE, 0.2, vec![]),
        (nc::NC_FLOAT, 0.2, vec![]),
    ] {
        let mut second = stored(kind, &[value], attributes);
        second.time.values = vec![1.0];
        let paths = [second.write(&folder.path().join(format!("{kind}.nc"))), first.write(&folder.path().join("a.nc"))];
        let sum = open(&paths).unwrap().grid(
            &resample(Frequency::Days(2), Operator::Sum, 1.0),
            false,
            &JobContext::default(),
        );
        assert_eq!(sum.unwrap().columns[0].values, [if kind == nc::NC_SHORT { 0.3 } else { 0.1 + 0.2 }]);
    }
}

#[test]
fn a_float_valid_range_is_in_packed_units_if_only_that_is_plausible() {
    let range = ("valid_range", Attr::Numbers(nc::NC_FLOAT, vec![7500.0, 30000.0]));
    let attributes = vec![number("scale_factor", nc::NC_FLOAT, 0.02), range];
    assert_reads(stored(nc::NC_SHORT, &[100.0, 14000.0], attributes), &[NAN, 280.0]);
}

#[test]
fn a_valid_range_above_the_signed_maximum_marks_values_as_unsigned() {
    let range = |kind, low, high| ("valid_range", Attr::Numbers(kind, vec![low, high]));
    for (kind, attributes, expected) in [
        (nc::NC_BYTE, vec![range(nc::NC_SHORT, 0.0, 255.0)], 200.0),
        (nc::NC_BYTE, vec![range(nc::NC_BYTE, 0.0, -1.0)], 200.0),
        (nc::NC_BYTE, vec![number("valid_min", nc::NC_INT, 0.0), number("valid_max", nc::NC_INT, 254.0)], 200.0),
        (nc::NC_SHORT, vec![range(nc::NC_INT, 0.0, 65535.0)], 65480.0),
        (nc::NC_BYTE, vec![range(nc::NC_SHORT, -128.0, 255.0)], -56.0),
        (nc::NC_BYTE, vec![range(nc::NC_SHORT, 0.0, 255.0), text("_Unsigned", "false")], f64::NAN),
        (nc::NC_BYTE, vec![range(nc::NC_FLOAT, 0.0, 255.0), number("add_offset", nc::NC_FLOAT, 128.0)], 72.0),
    ] {
        let mut file = Fixture::daily(1, 1, 1, |_, _, _| -56.0);
        file.v.kind = kind;
        file.v.attributes = attributes;
        assert_close(&file.saved().steps().unwrap(), &[expected], &format!("{:?}", file.v.attributes));
    }
}
