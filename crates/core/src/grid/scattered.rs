//! Cells that each have a longitude and latitude of their own: a curvilinear grid, a list of stations, or one place.

use std::sync::{Arc, OnceLock};

use springtime_runtime::{Result, Workers};

use super::index::{Index, Patch, cells_of, patch};
use super::point::Point;
use super::quads::shares_in;
use super::traits::{Cell, Footprint, Grid, Position, in_all, span_of};
use crate::cf::{Degrees, shortest_f32};
use crate::request::Area;

/// A station has no width, so it gets that of a coarse grid's cell.
const STATION_KM: f64 = 50.0;

pub struct Centres {
    pub size: [usize; 2],
    pub longitudes: Degrees,
    pub latitudes: Degrees,
}

impl Centres {
    pub fn get(&self, Position { x, y }: Position) -> Option<Point> {
        let (x, y, [width, height]) = (x as usize, y as usize, self.size);
        let index = (x < width && y < height).then_some(y * width + x)?;
        let centre = Point { longitude: self.longitudes.get(index), latitude: self.latitudes.get(index) };
        centre.is_somewhere().then_some(centre)
    }

    pub fn all(&self) -> impl Iterator<Item = (Position, Point)> {
        let [width, height] = self.size.map(|length| length as u32);
        let positions = (0..height).flat_map(move |y| (0..width).map(move |x| Position { x, y }));
        positions.filter_map(|position| Some((position, self.get(position)?)))
    }

    /// Along the middle row, from a column to the next, and from the last to the first. NaN if either is nowhere.
    fn km_after(&self, column: u32) -> f64 {
        let [width, height] = self.size.map(|length| length as u32);
        let centre = |x: u32| self.get(Position { x: x % width, y: height / 2 });
        centre(column).zip(centre(column + 1)).map_or(f64::NAN, |(from, to)| from.km_to(to))
    }

    /// The column after which a region that was cut across a global grid's seam jumps to its other edge.
    fn tear(&self) -> Option<u32> {
        let last = (self.size[0] as u32).checked_sub(1)?;
        let known = (0..last).map(|x| (x, self.km_after(x))).filter(|(_, km)| !km.is_nan());
        let (column, km) = known.max_by(|a, b| a.1.total_cmp(&b.1))?;
        let beside = [self.km_after(column + last), self.km_after(column + 1)];
        let ends_meet = self.km_after(last) < 1.5 * beside[0].max(beside[1]);
        (ends_meet && beside.iter().all(|step| km > 1.9 * step)).then_some(column)
    }
}

struct Whole {
    centres: Centres,
    is_list: bool,
    /// Whether the first column is next to the last, as on a global grid.
    wraps: bool,
    /// A column that is not next to the one after it.
    tear: Option<u32>,
    /// Of a patch in the index.
    side: u32,
    index: Index,
}

pub struct Scattered {
    whole: Arc<Whole>,
    areas: Vec<Area>,
    /// With areas: the patches that have a cell in them, and their index once it is needed.
    patches: Vec<Patch>,
    index: OnceLock<Index>,
    order: [Vec<u32>; 2],
}

impl Scattered {
    pub fn new(centres: Centres, is_list: bool, workers: &Workers) -> Result<Self> {
        let [width, height] = centres.size.map(|length| length as u32);
        let side = if is_list { 1 } else { if centres.size.iter().product::<usize>() <= 4 << 20 { 4 } else { 12 } };
        let rows = workers.map((0..height).step_by(side as usize).collect(), |y| {
            let firsts = (0..width).step_by(side as usize).map(|x| Position { x, y });
            Ok(Vec::from_iter(firsts.filter_map(|first| patch(first, side, |position| centres.get(position)))))
        })?;
        let tear = if is_list { None } else { centres.tear() };
        let wraps = tear.is_some() || (width > 8 && centres.km_after(width - 1) < 2.5 * centres.km_after(0));
        let whole = Arc::new(Whole { index: Index::new(rows.concat(), side), centres, is_list, wraps, tear, side });
        let order = [(0..width).collect(), (0..height).collect()];
        Ok(Self { whole, areas: Vec::new(), patches: Vec::new(), index: OnceLock::new(), order })
    }

    fn kept_centre(&self, position: Position) -> Option<Point> {
        self.whole.centres.get(position).filter(|&centre| in_all(&self.areas, centre))
    }

    fn index(&self) -> &Index {
        if self.areas.is_empty() {
            return &self.whole.index;
        }
        self.index.get_or_init(|| Index::new(self.patches.clone(), self.whole.side))
    }

    /// Of the squares of four cells near one, that which holds the point or misses it least. Also gives by how many
    /// cells it misses.
    fn square_at(&self, point: Point, near: Position) -> Option<(Footprint, f64)> {
        let [width, height] = self.size().map(|length| length as i64);
        let pair = |first: i64, length: i64, wraps: bool| {
            let is_inside = wraps || (0..length - 1).contains(&first);
            is_inside.then(|| [first, first + 1].map(|at| at.rem_euclid(length) as u32))
        };
        let mut best: Option<(Footprint, f64)> = None;
        for (dx, dy) in [[0, -1].as_slice(), &[0, -1, 1, -2]]
            .into_iter()
            .flat_map(|moves| moves.iter().flat_map(move |dx| moves.iter().map(move |dy| (dx, dy))))
        {
            let columns =
                pair(i64::from(near.x) + dx, width, self.whole.wraps).filter(|&[x, _]| Some(x) != self.whole.tear);
            let Some((columns, rows)) = columns.zip(pair(i64::from(near.y) + dy, height, false)) else { continue };
            let corners = Footprint::between((columns, 0.0), (rows, 0.0)).positions.map(|corner| self.centre(corner));
            let Some(shares) = shares_in(corners, point) else { continue };
            let [along, across] = shares.map(|share| share.clamp(0.0, 1.0));
            let misses = [(shares[0] - along).abs(), (shares[1] - across).abs()];
            let miss = misses[0].max(misses[1]) + 1e-6 * (misses[0] + misses[1]);
            if best.is_none_or(|(_, least)| miss < least) {
                best = Some((Footprint::between((columns, along), (rows, across)), miss));
            }
            if miss < 1e-9 {
                break;
            }
        }
        best
    }

    /// Whether a point lies in the cell that is nearest to it in the whole grid.
    fn lies_in(&self, point: Point, cell @ Position { x, y }: Position) -> bool {
        let neighbours = [(x.wrapping_sub(1), y), (x + 1, y), (x, y.wrapping_sub(1)), (x, y + 1)];
        if self.has_neighbours()
            && self.whole.tear.is_none_or(|tear| x != tear && x != tear + 1)
            && neighbours.into_iter().all(|(x, y)| self.whole.centres.get(Position { x, y }).is_some())
        {
            return true;
        }
        let (km, widest) =
            (point.km_to(self.centre(cell)), self.spacing_km(cell).into_iter().flatten().reduce(f64::max));
        km <= widest.unwrap_or(STATION_KM)
            && (!self.has_neighbours() || self.square_at(point, cell).is_none_or(|(_, miss)| miss <= 0.501))
    }
}

impl Grid for Scattered {
    fn size(&self) -> [usize; 2] {
        self.whole.centres.size
    }

    fn order(&self) -> [Vec<u32>; 2] {
        self.order.clone()
    }

    fn keeps(&self, position: Position) -> bool {
        self.kept_centre(position).is_some()
    }

    fn cell(&self, Position { x, y }: Position) -> Cell {
        Cell { x, y }
    }

    fn centre(&self, position: Position) -> Point {
        self.whole.centres.get(position).unwrap_or(Point::NOWHERE)
    }

    fn shown_centre(&self, position: Position) -> Point {
        let Point { longitude, latitude } = self.centre(position);
        let tidy = |degrees: f64| if f64::from(degrees as f32) == degrees { shortest_f32(degrees) } else { degrees };
        Point { longitude: tidy(longitude), latitude: tidy(latitude) }
    }

    fn span(&self) -> [f64; 4] {
        span_of(self.whole.centres.all().map(|cell| cell.1).filter(|&centre| in_all(&self.areas, centre)))
    }

    fn crop(&self, area: &Area) -> Option<Arc<dyn Grid>> {
        let areas = [&self.areas[..], std::slice::from_ref(area)].concat();
        let (mut patches, mut used) = (Vec::new(), self.size().map(|length| vec![false; length]));
        for patch in self.whole.index.patches() {
            let mut kept =
                cells_of(patch.data, self.whole.side).filter(|&cell| in_all(&areas, self.centre(cell))).peekable();
            patches.extend(kept.peek().map(|_| *patch));
            kept.for_each(|Position { x, y }| (used[0][x as usize], used[1][y as usize]) = (true, true));
        }
        let kept = |used: &[bool]| {
            let span = used.iter().position(|&is_used| is_used)?..=used.iter().rposition(|&is_used| is_used)?;
            Some(span.filter(|&at| used[at] || !self.whole.is_list).map(|at| at as u32).collect())
        };
        let order = [kept(&used[0])?, kept(&used[1])?];
        Some(Arc::new(Self { whole: self.whole.clone(), areas, patches, index: OnceLock::new(), order }))
    }

    fn locate(&self, point: Point) -> (Position, bool) {
        let in_whole = self.whole.index.nearest(point, |position| self.whole.centres.get(position));
        let nearest = if self.keeps(in_whole) {
            in_whole
        } else {
            self.index().nearest(point, |position| self.kept_centre(position))
        };
        let own = if self.whole.is_list { nearest } else { in_whole };
        (nearest, in_all(&self.areas, point) && self.lies_in(point, own))
    }

    fn within(&self, point: Point, max_km: f64) -> Vec<(Position, f64)> {
        self.index().within(point, max_km, |position| self.kept_centre(position))
    }

    fn around(&self, point: Point, nearest: Position) -> Footprint {
        self.square_at(point, nearest).map_or(Footprint::of(nearest), |(corners, _)| corners.kept_by(self, nearest))
    }

    fn has_neighbours(&self) -> bool {
        !self.whole.is_list
    }
}
