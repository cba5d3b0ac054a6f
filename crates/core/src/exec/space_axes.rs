//! The horizontal dimensions and coordinates of a grid result, taken from the first variable's file.

use springtime_runtime::Result;

use super::axes::OutputAxes;
use crate::cf::unpack_coordinate;
use crate::dataset::Source;
use crate::grid::{Point, Position};

/// The dimension name for a file that has a single place and no horizontal dimension.
const STATION: &str = "station";

/// One horizontal dimension.
#[derive(Debug)]
pub struct SpaceAxis {
    pub name: String,
    pub length: usize,
    /// The coordinates along the dimension, in the file's units. `None` if the file has none.
    pub values: Option<Vec<f64>>,
}

impl OutputAxes {
    /// Returns the y axis and then the x axis. A list of places has only an x axis.
    pub fn space(&self, source: &Source) -> Result<Vec<SpaceAxis>> {
        let segment = &source.inputs[0].series.segments[0];
        let horizontal = &segment.field.horizontal;
        let space_axis = |side: usize| -> Result<SpaceAxis> {
            let order = &self.order[side];
            let length = self.order[side].len();
            if let Some(axes) = self.grid.axes() {
                let values = order.iter().map(|&cell| axes[side].display_centre(cell as usize)).collect();
                return Ok(SpaceAxis { name: ["longitude", "latitude"][side].into(), length, values: Some(values) });
            }
            let axis = horizontal
                .axes
                .filter(|_| !horizontal.is_list())
                .map(|axes| &segment.file.header().variables[axes[side]]);
            let coordinates = axis
                .filter(|axis| axis.numbers().is_some())
                .map(|axis| unpack_coordinate(segment.file.path(), axis))
                .transpose()?;
            let values =
                coordinates.map(|(_, coordinates)| self.indices(side).map(|index| coordinates[index]).collect());
            Ok(SpaceAxis { name: horizontal.dimensions[side].as_deref().unwrap_or(STATION).into(), length, values })
        };
        [1, 0].into_iter().filter(|&side| side == 0 || !horizontal.is_list()).map(space_axis).collect()
    }

    /// The index in the file of each column (side 0) or row (side 1) of the result.
    pub fn indices(&self, side: usize) -> impl Iterator<Item = usize> {
        self.order[side].iter().map(move |&index| match side {
            0 => self.grid.cell(Position { x: index, y: 0 }).x as usize,
            _ => self.grid.cell(Position { x: 0, y: index }).y as usize,
        })
    }

    /// The longitude and the latitude of every cell, row by row.
    pub fn centres(&self) -> [Vec<f64>; 2] {
        let centres = self.positions(&*self.grid).map(|position| self.grid.display_centre(position));
        let (longitudes, latitudes) = centres.map(|Point { longitude, latitude }| (longitude, latitude)).unzip();
        [longitudes, latitudes]
    }
}
