//! Finds the centres closest to a point on the globe. They are indexed in space, which has no seam and no pole.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree, RTreeObject};

use super::point::{EARTH_KM, Point};
use super::traits::Position;

/// The box around some neighbouring cells, and the first of them.
pub type Patch = GeomWithData<Rectangle<[f64; 3]>, Position>;

/// Indexing squares of cells, and measuring only those of the closest, makes a large grid cheap to index.
pub struct Index {
    tree: RTree<Patch>,
    side: u32,
}

/// `None` if it has no cell. `centre` gives `None` for a cell that is not to be found.
pub fn patch(first: Position, side: u32, centre: impl Fn(Position) -> Option<Point>) -> Option<Patch> {
    let vectors = Vec::from_iter(cells_of(first, side).filter_map(centre).map(Point::vector));
    (!vectors.is_empty()).then(|| Patch::new(Rectangle::from_aabb(AABB::from_points(&vectors)), first))
}

pub fn cells_of(first: Position, side: u32) -> impl Iterator<Item = Position> {
    (first.y..first.y + side).flat_map(move |y| (first.x..first.x + side).map(move |x| Position { x, y }))
}

impl Index {
    pub fn new(patches: Vec<Patch>, side: u32) -> Self {
        Self { tree: RTree::bulk_load(patches), side }
    }

    pub fn patches(&self) -> impl Iterator<Item = &Patch> {
        self.tree.iter()
    }

    /// Of two at the same distance, the one at the greater position.
    pub fn nearest(&self, point: Point, centre: impl Fn(Position) -> Option<Point>) -> Position {
        let (from, mut best) = (point.vector(), (f64::INFINITY, Position::default()));
        for (patch, least) in self.tree.nearest_neighbor_iter_with_distance_2(from) {
            if least > best.0 {
                break;
            }
            for position in cells_of(patch.data, self.side) {
                let vector =
                    if self.side == 1 { Some(patch.envelope().lower()) } else { centre(position).map(Point::vector) };
                let Some(vector) = vector else { continue };
                let squared: f64 = vector.iter().zip(from).map(|(a, b)| (a - b) * (a - b)).sum();
                if squared < best.0 || (squared == best.0 && position > best.1) {
                    best = (squared, position);
                }
            }
        }
        best.1
    }

    pub fn within(
        &self,
        point: Point,
        max_km: f64,
        centre: impl Fn(Position) -> Option<Point>,
    ) -> Vec<(Position, f64)> {
        // A chord is never longer than its arc.
        let patches = self.tree.locate_within_distance(point.vector(), (max_km / EARTH_KM + 1e-9).powi(2));
        let cells = patches.flat_map(|patch| cells_of(patch.data, self.side));
        cells
            .filter_map(|position| Some((position, point.km_to(centre(position)?))))
            .filter(|&(_, km)| km <= max_km)
            .collect()
    }
}
