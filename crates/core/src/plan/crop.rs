//! The cells of a series' files that lie in the plan's areas.

use std::sync::Arc;

use super::Area;
use crate::cf::axis::Axis;
use crate::cf::grid::Grid;
use crate::cf::segment::Segment;
use crate::cf::series::Series;
use crate::error::{Error, Result};

pub struct Cropped {
    pub whole: Arc<Grid>,
    pub longitude: Axis,
    pub latitude: Axis,
}

impl Cropped {
    pub fn new(segment: &Segment, areas: &[Area]) -> Result<Self> {
        let whole = segment.grid.clone();
        let (mut longitude, mut latitude) = (whole.longitude.clone(), whole.latitude.clone());
        for area in areas {
            let (Some(x), Some(y)) = (longitude.crop(area.west, area.east), latitude.crop(area.south, area.north))
            else {
                return Err(empty_area(segment, area, &longitude, &latitude));
            };
            (longitude, latitude) = (x, y);
        }
        Ok(Self { whole, longitude, latitude })
    }

    pub fn matches(&self, other: &Self) -> bool {
        self.longitude.matches(&other.longitude) && self.latitude.matches(&other.latitude)
    }
}

/// The distinct grids among a series' files. There is usually one.
pub struct SeriesGrids {
    pub distinct: Vec<Cropped>,
    pub of_segment: Vec<usize>,
}

impl SeriesGrids {
    pub fn new(series: &Series, areas: &[Area]) -> Result<Self> {
        let mut grids = Self { distinct: Vec::new(), of_segment: Vec::new() };
        for segment in &series.segments {
            let grid = &segment.grid;
            let same =
                |known: &Cropped| known.whole.longitude == grid.longitude && known.whole.latitude == grid.latitude;
            let index = grids.distinct.iter().position(same).unwrap_or(grids.distinct.len());
            if index == grids.distinct.len() {
                grids.distinct.push(Cropped::new(segment, areas)?);
            }
            grids.of_segment.push(index);
        }
        Ok(grids)
    }
}

fn empty_area(segment: &Segment, area: &Area, longitude: &Axis, latitude: &Axis) -> Error {
    let Area { name, west, south, east, north } = area;
    let ((left, right), (bottom, top)) = (longitude.span(), latitude.span());
    let advice = if longitude.beyond(*west).or(latitude.beyond(*south)).is_none() {
        "The box falls between cell centres: widen it"
    } else {
        "The box is outside that: its order is [west, south, east, north]"
    };
    Error::EmptySelection(format!(
        "The area {name} [{west}, {south}, {east}, {north}] holds no cell of {}, whose centres span \
         longitudes {left} to {right} and latitudes {bottom} to {top}. {advice}",
        segment.file.path.display()
    ))
}
