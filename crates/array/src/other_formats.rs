//! Recognises valid files of formats that are not NetCDF, and says how to read them.

use std::path::Path;

/// Names a file's format and how to read it, as a clause that follows "it is ". `start` has the file's first bytes.
/// Returns `None` for NetCDF, HDF5, HTML or XML, and for unknown formats.
pub fn describe_file(path: &Path, start: &[u8]) -> Option<&'static str> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let is_text = !start.iter().any(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace());
    let lines = Vec::from_iter(start.split(|&byte| byte == b'\n').take(2));
    let has_delimiter = |line: &&[u8]| line.iter().any(|byte| b",;\t".contains(byte));
    Some(match (start, extension.as_str()) {
        ([b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..], _) => {
            "a GeoTIFF. Convert it with `gdal_translate -of netCDF`"
        }
        ([0x0e, 0x03, 0x13, 0x01, ..], _) => "an HDF4 file. Convert it with `gdal_translate -of netCDF`",
        ([b'P', b'A', b'R', b'1', ..], _) => {
            "a Parquet table. Use the dataset WeatherTable for weather, or Observations for records"
        }
        ([b'C', b'D', b'F', ..] | [0x89, b'H', b'D', b'F', ..] | [b'<', ..], _) => return None,
        (_, "bil" | "bip" | "bsq" | "hdr" | "flt") => {
            "a BIL or ENVI raster. Convert it with `gdal_translate -of netCDF`"
        }
        (_, "asc" | "grd" | "gri") => "an ESRI or R raster. Convert it with `gdal_translate -of netCDF`",
        _ if is_text && lines.len() == 2 && lines.iter().all(has_delimiter) => {
            "a table of text, such as CSV. Use the dataset WeatherTable for weather, or Observations for records"
        }
        _ => return None,
    })
}

/// Like [`describe_file`], for a path that is not a regular file.
pub fn describe_folder(path: &Path) -> &'static str {
    if [".zgroup", ".zarray", ".zmetadata", "zarr.json"].iter().any(|name| path.join(name).exists()) {
        "a Zarr store. Convert it with xarray: `xarray.open_zarr(path).to_netcdf(\"data.nc\")`"
    } else {
        "a folder or a device, not a file"
    }
}
