//! Finds the cell of each place.

use crate::grid::{Grid, Point, Position, SeriesGrids, shift_longitude};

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
    /// Its row has no height to correct for.
    pub const NO_HEIGHT: u8 = 32;

    pub fn kind(status: u8) -> PlaceKind {
        match status {
            _ if status & (Self::OUTSIDE | Self::TOO_FAR) != 0 => PlaceKind::Far,
            _ if status & (Self::EMPTY | Self::NO_HEIGHT) != 0 => PlaceKind::Empty,
            _ if status & Self::MOVED != 0 => PlaceKind::Moved,
            _ => PlaceKind::Fine,
        }
    }
}

/// The gravest thing that happened to a place. Of two kinds, the greater is the graver.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PlaceKind {
    Fine,
    Moved,
    Empty,
    Far,
}

impl PlaceKind {
    /// In the order of the variants.
    pub const NAMES: [&str; 4] = ["fine", "moved", "empty", "far"];
}

/// A place, and the cell that it takes in the file of a series that suits it least: usually they are all alike.
#[derive(Clone, Copy)]
pub struct Located<'a> {
    pub point: Point,
    pub grid: &'a dyn Grid,
    pub position: Position,
    pub status: u8,
}

impl<'a> Located<'a> {
    pub fn new(point: Point, grids: &'a SeriesGrids, max_km: Option<f64>) -> Self {
        let locate_on = |grid: &'a dyn Grid| {
            let (position, is_inside) = grid.locate(point);
            let status = match max_km {
                Some(limit) if point.km_to(grid.centre(position)) > limit => PlaceStatus::TOO_FAR,
                // How far a station reaches is for the user to say.
                Some(_) if !grid.has_neighbours() => 0,
                _ if !is_inside => PlaceStatus::OUTSIDE,
                _ => 0,
            };
            Self { point, grid, position, status }
        };
        let first = locate_on(&*grids.distinct[0]);
        let mut differs = 0;
        let worst = grids.distinct[1..].iter().map(|grid| locate_on(&**grid)).fold(first, |worst, other| {
            // E-OBS files differ by centimetres.
            differs |= if other.centre().km_to(first.centre()) > 0.05 { PlaceStatus::CELL_DIFFERS } else { 0 };
            if other.status > worst.status { other } else { worst }
        });
        Self { status: worst.status | differs, ..worst }
    }

    pub fn centre(&self) -> Point {
        self.grid.centre(self.position)
    }

    /// Its nearest cell in one of its series' grids.
    pub fn position_in(&self, grid: &dyn Grid) -> Position {
        if std::ptr::addr_eq(grid, self.grid) { self.position } else { grid.nearest(self.lookup_point()) }
    }

    pub fn is(&self, flag: u8) -> bool {
        self.status & flag != 0
    }

    /// The position to look up in each file's own coordinates.
    fn lookup_point(&self) -> Point {
        if self.is(PlaceStatus::MOVED) { self.centre() } else { self.point }
    }

    /// The cell's centre as a table shows it: with a signed longitude, unless the place's is above 180.
    pub fn display_centre(&self) -> Point {
        let Point { longitude: stored, latitude } = self.grid.display_centre(self.position);
        let low = if self.point.longitude > 180.0 { 0.0 } else { -180.0 };
        let turns = ((stored - low) / 360.0).floor();
        let longitude =
            if (low..=low + 360.0).contains(&stored) { stored } else { shift_longitude(stored, -360.0 * turns) };
        Point { longitude, latitude }
    }
}
