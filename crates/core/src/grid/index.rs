//! Finds the centres closest to a point on the globe. They are indexed in space, which has no seam and no pole.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree, RTreeObject};

use super::point::{EARTH_RADIUS_KM, Point};
use super::traits::Position;

/// The box around some neighbouring cells, and the first of them.
pub type Patch = GeomWithData<Rectangle<[f64; 3]>, Position>;

/// Indexing squares of cells, and measuring only those of the closest, makes a large grid cheap to index.
pub struct Index {
    tree: RTree<Patch>,
    patch_size: u32,
}

/// `None` if it has no cell. `centre` gives `None` for a cell that is not to be found.
pub fn patch(first: Position, patch_size: u32, centre: impl Fn(Position) -> Option<Point>) -> Option<Patch> {
    let vectors = Vec::from_iter(patch_cells(first, patch_size).filter_map(centre).map(Point::unit_vector));
    (!vectors.is_empty()).then(|| Patch::new(Rectangle::from_aabb(AABB::from_points(&vectors)), first))
}

pub fn patch_cells(first: Position, patch_size: u32) -> impl Iterator<Item = Position> {
    (first.y..first.y + patch_size).flat_map(move |y| (first.x..first.x + patch_size).map(move |x| Position { x, y }))
}

impl Index {
    pub fn new(patches: Vec<Patch>, patch_size: u32) -> Self {
        Self { tree: RTree::bulk_load(patches), patch_size }
    }

    pub fn patches(&self) -> impl Iterator<Item = &Patch> {
        self.tree.iter()
    }

    /// Of two at the same distance, the one at the greater position.
    pub fn nearest(&self, point: Point, centre: impl Fn(Position) -> Option<Point>) -> Position {
        let from = point.unit_vector();
        let mut best = (f64::INFINITY, Position::default());
        for (patch, patch_distance) in self.tree.nearest_neighbor_iter_with_distance_2(from) {
            if patch_distance > best.0 {
                break;
            }
            for position in patch_cells(patch.data, self.patch_size) {
                let vector = if self.patch_size == 1 {
                    Some(patch.envelope().lower())
                } else {
                    centre(position).map(Point::unit_vector)
                };
                let Some(vector) = vector else { continue };
                let squared_distance: f64 = vector.iter().zip(from).map(|(a, b)| (a - b) * (a - b)).sum();
                if squared_distance < best.0 || (squared_distance == best.0 && position > best.1) {
                    best = (squared_distance, position);
                }
            }
        }
        best.1
    }

    pub fn cells_within(
        &self,
        point: Point,
        max_km: f64,
        centre: impl Fn(Position) -> Option<Point>,
    ) -> Vec<(Position, f64)> {
        // A chord is never longer than its arc.
        let patches = self.tree.locate_within_distance(point.unit_vector(), (max_km / EARTH_RADIUS_KM + 1e-9).powi(2));
        let cells = patches.flat_map(|patch| patch_cells(patch.data, self.patch_size));
        cells
            .filter_map(|position| Some((position, point.km_to(centre(position)?))))
            .filter(|&(_, km)| km <= max_km)
            .collect()
    }
}
