//! The [`Grid`] trait, which every kind of grid implements, and the types that identify and weight cells.

use std::sync::Arc;

use super::axis::Axis;
use super::point::Point;
use crate::request::Area;

/// A cell's indices in its file.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cell {
    pub x: u32,
    pub y: u32,
}

/// A cell's indices in a [`Grid`]. They differ from the file's [`Cell`] indices if the grid has sorted or cropped its
/// axes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    pub x: u32,
    pub y: u32,
}

/// The cells that a place takes its value from, with weights that add up to 1. A cell may occur more than once.
#[derive(Clone, Copy, Debug)]
pub struct Footprint {
    pub positions: [Position; 4],
    pub weights: [f64; 4],
}

impl Footprint {
    pub fn single(position: Position) -> Self {
        Self { positions: [position; 4], weights: [1.0, 0.0, 0.0, 0.0] }
    }

    /// Bilinear weights. Each argument is two columns or rows, and the place's fractional position between them.
    pub fn bilinear((columns, x_fraction): ([u32; 2], f64), (rows, y_fraction): ([u32; 2], f64)) -> Self {
        let corners = [(0, 0), (1, 0), (0, 1), (1, 1)];
        Self {
            positions: corners.map(|(x, y)| Position { x: columns[x], y: rows[y] }),
            weights: corners.map(|(x, y)| [1.0 - x_fraction, x_fraction][x] * [1.0 - y_fraction, y_fraction][y]),
        }
    }

    /// Drops the cells that are outside the grid's areas and rescales the other weights. Uses `nearest` if no weight is
    /// left.
    pub fn restricted_to(mut self, grid: &dyn Grid, nearest: Position) -> Self {
        for (position, weight) in self.positions.iter_mut().zip(&mut self.weights) {
            if !grid.contains_cell(*position) {
                (*position, *weight) = (nearest, 0.0);
            }
        }
        let sum: f64 = self.weights.iter().sum();
        if sum > 0.0 {
            Self { weights: self.weights.map(|weight| weight / sum), ..self }
        } else {
            Self::single(nearest)
        }
    }

    /// The positions whose weight is not zero.
    pub fn nonzero_positions(self) -> impl Iterator<Item = Position> {
        self.positions.into_iter().zip(self.weights).filter_map(|(position, weight)| (weight > 0.0).then_some(position))
    }
}

/// The cells of a file, optionally cropped to some areas.
pub trait Grid: Send + Sync {
    /// The exclusive upper limits of a position's x and y.
    fn size(&self) -> [usize; 2];

    /// The x and the y of the positions that a grid result has, each in the order in which the file stores them.
    fn order(&self) -> [Vec<u32>; 2];

    /// Whether the cell has coordinates and lies in all the areas.
    fn contains_cell(&self, position: Position) -> bool;

    /// Converts a position to the cell's indices in the file.
    fn cell(&self, position: Position) -> Cell;

    /// The coordinates of a cell's centre. They are NaN if the file has none for the cell.
    fn centre(&self, position: Position) -> Point;

    /// The centre for output, without float32 rounding noise.
    fn display_centre(&self, position: Position) -> Point {
        self.centre(position)
    }

    /// The bounding box of the cell centres: west, south, east and north.
    fn bounds(&self) -> [f64; 4];

    /// Keeps only the cells whose centres lie in `area`. Returns `None` if no cell is left.
    fn crop(&self, area: &Area) -> Option<Arc<dyn Grid>>;

    /// Returns the nearest cell, and whether the point is inside the grid and its areas.
    fn locate(&self, point: Point) -> (Position, bool);

    /// The cells within `max_km` of a point, each with its distance.
    fn cells_within(&self, point: Point, max_km: f64) -> Vec<(Position, f64)>;

    /// The four cells around a point, with their bilinear weights. `nearest` is the point's nearest cell.
    fn bilinear_footprint(&self, point: Point, nearest: Position) -> Footprint;

    /// Whether the cells are scattered stations, so that adjacent indices are not neighbours on the ground.
    fn is_station_list(&self) -> bool {
        false
    }

    /// The longitude and latitude axes. `None` for other kinds of grid.
    fn axes(&self) -> Option<[&Axis; 2]> {
        None
    }

    fn nearest(&self, point: Point) -> Position {
        self.locate(point).0
    }

    fn contains_point(&self, point: Point) -> bool {
        self.locate(point).1
    }

    /// The distance from a cell to an adjacent cell along x and along y. `None` if there is no such neighbour.
    fn spacing_km(&self, Position { x, y }: Position) -> [Option<f64>; 2] {
        let [width, height] = self.size().map(|length| length as u32);
        let neighbour_index =
            |index: u32, length: u32| if index + 1 < length { Some(index + 1) } else { index.checked_sub(1) };
        let neighbours = [
            neighbour_index(x, width).map(|x| Position { x, y }),
            neighbour_index(y, height).map(|y| Position { x, y }),
        ];
        let centre = self.centre(Position { x, y });
        neighbours.map(|neighbour| {
            Some(centre.km_to(self.centre(neighbour?))).filter(|&km| km > 0.0 && !self.is_station_list())
        })
    }
}

pub fn is_in_all_areas(areas: &[Area], point: Point) -> bool {
    point.is_defined() && areas.iter().all(|area| area.contains(point.longitude, point.latitude))
}

/// Returns west, south, east and north, with longitudes from -180 to 180.
pub fn bounding_box(points: impl Iterator<Item = Point>) -> [f64; 4] {
    let empty = [f64::INFINITY, f64::INFINITY, f64::NEG_INFINITY, f64::NEG_INFINITY];
    points.map(Point::with_signed_longitude).fold(
        empty,
        |[west, south, east, north], Point { longitude: x, latitude: y }| {
            [west.min(x), south.min(y), east.max(x), north.max(y)]
        },
    )
}
