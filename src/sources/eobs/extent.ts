/** Checks that a request overlaps the E-OBS grid, before any file is downloaded. */
import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import { type Area, addon, type SpatialExtent } from "../../native/addon.js";
import { OUTER_CELL_CENTRES } from "./catalog.js";
import type { GridResolution } from "./options.js";

/** Throws if the area lies outside the grid, and warns if all points do. */
export function checkInEurope({ area, points }: SpatialExtent, resolution: GridResolution, context: Context): void {
  const [west, south, east, north] = OUTER_CELL_CENTRES[resolution];
  const halfCell = Number.parseFloat(resolution) / 2;
  const grid: Area = { name: "E-OBS", bbox: [west - halfCell, south - halfCell, east + halfCell, north + halfCell] };
  const gridDescription =
    `E-OBS, which runs from ${west} to ${east} in longitude ` + `and from ${south} to ${north} in latitude`;
  const advice = "Longitude comes first. Use the dataset daymet for North America, and NetCDF for other regions.";
  if (area && !areasOverlap(area, grid))
    throw new SpringtimeError("EMPTY_SELECTION", `The area ${area.name} lies outside ${gridDescription}. ${advice}`);
  if (points?.longitudes.length && !addon().areaContains(grid, points.longitudes, points.latitudes).includes(1)) {
    context.warn(
      "POINT_OUTSIDE",
      `Every point lies outside ${gridDescription}, so the download is probably useless. ${advice}`,
    );
  }
}

/** Two boxes overlap if both contain one of the western edges at the latitude of the higher southern edge. */
function areasOverlap(first: Area, second: Area): boolean {
  const longitudes = Float64Array.of(first.bbox[0], second.bbox[0]);
  const latitudes = new Float64Array(2).fill(Math.max(first.bbox[1], second.bbox[1]));
  const [inFirst, inSecond] = [first, second].map((area) => addon().areaContains(area, longitudes, latitudes));
  return [0, 1].some((corner) => inFirst?.[corner] === 1 && inSecond?.[corner] === 1);
}
