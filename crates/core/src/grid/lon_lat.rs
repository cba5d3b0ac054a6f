//! A grid whose two axes are longitude and latitude.

use std::sync::Arc;

use super::axis::Axis;
use super::point::{EARTH_RADIUS_KM, Point};
use super::traits::{Cell, Footprint, Grid, Position};
use crate::request::Area;

pub struct LonLat {
    longitude: Axis,
    latitude: Axis,
    /// The file's longitudes and latitudes, before any crop.
    uncropped: Arc<(Axis, Axis)>,
    areas: Vec<Area>,
}

impl LonLat {
    pub fn new([longitude, latitude]: [Axis; 2]) -> Self {
        Self { uncropped: Arc::new((longitude.clone(), latitude.clone())), longitude, latitude, areas: Vec::new() }
    }
}

impl Grid for LonLat {
    fn axes(&self) -> Option<[&Axis; 2]> {
        Some([&self.longitude, &self.latitude])
    }

    fn size(&self) -> [usize; 2] {
        [self.longitude.len(), self.latitude.len()]
    }

    fn order(&self) -> [Vec<u32>; 2] {
        [&self.longitude, &self.latitude].map(|axis| axis.in_file_order(0..axis.len() as u32))
    }

    fn contains_cell(&self, _: Position) -> bool {
        // Cropping removes the other cells from the axes.
        true
    }

    fn cell(&self, Position { x, y }: Position) -> Cell {
        Cell { x: self.longitude.indices[x as usize], y: self.latitude.indices[y as usize] }
    }

    fn bounds(&self) -> [f64; 4] {
        let (west, east) = self.longitude.bounds();
        let (south, north) = self.latitude.bounds();
        [west, south, east, north]
    }

    fn crop(&self, area: &Area) -> Option<Arc<dyn Grid>> {
        Some(Arc::new(Self {
            longitude: self.longitude.crop(area.west, area.east)?,
            latitude: self.latitude.crop(area.south, area.north)?,
            uncropped: self.uncropped.clone(),
            areas: [&self.areas[..], std::slice::from_ref(area)].concat(),
        }))
    }

    fn locate(&self, point: Point) -> (Position, bool) {
        (self.nearest(point), self.contains_point(point))
    }

    fn bilinear_footprint(&self, point: Point, _: Position) -> Footprint {
        Footprint::bilinear(self.longitude.bracket(point.longitude), self.latitude.bracket(point.latitude))
    }

    fn contains_point(&self, Point { longitude, latitude }: Point) -> bool {
        let in_areas = |longitude, latitude| self.areas.iter().all(|area| area.contains(longitude, latitude));
        let (all_longitudes, all_latitudes) = &*self.uncropped;
        // A point past the last cell still counts as inside if the next cell would be outside the areas. An extract
        // does not have that cell, and must give the same answer as its original.
        in_areas(longitude, latitude)
            && all_longitudes.next_centre_outside(longitude).is_none_or(|next| !in_areas(next, latitude))
            && all_latitudes.next_centre_outside(latitude).is_none_or(|next| !in_areas(longitude, next))
    }

    fn nearest(&self, point: Point) -> Position {
        Position { x: self.longitude.nearest(point.longitude) as u32, y: self.latitude.nearest(point.latitude) as u32 }
    }

    fn centre(&self, Position { x, y }: Position) -> Point {
        Point { longitude: self.longitude.centres[x as usize], latitude: self.latitude.centres[y as usize] }
    }

    fn display_centre(&self, Position { x, y }: Position) -> Point {
        Point {
            longitude: self.longitude.display_centre(x as usize),
            latitude: self.latitude.display_centre(y as usize),
        }
    }

    fn cells_within(&self, point: Point, max_km: f64) -> Vec<(Position, f64)> {
        let latitude_radius = (max_km / EARTH_RADIUS_KM).to_degrees() + 1e-6;
        // On a circle of angular radius r around latitude φ, the largest longitude offset is asin(sin r / cos φ).
        let longitude_radius = if point.latitude.abs() + latitude_radius >= 90.0 {
            180.0
        } else {
            (latitude_radius.to_radians().sin() / point.latitude.to_radians().cos()).asin().to_degrees()
        };
        let indices_near = |centres: &[f64], coordinate: f64, radius: f64| -> Vec<u32> {
            let distance = |centre: f64| ((centre - coordinate + 180.0).rem_euclid(360.0) - 180.0).abs();
            (0..centres.len() as u32).filter(|&index| distance(centres[index as usize]) <= radius).collect()
        };
        let columns = indices_near(&self.longitude.centres, point.longitude, longitude_radius);
        let rows = indices_near(&self.latitude.centres, point.latitude, latitude_radius);
        (rows.into_iter().flat_map(|y| columns.iter().map(move |&x| Position { x, y })))
            .map(|position| (position, point.km_to(self.centre(position))))
            .filter(|&(_, km)| km <= max_km)
            .collect()
    }
}
