//! The array source for GeoTIFF files. It presents the chosen bands as one variable with CF coordinates, so that the
//! core reads them like a NetCDF file.

mod bands;
mod chunks;
mod decode;
mod geokeys;
mod georeference;
mod image;
mod metadata;
mod open;
mod tags;

pub use open::{GeoTiff, NORMALS_MARK, RASTER_VARIABLE};
