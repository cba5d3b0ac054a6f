//! Decides whether an extract has every cell that a request would read from its original.

use super::axis::Axis;

/// West, south, east and north.
type Bounds = [f64; 4];

/// Larger than the rounding error of float32 coordinates, and than the small differences between files.
const TOLERANCE_DEGREES: f64 = 1e-5;
const KM_PER_DEGREE: f64 = 111.0;

pub struct ExtractBounds {
    /// The centres of the extract's outermost cells.
    pub inside: Bounds,
    /// The centres of the first cells outside the extract. A side is infinite if the original also ends there.
    pub outside: Bounds,
    /// The area that was requested when the extract was made.
    pub requested_area: Option<Bounds>,
}

/// The part of a grid that a request may read.
pub enum SpatialExtent<'a> {
    Everything,
    Area(Bounds),
    /// Each point may read cells up to `margin_km` away.
    Points {
        longitudes: &'a [f64],
        latitudes: &'a [f64],
        margin_km: f64,
        bilinear: bool,
    },
}

impl ExtractBounds {
    pub fn covers(&self, extent: &SpatialExtent) -> bool {
        match *extent {
            // The extract has every cell of its original.
            _ if !self.outside.iter().any(|centre| centre.is_finite()) => true,
            SpatialExtent::Everything => false,
            SpatialExtent::Area(area) => self.requested_area == Some(area) || is_strictly_inside(area, self.outside),
            SpatialExtent::Points { longitudes, latitudes, margin_km, bilinear } => {
                // An outermost cell is the nearest one up to halfway to the next cell. Bilinear interpolation needs the
                // next cell as soon as the point is past the outermost centre.
                let limits = std::array::from_fn(|side| match (self.inside[side], self.outside[side]) {
                    (inside, outside) if bilinear && outside.is_finite() => inside,
                    (inside, outside) => (outside + inside) / 2.0,
                });
                let margin = margin_km / KM_PER_DEGREE;
                let longitude_margin =
                    |y: f64| if margin > 0.0 { margin / (y.abs() + margin).min(89.0).to_radians().cos() } else { 0.0 };
                let search_box =
                    |(&x, &y): (&f64, &f64)| [x - longitude_margin(y), y - margin, x + longitude_margin(y), y + margin];
                longitudes.iter().zip(latitudes).all(|point| is_strictly_inside(search_box(point), limits))
            }
        }
    }
}

fn is_strictly_inside([west, south, east, north]: Bounds, limits: Bounds) -> bool {
    // Extracts with bounds are European. A longitude far from Europe could wrap around to the other side of the grid.
    let cannot_wrap = west <= east && west >= -100.0 && east <= 130.0;
    let clearances = [west - limits[0], south - limits[1], limits[2] - east, limits[3] - north];
    cannot_wrap && clearances.iter().all(|&degrees| degrees > TOLERANCE_DEGREES)
}

/// Computes [`ExtractBounds::outside`] for an extract with the `kept` longitudes and latitudes of the `original` axes.
pub fn first_excluded_centres(original: [&Axis; 2], kept: [&Axis; 2]) -> Bounds {
    let [(west, east), (south, north)] = [0, 1].map(|axis| {
        let centres = &original[axis].centres;
        let kept = &kept[axis].centres;
        let below = centres.iter().rev().find(|&&centre| centre < kept[0]);
        let above = centres.iter().find(|&&centre| centre > kept[kept.len() - 1]);
        (below.copied().unwrap_or(f64::NEG_INFINITY), above.copied().unwrap_or(f64::INFINITY))
    });
    [west, south, east, north]
}
