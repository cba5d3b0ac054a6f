//! Exposes the rules of the core that TypeScript also needs, so that each rule is implemented only once.

use napi::bindgen_prelude::{Either, Float64Array, Uint8Array};
use napi_derive::napi;
use springtime_core as core;

use crate::arrays::{lend, share_or_copy};
use crate::job::{Job, JobCallback, run_sync};
use crate::requests::{Area, Feature};
use crate::results::Warning;

/// The time that a feature's windows span for all rows of one year. Reported only if it extends beyond that year.
#[napi(object, object_from_js = false)]
pub struct WindowTimeExtent {
    pub year: i32,
    pub first_year: i32,
    /// The earliest day in the first year, as `MM-DD`.
    pub from: String,
    pub last_year: i32,
}

/// Returns one list of time extents per feature. `years` has each row's year. `days` has an array for each table
/// column that a feature's `from` or `to` refers to, with each row's day of the year.
#[napi]
pub fn window_extents(
    features: Vec<Feature>,
    years: &[f64],
    days: Vec<Float64Array>,
) -> napi::Result<Vec<Vec<WindowTimeExtent>>, &'static str> {
    run_sync(|| {
        let days = Vec::from_iter(days.iter().map(|days| &days[..]));
        let features = features.into_iter().map(TryInto::try_into).collect::<Result<Vec<_>, _>>()?;
        let convert = |core::WindowTimeExtent { year, first, last_year }| WindowTimeExtent {
            year,
            first_year: first.year,
            from: format!("{:02}-{:02}", first.month, first.day),
            last_year,
        };
        let by_feature = core::window_extents(&features, years, &days).into_iter();
        Ok(by_feature.map(|extents| extents.into_iter().map(convert).collect()).collect())
    })
}

/// Merges the findings (as JSON) of several parts of one result, such as shards, and returns them as warnings.
#[napi]
pub fn merge_findings(findings: Vec<String>) -> napi::Result<Vec<Warning>, &'static str> {
    run_sync(|| {
        let mut merged = core::Findings::default();
        for json in &findings {
            merged.merge(core::Findings::from_json(json)?);
        }
        Ok(merged.warnings().into_iter().map(Into::into).collect())
    })
}

/// Returns 1 for each point inside the area, and 0 for each point outside it.
#[napi]
pub fn area_contains(area: Area, longitudes: &[f64], latitudes: &[f64]) -> Uint8Array {
    let area = core::Area::from(area);
    Vec::from_iter(longitudes.iter().zip(latitudes).map(|(&x, &y)| u8::from(area.contains(x, y)))).into()
}

/// Projects coordinates into `crs`, and returns x and y. They are NaN where the projection is undefined.
#[napi]
pub fn project(crs: String, longitudes: &[f64], latitudes: &[f64]) -> napi::Result<(Float64Array, Float64Array)> {
    let (xs, ys) = core::project(&crs, longitudes, latitudes).map_err(napi::Error::from_reason)?;
    Ok((xs.into(), ys.into()))
}

#[napi]
pub fn place_severities() -> Vec<&'static str> {
    core::PlaceSeverity::NAMES.into()
}

/// The cells that an extract contains. Each field is a bounding box: west, south, east, north.
#[napi(object, object_to_js = false)]
pub struct ExtractBounds {
    /// The centres of an extract's outermost cells.
    pub inside: (f64, f64, f64, f64),
    /// The centres of the nearest cells outside the extract. Infinite on a side where the original also ends.
    pub outside: (f64, f64, f64, f64),
    /// The area that was requested when the extract was written.
    pub requested_area: Option<(f64, f64, f64, f64)>,
}

/// The cells that a request may read. Without an area or points, it may read every cell.
#[napi(object, object_to_js = false)]
pub struct SpatialExtent {
    pub area: Option<Area>,
    pub points: Option<Points>,
    /// The maximum distance between a point and a cell that is used for it.
    pub margin_km: f64,
    pub bilinear: bool,
}

#[napi(object, object_to_js = false)]
pub struct Points {
    pub longitudes: Float64Array,
    pub latitudes: Float64Array,
}

/// Whether an extract contains every cell that a request would read from the original.
#[napi]
pub fn covers(bounds: ExtractBounds, extent: SpatialExtent) -> bool {
    let ExtractBounds { inside, outside, requested_area } = bounds;
    let SpatialExtent { area, points, margin_km, bilinear } = extent;
    let bounds = core::ExtractBounds {
        inside: inside.into(),
        outside: outside.into(),
        requested_area: requested_area.map(Into::into),
    };
    bounds.covers(&match (area, &points) {
        (Some(area), _) => core::SpatialExtent::Area(area.bbox.into()),
        (None, Some(Points { longitudes, latitudes })) => {
            core::SpatialExtent::Points { longitudes, latitudes, margin_km, bilinear }
        }
        (None, None) => core::SpatialExtent::Everything,
    })
}

#[napi(object, object_from_js = false)]
pub struct Unprojected {
    /// NaN where the projection is undefined, as is `latitudes`.
    pub longitudes: Float64Array,
    pub latitudes: Float64Array,
    /// Whether the system has an old datum whose shift to WGS 84 is unknown.
    pub has_unknown_shift: bool,
}

/// Converts x and y, in the units of `crs`, to longitudes and latitudes. Returns the reason if `crs` cannot be used.
#[napi]
pub fn unproject(
    crs: String,
    xs: &[f64],
    ys: &[f64],
    job: &Job,
    done: JobCallback<Either<Unprojected, String>>,
) -> napi::Result<()> {
    let xs = share_or_copy(xs);
    let ys = share_or_copy(ys);
    job.start(done, move |context| {
        Ok(match core::Crs::parse(&crs) {
            Err(reason) => Either::B(reason),
            Ok(crs) => {
                let (longitudes, latitudes) = crs.unproject(&xs, &ys, context)?;
                Either::A(Unprojected {
                    longitudes: lend(longitudes),
                    latitudes: lend(latitudes),
                    has_unknown_shift: crs.has_unknown_shift(),
                })
            }
        })
    })
}

/// A unit, as a linear conversion to degrees Celsius, millimetres or pascals.
#[napi(object, object_from_js = false)]
pub struct Unit {
    pub is_temperature: bool,
    pub is_length: bool,
    pub is_rate: bool,
    pub scale: f64,
    pub offset: f64,
}

/// Returns null for a unit that the core does not know.
#[napi]
pub fn parse_unit(text: String) -> Option<Unit> {
    let core::Unit { quantity, scale, offset, per_seconds, .. } = core::Unit::parse(&text)?;
    Some(Unit {
        is_temperature: quantity == core::Quantity::Temperature,
        is_length: quantity == core::Quantity::Length,
        is_rate: per_seconds.is_some(),
        scale,
        offset,
    })
}
