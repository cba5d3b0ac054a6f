//! Where a point lies between four centres that need not make a rectangle.

use super::point::{Point, east_of};

/// Between wider longitudes, as near a pole, they no longer make a plane.
const WIDEST_DEGREES: f64 = 20.0;

/// How far it is along and across the corners, which are in the order of a footprint's. Inside, both are from 0 to 1.
/// `None` if the corners span no area, or the point is too far to tell.
pub fn shares_in(corners: [Point; 4], point: Point) -> Option<[f64; 2]> {
    let [a, b, c, d] = in_a_plane(corners, point);
    let (mut along, mut across) = (0.5, 0.5);
    // Newton's method, towards the point, which is the plane's origin.
    for _ in 0..20 {
        let twist = [0, 1].map(|i| a[i] - b[i] - c[i] + d[i]);
        let first = [0, 1].map(|i| b[i] - a[i] + across * twist[i]);
        let second = [0, 1].map(|i| c[i] - a[i] + along * twist[i]);
        let off = [0, 1].map(|i| a[i] + along * first[i] + across * (c[i] - a[i]));
        let area = cross(first, second);
        let moves = [cross(off, second) / area, cross(first, off) / area];
        (along, across) = (along - moves[0], across - moves[1]);
        if moves.iter().all(|step| step.abs() < 1e-9) {
            return Some([along, across]);
        }
    }
    None
}

fn cross(a: [f64; 2], b: [f64; 2]) -> f64 {
    a[0] * b[1] - a[1] * b[0]
}

/// The corners as seen from the point: in degrees, as cdo has them, or else on the plane that touches the globe there.
fn in_a_plane(corners: [Point; 4], point: Point) -> [[f64; 2]; 4] {
    let first = corners[0].longitude;
    if corners.iter().all(|corner| east_of(first, corner.longitude).abs() < WIDEST_DEGREES) {
        let east = east_of(point.longitude, first);
        return corners.map(|corner| [east + east_of(first, corner.longitude), corner.latitude - point.latitude]);
    }
    let (sin, cos) = point.latitude.to_radians().sin_cos();
    corners.map(|corner| {
        let [x, y, z] = Point { longitude: corner.longitude - point.longitude, ..corner }.vector();
        let depth = cos * x + sin * z;
        if depth > 0.0 { [y / depth, (cos * z - sin * x) / depth] } else { [f64::NAN; 2] }
    })
}
