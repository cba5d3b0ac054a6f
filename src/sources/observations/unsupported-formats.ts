/** Names the formats that users bring and that are not read, each with a command that converts it. */
import { SpringtimeError } from "../../basics/errors.js";
import { shellWords } from "../../basics/messages.js";

function geoJsonAdvice(source: string): string {
  return `Convert it with GDAL: ${shellWords("ogr2ogr", "-f", "GeoJSON", "-t_srs", "EPSG:4326", "observations.geojson", source)}`;
}

function xlsxAdvice(path: string): string {
  return `Save it as .xlsx or CSV, or convert it with LibreOffice: ${shellWords("soffice", "--headless", "--convert-to", "xlsx", path)}`;
}

/** `start` is the file's first bytes, as Latin-1. */
export function rejectUnsupportedFormat(path: string, signature: string): void {
  if (signature.startsWith("\0\0\x27\x0a") || (/\.dbf$/i.test(path) && signature.includes("\0"))) {
    rejectWithAdvice(path, `is part of a shapefile. ${geoJsonAdvice(path.replace(/\.(dbf|shx)$/i, ".shp"))}`);
  }
  if (signature.startsWith("SQLite format 3\0"))
    rejectWithAdvice(path, `is a GeoPackage or another SQLite file. ${geoJsonAdvice(path)}`);
  if (signature.startsWith("\xd0\xcf\x11\xe0"))
    rejectWithAdvice(path, `is an .xls workbook, or one with a password. ${xlsxAdvice(path)}`);
  if (["CDF\x01", "CDF\x02", "CDF\x05", "\x89HDF"].some((magic) => signature.startsWith(magic))) {
    rejectWithAdvice(path, "is a NetCDF file. Use the dataset NetCDF.");
  }
  if (signature.endsWith("ustar"))
    rejectWithAdvice(path, "is a tar archive. Unpack it, or for PEP725's use the dataset PEP725Phenor.");
}

/** `names` are those of a zip's members, of which so many look like `tables`. */
export function rejectUnsupportedZip(path: string, names: readonly string[], tableCount: number): void {
  if (names.includes("xl/workbook.bin") || names.includes("content.xml"))
    rejectWithAdvice(path, `is an .xlsb or .ods workbook. ${xlsxAdvice(path)}`);
  const layer = names.find((name) => /\.(shp|gpkg)$/i.test(name));
  if (!layer || tableCount > 0) return;
  rejectWithAdvice(
    path,
    `holds a ${/shp$/i.test(layer) ? "shapefile" : "GeoPackage"}. ${geoJsonAdvice(`/vsizip/${path}/${layer}`)}`,
  );
}

/** Without a full stop, which would become part of the command. */
function rejectWithAdvice(path: string, problem: string): never {
  throw new SpringtimeError("BAD_OBSERVATIONS", `${path} ${problem}`);
}
