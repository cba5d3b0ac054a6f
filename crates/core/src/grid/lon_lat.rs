//! A grid whose two axes are longitude and latitude.

use std::sync::Arc;

use super::axis::Axis;
use super::point::{EARTH_KM, Point};
use super::traits::{Cell, Footprint, Grid, Position};
use crate::request::Area;

pub struct LonLat {
    longitude: Axis,
    latitude: Axis,
    /// The file's longitudes and latitudes, before any crop.
    whole: Arc<(Axis, Axis)>,
    areas: Vec<Area>,
}

impl LonLat {
    pub fn new([longitude, latitude]: [Axis; 2]) -> Self {
        Self { whole: Arc::new((longitude.clone(), latitude.clone())), longitude, latitude, areas: Vec::new() }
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

    fn keeps(&self, _: Position) -> bool {
        true
    }

    fn cell(&self, Position { x, y }: Position) -> Cell {
        Cell { x: self.longitude.indices[x as usize], y: self.latitude.indices[y as usize] }
    }

    fn span(&self) -> [f64; 4] {
        let ((west, east), (south, north)) = (self.longitude.span(), self.latitude.span());
        [west, south, east, north]
    }

    fn crop(&self, area: &Area) -> Option<Arc<dyn Grid>> {
        Some(Arc::new(Self {
            longitude: self.longitude.crop(area.west, area.east)?,
            latitude: self.latitude.crop(area.south, area.north)?,
            whole: self.whole.clone(),
            areas: [&self.areas[..], std::slice::from_ref(area)].concat(),
        }))
    }

    fn locate(&self, point: Point) -> (Position, bool) {
        (self.nearest(point), self.holds(point))
    }

    fn around(&self, point: Point, _: Position) -> Footprint {
        Footprint::between(self.longitude.around(point.longitude), self.latitude.around(point.latitude))
    }

    fn holds(&self, Point { longitude, latitude }: Point) -> bool {
        let in_areas = |longitude, latitude| self.areas.iter().all(|area| area.contains(longitude, latitude));
        let (all_longitudes, all_latitudes) = &*self.whole;
        // Where the area ends before the next cell anyway, an extract must answer as its original does.
        in_areas(longitude, latitude)
            && all_longitudes.beyond(longitude).is_none_or(|next| !in_areas(next, latitude))
            && all_latitudes.beyond(latitude).is_none_or(|next| !in_areas(longitude, next))
    }

    fn nearest(&self, point: Point) -> Position {
        Position { x: self.longitude.nearest(point.longitude) as u32, y: self.latitude.nearest(point.latitude) as u32 }
    }

    fn centre(&self, Position { x, y }: Position) -> Point {
        Point { longitude: self.longitude.centres[x as usize], latitude: self.latitude.centres[y as usize] }
    }

    fn shown_centre(&self, Position { x, y }: Position) -> Point {
        Point { longitude: self.longitude.shown(x as usize), latitude: self.latitude.shown(y as usize) }
    }

    fn within(&self, point: Point, max_km: f64) -> Vec<(Position, f64)> {
        let reach = (max_km / EARTH_KM).to_degrees() + 1e-6;
        let sideways = if point.latitude.abs() + reach >= 90.0 {
            180.0
        } else {
            (reach.to_radians().sin() / point.latitude.to_radians().cos()).asin().to_degrees()
        };
        let near = |centres: &[f64], position: f64, reach: f64| -> Vec<u32> {
            let apart = |centre: f64| ((centre - position + 180.0).rem_euclid(360.0) - 180.0).abs();
            (0..centres.len() as u32).filter(|&index| apart(centres[index as usize]) <= reach).collect()
        };
        let columns = near(&self.longitude.centres, point.longitude, sideways);
        let rows = near(&self.latitude.centres, point.latitude, reach);
        (rows.into_iter().flat_map(|y| columns.iter().map(move |&x| Position { x, y })))
            .map(|position| (position, point.km_to(self.centre(position))))
            .filter(|&(_, km)| km <= max_km)
            .collect()
    }
}
