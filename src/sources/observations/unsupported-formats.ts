/** Recognises common formats that `Observations` cannot read, and tells the user how to convert or read them. */
import { SpringtimeError } from "../../basics/errors.js";
import { shellCommand } from "../../basics/messages.js";

function geoJsonAdvice(source: string): string {
  const command = shellCommand("ogr2ogr", "-f", "GeoJSON", "-t_srs", "EPSG:4326", "observations.geojson", source);
  return `Convert it with GDAL: ${command}`;
}

function xlsxAdvice(path: string): string {
  const command = shellCommand("soffice", "--headless", "--convert-to", "xlsx", path);
  return `Save it as .xlsx or CSV, or convert it with LibreOffice: ${command}`;
}

/** `signature` holds the first bytes of the file, decoded as Latin-1. */
export function rejectUnsupportedFormat(path: string, signature: string): void {
  if (signature.startsWith("\0\0\x27\x0a") || (/\.dbf$/i.test(path) && signature.includes("\0"))) {
    rejectWithAdvice(path, `is part of a shapefile. ${geoJsonAdvice(path.replace(/\.(dbf|shx)$/i, ".shp"))}`);
  }
  if (signature.startsWith("SQLite format 3\0"))
    rejectWithAdvice(path, `is a GeoPackage or another SQLite file. ${geoJsonAdvice(path)}`);
  if (signature.startsWith("\xd0\xcf\x11\xe0"))
    rejectWithAdvice(path, `is an .xls or password-protected workbook. ${xlsxAdvice(path)}`);
  if (["CDF\x01", "CDF\x02", "CDF\x05", "\x89HDF"].some((magic) => signature.startsWith(magic))) {
    rejectWithAdvice(path, "is a NetCDF file. Use the dataset NetCDF.");
  }
  if (signature.endsWith("ustar"))
    rejectWithAdvice(path, "is a tar archive. Unpack it. If it is from PEP725, use the dataset PEP725Phenor.");
}

/** `names` lists the files in the zip, and `tableCount` says how many of them look like tables. */
export function rejectUnsupportedZip(path: string, names: readonly string[], tableCount: number): void {
  if (names.includes("xl/workbook.bin") || names.includes("content.xml"))
    rejectWithAdvice(path, `is an .xlsb or .ods workbook. ${xlsxAdvice(path)}`);
  const layer = names.find((name) => /\.(shp|gpkg)$/i.test(name));
  if (!layer || tableCount > 0) return;
  rejectWithAdvice(
    path,
    `contains a ${/shp$/i.test(layer) ? "shapefile" : "GeoPackage"}. ${geoJsonAdvice(`/vsizip/${path}/${layer}`)}`,
  );
}

/** Unlike `rejectFile`, this adds no full stop, which the user could copy as part of a command. */
function rejectWithAdvice(path: string, problem: string): never {
  throw new SpringtimeError("BAD_OBSERVATIONS", `${path} ${problem}`);
}
