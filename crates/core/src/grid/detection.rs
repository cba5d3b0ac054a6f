//! Detects the kind of grid from a variable's coordinates. If a file has both axes and a longitude and latitude for
//! each cell, and they disagree, the longitudes and latitudes are used.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Arc, LazyLock};

use springtime_array::ArrayFile;
use springtime_runtime::{Cache, Error, ExecutionTier, JobContext, Result, Workers};

use super::crs::Crs;
use super::lon_lat::LonLat;
use super::plane::Plane;
use super::point::Point;
use super::projected::Projected;
use super::resolved::ResolvedGrid;
use super::scattered::{Centres, Scattered};
use super::station_list::station_list;
use super::traits::{Cell, Grid, Position};
use crate::cf::{CentreReader, Degrees, Horizontal};

/// All coordinates of a grid up to this size are read. For a larger grid, a few samples show whether that is necessary.
const MAX_SMALL_GRID_CELLS: usize = 1 << 18;
/// Axes agree with the stored coordinates if they differ by less than this fraction of a cell.
const MAX_AGREEING_OFFSET: f64 = 0.01;

/// The key is the file, the coordinate variables and `crs`. The variables of a file usually share one entry.
type GridCache = Cache<(u64, Horizontal, Option<String>), Arc<ResolvedGrid>>;
static GRIDS: LazyLock<GridCache> = LazyLock::new(|| Cache::new(128 << 20));

/// Returns the grid of a variable. An identical grid in `known_grids` is reused, which saves reading and indexing it.
pub fn resolve_grid(
    file: &ArrayFile,
    horizontal: &Horizontal,
    crs: Option<&str>,
    known_grids: &[Arc<ResolvedGrid>],
    context: &JobContext,
) -> Result<Arc<ResolvedGrid>> {
    let key = (file.id, horizontal.clone(), crs.map(String::from));
    if let Some(resolved) = GRIDS.get(&key) {
        return Ok(resolved);
    }
    context.require_tier(ExecutionTier::Light)?;
    let detector = GridDetector::new(file, horizontal, crs, context)?;
    let identity = detector.identity();
    let resolved = match known_grids.iter().find(|resolved| resolved.identity == identity) {
        Some(existing) => existing.clone(),
        None => Arc::new(detector.detect(identity)?),
    };
    GRIDS.insert(key, resolved.clone(), resolved.bytes);
    Ok(resolved)
}

struct GridDetector<'a> {
    file: &'a ArrayFile,
    horizontal: &'a Horizontal,
    crs: Option<&'a str>,
    context: &'a JobContext,
    /// `None` if the variable has no axes, and an error if their coordinate system cannot be determined.
    plane: Option<Result<Plane>>,
    /// A sample of the cells that have stored coordinates.
    samples: Vec<(Cell, Point)>,
    /// The stored coordinates of all cells. They are read in advance only for a small grid or a list of places.
    centres: Option<Centres>,
}

impl<'a> GridDetector<'a> {
    fn new(
        file: &'a ArrayFile,
        horizontal: &'a Horizontal,
        crs: Option<&'a str>,
        context: &'a JobContext,
    ) -> Result<Self> {
        if horizontal.size.contains(&0) {
            return Err(Error::damaged(file.path(), "one of its axes is empty"));
        }
        let plane = match horizontal.axes.map(|axes| Plane::new(file, horizontal, axes, crs)) {
            Some(Err(error @ Error::BadRequest(_))) => return Err(error),
            other => other,
        };
        let mut detector = Self { file, horizontal, crs, context, plane, samples: Vec::new(), centres: None };
        let Some(indices) = horizontal.centres else { return Ok(detector) };
        let [width, height] = horizontal.size;
        let readers = CentreReader::open_pair(file, horizontal, indices, context)?;
        let is_small = horizontal.is_list() || width * height <= MAX_SMALL_GRID_CELLS;
        let middle_and_corners =
            [[width / 2, height / 2], [0, 0], [width - 1, 0], [0, height - 1], [width - 1, height - 1]];
        let sample = |[x, y]: [usize; 2]| {
            let centre = Point { longitude: readers[0].read_cell([x, y])?, latitude: readers[1].read_cell([x, y])? };
            Ok((Cell { x: x as u32, y: y as u32 }, centre))
        };
        let all_centres = is_small.then(|| detector.read_centres(indices)).transpose()?;
        detector.samples = Workers::parallel_if(!is_small, context)?
            .map(middle_and_corners[..if is_small { 2 } else { 5 }].to_vec(), sample)?;
        if let Some(centres) = all_centres {
            // About 200 samples from all over the grid replace those above.
            let sampled = centres.all().step_by(width * height / 200 + 1);
            detector.samples = sampled.map(|(Position { x, y }, centre)| (Cell { x, y }, centre)).collect();
            detector.centres = Some(centres);
        }
        detector.samples.retain(|(_, centre)| centre.is_defined());
        Ok(detector)
    }

    fn read_centres(&self, indices: [usize; 2]) -> Result<Centres> {
        let [longitudes, latitudes] = CentreReader::open_pair(self.file, self.horizontal, indices, self.context)?;
        let workers = self.workers()?;
        Ok(Centres {
            size: self.horizontal.size,
            longitudes: longitudes.read_all(&workers)?,
            latitudes: latitudes.read_all(&workers)?,
        })
    }

    fn workers(&self) -> Result<Workers<'a>> {
        Workers::parallel_if(self.horizontal.size.iter().product::<usize>() > 50_000, self.context)
    }

    /// A hash that is equal for files with the same axes and coordinates.
    fn identity(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        (self.horizontal.size, self.horizontal.is_list(), self.crs).hash(&mut hasher);
        if let Some(Ok(plane)) = &self.plane {
            plane.values.iter().for_each(|values| hasher.write(bytemuck::cast_slice(values)));
            let [last_x, last_y] = self.horizontal.size.map(|length| length as u32 - 1);
            let corners = [(0, 0), (last_x, 0), (last_x, last_y)].map(|(x, y)| plane.centre(Cell { x, y }).bits());
            (corners, plane.is_float32, &plane.assumptions).hash(&mut hasher);
        }
        self.samples.iter().for_each(|(_, centre)| centre.bits().hash(&mut hasher));
        if let Some(Centres { longitudes, latitudes, .. }) = &self.centres {
            [longitudes, latitudes].into_iter().for_each(|degrees| hasher.write(degrees.bytes()));
        }
        hasher.finish()
    }

    /// The largest distance between a centre computed from the axes and its sampled coordinates, in cells and in km.
    fn disagreement(&self, plane: &Plane) -> (f64, f64) {
        let [width, height] = self.horizontal.size.map(|length| length as u32);
        let offset = |&(Cell { x, y }, centre): &(Cell, Point)| {
            let neighbour_index =
                |index: u32, length: u32| if index + 1 < length { index + 1 } else { index.saturating_sub(1) };
            let from_axes = plane.centre(Cell { x, y });
            let neighbours = [Cell { x: neighbour_index(x, width), y }, Cell { x, y: neighbour_index(y, height) }];
            let cell_km = neighbours
                .iter()
                .fold(0.0, |largest, &neighbour| from_axes.km_to(plane.centre(neighbour)).max(largest));
            // The distance is NaN where the projection is undefined. `min` replaces that with half the Earth's
            // circumference.
            let km = from_axes.km_to(centre).min(20_000.0);
            (km / if cell_km > 0.0 { cell_km } else { 1.0 }, km)
        };
        self.samples
            .iter()
            .map(offset)
            .fold((0.0, 0.0), |largest, next| if next.0 > largest.0 { next } else { largest })
    }

    fn detect(mut self, identity: u64) -> Result<ResolvedGrid> {
        // Coordinates that were never written are either missing or all equal.
        let is_constant =
            self.samples.len() > 1 && self.samples.iter().all(|sample| sample.1.bits() == self.samples[0].1.bits());
        let has_centres = !self.samples.is_empty() && (self.horizontal.is_list() || !is_constant);
        let plane = match self.plane.take() {
            // If the file declares coordinates for its cells, unlabelled axes are only cell indices and are not used.
            Some(Ok(plane)) if !has_centres && (plane.is_stated || self.horizontal.centres.is_none()) => {
                return self.grid_from_axes(plane, false, identity);
            }
            Some(Err(error)) if !has_centres && (self.centres.is_some() || self.horizontal.centres.is_none()) => {
                return Err(error);
            }
            other => other.and_then(Result::ok),
        };
        let Some(plane) = plane.filter(|_| has_centres) else { return self.grid_from_centres(None, identity) };
        let (offset_in_cells, km) = self.disagreement(&plane);
        // Projected or rotated axes are used only to avoid reading and indexing all coordinates of a large grid.
        let axes_suffice = match *plane.crs {
            Crs::Degrees => offset_in_cells < if plane.is_stated { 1.0 } else { MAX_AGREEING_OFFSET },
            _ => offset_in_cells < MAX_AGREEING_OFFSET && self.centres.is_none(),
        };
        if axes_suffice && plane.axes().is_ok() {
            return self.grid_from_axes(plane, true, identity);
        }
        let disagreement_km = (plane.is_stated && offset_in_cells > 1.0).then_some(km);
        Ok(ResolvedGrid { disagreement_km, ..self.grid_from_centres(Some(plane), identity)? })
    }

    /// `is_confirmed` means that the stored coordinates agree with the axes, so no assumption needs a warning. A
    /// projected grid then also chooses cells by great-circle distance.
    fn grid_from_axes(self, mut plane: Plane, is_confirmed: bool, identity: u64) -> Result<ResolvedGrid> {
        let assumptions = if is_confirmed { Vec::new() } else { std::mem::take(&mut plane.assumptions) };
        if self.horizontal.is_list() {
            // In a list, both axes have a value for each station.
            let places =
                (0..self.horizontal.size[0] as u32).map(|station| plane.centre(Cell { x: station, y: station }));
            let (longitudes, latitudes) = places.map(<(f64, f64)>::from).unzip();
            let centres = Centres {
                size: self.horizontal.size,
                longitudes: Degrees::Double(longitudes),
                latitudes: Degrees::Double(latitudes),
            };
            let mut resolved = Self { centres: Some(centres), ..self }.grid_from_centres(None, identity)?;
            resolved.assumptions.extend(assumptions);
            return Ok(resolved);
        }
        let axes = plane.axes().map_err(|side| {
            let name = self.horizontal.axes.map_or("", |axes| &self.file.header().variables[axes[side]].name);
            Error::damaged(self.file.path(), format!("its axis {name} is empty, out of order, or out of range"))
        })?;
        let bytes = 64 * self.horizontal.size.iter().sum::<usize>();
        let (grid, kind): (Arc<dyn Grid>, _) = match *plane.crs {
            Crs::Degrees => (Arc::new(LonLat::new(axes)), "longitude-latitude"),
            Crs::Rotated(_) => (Arc::new(Projected::new(plane.crs.clone(), axes, is_confirmed)), "rotated"),
            Crs::Projected(_) => (Arc::new(Projected::new(plane.crs.clone(), axes, is_confirmed)), "projected"),
        };
        Ok(ResolvedGrid { assumptions, ..ResolvedGrid::new(grid, kind, Some(plane), identity, bytes) })
    }

    fn grid_from_centres(mut self, plane: Option<Plane>, identity: u64) -> Result<ResolvedGrid> {
        let is_list = self.horizontal.is_list();
        let mut centres = match (self.centres.take(), self.horizontal.centres) {
            (Some(centres), _) => centres,
            (None, Some(indices)) => self.read_centres(indices)?,
            (None, None) => return Err(Error::Internal("a grid has neither axes nor coordinates".into())),
        };
        let first = centres.all().next().map(|cell| cell.1.bits());
        let may_be_constant = is_list || centres.size == [1, 1];
        if first.is_none() || !(may_be_constant || centres.all().any(|cell| Some(cell.1.bits()) != first)) {
            return Err(Error::unsupported(self.file.path(), "its longitudes and latitudes hold only fill values"));
        }
        if is_list {
            // Remove float32 noise, so that an area whose edge is a station's coordinate includes that station.
            centres.longitudes.restore_decimals();
            centres.latitudes.restore_decimals();
            return station_list(centres, self.horizontal, identity, &self.workers()?);
        }
        let bytes = 3 * centres.longitudes.bytes().len();
        let grid = Arc::new(Scattered::new(centres, false, &self.workers()?)?);
        Ok(ResolvedGrid::new(grid, "2-D longitudes and latitudes", plane, identity, bytes))
    }
}
