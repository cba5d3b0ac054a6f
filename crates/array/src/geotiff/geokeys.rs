//! Translates GeoTIFF's keys into a definition of the coordinate system that the projection library can parse.

use std::collections::HashMap;

use springtime_runtime::Result;

use super::tags::{Directory, TagReader};

const KEY_DIRECTORY: u16 = 34_735;
const DOUBLE_PARAMETERS: u16 = 34_736;
const TEXT_PARAMETERS: u16 = 34_737;

// The ids of the keys, as in the GeoTIFF standard (OGC 19-008r4).
const MODEL_TYPE: u64 = 1024;
const RASTER_TYPE: u64 = 1025;
const GEOGRAPHIC_CRS: u64 = 2048;
const DATUM: u64 = 2050;
const PRIME_MERIDIAN: u64 = 2051;
const ANGULAR_UNIT: u64 = 2054;
const ANGULAR_UNIT_SIZE: u64 = 2055;
const ELLIPSOID: u64 = 2056;
const SEMI_MAJOR_AXIS: u64 = 2057;
const SEMI_MINOR_AXIS: u64 = 2058;
const INVERSE_FLATTENING: u64 = 2059;
const PRIME_MERIDIAN_LONGITUDE: u64 = 2061;
const TO_WGS84: u64 = 2062;
const PROJECTED_CRS: u64 = 3072;
const PROJECTION: u64 = 3074;
const METHOD: u64 = 3075;
const LINEAR_UNIT: u64 = 3076;
const LINEAR_UNIT_SIZE: u64 = 3077;
const STANDARD_PARALLELS: [u64; 2] = [3078, 3079];
/// Writers disagree on the key of a parameter: that of the natural origin, the false origin or the centre.
const ORIGIN_LONGITUDE: [u64; 4] = [3080, 3084, 3088, 3095];
const ORIGIN_LATITUDE: [u64; 3] = [3081, 3085, 3089];
const FALSE_EASTING: [u64; 3] = [3082, 3086, 3090];
const FALSE_NORTHING: [u64; 3] = [3083, 3087, 3091];
const SCALE_FACTOR: [u64; 2] = [3092, 3093];
const USER_DEFINED: u64 = 32_767;

pub enum CoordinateSystem {
    Unstated,
    LonLat,
    /// An EPSG code, a PROJ string or WKT.
    Defined(String),
    /// The name of a system that cannot be translated.
    Unsupported(String),
}

pub struct GeoKeys {
    numbers: HashMap<u64, Vec<f64>>,
    /// The texts of all keys, separated by `|`.
    citations: String,
}

impl GeoKeys {
    pub fn read(reader: &TagReader, directory: &Directory) -> Result<Self> {
        let entries = reader.integers(directory.get(KEY_DIRECTORY))?;
        let doubles = reader.floats(directory.get(DOUBLE_PARAMETERS))?;
        let mut numbers = HashMap::new();
        // The first entry is a header. No key of numbers has more than the seven of a datum shift.
        for &[key, location, count, value] in entries.as_chunks().0.iter().skip(1) {
            if location == 0 {
                numbers.insert(key, vec![value as f64]);
            } else if location == u64::from(DOUBLE_PARAMETERS) {
                let values = doubles.get(value as usize..).and_then(|rest| rest.get(..count.min(7) as usize));
                numbers.insert(key, values.ok_or_else(|| reader.invalid("its coordinate system is corrupt"))?.to_vec());
            }
        }
        Ok(Self { numbers, citations: reader.text(directory.get(TEXT_PARAMETERS))? })
    }

    /// Whether the file's coordinates are those of a pixel's centre, instead of its corner.
    pub fn is_pixel_point(&self) -> bool {
        self.code(RASTER_TYPE) == Some(2)
    }

    pub fn coordinate_system(&self) -> CoordinateSystem {
        let esri_wkt = self.citations.split('|').find_map(|text| text.strip_prefix("ESRI PE String = "));
        let translated = match (self.code(PROJECTED_CRS), self.code(MODEL_TYPE)) {
            (Some(code), Some(1) | None) => Ok(CoordinateSystem::Defined(format!("EPSG:{code}"))),
            (_, Some(2)) => self.check_degrees_from_greenwich().map(|()| CoordinateSystem::LonLat),
            (_, Some(1)) if self.code(METHOD).or(self.code(PROJECTION)).is_some() => {
                self.proj_string().map(CoordinateSystem::Defined)
            }
            (_, Some(1 | 3)) => Err("without a known projection".into()),
            _ if esri_wkt.is_some() => Err(String::new()),
            _ => Ok(CoordinateSystem::Unstated),
        };
        translated.unwrap_or_else(|name| {
            esri_wkt.map_or(CoordinateSystem::Unsupported(name), |wkt| CoordinateSystem::Defined(wkt.into()))
        })
    }

    fn number(&self, keys: &[u64]) -> Option<f64> {
        keys.iter().find_map(|key| self.numbers.get(key)?.first().copied())
    }

    /// Returns `None` if the key is absent, undefined or user-defined.
    fn code(&self, key: u64) -> Option<u64> {
        self.number(&[key]).map(|code| code as u64).filter(|code| ![0, USER_DEFINED].contains(code))
    }

    fn check_degrees_from_greenwich(&self) -> std::result::Result<(), String> {
        let is_degree = |radians: f64| (radians.to_degrees() - 1.0).abs() < 1e-6;
        // The EPSG codes 9102 and 9122 are degrees, 8901 is Greenwich, and 4801 to 4904 have other meridians.
        if self.code(ANGULAR_UNIT).is_some_and(|unit| ![9102, 9122].contains(&unit))
            || !self.number(&[ANGULAR_UNIT_SIZE]).is_none_or(is_degree)
        {
            return Err("with angles that are not degrees".into());
        }
        let has_other_meridian = self.code(PRIME_MERIDIAN).is_some_and(|code| code != 8901)
            || self.number(&[PRIME_MERIDIAN_LONGITUDE]).is_some_and(|degrees| degrees != 0.0)
            || self.code(GEOGRAPHIC_CRS).is_some_and(|code| (4801..=4904).contains(&code));
        if has_other_meridian { Err("with a prime meridian other than Greenwich".into()) } else { Ok(()) }
    }

    /// The error names what is not supported.
    fn proj_string(&self) -> std::result::Result<String, String> {
        self.check_degrees_from_greenwich()?;
        let metres_per_unit = match (self.code(LINEAR_UNIT), self.number(&[LINEAR_UNIT_SIZE])) {
            (None, Some(size)) => size,
            (None | Some(9001), _) => 1.0,
            (Some(9002), _) => 0.3048,
            (Some(9003), _) => 1200.0 / 3937.0,
            (Some(9036), _) => 1000.0,
            (Some(code), _) => return Err(format!("with the unit EPSG:{code}")),
        };
        let [x, y] = [FALSE_EASTING, FALSE_NORTHING].map(|keys| self.number(&keys).unwrap_or(0.0) * metres_per_unit);
        let projection = match (self.code(METHOD), self.code(PROJECTION)) {
            (Some(method), _) => format!("{} +x_0={x} +y_0={y}", self.method(method)?),
            (_, Some(code @ 16_001..=16_060)) => format!("+proj=utm +zone={}", code - 16_000),
            (_, Some(code @ 16_101..=16_160)) => format!("+proj=utm +zone={} +south", code - 16_100),
            (_, code) => return Err(format!("EPSG:{}", code.unwrap_or_default())),
        };
        Ok(format!("{projection} {} +to_meter={metres_per_unit}", self.datum()?))
    }

    fn method(&self, method: u64) -> std::result::Result<String, String> {
        let longitude = self.number(&ORIGIN_LONGITUDE).unwrap_or(0.0);
        let latitude = self.number(&ORIGIN_LATITUDE).unwrap_or(0.0);
        let scale = self.number(&SCALE_FACTOR).unwrap_or(1.0);
        let [first, second] = STANDARD_PARALLELS.map(|key| self.number(&[key]));
        let centred = |name: &str| format!("+proj={name} +lon_0={longitude} +lat_0={latitude}");
        let parallels = format!("+lat_1={} +lat_2={}", first.unwrap_or(latitude), second.or(first).unwrap_or(latitude));
        let unsupported = |name: &str| Err(name.into());
        Ok(match method {
            1 => format!("{} +k_0={scale}", centred("tmerc")),
            7 => match first {
                Some(parallel) => format!("+proj=merc +lon_0={longitude} +lat_ts={parallel}"),
                None => format!("+proj=merc +lon_0={longitude} +k_0={scale}"),
            },
            8 => format!("{} {parallels}", centred("lcc")),
            9 => format!("{} +lat_1={latitude} +k_0={scale}", centred("lcc")),
            10 => centred("laea"),
            11 => format!("{} {parallels}", centred("aea")),
            12 => centred("aeqd"),
            15 if latitude.abs() == 90.0 => format!("{} +k_0={scale}", centred("stere")),
            15 => format!("+proj=stere +lon_0={longitude} +lat_0={} +lat_ts={latitude}", 90_f64.copysign(latitude)),
            16 => format!("{} +k_0={scale}", centred("sterea")),
            17 => format!("{} +lat_ts={}", centred("eqc"), first.unwrap_or(0.0)),
            18 => centred("cass"),
            22 => centred("poly"),
            24 => format!("+proj=sinu +lon_0={longitude}"),
            3..=6 | 9815 => return unsupported("oblique Mercator"),
            13 => return unsupported("equidistant conic"),
            14 => return unsupported("stereographic"),
            19 => return unsupported("gnomonic"),
            20 => return unsupported("Miller"),
            21 => return unsupported("orthographic"),
            23 => return unsupported("Robinson"),
            25 => return unsupported("Van der Grinten"),
            26 => return unsupported("New Zealand Map Grid"),
            27 => return unsupported("south-oriented transverse Mercator"),
            28 => return unsupported("cylindrical equal area"),
            _ => return Err(format!("with the GeoTIFF method {method}")),
        })
    }

    fn datum(&self) -> std::result::Result<String, String> {
        // These EPSG codes stand for WGS 84, NAD83, ETRS89 and GRS 80, which agree within metres.
        let is_like_wgs84 =
            |key| self.code(key).is_some_and(|code| [4326, 4269, 4258, 6326, 6269, 6258, 7030, 7019].contains(&code));
        let ellipsoid = match [SEMI_MAJOR_AXIS, INVERSE_FLATTENING, SEMI_MINOR_AXIS].map(|key| self.number(&[key])) {
            [Some(major), Some(inverse @ 1.0..), _] => format!("+a={major} +rf={inverse}"),
            [Some(major), _, Some(minor)] if minor != major => format!("+a={major} +b={minor}"),
            [Some(radius), ..] => format!("+R={radius}"),
            _ if [GEOGRAPHIC_CRS, DATUM, ELLIPSOID].into_iter().any(is_like_wgs84) => "+ellps=WGS84".into(),
            _ => return Err("without the size of its ellipsoid".into()),
        };
        Ok(match self.numbers.get(&TO_WGS84).filter(|shift| matches!(shift.len(), 3 | 7)) {
            Some(shift) => {
                format!("{ellipsoid} +towgs84={}", Vec::from_iter(shift.iter().map(f64::to_string)).join(","))
            }
            None => ellipsoid,
        })
    }
}
