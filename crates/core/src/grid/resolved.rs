//! The uncropped grid of a file, with the results and warnings of detecting it.

use std::sync::Arc;

use parking_lot::Mutex;
use springtime_runtime::Warning;

use super::plane::Plane;
use super::traits::Grid;
use crate::request::Area;

const GRID_GUESSED: &str = "GRID_GUESSED";
const COORDINATES_DISAGREE: &str = "COORDINATES_DISAGREE";

type CachedCrop = (Vec<Area>, Arc<dyn Grid>);
/// An area that contains no cell, and the grid before cropping to that area.
type EmptyCrop<'a> = (&'a Area, Arc<dyn Grid>);

pub struct ResolvedGrid {
    pub grid: Arc<dyn Grid>,
    /// The kind of grid, as shown to the user.
    pub kind: &'static str,
    /// The coordinate system and values of the x and y axes, if they are known.
    pub plane: Option<Plane>,
    /// A hash that is equal for files with the same cells.
    pub identity: u64,
    /// The assumptions that were made. Each is a clause that follows "For <variable>, " in a warning.
    pub(super) assumptions: Vec<String>,
    /// The distance between the centres computed from the axes and the stored coordinates, if it exceeds one cell.
    pub disagreement_km: Option<f64>,
    /// An estimate of the memory that the grid takes, for the cache of grids.
    pub(super) bytes: usize,
    /// Caches the last crop. Cropping a large projected or curvilinear grid is slow, and a request repeats it often.
    pub(super) last_crop: Mutex<Option<CachedCrop>>,
}

impl ResolvedGrid {
    pub(super) fn new(
        grid: Arc<dyn Grid>,
        kind: &'static str,
        plane: Option<Plane>,
        identity: u64,
        bytes: usize,
    ) -> Self {
        Self {
            grid,
            kind,
            plane,
            identity,
            assumptions: Vec::new(),
            disagreement_km: None,
            bytes,
            last_crop: Mutex::new(None),
        }
    }

    pub fn crop<'a>(&self, areas: &'a [Area]) -> Result<Arc<dyn Grid>, EmptyCrop<'a>> {
        let should_cache = !areas.is_empty() && self.grid.axes().is_none();
        if should_cache && let Some((_, grid)) = self.last_crop.lock().as_ref().filter(|last| last.0 == areas) {
            return Ok(grid.clone());
        }
        let cropped = areas.iter().try_fold(self.grid.clone(), |grid, area| grid.crop(area).ok_or((area, grid)))?;
        if should_cache {
            *self.last_crop.lock() = Some((areas.into(), cropped.clone()));
        }
        Ok(cropped)
    }

    pub fn warnings(&self, variable: &str) -> impl Iterator<Item = Warning> {
        let guess = move |assumption| Warning { code: GRID_GUESSED, message: format!("For {variable}, {assumption}.") };
        let disagreement = self.disagreement_km.map(|km| Warning {
            code: COORDINATES_DISAGREE,
            message: format!(
                "For {variable}, the axes and their grid mapping disagree with the longitudes and latitudes \
                 in the file by up to {km:.1} km. The longitudes and latitudes were used. Check them on a \
                 map."
            ),
        });
        self.assumptions.iter().map(guess).chain(disagreement)
    }
}
