/** Names the formats that users bring and that are not read, each with a command that converts it. */
import { SpringtimeError } from "../../basics/errors.js";
import { shellWords } from "../../basics/messages.js";

function toGeoJson(source: string): string {
  return `Convert it with GDAL: ${shellWords("ogr2ogr", "-f", "GeoJSON", "-t_srs", "EPSG:4326", "observations.geojson", source)}`;
}

function toXlsx(path: string): string {
  return `Save it as .xlsx or CSV, or convert it with LibreOffice: ${shellWords("soffice", "--headless", "--convert-to", "xlsx", path)}`;
}

/** `start` is the file's first bytes, as Latin-1. */
export function refuseOtherFormats(path: string, start: string): void {
  if (start.startsWith("\0\0\x27\x0a") || (/\.dbf$/i.test(path) && start.includes("\0"))) {
    stop(path, `is part of a shapefile. ${toGeoJson(path.replace(/\.(dbf|shx)$/i, ".shp"))}`);
  }
  if (start.startsWith("SQLite format 3\0")) stop(path, `is a GeoPackage or another SQLite file. ${toGeoJson(path)}`);
  if (start.startsWith("\xd0\xcf\x11\xe0")) stop(path, `is an .xls workbook, or one with a password. ${toXlsx(path)}`);
  if (["CDF\x01", "CDF\x02", "CDF\x05", "\x89HDF"].some((magic) => start.startsWith(magic))) {
    stop(path, "is a NetCDF file. Use the dataset NetCDF.");
  }
  if (start.endsWith("ustar")) stop(path, "is a tar archive. Unpack it, or for PEP725's use the dataset PEP725Phenor.");
}

/** `names` are those of a zip's members, of which so many look like `tables`. */
export function refuseOtherZips(path: string, names: readonly string[], tables: number): void {
  if (names.includes("xl/workbook.bin") || names.includes("content.xml"))
    stop(path, `is an .xlsb or .ods workbook. ${toXlsx(path)}`);
  const layer = names.find((name) => /\.(shp|gpkg)$/i.test(name));
  if (!layer || tables > 0) return;
  stop(path, `holds a ${/shp$/i.test(layer) ? "shapefile" : "GeoPackage"}. ${toGeoJson(`/vsizip/${path}/${layer}`)}`);
}

/** Without a full stop, which would become part of the command. */
function stop(path: string, problem: string): never {
  throw new SpringtimeError("BAD_OBSERVATIONS", `${path} ${problem}`);
}
