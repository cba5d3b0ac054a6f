//! Determines the coordinate system of a file's x and y axes from their names and attributes, the grid mapping, and the
//! recipe key `crs`.

use std::sync::Arc;

use springtime_array::{ArrayFile, NumberType, Variable};
use springtime_runtime::{Error, Result};

use super::axis::{Axis, AxisKind};
use super::crs::Crs;
use super::point::Point;
use super::traits::Cell;
use crate::cf::{
    CrsDefinition, Horizontal, Quantity, Unit, has_lon_lat_attributes, is_rotated, looks_like_lon_lat,
    unpack_coordinate,
};

const CRS_ADVICE: &str = "Set crs to an EPSG code, a PROJ string or WKT";

/// The x and y axes of a file, with their coordinate system.
pub struct Plane {
    pub crs: Arc<Crs>,
    /// The x and y values in the file's order, in degrees or metres.
    pub values: [Vec<f64>; 2],
    pub is_float32: [bool; 2],
    /// The length of one unit of the file's axes. It is 1 for axes in degrees.
    pub metres_per_unit: f64,
    /// Whether the file or the user states the coordinate system. Only then does a disagreement with the stored
    /// longitudes and latitudes cause a warning.
    pub is_stated: bool,
    /// Whether the coordinate system comes from the file's grid mapping variable.
    pub is_from_mapping_variable: bool,
    /// The assumptions that were made. Each is a clause that follows "For <variable>, " in a warning.
    pub assumptions: Vec<String>,
}

/// A coordinate system, and how it was determined. The fields are as in [`Plane`].
struct CrsChoice {
    crs: Crs,
    is_stated: bool,
    is_from_mapping_variable: bool,
    assumption: Option<String>,
}

struct CrsDetector<'a> {
    file: &'a ArrayFile,
    horizontal: &'a Horizontal,
    axes: [&'a Variable; 2],
    values: &'a [Vec<f64>; 2],
}

impl Plane {
    pub fn new(file: &ArrayFile, horizontal: &Horizontal, indices: [usize; 2], crs: Option<&str>) -> Result<Self> {
        let axes = indices.map(|index| &file.header().variables[index]);
        let [(x_type, xs), (y_type, ys)] =
            [unpack_coordinate(file.path(), axes[0])?, unpack_coordinate(file.path(), axes[1])?];
        let mut values = [xs, ys];
        let CrsChoice { crs, is_stated, is_from_mapping_variable, assumption } =
            CrsDetector { file, horizontal, axes, values: &values }.choose(crs)?;
        let mut assumptions = Vec::from_iter(assumption);
        let mut metres_per_unit = 1.0;
        if let Crs::Projected(projection) = &crs {
            for (values, axis) in values.iter_mut().zip(axes) {
                metres_per_unit = unit_length(axis).unwrap_or(projection.metres_per_unit);
                values.iter_mut().for_each(|value| *value *= metres_per_unit);
            }
            // The shift matters only if the cells are smaller than 2.5 km.
            if projection.has_unknown_shift
                && matches!(values[0][..], [first, second, ..] if (second - first).abs() < 2500.0)
            {
                assumptions.push(
                    "the datum of its grid is not named, so cells may be misplaced by a few hundred metres. \
                     Set crs to an EPSG code"
                        .into(),
                );
            }
        }
        let is_float32 = [x_type, y_type].map(|kind| kind == NumberType::F32);
        Ok(Self {
            crs: Arc::new(crs),
            values,
            is_float32,
            metres_per_unit,
            is_stated,
            is_from_mapping_variable,
            assumptions,
        })
    }

    pub fn centre(&self, Cell { x, y }: Cell) -> Point {
        self.crs.inverse([self.values[0][x as usize], self.values[1][y as usize]])
    }

    /// Fails with the index (0 for x, 1 for y) of an axis whose values are empty, unsorted or out of range.
    pub fn axes(&self) -> std::result::Result<[Axis; 2], usize> {
        let kinds = match *self.crs {
            Crs::Projected(_) => [AxisKind::Metres; 2],
            _ => [AxisKind::Longitude, AxisKind::Latitude],
        };
        let axis = |side: usize| Axis::new(&self.values[side], kinds[side], self.is_float32[side]).ok_or(side);
        Ok([axis(0)?, axis(1)?])
    }
}

/// The length in metres of an axis's unit, such as `km`, `meters_east` or `100 km`.
fn unit_length(axis: &Variable) -> Option<f64> {
    let units = axis.text("units").trim_end_matches("_east").trim_end_matches("_north");
    if units.to_lowercase().replace(['_', '-'], " ").starts_with("us survey f") {
        return Some(1200.0 / 3937.0);
    }
    let (factor, name) =
        units.split_once(' ').and_then(|(factor, name)| Some((factor.parse().ok()?, name))).unwrap_or((1.0, units));
    // The scale of a length is in millimetres.
    Unit::parse(name).filter(|unit| unit.quantity == Quantity::Length).map(|unit| factor * unit.scale / 1e3)
}

impl CrsDetector<'_> {
    fn choose(&self, user_crs: Option<&str>) -> Result<CrsChoice> {
        if let Some(text) = user_crs {
            let crs = Crs::parse(text)
                .map_err(|reason| Error::BadRequest(format!("crs cannot be used: {reason}. {CRS_ADVICE}")))?;
            return self.check_against_axes(
                CrsChoice { crs, is_stated: true, is_from_mapping_variable: false, assumption: None },
                "crs",
            );
        }
        let mapping = &self.horizontal.mapping;
        let header = self.file.header();
        let mut problem = None;
        // Ignore a mapping that the variable does not link to if the axes are named as longitude and latitude. It may
        // belong to other variables, or be left over from before the file was regridded.
        if mapping.is_linked || !self.axes.into_iter().all(looks_like_lon_lat) {
            let is_projection = !["", "latitude_longitude"].contains(&mapping.name(header));
            for definition in mapping.definitions(header, unit_length(self.axes[0]).unwrap_or(1.0)) {
                match definition.and_then(|definition| Ok((Crs::parse(&definition.text)?, definition))) {
                    Ok((Crs::Degrees, _)) if is_projection => {}
                    Ok((crs, CrsDefinition { text, assumes_wgs84 })) => {
                        let assumption = assumes_wgs84.then(|| {
                            "its grid mapping gives no shape of the earth, so WGS 84 was assumed. If the data \
                             is from a model that uses a sphere, cells are misplaced by kilometres. In that \
                             case, set crs"
                                .into()
                        });
                        let is_from_mapping_variable =
                            !mapping.crs_strings.contains(&text) || !mapping.name(header).is_empty();
                        return self.check_against_axes(
                            CrsChoice { crs, is_stated: true, is_from_mapping_variable, assumption },
                            "its grid mapping",
                        );
                    }
                    Err(reason) => problem = problem.or(Some(reason)),
                }
            }
        }
        match problem {
            Some(problem) if !self.are_clearly_degrees() => Err(self.unsupported(&problem)),
            _ => self.choose_from_labels(),
        }
    }

    fn unsupported(&self, problem: &str) -> Error {
        Error::unsupported(self.file.path(), format!("{problem}. {CRS_ADVICE}"))
    }

    fn axis_names(&self) -> String {
        format!("{} and {}", self.axes[0].name, self.axes[1].name)
    }

    fn values_fit_degrees(&self) -> bool {
        self.values.iter().zip([720.0, 90.001]).all(|(values, limit)| values.iter().all(|value| value.abs() <= limit))
    }

    fn are_clearly_degrees(&self) -> bool {
        self.axes.into_iter().all(has_lon_lat_attributes) && self.values_fit_degrees()
    }

    /// Checks a coordinate system against the names, attributes and values of the axes. `source` says where the
    /// coordinate system came from, as a phrase for messages.
    fn check_against_axes(&self, choice: CrsChoice, source: &str) -> Result<CrsChoice> {
        // A standard name overrules a rotation in the file, but not one that the user gave as `crs`.
        let is_true_longitude = self.axes[0].text("standard_name") == "longitude" && source != "crs";
        let is_contradicted = match choice.crs {
            Crs::Degrees if self.axes.into_iter().any(is_rotated) => return self.choose_from_labels(),
            Crs::Degrees if !self.values_fit_degrees() && !self.axes.into_iter().all(has_lon_lat_attributes) => {
                return Err(
                    self.unsupported(&format!("{source} is in degrees, but the axes {} are not", self.axis_names()))
                );
            }
            Crs::Degrees => false,
            Crs::Rotated(_) => self.are_clearly_degrees() && is_true_longitude,
            Crs::Projected(_) if self.axes.into_iter().any(is_rotated) => {
                return Err(self.unsupported(&format!(
                    "{source} is a projection, but the axes {} are rotated degrees",
                    self.axis_names()
                )));
            }
            Crs::Projected(_) => {
                self.values_fit_degrees()
                    && self.axes.iter().all(|axis| looks_like_lon_lat(axis) || axis.text("units").starts_with("deg"))
            }
        };
        if !is_contradicted {
            return Ok(choice);
        }
        let assumption = format!(
            "its axes {} are labelled as true longitudes and latitudes, so they were read as such and \
             {source} was ignored",
            self.axis_names()
        );
        Ok(CrsChoice {
            crs: Crs::Degrees,
            is_stated: false,
            is_from_mapping_variable: false,
            assumption: Some(assumption),
        })
    }

    /// Decides from the axes alone. Without a grid mapping, only longitudes and latitudes can be used.
    fn choose_from_labels(&self) -> Result<CrsChoice> {
        let is_stated = self.axes.into_iter().all(has_lon_lat_attributes);
        let choose_degrees =
            |assumption| Ok(CrsChoice { crs: Crs::Degrees, is_stated, is_from_mapping_variable: false, assumption });
        if self.axes.into_iter().any(is_rotated) {
            let example =
                "such as \"+proj=ob_tran +o_proj=longlat +o_lat_p=39.25 +lon_0=18\" for a pole at 162 W, 39.25 N";
            return Err(Error::unsupported(
                self.file.path(),
                format!("the grid is rotated, but the file does not give its pole. Set crs, {example}"),
            ));
        }
        if is_stated || (self.axes.into_iter().all(looks_like_lon_lat) && self.values_fit_degrees()) {
            return choose_degrees(None);
        }
        // No weather grid is less than 720 metres wide, so such small values in metres are mislabelled degrees. Whole
        // numbers are excluded, because they may be cell indices.
        let may_be_degrees = match unit_length(self.axes[0]) {
            Some(metres_per_unit) => {
                metres_per_unit == 1.0 && self.values.iter().flatten().any(|value| value.fract() != 0.0)
            }
            None => true,
        };
        if !(may_be_degrees && self.values_fit_degrees()) {
            let names = self.axis_names();
            return Err(self
                .unsupported(&format!("the grid is projected, but the file does not give the projection of {names}")));
        }
        choose_degrees(Some(format!(
            "its axes {} were assumed to be longitudes and latitudes, based only on their values. If that is \
             right, set crs: EPSG:4326",
            self.axis_names()
        )))
    }
}
