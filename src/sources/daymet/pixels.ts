/** Daymet at points: the series of each one's pixel, from the cache or the single-pixel service. */
import { join } from "node:path";
import { mapWithLimit } from "../../basics/concurrency.js";
import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import { count, listSome } from "../../basics/messages.js";
import { notCachedError } from "../../cache/service-files.js";
import type { DataRequest, GridFiles } from "../../engine/definition.js";
import { refuseSource } from "../../engine/gridded.js";
import { NOT_CACHED, warnOfMissingWindowYears } from "../../engine/window-years.js";
import { withLock } from "../../files/lock.js";
import { addon, type Points, type Stations } from "../../native/addon.js";
import { callNative } from "../../native/jobs.js";
import type { Point } from "../../recipe/options/types.js";
import { pointColumn, takePoints } from "../../table/columns.js";
import { Selection } from "../../table/values.js";
import { allMissing, checkRoom } from "../shared/stations.js";
import { eachYear, yearStart } from "../shared/years.js";
import { citationOf, DAYS_IN_YEAR, FOLDER, NOT_PUBLISHED, neededYears, variablesOf } from "./catalog.js";
import { pixelsOf } from "./lattice.js";
import type { CheckedDaymetOptions, DaymetVariable } from "./options.js";
import { PixelCache } from "./pixel-cache.js";
import { UNITS } from "./pixel-file.js";

/** A table without rows still has its columns, and those come from a series. */
const NOWHERE: Points = { longitudes: Float64Array.of(0), latitudes: Float64Array.of(0) };

interface Pixel {
  /** None outside all mosaics. */
  readonly name: string | undefined;
  /** The first of its places, and the indices of all. */
  readonly point: Point;
  readonly places: number[];
  years: readonly number[];
  /** The years that a run can do without. */
  optional: readonly number[];
}

function lacksRequiredYear({ years, optional }: Pixel): boolean {
  return years.some((year) => !optional.includes(year));
}

export async function openPixels(
  options: CheckedDaymetOptions,
  need: DataRequest,
  context: Context,
): Promise<GridFiles> {
  if (!need.extent.points) refuseSource(options);
  const { places, pixels } = group(options, need);
  const needed = new Set(pixels.flatMap(({ years }) => years));
  const years = needed.size > 0 ? [...needed].sort((a, b) => a - b) : [need.years?.[0] ?? 1980];
  const series = new Series(places, years, variablesOf(options));
  const folder = join(context.settings.cacheDir, FOLDER);

  let lacking = await series.fill(pixels, new PixelCache(folder), context);
  const { offline } = context.settings;
  const required = lacking.filter(lacksRequiredYear);
  if (required[0] && offline) {
    const { point, years } = required[0];
    throw notCachedError(
      `Daymet at ${count(required.length, "pixel")}, such as that of (${point.join(", ")}) in ${listSome(years)}`,
    );
  }
  if (lacking.length > 0 && !offline) {
    lacking = await withLock(join(folder, "pixels"), context.signal, async () => {
      // Another process may have fetched some meanwhile.
      const cache = new PixelCache(folder);
      const still = await series.fill(lacking, cache, context);
      const orders = still.map(({ name = "", point, years, optional }) => {
        const range = [Math.min(...years), Math.max(...years)] as const;
        return { point, years: range, optional, pixelPath: cache.pathOf(name) };
      });
      if (orders.length > 0) await (await import("./pixel-service.js")).fetchPixels(orders, folder, context);
      return series.fill(still, new PixelCache(folder), context);
    });
  }
  if (lacking.some(lacksRequiredYear))
    throw new SpringtimeError("FILE_CHANGED", `Files left ${folder} while they were being read. Run again.`);
  const skipped = lacking.flatMap(({ years }) => years);
  warnOfMissingWindowYears(skipped, offline ? NOT_CACHED : NOT_PUBLISHED, context);
  if (series.outside.length > 0) {
    const examples = listSome(
      series.outside.map((point) => `(${point.join(", ")})`),
      3,
    );
    const message = `Daymet has no pixel at ${examples}, so the values there are missing.`;
    context.warn(
      "POINT_OUTSIDE",
      `${message} It covers the land of North America, Hawaii and Puerto Rico, and longitude comes first.`,
    );
  }
  const stations = { series: series.stations, files: [...series.files].sort() };
  return { specs: [], stations, dataset: "Daymet", citation: citationOf(options) };
}

/** The distinct places, and their pixels with the years that those are needed in. */
function group(options: CheckedDaymetOptions, need: DataRequest): { places: Points; pixels: Pixel[] } {
  const { longitudes, latitudes } = need.extent.points ?? NOWHERE;
  if (longitudes.length === 0) return { places: NOWHERE, pixels: [] };
  const { ofRow, firstRows } = callNative(() => addon().distinctPlaces(longitudes, latitudes));
  const places = takePoints(pointColumn(longitudes, latitudes), new Selection(firstRows));
  const byName = new Map<string, Pixel & { own: Set<number> }>();
  const ofPlace = pixelsOf(places.longitudes, places.latitudes).map((name, place) => {
    const longitude = places.longitudes[place] as number;
    const point = [
      longitude > 180 ? +(longitude - 360).toFixed(10) : longitude,
      places.latitudes[place] as number,
    ] as const;
    const pixel = byName.get(name ?? `${point}`) ?? {
      name,
      point,
      places: [],
      years: [],
      optional: [],
      own: new Set(),
    };
    byName.set(name ?? `${point}`, pixel);
    pixel.places.push(place);
    return pixel;
  });
  need.recordYears?.forEach((year, row) => {
    ofPlace[ofRow[row] as number]?.own.add(year);
  });
  for (const pixel of byName.values())
    Object.assign(pixel, neededYears(options, need, need.recordYears ? pixel.own : eachYear(need.years ?? [1, 0])));
  return { places, pixels: [...byName.values()].filter(({ years }) => years.length > 0) };
}

/** Each place has a series of its own, so that it cannot be nearer to that of a neighbouring pixel. */
class Series {
  readonly stations: Stations;
  readonly files = new Set<string>();
  readonly outside: Point[] = [];
  readonly #years: readonly number[];
  readonly #variables: readonly DaymetVariable[];

  constructor({ longitudes, latitudes }: Points, years: readonly number[], variables: readonly DaymetVariable[]) {
    const days = Float64Array.from(
      years.flatMap((year) => Array.from({ length: DAYS_IN_YEAR }, (_, day) => yearStart(year) + day)),
    );
    checkRoom(longitudes.length, days.length, variables.length);
    const empty = variables.map((name) => ({
      name,
      units: UNITS[name][1],
      values: allMissing(longitudes.length, days.length),
    }));
    this.stations = { name: "Daymet", longitudes, latitudes, days, yearsOf365Days: true, variables: empty };
    this.#years = years;
    this.#variables = variables;
  }

  /** Takes what the cache has of some pixels, and gives what it lacks. */
  async fill(pixels: readonly Pixel[], cache: PixelCache, outer: Context): Promise<Pixel[]> {
    const isOutside = ({ name }: Pixel): boolean => name === undefined || cache.isAbsent(name);
    for (const { point } of pixels.filter(isOutside)) this.outside.push(point);
    const left = await mapWithLimit(
      outer,
      4,
      pixels.filter((pixel) => !isOutside(pixel)),
      async (pixel, context) => {
        const take = (year: number, values: readonly Float64Array[]): void => this.#put(pixel.places, year, values);
        return { ...pixel, years: await cache.read(pixel.name ?? "", pixel.years, this.#variables, context, take) };
      },
    );
    for (const path of cache.used) this.files.add(path);
    return left.filter(({ years }) => years.length > 0);
  }

  #put(places: readonly number[], year: number, byVariable: readonly Float64Array[]): void {
    const width = this.stations.longitudes.length;
    const start = this.#years.indexOf(year) * DAYS_IN_YEAR * width;
    this.stations.variables.forEach(({ values }, index) => {
      const days = byVariable[index] as Float64Array;
      for (const place of places) {
        for (let day = 0; day < DAYS_IN_YEAR; day++) values[start + day * width + place] = days[day] as number;
      }
    });
  }
}
