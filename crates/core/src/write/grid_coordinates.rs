//! The variables that say where the cells of a computed grid lie: the file's own axes and mapping, and true coordinates.

use springtime_array::{Attribute, Attributes, NumberType, Values, Variable};
use springtime_runtime::Result;

use crate::cf::{Segment, space_coordinates};
use crate::dataset::Source;
use crate::exec::{OutputAxes, SpaceAxis};
use crate::grid::{Crs, Plane};

/// These describe stored values or other variables, which are not copied.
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
    /// Rows, then columns.
    pub dimensions: Vec<(String, usize)>,
    pub variables: Vec<Variable>,
    /// The values of those among them that are too large for a header.
    pub maps: Vec<(Variable, Vec<f64>)>,
    /// What ties a variable to them.
    pub links: Attributes,
}

impl GridCoordinates {
    pub fn new(source: &Source, frame: &OutputAxes) -> Result<Self> {
        let axes = frame.space(source)?;
        let dimensions = Vec::from_iter(axes.iter().map(|axis| (axis.name.clone(), axis.length)));
        let mut space = Self { dimensions, variables: Vec::new(), maps: Vec::new(), links: Attributes::default() };
        if frame.grid.axes().is_some() {
            let [latitudes, longitudes] = [0, 1].map(|at| axes[at].values.clone().unwrap_or_default());
            space.variables.extend(space_coordinates(latitudes, longitudes));
            return Ok(space);
        }
        let (segment, plane) = (&source.inputs[0].series.segments[0], source.inputs[0].grids.placed[0].plane.as_ref());
        let labels = if segment.field.horizontal.is_list() {
            space.add_labels(segment, frame)
        } else {
            space.add_axes(segment, axes, plane);
            space.add_mapping(segment, plane);
            Vec::new()
        };
        let names = space.add_centres(frame).into_iter().chain(labels);
        space.links.set("coordinates", Attribute::Text(Vec::from_iter(names).join(" ")));
        Ok(space)
    }

    pub fn has_name(&self, name: &str) -> bool {
        self.variables.iter().any(|variable| variable.name == name)
            || self.dimensions.iter().any(|(own, _)| own == name)
    }

    /// A float64 variable with a chunk for each map, and a first dimension if it has several.
    pub fn map_variable(&self, name: &str, first: Option<(&str, usize)>, mut attributes: Attributes) -> Variable {
        attributes.0.extend(self.links.0.iter().cloned());
        let own = self.dimensions.iter().map(|(name, length)| (name.as_str(), *length));
        let (dimensions, shape): (Vec<&str>, Vec<usize>) = first.into_iter().chain(own.clone()).unzip();
        Variable {
            name: name.into(),
            kind: Some(NumberType::F64),
            dimensions: dimensions.into_iter().map(String::from).collect(),
            chunk_shape: Some(first.map(|_| 1).into_iter().chain(own.map(|(_, length)| length)).collect()),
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
            // GDAL places a grid only by CF's own labels.
            let (names, units) = match plane.map(|plane| (&*plane.crs, plane.metres)) {
                Some((Crs::Rotated(_), _)) => (["grid_longitude", "grid_latitude"], Some("degrees")),
                Some((Crs::Projected(_), metres)) => {
                    let units = [(1.0, "m"), (1e3, "km")].into_iter().find(|unit| unit.0 == metres);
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

    fn add_mapping(&mut self, segment: &Segment, plane: Option<&Plane>) {
        let own = segment.field.horizontal.mapping.variable.map(|index| &segment.file.header().variables[index]);
        let stated = plane.filter(|plane| !plane.is_by_mapping).and_then(|plane| attributes_of(&plane.crs));
        let (name, mut attributes) = match (stated, own) {
            (Some(attributes), _) => ("crs", attributes),
            (None, Some(own)) => (own.name.as_str(), own.attributes.clone()),
            (None, None) => return,
        };
        // A crop moves the corner that this states.
        attributes.remove(&["GeoTransform"]);
        attributes.remove(&NOT_COPIED);
        let values = Values::Numbers(vec![0.0]);
        self.variables.push(Variable {
            name: name.into(),
            kind: Some(NumberType::I32),
            attributes,
            values,
            ..Variable::default()
        });
        self.links.set("grid_mapping", Attribute::Text(name.into()));
    }

    /// The names or numbers of stations. Gives those that need a link.
    fn add_labels(&mut self, segment: &Segment, frame: &OutputAxes) -> Vec<String> {
        let Some(dimension) = &segment.field.horizontal.dimensions[0] else { return Vec::new() };
        let is_label = |v: &&Variable| {
            &v.name == dimension || matches!(v.values, Values::Texts(_)) || !v.text("cf_role").is_empty()
        };
        for stored in segment.file.header().variables.iter().filter(|v| v.lies_along(dimension)).filter(is_label) {
            let values = match &stored.values {
                Values::Numbers(all) => Values::Numbers(frame.indices(0).map(|index| all[index]).collect()),
                Values::Texts(all) => {
                    Values::Texts(frame.indices(0).map(|index| all[index].replace('\0', "")).collect())
                }
                Values::NotRead => continue,
            };
            let mut attributes =
                Attributes::from_text([("long_name", stored.text("long_name")), ("cf_role", stored.text("cf_role"))]);
            attributes.0.retain(|(_, value)| *value != Attribute::Text(String::new()));
            let (dimensions, shape) = (vec![dimension.clone()], vec![frame.cell_count()]);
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
        self.variables.iter().map(|label| label.name.clone()).filter(|name| name != dimension).collect()
    }

    /// Gives their names.
    fn add_centres(&mut self, frame: &OutputAxes) -> [String; 2] {
        let [longitudes, latitudes] = frame.centres();
        [("latitude", "degrees_north", latitudes), ("longitude", "degrees_east", longitudes)].map(
            |(meaning, units, values)| {
                // Some rotated grids call their own axes so.
                let name = if self.has_name(meaning) { format!("true_{meaning}") } else { meaning.into() };
                let attributes = Attributes::from_text([("standard_name", meaning), ("units", units)]);
                let variable = Variable { attributes, ..self.map_variable(&name, None, Attributes::default()) };
                self.variables.push(variable.clone());
                self.maps.push((variable, values));
                name
            },
        )
    }
}

/// Of a mapping variable, for a coordinate system that the file did not have in one.
fn attributes_of(crs: &Crs) -> Option<Attributes> {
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
                // Any will do for angles, but GDAL wants one.
                ("earth_radius", 6_371_229.0),
            ] {
                attributes.set(name, Attribute::Numbers(NumberType::F64, vec![number]));
            }
            Some(attributes)
        }
    }
}
