//! Recognises coordinates: which variables are longitude, latitude and time, and along which dimension they lie.

use std::path::Path;

use springtime_array::{Header, NumberType, Values, Variable};
use springtime_runtime::{Error, Result};

use super::packing::Packing;

/// A dimension of a variable, and the coordinate along it.
#[derive(Clone, Copy)]
pub struct Along {
    pub dimension: usize,
    /// Its index in the header.
    pub coordinate: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Longitude,
    Latitude,
    Time,
}

pub fn find_time(header: &Header, variable: &Variable) -> Option<Along> {
    find(header, variable, |v| (role_of(v) == Some(Role::Time)).then_some(is_valid_time(v)))
}

/// `suits` gives `None` for a coordinate that will not do, and true for one to prefer.
pub fn find(header: &Header, variable: &Variable, suits: impl Fn(&Variable) -> Option<bool>) -> Option<Along> {
    let mut found = variable.dimensions.iter().enumerate().filter_map(|(dimension, name)| {
        let along = header.variables.iter().enumerate().filter(|(_, v)| v.lies_along(name));
        let (_, coordinate) = along.filter_map(|(index, v)| Some(((!suits(v)?, &v.name != name), index))).min()?;
        Some(Along { dimension, coordinate })
    });
    // Beside a real time axis there may be a lone reference time.
    let (first, length) = (found.next()?, |along: Along| variable.shape[along.dimension]);
    Some(found.fold(first, |best, next| if length(next) > length(best) { next } else { best }))
}

/// The index of every variable that may be weather: not bounds, coordinates, or a scalar.
pub fn data_variables(Header { variables, .. }: &Header) -> impl Iterator<Item = usize> {
    let is_named =
        |name: &str, attribute| variables.iter().any(|v| v.text(attribute).split(' ').any(|own| own == name));
    let has_one_place = variables.iter().any(|v| v.shape.is_empty() && role_of(v) == Some(Role::Longitude));
    let holds_data = move |v: &Variable| {
        let is_series = v.shape.len() == 1 && v.dimensions[0] != v.name && v.kind.is_some();
        let is_placed = has_one_place || !v.text("coordinates").is_empty();
        let is_coordinate = is_named(&v.name, "coordinates") || is_valid_time(v) || is_surely_degrees(v);
        (v.shape.len() >= 2 || (is_series && is_placed && role_of(v).is_none()))
            && !(is_coordinate || is_named(&v.name, "bounds") || matches!(v.values, Values::Texts(_)))
    };
    (0..variables.len()).filter(move |&index| holds_data(&variables[index]))
}

/// Attributes decide; names count only where the attributes say nothing.
pub fn role_of(coordinate: &Variable) -> Option<Role> {
    let attribute = |name| coordinate.text(name).to_lowercase();
    let (units, axis) = (attribute("units"), attribute("axis"));
    let is_text = matches!(coordinate.values, Values::Texts(_));
    match (stated_degrees(coordinate), attribute("standard_name").as_str()) {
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

fn stated_degrees(coordinate: &Variable) -> Option<Role> {
    let units = coordinate.text("units").to_lowercase();
    let direction = units.strip_prefix("degree").map(|rest| rest.trim_start_matches(['s', '_', ' ']));
    match (coordinate.text("standard_name").to_lowercase().as_str(), direction) {
        ("longitude", _) | (_, Some("east" | "e" | "longitude")) => Some(Role::Longitude),
        ("latitude", _) | (_, Some("north" | "n" | "latitude")) => Some(Role::Latitude),
        _ => None,
    }
}

/// Whether it counts from a rotated pole, whatever its units say.
pub fn is_rotated(coordinate: &Variable) -> bool {
    let names = ["grid_longitude", "grid_latitude", "rlon", "rlat"];
    let is_true = matches!(coordinate.text("standard_name"), "longitude" | "latitude") && coordinate.shape.len() > 1;
    names.contains(&coordinate.text("standard_name")) || (names.contains(&coordinate.name.as_str()) && !is_true)
}

/// Whether its attributes make it a true longitude or latitude.
pub fn is_surely_degrees(coordinate: &Variable) -> bool {
    stated_degrees(coordinate).is_some() && !is_rotated(coordinate)
}

/// Whether its attributes or at least its name do. An `x` might be anything.
pub fn is_called_degrees(coordinate: &Variable) -> bool {
    let name = coordinate.name.to_lowercase();
    let is_named = (name.contains("lon") || name.contains("lat")) && !is_rotated(coordinate);
    is_surely_degrees(coordinate) || (is_named && matches!(role_of(coordinate), Some(Role::Longitude | Role::Latitude)))
}

/// The index of each variable that its `coordinates` attribute names.
pub fn named_coordinates(header: &Header, variable: &Variable) -> impl Iterator<Item = usize> {
    let names = variable.attributes.text("coordinates").unwrap_or_default().split_whitespace();
    names.filter_map(|name| header.variables.iter().position(|other| other.name == name))
}

pub fn scalar_time(header: &Header, variable: &Variable) -> Option<usize> {
    let is_time = |v: &Variable| v.shape.is_empty() && role_of(v) == Some(Role::Time);
    let times = named_coordinates(header, variable).filter(|&index| is_time(&header.variables[index]));
    times.min_by_key(|&index| !is_valid_time(&header.variables[index]))
}

/// The time that values are for, as opposed to that at which a forecast was made.
pub fn is_valid_time(coordinate: &Variable) -> bool {
    coordinate.attributes.text("standard_name") == Some("time")
}

/// A coordinate's numbers, unpacked if it is packed.
pub fn unpacked(path: &Path, coordinate: &Variable) -> Result<(NumberType, Vec<f64>)> {
    let name = &coordinate.name;
    let kind = coordinate.kind.ok_or_else(|| Error::unsupported(path, format!("its axis {name} is not numeric")))?;
    let stored = coordinate.numbers().ok_or_else(|| Error::damaged(path, format!("its axis {name} cannot be read")))?;
    let packing = Packing::new(kind, &coordinate.attributes).map_err(|reason| Error::unsupported(path, reason))?;
    Ok((kind, stored.iter().map(|number| number * packing.scale + packing.offset).collect()))
}
