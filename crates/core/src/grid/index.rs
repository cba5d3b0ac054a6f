//! A spatial index of cell centres. It uses 3-D unit vectors, so the antimeridian and the poles need no special cases.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree, RTreeObject};

use super::point::{EARTH_RADIUS_KM, Point};
use super::traits::Position;

/// The bounding box of a square of neighbouring cells, and the position of the square's first cell.
pub type Patch = GeomWithData<Rectangle<[f64; 3]>, Position>;

/// An R-tree of patches. Indexing patches instead of single cells makes the index of a large grid fast to build.
pub struct Index {
    tree: RTree<Patch>,
    patch_size: u32,
}

/// Makes the patch that starts at `first`. `centre` returns `None` for a cell that must not be indexed.
/// Returns `None` if the patch has no cell to index.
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

    /// Finds the nearest cell. A tie goes to the greater position. `centre` is as for [`patch`], and is not called
    /// if the patch size is 1.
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
        // The tree measures chords. A chord is never longer than its arc, so this search misses no cell.
        let patches = self.tree.locate_within_distance(point.unit_vector(), (max_km / EARTH_RADIUS_KM + 1e-9).powi(2));
        let cells = patches.flat_map(|patch| patch_cells(patch.data, self.patch_size));
        cells
            .filter_map(|position| Some((position, point.km_to(centre(position)?))))
            .filter(|&(_, km)| km <= max_km)
            .collect()
    }
}
