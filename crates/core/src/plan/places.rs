//! Finds the cell of each place.

use std::collections::HashMap;

use super::crop::{Cropped, SeriesGrids};
use super::{Area, Rows};
use crate::cf::axis::turned;
use crate::error::{Error, Result};
use crate::read::Cell;

/// The mean radius of the Earth.
pub const EARTH_KM: f64 = 6371.0088;

/// Bit flags that say what happened to a row's place, in any variable.
pub struct PlaceStatus;

impl PlaceStatus {
    /// Outside the grid or area: it took an edge cell.
    pub const OUTSIDE: u8 = 1;
    /// Its cell has no data.
    pub const EMPTY: u8 = 2;
    /// Farther than the limit from its cell.
    pub const TOO_FAR: u8 = 4;
    /// It took the closest cell with data instead of its own.
    pub const MOVED: u8 = 8;
    /// Its cell is not the same in all files.
    pub const CELL_DIFFERS: u8 = 16;
}

#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub longitude: f64,
    pub latitude: f64,
}

impl Point {
    /// Along a great circle.
    pub fn km_to(self, other: Self) -> f64 {
        let haversine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
        let shrink = self.latitude.to_radians().cos() * other.latitude.to_radians().cos();
        let chord = haversine(other.latitude - self.latitude) + shrink * haversine(other.longitude - self.longitude);
        2.0 * EARTH_KM * chord.sqrt().min(1.0).asin()
    }
}

/// The distinct places of a table.
pub struct Places {
    pub points: Vec<Point>,
    pub of_row: Vec<u32>,
}

impl Places {
    pub fn new(rows: &Rows) -> Result<Self> {
        if rows.longitudes.len() != rows.years.len() || rows.latitudes.len() != rows.years.len() {
            return Err(Error::BadRequest("Years, longitudes and latitudes differ in length".into()));
        }
        let mut places = Self { points: Vec::new(), of_row: Vec::with_capacity(rows.years.len()) };
        let mut known = HashMap::new();
        for (&longitude, &latitude) in rows.longitudes.iter().zip(&rows.latitudes) {
            if !(longitude.abs() <= 360.0 && latitude.abs() <= 90.0) {
                return Err(Error::BadRequest(format!("({longitude}, {latitude}) is no longitude and latitude")));
            }
            places.of_row.push(*known.entry((longitude.to_bits(), latitude.to_bits())).or_insert_with(|| {
                places.points.push(Point { longitude, latitude });
                places.points.len() as u32 - 1
            }));
        }
        Ok(places)
    }
}

/// A place, and the cell that it takes in the file of a series that suits it least: usually they are all alike.
#[derive(Clone, Copy)]
pub struct Located<'a> {
    pub point: Point,
    pub grid: &'a Cropped,
    pub centre: Point,
    pub status: u8,
}

impl<'a> Located<'a> {
    pub fn new(point: Point, grids: &'a SeriesGrids, areas: &[Area], max_km: Option<f64>) -> Self {
        let on = |grid: &'a Cropped| {
            let centre = grid.centre(grid.nearest(point));
            let status = match max_km {
                Some(limit) if point.km_to(centre) > limit => PlaceStatus::TOO_FAR,
                _ if !grid.holds(point, areas) => PlaceStatus::OUTSIDE,
                _ => 0,
            };
            Self { point, grid, centre, status }
        };
        let (first, mut differs) = (on(&grids.distinct[0]), 0);
        let worst = grids.distinct[1..].iter().map(on).fold(first, |worst, other| {
            // E-OBS files differ by centimetres.
            differs |= if other.centre.km_to(first.centre) > 0.05 { PlaceStatus::CELL_DIFFERS } else { 0 };
            if other.status > worst.status { other } else { worst }
        });
        Self { status: worst.status | differs, ..worst }
    }

    pub fn is(&self, flag: u8) -> bool {
        self.status & flag != 0
    }

    /// The position to look up in each file's own coordinates.
    pub fn sought(&self) -> Point {
        if self.is(PlaceStatus::MOVED) { self.centre } else { self.point }
    }

    /// The cell's centre as a table shows it: with a signed longitude, unless the place's is above 180.
    pub fn shown_centre(&self) -> Point {
        let grid = self.grid;
        let (x, y) = grid.nearest(self.centre);
        let stored = grid.longitude.shown(x);
        let low = if self.point.longitude > 180.0 { 0.0 } else { -180.0 };
        let turns = ((stored - low) / 360.0).floor();
        let longitude = if (low..=low + 360.0).contains(&stored) { stored } else { turned(stored, -360.0 * turns) };
        Point { longitude, latitude: grid.latitude.shown(y) }
    }
}

impl Cropped {
    /// The position along the cropped longitude and latitude.
    pub fn nearest(&self, point: Point) -> (usize, usize) {
        (self.longitude.nearest(point.longitude), self.latitude.nearest(point.latitude))
    }

    pub fn centre(&self, (x, y): (usize, usize)) -> Point {
        Point { longitude: self.longitude.centres[x], latitude: self.latitude.centres[y] }
    }

    pub fn cell(&self, (x, y): (usize, usize)) -> Cell {
        Cell { x: self.longitude.indices[x], y: self.latitude.indices[y] }
    }

    /// Whether the point is inside the areas and the grid.
    pub fn holds(&self, Point { longitude, latitude }: Point, areas: &[Area]) -> bool {
        let in_areas = |longitude, latitude| areas.iter().all(|area| area.contains(longitude, latitude));
        // Where the area ends before the next cell anyway, an extract must answer as its original does.
        in_areas(longitude, latitude)
            && self.whole.longitude.beyond(longitude).is_none_or(|next| !in_areas(next, latitude))
            && self.whole.latitude.beyond(latitude).is_none_or(|next| !in_areas(longitude, next))
    }
}

impl SeriesGrids {
    /// For each distinct grid, the nearest cell of each point.
    pub fn cells(&self, points: &[Point]) -> Vec<Vec<Cell>> {
        self.distinct.iter().map(|grid| points.iter().map(|&point| grid.cell(grid.nearest(point))).collect()).collect()
    }
}
