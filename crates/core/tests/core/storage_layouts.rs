//! The direct chunk reader and libnetcdf both match a reference calculation, for every storage layout.

use fastrand::Rng;
use netcdf_sys as nc;
use springtime_core::*;

use crate::fixture::*;

pub const FILL: f64 = 111.0;

/// Stores the (time, lat, lon) values of `base` in a random layout. They go at 850 hPa of a new `level` dimension,
/// whose other levels hold a dummy value.
pub fn with_random_layout(base: &Fixture, rng: &mut Rng) -> Fixture {
    let mut file = base.clone();
    file.format = rng
        .choice([0, nc::NC_64BIT_OFFSET, nc::NC_64BIT_DATA].into_iter().chain([nc::NC_NETCDF4; 9]).collect::<Vec<_>>())
        .unwrap();
    let is_hdf5 = file.format == nc::NC_NETCDF4;
    let classic = [nc::NC_BYTE, nc::NC_SHORT, nc::NC_INT, nc::NC_FLOAT, nc::NC_DOUBLE];
    let wider = [nc::NC_UBYTE, nc::NC_USHORT, nc::NC_UINT, nc::NC_INT64, nc::NC_UINT64];
    file.v.kind = (if is_hdf5 && rng.bool() { wider } else { classic })[rng.usize(..5)];
    file.v.attributes = vec![number("_FillValue", file.v.kind, FILL)];
    file.others = vec![axis("level", vec![1000.0, 850.0, 500.0], "hPa")];
    file.v.dimensions = vec!["time", "level", "lat", "lon"];
    if rng.bool() {
        rng.shuffle(&mut file.v.dimensions);
    }
    file.unlimited = rng.bool() && (is_hdf5 || file.v.dimensions[0] == "time");

    let shape: Vec<usize> = file.v.dimensions.iter().map(|name| file.length_of(name)).collect();
    let value = |flat: usize| {
        let at = |name: &str| {
            let dimension = file.v.dimensions.iter().position(|other| *other == name).unwrap();
            flat / shape[dimension + 1..].iter().product::<usize>() % shape[dimension]
        };
        let index = (at("time") * base.length_of("lat") + at("lat")) * base.length_of("lon") + at("lon");
        if at("level") == 1 { base.v.values[index] } else { 120.0 }
    };
    file.v.values = (0..shape.iter().product()).map(value).collect();
    if is_hdf5 && (file.unlimited || rng.u8(..5) > 0) {
        file.v.chunks = Some(shape.iter().map(|&length| rng.usize(length.div_ceil(6)..=length)).collect());
        file.v.deflate = rng.u8(..4) > 0;
        file.v.shuffle = rng.bool();
        file.v.fletcher = rng.u8(..6) == 0;
    }
    file.v.big_endian = is_hdf5 && rng.u8(..4) == 0;
    file
}

#[test]
fn every_storage_layout_gives_the_reference_result() {
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let steps = rng.usize(2..70);
        let height = rng.usize(1..12);
        let width = rng.usize(1..12);
        let base =
            Fixture::daily(
                steps,
                height,
                width,
                |_, _, _| if rng.u8(..20) == 0 { FILL } else { f64::from(rng.u8(..100)) },
            );
        let days = rng.usize(1..20);
        let operator = rng.choice(OPERATORS).unwrap();
        let coverage = rng.choice([0.0, 0.5, 1.0]).unwrap();
        let plan = resample(Frequency::Days(days as u32), operator, coverage);
        let expected = |period: usize, cell: usize| {
            let values =
                (period * days..steps.min((period + 1) * days)).map(|step| base.v.values[step * height * width + cell]);
            let present: Vec<f64> = values.filter(|&value| value != FILL).collect();
            if present.is_empty() || (present.len() as f64) < coverage * days as f64 {
                f64::NAN
            } else {
                reference_statistic(operator, &present)
            }
        };
        let cells: Vec<usize> = (0..rng.usize(1..30)).map(|_| rng.usize(..height * width)).collect();
        let places: Vec<_> =
            cells.iter().map(|cell| (2000, (cell % width) as f64 + 0.2, (cell / width) as f64 - 0.2)).collect();
        let expected_for = |cells: &[usize]| -> Vec<f64> {
            (0..steps.div_ceil(days)).flat_map(|period| cells.iter().map(move |&cell| expected(period, cell))).collect()
        };

        // Split the series into two files with different layouts.
        let folder = tempfile::tempdir().unwrap();
        let split_at = rng.usize(1..steps);
        let paths = [0..split_at, split_at..steps].map(|range| {
            let mut file = base.clone();
            file.time.values = base.time.values[range.clone()].to_vec();
            file.v.values = base.v.values[range.start * height * width..range.end * height * width].to_vec();
            with_random_layout(&file, rng).write(&folder.path().join(format!("{}.nc", range.start)))
        });
        let wanted = SeriesSpec { select: vec![("level".into(), Selector::Number(850.0))], ..spec(&paths) };
        let source = Source::open(&[wanted], &JobContext::default()).unwrap();
        for context in [JobContext::new(Some(rng.usize(1..5))), JobContext::new(Some(2)).through_libnetcdf()] {
            let table = source.table(&plan, &rows(&places), &context).unwrap();
            assert_close(&table.columns[0].values, &expected_for(&cells), &format!("table, seed {seed}"));
            let grid = source.grid(&plan, false, &context).unwrap();
            assert_close(
                &grid.columns[0].values,
                &expected_for(&Vec::from_iter(0..height * width)),
                &format!("grid, seed {seed}"),
            );
        }
    }
}

/// The grid is large enough to need several slabs, blocks and median bands, and to use more than one thread.
#[test]
fn float_results_have_the_same_bits_for_any_threads_and_chunks() {
    let rng = &mut Rng::with_seed(1);
    let cells = 180 * 180;
    let mut file = Fixture::daily(366, 180, 180, |_, _, _| f64::from(rng.f32() * 10_f32.powi(rng.i32(-3..6))));
    file.v.kind = nc::NC_FLOAT;
    file.lat.values = (0..180).map(|row| f64::from(row) / 2.0).collect();
    let saved = [vec![1, 180, 180], vec![100, 7, 50]].map(|chunks| {
        file.v.chunks = Some(chunks);
        file.saved()
    });
    for operator in [Operator::Sum, Operator::Median] {
        let series = |cell: usize| file.v.values.iter().copied().skip(cell).step_by(cells).collect::<Vec<_>>();
        let expected: Vec<f64> = (0..cells).map(|cell| reference_statistic(operator, &series(cell))).collect();
        let plan = resample(Frequency::Months(12), operator, 1.0);
        for (saved, threads) in [(&saved[0], 1), (&saved[0], 3), (&saved[1], 2), (&saved[1], 7)] {
            let grid = saved.open().unwrap().grid(&plan, true, &JobContext::new(Some(threads))).unwrap();
            assert!(bits(&grid.columns[0].values) == bits(&expected), "{operator:?} on {threads} threads");
        }
    }
}

fn chunked(steps: usize) -> Fixture {
    let mut file = Fixture::daily(steps, 2, 2, |step, y, x| (step * 4 + y * 2 + x) as f64);
    file.v.kind = nc::NC_SHORT;
    file.v.chunks = Some(vec![1, 2, 2]);
    file.v.deflate = true;
    file
}

#[test]
fn unwritten_steps_are_missing() {
    for unlimited in [false, true] {
        let mut file = Fixture { unlimited, ..chunked(3) };
        file.v.values.truncate(4);
        let expected = [&[0.0, 1.0, 2.0, 3.0][..], &[f64::NAN; 8]].concat();
        assert_close(&file.saved().steps().unwrap(), &expected, "unwritten");
    }
}

#[test]
fn an_hdf5_user_block_does_not_change_the_values() {
    let saved = chunked(3).saved();
    std::fs::write(&saved.path, [vec![0; 512], std::fs::read(&saved.path).unwrap()].concat()).unwrap();
    assert_eq!(saved.steps().unwrap(), chunked(3).v.values);
}

#[test]
fn a_chunk_that_skipped_its_filter_is_read_unfiltered() {
    let saved = chunked(2).saved();
    let raw: Vec<u8> = [40_i16, 50, 60, 70].iter().flat_map(|value| value.to_ne_bytes()).collect();
    let dataset = hdf5_metno::File::open_rw(&saved.path).unwrap().dataset("v").unwrap();
    // SAFETY: the offset has the dataset's rank, the size is that of `raw`, and the lock is held.
    let status = hdf5_metno::sync::sync(|| unsafe {
        hdf5_metno_sys::h5d::H5Dwrite_chunk(dataset.id(), 0, 1, [1, 0, 0].as_ptr(), raw.len(), raw.as_ptr().cast())
    });
    drop(dataset);
    assert_eq!(status, 0);
    assert_eq!(saved.steps().unwrap(), [0.0, 1.0, 2.0, 3.0, 40.0, 50.0, 60.0, 70.0]);
}
