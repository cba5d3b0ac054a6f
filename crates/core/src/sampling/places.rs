//! Finds the nearest cell of a place, and records any problem with it.

use crate::grid::{Grid, Point, Position, SeriesGrids, shift_longitude};

/// Bit flags for the problems with a row's place. A row's status combines the flags of all variables.
pub struct PlaceStatus;

impl PlaceStatus {
    /// The place is outside the grid or area, and uses an edge cell.
    pub const OUTSIDE: u8 = 1;
    /// The place's cell has no data.
    pub const EMPTY: u8 = 2;
    /// The place is farther than `max_distance_km` from its cell.
    pub const TOO_FAR: u8 = 4;
    /// The place uses the nearest cell that has data, instead of the cell that it lies in.
    pub const MOVED: u8 = 8;
    /// The place's cell is not the same in all files.
    pub const CELL_DIFFERS: u8 = 16;
    /// The row has no valid height for the height correction.
    pub const NO_HEIGHT: u8 = 32;
    /// The row names a station that is not in the list. This flag always comes with `TOO_FAR`.
    pub const UNKNOWN_STATION: u8 = 64;

    pub fn severity(status: u8) -> PlaceSeverity {
        match status {
            _ if status & (Self::OUTSIDE | Self::TOO_FAR) != 0 => PlaceSeverity::Far,
            _ if status & (Self::EMPTY | Self::NO_HEIGHT) != 0 => PlaceSeverity::Empty,
            _ if status & Self::MOVED != 0 => PlaceSeverity::Moved,
            _ => PlaceSeverity::Fine,
        }
    }
}

/// The most severe problem with a place. The variants are in order of increasing severity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PlaceSeverity {
    Fine,
    Moved,
    Empty,
    Far,
}

impl PlaceSeverity {
    /// The name of each variant, in order.
    pub const NAMES: [&str; 4] = ["fine", "moved", "empty", "far"];
}

/// A place and its cell. If the files of a series have different grids, this is the cell with the worst status.
#[derive(Clone, Copy)]
pub struct Located<'a> {
    pub point: Point,
    pub grid: &'a dyn Grid,
    pub position: Position,
    /// The [`PlaceStatus`] flags.
    pub status: u8,
}

impl<'a> Located<'a> {
    pub fn new(point: Point, grids: &'a SeriesGrids, max_km: Option<f64>) -> Self {
        let locate_on = |grid: &'a dyn Grid| {
            let (position, is_inside) = grid.locate(point);
            let status = match max_km {
                Some(limit) if point.km_to(grid.centre(position)) > limit => PlaceStatus::TOO_FAR,
                // A place counts as outside if no station is within `STATION_RADIUS_KM`, unless the user set a limit.
                Some(_) if grid.is_station_list() => 0,
                _ if !is_inside => PlaceStatus::OUTSIDE,
                _ => 0,
            };
            Self { point, grid, position, status }
        };
        let first = locate_on(&*grids.distinct[0]);
        let mut differs_flag = 0;
        let worst = grids.distinct[1..].iter().map(|grid| locate_on(&**grid)).fold(first, |worst, other| {
            // Allow 50 m, because the coordinates of E-OBS files differ by centimetres.
            differs_flag |= if other.centre().km_to(first.centre()) > 0.05 { PlaceStatus::CELL_DIFFERS } else { 0 };
            if other.status > worst.status { other } else { worst }
        });
        Self { status: worst.status | differs_flag, ..worst }
    }

    /// A place that takes the station at `index`, wherever that station is. NaN stands for an unknown station.
    pub fn at_station(point: Point, grids: &'a SeriesGrids, index: f64) -> Self {
        let status = if index.is_nan() { PlaceStatus::TOO_FAR | PlaceStatus::UNKNOWN_STATION } else { 0 };
        Self { point, grid: &*grids.distinct[0], position: Position { x: index as u32, y: 0 }, status }
    }

    pub fn centre(&self) -> Point {
        self.grid.centre(self.position)
    }

    /// The place's cell in `grid`, which is one of the grids of its series.
    pub fn position_in(&self, grid: &dyn Grid) -> Position {
        if std::ptr::addr_eq(grid, self.grid) { self.position } else { grid.nearest(self.lookup_point()) }
    }

    pub fn is(&self, flag: u8) -> bool {
        self.status & flag != 0
    }

    /// The point to look up in the other grids. A place that was moved uses the centre of its new cell.
    fn lookup_point(&self) -> Point {
        if self.is(PlaceStatus::MOVED) { self.centre() } else { self.point }
    }

    /// The cell's centre for output. Its longitude is from -180 to 180, or from 0 to 360 if the place's is above 180.
    pub fn display_centre(&self) -> Point {
        let Point { longitude: stored, latitude } = self.grid.display_centre(self.position);
        let low = if self.point.longitude > 180.0 { 0.0 } else { -180.0 };
        let turns = ((stored - low) / 360.0).floor();
        let longitude =
            if (low..=low + 360.0).contains(&stored) { stored } else { shift_longitude(stored, -360.0 * turns) };
        Point { longitude, latitude }
    }
}
