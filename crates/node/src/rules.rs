//! The core's rules that TypeScript needs too, so that each is written once.

use napi::bindgen_prelude::{Float64Array, Uint8Array};
use napi_derive::napi;
use springtime_core as core;

use crate::job::throwing;
use crate::requests::{Area, Feature};

/// What a feature needs of the years before its rows' own.
#[napi(object, object_from_js = false)]
pub struct Reach {
    /// Those in which some row's window starts earlier.
    pub years: Vec<i32>,
    /// The earliest day on which one does, as `MM-DD`.
    pub from: String,
}

#[napi]
pub fn reaches_of(
    features: Vec<Feature>,
    years: &[f64],
    days: Vec<Float64Array>,
) -> napi::Result<Vec<Reach>, &'static str> {
    throwing(|| {
        let days = Vec::from_iter(days.iter().map(|days| &days[..]));
        let features = features.into_iter().map(TryInto::try_into).collect::<Result<Vec<_>, _>>()?;
        let written = |core::Reach { years, from }| Reach { years, from: format!("{:02}-{:02}", from.month, from.day) };
        Ok(core::reaches_of(&features, years, &days).into_iter().map(written).collect())
    })
}

/// 1 for each point that the area holds, otherwise 0.
#[napi]
pub fn area_holds(area: Area, longitudes: &[f64], latitudes: &[f64]) -> Uint8Array {
    let area = core::Area::from(area);
    Vec::from_iter(longitudes.iter().zip(latitudes).map(|(&x, &y)| u8::from(area.contains(x, y)))).into()
}

/// The x and y of some places in a coordinate system; NaN where it is not defined.
#[napi]
pub fn project(crs: String, longitudes: &[f64], latitudes: &[f64]) -> napi::Result<(Float64Array, Float64Array)> {
    let (xs, ys) = core::project(&crs, longitudes, latitudes).map_err(napi::Error::from_reason)?;
    Ok((xs.into(), ys.into()))
}

#[napi]
pub fn place_kinds() -> Vec<&'static str> {
    core::PlaceKind::NAMES.into()
}

/// Each is west, south, east and north.
#[napi(object, object_to_js = false)]
pub struct Coverage {
    /// The centres of an extract's outermost cells.
    pub inside: (f64, f64, f64, f64),
    /// The centres of the first cells left out; infinite where the original ends too.
    pub outside: (f64, f64, f64, f64),
    /// The area that it was cut for.
    pub cut_for: Option<(f64, f64, f64, f64)>,
}

/// The cells that a request can touch. With neither an area nor points, that is all of them.
#[napi(object, object_to_js = false)]
pub struct Extent {
    pub area: Option<Area>,
    pub points: Option<Points>,
    /// How far from a point a cell may be taken.
    pub margin_km: f64,
    pub bilinear: bool,
}

#[napi(object, object_to_js = false)]
pub struct Points {
    pub longitudes: Float64Array,
    pub latitudes: Float64Array,
}

/// Whether an extract has every cell that a request would take from the original.
#[napi]
pub fn covers(coverage: Coverage, extent: Extent) -> bool {
    let (Coverage { inside, outside, cut_for }, Extent { area, points, margin_km, bilinear }) = (coverage, extent);
    let coverage = core::Coverage { inside: inside.into(), outside: outside.into(), cut_for: cut_for.map(Into::into) };
    coverage.covers(&match (area, &points) {
        (Some(area), _) => core::Extent::Area(area.bbox.into()),
        (None, Some(Points { longitudes, latitudes })) => {
            core::Extent::Points { longitudes, latitudes, margin_km, bilinear }
        }
        (None, None) => core::Extent::Everything,
    })
}
