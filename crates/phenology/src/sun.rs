//! How long the sun is up. Days count from 1 on 1 January.

use std::f64::consts::{PI, TAU};

/// In hours, as the photothermal model has it.
pub fn day_length(day: i32, latitude: f64) -> f64 {
    let day = f64::from(if day < 1 { day + 365 } else { day });
    let tilt = 23.439_f64.to_radians() * (PI * (day + 11.0) / 182.625).cos();
    24.0 / PI * (latitude.to_radians().tan() * tilt.tan()).clamp(-1.0, 1.0).acos()
}

/// The hours from sunrise to sunset, by Spencer's declination and with refraction.
pub fn daylight(day: u32, latitude: f64) -> f64 {
    let angle = TAU * (f64::from(day) - 1.0) / 365.0;
    let harmonics = [(1.0, -0.399_912, 0.070_257), (2.0, -0.006_758, 0.000_907), (3.0, -0.002_697, 0.001_48)];
    let term = |(order, cosine, sine): (f64, f64, f64)| cosine * (order * angle).cos() + sine * (order * angle).sin();
    let declination = 0.006_918 + harmonics.map(term).iter().sum::<f64>();
    let latitude = latitude.to_radians();
    let cosine =
        ((-0.8333_f64).to_radians().sin() - latitude.sin() * declination.sin()) / (latitude.cos() * declination.cos());
    24.0 / PI * cosine.clamp(-1.0, 1.0).acos()
}
