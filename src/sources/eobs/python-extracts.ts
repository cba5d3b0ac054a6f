/** Works out the area and years of an E-OBS extract that the Python package springtime wrote. */

import { dirname, join } from "node:path";
import { DAY_MS } from "../../basics/time.js";
import { statIfExists } from "../../files/find.js";
import type { ExtractBounds, FileInfo, GridInfo } from "../../native/addon.js";
import { outerCellCentres } from "./cache/find-extracts.js";
import type { Extract } from "./cache/layout.js";
import { type FileNames, OUTER_CELL_CENTRES, versionEnd } from "./catalog.js";

/**
 * The Python package stores no metadata about an extract, so the area and years are derived from the coordinates.
 * Returns undefined if the file has gaps or belongs to another E-OBS version.
 */
export function readPythonExtract(names: FileNames, path: string, info: FileInfo, grid: GridInfo): Extract | undefined {
  const { time, longitude, latitude } = grid;
  const cellSize = Number.parseFloat(names.resolution);
  const version = info.attributes.find(({ name }) => name === "E-OBS_version")?.value ?? names.version;
  const isEvenlySpaced = [longitude, latitude].every(
    ({ low, high, cells }) => Math.abs(high - low - (cells - 1) * cellSize) < cellSize / 100,
  );
  // The Python package can omit the middle year-range files of a long range of years.
  const hasEveryDay = time && (Date.parse(time.last) - Date.parse(time.first)) / DAY_MS + 1 === time.steps;
  if (!isEvenlySpaced || !hasEveryDay || Number.parseFloat(String(version)) !== Number.parseFloat(names.version))
    return undefined;

  const inside = outerCellCentres(grid);
  // The sides are west, south, east, north. Where the extract reaches the edge of E-OBS, no cell lies outside it.
  const outside = inside.map((centre, side) => {
    const outward = side < 2 ? -1 : 1;
    const atEdge = Math.abs(centre - (OUTER_CELL_CENTRES[names.resolution][side] as number)) < cellSize / 10;
    return atEdge ? outward * Number.POSITIVE_INFINITY : centre + outward * cellSize;
  });
  // Count only whole years, and a last year that ends where the E-OBS version ends.
  const firstYear = Number.parseInt(time.first, 10) + (time.first.endsWith("01-01") ? 0 : 1);
  const lastYear =
    Number.parseInt(time.last, 10) -
    (time.last.endsWith("12-31") || time.last === versionEnd(names.version).date ? 0 : 1);
  const isCurrent = (): boolean => {
    const sourceNames = new Set([names.allYearsFile]);
    for (let year = firstYear; year <= lastYear; year++) sourceNames.add(names.yearRangeFile(year));
    const [extractStats, ...sourceStats] = [path, ...[...sourceNames].map((name) => join(dirname(path), name))].map(
      statIfExists,
    );
    return sourceStats.every((source) => !source || source.mtimeMs <= (extractStats?.mtimeMs ?? 0));
  };
  return { bounds: { inside, outside } as ExtractBounds, years: [firstYear, lastYear], isCurrent };
}
