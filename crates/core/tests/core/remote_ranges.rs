//! A partly downloaded file gives the same values as the whole file, or reports which byte ranges are missing.

use std::fs::{self, File};
use std::io::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};

use fastrand::Rng;
use netcdf_sys as nc;
use springtime_core::*;

use crate::fixture::*;
use crate::storage_layouts::{FILL, with_random_layout};

/// Simulates a file on a server, and the cache of its downloaded byte ranges.
struct Remote {
    whole: Vec<u8>,
    path: PathBuf,
    fetched: u64,
    rounds: usize,
}

impl Remote {
    fn new(file: &Path) -> Self {
        let mut remote =
            Self { whole: fs::read(file).unwrap(), path: file.with_extension("ranges"), fetched: 0, rounds: 0 };
        fs::write(remote.index(), format!("springtime-js ranges 1 {} test", remote.whole.len())).unwrap();
        File::create(&remote.path).unwrap();
        remote.fetch(0..8);
        remote
    }

    fn index(&self) -> PathBuf {
        self.path.with_extension("ranges.index")
    }

    fn fetch(&mut self, Range { start, end }: Range<u64>) {
        let append =
            |path: &Path, bytes: &[u8]| File::options().append(true).open(path).unwrap().write_all(bytes).unwrap();
        append(&self.path, &self.whole[start as usize..end as usize]);
        append(&self.index(), format!("\n{start} {} {};", end - start, self.fetched).as_bytes());
        self.fetched += end - start;
    }

    /// Runs `work` repeatedly, fetching the missing ranges after each attempt. With `rng`, the early rounds fetch only
    /// the start of each range, as a broken connection would.
    fn run_with_fetch<T>(&mut self, mut rng: Option<&mut Rng>, work: impl Fn(Location) -> Result<T>) -> Result<T> {
        loop {
            let missing = match work(Location::Partial(self.path.clone())) {
                Err(Error::NeedsFetch(missing)) => missing,
                outcome => return outcome,
            };
            self.rounds += 1;
            assert!(self.rounds < 2000);
            assert!(!missing.is_empty());
            for range in missing.into_iter().flat_map(|file| file.ranges).rev() {
                let shorter = rng.as_mut().filter(|_| self.rounds < 20).map(|rng| rng.u64(range.start + 1..=range.end));
                self.fetch(range.start..shorter.unwrap_or(range.end));
            }
        }
    }
}

/// Rewrites `v` with a newer HDF5 chunk index. HDF5 picks the type from the number of chunks and unlimited dimensions.
fn with_newer_index(path: &Path, file: &Fixture, rng: &mut Rng) {
    let target = hdf5_metno::File::with_options().with_fapl(|access| access.libver_latest()).open_rw(path).unwrap();
    target.unlink("v").unwrap();
    let shape = [file.time.values.len(), file.lat.values.len(), file.lon.values.len()];
    let unlimited = rng.usize(..3);
    let extents =
        Vec::from_iter((0..3).map(|at| hdf5_metno::Extent::new(shape[at], (at >= unlimited).then_some(shape[at]))));
    let chunks = if rng.u8(..5) == 0 { shape } else { [rng.usize(1..4), shape[1], shape[2].div_ceil(2)] };
    let builder = target.new_dataset::<f64>().chunk(chunks);
    let dataset = if rng.bool() { builder.deflate(1) } else { builder }.shape(extents).create("v").unwrap();
    dataset.write_raw(&file.v.values).unwrap();
    dataset.new_attr_builder().with_data(&[0_i32, 1, 2]).create("_Netcdf4Coordinates").unwrap();
}

#[test]
fn byte_ranges_give_the_same_bits_as_the_whole_file_for_any_layout() {
    let mut partly_fetched = 0;
    for seed in 0..90 {
        let rng = &mut Rng::with_seed(seed);
        let base =
            Fixture::daily(1096, 14, 15, |_, _, _| if rng.u8(..20) == 0 { FILL } else { f64::from(rng.u8(..100)) });
        let is_newer = seed % 3 == 0;
        let mut file = if is_newer { base.clone() } else { with_random_layout(&base, rng) };
        // A long comment and a chunked time axis push the other variables' metadata and the timestamps away from
        // the start of the file.
        file.time.attributes.push(text("comment", &"x".repeat(rng.choice([1, 400_000]).unwrap())));
        file.time.chunks = (file.format == nc::NC_NETCDF4 && rng.bool()).then(|| vec![rng.usize(1..300)]);
        let saved = file.saved();
        if is_newer {
            with_newer_index(&saved.path, &file, rng);
        }

        let year = rng.i32(2000..=2002);
        let plan =
            Plan { years: Some(Years { first: year, last: year }), ..resample(Frequency::Days(9), Operator::Sum, 0.0) };
        let places = Vec::from_iter((0..3).map(|_| (year, 14.0 * rng.f64(), 13.0 * rng.f64())));
        let wanted = Rows { bilinear: rng.bool(), ..rows(&places) };
        let as_grid = rng.bool();
        let read = |location: Location| {
            let select = Vec::from_iter((!is_newer).then(|| ("level".into(), Selector::Number(850.0))));
            let context = JobContext::default();
            let source = Source::open(&[SeriesSpec { files: vec![location.into()], select, ..spec(&[]) }], &context)?;
            let columns = if as_grid {
                source.grid(&plan, true, &context)?.columns
            } else {
                source.table(&plan, &wanted, &context)?.columns
            };
            Ok(bits(&columns[0].values))
        };
        let mut remote = Remote::new(&saved.path);
        match remote.run_with_fetch(Some(rng), read) {
            Ok(values) => assert!(values == read(Location::Path(saved.path.clone())).unwrap(), "seed {seed}"),
            Err(error) => assert!(
                file.format != nc::NC_NETCDF4 && error.to_string().contains("NetCDF-3 cannot be read by byte ranges"),
                "seed {seed}: {error}"
            ),
        }
        partly_fetched +=
            usize::from(file.format == nc::NC_NETCDF4 && (remote.fetched as usize) < remote.whole.len() * 3 / 4);
    }
    assert!(partly_fetched > 20, "only {partly_fetched} files were not fetched whole");
}

fn like_eobs() -> Saved {
    let rng = &mut Rng::with_seed(1);
    let mut file = Fixture { unlimited: true, ..Fixture::daily(5844, 30, 30, |_, _, _| f64::from(rng.i16(..))) };
    file.v.kind = nc::NC_SHORT;
    file.v.chunks = Some(vec![1, 30, 30]);
    file.time.chunks = Some(vec![512]);
    file.saved()
}

#[test]
fn a_chunk_index_of_a_hundred_nodes_is_fetched_one_level_at_a_time() {
    let saved = like_eobs();
    let mut remote = Remote::new(&saved.path);
    let extract = |source| ExtractSpec {
        source,
        stored: "v".into(),
        years: Years { first: 2003, last: 2004 },
        from: Some(MonthDay { month: 11, day: 1 }),
        area: None,
        attributes: Attributes::default(),
    };
    let [from_ranges, from_whole] = ["a.nc", "b.nc"].map(|name| saved.folder.path().join(name));
    remote
        .run_with_fetch(None, |source| write_extract(&extract(source), &from_ranges, &JobContext::default()))
        .unwrap();
    assert!(remote.rounds <= 8, "{} rounds", remote.rounds);
    assert!(remote.fetched < 1_800_000, "{} bytes", remote.fetched);
    write_extract(&extract(Location::Path(saved.path.clone())), &from_whole, &JobContext::default()).unwrap();
    assert!(fs::read(&from_ranges).unwrap() == fs::read(from_whole).unwrap());
    let times =
        open(&[from_ranges]).unwrap().shape(&Plan { periods: Periods::Steps, ..Plan::default() }, true).unwrap().times;
    assert_eq!(times[0], "2003-11-01");
    assert_eq!(times.len(), 61 + 366);
}

#[test]
fn a_range_index_that_lists_unwritten_bytes_is_not_trusted() {
    let saved = like_eobs();
    let mut remote = Remote::new(&saved.path);
    let header = |location| inspect(&location, &JobContext::default()).map(drop);
    // Simulate an incomplete line, left by a process that was killed.
    File::options().append(true).open(remote.index()).unwrap().write_all(b"\n8 20000000 8").unwrap();
    remote.run_with_fetch(None, header).unwrap();
    File::options().write(true).open(&remote.path).unwrap().set_len(remote.fetched - 1).unwrap();
    assert_eq!(PartialFile::new(&remote.path).unwrap().open().err().unwrap().code(), "BAD_FILE");
}
