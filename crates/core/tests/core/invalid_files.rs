//! Files and requests that cannot be read correctly are rejected, with an error that gives the reason.

use netcdf_sys as nc;
use springtime_core::*;

use crate::fixture::*;

fn small() -> Fixture {
    Fixture::daily(3, 2, 2, |_, _, _| 1.0)
}

#[track_caller]
fn assert_rejected<T>(result: Result<T>, code: &str, fragment: &str) {
    let error = result.err().unwrap();
    assert_eq!(error.code(), code, "{error}");
    assert!(error.to_string().contains(fragment), "{error}");
}

#[test]
fn grids_without_usable_georeferencing_are_rejected() {
    let mut rotated = small();
    rotated.lon.attributes = vec![text("standard_name", "grid_longitude"), text("units", "degrees"), text("axis", "X")];
    assert_rejected(rotated.saved().open(), "UNSUPPORTED_FILE", "the grid is rotated");

    let mut projected = small();
    projected.lon.attributes = vec![text("units", "m"), text("axis", "X")];
    assert_rejected(projected.saved().open(), "UNSUPPORTED_FILE", "the grid is projected");

    let mut mapped = small();
    let attributes = vec![text("grid_mapping_name", "lambert_conformal_conic")];
    mapped.lon.attributes = vec![text("units", "m"), text("axis", "X")];
    mapped.others = vec![Var { name: "crs", kind: nc::NC_INT, values: vec![0.0], attributes, ..Var::default() }];
    mapped.v.attributes = vec![text("grid_mapping", "crs")];
    assert_rejected(mapped.saved().open(), "UNSUPPORTED_FILE", "is missing standard_parallel. Set crs");

    for fill in [f64::NAN, -9999.0, 0.0] {
        assert_rejected(
            small().with_centres(|_, _| (fill, fill)).saved().open(),
            "UNSUPPORTED_FILE",
            "hold only fill values",
        );
    }
}

#[test]
fn unusable_time_axes_are_rejected() {
    let mut file = small();
    file.time = axis("time", vec![0.5, 1.5, 2.5], "months since 2000-01-01");
    assert_rejected(file.saved().open(), "UNSUPPORTED_FILE", "fractions of months");
    file.time.attributes = vec![text("units", "fortnights since 2000-01-01")];
    assert_rejected(file.saved().open(), "UNSUPPORTED_FILE", "fortnights since 2000-01-01");
    file.time.attributes = vec![text("units", "days since 2000-01-01"), text("calendar", "lunar")];
    assert_rejected(file.saved().open(), "UNSUPPORTED_FILE", "lunar");
    file.time = axis("time", vec![0.0, 1.0, 1.0], "days since 2000-01-01");
    assert_rejected(file.saved().open(), "UNSUPPORTED_FILE", "overlap or run backwards at 2000-01-02");
}

#[test]
fn files_that_do_not_form_one_series_are_rejected() {
    let first = small().saved();
    let mut next = small();
    let mut assert_second_file_rejected = |times: [f64; 3], calendar: &str, fragment: &str| {
        next.time = axis("time", times.into(), "days since 2000-01-01");
        next.time.attributes.push(text("calendar", calendar));
        assert_rejected(open(&[first.path.clone(), next.saved().path.clone()]), "UNSUPPORTED_FILE", fragment);
    };
    assert_second_file_rejected([0.0, 1.0, 2.0], "standard", "overlap those of");
    assert_second_file_rejected([3.0, 4.0, 5.0], "noleap", "calendar");
    assert_second_file_rejected([3.0, 3.25, 3.5], "standard", "time step is 6 hours");
}

#[test]
fn an_extra_dimension_needs_a_valid_selection() {
    let mut file = small();
    file.others = vec![axis("level", vec![850.0, 500.0], "hPa")];
    file.v.dimensions = vec!["time", "level", "lat", "lon"];
    file.v.values = vec![0.0; 24];
    let saved = file.saved();
    let select = |pairs: &[(&str, f64)]| {
        let select = pairs.iter().map(|&(name, value)| (name.into(), Selector::Number(value))).collect();
        Source::open(&[SeriesSpec { select, ..spec(std::slice::from_ref(&saved.path)) }], &JobContext::default())
    };
    assert_rejected(select(&[]), "BAD_REQUEST", "Set select.level to one of: 850, 500");
    assert_rejected(select(&[("level", 700.0)]), "BAD_REQUEST", "has no level 700");
    assert_rejected(select(&[("level", 850.0), ("member", 1.0)]), "BAD_REQUEST", "select.member");
}

#[test]
fn an_unsupported_compression_filter_is_rejected() {
    let saved = small().saved();
    {
        let file = hdf5_metno::File::open_rw(&saved.path).unwrap();
        file.unlink("v").unwrap();
        let properties = hdf5_metno::plist::DatasetCreate::build().chunk([1, 2, 2]).finish().unwrap();
        // SAFETY: the handle is open, no parameters are passed, and the lock is held.
        hdf5_metno::sync::sync(|| unsafe {
            let optional = hdf5_metno_sys::h5z::H5Z_FLAG_OPTIONAL;
            hdf5_metno_sys::h5p::H5Pset_filter(properties.id(), 32015, optional, 0, std::ptr::null())
        });
        let builder = file.new_dataset::<f64>().set_dcpl(&properties).shape([3, 2, 2]);
        let dataset = builder.create("v").unwrap();
        // libnetcdf uses this attribute to link a variable to its dimensions.
        dataset.new_attr_builder().with_data(&[0_i32, 1, 2]).create("_Netcdf4Coordinates").unwrap();
    }
    assert_rejected(saved.steps(), "UNSUPPORTED_FILE", "compressed with zstd");
}

/// Creates a file that uses a custom HDF5 type: a copy of `base`, modified by `change`. If `attribute` is given, that
/// attribute of `v` has the type. Otherwise `v` itself has it.
fn with_custom_type(base: hdf5_metno::Datatype, change: impl Fn(i64), attribute: Option<&std::ffi::CStr>) -> Saved {
    use hdf5_metno_sys::{h5a, h5d, h5t};
    let saved = small().saved();
    let file = hdf5_metno::File::open_rw(&saved.path).unwrap();
    let values = [-3.0_f64; 12];
    let f64_type = hdf5_metno::Datatype::from_type::<f64>().unwrap();
    let space = hdf5_metno::Dataspace::try_new(if attribute.is_some() { vec![1] } else { vec![3, 2, 2] }).unwrap();
    // SAFETY: all handles are open, `values` fills the space, and the lock is held.
    hdf5_metno::sync::sync(|| unsafe {
        let custom = h5t::H5Tcopy(base.id());
        change(custom);
        if let Some(name) = attribute {
            let variable = file.dataset("v").unwrap();
            let created = h5a::H5Acreate2(variable.id(), name.as_ptr(), custom, space.id(), 0, 0);
            assert_eq!(h5a::H5Awrite(created, f64_type.id(), values.as_ptr().cast()), 0);
            assert_eq!(h5a::H5Aclose(created), 0);
        } else {
            file.unlink("v").unwrap();
            let created = h5d::H5Dcreate2(file.id(), c"v".as_ptr(), custom, space.id(), 0, 0, 0);
            assert_eq!(h5d::H5Dwrite(created, f64_type.id(), 0, 0, 0, values.as_ptr().cast()), 0);
            assert_eq!(h5d::H5Dclose(created), 0);
            let variable = file.dataset("v").unwrap();
            variable.new_attr_builder().with_data(&[0_i32, 1, 2]).create("_Netcdf4Coordinates").unwrap();
        }
    });
    saved
}

#[test]
fn a_custom_hdf5_number_type_is_read_correctly_or_rejected() {
    use hdf5_metno::Datatype;
    use hdf5_metno_sys::h5t;
    let to_half = |custom| {
        // SAFETY: the handle is an open copy, and the lock is held.
        let status = unsafe {
            h5t::H5Tset_fields(custom, 15, 10, 5, 0, 10) | h5t::H5Tset_size(custom, 2) | h5t::H5Tset_ebias(custom, 15)
        };
        assert!(status >= 0);
    };
    let half = |attribute| with_custom_type(Datatype::from_type::<f32>().unwrap(), to_half, attribute).steps();
    assert_rejected(half(None), "UNSUPPORTED_FILE", "v is stored as 16-bit floats");
    assert_rejected(half(Some(c"scale_factor")), "UNSUPPORTED_FILE", "the scale_factor of v is stored as 16-bit");
    let to_12_bits = |custom| {
        // SAFETY: as above.
        let status = unsafe { h5t::H5Tset_precision(custom, 12) | h5t::H5Tset_offset(custom, 4) };
        assert!(status >= 0);
    };
    assert_eq!(with_custom_type(Datatype::from_type::<i16>().unwrap(), to_12_bits, None).steps().unwrap(), [-3.0; 12]);
}

#[test]
fn a_result_above_the_size_limit_is_rejected_before_reading() {
    let places = vec![(2000, 0.0, 0.0); MAX_RESULT_VALUES / 366 + 1];
    let saved = Fixture::daily(366, 1, 1, |_, _, _| 1.0).saved();
    let context = JobContext::default();
    assert_rejected(saved.open().unwrap().table(&Plan::default(), &rows(&places), &context), "TOO_LARGE", "limit");
    assert_eq!(context.progress(), (0, 0));
}
