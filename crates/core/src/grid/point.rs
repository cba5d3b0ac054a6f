//! A longitude and latitude in degrees, and distances on the sphere.

/// The mean radius of the Earth.
pub const EARTH_RADIUS_KM: f64 = 6371.0088;

#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub longitude: f64,
    pub latitude: f64,
}

impl From<Point> for (f64, f64) {
    fn from(point: Point) -> Self {
        (point.longitude, point.latitude)
    }
}

impl Point {
    /// The bit patterns of the coordinates, for use as a hash or sort key.
    pub fn bits(self) -> (u64, u64) {
        (self.longitude.to_bits(), self.latitude.to_bits())
    }

    pub const UNDEFINED: Self = Self { longitude: f64::NAN, latitude: f64::NAN };

    pub fn is_defined(self) -> bool {
        !self.longitude.is_nan() && !self.latitude.is_nan()
    }

    /// The same point with a longitude from -180 to 180.
    pub fn with_signed_longitude(self) -> Self {
        Self { longitude: longitude_difference(0.0, self.longitude), ..self }
    }

    /// The Cartesian coordinates on the unit sphere. The z axis runs through the North Pole.
    pub fn unit_vector(self) -> [f64; 3] {
        let (sin_x, cos_x) = self.longitude.to_radians().sin_cos();
        let (sin_y, cos_y) = self.latitude.to_radians().sin_cos();
        [cos_y * cos_x, cos_y * sin_x, sin_y]
    }

    /// The great-circle distance by the haversine formula, d = 2R asin(√(hav Δφ + cos φ₁ cos φ₂ hav Δλ)), where φ is
    /// latitude, λ is longitude and hav θ = sin²(θ/2). NaN if either point is undefined.
    pub fn km_to(self, other: Self) -> f64 {
        let haversine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
        let cos_latitudes = self.latitude.to_radians().cos() * other.latitude.to_radians().cos();
        let angle_haversine =
            haversine(other.latitude - self.latitude) + cos_latitudes * haversine(other.longitude - self.longitude);
        2.0 * EARTH_RADIUS_KM * angle_haversine.sqrt().clamp(0.0, 1.0).asin()
    }
}

/// The signed difference `to - from` in degrees, wrapped to the range -180 to 180.
pub fn longitude_difference(from: f64, to: f64) -> f64 {
    let degrees = to - from;
    if degrees.abs() <= 180.0 { degrees } else { (degrees + 180.0).rem_euclid(360.0) - 180.0 }
}
