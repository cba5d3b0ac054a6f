//! A grid whose axes are projected or rotated-pole coordinates. A point inside the grid is located by projecting it,
//! without a spatial index.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use foldhash::HashSet;

use super::axis::Axis;
use super::crs::Crs;
use super::index::{Index, patch};
use super::point::{EARTH_RADIUS_KM, Point};
use super::traits::{Cell, Footprint, Grid, Position, bounding_box, is_in_all_areas};
use crate::request::Area;

struct Uncropped {
    crs: Arc<Crs>,
    axes: [Axis; 2],
    /// Whether to choose the nearest cell by great-circle distance instead of along the axes. This gives the same cell
    /// as a search of the file's 2-D coordinates would.
    uses_great_circle: bool,
}

pub struct Projected {
    uncropped: Arc<Uncropped>,
    areas: Vec<Area>,
    /// The ranges of columns and rows that contain all cells in the areas.
    index_box: [Range<u32>; 2],
    /// The outermost cells in the areas. A point outside takes the nearest of these cells.
    boundary: OnceLock<Vec<(Position, Point)>>,
    boundary_index: OnceLock<Index>,
}

impl Projected {
    pub fn new(crs: Arc<Crs>, axes: [Axis; 2], uses_great_circle: bool) -> Self {
        let index_box = axes.each_ref().map(|axis| 0..axis.len() as u32);
        let uncropped = Arc::new(Uncropped { crs, axes, uses_great_circle });
        Self { uncropped, areas: Vec::new(), index_box, boundary: OnceLock::new(), boundary_index: OnceLock::new() }
    }

    /// Returns the projected x and y of a point, or `None` if it is outside the uncropped grid.
    fn project_if_inside(&self, point: Point) -> Option<[f64; 2]> {
        let xy = self.uncropped.crs.forward(point)?;
        self.uncropped.axes.iter().zip(xy).all(|(axis, xy)| axis.next_centre_outside(xy).is_none()).then_some(xy)
    }

    fn nearest_on_axes(&self, [x, y]: [f64; 2]) -> Position {
        Position { x: self.uncropped.axes[0].nearest(x) as u32, y: self.uncropped.axes[1].nearest(y) as u32 }
    }

    /// The four cells around a projected x and y, with their bilinear weights.
    fn corners(&self, [x, y]: [f64; 2]) -> Footprint {
        Footprint::bilinear(self.uncropped.axes[0].bracket(x), self.uncropped.axes[1].bracket(y))
    }

    /// The nearest cell of the uncropped grid, or `None` if the point is outside that grid.
    fn nearest_inside(&self, point: Point) -> Option<Position> {
        let xy = self.project_if_inside(point)?;
        // A projection may map points on the far side of the globe onto the grid, so check the distance in both cases.
        if !self.uncropped.uses_great_circle {
            return (point.km_to(self.uncropped.crs.inverse(xy)) < 1.0).then(|| self.nearest_on_axes(xy));
        }
        let from = point.unit_vector();
        let squared_distance =
            |position| self.centre(position).unit_vector().iter().zip(from).map(|(a, b)| (a - b) * (a - b)).sum();
        let candidates: [(f64, Position); 4] =
            self.corners(xy).positions.map(|position| (squared_distance(position), position));
        let defined = candidates.into_iter().filter(|(squared_distance, _)| !squared_distance.is_nan());
        let (min_squared, nearest) = defined.min_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1)))?;
        // The nearest centre is less than 200 km away even on a coarse grid.
        (min_squared.sqrt() * EARTH_RADIUS_KM < 200.0).then_some(nearest)
    }

    /// The cells of the uncropped grid on the square ring that is `radius` columns or rows away from a cell.
    fn ring(&self, Position { x, y }: Position, radius: u32) -> impl Iterator<Item = Position> + use<> {
        let [width, height] = self.size().map(|length| length as i64);
        let radius = i64::from(radius);
        let row = move |dy: i64| {
            let stride = if dy.abs() == radius { 1 } else { 2 * radius as usize };
            (-radius..=radius).step_by(stride).map(move |dx| (i64::from(x) + dx, i64::from(y) + dy))
        };
        let inside =
            (-radius..=radius).flat_map(row).filter(move |(x, y)| (0..width).contains(x) && (0..height).contains(y));
        inside.map(|(x, y)| Position { x: x as u32, y: y as u32 })
    }

    fn boundary(&self) -> &[(Position, Point)] {
        self.boundary.get_or_init(|| {
            let [width, height] = self.size().map(|length| length as u32);
            let rows = (0..width).flat_map(|x| [0, height - 1].map(|y| Position { x, y }));
            let columns = (0..height).flat_map(|y| [0, width - 1].map(|x| Position { x, y }));
            let edge = Vec::from_iter(self.cells_in_areas(rows.chain(columns), &[]));
            // If the projection is undefined for some edge cells, as in a view of the whole globe, use all cells.
            let all_cells = (0..height).flat_map(|y| (0..width).map(move |x| Position { x, y }));
            if edge.len() < 2 * (width + height) as usize {
                self.cells_in_areas(all_cells, &[]).collect()
            } else {
                edge
            }
        })
    }

    /// The `positions` whose centres lie in all `areas`. Without areas, this only drops cells that have no centre.
    fn cells_in_areas(
        &self,
        positions: impl Iterator<Item = Position>,
        areas: &[Area],
    ) -> impl Iterator<Item = (Position, Point)> {
        positions
            .map(|position| (position, self.centre(position)))
            .filter(|&(_, centre)| is_in_all_areas(areas, centre))
    }

    /// The cells that the outline of an area crosses, and all cells within two columns or rows of them.
    fn cells_along_outline(&self, &Area { west, south, east, north, .. }: &Area) -> HashSet<Position> {
        let [last_x, last_y] = self.size().map(|length| length as u32 - 1);
        let samples = [(0, 0), (last_x, 0), (0, last_y), (last_x, last_y), (last_x / 2, last_y / 2)];
        let finest_km =
            samples.iter().flat_map(|&(x, y)| self.spacing_km(Position { x, y })).flatten().fold(50.0, f64::min);
        // Sample the outline at half the finest spacing, so that no cell is skipped.
        let sample_degrees = (finest_km.max(0.01) / 2.0 / EARTH_RADIUS_KM).to_degrees();
        let sample_range = |low: f64, high: f64| {
            let intervals = ((high - low) / sample_degrees).ceil().max(1.0);
            (0..=intervals as u32).map(move |index| low + (high - low) * f64::from(index) / intervals)
        };
        let east = if east < west { east + 360.0 } else { east };
        let parallels = sample_range(west, east).flat_map(|x| [(x, south), (x, north)]);
        let meridians = sample_range(south, north).flat_map(|y| [(west, y), (east, y)]);
        let crossed = parallels
            .chain(meridians)
            .filter_map(|(longitude, latitude)| self.project_if_inside(Point { longitude, latitude }));
        let crossed = HashSet::from_iter(crossed.map(|xy| self.nearest_on_axes(xy)));
        crossed.into_iter().flat_map(|cell| (0..=2).flat_map(move |radius| self.ring(cell, radius))).collect()
    }
}

impl Grid for Projected {
    fn size(&self) -> [usize; 2] {
        self.uncropped.axes.each_ref().map(Axis::len)
    }

    fn order(&self) -> [Vec<u32>; 2] {
        [0, 1].map(|side| self.uncropped.axes[side].in_file_order(self.index_box[side].clone()))
    }

    fn contains_cell(&self, position: Position) -> bool {
        self.areas.is_empty() || is_in_all_areas(&self.areas, self.centre(position))
    }

    fn cell(&self, Position { x, y }: Position) -> Cell {
        Cell { x: self.uncropped.axes[0].indices[x as usize], y: self.uncropped.axes[1].indices[y as usize] }
    }

    fn centre(&self, Position { x, y }: Position) -> Point {
        self.uncropped
            .crs
            .inverse([self.uncropped.axes[0].centres[x as usize], self.uncropped.axes[1].centres[y as usize]])
    }

    fn display_centre(&self, position: Position) -> Point {
        let centre = self.centre(position);
        let round = |degrees: f64| (degrees * 1e7).round() / 1e7;
        Point { longitude: round(centre.longitude), latitude: round(centre.latitude) }
    }

    fn bounds(&self) -> [f64; 4] {
        // A pole inside the grid has a more extreme latitude than any boundary cell.
        let poles = [90.0, -90.0].map(|latitude| Point { longitude: 0.0, latitude });
        bounding_box(
            self.boundary()
                .iter()
                .map(|cell| cell.1)
                .chain(poles.into_iter().filter(|&pole| self.contains_point(pole))),
        )
    }

    fn crop(&self, area: &Area) -> Option<Arc<dyn Grid>> {
        let areas = [&self.areas[..], std::slice::from_ref(area)].concat();
        let old_boundary = self.boundary().iter().copied().filter(|&(_, centre)| is_in_all_areas(&areas, centre));
        let boundary =
            Vec::from_iter(old_boundary.chain(self.cells_in_areas(self.cells_along_outline(area).into_iter(), &areas)));
        let columns = boundary.iter().map(|cell| cell.0.x);
        let rows = boundary.iter().map(|cell| cell.0.y);
        let index_box = [columns.clone().min()?..columns.max()? + 1, rows.clone().min()?..rows.max()? + 1];
        Some(Arc::new(Self {
            uncropped: self.uncropped.clone(),
            areas,
            index_box,
            boundary: boundary.into(),
            boundary_index: OnceLock::new(),
        }))
    }

    fn locate(&self, point: Point) -> (Position, bool) {
        let inside = self.nearest_inside(point);
        let nearest_on_boundary = || {
            // Each boundary cell is a patch of size 1, for which the index needs no `centre` function.
            let patches =
                || self.boundary().iter().filter_map(|&(position, centre)| patch(position, 1, |_| Some(centre)));
            self.boundary_index.get_or_init(|| Index::new(patches().collect(), 1)).nearest(point, |_| None)
        };
        let nearest = inside.filter(|&position| self.contains_cell(position)).unwrap_or_else(nearest_on_boundary);
        (nearest, inside.is_some() && is_in_all_areas(&self.areas, point))
    }

    fn cells_within(&self, point: Point, max_km: f64) -> Vec<(Position, f64)> {
        let nearest = self.nearest(point);
        let mut cells = Vec::new();
        for radius in 0.. {
            let ring = self.ring(nearest, radius).map(|position| (position, self.centre(position)));
            let near = Vec::from_iter(ring.filter(|&(_, centre)| point.km_to(centre) <= max_km));
            if near.is_empty() && radius > 0 {
                break;
            }
            let kept = near.into_iter().filter(|&(_, centre)| is_in_all_areas(&self.areas, centre));
            cells.extend(kept.map(|(position, centre)| (position, point.km_to(centre))));
        }
        cells
    }

    fn bilinear_footprint(&self, point: Point, nearest: Position) -> Footprint {
        let is_adjacent = |corner: &Position| corner.x.abs_diff(nearest.x) <= 1 && corner.y.abs_diff(nearest.y) <= 1;
        let corners = self.uncropped.crs.forward(point).map(|xy| self.corners(xy));
        corners
            .filter(|corners| corners.positions.iter().any(is_adjacent))
            .map_or(Footprint::single(nearest), |corners| corners.restricted_to(self, nearest))
    }
}
