//! Bilinear interpolation and height correction, compared with simple loops.

use fastrand::Rng;
use netcdf_sys as nc;
use springtime_core::*;

use crate::fixture::*;

fn bilinear(places: &[(i32, f64, f64)]) -> Rows<'static> {
    Rows { bilinear: true, ..rows(places) }
}

#[test]
fn a_linear_field_is_reproduced_on_axes_and_on_two_dimensional_coordinates() {
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let west = rng.choice([5.0, 175.0, -4.0]).unwrap();
        let shear = rng.f64() - 0.5;
        let bend = rng.f64() / 50.0;
        let is_curved = rng.bool();
        let at = |i: f64, j: f64| {
            if is_curved {
                (west + i + shear * j, 40.0 + j + bend * i * i)
            } else {
                (west + i + bend * i * i, 60.0 - j)
            }
        };
        let field = |(x, y): (f64, f64)| 3.0 + 2.0 * x - 5.0 * y;
        let mut file = Fixture::daily(1, 9, 10, |_, y, x| field(at(x as f64, y as f64)));
        let signed = |(x, y): (f64, f64)| ((x + 180.0).rem_euclid(360.0) - 180.0, y);
        if is_curved {
            file = file.with_centres(|x, y| signed(at(x as f64, y as f64)));
        } else {
            file.lon.values.iter_mut().for_each(|x| *x = signed(at(*x, 0.0)).0);
            file.lat.values.iter_mut().for_each(|y| *y = at(0.0, *y).1);
        }
        let inside = Vec::from_iter((0..100).map(|_| at(0.1 + 8.8 * rng.f64(), 0.1 + 7.8 * rng.f64())));
        let places = Vec::from_iter(inside.iter().map(|&place| signed(place)).map(|(x, y)| (2000, x, y)));
        let values = file.saved().table(&Plan::default(), &bilinear(&places)).columns.remove(0).values;
        assert_close(&values, &Vec::from_iter(inside.into_iter().map(field)), &format!("seed {seed}"));
    }
}

#[test]
fn interpolation_works_across_the_longitude_seam_and_at_a_pole() {
    let mut file = Fixture::daily(1, 2, 36, |_, y, x| (100 * y + x) as f64);
    file.lon.values.iter_mut().for_each(|x| *x *= 10.0);
    let places = [(2000, -2.5, 0.0), (2000, 352.5, 0.5), (2000, 15.0, 3.0)];
    assert_close(
        &file.saved().table(&Plan::default(), &bilinear(&places)).columns[0].values,
        &[8.75, 76.25, 101.5],
        "axes",
    );
    let curved = file.with_centres(|x, y| (10.0 * x as f64, y as f64));
    assert_close(
        &curved.saved().table(&Plan::default(), &bilinear(&places)).columns[0].values,
        &[8.75, 76.25, 101.5],
        "2-D",
    );

    let around_pole = Fixture::daily(1, 2, 2, |_, y, x| (2 * y + x) as f64)
        .with_centres(|x, y| ([[-135.0, -45.0], [135.0, 45.0]][y][x], 89.0));
    assert_close(
        &around_pole.saved().table(&Plan::default(), &bilinear(&[(2000, 7.0, 90.0)])).columns[0].values,
        &[1.5],
        "pole",
    );
}

#[test]
fn a_region_across_the_longitude_seam_has_the_same_edges_in_any_storage_order() {
    let sides = [(-3, 3), (-1, 3), (-3, 0), (-1, 0)];
    for ((west, east), seam) in sides.into_iter().flat_map(|sides| [(sides, 0.0), (sides, 180.0)]) {
        let stored = |degrees: f64| degrees.rem_euclid(360.0) - seam;
        let requested = [-100.0, -40.0, -0.25, f64::from(east) - 0.25, f64::from(east) + 0.4, 15.0, 100.0];
        let places = requested.map(|degrees| (2000, stored(degrees), 1.0));
        let expected = requested.map(|degrees| degrees.clamp(west.into(), east.into())).map(|x| {
            let (low, high) = (x.floor().powi(3), x.ceil().powi(3));
            low + (high - low) * (x - x.floor())
        });
        for form in 0..8 {
            let mut degrees = Vec::from_iter((west..=east).map(f64::from));
            if form & 1 != 0 {
                degrees.sort_by(|&a, &b| stored(a).total_cmp(&stored(b)));
            }
            if form & 2 != 0 {
                degrees.reverse();
            }
            let mut file = Fixture::daily(1, 3, degrees.len(), |_, _, x| degrees[x].powi(3));
            if form & 4 != 0 {
                file = file.with_centres(|x, y| (stored(degrees[x]), y as f64));
            } else {
                file.lon.values = degrees.iter().map(|&degrees| stored(degrees)).collect();
            }
            let table = file.saved().table(&Plan::default(), &bilinear(&places));
            let context = format!("{degrees:?}, seam {seam}, form {form}");
            assert_close(&table.columns[0].values, &expected, &context);
            let outside = Vec::from_iter(table.status.iter().map(|status| status & PlaceStatus::OUTSIDE != 0));
            assert_eq!(outside, [true, true, false, false, false, true, true], "{context}");
        }
    }
}

#[test]
fn steps_are_interpolated_and_height_corrected_before_resampling_for_any_chunking() {
    for seed in 0..50 {
        let rng = &mut Rng::with_seed(seed);
        let (height, width) = (rng.usize(2..12), rng.usize(2..12));
        let mut file = Fixture::daily(731, height, width, |_, y, x| {
            if (3 * x + y) % 5 == 0 || rng.u8(..10) == 0 { -9999.0 } else { f64::from(rng.i16(-900..3000)) }
        });
        let (units, units_per_kelvin) = rng.choice([("degC", 1.0), ("degF", 1.8)]).unwrap();
        file.v.kind = rng.choice([nc::NC_SHORT, nc::NC_FLOAT]).unwrap();
        file.v.attributes = vec![
            number("_FillValue", file.v.kind, -9999.0),
            number("scale_factor", nc::NC_DOUBLE, 0.01),
            text("units", units),
        ];
        file.v.chunks = (rng.u8(..4) > 0).then(|| vec![rng.usize(1..400), rng.usize(1..=height), rng.usize(1..=width)]);
        let elevation =
            Fixture::daily(2, height, width, |_, _, _| if rng.u8(..12) == 0 { f64::NAN } else { 2000.0 * rng.f64() });

        let count = rng.choice([3, 40, 2500]).unwrap();
        let distinct = Vec::from_iter(
            (0..40).map(|_| (rng.f64() * (width as f64 + 1.0) - 1.0, rng.f64() * (height as f64 + 1.0) - 1.0)),
        );
        let places =
            Vec::from_iter((0..count).map(|row| (rng.i32(2000..=2001), distinct[row % 40].0, distinct[row % 40].1)));
        let heights = Vec::from_iter((0..count).map(|_| rng.choice([0.0, 700.0, 1500.0, f64::NAN]).unwrap()));
        let (is_bilinear, is_corrected) = rng.choice([(true, false), (true, true), (false, true)]).unwrap();
        let operator = rng.choice(OPERATORS).unwrap();

        let at_step = |row: usize, step: usize| {
            let (x, y) = (places[row].1.clamp(0.0, width as f64 - 1.0), places[row].2.clamp(0.0, height as f64 - 1.0));
            let (x, y) = if is_bilinear { (x, y) } else { (x.round(), y.round()) };
            let (mut sum, mut total) = (0.0, 0.0);
            for (i, j) in [0.0, 1.0].into_iter().flat_map(|i| [0.0, 1.0].map(|j| (x.floor() + i, y.floor() + j))) {
                let weight = (1.0 - (x - i).abs()) * (1.0 - (y - j).abs());
                let cell = j as usize * width + i as usize;
                let Some(&stored) =
                    file.v.values.get(step * width * height + cell).filter(|&&v| weight > 0.0 && v != -9999.0)
                else {
                    continue;
                };
                let value = stored / 100.0
                    + if is_corrected {
                        units_per_kelvin * 0.005 * (elevation.v.values[cell] - heights[row])
                    } else {
                        0.0
                    };
                if !value.is_nan() {
                    sum += weight * value;
                    total += weight;
                }
            }
            sum / total
        };
        let expected = |row: usize| {
            let steps = if places[row].0 == 2000 { 0..366 } else { 366..731 };
            let values = Vec::from_iter(steps.map(|step| at_step(row, step)).filter(|value| !value.is_nan()));
            if values.is_empty() { f64::NAN } else { reference_statistic(operator, &values) }
        };

        let saved = file.saved();
        let elevation_file = elevation.saved();
        let source = saved.open().unwrap();
        let cell_heights = elevation_file.open_with(SeriesSpec { is_constant: true, ..spec(&[]) }).unwrap();
        let height_correction = is_corrected.then(|| HeightCorrection { heights: heights.clone().into(), rate: 0.005 });
        let wanted = Rows { bilinear: is_bilinear, height_correction, may_share_values: true, ..rows(&places) };
        let plan = TablePlan::new(&source, resample(Frequency::Months(12), operator, 0.0)).unwrap();
        let [one_thread, three_threads] = [1, 3].map(|threads| {
            let Column { values, rows, .. } = plan
                .run(&source, Some(&cell_heights), &wanted, &JobContext::new(Some(threads)))
                .unwrap()
                .columns
                .remove(0);
            rows.map_or(values.clone(), |rows| rows.iter().map(|&at| values[at as usize]).collect())
        });
        assert_close(&one_thread, &Vec::from_iter((0..count).map(expected)), &format!("seed {seed}"));
        assert_eq!(bits(&one_thread), bits(&three_threads), "seed {seed}");
    }
}

#[test]
fn many_sites_with_long_time_chunks_are_computed_in_several_bands() {
    let steps = 3000;
    let side = 60;
    let mut file = Fixture::daily(steps, side, side, |step, y, x| (step % 7 + 2 * y + 3 * x) as f64);
    file.v.kind = nc::NC_SHORT;
    file.v.chunks = Some(vec![steps, 7, 9]);
    let rng = &mut Rng::with_seed(1);
    let places = Vec::from_iter((0..6000).map(|_| (rng.i32(2000..2008), 59.0 * rng.f64(), 59.0 * rng.f64())));
    let table = file.saved().table(&resample(Frequency::Months(12), Operator::Max, 1.0), &bilinear(&places));
    assert_close(
        &table.columns[0].values,
        &Vec::from_iter(places.iter().map(|(_, x, y)| 6.0 + 2.0 * y + 3.0 * x)),
        "maxima",
    );
}

#[test]
fn nearest_valid_moves_only_a_place_whose_four_cells_are_all_empty() {
    let file = Fixture::daily(1, 2, 4, |_, y, x| if x < 2 { (10 * y + x) as f64 } else { f64::NAN });
    let wanted =
        Rows { nearest_valid: true, max_distance_km: Some(200.0), ..bilinear(&[(2000, 1.9, 0.25), (2000, 2.1, 0.25)]) };
    assert_close(&file.saved().table(&Plan::default(), &wanted).columns[0].values, &[3.5, 1.0], "coast");
}
