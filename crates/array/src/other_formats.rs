//! Recognises valid files of another format than the expected one, and says how to read them.
//!
//! Each description is a clause that follows "it is ". `start` has the file's first bytes.

use std::path::Path;

pub fn is_tiff(start: &[u8]) -> bool {
    matches!(start, [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..])
}

fn is_netcdf(start: &[u8]) -> bool {
    start.starts_with(b"CDF") || start.starts_with(b"\x89HDF")
}

pub fn describe_other_than_netcdf(path: &Path, start: &[u8]) -> Option<&'static str> {
    match start {
        _ if is_tiff(start) => Some("a GeoTIFF. Read it with dataset: GeoTIFF"),
        _ if is_netcdf(start) => None,
        _ => describe_unreadable(path, start),
    }
}

pub fn describe_other_than_tiff(path: &Path, start: &[u8]) -> Option<&'static str> {
    match start {
        _ if is_netcdf(start) => Some("a NetCDF file. Read it with dataset: NetCDF"),
        [b'P', b'K', 3, 4, ..] | [0x1f, 0x8b, ..] => Some("a zip or gzip archive. Unpack it first"),
        [b'G', b'R', b'I', b'B', ..] => Some("a GRIB file. Convert it with `gdal_translate IN OUT.tif`"),
        _ => describe_unreadable(path, start),
    }
}

/// Returns `None` for HTML or XML, which is usually a server's error page, and for unknown formats.
fn describe_unreadable(path: &Path, start: &[u8]) -> Option<&'static str> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let is_text = !start.iter().any(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace());
    let lines = Vec::from_iter(start.split(|&byte| byte == b'\n').take(2));
    let has_delimiter = |line: &&[u8]| line.iter().any(|byte| b",;\t".contains(byte));
    Some(match (start, extension.as_str()) {
        ([0x0e, 0x03, 0x13, 0x01, ..], _) => "an HDF4 file. Convert it to GeoTIFF with `gdal_translate IN OUT.tif`",
        ([b'P', b'A', b'R', b'1', ..], _) => {
            "a Parquet table. Use the dataset WeatherTable for weather, or Observations for records"
        }
        ([b'<', ..], _) => return None,
        (_, "bil" | "bip" | "bsq" | "hdr" | "flt") => {
            "a BIL or ENVI raster. Convert it to GeoTIFF with `gdal_translate IN OUT.tif`"
        }
        (_, "asc" | "grd" | "gri") => "an ESRI or R raster. Convert it to GeoTIFF with `gdal_translate IN OUT.tif`",
        _ if is_text && lines.len() == 2 && lines.iter().all(has_delimiter) => {
            "a table of text, such as CSV. Use the dataset WeatherTable for weather, or Observations for records"
        }
        _ => return None,
    })
}

/// Describes a path that is not a regular file.
pub fn describe_folder(path: &Path) -> &'static str {
    if [".zgroup", ".zarray", ".zmetadata", "zarr.json"].iter().any(|name| path.join(name).exists()) {
        "a Zarr store. Convert it with xarray: `xarray.open_zarr(path).to_netcdf(\"data.nc\")`"
    } else {
        "a folder or a device, not a file"
    }
}
