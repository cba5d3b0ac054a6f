//! Finds a variable's CF grid mapping, and translates it into definitions that the projection library can parse.

use springtime_array::{Attribute, Attributes, Header, Variable};

/// The attributes in which tools store WKT, a PROJ string or an EPSG code, the most informative first.
const CRS_ATTRIBUTES: [&str; 10] = [
    "crs_wkt",
    "spatial_ref",
    "esri_pe_string",
    "proj4",
    "proj4_string",
    "proj4_params",
    "proj4text",
    "pyproj_srs",
    "epsg_code",
    "crs",
];
const ROTATED: &str = "rotated_latitude_longitude";
/// No false easting or northing is this large: it exceeds the circumference of the Earth.
const MAX_FALSE_OFFSET_METRES: f64 = 5e7;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Mapping {
    /// The header index of the grid mapping variable.
    pub variable: Option<usize>,
    /// Whether the data variable's `grid_mapping` attribute names that variable. Otherwise `variable` is set only if
    /// the file has exactly one grid mapping.
    pub is_linked: bool,
    /// The CRS strings in the data variable's attributes and in the global attributes.
    pub crs_strings: Vec<String>,
}

/// One definition of a file's coordinate reference system (CRS). A file can have several.
pub struct CrsDefinition {
    pub text: String,
    /// Whether the file gives no ellipsoid, so that WGS 84 was assumed.
    pub assumes_wgs84: bool,
}

pub fn find_mapping(header: &Header, variable: &Variable) -> Mapping {
    let index_of = |name: &str| header.variables.iter().position(|candidate| candidate.name == name);
    let linked = linked_mapping_name(variable).and_then(index_of);
    let is_mapping =
        |v: &Variable| ["grid_mapping_name", "crs_wkt", "spatial_ref"].iter().any(|name| !v.text(name).is_empty());
    let mappings = Vec::from_iter((0..header.variables.len()).filter(|&index| is_mapping(&header.variables[index])));
    let crs_strings = crs_strings(&variable.attributes).chain(crs_strings(&header.attributes)).collect();
    Mapping {
        variable: linked.or(mappings.first().copied().filter(|_| mappings.len() == 1)),
        is_linked: linked.is_some(),
        crs_strings,
    }
}

/// Returns the name in the `grid_mapping` attribute. For CF's extended form, `pole: x y wgs84: lat lon`, it is the
/// mapping that lists one of the variable's dimensions.
fn linked_mapping_name(variable: &Variable) -> Option<&str> {
    let mut words = variable.text("grid_mapping").split_whitespace();
    let first = words.next()?.trim_end_matches(':');
    let mut current = first;
    for word in words {
        match word.strip_suffix(':') {
            Some(name) => current = name,
            None if variable.dimensions.iter().any(|dimension| dimension == word) => return Some(current),
            None => {}
        }
    }
    Some(first)
}

fn crs_strings(attributes: &Attributes) -> impl Iterator<Item = String> {
    CRS_ATTRIBUTES.iter().filter_map(|name| attributes.text(name)).filter(|text| !text.is_empty()).map(String::from)
}

impl Mapping {
    /// The `grid_mapping_name` attribute, or an empty string if there is none.
    pub fn name<'a>(&self, header: &'a Header) -> &'a str {
        self.variable.map_or("", |index| header.variables[index].text("grid_mapping_name"))
    }

    /// Returns all definitions of the CRS, the most reliable first. An error says why the CF parameters cannot be used.
    /// `metres_per_unit` is the length of the axes' unit.
    pub fn definitions(&self, header: &Header, metres_per_unit: f64) -> Vec<Result<CrsDefinition, String>> {
        let verbatim = |text| Ok(CrsDefinition { text, assumes_wgs84: false });
        let variable = self.variable.map(|index| &header.variables[index]);
        let name = self.name(header);
        // Prefer WKT, because it also names a datum. Skip it for a rotated pole, where it often describes only the
        // unrotated globe.
        let from_mapping_strings =
            variable.filter(|_| name != ROTATED).into_iter().flat_map(|v| crs_strings(&v.attributes));
        let from_parameters = variable
            .filter(|_| !name.is_empty())
            .map(|variable| Parameters(variable).definition(name, metres_per_unit));
        let from_other_strings = self.crs_strings.iter().filter(|_| name != ROTATED).cloned();
        from_mapping_strings.map(verbatim).chain(from_parameters).chain(from_other_strings.map(verbatim)).collect()
    }
}

/// Reads the CF projection parameters of a grid mapping variable.
struct Parameters<'a>(&'a Variable);

impl Parameters<'_> {
    fn numbers(&self, name: &str) -> Vec<f64> {
        match self.0.attributes.get(name) {
            Some(Attribute::Numbers(_, numbers)) => numbers.clone(),
            Some(Attribute::Text(text)) => text.split([',', ' ', '\0']).filter_map(|word| word.parse().ok()).collect(),
            None => Vec::new(),
        }
    }

    /// Returns the value of the first attribute in `names` that exists.
    fn optional(&self, names: &[&str]) -> Option<f64> {
        names.iter().find_map(|name| self.numbers(name).first().copied())
    }

    fn required(&self, names: &[&str]) -> Result<f64, String> {
        self.optional(names).ok_or_else(|| format!("its grid mapping is missing {}", names[0]))
    }

    fn definition(&self, name: &str, metres_per_unit: f64) -> Result<CrsDefinition, String> {
        if self.optional(&["longitude_of_prime_meridian"]).is_some_and(|degrees| degrees != 0.0) {
            return Err("its grid mapping has a prime meridian other than Greenwich, which is not supported".into());
        }
        let projection = self.projection(name)?;
        let ellipsoid = self.ellipsoid();
        if [ROTATED, "latitude_longitude"].contains(&name) {
            return Ok(CrsDefinition { text: projection, assumes_wgs84: false });
        }
        // CF gives false easting and northing in the axes' units, but servers that convert the axes to kilometres leave
        // them in metres.
        let offsets = ["false_easting", "false_northing"].map(|name| self.optional(&[name]).unwrap_or(0.0));
        let are_already_metres = offsets.iter().any(|offset| offset.abs() * metres_per_unit > MAX_FALSE_OFFSET_METRES);
        let [x, y] = offsets.map(|offset| if are_already_metres { offset } else { offset * metres_per_unit });
        let mut text = format!("{projection} {}", ellipsoid.as_deref().unwrap_or("+ellps=WGS84"));
        if !projection.contains("+zone") {
            text += &format!(" +x_0={x} +y_0={y}");
        }
        // A datum shift has three or seven parameters.
        if let shift @ ([_, _, _] | [_, _, _, _, _, _, _]) = &self.numbers("towgs84")[..] {
            text += &format!(" +towgs84={}", Vec::from_iter(shift.iter().map(f64::to_string)).join(","));
        }
        Ok(CrsDefinition { text, assumes_wgs84: ellipsoid.is_none() })
    }

    fn ellipsoid(&self) -> Option<String> {
        // A radius of the Earth below 10,000 must be in kilometres.
        let length_in_metres =
            |name| self.optional(&[name]).map(|length| if length < 1e4 { length * 1e3 } else { length });
        let Some(major) = length_in_metres("semi_major_axis") else {
            return Some(format!("+R={}", length_in_metres("earth_radius")?));
        };
        Some(match (self.optional(&["inverse_flattening"]), length_in_metres("semi_minor_axis")) {
            (Some(inverse), _) if inverse > 1.0 && inverse.is_finite() => format!("+a={major} +rf={inverse}"),
            (_, Some(minor)) if minor != major => format!("+a={major} +b={minor}"),
            _ => format!("+R={major}"),
        })
    }

    fn projection(&self, name: &str) -> Result<String, String> {
        let meridian_attributes = ["longitude_of_central_meridian", "longitude_of_projection_origin"];
        let longitude = || self.required(&meridian_attributes);
        let latitude = || self.required(&["latitude_of_projection_origin"]);
        let scale_attributes = ["scale_factor_at_central_meridian", "scale_factor_at_projection_origin"];
        let true_scale = || match self.optional(&["standard_parallel"]) {
            // pyproj writes a standard parallel of 0 alongside a scale factor.
            Some(0.0) if self.optional(&scale_attributes).is_some() => {
                self.required(&scale_attributes).map(|scale| format!("+k_0={scale}"))
            }
            Some(parallel) => Ok(format!("+lat_ts={parallel}")),
            None => self.required(&["scale_factor_at_projection_origin"]).map(|scale| format!("+k_0={scale}")),
        };
        let centred =
            |projection: &str| Ok(format!("+proj={projection} +lat_0={} +lon_0={}", latitude()?, longitude()?));
        let conic = |projection: &str| -> Result<String, String> {
            let first = self.required(&["standard_parallel"])?;
            let second = self.numbers("standard_parallel").get(1).copied().unwrap_or(first);
            Ok(format!("{} +lat_1={first} +lat_2={second}", centred(projection)?))
        };
        // pyproj omits the pole if a standard parallel implies it.
        let polar_parallel = self.optional(&["standard_parallel"]).filter(|_| name == "polar_stereographic");
        let pole = latitude()
            .ok()
            .filter(|latitude| latitude.abs() == 90.0)
            .or(polar_parallel.map(|parallel| 90_f64.copysign(parallel)));
        let is_sphere = self.ellipsoid().is_some_and(|ellipsoid| ellipsoid.starts_with("+R"));
        match name {
            "latitude_longitude" => Ok("+proj=longlat".into()),
            ROTATED => Ok(format!(
                "+proj=ob_tran +o_proj=longlat +o_lat_p={} +lon_0={} +o_lon_p={}",
                self.required(&["grid_north_pole_latitude"])?,
                self.required(&["grid_north_pole_longitude"])? + 180.0,
                self.optional(&["north_pole_grid_longitude"]).unwrap_or(0.0)
            )),
            "lambert_conformal_conic" => conic("lcc"),
            "albers_conical_equal_area" => conic("aea"),
            "lambert_azimuthal_equal_area" => centred("laea"),
            "azimuthal_equidistant" => centred("aeqd"),
            "transverse_mercator" => Ok(format!("{} +k_0={}", centred("tmerc")?, self.required(&scale_attributes)?)),
            "universal_transverse_mercator" => {
                let zone = self.required(&["utm_zone_number"])?;
                Ok(format!("+proj=utm +zone={}{}", zone.abs(), if zone < 0.0 { " +south" } else { "" }))
            }
            "sinusoidal" => Ok(format!("+proj=sinu +lon_0={}", longitude()?)),
            "mercator" => Ok(format!("+proj=merc +lon_0={} {}", longitude()?, true_scale()?)),
            "polar_stereographic" | "stereographic" if pole.is_some() => {
                let meridian =
                    self.required(&["straight_vertical_longitude_from_pole", "longitude_of_projection_origin"])?;
                Ok(format!("+proj=stere +lat_0={} +lon_0={meridian} {}", pole.unwrap_or_default(), true_scale()?))
            }
            // On a sphere, the two oblique stereographic projections (stere and sterea) are identical.
            "stereographic" if is_sphere => {
                Ok(format!("{} +k_0={}", centred("sterea")?, self.required(&scale_attributes)?))
            }
            "polar_stereographic" => Err("its grid mapping needs a latitude_of_projection_origin of 90 or -90".into()),
            _ => Err(format!("its grid mapping \"{name}\" is not supported")),
        }
    }
}
