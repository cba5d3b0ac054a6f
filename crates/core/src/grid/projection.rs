//! Wraps the map projections of `proj_core`, and adds what that library is missing: old prime meridians, a reliable
//! choice of datum shift, the sinusoidal projection, and WKT that GDAL can read.

use proj_core::{
    AxisOrder, CrsDef, Datum, DatumToWgs84, GeographicCrsDef, HelmertParams, LinearUnit, OperationMethod,
    ProjectedCrsDef, ProjectionMethod, Transform,
};

use super::point::{Point, longitude_difference};
use super::sinusoidal::Sinusoidal;

/// Historical prime meridians: PROJ's name, the degrees east of Greenwich, and the EPSG codes of the geographic
/// coordinate systems that use the meridian.
const PRIME_MERIDIANS: [(&str, f64, &[u32]); 9] = [
    ("paris", 2.337_229_17, &[4807, 4810, 4816, 4901]),
    ("ferro", -17.666_666_67, &[4805, 4818, 5229, 8042, 8043]),
    ("jakarta", 106.807_719_44, &[4804, 4813, 4820]),
    ("lisbon", -9.131_906_11, &[4803, 4904]),
    ("madrid", -3.687_375, &[4903]),
    ("brussels", 4.367_975, &[4809]),
    ("bern", 7.439_583_33, &[4801]),
    ("rome", 12.452_333_33, &[4806]),
    ("oslo", 10.722_916_67, &[4817]),
];

/// The indexes of the two directions in a pair of transforms.
const FORWARD: usize = 0;
const INVERSE: usize = 1;

enum Method {
    /// The transforms go from longitude and latitude on the projection's datum to metres, and back.
    Library {
        transforms: Box<[Transform; 2]>,
        definition: Box<ProjectedCrsDef>,
    },
    Sinusoidal(Sinusoidal),
}

pub struct Projection {
    method: Method,
    /// From WGS 84 to the projection's datum, and the inverse. `None` if no shift is needed or known.
    datum_shift: Option<[Transform; 2]>,
    /// The prime meridian, in degrees east of Greenwich.
    meridian: f64,
    /// The length of the linear unit in the projection's definition.
    pub metres_per_unit: f64,
    /// Whether the ellipsoid belongs to an old national datum whose shift to WGS 84 is unknown. Such a shift can be a
    /// few hundred metres.
    pub has_unknown_shift: bool,
}

impl Projection {
    /// Returns `None` for a geographic coordinate system. The error is the reason why the text cannot be used.
    pub fn parse(text: &str) -> Result<Option<Self>, String> {
        let (text, meridian) = normalize_proj_string(text)?;
        if text.contains("+proj=sinu") {
            let method = Method::Sinusoidal(Sinusoidal::parse(&text)?);
            let meridian = meridian.unwrap_or(0.0);
            return Ok(Some(Self {
                method,
                datum_shift: None,
                meridian,
                metres_per_unit: 1.0,
                has_unknown_shift: false,
            }));
        }
        let crs = proj_wkt::parse_crs(&text).map_err(|error| error.to_string())?;
        let geographic_epsg = crs.base_geographic_crs_epsg().unwrap_or(0);
        let meridian = meridian
            .or(PRIME_MERIDIANS.iter().find(|entry| entry.2.contains(&geographic_epsg)).map(|entry| entry.1))
            .unwrap_or(0.0);
        match (crs.as_projected(), crs.as_geographic()) {
            (Some(projected), _) => Self::new(projected, meridian).map(Some).map_err(|error| error.to_string()),
            (_, Some(_)) if meridian == 0.0 => Ok(None),
            _ => Err("it is neither a projection nor longitude and latitude from Greenwich".into()),
        }
    }

    fn new(crs: &ProjectedCrsDef, meridian: f64) -> proj_core::Result<Self> {
        let with_inverse = |forward: Transform| forward.inverse().map(|inverse| [forward, inverse]);
        let ellipsoid = crs.datum().ellipsoid();
        let datum = Datum::new(ellipsoid, DatumToWgs84::Identity)?;
        // Both systems share a datum, so that the transform only projects. An EPSG code of 0 means none.
        let geographic = CrsDef::Geographic(GeographicCrsDef::new(0, datum.clone(), ""));
        let plane = CrsDef::Projected(ProjectedCrsDef::new(0, datum, crs.method(), LinearUnit::metre(), ""));
        // Spheres need no shift, because weather models use longitudes and latitudes on them unchanged. Datums on GRS
        // 80 are within metres of WGS 84.
        let is_old_datum = ellipsoid.flattening() > 0.0 && (ellipsoid.semi_major_axis() - 6_378_137.0).abs() > 0.5;
        let helmert =
            crs.datum().helmert_to_wgs84().copied().or_else(|| is_old_datum.then(|| registered_shift(crs)).flatten());
        let datum_shift = helmert.filter(|params| *params != HelmertParams::identity()).and_then(|params| {
            let numbers = [params.dx(), params.dy(), params.dz(), params.rx(), params.ry(), params.rz(), params.ds()]
                .map(|number| number.to_string());
            let a = ellipsoid.semi_major_axis();
            let b = ellipsoid.b();
            let target_crs = format!("+proj=longlat +a={a} +b={b} +towgs84={}", numbers.join(","));
            with_inverse(proj_wkt::transform_from_crs_strings_horizontal("EPSG:4326", &target_crs).ok()?).ok()
        });
        Ok(Self {
            method: Method::Library {
                transforms: Box::new(with_inverse(Transform::from_crs_defs(&geographic, &plane)?)?),
                definition: Box::new(crs.clone().with_axis_order(AxisOrder::EastNorth)),
            },
            has_unknown_shift: is_old_datum && datum_shift.is_none(),
            datum_shift,
            meridian,
            metres_per_unit: crs.linear_unit_to_meter(),
        })
    }

    pub fn forward(&self, point: Point) -> Option<[f64; 2]> {
        let (longitude, latitude) = self.shift_datum(FORWARD, point.with_signed_longitude().into())?;
        let (x, y) = self.project(FORWARD, (longitude_difference(self.meridian, longitude), latitude))?;
        (x.is_finite() && y.is_finite()).then_some([x, y])
    }

    pub fn inverse(&self, [x, y]: [f64; 2]) -> Option<Point> {
        let (longitude, latitude) = self.project(INVERSE, (x, y))?;
        let (longitude, latitude) =
            self.shift_datum(INVERSE, (longitude_difference(-self.meridian, longitude), latitude))?;
        Some(Point { longitude, latitude })
    }

    fn project(&self, direction: usize, coordinates: (f64, f64)) -> Option<(f64, f64)> {
        match &self.method {
            Method::Library { transforms, .. } => transforms[direction].convert(coordinates).ok(),
            Method::Sinusoidal(sinusoidal) if direction == FORWARD => Some(sinusoidal.forward(coordinates)),
            Method::Sinusoidal(sinusoidal) => sinusoidal.inverse(coordinates),
        }
    }

    /// `FORWARD` shifts from WGS 84 to the projection's datum, and `INVERSE` shifts back.
    fn shift_datum(&self, direction: usize, lon_lat: (f64, f64)) -> Option<(f64, f64)> {
        self.datum_shift.as_ref().map_or(Some(lon_lat), |transforms| transforms[direction].convert(lon_lat).ok())
    }

    /// The definition as WKT, with GDAL's names. Returns `None` unless parsing that WKT gives the same projection.
    pub fn wkt(&self) -> Option<String> {
        let definition = match &self.method {
            Method::Library { definition, .. } => &**definition,
            Method::Sinusoidal(sinusoidal) => return (self.meridian == 0.0).then(|| sinusoidal.wkt()),
        };
        let mut wkt = proj_wkt::to_wkt(&CrsDef::Projected(definition.clone())).ok()?;
        let mut changes = vec![
            ("_Mercator_Variant_B", "_Mercator_Azimuth_Center"),
            ("easting_at_projection_center", "false_easting"),
            ("northing_at_projection_center", "false_northing"),
            ("_of_projection_center", "_of_center"),
            ("Albers_Equal_Area", "Albers_Conic_Equal_Area"),
        ];
        // WKT needs a name for the prime meridian. "Its own" is only a placeholder, but it is stored in written files.
        let meridian = format!("\"Its own\",{}", self.meridian);
        if self.meridian != 0.0 {
            changes.push(("\"Greenwich\",0,AUTHORITY[\"EPSG\",\"8901\"]", &meridian));
        }
        if matches!(definition.method(), ProjectionMethod::PolarStereographic { .. }) {
            let poles = ["PARAMETER[\"latitude_of_origin\",90],", "PARAMETER[\"latitude_of_origin\",-90],"];
            changes.extend([(poles[0], ""), (poles[1], ""), ("standard_parallel", "latitude_of_origin")]);
        }
        changes.into_iter().for_each(|(from, to)| wkt = wkt.replace(from, to));
        let read_back = Self::parse(&proj4wkt::wkt_to_projstring(&wkt).ok()?).ok()??;
        read_back.equals_ignoring_datum(self).then_some(wkt)
    }

    /// Compares the units, the prime meridians, and the projected coordinates of some sample points.
    pub fn equals_ignoring_datum(&self, other: &Self) -> bool {
        let samples = (-6..6).flat_map(|x| [-50.0, 10.0, 60.0].map(|y| (30.0 * f64::from(x), y)));
        let mut pairs = samples
            .filter_map(|lon_lat| self.project(FORWARD, lon_lat).zip(other.project(FORWARD, lon_lat)))
            .peekable();
        // Allow one metre, plus a millionth of the distance from the origin.
        let is_near = |(a, b): ((f64, f64), (f64, f64))| (a.0 - b.0).hypot(a.1 - b.1) < 1.0 + 1e-6 * a.0.hypot(a.1);
        (self.metres_per_unit / other.metres_per_unit - 1.0).abs() < 1e-7
            && (self.meridian - other.meridian).abs() < 1e-4
            && pairs.peek().is_some()
            && pairs.all(is_near)
    }
}

/// The most accurate EPSG shift to WGS 84, among those whose area of use is at least half as large as the largest.
/// The library's default choice misplaces the old Swiss grid by 16 km.
fn registered_shift(crs: &ProjectedCrsDef) -> Option<HelmertParams> {
    const WGS_84_DATUM_EPSG: u32 = 6326;
    let operations = proj_core::operations_between(&CrsDef::Projected(crs.clone()), &proj_core::lookup_epsg(4326)?);
    let is_direct = |source: u32, target: u32| source == crs.datum().epsg() && target == WGS_84_DATUM_EPSG;
    let shifts = Vec::from_iter(operations.iter().filter_map(|operation| match operation.method {
        OperationMethod::Helmert { params }
            if is_direct(operation.source_datum_epsg?, operation.target_datum_epsg?) =>
        {
            let area = operation.areas_of_use.first().filter(|_| !operation.deprecated)?;
            let size = (area.east - area.west).rem_euclid(360.0) * (area.north - area.south);
            Some((size, operation.accuracy.map_or(f64::MAX, |accuracy| accuracy.meters), params))
        }
        _ => None,
    }));
    let largest = shifts.iter().fold(0.0, |max, shift| shift.0.max(max));
    shifts.into_iter().filter(|shift| shift.0 >= largest / 2.0).min_by(|a, b| a.1.total_cmp(&b.1)).map(|shift| shift.2)
}

/// Rewrites a PROJ string so that the library interprets it as PROJ does. The prime meridian is removed from the string
/// and returned separately.
fn normalize_proj_string(text: &str) -> Result<(String, Option<f64>), String> {
    let value = |key: &str| text.split_whitespace().find_map(|word| word.strip_prefix(key));
    // The Swiss projection is a special case of the Hotine oblique Mercator projection.
    let mut normalized = text.replace("+proj=somerc", "+proj=omerc +alpha=90 +gamma=90");
    if let (Some("lcc"), Some(parallel), None) = (value("+proj="), value("+lat_1="), value("+lat_2=")) {
        // Without +lat_0 the string is ambiguous: PROJ itself interprets it in two ways.
        value("+lat_0=").ok_or("a Lambert projection with one parallel needs +lat_0")?;
        normalized += &format!(" +lat_2={parallel}");
    }
    let Some(name) = value("+pm=").filter(|_| value("+proj=") != Some("longlat")) else {
        return Ok((normalized, None));
    };
    let degrees =
        PRIME_MERIDIANS.iter().find(|meridian| meridian.0 == name).map(|meridian| meridian.1).or(name.parse().ok());
    let degrees =
        degrees.or((name == "greenwich").then_some(0.0)).ok_or(format!("its prime meridian {name} is unknown"))?;
    Ok((normalized.replace(&format!("+pm={name}"), ""), Some(degrees)))
}
