//! Reads a variable's header as CF: which dimensions are longitude, latitude and time.

use std::path::Path;

use super::axis::{Axis, has_stray_value};
use super::packing::Packing;
use super::time::TimeAxis;
use crate::error::{Error, Result};
use crate::file::{Header, NumberType, Variable};

/// A variable on a longitude-latitude grid.
#[derive(Debug)]
pub struct Grid {
    pub longitude: Axis,
    pub latitude: Axis,
    pub time: Option<TimeAxis>,
    pub x_dimension: usize,
    pub y_dimension: usize,
    /// `None` also for a lone step whose time is a scalar coordinate.
    pub time_dimension: Option<usize>,
    pub packing: Packing,
    /// The name of an evenly spaced axis that has one value out of line.
    pub stray_axis: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Longitude,
    Latitude,
    Time,
}

const REGRID: &str = "only longitude-latitude grids are read; regrid it first, for example with `cdo remapnn`";

impl Grid {
    pub fn new(path: &Path, header: &Header, variable: &Variable) -> Result<Self> {
        let refuse = |reason: &str| Error::unsupported(path, format!("for the variable {}, {reason}", variable.name));
        let kind = variable.kind.ok_or_else(|| refuse("the values are not numbers"))?;
        let found = |role| {
            let mut coordinates = variable.dimensions.iter().enumerate().filter_map(|(dimension, name)| {
                let along = header.variables.iter().filter(|v| v.dimensions == std::slice::from_ref(name));
                let coordinate =
                    along.filter(|v| role_of(v) == Some(role)).min_by_key(|v| (!is_valid_time(v), &v.name != name))?;
                Some((dimension, coordinate))
            });
            // Beside a real time axis there may be a lone reference time.
            let first = coordinates.next()?;
            Some(coordinates.fold(first, |best, next| if next.1.shape > best.1.shape { next } else { best }))
        };
        if let Some(kind) = other_kind_of_grid(header, variable, found(Role::Longitude).is_some()) {
            return Err(refuse(&format!("the grid is {kind}; {REGRID}")));
        }
        let (Some((x_dimension, x)), Some((y_dimension, y))) = (found(Role::Longitude), found(Role::Latitude)) else {
            let dimensions = variable.dimensions.join(", ");
            return Err(refuse(&format!("no longitude and latitude were found among its dimensions ({dimensions})")));
        };
        if x_dimension == y_dimension {
            return Err(refuse(&format!("the grid is unstructured, or a list of stations; {REGRID}")));
        }
        let along_time = found(Role::Time);
        let time = along_time.map(|(_, coordinate)| coordinate).or_else(|| scalar_time(header, variable));
        let mut coordinates = [Some(x), Some(y), time].into_iter().flatten();
        Ok(Self {
            longitude: axis(path, x, true)?,
            latitude: axis(path, y, false)?,
            time: time.map(|coordinate| time_axis(path, header, coordinate)).transpose()?,
            x_dimension,
            y_dimension,
            time_dimension: along_time.map(|(dimension, _)| dimension),
            packing: Packing::new(kind, &variable.attributes).map_err(|reason| refuse(&reason))?,
            stray_axis: coordinates.find(|v| v.numbers().is_some_and(has_stray_value)).map(|v| v.name.clone()),
        })
    }

    pub fn is_axis(&self, dimension: usize) -> bool {
        dimension == self.x_dimension || dimension == self.y_dimension || Some(dimension) == self.time_dimension
    }
}

/// Attributes decide; names count only where the attributes say nothing.
fn role_of(coordinate: &Variable) -> Option<Role> {
    let attribute = |name| coordinate.attributes.text(name).unwrap_or_default().to_lowercase();
    let (units, axis) = (attribute("units"), attribute("axis"));
    let direction = units.strip_prefix("degree").map(|rest| rest.trim_start_matches(['s', '_', ' ']));
    match (attribute("standard_name").as_str(), direction) {
        ("longitude", _) | (_, Some("east" | "e")) => return Some(Role::Longitude),
        ("latitude", _) | (_, Some("north" | "n")) => return Some(Role::Latitude),
        ("forecast_period", _) => return None,
        ("time", _) => return Some(Role::Time),
        _ if units.contains(" since ") || axis == "t" => return Some(Role::Time),
        _ => {}
    }
    let maybe_degrees = units.is_empty() || units.starts_with("deg");
    match (coordinate.name.to_lowercase().as_str(), axis.as_str()) {
        ("lon" | "long" | "longitude" | "x", _) | (_, "x") if maybe_degrees => Some(Role::Longitude),
        ("lat" | "latitude" | "y", _) | (_, "y") if maybe_degrees => Some(Role::Latitude),
        ("time" | "valid_time", _) => Some(Role::Time),
        _ => None,
    }
}

/// Names the kind of a grid whose axes are not true longitude and latitude.
fn other_kind_of_grid(header: &Header, variable: &Variable, has_longitude: bool) -> Option<String> {
    let mapping = variable.attributes.text("grid_mapping").and_then(|name| header.variable(name));
    match mapping.and_then(|mapping| mapping.attributes.text("grid_mapping_name")) {
        Some("rotated_latitude_longitude") => return Some("rotated (rotated_latitude_longitude)".into()),
        Some("latitude_longitude") | None => {}
        Some(name) => return Some(format!("projected ({name})")),
    }
    for coordinate in variable.dimensions.iter().filter_map(|name| header.variable(name)) {
        let attribute = |name| coordinate.attributes.text(name).unwrap_or_default();
        let is_x = attribute("axis") == "X" || coordinate.name.eq_ignore_ascii_case("x");
        if attribute("standard_name") == "grid_longitude" || coordinate.name == "rlon" {
            return Some("rotated".into());
        }
        let in_metres = ["m", "km", "meter", "meters", "metre", "metres"].contains(&attribute("units"));
        if attribute("standard_name") == "projection_x_coordinate" || (is_x && in_metres) {
            return Some("projected".into());
        }
    }
    // With two-dimensional longitudes, an axis that is merely called x counts columns.
    let surely_longitude = |name: &String| {
        header
            .variable(name)
            .is_some_and(|v| role_of(v) == Some(Role::Longitude) && v.attributes.text("units").is_some())
    };
    let spread_out = header.variables.iter().any(|other| {
        other.name != variable.name
            && other.dimensions.len() >= 2
            && other.dimensions.iter().all(|name| variable.dimensions.contains(name))
            && role_of(other) == Some(Role::Longitude)
    });
    (spread_out && !(has_longitude && variable.dimensions.iter().any(surely_longitude))).then(|| "curvilinear".into())
}

fn scalar_time<'a>(header: &'a Header, variable: &Variable) -> Option<&'a Variable> {
    let named = variable.attributes.text("coordinates")?.split_whitespace().filter_map(|name| header.variable(name));
    let times = named.filter(|v| v.shape.is_empty() && role_of(v) == Some(Role::Time));
    times.min_by_key(|v| !is_valid_time(v))
}

/// The time that values are for, as opposed to that at which a forecast was made.
fn is_valid_time(coordinate: &Variable) -> bool {
    coordinate.attributes.text("standard_name") == Some("time")
}

/// A coordinate's numbers, unpacked if it is packed.
fn numbers(path: &Path, coordinate: &Variable) -> Result<(NumberType, Vec<f64>)> {
    let name = &coordinate.name;
    let kind = coordinate.kind.ok_or_else(|| Error::unsupported(path, format!("its axis {name} is not numeric")))?;
    let stored = coordinate.numbers().ok_or_else(|| Error::damaged(path, format!("its axis {name} cannot be read")))?;
    let packing = Packing::new(kind, &coordinate.attributes).map_err(|reason| Error::unsupported(path, reason))?;
    Ok((kind, stored.iter().map(|number| number * packing.scale + packing.offset).collect()))
}

fn axis(path: &Path, coordinate: &Variable, is_longitude: bool) -> Result<Axis> {
    let (kind, values) = numbers(path, coordinate)?;
    Axis::new(&values, is_longitude, kind == NumberType::F32).ok_or_else(|| {
        Error::damaged(path, format!("its axis {} is empty, out of order, or not in degrees", coordinate.name))
    })
}

fn time_axis(path: &Path, header: &Header, coordinate: &Variable) -> Result<TimeAxis> {
    let text = |name| coordinate.attributes.text(name).unwrap_or_default();
    let decode = |variable: &Variable| {
        let (kind, values) = numbers(path, variable)?;
        let units = variable.attributes.text("units").filter(|units| units.contains("since")).unwrap_or(text("units"));
        TimeAxis::decode(&values, kind, units, text("calendar")).map_err(|reason| Error::unsupported(path, reason))
    };
    let mut time = decode(coordinate)?;
    let steps = time.seconds.len();
    // Bounds that were never filled in say nothing.
    if let Some(bounds) = header.variable(text("bounds"))
        && let Some(ends) = decode(bounds).ok().map(|ends| ends.seconds).filter(|ends| ends.len() == 2 * steps)
    {
        let transposed = bounds.shape.len() == 2 && bounds.dimensions.last() == coordinate.dimensions.last();
        let span = |step: usize| {
            if transposed { (ends[step], ends[steps + step]) } else { (ends[2 * step], ends[2 * step + 1]) }
        };
        time.apply_bounds(&Vec::from_iter((0..steps).map(span))).map_err(|reason| Error::unsupported(path, reason))?;
    }
    match time.seconds.windows(2).find(|pair| pair[0] >= pair[1]) {
        Some(pair) => {
            let at = time.calendar.format(pair[1], true);
            Err(Error::unsupported(
                path,
                format!("its times overlap or run backwards at {at}; sort them, or fetch it again"),
            ))
        }
        None => Ok(time),
    }
}
