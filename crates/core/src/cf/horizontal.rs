//! Collects a file's information on where a variable's cells are. The `grid` module decides which of it to use.

use springtime_array::{Header, Variable};

use super::coordinates::{
    Role, coordinate_role, find_coordinate, find_time, has_lon_lat_attributes, listed_coordinates, looks_like_lon_lat,
};
use super::mapping::{Mapping, find_mapping};

/// The horizontal dimensions and coordinates of a variable. Coordinate variables are given by their index in the
/// header. Each pair is in the order x, y.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Horizontal {
    /// A grid has both dimensions, a list of stations only the first, and a single place neither.
    pub dimensions: [Option<String>; 2],
    pub size: [usize; 2],
    /// The 1-D coordinates: longitude and latitude, rotated-pole coordinates, or projected x and y.
    pub axes: Option<[usize; 2]>,
    /// The variables that give the geographic longitude and latitude of each cell.
    pub centres: Option<[usize; 2]>,
    pub mapping: Mapping,
}

impl Horizontal {
    /// The error is the reason why the variable is unsupported.
    pub fn detect(header: &Header, variable: &Variable) -> Result<Self, String> {
        let mapping = find_mapping(header, variable);
        let [x, y] = [0, 1].map(|axis| {
            // Prefer projected axes if the variable names a grid mapping, and longitude and latitude otherwise.
            let is_preferred = |v: &Variable| has_lon_lat_attributes(v) != mapping.is_linked;
            find_coordinate(header, variable, |v| (horizontal_axis(v) == Some(axis)).then(|| is_preferred(v)))
        });
        let name = |dimension: usize| variable.dimensions[dimension].clone();
        let (axis_dimensions, axes) =
            x.zip(y).map(|(x, y)| (vec![name(x.dimension), name(y.dimension)], [x.coordinate, y.coordinate])).unzip();
        let (centre_dimensions, centres) = find_centres(header, variable).unzip();

        let (mut dimensions, axes, centres) = match (axis_dimensions, centre_dimensions) {
            // A grid with 1-D axes.
            (Some(axis_dimensions), centre_dimensions) if axis_dimensions[0] != axis_dimensions[1] => {
                let has_same_dimensions = centre_dimensions.is_some_and(|centre_dimensions| {
                    centre_dimensions.len() == 2 && axis_dimensions.iter().all(|n| centre_dimensions.contains(n))
                });
                (axis_dimensions, axes, centres.filter(|_| has_same_dimensions))
            }
            // A list of stations, whose x and y share one dimension.
            (Some(axis_dimensions), centre_dimensions)
                if centre_dimensions.as_ref().is_none_or(Vec::is_empty)
                    && !is_time(header, variable, &axis_dimensions[0]) =>
            {
                (axis_dimensions[..1].to_vec(), axes, None)
            }
            (_, Some(centre_dimensions)) => (centre_dimensions, None, centres),
            _ => {
                let dimensions = variable.dimensions.join(", ");
                return Err(format!(
                    "no longitude and latitude or x and y coordinates were found for its dimensions ({dimensions})"
                ));
            }
        };
        let dimensions = [(); 2].map(|()| (!dimensions.is_empty()).then(|| dimensions.remove(0)));
        let mut horizontal = Self { dimensions, size: [1; 2], axes, centres, mapping };
        horizontal.size =
            horizontal.positions_in(variable).map(|position| position.map_or(1, |position| variable.shape[position]));
        Ok(horizontal)
    }

    /// The positions of the x and y dimensions among the dimensions of `variable`.
    pub fn positions_in(&self, variable: &Variable) -> [Option<usize>; 2] {
        self.dimensions
            .each_ref()
            .map(|name| variable.dimensions.iter().position(|dimension| Some(dimension) == name.as_ref()))
    }

    /// Whether the cells are a list of stations or a single place, and not a grid.
    pub fn is_list(&self) -> bool {
        self.dimensions[1].is_none()
    }
}

/// Returns 0 if the coordinate is an x axis, and 1 if it is a y axis.
fn horizontal_axis(coordinate: &Variable) -> Option<usize> {
    let normalize = |text: &str| text.to_lowercase().replace(' ', "_");
    let is_dimension_coordinate = coordinate.dimensions == [coordinate.name.as_str()];
    let labels = ["standard_name", "axis", "_CoordinateAxisType"].map(|name| normalize(coordinate.text(name)));
    let axis_for_label = |label: &str| match label {
        "x" | "geox" | "projection_x_coordinate" | "grid_longitude" | "rlon" | "easting" | "xc" | "chx" => Some(0),
        "y" | "geoy" | "projection_y_coordinate" | "grid_latitude" | "rlat" | "northing" | "yc" | "chy" => Some(1),
        "e" | "west_east" if is_dimension_coordinate => Some(0),
        "n" | "south_north" if is_dimension_coordinate => Some(1),
        _ => None,
    };
    match coordinate_role(coordinate) {
        Some(Role::Longitude) => Some(0),
        Some(Role::Latitude) => Some(1),
        Some(Role::Time) => None,
        None => labels.into_iter().chain([normalize(&coordinate.name)]).find_map(|label| axis_for_label(&label)),
    }
}

fn is_time(header: &Header, variable: &Variable, dimension: &str) -> bool {
    dimension.eq_ignore_ascii_case("time")
        || find_time(header, variable).is_some_and(|time| variable.dimensions[time.dimension] == dimension)
}

/// Finds the longitude and latitude variables that have the most spatial dimensions. Returns those dimensions, x first,
/// and the indices of the two variables.
fn find_centres(header: &Header, variable: &Variable) -> Option<(Vec<String>, [usize; 2])> {
    let space_dimensions = |v: &Variable| {
        let is_redundant = |length: usize| length == 1 && v.shape.iter().filter(|&&length| length > 1).count() >= 2;
        let dimensions = v.dimensions.iter().zip(&v.shape).rev();
        let spatial = dimensions.filter(|(name, length)| !is_redundant(**length) && !is_time(header, variable, name));
        Vec::from_iter(spatial.map(|(name, _)| name.clone()))
    };
    let best_candidate = |role: Role| {
        let is_candidate = |v: &Variable| {
            coordinate_role(v) == Some(role)
                && looks_like_lon_lat(v)
                && v.kind.is_some()
                && v.dimensions.iter().all(|name| variable.dimensions.contains(name))
        };
        let candidates = header.variables.iter().enumerate().rev().filter(|(_, v)| is_candidate(v));
        let is_listed = |index| listed_coordinates(header, variable).any(|listed| listed == index);
        let with_dimensions =
            candidates.map(|(index, v)| (space_dimensions(v), index)).filter(|(dimensions, _)| dimensions.len() <= 2);
        with_dimensions.max_by_key(|(dimensions, index)| (dimensions.len(), is_listed(*index)))
    };
    let (longitude_dimensions, longitude) = best_candidate(Role::Longitude)?;
    let (latitude_dimensions, latitude) = best_candidate(Role::Latitude)?;
    // A transect along a parallel or a meridian has a scalar for its constant coordinate.
    let (longer, shorter) = if longitude_dimensions.len() >= latitude_dimensions.len() {
        (longitude_dimensions, latitude_dimensions)
    } else {
        (latitude_dimensions, longitude_dimensions)
    };
    shorter.iter().all(|name| longer.contains(name)).then_some((longer, [longitude, latitude]))
}
