//! Coordinate reference systems: converts between longitude and latitude and a grid's x and y.

use springtime_runtime::{ExecutionTier, JobContext, Workers};

use super::point::Point;
use super::projection::Projection;
use super::rotation::Rotation;

pub enum Crs {
    /// The x and y are longitude and latitude.
    Degrees,
    Rotated(Rotation),
    /// The x and y are always in metres, even if the definition has another unit.
    Projected(Box<Projection>),
}

impl Crs {
    /// Parses an EPSG code, a PROJ string or WKT. The error is the reason why the text cannot be used.
    pub fn parse(text: &str) -> Result<Self, String> {
        let text = text.trim();
        if text.contains("+proj=ob_tran") {
            return Rotation::parse(text).map(Self::Rotated);
        }
        // Only WKT has brackets.
        if !text.contains('[') {
            return Self::parse_with_proj_wkt(text);
        }
        if text.contains("DERIVINGCONVERSION") {
            return Err("a rotated pole must be given as +proj=ob_tran, not as WKT".into());
        }
        if text.contains("Westing") || text.contains("Southing") || text.contains(",WEST]") {
            return Err("its axes run west or south".into());
        }
        // Convert the WKT to a PROJ string first, because proj_wkt's WKT parser silently ignores unknown parameters.
        let proj_string =
            proj4wkt::wkt_to_projstring(text).map_err(|_| "its WKT is invalid, or names an unknown projection".into());
        let from_proj_string = proj_string.and_then(|proj_string| Self::parse_with_proj_wkt(&proj_string));
        // The PROJ string loses a datum that is only named. The EPSG code or proj_wkt's WKT parser may supply it.
        let by_code = epsg_code(text).and_then(|code| Self::parse_with_proj_wkt(code).ok());
        let Ok(Self::Projected(projection)) = &from_proj_string else { return by_code.map_or(from_proj_string, Ok) };
        let is_better = |candidate: &Self| match candidate {
            Self::Projected(other) => !other.has_unknown_shift && other.equals_ignoring_datum(projection),
            _ => false,
        };
        let by_name =
            || projection.has_unknown_shift.then(|| Self::parse_with_proj_wkt(text).ok()).flatten().filter(is_better);
        by_code.filter(is_better).or_else(by_name).map_or(from_proj_string, Ok)
    }

    fn parse_with_proj_wkt(text: &str) -> Result<Self, String> {
        Ok(Projection::parse(text)?.map_or(Self::Degrees, |projection| Self::Projected(Box::new(projection))))
    }

    /// Returns `None` where the projection is undefined.
    pub fn forward(&self, point: Point) -> Option<[f64; 2]> {
        match self {
            Self::Degrees => Some([point.longitude, point.latitude]),
            Self::Rotated(rotation) => Some(rotation.forward(point)),
            Self::Projected(projection) => projection.forward(point),
        }
    }

    /// Whether the datum is an old one whose shift to WGS 84 is not known.
    pub fn has_unknown_shift(&self) -> bool {
        matches!(self, Self::Projected(projection) if projection.has_unknown_shift)
    }

    /// Returns the longitudes and latitudes of places whose x and y are in the definition's own unit, such as feet.
    pub fn unproject(
        &self,
        xs: &[f64],
        ys: &[f64],
        context: &JobContext,
    ) -> springtime_runtime::Result<(Vec<f64>, Vec<f64>)> {
        const BATCH: usize = 1 << 13;
        if xs.len() > 1000 {
            context.require_tier(ExecutionTier::Heavy)?;
        }
        let metres = if let Self::Projected(projection) = self { projection.metres_per_unit } else { 1.0 };
        let inverse = |(x, y): (&f64, &f64)| match (x + y).is_finite() {
            true => self.inverse([x * metres, y * metres]).into(),
            false => (f64::NAN, f64::NAN),
        };
        let batches = xs.chunks(BATCH).zip(ys.chunks(BATCH)).collect();
        let points: Vec<Vec<(f64, f64)>> = Workers::parallel_if(xs.len() > BATCH, context)?
            .map(batches, |(xs, ys): (&[f64], &[f64])| Ok(xs.iter().zip(ys).map(inverse).collect()))?;
        Ok(points.into_iter().flatten().unzip())
    }

    pub fn inverse(&self, [x, y]: [f64; 2]) -> Point {
        match self {
            Self::Degrees => Point { longitude: x, latitude: y },
            Self::Rotated(rotation) => rotation.inverse([x, y]),
            Self::Projected(projection) => {
                projection.inverse([x, y]).map_or(Point::UNDEFINED, Point::with_signed_longitude)
            }
        }
    }
}

/// Returns the x and y of each point in the coordinate system `crs`. They are NaN where the projection is undefined.
pub fn project(crs: &str, longitudes: &[f64], latitudes: &[f64]) -> Result<(Vec<f64>, Vec<f64>), String> {
    let crs = Crs::parse(crs)?;
    let forward = |(&longitude, &latitude)| crs.forward(Point { longitude, latitude }).unwrap_or([f64::NAN; 2]).into();
    Ok(longitudes.iter().zip(latitudes).map::<(f64, f64), _>(forward).unzip())
}

/// The EPSG code at the end of a WKT string, which identifies the whole coordinate system.
fn epsg_code(wkt: &str) -> Option<&str> {
    let (_, last) = wkt.rsplit_once("\"EPSG\",")?;
    let (code, after) = last.split_once(']')?;
    (after.trim() == "]").then(|| code.trim_matches(['"', ' ']))
}
