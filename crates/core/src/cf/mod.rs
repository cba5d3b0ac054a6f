//! What the CF conventions make of a header: axes, calendars, packing, and series that span files.

pub(crate) mod axis;
pub(crate) mod cadence;
pub(crate) mod calendar;
pub(crate) mod grid;
pub(crate) mod info;
pub(crate) mod packing;
pub(crate) mod segment;
pub(crate) mod series;
pub(crate) mod time;

use std::collections::HashMap;
use std::sync::Arc;

use parking_lot::Mutex;

use crate::error::Result;
use crate::file::NcFile;
use grid::Grid;

/// The variables of one file that have been interpreted so far, by their index in its header.
#[derive(Default)]
pub(crate) struct Grids(Mutex<HashMap<usize, Arc<Grid>>>);

impl NcFile {
    pub fn grid(&self, index: usize) -> Result<Arc<Grid>> {
        let mut grids = self.grids.0.lock();
        if let Some(known) = grids.get(&index) {
            return Ok(known.clone());
        }
        let grid = Arc::new(Grid::new(&self.path, &self.header, &self.header.variables[index])?);
        grids.insert(index, grid.clone());
        Ok(grid)
    }
}
