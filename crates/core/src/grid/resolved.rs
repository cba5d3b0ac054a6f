//! A file's whole grid, with what was found out on the way to it.

use std::sync::Arc;

use parking_lot::Mutex;
use springtime_runtime::Warning;

use super::plane::Plane;
use super::traits::Grid;
use crate::request::Area;

const GRID_GUESSED: &str = "GRID_GUESSED";
const COORDINATES_DISAGREE: &str = "COORDINATES_DISAGREE";

type CachedCrop = (Vec<Area>, Arc<dyn Grid>);
/// An area that leaves no cell, and the grid before it.
type EmptyCrop<'a> = (&'a Area, Arc<dyn Grid>);

pub struct ResolvedGrid {
    pub grid: Arc<dyn Grid>,
    /// In words.
    pub kind: &'static str,
    /// What its axes measure, if that is known.
    pub plane: Option<Plane>,
    /// The same for files whose cells are.
    pub identity: u64,
    /// What was assumed, as clauses about "its" grid.
    pub(super) assumptions: Vec<String>,
    /// The kilometres by which its axes are off its coordinates, if that is more than a cell.
    pub(super) disagreement_km: Option<f64>,
    pub(super) bytes: usize,
    /// Cropping a large grid that is not of longitudes and latitudes takes long, and is asked for at every step.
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
                "For {variable}, the axes and their mapping put cells up to {km:.1} km from the file's own longitudes and \
                 latitudes, which were followed. Check them on a map."
            ),
        });
        self.assumptions.iter().map(guess).chain(disagreement)
    }
}
