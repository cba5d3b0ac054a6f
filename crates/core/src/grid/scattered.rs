//! A grid that stores a longitude and latitude for each cell: a curvilinear grid, a list of stations, or a single
//! place.

use std::sync::{Arc, OnceLock};

use springtime_runtime::{Result, Workers};

use super::index::{Index, Patch, patch, patch_cells};
use super::point::Point;
use super::quads::inverse_bilinear;
use super::traits::{Cell, Footprint, Grid, Position, bounding_box, is_in_all_areas};
use crate::cf::{Degrees, shortest_f32};
use crate::request::Area;

/// A point within this distance of a station counts as inside it. This is about the cell size of a coarse grid.
const STATION_RADIUS_KM: f64 = 50.0;

/// The longitude and latitude of every cell, row by row.
pub struct Centres {
    pub size: [usize; 2],
    pub longitudes: Degrees,
    pub latitudes: Degrees,
}

impl Centres {
    /// `None` if the position is outside the grid, or the cell has no coordinates.
    pub fn get(&self, Position { x, y }: Position) -> Option<Point> {
        let x = x as usize;
        let y = y as usize;
        let [width, height] = self.size;
        let index = (x < width && y < height).then_some(y * width + x)?;
        let centre = Point { longitude: self.longitudes.get(index), latitude: self.latitudes.get(index) };
        centre.is_defined().then_some(centre)
    }

    pub fn all(&self) -> impl Iterator<Item = (Position, Point)> {
        let [width, height] = self.size.map(|length| length as u32);
        let positions = (0..height).flat_map(move |y| (0..width).map(move |x| Position { x, y }));
        positions.filter_map(|position| Some((position, self.get(position)?)))
    }

    /// The distance from a column to the next one, measured in the middle row. The last column is followed by the
    /// first.
    /// NaN if either cell has no coordinates.
    fn km_to_next_column(&self, column: u32) -> f64 {
        let [width, height] = self.size.map(|length| length as u32);
        let centre = |x: u32| self.get(Position { x: x % width, y: height / 2 });
        centre(column).zip(centre(column + 1)).map_or(f64::NAN, |(from, to)| from.km_to(to))
    }

    /// Finds the column after which the coordinates jump to the opposite edge of the region. This happens when a region
    /// was cut from a global grid across the longitude where that grid wraps around.
    fn seam(&self) -> Option<u32> {
        let last = (self.size[0] as u32).checked_sub(1)?;
        let distances = (0..last).map(|x| (x, self.km_to_next_column(x))).filter(|(_, km)| !km.is_nan());
        let (column, km) = distances.max_by(|a, b| a.1.total_cmp(&b.1))?;
        let neighbour_km = [self.km_to_next_column(column + last), self.km_to_next_column(column + 1)];
        let ends_meet = self.km_to_next_column(last) < 1.5 * neighbour_km[0].max(neighbour_km[1]);
        (ends_meet && neighbour_km.iter().all(|spacing| km > 1.9 * spacing)).then_some(column)
    }
}

struct Uncropped {
    centres: Centres,
    is_list: bool,
    /// Whether the first column is next to the last, as on a global grid.
    wraps: bool,
    /// A column that is not adjacent on the ground to the column after it.
    seam: Option<u32>,
    /// The number of cells along each side of a patch in the index.
    patch_size: u32,
    index: Index,
}

pub struct Scattered {
    uncropped: Arc<Uncropped>,
    areas: Vec<Area>,
    /// For a cropped grid, the patches that have a cell in the areas. `index` is built from them on first use.
    patches: Vec<Patch>,
    index: OnceLock<Index>,
    order: [Vec<u32>; 2],
}

impl Scattered {
    pub fn new(centres: Centres, is_list: bool, workers: &Workers) -> Result<Self> {
        let [width, height] = centres.size.map(|length| length as u32);
        // Adjacent stations of a list are not neighbours. Larger patches keep the index of a huge grid small.
        let patch_size =
            if is_list { 1 } else { if centres.size.iter().product::<usize>() <= 4 << 20 { 4 } else { 12 } };
        let patch_rows = workers.map((0..height).step_by(patch_size as usize).collect(), |y| {
            let origins = (0..width).step_by(patch_size as usize).map(|x| Position { x, y });
            Ok(Vec::from_iter(origins.filter_map(|first| patch(first, patch_size, |position| centres.get(position)))))
        })?;
        let seam = if is_list { None } else { centres.seam() };
        // A grid also wraps if its last column is about as near to the first as the second is. In a very narrow grid,
        // that may be so without wrapping.
        let wraps =
            seam.is_some() || (width > 8 && centres.km_to_next_column(width - 1) < 2.5 * centres.km_to_next_column(0));
        let uncropped = Arc::new(Uncropped {
            index: Index::new(patch_rows.concat(), patch_size),
            centres,
            is_list,
            wraps,
            seam,
            patch_size,
        });
        let order = [(0..width).collect(), (0..height).collect()];
        Ok(Self { uncropped, areas: Vec::new(), patches: Vec::new(), index: OnceLock::new(), order })
    }

    /// The cell's centre, if it lies in all the areas.
    fn kept_centre(&self, position: Position) -> Option<Point> {
        self.uncropped.centres.get(position).filter(|&centre| is_in_all_areas(&self.areas, centre))
    }

    fn index(&self) -> &Index {
        if self.areas.is_empty() {
            return &self.uncropped.index;
        }
        self.index.get_or_init(|| Index::new(self.patches.clone(), self.uncropped.patch_size))
    }

    /// Searches the quadrilaterals of four cells around `near` for the one that contains the point, or else is closest
    /// to it. Returns its bilinear weights, and how far the point is outside it, in cells.
    fn find_quad(&self, point: Point, near: Position) -> Option<(Footprint, f64)> {
        let [width, height] = self.size().map(|length| length as i64);
        let pair = |first: i64, length: i64, wraps: bool| {
            let is_inside = wraps || (0..length - 1).contains(&first);
            is_inside.then(|| [first, first + 1].map(|index| index.rem_euclid(length) as u32))
        };
        let mut best: Option<(Footprint, f64)> = None;
        // Try the four quadrilaterals that have `near` as a corner, and then the 4 x 4 around it.
        for (dx, dy) in [[0, -1].as_slice(), &[0, -1, 1, -2]]
            .into_iter()
            .flat_map(|offsets| offsets.iter().flat_map(move |dx| offsets.iter().map(move |dy| (dx, dy))))
        {
            let columns = pair(i64::from(near.x) + dx, width, self.uncropped.wraps)
                .filter(|&[x, _]| Some(x) != self.uncropped.seam);
            let Some((columns, rows)) = columns.zip(pair(i64::from(near.y) + dy, height, false)) else { continue };
            let corners = Footprint::bilinear((columns, 0.0), (rows, 0.0)).positions.map(|corner| self.centre(corner));
            let Some(fractions) = inverse_bilinear(corners, point) else { continue };
            let [x_fraction, y_fraction] = fractions.map(|fraction| fraction.clamp(0.0, 1.0));
            let overshoots = [(fractions[0] - x_fraction).abs(), (fractions[1] - y_fraction).abs()];
            // The small second term breaks ties.
            let overshoot = overshoots[0].max(overshoots[1]) + 1e-6 * (overshoots[0] + overshoots[1]);
            if best.is_none_or(|(_, best_overshoot)| overshoot < best_overshoot) {
                best = Some((Footprint::bilinear((columns, x_fraction), (rows, y_fraction)), overshoot));
            }
            if overshoot < 1e-9 {
                break;
            }
        }
        best
    }

    /// Whether a point is inside `cell`, which must be its nearest cell. This can only be false for a station, or for a
    /// cell at an edge of the grid.
    fn is_in_cell(&self, point: Point, cell @ Position { x, y }: Position) -> bool {
        let neighbours = [(x.wrapping_sub(1), y), (x + 1, y), (x, y.wrapping_sub(1)), (x, y + 1)];
        if !self.is_station_list()
            && self.uncropped.seam.is_none_or(|seam| x != seam && x != seam + 1)
            && neighbours.into_iter().all(|(x, y)| self.uncropped.centres.get(Position { x, y }).is_some())
        {
            return true;
        }
        let km = point.km_to(self.centre(cell));
        let max_spacing = self.spacing_km(cell).into_iter().flatten().reduce(f64::max);
        // A cell reaches half its width past its centre, so allow an overshoot of just over 0.5.
        km <= max_spacing.unwrap_or(STATION_RADIUS_KM)
            && (self.is_station_list() || self.find_quad(point, cell).is_none_or(|(_, overshoot)| overshoot <= 0.501))
    }
}

impl Grid for Scattered {
    fn size(&self) -> [usize; 2] {
        self.uncropped.centres.size
    }

    fn order(&self) -> [Vec<u32>; 2] {
        self.order.clone()
    }

    fn contains_cell(&self, position: Position) -> bool {
        self.kept_centre(position).is_some()
    }

    fn cell(&self, Position { x, y }: Position) -> Cell {
        Cell { x, y }
    }

    fn centre(&self, position: Position) -> Point {
        self.uncropped.centres.get(position).unwrap_or(Point::UNDEFINED)
    }

    fn display_centre(&self, position: Position) -> Point {
        let Point { longitude, latitude } = self.centre(position);
        let rounded = |degrees: f64| if f64::from(degrees as f32) == degrees { shortest_f32(degrees) } else { degrees };
        Point { longitude: rounded(longitude), latitude: rounded(latitude) }
    }

    fn bounds(&self) -> [f64; 4] {
        bounding_box(
            self.uncropped.centres.all().map(|cell| cell.1).filter(|&centre| is_in_all_areas(&self.areas, centre)),
        )
    }

    fn crop(&self, area: &Area) -> Option<Arc<dyn Grid>> {
        let areas = [&self.areas[..], std::slice::from_ref(area)].concat();
        let mut patches = Vec::new();
        let mut used = self.size().map(|length| vec![false; length]);
        for patch in self.uncropped.index.patches() {
            let mut kept = patch_cells(patch.data, self.uncropped.patch_size)
                .filter(|&cell| is_in_all_areas(&areas, self.centre(cell)))
                .peekable();
            patches.extend(kept.peek().map(|_| *patch));
            kept.for_each(|Position { x, y }| (used[0][x as usize], used[1][y as usize]) = (true, true));
        }
        let kept_indices = |used: &[bool]| {
            let span = used.iter().position(|&is_used| is_used)?..=used.iter().rposition(|&is_used| is_used)?;
            Some(span.filter(|&index| used[index] || !self.uncropped.is_list).map(|index| index as u32).collect())
        };
        let order = [kept_indices(&used[0])?, kept_indices(&used[1])?];
        Some(Arc::new(Self { uncropped: self.uncropped.clone(), areas, patches, index: OnceLock::new(), order }))
    }

    fn locate(&self, point: Point) -> (Position, bool) {
        let nearest_uncropped = self.uncropped.index.nearest(point, |position| self.uncropped.centres.get(position));
        let nearest = if self.contains_cell(nearest_uncropped) {
            nearest_uncropped
        } else {
            self.index().nearest(point, |position| self.kept_centre(position))
        };
        let containing = if self.uncropped.is_list { nearest } else { nearest_uncropped };
        (nearest, is_in_all_areas(&self.areas, point) && self.is_in_cell(point, containing))
    }

    fn cells_within(&self, point: Point, max_km: f64) -> Vec<(Position, f64)> {
        self.index().cells_within(point, max_km, |position| self.kept_centre(position))
    }

    fn bilinear_footprint(&self, point: Point, nearest: Position) -> Footprint {
        self.find_quad(point, nearest)
            .map_or(Footprint::single(nearest), |(corners, _)| corners.restricted_to(self, nearest))
    }

    fn is_station_list(&self) -> bool {
        self.uncropped.is_list
    }
}
