//! A damaged file causes an error, and never gives wrong values.

use std::fs;

use fastrand::Rng;
use netcdf_sys as nc;
use springtime_core::*;

use crate::fixture::*;

fn like_eobs() -> Fixture {
    let rng = &mut Rng::with_seed(3);
    let mut file = Fixture::daily(10, 12, 12, |_, _, _| f64::from(rng.i16(..3000).max(-3000)));
    file.v.kind = nc::NC_SHORT;
    file.v.chunks = Some(vec![1, 12, 12]);
    file.v.deflate = true;
    file.unlimited = true;
    file
}

/// Reads `bytes` as a new file, and checks that any error contains the file's path.
fn read(saved: &Saved, name: usize, bytes: &[u8]) -> Result<(Shape, GridValues)> {
    let path = saved.folder.path().join(format!("{name}.nc"));
    fs::write(&path, bytes).unwrap();
    let plan = Plan::default();
    let context = JobContext::default();
    let source = Source::open(&[SeriesSpec { regular_daily: true, ..spec(std::slice::from_ref(&path)) }], &context);
    let result = source.and_then(|source| Ok((source.shape(&plan, true)?, source.grid(&plan, false, &context)?)));
    assert!(result.as_ref().err().is_none_or(|error| error.to_string().contains(path.to_str().unwrap())), "{result:?}");
    result
}

#[test]
fn a_truncated_file_is_an_error_in_every_format() {
    let classic = |format| Fixture { format, unlimited: true, ..Fixture::daily(10, 12, 12, |_, _, _| 1.0) };
    for file in [like_eobs(), classic(0), classic(nc::NC_64BIT_OFFSET), classic(nc::NC_64BIT_DATA)] {
        let saved = file.saved();
        let bytes = fs::read(&saved.path).unwrap();
        for length in [0, 3, 40, 300, bytes.len() / 2, bytes.len() - 1] {
            assert_eq!(read(&saved, length, &bytes[..length]).unwrap_err().code(), "BAD_FILE", "at {length}");
        }
    }
}

#[test]
fn a_flipped_bit_never_gives_wrong_values() {
    let saved = like_eobs().saved();
    let bytes = fs::read(&saved.path).unwrap();
    let rng = &mut Rng::with_seed(5);
    let (shape, _) = read(&saved, 0, &bytes).unwrap();
    // A flipped bit in the global heap can hang HDF5, so flip a bit in each of the heap's first 120 bytes.
    let heap = bytes.windows(4).position(|word| word == b"GCOL").unwrap();
    let positions: Vec<usize> = (heap..heap + 120).chain((0..500).map(|_| rng.usize(..bytes.len()))).collect();
    let mut errors = 0;
    for (index, position) in positions.into_iter().enumerate() {
        let mut flipped = bytes.clone();
        flipped[position] ^= 1 << rng.u8(..8);
        match read(&saved, index + 1, &flipped) {
            Ok((found, grid)) => {
                assert!(grid.columns[0].values == like_eobs().v.values, "byte {position}");
                assert_eq!(found.times, shape.times, "byte {position}");
                assert_close(&axes_of(&found)[0], &axes_of(&shape)[0], &format!("byte {position}"));
            }
            Err(_) => errors += 1,
        }
    }
    assert!(errors > 100, "only {errors} flips were detected");
}

#[test]
fn a_replaced_file_is_detected() {
    let saved = Fixture::daily(1, 1, 1, |_, _, _| 1.0).saved();
    let old = saved.open().unwrap();
    saved.steps().unwrap();
    let modified = fs::metadata(&saved.path).unwrap().modified().unwrap();
    let other = Fixture::daily(1, 1, 1, |_, _, _| 2.0).write(&saved.folder.path().join("other.nc"));
    if cfg!(unix) {
        fs::File::options().write(true).open(&other).unwrap().set_modified(modified).unwrap();
    }
    fs::rename(other, &saved.path).unwrap();
    assert_eq!(saved.steps().unwrap(), [2.0]);
    assert_eq!(old.grid(&Plan::default(), false, &JobContext::default()).unwrap_err().code(), "FILE_CHANGED");
}
