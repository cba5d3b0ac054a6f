//! Checks which bytes a request reads, using an in-memory store that records them.

use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use netcdf_sys as nc;
use springtime_core::*;

use crate::fixture::*;

/// Serves `bytes`, whatever the file at `path` holds. The C libraries see only that file.
#[derive(Clone)]
struct MemoryStore {
    path: PathBuf,
    version: Version,
    bytes: Arc<[u8]>,
    served: Arc<Mutex<Vec<Range<u64>>>>,
}

impl Store for MemoryStore {
    fn path(&self) -> &Path {
        &self.path
    }

    fn version(&self) -> &Version {
        &self.version
    }

    fn check_unchanged(&self) -> Result<()> {
        Ok(())
    }

    fn open(&self) -> Result<Box<dyn RangeReader>> {
        Ok(Box::new(self.clone()))
    }
}

impl RangeReader for MemoryStore {
    fn read_at(&self, address: u64, buffer: &mut [u8]) -> io::Result<()> {
        let bytes = self.bytes.get(address as usize..address as usize + buffer.len());
        buffer.copy_from_slice(bytes.ok_or(io::ErrorKind::UnexpectedEof)?);
        self.served.lock().unwrap().push(address..address + buffer.len() as u64);
        Ok(())
    }
}

impl MemoryStore {
    fn new(metadata: &Saved, bytes: &Saved) -> Self {
        let bytes: Arc<[u8]> = std::fs::read(&bytes.path).unwrap().into();
        let version = Version { size: bytes.len() as u64, tag: b"in memory".into() };
        Self { path: metadata.path.clone(), version, bytes, served: Arc::default() }
    }

    fn source(&self) -> Source {
        let files = vec![Location::Store(Arc::new(self.clone())).into()];
        let source = Source::open(&[SeriesSpec { files, ..spec(&[]) }], &JobContext::default()).unwrap();
        self.take_served();
        source
    }

    fn take_served(&self) -> Vec<Range<u64>> {
        let mut served = std::mem::take(&mut *self.served.lock().unwrap());
        served.sort_by_key(|range| range.start);
        served
    }
}

#[test]
fn values_come_from_the_store_unless_only_libnetcdf_can_read_them() {
    type Change = fn(&mut Fixture);
    let layouts: [(&str, Change, bool); 6] = [
        ("classic", |file| file.format = 0, true),
        ("contiguous", |_| {}, true),
        ("chunked", |file| file.v.chunks = Some(vec![1, 2, 2]), true),
        ("deflated", |file| (file.v.chunks, file.v.deflate) = (Some(vec![3, 2, 2]), true), true),
        ("shuffled", |file| (file.v.chunks, file.v.deflate, file.v.shuffle) = (Some(vec![3, 2, 2]), true, true), true),
        ("checksummed", |file| (file.v.chunks, file.v.fletcher) = (Some(vec![1, 2, 2]), true), false),
    ];
    for (name, change, direct) in layouts {
        // Two files that differ only in their values.
        let [on_disk, in_memory] = [1.0, 2.0].map(|value| {
            let mut file = Fixture::daily(3, 2, 2, |_, _, _| value);
            file.v.kind = nc::NC_SHORT;
            change(&mut file);
            file.saved()
        });
        let source = MemoryStore::new(&on_disk, &in_memory).source();
        let read =
            |context: JobContext| source.grid(&Plan::default(), false, &context).unwrap().columns.remove(0).values;
        assert_eq!(read(JobContext::default()), [if direct { 2.0 } else { 1.0 }; 12], "{name}");
        assert_eq!(read(JobContext::default().through_libnetcdf()), [1.0; 12], "{name}");
    }
}

/// Creates three years of daily data, with four chunks per day.
fn four_chunks_per_day() -> Saved {
    let mut file = Fixture::daily(366 + 365 + 365, 4, 4, |step, y, x| (step + y + x) as f64);
    file.v.chunks = Some(vec![1, 2, 2]);
    file.v.deflate = true;
    file.saved()
}

/// Returns the byte ranges, according to HDF5, of the chunks whose first step, row and column satisfy `wanted`.
fn chunks_where(saved: &Saved, wanted: impl Fn(&[u64]) -> bool) -> Vec<Range<u64>> {
    let mut ranges = Vec::new();
    let dataset = hdf5_metno::File::open(&saved.path).unwrap().dataset("v").unwrap();
    let visit = |chunk: hdf5_metno::dataset::ChunkInfoRef| {
        ranges.extend(wanted(chunk.offset).then_some(chunk.addr..chunk.addr + chunk.size));
        0
    };
    dataset.chunks_visit(visit).unwrap();
    ranges.sort_by_key(|range| range.start);
    ranges
}

#[test]
fn only_the_chunks_that_the_rows_need_are_read_and_each_only_once() {
    let saved = four_chunks_per_day();
    let store = MemoryStore::new(&saved, &saved);
    let context = JobContext::default();
    let places = rows(&[(2000, 0.0, 0.0), (2002, 3.0, 3.0), (2000, 1.0, 1.0)]);
    store.source().table(&Plan::default(), &places, &context).unwrap();
    let needed = chunks_where(&saved, |chunk| matches!(chunk, [0..366, 0, 0] | [731..1096, 2, 2]));
    assert_eq!(needed.len(), 366 + 365);
    assert_eq!(context.progress(), (366 + 365, 366 + 365));
    assert_eq!(store.take_served(), needed);
}

#[test]
fn a_feature_reads_only_its_window_and_a_repeated_small_request_reads_nothing() {
    let saved = four_chunks_per_day();
    let store = MemoryStore::new(&saved, &saved);
    let from = MonthDay { month: 12, day: 22 };
    let to = WindowEdge::Date(MonthDay { month: 1, day: 10 });
    let winter = Feature::new("winter", FeatureOperator::Statistic(Operator::Mean), from, to);
    let source = store.source();
    let plan = Plan { periods: Periods::None, features: vec![winter], ..Plan::default() };
    for expected in [chunks_where(&saved, |chunk| matches!(chunk, [356..376, 0, 2])), Vec::new()] {
        source.table(&plan, &rows(&[(2001, 3.0, 0.0)]), &JobContext::default()).unwrap();
        assert_eq!(store.take_served(), expected);
    }
}
