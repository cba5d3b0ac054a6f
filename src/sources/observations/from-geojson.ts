/** Reads GeoJSON point features as a sheet. */

import { errorMessage, SpringtimeError } from "../../basics/errors.js";
import { count, quote } from "../../basics/messages.js";
import { allocateNumbers } from "../../native/addon.js";
import { isMapping } from "../../recipe/options/keys.js";
import { type PointColumn, pointColumn } from "../../table/columns.js";
import { InvalidRows } from "./invalid-rows.js";
import { isMissing, parseNumber } from "./numbers.js";
import { rejectFile, type Sheet, type TableSearchHints, toFields, toText } from "./sheet.js";

/** A table may have this many values, or one for each character of the file if that is more. */
const MIN_VALUE_LIMIT = 5_000_000;

export function fromGeoJson(path: string, text: string, hints: TableSearchHints): Sheet {
  let root: Record<string, unknown>;
  try {
    root = JSON.parse(text) as Record<string, unknown>;
  } catch (error) {
    rejectFile(path, `is not valid JSON: ${errorMessage(error)}`);
  }
  const features: unknown = root.type === "Feature" ? [root] : root.features;
  if (!Array.isArray(features)) rejectFile(path, "is JSON, but not a GeoJSON FeatureCollection");
  if (hints.crs === undefined) checkCrs(path, root.crs);
  const columnsByName = new Map<string, string[]>();
  // Each property becomes a column, so a small file whose features share no properties makes a huge, empty table.
  const maxValues = Math.max(MIN_VALUE_LIMIT, text.length);
  const textHeaders = new Set<string>();
  const invalidRows = new InvalidRows(features.length);
  const geometries = features.map((feature: unknown, row) => {
    const { id, geometry, properties } = isMapping(feature) ? feature : ({} as Record<string, unknown>);
    for (const [name, value] of Object.entries({
      ...(id !== undefined && { id }),
      ...(isMapping(properties) && properties),
    })) {
      if (!columnsByName.has(name) && (columnsByName.size + 1) * features.length > maxValues) {
        throw new SpringtimeError(
          "TOO_LARGE",
          `${path} has too many different properties: a table of ${count(features.length, "row")} would need ` +
            `more than ${count(columnsByName.size, "column")}. Remove the properties that you do not need.`,
        );
      }
      const column = columnsByName.get(name) ?? new Array<string>(features.length).fill("");
      columnsByName.set(name, column);
      if (typeof value === "string" && value !== "") textHeaders.add(name);
      column[row] = toText(value);
    }
    return geometry;
  });
  const header = [...columnsByName.keys()];
  const fields = toFields(header, [...columnsByName.values()], features.length);
  // A file exported from a spreadsheet may have no geometries, and keep its coordinates in the properties.
  const places =
    geometries.length === 0 || geometries.some(Boolean) ? toPointColumn(geometries, invalidRows) : undefined;
  return { path, header, fields, describeRow: (row) => `feature ${row + 1}`, invalidRows, places, textHeaders };
}

/** Throws unless `crs`, from GeoJSON or GeoParquet metadata, is absent or means longitude and latitude. */
export function checkCrs(path: string, crs: unknown): void {
  const name = isMapping(crs) && crs.id ? crs.id : crs;
  // CRS84 and EPSG:4326 are WGS 84. EPSG:4258 is ETRS89, which differs from it by about a metre.
  if (!name || /CRS84|4326|4258/.test(JSON.stringify(name))) return;
  rejectFile(
    path,
    `is in ${quote(name)}, not in longitude and latitude. Set crs to that system, or export it as EPSG:4326`,
  );
}

/** Converts GeoJSON geometries, whose coordinates may be strings. A missing or invalid point becomes NaN. */
export function toPointColumn(geometries: readonly unknown[], invalidRows: InvalidRows): PointColumn {
  const longitudes = allocateNumbers(geometries.length);
  const latitudes = allocateNumbers(geometries.length);
  const toDegrees = (value: unknown): number => (typeof value === "number" ? value : parseNumber(toText(value).trim()));
  geometries.forEach((geometry, row) => {
    const isPoint = isMapping(geometry) && geometry.type === "Point" && Array.isArray(geometry.coordinates);
    const coordinates = isPoint ? (geometry.coordinates as unknown[]) : [];
    const x = toDegrees(coordinates[0]);
    const y = toDegrees(coordinates[1]);
    const isEmpty = !geometry || (isPoint && [0, 1].some((axis) => isMissing(toText(coordinates[axis]).trim())));
    if (Number.isNaN(x + y) && !isEmpty) invalidRows.add(row, `its geometry is ${quote(geometry)}, not a Point`);
    longitudes[row] = x;
    latitudes[row] = y;
  });
  return pointColumn(longitudes, latitudes);
}
