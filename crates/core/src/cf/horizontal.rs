//! Finds all that a file says about where a variable's cells lie. Which of it counts is for `space` to decide.

use springtime_array::{Header, Variable};

use super::coordinates::{Role, find, find_time, is_called_degrees, is_surely_degrees, named_coordinates, role_of};
use super::mapping::{Mapping, find_mapping};

/// Variables stand here as their index in the header, and each pair is x, then y.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Horizontal {
    /// A grid has both, a list of stations the first, and a single place neither.
    pub dimensions: [Option<String>; 2],
    pub size: [usize; 2],
    /// Longitudes and latitudes, or those of a rotated pole, or a projection's lengths.
    pub axes: Option<[usize; 2]>,
    /// A true longitude and latitude for each cell.
    pub centres: Option<[usize; 2]>,
    pub mapping: Mapping,
}

impl Horizontal {
    /// The error is a reason for refusing the variable.
    pub fn of(header: &Header, variable: &Variable) -> Result<Self, String> {
        let mapping = find_mapping(header, variable);
        let [x, y] = [0, 1].map(|side| {
            let is_preferred = |v: &Variable| is_surely_degrees(v) != mapping.is_linked;
            find(header, variable, |v| (side_of(v) == Some(side)).then(|| is_preferred(v)))
        });
        let name = |dimension: usize| variable.dimensions[dimension].clone();
        let (along, axes) =
            x.zip(y).map(|(x, y)| (vec![name(x.dimension), name(y.dimension)], [x.coordinate, y.coordinate])).unzip();
        let (spread, centres) = find_centres(header, variable).unzip();

        let (mut dimensions, axes, centres) = match (along, spread) {
            (Some(along), spread) if along[0] != along[1] => {
                let fits = spread.is_some_and(|spread| spread.len() == 2 && along.iter().all(|n| spread.contains(n)));
                (along, axes, centres.filter(|_| fits))
            }
            (Some(along), spread)
                if spread.as_ref().is_none_or(Vec::is_empty) && !is_time(header, variable, &along[0]) =>
            {
                (along[..1].to_vec(), axes, None)
            }
            (_, Some(spread)) => (spread, None, centres),
            _ => {
                let dimensions = variable.dimensions.join(", ");
                return Err(format!(
                    "no longitude and latitude, or x and y, were found for its dimensions ({dimensions})"
                ));
            }
        };
        let dimensions = [(); 2].map(|()| (!dimensions.is_empty()).then(|| dimensions.remove(0)));
        let mut horizontal = Self { dimensions, size: [1; 2], axes, centres, mapping };
        horizontal.size = horizontal.positions_in(variable).map(|at| at.map_or(1, |at| variable.shape[at]));
        Ok(horizontal)
    }

    /// Where its dimensions stand among those of a variable.
    pub fn positions_in(&self, variable: &Variable) -> [Option<usize>; 2] {
        self.dimensions.each_ref().map(|name| variable.dimensions.iter().position(|own| Some(own) == name.as_ref()))
    }

    pub fn is_list(&self) -> bool {
        self.dimensions[1].is_none()
    }
}

/// 0 for an axis along x, and 1 for one along y.
fn side_of(coordinate: &Variable) -> Option<usize> {
    let plain = |text: &str| text.to_lowercase().replace(' ', "_");
    let is_own_dimension = coordinate.dimensions == [coordinate.name.as_str()];
    let labels = ["standard_name", "axis", "_CoordinateAxisType"].map(|name| plain(coordinate.text(name)));
    let by_label = |label: &str| match label {
        "x" | "geox" | "projection_x_coordinate" | "grid_longitude" | "rlon" | "easting" | "xc" | "chx" => Some(0),
        "y" | "geoy" | "projection_y_coordinate" | "grid_latitude" | "rlat" | "northing" | "yc" | "chy" => Some(1),
        "e" | "west_east" if is_own_dimension => Some(0),
        "n" | "south_north" if is_own_dimension => Some(1),
        _ => None,
    };
    match role_of(coordinate) {
        Some(Role::Longitude) => Some(0),
        Some(Role::Latitude) => Some(1),
        Some(Role::Time) => None,
        None => labels.into_iter().chain([plain(&coordinate.name)]).find_map(|label| by_label(&label)),
    }
}

fn is_time(header: &Header, variable: &Variable, dimension: &str) -> bool {
    dimension.eq_ignore_ascii_case("time")
        || find_time(header, variable).is_some_and(|time| variable.dimensions[time.dimension] == dimension)
}

/// The longitude and latitude that vary along the most dimensions of space, and those dimensions, x first.
fn find_centres(header: &Header, variable: &Variable) -> Option<(Vec<String>, [usize; 2])> {
    let in_space = |v: &Variable| {
        let is_spare = |length: usize| length == 1 && v.shape.iter().filter(|&&length| length > 1).count() >= 2;
        let all = v.dimensions.iter().zip(&v.shape).rev();
        let kept = all.filter(|(name, length)| !is_spare(**length) && !is_time(header, variable, name));
        Vec::from_iter(kept.map(|(name, _)| name.clone()))
    };
    let best = |role: Role| {
        let is_candidate = |v: &Variable| {
            role_of(v) == Some(role)
                && is_called_degrees(v)
                && v.kind.is_some()
                && v.dimensions.iter().all(|name| variable.dimensions.contains(name))
        };
        let candidates = header.variables.iter().enumerate().rev().filter(|(_, v)| is_candidate(v));
        let is_linked = |index| named_coordinates(header, variable).any(|named| named == index);
        let spread = candidates.map(|(index, v)| (in_space(v), index)).filter(|(along, _)| along.len() <= 2);
        spread.max_by_key(|(along, index)| (along.len(), is_linked(*index)))
    };
    let ((of_longitude, longitude), (of_latitude, latitude)) = (best(Role::Longitude)?, best(Role::Latitude)?);
    // A cut along one parallel or meridian has a scalar for it.
    let (most, fewest) =
        if of_longitude.len() >= of_latitude.len() { (of_longitude, of_latitude) } else { (of_latitude, of_longitude) };
    fewest.iter().all(|name| most.contains(name)).then_some((most, [longitude, latitude]))
}
