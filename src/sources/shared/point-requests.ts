/** Finds the places and years to request from a service that sends one series for each cell. */
import type { Context } from "../../basics/context.js";
import { count, formatBytes } from "../../basics/messages.js";
import type { DataRequest } from "../../engine/definition.js";
import { NO_YEARS, windowYears } from "../../engine/window-years.js";
import { addon, type Points } from "../../native/addon.js";
import { callNative } from "../../native/jobs.js";
import type { Point, YearRange } from "../../recipe/options/types.js";
import { pointColumn, takePoints } from "../../table/columns.js";
import { Selection } from "../../table/values.js";
import { eachYear } from "./years.js";

/** A table without rows still needs its columns. Those come from a series, so one dummy place is used. */
const PLACEHOLDER_POINTS: Points = { longitudes: Float64Array.of(0), latitudes: Float64Array.of(0) };

export interface RequestedPlaces {
  /** The distinct places, or one dummy place if there are none. */
  readonly places: Points;
  /** The distinct places as pairs, without the dummy place. */
  readonly points: readonly Point[];
  /** For each requested row, the index of its place. */
  readonly placeByRow: ArrayLike<number>;
}

export function requestedPlaces(request: DataRequest): RequestedPlaces {
  const { longitudes, latitudes } = request.extent.points ?? PLACEHOLDER_POINTS;
  if (longitudes.length === 0) return { places: PLACEHOLDER_POINTS, points: [], placeByRow: [] };
  const { codes, firstRows } = callNative(() => addon().distinctPlaces(longitudes, latitudes));
  const places = takePoints(pointColumn(longitudes, latitudes), new Selection(firstRows));
  const points = Array.from(places.longitudes, (longitude, at): Point => [longitude, places.latitudes[at] as number]);
  return { places: { longitudes: places.longitudes, latitudes: places.latitudes }, points, placeByRow: codes };
}

interface PlaceGroup {
  /** The indices of the places. */
  readonly places: number[];
  /** The years of the records at those places, or all requested years if there are no records. */
  readonly rowYears: Set<number>;
}

/** Groups the places that are in one cell. `cellIds` identifies the cell of each place. */
export function groupPlaces(
  { years, recordYears }: DataRequest,
  { placeByRow }: RequestedPlaces,
  cellIds: readonly string[],
): PlaceGroup[] {
  const byId = new Map<string, PlaceGroup>();
  const groupByPlace = cellIds.map((id, place) => {
    const group = byId.get(id) ?? { places: [], rowYears: new Set(recordYears ? [] : eachYear(years ?? NO_YEARS)) };
    byId.set(id, group);
    group.places.push(place);
    return group;
  });
  recordYears?.forEach((year, row) => {
    groupByPlace[placeByRow[row] as number]?.rowYears.add(year);
  });
  return [...byId.values()];
}

/**
 * Returns the `candidateYears` that are in the requested range, plus the years that the windows of `variable` (default:
 * all variables) extend into. All are limited to `possibleYears`. `optional` lists those that a run can do without.
 */
export function yearsToRead(
  possibleYears: YearRange,
  request: DataRequest,
  candidateYears: Iterable<number>,
  variable?: string,
): { years: number[]; optional: number[] } {
  const [first, last] = request.years ?? NO_YEARS;
  const [earliest, latest] = possibleYears;
  const selected = new Set([...candidateYears].filter((year) => year >= first && year <= Math.min(last, latest)));
  const extents = variable === undefined ? [...request.windows.values()].flat() : request.windows.get(variable);
  const extraYears = windowYears(extents, (year) => selected.has(year));
  const years = [...selected, ...extraYears.keys()].filter((year) => year >= earliest && year <= latest);
  return { years: years.sort((a, b) => a - b), optional: years.filter((year) => extraYears.get(year)?.isOptional) };
}

export function adviseOfDownload(service: string, requests: number, bytes: number, context: Context): void {
  if (requests > 0)
    context.advise(`About ${formatBytes(bytes)} of ${service} will be downloaded, in ${count(requests, "request")}.`);
}
