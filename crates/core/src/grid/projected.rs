//! A grid whose axes are those of a projection or a rotated pole. A point inside it is found without any index.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use foldhash::HashSet;

use super::axis::Axis;
use super::crs::Crs;
use super::index::{Index, patch};
use super::point::{EARTH_KM, Point};
use super::traits::{Cell, Footprint, Grid, Position, in_all, span_of};
use crate::request::Area;

struct Whole {
    crs: Arc<Crs>,
    axes: [Axis; 2],
    /// The nearest centre is that along a great circle, as the file's own 2-D coordinates would have it.
    by_distance: bool,
}

pub struct Projected {
    whole: Arc<Whole>,
    areas: Vec<Area>,
    /// The box around the cells in the areas.
    kept: [Range<u32>; 2],
    /// The outermost of those cells, which serve the points outside.
    rim: OnceLock<Vec<(Position, Point)>>,
    rim_index: OnceLock<Index>,
}

impl Projected {
    pub fn new(crs: Arc<Crs>, axes: [Axis; 2], by_distance: bool) -> Self {
        let kept = axes.each_ref().map(|axis| 0..axis.len() as u32);
        let whole = Arc::new(Whole { crs, axes, by_distance });
        Self { whole, areas: Vec::new(), kept, rim: OnceLock::new(), rim_index: OnceLock::new() }
    }

    /// A point's x and y, if it lies in a cell.
    fn inside(&self, point: Point) -> Option<[f64; 2]> {
        let at = self.whole.crs.forward(point)?;
        self.whole.axes.iter().zip(at).all(|(axis, at)| axis.beyond(at).is_none()).then_some(at)
    }

    fn on_axes(&self, [x, y]: [f64; 2]) -> Position {
        Position { x: self.whole.axes[0].nearest(x) as u32, y: self.whole.axes[1].nearest(y) as u32 }
    }

    fn corners(&self, [x, y]: [f64; 2]) -> Footprint {
        Footprint::between(self.whole.axes[0].around(x), self.whole.axes[1].around(y))
    }

    /// In the whole grid, of a point that lies in it.
    fn nearest_inside(&self, point: Point) -> Option<Position> {
        let at = self.inside(point)?;
        // Far from its centre, a projection may fold the other side of the globe onto the grid.
        if !self.whole.by_distance {
            return (point.km_to(self.whole.crs.inverse(at)) < 1.0).then(|| self.on_axes(at));
        }
        let from = point.vector();
        let squared = |position| self.centre(position).vector().iter().zip(from).map(|(a, b)| (a - b) * (a - b)).sum();
        let all: [(f64, Position); 4] = self.corners(at).positions.map(|position| (squared(position), position));
        let known = all.into_iter().filter(|(squared, _)| !squared.is_nan());
        let (least, nearest) = known.min_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1)))?;
        (least.sqrt() * EARTH_KM < 200.0).then_some(nearest)
    }

    /// The cells of the whole grid that are exactly `steps` columns or rows from one.
    fn ring(&self, Position { x, y }: Position, steps: u32) -> impl Iterator<Item = Position> + use<> {
        let ([width, height], steps) = (self.size().map(|length| length as i64), i64::from(steps));
        let row = move |dy: i64| {
            let stride = if dy.abs() == steps { 1 } else { 2 * steps as usize };
            (-steps..=steps).step_by(stride).map(move |dx| (i64::from(x) + dx, i64::from(y) + dy))
        };
        let inside =
            (-steps..=steps).flat_map(row).filter(move |(x, y)| (0..width).contains(x) && (0..height).contains(y));
        inside.map(|(x, y)| Position { x: x as u32, y: y as u32 })
    }

    fn rim(&self) -> &[(Position, Point)] {
        self.rim.get_or_init(|| {
            let [width, height] = self.size().map(|length| length as u32);
            let rows = (0..width).flat_map(|x| [0, height - 1].map(|y| Position { x, y }));
            let columns = (0..height).flat_map(|y| [0, width - 1].map(|x| Position { x, y }));
            let edge = Vec::from_iter(self.in_areas(rows.chain(columns), &[]));
            // A disc of the globe may have no edge that lies on it.
            let all = (0..height).flat_map(|y| (0..width).map(move |x| Position { x, y }));
            if edge.len() < 2 * (width + height) as usize { self.in_areas(all, &[]).collect() } else { edge }
        })
    }

    fn in_areas(
        &self,
        positions: impl Iterator<Item = Position>,
        areas: &[Area],
    ) -> impl Iterator<Item = (Position, Point)> {
        positions.map(|position| (position, self.centre(position))).filter(|&(_, centre)| in_all(areas, centre))
    }

    /// The cells that the outline of an area passes, and two more on either side.
    fn along_outline(&self, &Area { west, south, east, north, .. }: &Area) -> HashSet<Position> {
        let [width, height] = self.size().map(|length| length as u32 - 1);
        let samples = [(0, 0), (width, 0), (0, height), (width, height), (width / 2, height / 2)];
        let finest_km =
            samples.iter().flat_map(|&(x, y)| self.spacing_km(Position { x, y })).flatten().fold(50.0, f64::min);
        let step = (finest_km.max(0.01) / 2.0 / EARTH_KM).to_degrees();
        let from_to = |low: f64, high: f64| {
            let steps = ((high - low) / step).ceil().max(1.0);
            (0..=steps as u32).map(move |index| low + (high - low) * f64::from(index) / steps)
        };
        let east = if east < west { east + 360.0 } else { east };
        let parallels = from_to(west, east).flat_map(|x| [(x, south), (x, north)]);
        let meridians = from_to(south, north).flat_map(|y| [(west, y), (east, y)]);
        let passed =
            parallels.chain(meridians).filter_map(|(longitude, latitude)| self.inside(Point { longitude, latitude }));
        let passed = HashSet::from_iter(passed.map(|at| self.on_axes(at)));
        passed.into_iter().flat_map(|cell| (0..=2).flat_map(move |steps| self.ring(cell, steps))).collect()
    }
}

impl Grid for Projected {
    fn size(&self) -> [usize; 2] {
        self.whole.axes.each_ref().map(Axis::len)
    }

    fn order(&self) -> [Vec<u32>; 2] {
        [0, 1].map(|side| self.whole.axes[side].in_file_order(self.kept[side].clone()))
    }

    fn keeps(&self, position: Position) -> bool {
        self.areas.is_empty() || in_all(&self.areas, self.centre(position))
    }

    fn cell(&self, Position { x, y }: Position) -> Cell {
        Cell { x: self.whole.axes[0].indices[x as usize], y: self.whole.axes[1].indices[y as usize] }
    }

    fn centre(&self, Position { x, y }: Position) -> Point {
        self.whole.crs.inverse([self.whole.axes[0].centres[x as usize], self.whole.axes[1].centres[y as usize]])
    }

    fn shown_centre(&self, position: Position) -> Point {
        let (centre, round) = (self.centre(position), |degrees: f64| (degrees * 1e7).round() / 1e7);
        Point { longitude: round(centre.longitude), latitude: round(centre.latitude) }
    }

    fn span(&self) -> [f64; 4] {
        let poles = [90.0, -90.0].map(|latitude| Point { longitude: 0.0, latitude });
        span_of(self.rim().iter().map(|cell| cell.1).chain(poles.into_iter().filter(|&pole| self.holds(pole))))
    }

    fn crop(&self, area: &Area) -> Option<Arc<dyn Grid>> {
        let areas = [&self.areas[..], std::slice::from_ref(area)].concat();
        let old = self.rim().iter().copied().filter(|&(_, centre)| in_all(&areas, centre));
        let rim = Vec::from_iter(old.chain(self.in_areas(self.along_outline(area).into_iter(), &areas)));
        let (columns, rows) = (rim.iter().map(|cell| cell.0.x), rim.iter().map(|cell| cell.0.y));
        let kept = [columns.clone().min()?..columns.max()? + 1, rows.clone().min()?..rows.max()? + 1];
        Some(Arc::new(Self { whole: self.whole.clone(), areas, kept, rim: rim.into(), rim_index: OnceLock::new() }))
    }

    fn locate(&self, point: Point) -> (Position, bool) {
        let inside = self.nearest_inside(point);
        let on_rim = || {
            let patches = || self.rim().iter().filter_map(|&(position, centre)| patch(position, 1, |_| Some(centre)));
            self.rim_index.get_or_init(|| Index::new(patches().collect(), 1)).nearest(point, |_| None)
        };
        let nearest = inside.filter(|&position| self.keeps(position)).unwrap_or_else(on_rim);
        (nearest, inside.is_some() && in_all(&self.areas, point))
    }

    fn within(&self, point: Point, max_km: f64) -> Vec<(Position, f64)> {
        let (nearest, mut found) = (self.nearest(point), Vec::new());
        for steps in 0.. {
            let ring = self.ring(nearest, steps).map(|position| (position, self.centre(position)));
            let near = Vec::from_iter(ring.filter(|&(_, centre)| point.km_to(centre) <= max_km));
            if near.is_empty() && steps > 0 {
                break;
            }
            let kept = near.into_iter().filter(|&(_, centre)| in_all(&self.areas, centre));
            found.extend(kept.map(|(position, centre)| (position, point.km_to(centre))));
        }
        found
    }

    fn around(&self, point: Point, nearest: Position) -> Footprint {
        let is_beside = |corner: &Position| corner.x.abs_diff(nearest.x) <= 1 && corner.y.abs_diff(nearest.y) <= 1;
        let corners = self.whole.crs.forward(point).map(|at| self.corners(at));
        corners
            .filter(|corners| corners.positions.iter().any(is_beside))
            .map_or(Footprint::of(nearest), |corners| corners.kept_by(self, nearest))
    }
}
