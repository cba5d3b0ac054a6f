//! The length of the day at a latitude. 1 January is day 1.

use std::f64::consts::{PI, TAU};

/// The day length in hours for the photothermal model, by the formula that pyPhenology and phenor use:
/// L = (24 / π) acos(tan φ · tan(23.439° · cos(π (day + 11) / 182.625))), at latitude φ.
pub fn day_length(day: i32, latitude: f64) -> f64 {
    let day = f64::from(if day < 1 { day + 365 } else { day });
    let tilt = 23.439_f64.to_radians() * (PI * (day + 11.0) / 182.625).cos();
    24.0 / PI * (latitude.to_radians().tan() * tilt.tan()).clamp(-1.0, 1.0).acos()
}

/// The hours from sunrise to sunset for the hourly temperature curve, as in chillR:
/// L = (24 / π) acos((sin h − sin φ sin δ) / (cos φ cos δ)), at latitude φ. The sun's altitude h = −0.8333° allows for
/// refraction, and the declination δ is the Fourier series of Spencer (1971).
pub fn sunrise_to_sunset_hours(day: u32, latitude: f64) -> f64 {
    let angle = TAU * (f64::from(day) - 1.0) / 365.0;
    let harmonics = [(1.0, -0.399_912, 0.070_257), (2.0, -0.006_758, 0.000_907), (3.0, -0.002_697, 0.001_48)];
    let term = |(order, cosine, sine): (f64, f64, f64)| cosine * (order * angle).cos() + sine * (order * angle).sin();
    let declination = 0.006_918 + harmonics.map(term).iter().sum::<f64>();
    let latitude = latitude.to_radians();
    let cosine =
        ((-0.8333_f64).to_radians().sin() - latitude.sin() * declination.sin()) / (latitude.cos() * declination.cos());
    24.0 / PI * cosine.clamp(-1.0, 1.0).acos()
}
