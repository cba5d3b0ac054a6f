//! An extract gives the same results as its original.

use fastrand::Rng;
use netcdf_sys as nc;
use springtime_core::*;

use crate::fixture::*;

#[test]
fn an_extract_gives_the_same_bits_cells_and_flags_as_its_original() {
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let (height, width) = (rng.usize(4..20), rng.usize(4..20));
        let mut file = Fixture::daily(1096, height, width, |_, y, x| {
            if (x + y) % 7 == 0 { -9999.0 } else { f64::from(rng.i16(-900..3000)) }
        });
        file.v.kind = rng.choice([nc::NC_SHORT, nc::NC_FLOAT]).unwrap();
        file.v.attributes =
            vec![number("_FillValue", file.v.kind, -9999.0), number("scale_factor", nc::NC_FLOAT, 0.01)];
        file.v.chunks = Some(if rng.bool() {
            vec![1, height, width]
        } else {
            vec![rng.usize(50..500), rng.usize(1..=height), rng.usize(1..=width)]
        });
        file.v.deflate = true;
        file.v.shuffle = rng.bool();
        file.v.big_endian = rng.u8(..4) == 0;
        if rng.bool() {
            file.lat.values.reverse();
        }
        if rng.bool() {
            file.lon.kind = nc::NC_FLOAT;
            file.lon.values.iter_mut().for_each(|x| *x -= 0.45);
        }
        let longitude_shift = rng.choice([0.0, -360.0]).unwrap();
        let (west, south) = (longitude_shift + rng.f64() * 4.0 - 2.0, rng.f64() * 4.0 - 2.0);
        let bbox = area(west, south, west + 3.6 + rng.f64() * 15.0, south + 3.1 + rng.f64() * 15.0);
        let years = Years { first: rng.i32(2000..=2001), last: rng.i32(2001..=2002) };

        let saved = file.saved();
        let extract = saved.folder.path().join("extract.nc");
        let spec = ExtractSpec {
            source: Location::Path(saved.path.clone()),
            stored: "v".into(),
            years,
            from: None,
            area: Some(bbox.clone()),
            attributes: Attributes::default(),
        };
        write_extract(&spec, &extract, &JobContext::new(Some(rng.usize(1..4)))).unwrap();

        let plan = Plan {
            years: Some(years),
            areas: vec![bbox],
            ..resample(Frequency::Days(rng.u32(1..50)), rng.choice(OPERATORS).unwrap(), 1.0)
        };
        let places: Vec<_> = (0..50)
            .map(|_| (rng.i32(2000..=2002), f64::from(rng.i32(-60..420)) / 20.0, rng.f64() * 24.0 - 3.0))
            .collect();
        let [from_original, from_extract] = [saved.path.clone(), extract].map(|path| {
            let table = open(&[path]).unwrap().table(&plan, &rows(&places), &JobContext::default()).unwrap();
            (bits(&table.columns[0].values), table.cell_longitudes, table.cell_latitudes, table.status)
        });
        assert!(from_original == from_extract, "seed {seed}");
    }
}
