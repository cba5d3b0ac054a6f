//! Extracts of any NetCDF file give bit-identical results to the original, even if they cover only part of a request.

use std::path::PathBuf;

use fastrand::Rng;
use netcdf_sys as nc;
use springtime_core::*;

use crate::fixture::*;

fn open_with_extracts(saved: &Saved, extracts: &[PathBuf]) -> Source {
    let extracts = extracts.iter().cloned().map(Location::Path).collect();
    let files = vec![FileSpec { extracts, ..Location::Path(saved.path.clone()).into() }];
    Source::open(&[SeriesSpec { files, ..spec(&[]) }], &JobContext::default()).unwrap()
}

fn write_extract(saved: &Saved, plan: &Plan, name: &str) -> PathBuf {
    let source = saved.open().unwrap();
    let path = saved.folder.path().join(name);
    source.write_extract(&source.extract_tasks(plan).unwrap()[0], &path, &JobContext::default()).unwrap();
    path
}

#[test]
fn any_mix_of_extracts_and_the_file_gives_the_same_bits() {
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let height = rng.usize(6..20);
        let width = rng.usize(6..20);
        let layers = rng.usize(1..=2);
        let mut file = Fixture::daily(1096 * layers, height, width, |_, _, _| {
            if rng.u8(..5) == 0 { -99.0 } else { f64::from(rng.i16(0..3000)) }
        });
        file.time.values.truncate(1096);
        file.v.kind = rng.choice([nc::NC_SHORT, nc::NC_FLOAT]).unwrap();
        file.format = rng.choice([nc::NC_NETCDF4, 0]).unwrap();
        file.v.attributes = vec![number("_FillValue", file.v.kind, -99.0)];
        if rng.bool() {
            file = file.with_centres(|x, y| (x as f64 + 0.2 * y as f64, y as f64));
        }
        rng.shuffle(&mut file.v.dimensions);
        file.others.push(axis("expver", [1.0, 5.0][..layers].into(), "1"));
        file.v.dimensions.insert(1, "expver");
        let chunks = file.v.dimensions.iter().map(|name| file.length_of(name).div_ceil(rng.usize(1..4))).collect();
        file.v.chunks = (file.format != 0).then_some(chunks);

        let saved = file.saved();
        let random_plan = |rng: &mut Rng| {
            let first = rng.i32(2000..=2002);
            let west = 2.0 * rng.f64();
            let south = 2.0 * rng.f64();
            let areas = Vec::from_iter(
                rng.bool().then(|| area(west, south, west + 4.0 + 9.0 * rng.f64(), south + 4.0 + 9.0 * rng.f64())),
            );
            Plan {
                years: Some(Years { first, last: rng.i32(first..=2002) }),
                areas,
                ..resample(Frequency::Days(30), Operator::Sum, 0.0)
            }
        };
        let extracts = ["a.nc", "b.nc"].map(|name| write_extract(&saved, &random_plan(rng), name));
        for _ in 0..5 {
            let plan = random_plan(rng);
            let spread = rng.choice([3.0, 20.0]).unwrap();
            let places = Vec::from_iter(
                (0..rng.usize(1..20))
                    .map(|_| (rng.i32(2000..=2002), 3.0 + spread * rng.f64(), 3.0 + spread * rng.f64())),
            );
            let wanted = Rows { bilinear: rng.bool(), ..rows(&places) };
            let [original, with_extracts] = [&extracts[..0], &extracts[..]].map(|extracts| {
                let source = open_with_extracts(&saved, extracts);
                let context = JobContext::default();
                let table = source.table(&plan, &wanted, &context).unwrap();
                let grid = source.grid(&plan, true, &context).unwrap();
                (bits(&table.columns[0].values), table.warnings, bits(&grid.columns[0].values))
            });
            assert!(original == with_extracts, "seed {seed}");
        }
    }
}

#[test]
fn an_extract_is_used_only_if_it_has_the_cells_and_the_original_is_unchanged() {
    let mut file = Fixture::daily(731, 20, 20, |step, _, _| step as f64);
    file.v.chunks = Some(vec![1, 20, 20]);
    let saved = file.saved();
    let subset = Plan {
        years: Some(Years { first: 2000, last: 2000 }),
        areas: vec![area(2.0, 2.0, 6.0, 6.0)],
        ..Plan::default()
    };
    let extracts = [write_extract(&saved, &subset, "a.nc")];
    // Returns the value, the number of chunks read, and the warning codes.
    let run = |year, x, bilinear| {
        let context = JobContext::default();
        let plan = resample(Frequency::Months(12), Operator::Max, 1.0);
        let table = open_with_extracts(&saved, &extracts)
            .table(&plan, &Rows { bilinear, ..rows(&[(year, x, 3.0)]) }, &context)
            .unwrap();
        (
            table.columns[0].values[0],
            context.progress().0,
            Vec::from_iter(table.warnings.iter().map(|warning| warning.code)),
        )
    };
    assert_eq!(run(2000, 6.2, false), (365.0, 1, vec![]));
    assert_eq!(run(2000, 6.2, true), (365.0, 366, vec![]));
    assert_eq!(run(2001, 6.2, false), (730.0, 365, vec![]));
    assert_eq!(
        open_with_extracts(&saved, &extracts).extract_tasks(&subset).unwrap()[0].existing_extract.as_ref(),
        Some(&extracts[0])
    );

    file.v.values.iter_mut().for_each(|value| *value += 0.5);
    file.write(&saved.path);
    assert_eq!(run(2000, 6.2, false), (365.5, 366, vec!["CACHE_FILE_UNUSABLE"]));
}
