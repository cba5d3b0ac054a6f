//! Writes a standalone extract: a CF NetCDF file with some years and an area of one variable, which can be read without
//! its original. The values stay packed.

use std::ops::Range;
use std::path::Path;

use springtime_array::{
    Attribute, Attributes, ChunkReader, Encoding, Header, Location, NetCdfWriter, NumberType, Variable,
};
use springtime_runtime::{Error, ExecutionTier, JobContext, Result};

use super::copier::{CHUNK_SIDE, CHUNK_STEPS, Copier};
use crate::cf::{DAY, FileSpec, Segment, SeriesSpec, TimeScale, space_coordinates};
use crate::dataset::{Input, Source};
use crate::grid::{Axis, first_excluded_centres};
use crate::request::{Area, MonthDay, Years};

pub struct ExtractSpec {
    /// The original.
    pub source: Location,
    /// The variable's name in the original.
    pub stored: String,
    pub years: Years,
    /// If set, the days of the first year before this date are skipped.
    pub from: Option<MonthDay>,
    pub area: Option<Area>,
    /// Attributes to add to the global attributes of the source.
    pub attributes: Attributes,
}

/// Writes the extract. The attribute `springtime_js_outside` records the centres of the first cells outside it to the
/// west, south, east and north, so that a reader can tell what it covers. A side is infinite if the source ends there.
pub fn write_extract(spec: &ExtractSpec, target: &Path, context: &JobContext) -> Result<()> {
    context.require_tier(ExecutionTier::Heavy)?;
    let Subset { source, steps, kept_axes: [longitude, latitude], outside } = &Subset::new(spec, context)?;
    let segment = &source.inputs[0].series.segments[0];
    let mut header = header(segment, steps, [longitude, latitude], spec)?;
    header.attributes.set("springtime_js_outside", Attribute::Numbers(NumberType::F64, outside.into()));
    let copier = Copier {
        segment,
        reader: ChunkReader::open(&segment.file, segment.file_hyperslab().index, context)?,
        writer: NetCdfWriter::create(target, &header, Encoding::Shuffled)?,
        target_variable: &spec.stored,
        has_layers: false,
        steps: steps.clone(),
        columns: &longitude.indices,
        rows: &latitude.indices,
        chunk_shape: chunk_shape(steps, [longitude, latitude]),
        context,
    };
    copier.copy()
}

/// Fails with the missing byte ranges if the extract needs bytes that have not been fetched. Writes nothing.
pub fn check_extract(spec: &ExtractSpec, context: &JobContext) -> Result<()> {
    context.require_tier(ExecutionTier::Light)?;
    Subset::new(spec, context).map(drop)
}

/// The steps and cells that an extract copies from its source.
struct Subset {
    source: Source,
    steps: Range<usize>,
    kept_axes: [Axis; 2],
    /// The value of `springtime_js_outside`: see [`write_extract`].
    outside: [f64; 4],
}

impl Subset {
    fn new(spec: &ExtractSpec, context: &JobContext) -> Result<Self> {
        let files = vec![FileSpec { years: Some(spec.years), ..spec.source.clone().into() }];
        let name = spec.stored.clone();
        let stored = spec.stored.clone();
        let source = Source::open(
            &[SeriesSpec { name, stored_name: stored, files, regular_daily: true, ..SeriesSpec::default() }],
            context,
        )?;
        let Input { series, grids, .. } = &source.inputs[0];
        let segment = &series.segments[0];
        let cropped = grids.crop_one(0, series, spec.area.as_slice())?;
        let Some((original, cropped)) = grids.distinct[0].axes().zip(cropped.axes()) else {
            return Err(Error::unsupported(segment.file.path(), "its axes are not longitude and latitude"));
        };
        // Keep the source's longitudes exactly, even if the area uses another convention (0 to 360, or -180 to 180).
        let kept_axes = [original[0].contiguous_cover(cropped[0]), cropped[1].clone()];
        let skipped_steps = spec.from.zip(segment.time.as_ref()).map_or(0, |(MonthDay { month, day }, time)| {
            let start = (time.calendar.month_start(spec.years.first, month) + i64::from(day) - 1) * DAY;
            segment.times().partition_point(|&second| second < start).min(segment.steps.len() - 1)
        });
        let steps = segment.steps.start + skipped_steps..segment.steps.end;
        let outside = first_excluded_centres(original, kept_axes.each_ref());
        segment.file_hyperslab().require(steps.clone(), [&kept_axes[0].indices, &kept_axes[1].indices], context)?;
        Ok(Self { source, steps, kept_axes, outside })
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
    // Float32 axes stay float32, because the type affects how centres are rounded for output and cropped.
    for (coordinate, axis) in space_axes.iter_mut().zip([latitude, longitude]) {
        coordinate.kind = Some(axis.stored_type());
    }

    let stored = segment.variable();
    let mut attributes = stored.attributes.clone();
    attributes.remove(&["coordinates", "grid_mapping", "_ChunkSizes"]);
    // Other tools fail on a `missing_value` that is text, or whose type differs from the variable's.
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
