//! Builds the horizontal coordinate variables of an output grid: the source file's axes and grid mapping, and the
//! longitude and latitude of each cell.

use springtime_array::{Attribute, Attributes, NumberType, Values, Variable};
use springtime_runtime::Result;

use crate::cf::{Segment, space_coordinates};
use crate::dataset::Source;
use crate::exec::{OutputAxes, SpaceAxis};
use crate::grid::{Crs, Plane};

/// These attributes describe packed values or refer to other variables, so they would be wrong in the output.
const NOT_COPIED: [&str; 12] = [
    "bounds",
    "_FillValue",
    "missing_value",
    "scale_factor",
    "add_offset",
    "_Unsigned",
    "valid_range",
    "valid_min",
    "valid_max",
    "actual_range",
    "_ChunkSizes",
    "coordinates",
];

pub struct GridCoordinates {
    /// The name and length of the y dimension and then of the x dimension.
    pub dimensions: Vec<(String, usize)>,
    pub variables: Vec<Variable>,
    /// The entries of `variables` that are too large to write with the header, each with its values.
    pub maps: Vec<(Variable, Vec<f64>)>,
    /// The attributes that link a data variable to these variables: `coordinates` and `grid_mapping`.
    pub links: Attributes,
}

impl GridCoordinates {
    pub fn new(source: &Source, axes: &OutputAxes) -> Result<Self> {
        let space_axes = axes.space(source)?;
        let dimensions = Vec::from_iter(space_axes.iter().map(|axis| (axis.name.clone(), axis.length)));
        let mut coordinates =
            Self { dimensions, variables: Vec::new(), maps: Vec::new(), links: Attributes::default() };
        if axes.grid.axes().is_some() {
            let [latitudes, longitudes] = [0, 1].map(|index| space_axes[index].values.clone().unwrap_or_default());
            coordinates.variables.extend(space_coordinates(latitudes, longitudes));
            return Ok(coordinates);
        }
        let segment = &source.inputs[0].series.segments[0];
        let resolved = &source.inputs[0].grids.resolved[0];
        let plane = resolved.plane.as_ref();
        let station_ids = if segment.field.horizontal.is_list() {
            coordinates.add_station_ids(segment, axes)
        } else if resolved.disagreement_km.is_some() {
            // The axes and their mapping contradict the longitudes and latitudes, and GDAL would believe them.
            Vec::new()
        } else {
            coordinates.add_axes(segment, space_axes, plane);
            coordinates.add_mapping(segment, plane);
            Vec::new()
        };
        let names = coordinates.add_centres(axes).into_iter().chain(station_ids);
        coordinates.links.set("coordinates", Attribute::Text(Vec::from_iter(names).join(" ")));
        Ok(coordinates)
    }

    pub fn has_name(&self, name: &str) -> bool {
        self.variables.iter().any(|variable| variable.name == name)
            || self.dimensions.iter().any(|(dimension, _)| dimension == name)
    }

    /// Declares a float64 variable with one chunk for each map. `first` is the leading dimension, if there is one.
    pub fn map_variable(&self, name: &str, first: Option<(&str, usize)>, mut attributes: Attributes) -> Variable {
        attributes.0.extend(self.links.0.iter().cloned());
        let space_dimensions = self.dimensions.iter().map(|(name, length)| (name.as_str(), *length));
        let (dimensions, shape): (Vec<&str>, Vec<usize>) = first.into_iter().chain(space_dimensions.clone()).unzip();
        Variable {
            name: name.into(),
            kind: Some(NumberType::F64),
            dimensions: dimensions.into_iter().map(String::from).collect(),
            chunk_shape: Some(first.map(|_| 1).into_iter().chain(space_dimensions.map(|(_, length)| length)).collect()),
            shape,
            attributes,
            values: Values::NotRead,
        }
    }

    fn add_axes(&mut self, segment: &Segment, axes: Vec<SpaceAxis>, plane: Option<&Plane>) {
        let stored =
            segment.field.horizontal.axes.into_iter().flatten().map(|index| &segment.file.header().variables[index]);
        for (side, (stored, axis)) in stored.zip(axes.into_iter().rev()).enumerate() {
            let Some(values) = axis.values else { continue };
            let mut attributes = stored.attributes.clone();
            attributes.remove(&NOT_COPIED);
            // GDAL georeferences a grid only if its axes have the CF standard names and units.
            let (names, units) = match plane.map(|plane| (&*plane.crs, plane.metres_per_unit)) {
                Some((Crs::Rotated(_), _)) => (["grid_longitude", "grid_latitude"], Some("degrees")),
                Some((Crs::Projected(_), metres_per_unit)) => {
                    let units = [(1.0, "m"), (1e3, "km")].into_iter().find(|unit| unit.0 == metres_per_unit);
                    (["projection_x_coordinate", "projection_y_coordinate"], units.map(|unit| unit.1))
                }
                _ => ([""; 2], None),
            };
            for (name, text) in
                [("standard_name", names[side]), ("units", units.unwrap_or("")), ("axis", ["X", "Y"][side])]
            {
                if !text.is_empty() {
                    attributes.set(name, Attribute::Text(text.into()));
                }
            }
            self.variables.insert(0, Variable::coordinate(&axis.name, values, attributes));
        }
    }

    /// Copies the grid mapping variable, or makes a new one if the coordinate system came from elsewhere.
    fn add_mapping(&mut self, segment: &Segment, plane: Option<&Plane>) {
        let file_mapping =
            segment.field.horizontal.mapping.variable.map(|index| &segment.file.header().variables[index]);
        let generated =
            plane.filter(|plane| !plane.is_from_mapping_variable).and_then(|plane| mapping_attributes(&plane.crs));
        let (name, mut attributes) = match (generated, file_mapping) {
            (Some(attributes), _) => ("crs", attributes),
            (None, Some(file_mapping)) => (file_mapping.name.as_str(), file_mapping.attributes.clone()),
            (None, None) => return,
        };
        // `GeoTransform` gives the grid's corner, which is wrong after cropping.
        attributes.remove(&["GeoTransform"]);
        attributes.remove(&NOT_COPIED);
        let values = Values::Numbers([0.0].into());
        self.variables.push(Variable {
            name: name.into(),
            kind: Some(NumberType::I32),
            attributes,
            values,
            ..Variable::default()
        });
        self.links.set("grid_mapping", Attribute::Text(name.into()));
    }

    /// Adds the variables with station names or numbers. Returns the names to list in the `coordinates` attribute.
    fn add_station_ids(&mut self, segment: &Segment, axes: &OutputAxes) -> Vec<String> {
        let Some(dimension) = &segment.field.horizontal.dimensions[0] else { return Vec::new() };
        let is_station_id = |variable: &&Variable| {
            &variable.name == dimension
                || matches!(variable.values, Values::Texts(_))
                || !variable.text("cf_role").is_empty()
        };
        for stored in segment
            .file
            .header()
            .variables
            .iter()
            .filter(|variable| variable.is_indexed_by(dimension))
            .filter(is_station_id)
        {
            let values = match &stored.values {
                Values::Numbers(stored_values) => {
                    Values::Numbers(axes.indices(0).map(|index| stored_values[index]).collect())
                }
                Values::Texts(stored_values) => {
                    Values::Texts(axes.indices(0).map(|index| stored_values[index].replace('\0', "")).collect())
                }
                Values::NotRead => continue,
            };
            let mut attributes =
                Attributes::from_text([("long_name", stored.text("long_name")), ("cf_role", stored.text("cf_role"))]);
            attributes.0.retain(|(_, value)| *value != Attribute::Text(String::new()));
            let dimensions = vec![dimension.clone()];
            let shape = vec![axes.cell_count()];
            self.variables.push(Variable {
                name: stored.name.clone(),
                kind: stored.kind,
                dimensions,
                shape,
                chunk_shape: None,
                attributes,
                values,
            });
        }
        self.variables.iter().map(|variable| variable.name.clone()).filter(|name| name != dimension).collect()
    }

    /// Adds the latitude and longitude of each cell, and returns the names of these two variables.
    fn add_centres(&mut self, axes: &OutputAxes) -> [String; 2] {
        let [longitudes, latitudes] = axes.centres();
        [("latitude", "degrees_north", latitudes), ("longitude", "degrees_east", longitudes)].map(
            |(standard_name, units, values)| {
                // Some rotated grids already use the names "latitude" and "longitude" for their axes.
                let name =
                    if self.has_name(standard_name) { format!("true_{standard_name}") } else { standard_name.into() };
                let attributes = Attributes::from_text([("standard_name", standard_name), ("units", units)]);
                let variable = Variable { attributes, ..self.map_variable(&name, None, Attributes::default()) };
                self.variables.push(variable.clone());
                self.maps.push((variable, values));
                name
            },
        )
    }
}

/// The attributes of a new grid mapping variable, for a coordinate system that did not come from such a variable.
fn mapping_attributes(crs: &Crs) -> Option<Attributes> {
    match crs {
        Crs::Degrees => None,
        Crs::Projected(projection) => {
            projection.wkt().map(|wkt| Attributes::from_text([("crs_wkt", &*wkt), ("spatial_ref", &*wkt)]))
        }
        Crs::Rotated(rotation) => {
            let mut attributes = Attributes::from_text([("grid_mapping_name", "rotated_latitude_longitude")]);
            for (name, number) in [
                ("grid_north_pole_latitude", rotation.pole_latitude),
                ("grid_north_pole_longitude", rotation.central_longitude - 180.0),
                ("north_pole_grid_longitude", rotation.rotated_longitude),
                // The radius does not affect a rotation, but GDAL requires one.
                ("earth_radius", 6_371_229.0),
            ] {
                attributes.set(name, Attribute::Numbers(NumberType::F64, vec![number]));
            }
            Some(attributes)
        }
    }
}
