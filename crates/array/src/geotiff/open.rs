//! Opens a GeoTIFF, and builds the header of its variable.

use std::sync::Arc;

use springtime_runtime::{Error, Result};

use super::bands::{Bands, choose_bands};
use super::georeference::coordinates;
use super::image::{Image, check_later_images};
use super::metadata::Metadata;
use super::tags::{Format, TagReader};
use crate::header::{Attribute, Attributes, Header, NumberType, Values, Variable, with_number_type};
use crate::other_formats::{describe_other_than_tiff, is_tiff};
use crate::raster_view::RasterView;
use crate::store::Store;

/// The name of the one data variable in the header.
pub const RASTER_VARIABLE: &str = "raster";
/// The `climatology` attribute of the time axis of normals.
pub const NORMALS_MARK: &str = "normals";

const GDAL_METADATA: u16 = 42_112;
const GDAL_NODATA: u16 = 42_113;
/// CHIRPS and others use this number for missing cells without declaring it.
const UNDECLARED_NODATA: f64 = -9999.0;

pub struct GeoTiff {
    pub(super) id: u64,
    pub(super) store: Arc<dyn Store>,
    pub(super) format: Format,
    pub(super) image: Image,
    /// The indices of the bands that form the variable, in its order.
    pub(super) bands: Vec<usize>,
    pub(super) nodata: Option<f64>,
    pub(super) header: Header,
}

impl GeoTiff {
    /// `id` must identify this version and view of the file within the process.
    pub fn open(id: u64, store: Arc<dyn Store>, view: &RasterView) -> Result<Self> {
        let start = store.first_bytes()?;
        if !is_tiff(&start) {
            return Err(match describe_other_than_tiff(store.path(), &start) {
                Some(description) => Error::OtherFormat { path: store.path().into(), expected: "GeoTIFF", description },
                None if start.is_empty() => Error::invalid_raster(store.path(), "it is empty"),
                None => Error::invalid_raster(store.path(), "it does not start with a TIFF signature"),
            });
        }
        let (reader, first_offset) = TagReader::open(&*store)?;
        let directory = reader.directory(first_offset)?;
        let image = Image::read(&reader, &directory)?;
        let nodata = match reader.text(directory.get(GDAL_NODATA))?.trim() {
            "" => None,
            text => Some(parse_number(text).ok_or_else(|| reader.invalid("its nodata value is not a number"))?),
        };
        check_later_images(&reader, &directory)?;
        let metadata = Metadata::parse(&reader.text(directory.get(GDAL_METADATA))?);
        let metadata = metadata.ok_or_else(|| reader.invalid("its GDAL metadata is corrupt"))?;
        let Bands { indices: bands, dates } =
            choose_bands(view, image.band_count, &metadata).map_err(|reason| reader.unsupported(reason))?;

        let mut attributes = band_attributes(&reader, &metadata, &bands, view)?;
        attributes.set("_FillValue", Attribute::Numbers(NumberType::F64, missing_values(image.kind, nodata)));
        let mut variables = coordinates(&reader, &directory, image.size, &mut attributes)?;
        // Each entry is a dimension's name, its length, and the length of a chunk along it.
        let mut dimensions = vec![
            (variables[0].name.clone(), image.size[1], image.chunk_rows),
            (variables[1].name.clone(), image.size[0], image.block_size[0]),
        ];
        if dates.is_some() || bands.len() > 1 {
            let name = if dates.is_some() { "time" } else { "band" }.into();
            match image.is_interleaved {
                true => dimensions.push((name, bands.len(), bands.len())),
                false => dimensions.insert(0, (name, bands.len(), 1)),
            }
        }
        variables.extend(dates.map(|dates| time_variable(dates, view.is_normal)));
        let (dimensions, shape, chunk_shape) = dimensions.into_iter().collect();
        variables.push(Variable {
            name: RASTER_VARIABLE.into(),
            kind: Some(image.kind),
            dimensions,
            shape,
            chunk_shape: Some(chunk_shape),
            attributes,
            values: Values::NotRead,
        });
        let format = reader.format;
        let descriptions = Vec::from_iter((0..image.band_count).map(|band| metadata.description(band))).join("\n");
        let header = Header { attributes: Attributes::from_text([("band_descriptions", &*descriptions)]), variables };
        drop(reader);
        Ok(Self { id, store, format, image, bands, nodata, header })
    }
}

/// Also accepts a decimal comma, and the spellings of NaN that older programs on Windows wrote.
fn parse_number(text: &str) -> Option<f64> {
    let is_nan = ["nan", "#ind"].iter().any(|spelling| text.to_lowercase().contains(spelling));
    if is_nan { Some(f64::NAN) } else { text.replace(',', ".").parse().ok() }
}

/// The stored numbers that mean a missing value. The list is never empty, so that NetCDF's default does not apply.
#[allow(clippy::unnecessary_cast, reason = "the same code serves every number type")]
fn missing_values(kind: NumberType, nodata: Option<f64>) -> Vec<f64> {
    if nodata.is_none() && kind == NumberType::F32 {
        return vec![UNDECLARED_NODATA, f32::MIN.into()];
    }
    let nodata = nodata.unwrap_or(UNDECLARED_NODATA);
    let stored = with_number_type!(kind, T => nodata as T as f64);
    match kind {
        // Writers round the largest float32 to a few digits, or give that of float64 instead.
        NumberType::F32 if nodata.abs() > 3.4028e38 => vec![stored, f64::from(f32::MAX).copysign(nodata)],
        _ if kind.is_float() || stored == nodata => vec![stored],
        _ => vec![f64::NAN],
    }
}

fn band_attributes(reader: &TagReader, metadata: &Metadata, bands: &[usize], view: &RasterView) -> Result<Attributes> {
    let scale_and_units = |band: usize| {
        let units = metadata.of_band_or_file(band, &["role unittype", "UNIT", "units"]);
        [metadata.of_band(band, "role scale"), metadata.of_band(band, "role offset"), units]
    };
    let [scale, offset, units] = scale_and_units(bands[0]);
    if !view.is_only_described && bands.iter().any(|&band| scale_and_units(band) != [scale, offset, units]) {
        return Err(reader
            .unsupported("its bands differ in scale, offset or units. To read one of them, set the variable's band"));
    }
    let names = ["standard_name", "long_name"].map(|name| Some(name).zip(metadata.of_band_or_file(bands[0], &[name])));
    let mut attributes = Attributes::from_text(names.into_iter().chain([Some("units").zip(units)]).flatten());
    for (name, text) in [("scale_factor", scale), ("add_offset", offset)] {
        let Some(text) = text else { continue };
        let number = parse_number(text).ok_or_else(|| reader.invalid("its scale or offset is not a number"))?;
        attributes.set(name, Attribute::Numbers(NumberType::F64, vec![number]));
    }
    Ok(attributes)
}

fn time_variable(dates: Vec<String>, is_normal: bool) -> Variable {
    Variable {
        name: "time".into(),
        dimensions: vec!["time".into()],
        shape: vec![dates.len()],
        attributes: Attributes::from_text(is_normal.then_some(("climatology", NORMALS_MARK))),
        values: Values::Texts(dates),
        ..Variable::default()
    }
}
