//! Rotated-pole coordinates, as used by regional climate models.

use super::point::{Point, longitude_difference};

/// A rotation of the sphere, with the parameters of PROJ's `ob_tran`. The projection library does not support it.
#[derive(Clone, Copy)]
pub struct Rotation {
    pub pole_latitude: f64,
    /// The longitude of the rotated pole plus 180 degrees.
    pub central_longitude: f64,
    /// The rotated longitude of the true pole.
    pub rotated_longitude: f64,
}

impl Rotation {
    pub fn parse(text: &str) -> Result<Self, String> {
        let value = |key: &str| text.split_whitespace().find_map(|word| word.strip_prefix(key)?.strip_prefix('='));
        let parse_number =
            |key| value(key).map(|text| text.parse::<f64>().map_err(|_| format!("its {key} is not a number")));
        match (value("+o_proj"), parse_number("+o_lat_p")) {
            (Some("longlat" | "latlong" | "lonlat" | "latlon"), Some(pole_latitude)) => Ok(Self {
                pole_latitude: pole_latitude?,
                central_longitude: parse_number("+lon_0").unwrap_or(Ok(0.0))?,
                rotated_longitude: parse_number("+o_lon_p").unwrap_or(Ok(0.0))?,
            }),
            _ => Err("+proj=ob_tran needs +o_proj=longlat and +o_lat_p".into()),
        }
    }

    pub fn forward(self, Point { longitude, latitude }: Point) -> [f64; 2] {
        let tilted = tilt(Point { longitude: longitude - self.central_longitude, latitude }, 90.0 - self.pole_latitude);
        [longitude_difference(0.0, tilted.longitude + self.rotated_longitude), tilted.latitude]
    }

    pub fn inverse(self, [x, y]: [f64; 2]) -> Point {
        let tilted = tilt(Point { longitude: x - self.rotated_longitude, latitude: y }, self.pole_latitude - 90.0);
        Point { longitude: tilted.longitude + self.central_longitude, ..tilted }.with_signed_longitude()
    }
}

/// Rotates the sphere about its y axis, so that points on the prime meridian move south by `degrees`.
fn tilt(point: Point, degrees: f64) -> Point {
    let [x, y, z] = point.unit_vector();
    let (sin, cos) = degrees.to_radians().sin_cos();
    let (x, z) = (cos * x + sin * z, cos * z - sin * x);
    Point { longitude: y.atan2(x).to_degrees(), latitude: z.atan2(x.hypot(y)).to_degrees() }
}
