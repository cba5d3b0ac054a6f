//! The sinusoidal projection of a sphere, which MODIS uses and the projection library lacks.
//!
//! x = R (λ - λ₀) cos φ and y = R φ (Snyder 1987, Map Projections: A Working Manual, equations 30-1 and 30-2).

use super::point::longitude_difference;

pub struct Sinusoidal {
    radius: f64,
    central_longitude: f64,
    false_origin: [f64; 2],
}

impl Sinusoidal {
    /// Parses a PROJ string in metres. The error is the reason why it cannot be used.
    pub fn parse(text: &str) -> Result<Self, String> {
        let value = |key: &str| text.split_whitespace().find_map(|word| word.strip_prefix(key));
        let number = |key: &str| value(key).and_then(|text| text.parse::<f64>().ok());
        let is_sphere = |&major: &f64| {
            number("+b=").is_none_or(|minor| minor == major) && number("+rf=").is_none_or(|inverse| inverse == 0.0)
        };
        let is_in_metres = value("+units=").is_none_or(|units| units == "m")
            && number("+to_meter=").is_none_or(|metres| metres == 1.0);
        let radius = number("+R=").or(number("+a=").filter(is_sphere)).filter(|&radius| radius > 0.0 && is_in_metres);
        Ok(Self {
            radius: radius.ok_or("the sinusoidal projection is supported only on a sphere and in metres")?,
            central_longitude: number("+lon_0=").unwrap_or(0.0),
            false_origin: ["+x_0=", "+y_0="].map(|key| number(key).unwrap_or(0.0)),
        })
    }

    pub fn forward(&self, (longitude, latitude): (f64, f64)) -> (f64, f64) {
        let angle = longitude_difference(self.central_longitude, longitude).to_radians();
        let x = self.radius * angle * latitude.to_radians().cos();
        (x + self.false_origin[0], self.radius * latitude.to_radians() + self.false_origin[1])
    }

    /// Returns `None` outside the map, where the corners of MODIS's outer tiles lie.
    pub fn inverse(&self, (x, y): (f64, f64)) -> Option<(f64, f64)> {
        let latitude = (y - self.false_origin[1]) / self.radius;
        let degrees_east = ((x - self.false_origin[0]) / self.radius / latitude.cos()).to_degrees();
        let is_on_map = latitude.to_degrees().abs() <= 90.0 && degrees_east.abs() <= 180.0;
        is_on_map.then_some((self.central_longitude + degrees_east, latitude.to_degrees()))
    }

    pub fn wkt(&self) -> String {
        let Self { radius, central_longitude, false_origin: [x, y] } = self;
        format!(
            "PROJCS[\"Sinusoidal\",GEOGCS[\"Sphere\",DATUM[\"Sphere\",SPHEROID[\"Sphere\",{radius},0]],\
             PRIMEM[\"Greenwich\",0],UNIT[\"degree\",0.0174532925199433]],PROJECTION[\"Sinusoidal\"],\
             PARAMETER[\"longitude_of_center\",{central_longitude}],PARAMETER[\"false_easting\",{x}],\
             PARAMETER[\"false_northing\",{y}],UNIT[\"metre\",1]]"
        )
    }
}
