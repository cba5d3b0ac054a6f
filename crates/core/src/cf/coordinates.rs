//! Identifies the longitude, latitude and time coordinates of a variable, and their dimensions.

use std::path::Path;

use springtime_array::{Header, NumberType, Values, Variable};
use springtime_runtime::{Error, Result};

use super::packing::Packing;

/// A dimension of a variable, and the coordinate along it.
#[derive(Clone, Copy)]
pub struct DimensionCoordinate {
    pub dimension: usize,
    /// The coordinate's index in the header.
    pub coordinate: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Longitude,
    Latitude,
    Time,
}

pub fn find_time(header: &Header, variable: &Variable) -> Option<DimensionCoordinate> {
    find_coordinate(header, variable, |v| (coordinate_role(v) == Some(Role::Time)).then_some(is_valid_time(v)))
}

/// Finds a 1-D coordinate along one of the variable's dimensions. `is_preferred` returns `None` for an unsuitable
/// coordinate, `Some(false)` for a suitable one, and `Some(true)` for a preferred one.
pub fn find_coordinate(
    header: &Header,
    variable: &Variable,
    is_preferred: impl Fn(&Variable) -> Option<bool>,
) -> Option<DimensionCoordinate> {
    let mut found = variable.dimensions.iter().enumerate().filter_map(|(dimension, name)| {
        // Take a preferred coordinate first, and then the one that is named after its dimension.
        let candidates = header.variables.iter().enumerate().filter(|(_, v)| v.is_indexed_by(name));
        let (_, coordinate) =
            candidates.filter_map(|(index, v)| Some(((!is_preferred(v)?, &v.name != name), index))).min()?;
        Some(DimensionCoordinate { dimension, coordinate })
    });
    // Take the longest dimension, because a file can have a single reference time besides its real time axis.
    let first = found.next()?;
    let length = |candidate: DimensionCoordinate| variable.shape[candidate.dimension];
    Some(found.fold(first, |best, next| if length(next) > length(best) { next } else { best }))
}

/// The indices of the data variables. Bounds, coordinates, text and scalars are left out.
pub fn data_variables(Header { variables, .. }: &Header) -> impl Iterator<Item = usize> {
    let is_listed_in =
        |name: &str, attribute| variables.iter().any(|v| v.text(attribute).split(' ').any(|listed| listed == name));
    let is_single_place = variables.iter().any(|v| v.shape.is_empty() && coordinate_role(v) == Some(Role::Longitude));
    let holds_data = move |v: &Variable| {
        let is_series = v.shape.len() == 1 && v.dimensions[0] != v.name && v.kind.is_some();
        let has_location = is_single_place || !v.text("coordinates").is_empty();
        let is_coordinate = is_listed_in(&v.name, "coordinates") || is_valid_time(v) || has_lon_lat_attributes(v);
        (v.shape.len() >= 2 || (is_series && has_location && coordinate_role(v).is_none()))
            && !(is_coordinate || is_listed_in(&v.name, "bounds") || matches!(v.values, Values::Texts(_)))
    };
    (0..variables.len()).filter(move |&index| holds_data(&variables[index]))
}

/// Classifies a coordinate by its attributes, or by its name if the attributes do not decide.
pub fn coordinate_role(coordinate: &Variable) -> Option<Role> {
    let attribute = |name| coordinate.text(name).to_lowercase();
    let units = attribute("units");
    let axis = attribute("axis");
    let is_text = matches!(coordinate.values, Values::Texts(_));
    match (role_from_attributes(coordinate), attribute("standard_name").as_str()) {
        (Some(role), _) => return Some(role),
        (_, "forecast_period") => return None,
        (_, "time") => return Some(Role::Time),
        _ if units.contains(" since ") || axis == "t" => return Some(Role::Time),
        _ => {}
    }
    let maybe_degrees = !is_text && (units.is_empty() || units.starts_with("deg"));
    match (coordinate.name.to_lowercase().as_str(), axis.as_str()) {
        ("lon" | "long" | "longitude" | "nav_lon" | "xlong" | "x", _) | (_, "x") if maybe_degrees => {
            Some(Role::Longitude)
        }
        ("lat" | "latitude" | "nav_lat" | "xlat" | "y", _) | (_, "y") if maybe_degrees => Some(Role::Latitude),
        ("time" | "valid_time", _) => Some(Role::Time),
        ("times", _) if is_text => Some(Role::Time),
        _ => None,
    }
}

fn role_from_attributes(coordinate: &Variable) -> Option<Role> {
    let units = coordinate.text("units").to_lowercase();
    let direction = units.strip_prefix("degree").map(|rest| rest.trim_start_matches(['s', '_', ' ']));
    match (coordinate.text("standard_name").to_lowercase().as_str(), direction) {
        ("longitude", _) | (_, Some("east" | "e" | "longitude")) => Some(Role::Longitude),
        ("latitude", _) | (_, Some("north" | "n" | "latitude")) => Some(Role::Latitude),
        _ => None,
    }
}

/// Whether the coordinate is relative to a rotated pole, whatever its units say.
pub fn is_rotated(coordinate: &Variable) -> bool {
    let names = ["grid_longitude", "grid_latitude", "rlon", "rlat"];
    let is_geographic =
        matches!(coordinate.text("standard_name"), "longitude" | "latitude") && coordinate.shape.len() > 1;
    names.contains(&coordinate.text("standard_name")) || (names.contains(&coordinate.name.as_str()) && !is_geographic)
}

/// Whether the coordinate's attributes mark it as a geographic longitude or latitude.
pub fn has_lon_lat_attributes(coordinate: &Variable) -> bool {
    role_from_attributes(coordinate).is_some() && !is_rotated(coordinate)
}

/// Whether the coordinate's attributes or name mark it as a geographic longitude or latitude. The names `x` and `y` are
/// not enough.
pub fn looks_like_lon_lat(coordinate: &Variable) -> bool {
    let name = coordinate.name.to_lowercase();
    let has_lon_lat_name = (name.contains("lon") || name.contains("lat")) && !is_rotated(coordinate);
    has_lon_lat_attributes(coordinate)
        || (has_lon_lat_name && matches!(coordinate_role(coordinate), Some(Role::Longitude | Role::Latitude)))
}

/// The header indices of the variables that the `coordinates` attribute lists.
pub fn listed_coordinates(header: &Header, variable: &Variable) -> impl Iterator<Item = usize> {
    let names = variable.attributes.text("coordinates").unwrap_or_default().split_whitespace();
    names.filter_map(|name| header.variables.iter().position(|candidate| candidate.name == name))
}

/// Finds a time without dimensions. It must be listed in `coordinates`, or else have the standard name `time`.
pub fn scalar_time(header: &Header, variable: &Variable) -> Option<usize> {
    let is_time = |v: &Variable| v.shape.is_empty() && coordinate_role(v) == Some(Role::Time);
    let times = listed_coordinates(header, variable).filter(|&index| is_time(&header.variables[index]));
    let is_unlinked_time = |v: &Variable| v.shape.is_empty() && is_valid_time(v) && v.text("units").contains(" since ");
    times
        .min_by_key(|&index| !is_valid_time(&header.variables[index]))
        .or_else(|| header.variables.iter().position(is_unlinked_time))
}

/// Whether the coordinate is the valid time, to which the values apply, and not a forecast's reference time.
pub fn is_valid_time(coordinate: &Variable) -> bool {
    coordinate.attributes.text("standard_name") == Some("time")
}

/// Returns a coordinate's stored type and its values, with any scale and offset applied.
pub fn unpack_coordinate(path: &Path, coordinate: &Variable) -> Result<(NumberType, Vec<f64>)> {
    let name = &coordinate.name;
    let kind = coordinate.kind.ok_or_else(|| Error::unsupported(path, format!("its axis {name} is not numeric")))?;
    let stored = coordinate.numbers().ok_or_else(|| Error::damaged(path, format!("its axis {name} cannot be read")))?;
    let packing = Packing::new(kind, &coordinate.attributes).map_err(|reason| Error::unsupported(path, reason))?;
    Ok((kind, stored.iter().map(|number| number * packing.scale + packing.offset).collect()))
}
