//! Cropping and the nearest cell, compared with a brute-force search.

use fastrand::Rng;
use netcdf_sys as nc;
use springtime_core::*;

use crate::fixture::*;

/// Creates a file with one time step, in which a cell's value is 1000 * row + column.
fn numbered(longitudes: &[f64], latitudes: &[f64]) -> Fixture {
    let mut file = Fixture::daily(1, latitudes.len(), longitudes.len(), |_, y, x| (y * 1000 + x) as f64);
    file.lon.values = longitudes.to_vec();
    file.lat.values = latitudes.to_vec();
    file
}

/// Returns how many degrees `centre` is east of `position`, from -180 to 180.
fn east_of(position: f64, centre: f64) -> f64 {
    (centre - position + 180.0).rem_euclid(360.0) - 180.0
}

fn reference_nearest(centres: &[f64], kept: &[usize], position: f64) -> usize {
    let key = |index: &usize| (east_of(position, centres[*index]).abs(), -east_of(position, centres[*index]));
    *kept.iter().min_by(|a, b| key(a).partial_cmp(&key(b)).unwrap()).unwrap()
}

/// Creates an uneven axis, ascending or descending. Centres are multiples of 0.5 degrees, so that ties are exact.
fn random_axis(rng: &mut Rng, first: f64, span: f64) -> Vec<f64> {
    let centres = std::iter::successors(Some(first), |last| Some(last + f64::from(rng.u8(1..40)) / 2.0));
    let mut centres: Vec<f64> = centres.take_while(|centre| *centre < first + span).collect();
    if rng.bool() {
        centres.reverse();
    }
    centres
}

#[test]
fn crop_and_nearest_cell_match_a_brute_force_search() {
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let (first, span) =
            rng.choice([(0.0, 360.0), (-180.0, 360.0), (200.0, 90.0), (-40.0, 90.0), (150.0, 70.0)]).unwrap();
        let mut longitudes = random_axis(rng, first, span);
        let latitudes = random_axis(rng, -60.0, 120.0);
        if span < 360.0 && rng.bool() {
            let low = rng.choice([0.0, -180.0]).unwrap();
            longitudes.iter_mut().for_each(|x| *x = (*x - low).rem_euclid(360.0) + low);
        }
        let quarter = |rng: &mut Rng, limit: i32| f64::from(rng.i32(-4 * limit..4 * limit)) / 4.0;
        let west = quarter(rng, 180);
        let south = quarter(rng, 30) - 30.0;
        let width = quarter(rng, 80) + 80.0;
        let cropped = rng.bool();
        let keep = |centres: &[f64], inside: &dyn Fn(f64) -> bool| {
            Vec::from_iter((0..centres.len()).filter(|&i| !cropped || inside(centres[i])))
        };
        let columns = keep(&longitudes, &|x| (x - west).rem_euclid(360.0) <= width);
        let kept_rows = keep(&latitudes, &|y| (south..=south + 50.0).contains(&y));
        let areas = Vec::from_iter(cropped.then(|| area(west, south, east_of(0.0, west + width), south + 50.0)));
        let plan = Plan { areas, ..Plan::default() };

        let places: Vec<_> = (0..60).map(|_| (2000, quarter(rng, 270) + 90.0, quarter(rng, 89))).collect();
        let saved = numbered(&longitudes, &latitudes).saved();
        let table = saved.open().unwrap().table(&plan, &rows(&places), &JobContext::default());
        if columns.is_empty() || kept_rows.is_empty() {
            assert_eq!(table.unwrap_err().code(), "EMPTY_SELECTION", "seed {seed}");
            continue;
        }
        let cell = |&(_, x, y): &(i32, f64, f64)| {
            (reference_nearest(&latitudes, &kept_rows, y) * 1000 + reference_nearest(&longitudes, &columns, x)) as f64
        };
        assert_eq!(table.unwrap().columns[0].values, Vec::from_iter(places.iter().map(cell)), "seed {seed}");

        let source = saved.open().unwrap();
        let shape = source.shape(&plan, false).unwrap();
        let grid = source.grid(&plan, false, &JobContext::default()).unwrap();
        let [xs, ys] = axes_of(&shape);
        let centres = ys.iter().flat_map(|&y| xs.iter().map(move |&x| (0, x, y)));
        assert_eq!(grid.columns[0].values, Vec::from_iter(centres.map(|centre| cell(&centre))), "seed {seed}");
        assert_eq!(xs.len(), columns.len(), "seed {seed}");
        assert_eq!(ys.len(), kept_rows.len(), "seed {seed}");
    }
}

#[test]
fn a_decimal_area_edge_includes_the_float32_cell_on_it() {
    let mut file = numbered(&[359.7, 359.8, 359.9], &[29.4, 29.5, 29.6, 29.7]);
    file.lon.kind = nc::NC_FLOAT;
    file.lat.kind = nc::NC_FLOAT;
    let plan = Plan { areas: vec![area(-0.2, 29.4, -0.1, 29.6)], ..Plan::default() };
    let shape = file.saved().open().unwrap().shape(&plan, false).unwrap();
    assert_eq!(axes_of(&shape), [vec![-0.2, -0.1], vec![29.4, 29.5, 29.6]]);
}

#[test]
fn axes_are_identified_by_attributes_before_names() {
    let mut file = numbered(&[10.0, 11.0], &[50.0, 51.0]);
    std::mem::swap(&mut file.lon.attributes, &mut file.lat.attributes);
    assert_eq!(file.saved().table(&Plan::default(), &rows(&[(2000, 51.0, 10.0)])).columns[0].values, [1000.0]);
    file.lon.attributes = vec![];
    file.lat.attributes = vec![];
    assert_eq!(file.saved().table(&Plan::default(), &rows(&[(2000, 11.0, 50.0)])).columns[0].values, [1.0]);
}

#[test]
fn distant_points_give_one_warning_that_detects_swapped_coordinates() {
    let places: Vec<_> = (0..300).map(|index| (2000, 50.0 + f64::from(index) / 1000.0, 10.0)).collect();
    let warnings = numbered(&[10.0, 11.0], &[50.0, 51.0]).saved().table(&Plan::default(), &rows(&places)).warnings;
    assert_eq!(Vec::from_iter(warnings.iter().map(|warning| warning.code)), ["POINT_OUTSIDE", "TIME_GUESSED"]);
    for fragment in ["300 points", "(50, 10) is 5706.5 km", "the cell (11, 50)", "swapped", "297 more"] {
        assert!(warnings[0].message.contains(fragment), "{}", warnings[0].message);
    }
}

#[test]
fn nearest_valid_matches_a_brute_force_search() {
    // The spherical law of cosines, d = R acos(sin a sin b + cos a cos b cos x). The core uses the haversine formula.
    let km = |(x1, y1): (f64, f64), (x2, y2): (f64, f64)| {
        let (a, b) = (y1.to_radians(), y2.to_radians());
        6371.0088 * (a.sin() * b.sin() + a.cos() * b.cos() * (x1 - x2).to_radians().cos()).acos()
    };
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        // A cell has data on one of three days, or on none.
        let day_with_data: Vec<usize> = (0..100).map(|_| rng.usize(..12)).collect();
        let mut file =
            Fixture::daily(
                3,
                10,
                10,
                |step, y, x| if day_with_data[y * 10 + x] == step { (y * 10 + x) as f64 } else { f64::NAN },
            );
        file.lat.values.iter_mut().for_each(|y| *y += 60.0);
        let places: Vec<_> = (0..30).map(|_| (2000, rng.f64() * 9.0, 60.0 + rng.f64() * 9.0)).collect();
        let limit = 70.0 + rng.f64() * 100.0;
        let expected = |&(_, x, y): &(i32, f64, f64)| {
            let distance = |cell: &usize| km((x, y), ((cell % 10) as f64, (60 + cell / 10) as f64));
            let nearest = (y.round() as usize - 60) * 10 + x.round() as usize;
            let valid = (0..100).filter(|cell| day_with_data[*cell] < 3 && distance(cell) <= limit);
            let chosen = if day_with_data[nearest] < 3 {
                Some(nearest)
            } else {
                valid.min_by(|a, b| distance(a).total_cmp(&distance(b)))
            };
            chosen.map_or(f64::NAN, |cell| cell as f64)
        };
        let wanted = Rows { nearest_valid: true, max_distance_km: Some(limit), ..rows(&places) };
        let table = file.saved().table(&resample(Frequency::Months(12), Operator::Max, 0.0), &wanted);
        assert_close(&table.columns[0].values, &Vec::from_iter(places.iter().map(expected)), &format!("seed {seed}"));
    }
}

#[test]
fn distance_is_checked_for_every_file_of_a_series() {
    let here = numbered(&[10.0, 11.0], &[50.0, 51.0]).saved();
    let mut elsewhere = numbered(&[20.0, 21.0], &[50.0, 51.0]);
    elsewhere.time.values = vec![1.0];
    let elsewhere = elsewhere.saved();
    let source = open(&[here.path.clone(), elsewhere.path.clone()]).unwrap();
    for (max_distance_km, codes) in [(None, &["POINT_OUTSIDE", "GRIDS_DIFFER"][..]), (Some(50.0), &["POINT_TOO_FAR"])] {
        let wanted = Rows { max_distance_km, ..rows(&[(2000, 11.0, 50.0)]) };
        let table = source.table(&Plan::default(), &wanted, &JobContext::default()).unwrap();
        assert_eq!(Vec::from_iter(table.warnings.iter().map(|warning| warning.code)), codes);
        assert_eq!(table.columns[0].values[1].is_nan(), max_distance_km.is_some());
    }
}
