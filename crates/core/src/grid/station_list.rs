//! Builds the grid of a list of stations, and warns about stations that share their coordinates.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use foldhash::HashSet;
use springtime_runtime::{JobContext, Result, Workers};

use super::resolved::ResolvedGrid;
use super::scattered::{Centres, Scattered};
use super::traits::Position;
use crate::cf::{Degrees, Horizontal};

pub fn station_list(
    centres: Centres,
    horizontal: &Horizontal,
    identity: u64,
    workers: &Workers,
) -> Result<ResolvedGrid> {
    let mut seen = HashSet::default();
    let duplicate_warning =
        centres.all().map(|(_, centre)| centre).find(|centre| !seen.insert(centre.bits())).map(|centre| {
            format!(
                "several stations are at ({}, {}), and a point there gets only one of them. Choose one with select: \
             {{{}: ...}}, or by another variable of the stations",
                centre.longitude,
                centre.latitude,
                horizontal.dimensions[0].as_deref().unwrap_or_default()
            )
        });
    let bytes = 16 * centres.longitudes.bytes().len();
    let grid = Arc::new(Scattered::new(centres, true, workers)?);
    let assumptions = duplicate_warning.into_iter().collect();
    Ok(ResolvedGrid { assumptions, ..ResolvedGrid::new(grid, "list of places", None, identity, bytes) })
}

/// Returns the list in which only the selected stations have coordinates. All stations keep their indices.
pub fn keep_selected_stations(
    all: &ResolvedGrid,
    is_selected: &[bool],
    horizontal: &Horizontal,
    context: &JobContext,
) -> Result<ResolvedGrid> {
    let coordinates = |(x, &is_selected): (u32, &bool)| match is_selected {
        true => all.grid.centre(Position { x, y: 0 }).into(),
        false => (f64::NAN, f64::NAN),
    };
    let (longitudes, latitudes) = (0..).zip(is_selected).map(coordinates).unzip();
    let centres = Centres {
        size: horizontal.size,
        longitudes: Degrees::Double(longitudes),
        latitudes: Degrees::Double(latitudes),
    };
    let mut hasher = DefaultHasher::new();
    (all.identity, is_selected).hash(&mut hasher);
    station_list(centres, horizontal, hasher.finish(), &Workers::single_threaded(context))
}
