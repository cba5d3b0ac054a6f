//! Inverse bilinear interpolation: finds the position of a point in a quadrilateral of four cell centres.

use super::point::{Point, longitude_difference};

/// If the corners differ more in longitude, as they do near a pole, degrees cannot be treated as planar coordinates.
const MAX_PLANAR_DEGREES: f64 = 20.0;

/// Solves point = a + u(b - a) + v(c - a) + uv(a - b - c + d) for `[u, v]`. The corners a, b, c, d are in the order of
/// a footprint's positions. Inside the quadrilateral, u and v are from 0 to 1.
/// Returns `None` if the iteration does not converge, because the corners enclose no area or the point is far away.
pub fn inverse_bilinear(corners: [Point; 4], point: Point) -> Option<[f64; 2]> {
    let [a, b, c, d] = to_local_plane(corners, point);
    let (mut u, mut v) = (0.5, 0.5);
    // Newton's method. The point is the origin of the local plane.
    for _ in 0..20 {
        let twist = [0, 1].map(|i| a[i] - b[i] - c[i] + d[i]);
        let d_du = [0, 1].map(|i| b[i] - a[i] + v * twist[i]);
        let d_dv = [0, 1].map(|i| c[i] - a[i] + u * twist[i]);
        let residual = [0, 1].map(|i| a[i] + u * d_du[i] + v * (c[i] - a[i]));
        let determinant = cross(d_du, d_dv);
        let corrections = [cross(residual, d_dv) / determinant, cross(d_du, residual) / determinant];
        (u, v) = (u - corrections[0], v - corrections[1]);
        if corrections.iter().all(|correction| correction.abs() < 1e-9) {
            return Some([u, v]);
        }
    }
    None
}

fn cross(a: [f64; 2], b: [f64; 2]) -> f64 {
    a[0] * b[1] - a[1] * b[0]
}

/// Maps the corners to a plane whose origin is the point. The plane is in degrees where possible, as in CDO. Otherwise
/// it is the tangent plane at the point (a gnomonic projection).
fn to_local_plane(corners: [Point; 4], point: Point) -> [[f64; 2]; 4] {
    let first = corners[0].longitude;
    if corners.iter().all(|corner| longitude_difference(first, corner.longitude).abs() < MAX_PLANAR_DEGREES) {
        let east = longitude_difference(point.longitude, first);
        return corners
            .map(|corner| [east + longitude_difference(first, corner.longitude), corner.latitude - point.latitude]);
    }
    let (sin, cos) = point.latitude.to_radians().sin_cos();
    corners.map(|corner| {
        let [x, y, z] = Point { longitude: corner.longitude - point.longitude, ..corner }.unit_vector();
        let depth = cos * x + sin * z;
        if depth > 0.0 { [y / depth, (cos * z - sin * x) / depth] } else { [f64::NAN; 2] }
    })
}
