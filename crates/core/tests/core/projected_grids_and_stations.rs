//! Projected grids, 2-D coordinates and station lists, compared with a brute-force search.

use fastrand::Rng;
use netcdf_sys as nc;
use springtime_core::*;

use crate::fixture::*;

type Place = (f64, f64);

/// Returns the place at the given degrees east and north of an origin, along the great circle in that direction.
fn offset((longitude, latitude): Place, east: f64, north: f64) -> Place {
    let ((sin_d, cos_d), (sin_b, cos_b)) = (east.hypot(north).to_radians().sin_cos(), east.atan2(north).sin_cos());
    let (sin_y, cos_y) = latitude.to_radians().sin_cos();
    let longitude_change = (sin_b * sin_d).atan2(cos_y * cos_d - sin_y * sin_d * cos_b).to_degrees();
    (
        (longitude + longitude_change + 180.0).rem_euclid(360.0) - 180.0,
        (sin_y * cos_d + cos_y * sin_d * cos_b).asin().to_degrees(),
    )
}

fn random_origin(rng: &mut Rng) -> Place {
    rng.choice([(179.0, 10.0), (0.0, -40.0), (30.0, 89.0), (-100.0, -88.0), (10.0, 50.0)]).unwrap()
}

fn random_area(rng: &mut Rng, (x, y): Place) -> Area {
    let west = x - 8.0 * rng.f64();
    let width = if y.abs() > 80.0 { 170.0 } else { 9.0 };
    area(west, y - 5.0 * rng.f64(), (west + width + 180.0).rem_euclid(360.0) - 180.0, (y + 3.0).min(90.0))
}

fn area_contains(area: &Area, (x, y): Place) -> bool {
    (x - area.west).rem_euclid(360.0) <= (area.east - area.west).rem_euclid(360.0)
        && (area.south..=area.north).contains(&y)
}

/// `centres` holds the centre of each cell. A cell's value in `file` must be its index in `centres`.
fn assert_matches_brute_force(file: &Fixture, centres: &[Place], origin: Place, rng: &mut Rng, context: &str) {
    let plan = Plan { areas: Vec::from_iter(rng.bool().then(|| random_area(rng, origin))), ..Plan::default() };
    let is_kept =
        |cell: &usize| !centres[*cell].0.is_nan() && plan.areas.iter().all(|area| area_contains(area, centres[*cell]));
    let kept = Vec::from_iter((0..centres.len()).filter(is_kept));
    let random_offset = |rng: &mut Rng| (rng.f64() - 0.5) * rng.choice([8.0, 20.0, 200.0]).unwrap();
    let places = Vec::from_iter(
        (0..80).map(|_| offset(origin, random_offset(rng), random_offset(rng))).map(|(x, y)| (2000, x, y)),
    );
    let saved = file.saved();
    let job = JobContext::new(Some(rng.usize(1..4)));
    let source = saved.open().unwrap();
    if kept.is_empty() {
        return assert_eq!(
            source.table(&plan, &rows(&places), &job).unwrap_err().code(),
            "EMPTY_SELECTION",
            "{context}"
        );
    }
    let nearest = |&(_, x, y): &(i32, f64, f64)| {
        *kept
            .iter()
            .min_by(|&&a, &&b| km_between((x, y), centres[a]).total_cmp(&km_between((x, y), centres[b])))
            .unwrap() as f64
    };
    let table = source.table(&plan, &rows(&places), &job).unwrap();
    assert_eq!(table.columns[0].values, Vec::from_iter(places.iter().map(nearest)), "{context}");

    let values = source.grid(&plan, false, &job).unwrap().columns.remove(0).values;
    let [xs, ys] = source.centres(&plan).unwrap();
    let mut returned_cells = Vec::from_iter(values.iter().filter(|value| !value.is_nan()).map(|&value| value as usize));
    for (value, place) in values.iter().zip(xs.into_iter().zip(ys)).filter(|(value, _)| !value.is_nan()) {
        assert!(km_between(place, centres[*value as usize]) < 0.001, "{context}");
    }
    returned_cells.sort_unstable();
    assert_eq!(returned_cells, kept, "{context}");
}

#[test]
fn two_dimensional_coordinates_work_across_the_longitude_seam_and_the_poles() {
    for seed in 0..120 {
        let rng = &mut Rng::with_seed(seed);
        let origin = random_origin(rng);
        let width = rng.usize(2..25);
        let height = rng.usize(2..25);
        let shear = rng.f64();
        let is_signed = rng.bool();
        let mut centre = |cell: usize| {
            let (i, j) = ((cell % width) as f64 - width as f64 / 2.0, (cell / width) as f64 - height as f64 / 2.0);
            let (x, y) = offset(origin, 0.5 * i + shear * 0.3 * j, 0.4 * j + 0.01 * i * i);
            if cell > 3 && rng.u8(..20) == 0 {
                (f64::NAN, f64::NAN)
            } else {
                (if is_signed { x } else { x.rem_euclid(360.0) }, y)
            }
        };
        let centres = Vec::from_iter((0..width * height).map(&mut centre));
        let mut file = Fixture::daily(1, height, width, |_, y, x| (y * width + x) as f64)
            .with_centres(|x, y| centres[y * width + x]);
        file.others[0].chunks = rng.bool().then(|| vec![rng.usize(1..=height), rng.usize(1..=width)]);
        assert_matches_brute_force(&file, &centres, origin, rng, &format!("seed {seed}"));
    }
}

#[test]
fn station_lists_work_with_either_dimension_first() {
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let origin = random_origin(rng);
        let count = rng.usize(1..200);
        let centres =
            Vec::from_iter((0..count).map(|_| offset(origin, 10.0 * rng.f64() - 5.0, 10.0 * rng.f64() - 5.0)));
        let mut file = Fixture::daily(1, 1, count, |_, _, x| x as f64);
        let along = |name, values, units| Var { dimensions: vec!["station"], ..axis(name, values, units) };
        file.others = vec![axis("station", file.lon.values.clone(), "1")];
        file.lon = along("lon", centres.iter().map(|centre| centre.0).collect(), "degrees_east");
        file.lat = along("lat", centres.iter().map(|centre| centre.1).collect(), "degrees_north");
        file.v.dimensions = if rng.bool() { vec!["time", "station"] } else { vec!["station", "time"] };
        assert_matches_brute_force(&file, &centres, origin, rng, &format!("seed {seed}"));
    }
}

/// On the azimuthal equidistant projection of a sphere, x and y are the offsets themselves.
fn projected(origin: Place, side: usize, degrees: f64, rng: &mut Rng) -> (Fixture, Vec<Place>) {
    let mut along = || {
        let all = (0..side).map(|cell| (cell as f64 - side as f64 / 2.0 + 0.3) * degrees);
        if rng.bool() { all.rev().collect() } else { Vec::from_iter(all) }
    };
    let (xs, ys) = (along(), along());
    let centres = Vec::from_iter((0..side * side).map(|cell| offset(origin, xs[cell % side], ys[cell / side])));
    let mut file =
        Fixture::daily(1, side, side, |_, y, x| (y * side + x) as f64).with_centres(|x, y| centres[y * side + x]);
    for (variable, values, label) in [(&mut file.lon, xs, "X"), (&mut file.lat, ys, "Y")] {
        variable.values = values.iter().map(|degrees| degrees.to_radians() * 6371.0).collect();
        variable.attributes = vec![text("units", "km"), text("axis", label)];
    }
    let attributes = vec![
        text("grid_mapping_name", "azimuthal_equidistant"),
        number("longitude_of_projection_origin", nc::NC_DOUBLE, origin.0),
        number("latitude_of_projection_origin", nc::NC_DOUBLE, origin.1),
        number("earth_radius", nc::NC_DOUBLE, 6_371_000.0),
    ];
    file.others.push(Var { name: "crs", kind: nc::NC_INT, values: vec![0.0], attributes, ..Var::default() });
    file.v.attributes = vec![text("grid_mapping", "crs")];
    (file, centres)
}

/// A grid this large is searched through its grid mapping, if a sample of its 2-D coordinates agrees with the mapping.
#[test]
fn a_large_projected_grid_gives_the_right_cells_even_if_its_mapping_is_wrong() {
    for seed in 0..8 {
        let rng = &mut Rng::with_seed(seed);
        let origin = random_origin(rng);
        let (mut file, centres) = projected(origin, 520, 0.02, rng);
        let is_shifted = seed % 4 == 3;
        file.lon.values.iter_mut().for_each(|km| *km += if is_shifted { 16.0 } else { 0.0 });
        assert_matches_brute_force(&file, &centres, origin, rng, &format!("seed {seed}"));
        let warnings = file.saved().table(&Plan::default(), &rows(&[(2000, origin.0, origin.1)])).warnings;
        let disagreement = warnings.iter().find(|warning| warning.code == "COORDINATES_DISAGREE");
        assert_eq!(
            disagreement.map(|warning| warning.message.contains("16.0 km")),
            is_shifted.then_some(true),
            "seed {seed}"
        );
    }
}

#[test]
fn nearest_valid_and_the_outside_flag_work_with_a_mapping_or_two_dimensional_coordinates() {
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let origin = random_origin(rng);
        let (mut file, centres) = projected(origin, 12, 0.1, rng);
        if rng.bool() {
            file.others.drain(..2);
        }
        file.v.values.iter_mut().for_each(|value| *value = if rng.u8(..8) == 0 { *value } else { f64::NAN });
        let offsets = Vec::from_iter((0..50).map(|_| (2.0 * rng.f64() - 1.0, 2.0 * rng.f64() - 1.0)));
        let places =
            Vec::from_iter(offsets.iter().map(|&(east, north)| offset(origin, east, north)).map(|(x, y)| (2000, x, y)));
        let expected = |&(_, x, y): &(i32, f64, f64)| {
            let distance = |cell: &usize| km_between((x, y), centres[*cell]);
            let valid = (0..144).filter(|cell| !file.v.values[*cell].is_nan() && distance(cell) <= 30.0);
            valid.min_by(|a, b| distance(a).total_cmp(&distance(b))).map_or(f64::NAN, |cell| cell as f64)
        };
        let saved = file.saved();
        let table =
            saved.table(&Plan::default(), &Rows { nearest_valid: true, max_distance_km: Some(30.0), ..rows(&places) });
        assert_close(&table.columns[0].values, &Vec::from_iter(places.iter().map(expected)), &format!("seed {seed}"));

        let status = saved.table(&Plan::default(), &rows(&places)).status;
        for (&(east, north), status) in offsets.iter().zip(status) {
            // The cells extend from -0.62 to 0.58. Allow 0.01, because 2-D coordinates are less exact near a pole.
            let beyond = (east + 0.02).abs().max((north + 0.02).abs()) - 0.6;
            assert!(
                beyond.abs() < 0.01 || (beyond > 0.0) == (status & PlaceStatus::OUTSIDE != 0),
                "seed {seed}: {east}, {north}"
            );
        }
    }
}
