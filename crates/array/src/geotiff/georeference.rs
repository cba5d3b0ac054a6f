//! Builds the coordinate variables of a GeoTIFF from its origin, its cell size and its coordinate system.

use std::sync::{Arc, LazyLock};

use springtime_runtime::{Cache, Result};

use super::geokeys::{CoordinateSystem, GeoKeys};
use super::tags::{Directory, TagReader};
use crate::header::{Attribute, Attributes, Variable};

const PIXEL_SCALE: u16 = 33_550;
const TIE_POINTS: u16 = 33_922;
const TRANSFORMATION: u16 = 34_264;

/// The cell centres of an axis, keyed by the bits of its edge and spacing, and by its length. The files of a stack
/// share them, because those of one global file take half a megabyte.
type AxisCache = Cache<(u64, u64, usize), Arc<[f64]>>;
static AXES: LazyLock<AxisCache> = LazyLock::new(|| Cache::new(32 << 20));

/// Returns the y axis, the x axis and perhaps a grid mapping. Adds the coordinate system to the data's `attributes`.
pub fn coordinates(
    reader: &TagReader,
    directory: &Directory,
    size: [usize; 2],
    attributes: &mut Attributes,
) -> Result<Vec<Variable>> {
    let keys = GeoKeys::read(reader, directory)?;
    let (mut edges, spacings) = read_placement(reader, directory)?;
    if keys.is_pixel_point() {
        edges = [0, 1].map(|axis| edges[axis] - spacings[axis] / 2.0);
    }
    let system = keys.coordinate_system();
    let labels = match system {
        CoordinateSystem::LonLat => [("longitude", "degrees_east"), ("latitude", "degrees_north")],
        _ => [("x", ""), ("y", "")],
    };
    let mut variables = Vec::from([1, 0].map(|axis| {
        let (name, units) = labels[axis];
        let attributes = Attributes::from_text([("units", units)].into_iter().filter(|_| !units.is_empty()));
        Variable::coordinate(name, centres(edges[axis], spacings[axis], size[axis]), attributes)
    }));
    match system {
        CoordinateSystem::Defined(text) => attributes.set("crs", Attribute::Text(text)),
        // The core refuses this mapping by its name, unless the user sets `crs`.
        CoordinateSystem::Unsupported(name) => {
            attributes.set("grid_mapping", Attribute::Text("crs".into()));
            let attributes = Attributes::from_text([("grid_mapping_name", name.as_str())]);
            variables.push(Variable { name: "crs".into(), attributes, ..Variable::default() });
        }
        CoordinateSystem::LonLat | CoordinateSystem::Unstated => {}
    }
    Ok(variables)
}

/// Returns the x and y of the first pixel's corner, and their change from one pixel to the next.
fn read_placement(reader: &TagReader, directory: &Directory) -> Result<([f64; 2], [f64; 2])> {
    let [scale, tie_points, matrix] =
        [PIXEL_SCALE, TIE_POINTS, TRANSFORMATION].map(|id| reader.floats(directory.get(id)));
    let unsupported = |problem: &str| Err(reader.unsupported(format!("{problem}. Resample it with `gdalwarp`")));
    let (edges, spacings) = match (&scale?[..], &tie_points?[..], &matrix?[..]) {
        // As in GDAL, rows run from north to south whatever the sign of the scale.
        (&[width, height, ..], &[column, row, _, x, y, _], _) => ([x - column * width, y + row * height.abs()], [width, -height.abs()]),
        (_, _, &[width, 0.0, _, x, 0.0, height, _, y, ..]) => ([x, y], [width, height]),
        (_, _, [_, ..]) => return unsupported("its grid is rotated or sheared"),
        (_, [_, ..], _) => return unsupported("it is placed by control points"),
        _ => return Err(reader.unsupported("it is a TIFF without coordinates. If they are in a .tfw or .aux.xml file, merge that with `gdal_translate`")),
    };
    if !(edges.iter().all(|edge| edge.is_finite()) && spacings.iter().all(|spacing| spacing.is_normal())) {
        return Err(reader.invalid("its origin or its cell size is impossible"));
    }
    Ok((edges, spacings))
}

fn centres(edge: f64, spacing: f64, length: usize) -> Arc<[f64]> {
    let key = (edge.to_bits(), spacing.to_bits(), length);
    AXES.get(&key).unwrap_or_else(|| {
        let centres = Arc::from_iter((0..length).map(|index| edge + (index as f64 + 0.5) * spacing));
        AXES.insert(key, centres.clone(), size_of::<f64>() * length);
        centres
    })
}
