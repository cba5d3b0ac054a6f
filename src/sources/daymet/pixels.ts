/** Opens Daymet for points. The series of each pixel comes from the cache or from the single-pixel service. */
import { join } from "node:path";
import { mapWithLimit } from "../../basics/concurrency.js";
import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import { count, formatList } from "../../basics/messages.js";
import { notCachedError } from "../../cache/service-files.js";
import type { DataRequest, GridFiles } from "../../engine/definition.js";
import { throwIfPointsNeedWorkflow } from "../../engine/gridded.js";
import { NOT_CACHED_REASON, warnOfMissingWindowYears } from "../../engine/window-years.js";
import { withLock } from "../../files/lock.js";
import type { Points, Stations } from "../../native/addon.js";
import type { Point } from "../../recipe/options/types.js";
import { adviseOfDownload, groupPlaces, requestedPlaces, yearsToRead } from "../shared/point-requests.js";
import { allocateMissingSeries, checkSeriesSize } from "../shared/series-memory.js";
import { yearStartEpochDay } from "../shared/years.js";
import {
  citation,
  DAYS_IN_YEAR,
  FIRST_YEAR,
  FOLDER,
  NOT_PUBLISHED_REASON,
  possibleYears,
  selectedVariables,
} from "./catalog.js";
import { pixelIds } from "./lattice.js";
import type { CheckedDaymetOptions, DaymetVariable } from "./options.js";
import { PixelCache } from "./pixel-cache.js";
import { UNITS } from "./pixel-file.js";

const BYTES_PER_YEAR = 20_000;
const MAX_CONCURRENT_READS = 4;

interface Pixel {
  /** Undefined for a place outside all mosaics. */
  readonly id: string | undefined;
  /** The coordinates of the first place in this pixel. */
  readonly point: Point;
  /** The indices of all places in this pixel. */
  readonly places: number[];
  /** The years that are still to be read. */
  years: readonly number[];
  /** The years that may be skipped if they are not available. */
  optional: readonly number[];
}

function hasRequiredYear({ years, optional }: Pixel): boolean {
  return years.some((year) => !optional.includes(year));
}

export async function openPixels(
  options: CheckedDaymetOptions,
  request: DataRequest,
  context: Context,
): Promise<GridFiles> {
  if (!request.extent.points) throwIfPointsNeedWorkflow(options);
  const { places, pixels } = groupByPixel(options, request);
  const yearSet = new Set(pixels.flatMap(({ years }) => years));
  const years = yearSet.size > 0 ? [...yearSet].sort((a, b) => a - b) : [request.years?.[0] ?? FIRST_YEAR];
  const series = new PlaceSeries(places, years, selectedVariables(options));
  const folder = join(context.settings.cacheDir, FOLDER);

  let incomplete = await series.fillFromCache(pixels, new PixelCache(folder), context);
  const { offline } = context.settings;
  const requiredPixels = incomplete.filter(hasRequiredYear);
  if (requiredPixels[0] && offline) {
    const { point, years } = requiredPixels[0];
    throw notCachedError(
      `Daymet at ${count(requiredPixels.length, "pixel")}, ` +
        `such as the pixel of (${point.join(", ")}) in ${formatList(years)}`,
    );
  }
  if (incomplete.length > 0 && !offline) {
    incomplete = await withLock(join(folder, "pixels"), context, async () => {
      // Another process may have downloaded some pixels while this process waited for the lock.
      const cache = new PixelCache(folder);
      const toDownload = await series.fillFromCache(incomplete, cache, context);
      const pixelRequests = toDownload.map(({ id = "", point, years, optional }) => {
        const range = [Math.min(...years), Math.max(...years)] as const;
        return { point, years: range, optional, absenceBasePath: cache.absenceBasePath(id) };
      });
      const yearCount = pixelRequests.reduce((sum, { years }) => sum + years[1] - years[0] + 1, 0);
      adviseOfDownload("Daymet", pixelRequests.length, yearCount * BYTES_PER_YEAR, context);
      if (pixelRequests.length > 0)
        await (await import("./pixel-service.js")).fetchPixels(pixelRequests, folder, context);
      return series.fillFromCache(toDownload, new PixelCache(folder), context);
    });
  }
  if (incomplete.some(hasRequiredYear))
    throw new SpringtimeError(
      "FILE_CHANGED",
      `Files were removed from ${folder} while they were being read. Run again.`,
    );
  const skippedYears = incomplete.flatMap(({ years }) => years);
  warnOfMissingWindowYears(skippedYears, offline ? NOT_CACHED_REASON : NOT_PUBLISHED_REASON, context);
  if (series.outsidePoints.length > 0) {
    const examples = formatList(
      series.outsidePoints.map((point) => `(${point.join(", ")})`),
      3,
    );
    const message = `Daymet has no pixel at ${examples}, so the values there are missing.`;
    context.warn(
      "POINT_OUTSIDE",
      `${message} Daymet covers the land of North America, Hawaii and Puerto Rico. Check that longitude comes first.`,
    );
  }
  const stations = { series: series.stations, files: [...series.files].sort() };
  return { specs: [], stations, dataset: "Daymet", citation: citation(options) };
}

/** Returns the distinct places, and their pixels with the years that each pixel needs. */
function groupByPixel(options: CheckedDaymetOptions, request: DataRequest): { places: Points; pixels: Pixel[] } {
  const requested = requestedPlaces(request);
  const ids = pixelIds(requested.places.longitudes, requested.places.latitudes);
  // Convert a longitude above 180° to a negative one, and round away the error of the subtraction.
  const points = requested.points.map(
    ([longitude, latitude]): Point => [longitude > 180 ? +(longitude - 360).toFixed(10) : longitude, latitude],
  );
  const cellIds = points.map((point, place) => ids[place] ?? `${point}`);
  const pixels = groupPlaces(request, requested, cellIds).map(({ places, rowYears }) => {
    const first = places[0] as number;
    const years = yearsToRead(possibleYears(options), request, rowYears);
    return { id: ids[first], point: points[first] as Point, places, ...years };
  });
  return { places: requested.places, pixels: pixels.filter(({ years }) => years.length > 0) };
}

/**
 * The daily values of all places. Places in one pixel each get a separate series, because a later step matches each
 * place to the nearest series, which could otherwise be that of a neighbouring pixel.
 */
class PlaceSeries {
  readonly stations: Stations;
  readonly files = new Set<string>();
  readonly outsidePoints: Point[] = [];
  readonly #years: readonly number[];
  readonly #variables: readonly DaymetVariable[];

  constructor({ longitudes, latitudes }: Points, years: readonly number[], variables: readonly DaymetVariable[]) {
    const days = Float64Array.from(
      years.flatMap((year) => Array.from({ length: DAYS_IN_YEAR }, (_, day) => yearStartEpochDay(year) + day)),
    );
    checkSeriesSize(longitudes.length, days.length, variables.length);
    const emptyVariables = variables.map((name) => ({
      name,
      units: UNITS[name][1],
      values: allocateMissingSeries(longitudes.length, days.length),
    }));
    this.stations = { name: "Daymet", longitudes, latitudes, days, yearsOf365Days: true, variables: emptyVariables };
    this.#years = years;
    this.#variables = variables;
  }

  /** Copies the cached years into the series. Returns the pixels that are incomplete, each with its missing years. */
  async fillFromCache(pixels: readonly Pixel[], cache: PixelCache, parentContext: Context): Promise<Pixel[]> {
    const isOutside = ({ id }: Pixel): boolean => id === undefined || cache.isRecordedAbsent(id);
    for (const { point } of pixels.filter(isOutside)) this.outsidePoints.push(point);
    const remaining = await mapWithLimit(
      parentContext,
      MAX_CONCURRENT_READS,
      pixels.filter((pixel) => !isOutside(pixel)),
      async (pixel, context) => {
        const onYear = (year: number, values: readonly Float64Array[]): void =>
          this.#setYear(pixel.places, year, values);
        return { ...pixel, years: await cache.read(pixel.id ?? "", pixel.years, this.#variables, context, onYear) };
      },
    );
    for (const path of cache.usedPaths) this.files.add(path);
    return remaining.filter(({ years }) => years.length > 0);
  }

  #setYear(places: readonly number[], year: number, byVariable: readonly Float64Array[]): void {
    const placeCount = this.stations.longitudes.length;
    const start = this.#years.indexOf(year) * DAYS_IN_YEAR * placeCount;
    this.stations.variables.forEach(({ values }, index) => {
      const days = byVariable[index] as Float64Array;
      for (const place of places) {
        for (let day = 0; day < DAYS_IN_YEAR; day++) values[start + day * placeCount + place] = days[day] as number;
      }
    });
  }
}
