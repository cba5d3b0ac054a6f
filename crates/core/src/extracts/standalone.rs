//! Copies some years and an area of one file, values still packed, into chunks that suit points.

use std::ops::Range;
use std::path::Path;

use springtime_array::{Attribute, Attributes, ChunkReader, Encoding, Header, Location, NumberType, Variable, Writer};
use springtime_runtime::{Error, ExecutionTier, JobContext, Result};

use super::copier::{CHUNK_SIDE, CHUNK_STEPS, Copier};
use crate::cf::{DAY, FileSpec, Segment, SeriesSpec, TimeScale, space_coordinates};
use crate::dataset::{Input, Source};
use crate::grid::{Axis, first_excluded_centres};
use crate::request::{Area, MonthDay, Years};

pub struct ExtractSpec {
    pub source: Location,
    pub stored: String,
    pub years: Years,
    /// Takes of the first year only the days from this one on.
    pub from: Option<MonthDay>,
    pub area: Option<Area>,
    /// Added to the source's global attributes.
    pub attributes: Attributes,
}

/// Also records, as `springtime_js_outside`, the centres of the first cells left out to the west, south, east
/// and north (infinite at the source's edge), from which a reader can tell what the extract covers.
pub fn write_extract(spec: &ExtractSpec, target: &Path, context: &JobContext) -> Result<()> {
    context.require(ExecutionTier::Heavy)?;
    let Subset { source, steps, kept: [longitude, latitude], outside } = &Subset::new(spec, context)?;
    let segment = &source.inputs[0].series.segments[0];
    let mut header = header(segment, steps, [longitude, latitude], spec)?;
    header.attributes.set("springtime_js_outside", Attribute::Numbers(NumberType::F64, outside.into()));
    let copier = Copier {
        segment,
        reader: ChunkReader::open(&segment.file, segment.own().index, false, context)?,
        writer: Writer::create(target, &header, Encoding::Shuffled)?,
        target: &spec.stored,
        has_layers: false,
        steps: steps.clone(),
        columns: &longitude.indices,
        rows: &latitude.indices,
        chunk_shape: chunk_shape(steps, [longitude, latitude]),
        context,
    };
    copier.copy()
}

/// Fails as writing it would for lack of fetched bytes, and otherwise does nothing.
pub fn check_extract(spec: &ExtractSpec, context: &JobContext) -> Result<()> {
    context.require(ExecutionTier::Light)?;
    Subset::new(spec, context).map(drop)
}

/// What an extract takes from its source.
struct Subset {
    source: Source,
    steps: Range<usize>,
    kept: [Axis; 2],
    outside: [f64; 4],
}

impl Subset {
    fn new(spec: &ExtractSpec, context: &JobContext) -> Result<Self> {
        let files = vec![FileSpec { years: Some(spec.years), ..spec.source.clone().into() }];
        let name = spec.stored.clone();
        let stored = spec.stored.clone();
        let source =
            Source::open(&[SeriesSpec { name, stored, files, regular_daily: true, ..SeriesSpec::default() }], context)?;
        let Input { series, grids, .. } = &source.inputs[0];
        let segment = &series.segments[0];
        let cropped = grids.crop_one(0, series, spec.area.as_slice())?;
        let Some((original, cropped)) = grids.distinct[0].axes().zip(cropped.axes()) else {
            return Err(Error::unsupported(segment.file.path(), "its axes are not longitude and latitude"));
        };
        // Whatever the box's convention, the extract keeps the source's longitudes, to the last bit.
        let kept = [original[0].contiguous_cover(cropped[0]), cropped[1].clone()];
        let skipped = spec.from.zip(segment.time.as_ref()).map_or(0, |(MonthDay { month, day }, time)| {
            let start = (time.calendar.month_start(spec.years.first, month) + i64::from(day) - 1) * DAY;
            segment.times().partition_point(|&second| second < start).min(segment.steps.len() - 1)
        });
        let steps = segment.steps.start + skipped..segment.steps.end;
        let outside = first_excluded_centres(original, kept.each_ref());
        segment.own().require(steps.clone(), [&kept[0].indices, &kept[1].indices], context)?;
        Ok(Self { source, steps, kept, outside })
    }
}

fn chunk_shape(steps: &Range<usize>, [longitude, latitude]: [&Axis; 2]) -> [usize; 3] {
    [CHUNK_STEPS.min(steps.len()), CHUNK_SIDE.min(latitude.len()), CHUNK_SIDE.min(longitude.len())]
}

fn header(
    segment: &Segment,
    steps: &Range<usize>,
    [longitude, latitude]: [&Axis; 2],
    spec: &ExtractSpec,
) -> Result<Header> {
    let time = segment.time.as_ref().ok_or_else(|| Error::unsupported(segment.file.path(), "it has no time axis"))?;
    let times = time.times()[steps.clone()].iter().copied();
    let time = TimeScale::new(time.calendar, times.clone()).coordinate(times);
    let mut space_axes = space_coordinates(latitude.centres.clone(), longitude.centres.clone());
    // Float32 axes stay float32, since that decides how their centres are shown and cropped.
    for (coordinate, axis) in space_axes.iter_mut().zip([latitude, longitude]) {
        coordinate.kind = Some(axis.stored_type());
    }

    let stored = segment.variable();
    let mut attributes = stored.attributes.clone();
    attributes.remove(&["coordinates", "grid_mapping", "_ChunkSizes"]);
    // Other tools stumble over a missing value that is text, or of another type than the values.
    if let (Some(kind), Some(_)) = (stored.kind, attributes.get("missing_value")) {
        let missing = &segment.field.packing.missing;
        if kind == segment.field.packing.kind && !missing.is_empty() {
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
        shape: vec![steps.len(), latitude.len(), longitude.len()],
        chunk_shape: Some(chunk_shape(steps, [longitude, latitude]).into()),
        attributes,
        ..Variable::default()
    };

    let mut attributes = segment.file.header().attributes.clone();
    spec.attributes.0.iter().for_each(|(name, value)| attributes.set(name, value.clone()));
    Ok(Header { attributes, variables: [time].into_iter().chain(space_axes).chain([values]).collect() })
}
