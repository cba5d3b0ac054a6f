/** GeoJSON points as a sheet. */

import { messageOf } from "../../basics/errors.js";
import { quote } from "../../basics/messages.js";
import { allocateNumbers } from "../../native/addon.js";
import { isMapping } from "../../recipe/options/keys.js";
import { type PointColumn, pointColumn } from "../../table/columns.js";
import { InvalidRows } from "./invalid-rows.js";
import { isMissing, parseNumber } from "./numbers.js";
import { refuse, type Sheet, toFields, toText } from "./sheet.js";

export function fromGeoJson(path: string, text: string): Sheet {
  let root: Record<string, unknown>;
  try {
    root = JSON.parse(text) as Record<string, unknown>;
  } catch (error) {
    refuse(path, `is not valid JSON: ${messageOf(error)}`);
  }
  const features: unknown = root.type === "Feature" ? [root] : root.features;
  if (!Array.isArray(features)) refuse(path, "is JSON, but not a GeoJSON FeatureCollection");
  checkCrs(path, root.crs);
  const [byName, textual, problems] = [
    new Map<string, string[]>(),
    new Set<string>(),
    new InvalidRows(features.length),
  ];
  const geometries = features.map((feature: unknown, row) => {
    const { id, geometry, properties } = isMapping(feature) ? feature : ({} as Record<string, unknown>);
    for (const [name, value] of Object.entries({
      ...(id !== undefined && { id }),
      ...(isMapping(properties) && properties),
    })) {
      const column = byName.get(name) ?? new Array<string>(features.length).fill("");
      byName.set(name, column);
      if (typeof value === "string" && value !== "") textual.add(name);
      column[row] = toText(value);
    }
    return geometry;
  });
  const header = [...byName.keys()];
  const fields = toFields(header, [...byName.values()], features.length);
  // A spreadsheet's export may have its places among the properties only.
  const places = geometries.length === 0 || geometries.some(Boolean) ? placesOf(geometries, problems) : undefined;
  return { path, header, fields, where: (row) => `feature ${row + 1}`, problems, places, textual };
}

/** `crs` is as GeoJSON or GeoParquet give it. */
export function checkCrs(path: string, crs: unknown): void {
  const name = isMapping(crs) && crs.id ? crs.id : crs;
  if (!name || /CRS84|4326|4258/.test(JSON.stringify(name))) return;
  refuse(path, `is in ${quote(name)}, not in longitude and latitude. Export it as EPSG:4326`);
}

/** Of GeoJSON geometries, whose numbers may be in quotes. NaN where there is none. */
export function placesOf(geometries: readonly unknown[], problems: InvalidRows): PointColumn {
  const [longitudes, latitudes] = [allocateNumbers(geometries.length), allocateNumbers(geometries.length)];
  const degrees = (value: unknown): number => (typeof value === "number" ? value : parseNumber(toText(value).trim()));
  geometries.forEach((geometry, row) => {
    const holdsPoint = isMapping(geometry) && geometry.type === "Point" && Array.isArray(geometry.coordinates);
    const given = holdsPoint ? (geometry.coordinates as unknown[]) : [];
    const [x, y] = [degrees(given[0]), degrees(given[1])];
    const isAbsent = !geometry || (holdsPoint && [0, 1].some((axis) => isMissing(toText(given[axis]).trim())));
    if (Number.isNaN(x + y) && !isAbsent) problems.add(row, `its geometry is ${quote(geometry)}, not a Point`);
    [longitudes[row], latitudes[row]] = [x, y];
  });
  return pointColumn(longitudes, latitudes);
}
