//! Copies some years and an area of one file, values still packed, into chunks that suit points.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::{TimeScale, encode, space_coordinates};
use crate::cf::axis::Axis;
use crate::cf::segment::Segment;
use crate::cf::series::{FileSpec, SeriesSpec};
use crate::clib::Writer;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::file::{Attribute, Attributes, Header, Variable, with_number_type};
use crate::plan::{Area, Cropped, Source, Years};
use crate::read::{ChunkReader, Chunking};

/// A chunk is this many steps of a square of this many cells a side.
const CHUNK_STEPS: usize = 366;
const CHUNK_SIDE: usize = 8;
/// The packed values that are held at once. A year of all Europe as int16 just fits.
const HELD_BYTES: usize = 256 << 20;

pub struct ExtractSpec {
    pub source: PathBuf,
    pub stored: String,
    pub years: Years,
    pub area: Option<Area>,
    /// Added to the source's global attributes.
    pub attributes: Attributes,
}

/// Also records, as `springtime_js_outside`, the centres of the first cells left out to the west, south, east
/// and north (infinite at the source's edge), from which a reader can tell what the extract covers.
pub fn write_extract(spec: &ExtractSpec, target: &Path, control: &Control) -> Result<()> {
    control.workers(true)?;
    let files = vec![FileSpec { path: spec.source.clone(), years: Some(spec.years) }];
    let wanted = SeriesSpec {
        name: spec.stored.clone(),
        stored: spec.stored.clone(),
        files,
        select: vec![],
        regular_daily: true,
    };
    let source = Source::open(&[wanted], control)?;
    let segment = &source.series[0].segments[0];
    let mut cropped = Cropped::new(segment, spec.area.as_slice())?;
    // Whatever the box's convention, the extract keeps the source's longitudes, to the last bit.
    cropped.longitude = cropped.whole.longitude.spanning(&cropped.longitude);
    let header = header(segment, &cropped, spec)?;
    let copier = Copier {
        reader: ChunkReader::open(segment, false, control)?,
        writer: Writer::create(target, &header)?,
        columns: &cropped.longitude.indices,
        rows: &cropped.latitude.indices,
        chunk_shape: chunk_shape(segment, &cropped),
        control,
    };

    let [steps, height, _] = copier.chunk_shape;
    let row_bytes = steps * copier.columns.len() * copier.reader.chunking.value_size;
    let band = (HELD_BYTES / row_bytes / height).max(1) * height;
    let parts: Vec<_> = ranges(segment.steps.len(), steps)
        .flat_map(|steps| ranges(copier.rows.len(), band).map(move |rows| (steps.clone(), rows)))
        .collect();
    control.expect_chunks(parts.iter().map(|(steps, _)| steps.len()).sum());
    let mut held = Vec::new();
    for (steps, rows) in parts {
        copier.read(steps.clone(), rows.clone(), &mut held)?;
        copier.write(steps, rows, &held)?;
    }
    segment.file.check_unchanged()?;
    copier.writer.finish()
}

fn ranges(length: usize, size: usize) -> impl Iterator<Item = Range<usize>> {
    (0..length).step_by(size).map(move |start| start..length.min(start + size))
}

fn chunk_shape(segment: &Segment, cropped: &Cropped) -> [usize; 3] {
    [
        CHUNK_STEPS.min(segment.steps.len()),
        CHUNK_SIDE.min(cropped.latitude.len()),
        CHUNK_SIDE.min(cropped.longitude.len()),
    ]
}

fn header(segment: &Segment, cropped: &Cropped, spec: &ExtractSpec) -> Result<Header> {
    let time = segment.grid.time.as_ref().ok_or_else(|| Error::unsupported(&spec.source, "it has no time axis"))?;
    let times = segment.times().iter().copied();
    let time = TimeScale::new(time.calendar, times.clone()).coordinate(times);
    let mut space = space_coordinates(cropped.latitude.centres.clone(), cropped.longitude.centres.clone());
    // Float32 axes stay float32, since that decides how their centres are shown and cropped.
    for (coordinate, axis) in space.iter_mut().zip([&cropped.latitude, &cropped.longitude]) {
        coordinate.kind = Some(axis.stored_type());
    }

    let stored = segment.variable();
    let mut attributes = stored.attributes.clone();
    attributes.remove(&["coordinates", "grid_mapping", "_ChunkSizes"]);
    // Other tools stumble over a missing value that is text, or of another type than the values.
    if let (Some(kind), Some(_)) = (stored.kind, attributes.get("missing_value")) {
        let missing = &segment.grid.packing.missing;
        if kind == segment.grid.packing.kind && !missing.is_empty() {
            attributes.set("missing_value", Attribute::Numbers(kind, missing.clone()));
        }
    }
    if let (Some(kind), Some(Attribute::Numbers(_, fill))) = (stored.kind, attributes.get("_FillValue").cloned()) {
        attributes.set("_FillValue", Attribute::Numbers(kind, fill));
    }
    let values = Variable {
        name: stored.name.clone(),
        kind: stored.kind,
        dimensions: ["time", "latitude", "longitude"].map(String::from).into(),
        shape: vec![segment.steps.len(), cropped.latitude.len(), cropped.longitude.len()],
        chunk_shape: Some(chunk_shape(segment, cropped).into()),
        attributes,
        ..Variable::default()
    };

    let mut attributes = segment.file.header.attributes.clone();
    spec.attributes.0.iter().for_each(|(name, value)| attributes.set(name, value.clone()));
    let ((west, east), (south, north)) =
        (outside(&cropped.whole.longitude, &cropped.longitude), outside(&cropped.whole.latitude, &cropped.latitude));
    attributes
        .set("springtime_js_outside", Attribute::Numbers(crate::file::NumberType::F64, vec![west, south, east, north]));
    Ok(Header { attributes, variables: [time].into_iter().chain(space).chain([values]).collect() })
}

/// The centres of the cells just below and just above the kept ones.
fn outside(whole: &Axis, kept: &Axis) -> (f64, f64) {
    let (low, high) = (kept.centres[0], kept.centres[kept.len() - 1]);
    let below = whole.centres.iter().rev().find(|&&centre| centre < low);
    let above = whole.centres.iter().find(|&&centre| centre > high);
    (below.copied().unwrap_or(f64::NEG_INFINITY), above.copied().unwrap_or(f64::INFINITY))
}

struct Copier<'a> {
    reader: ChunkReader<'a>,
    writer: Writer,
    /// The source's index of each kept column and row.
    columns: &'a [u32],
    rows: &'a [u32],
    chunk_shape: [usize; 3],
    control: &'a Control,
}

impl Copier<'_> {
    /// Fills `held` with the values of some steps and rows, row-major.
    fn read(&self, steps: Range<usize>, rows: Range<usize>, held: &mut Vec<u8>) -> Result<()> {
        let (segment, chunking) = (self.reader.segment, &self.reader.chunking);
        let map_bytes = rows.len() * self.columns.len() * chunking.value_size;
        held.resize(steps.len() * map_bytes, 0);
        let length = segment.grid.time_dimension.map_or(1, |time| chunking.shape[time]);
        let in_file: Vec<usize> = steps.map(|step| step + segment.steps.start).collect();
        let (mut rest, mut items) = (&mut held[..], Vec::new());
        for steps in in_file.chunk_by(|a, b| a / length == b / length) {
            let (maps, after) = rest.split_at_mut(steps.len() * map_bytes);
            items.push((steps, maps));
            rest = after;
        }
        self.control.workers(true)?.map(items, |(steps, maps)| {
            self.read_maps(steps, &self.rows[rows.clone()], maps)?;
            steps.iter().for_each(|_| self.control.chunk_done());
            Ok(())
        })?;
        Ok(())
    }

    /// `steps` lie in one chunk along time.
    fn read_maps(&self, steps: &[usize], rows: &[u32], maps: &mut [u8]) -> Result<()> {
        let (segment, chunking) = (self.reader.segment, &self.reader.chunking);
        let (grid, size) = (&segment.grid, chunking.value_size);
        let missing = grid.packing.missing.first().copied().unwrap_or(f64::NAN);
        let missing = with_number_type!(grid.packing.kind, T => (missing as T).to_ne_bytes().to_vec());
        let (row_runs, column_runs) =
            (runs(rows, chunking, grid.y_dimension), runs(self.columns, chunking, grid.x_dimension));
        for (row_run, column_run) in row_runs.iter().flat_map(|row| column_runs.iter().map(move |column| (row, column)))
        {
            let position = |step: usize, y: usize| {
                let mut position = segment.fixed.clone();
                position[grid.y_dimension] = rows[y] as usize;
                position[grid.x_dimension] = self.columns[column_run.start] as usize;
                grid.time_dimension.into_iter().for_each(|time| position[time] = step);
                position
            };
            let columns = &self.columns[column_run.clone()];
            let x_stride = chunking.strides[grid.x_dimension];
            let adjacent = x_stride == 1 && columns.is_sorted_by(|a, b| a + 1 == *b);
            self.reader.with_chunk(&position(steps[0], row_run.start), |chunk| {
                for (map, y) in (0..steps.len()).flat_map(|map| row_run.clone().map(move |y| (map, y))) {
                    let start = ((map * rows.len() + y) * self.columns.len() + column_run.start) * size;
                    let target = &mut maps[start..][..columns.len() * size];
                    let first = chunking.offset(&position(steps[map], y));
                    match chunk {
                        Some(chunk) if adjacent => target.copy_from_slice(&chunk[first * size..][..target.len()]),
                        _ => target.chunks_exact_mut(size).zip(columns).for_each(|(value, &x)| {
                            let at = first + x as usize * x_stride - columns[0] as usize * x_stride;
                            value.copy_from_slice(chunk.map_or(&missing, |chunk| &chunk[at * size..][..size]));
                        }),
                    }
                }
            })?;
        }
        Ok(())
    }

    fn write(&self, steps: Range<usize>, rows: Range<usize>, held: &[u8]) -> Result<()> {
        let ([length, height, width], size) = (self.chunk_shape, self.reader.chunking.value_size);
        let workers = self.control.workers(true)?;
        let squares: Vec<_> = ranges(rows.len(), height)
            .flat_map(|ys| ranges(self.columns.len(), width).map(move |xs| (ys.clone(), xs)))
            .collect();
        for batch in squares.chunks(512) {
            let chunks = workers.map(batch.to_vec(), |(ys, xs)| {
                // HDF5 stores an edge chunk at full size.
                let mut chunk = vec![0; length * height * width * size];
                for (step, y) in (0..steps.len()).flat_map(|step| ys.clone().map(move |y| (step, y))) {
                    let from = ((step * rows.len() + y) * self.columns.len() + xs.start) * size;
                    let to = (step * height + y - ys.start) * width * size;
                    chunk[to..][..xs.len() * size].copy_from_slice(&held[from..][..xs.len() * size]);
                }
                Ok((vec![steps.start, rows.start + ys.start, xs.start], encode(&chunk, size)?))
            })?;
            self.writer.put_chunks(&self.reader.segment.variable().name, &chunks)?;
        }
        Ok(())
    }
}

/// The stretches of `indices` that lie in one chunk along a dimension.
fn runs(indices: &[u32], chunking: &Chunking, dimension: usize) -> Vec<Range<usize>> {
    let (length, mut end) = (chunking.shape[dimension] as u32, 0);
    let stretches = indices.chunk_by(|a, b| a / length == b / length);
    let range = |stretch: &[u32]| {
        end += stretch.len();
        end - stretch.len()..end
    };
    stretches.map(range).collect()
}
