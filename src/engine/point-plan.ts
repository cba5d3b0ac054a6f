/** A cube at some points or records, as the engine holds it. */

import { Context, type RunOptions } from "../basics/context.js";
import { SpringtimeError, throwIfAborted } from "../basics/errors.js";
import { nextTurn } from "../basics/event-loop.js";
import { count } from "../basics/messages.js";
import { runWithFetch } from "../http/run-with-fetch.js";
import type * as native from "../native/addon.js";
import { addon, allocateNumbers } from "../native/addon.js";
import { callNative, reportWarnings } from "../native/jobs.js";
import { recordDaysOf } from "../recipe/options/features.js";
import type { NearestOptions } from "../recipe/options/types.js";
import {
  type Column,
  integerColumn,
  numberColumn,
  type PointColumn,
  pointColumn,
  rowsWhere,
} from "../table/columns.js";
import { type Origin, TableData } from "../table/data.js";
import type { GridPlan } from "./grid-plan.js";
import { type Heights, hasPeriods, originWith } from "./operations.js";
import type { TablePlan } from "./table-plan.js";

/** Up to so many rows are first asked for without a job. */
const FEW_ROWS = 64;
/** The standard atmosphere's, in kelvins for each metre. */
const LAPSE_RATE = 0.0065;

type Places =
  | { points: PointColumn; records?: undefined; decideYears?: undefined }
  /** `decideYears` is set if the records decided which years were opened. */
  | { records: TableData; points?: undefined; decideYears?: boolean };

export class PointPlan {
  readonly #grid: GridPlan;
  readonly #places: Places;
  readonly #nearest: NearestOptions;

  constructor(grid: GridPlan, places: Places, nearest: NearestOptions) {
    const ownEnd = grid.operations.features.find((feature) => recordDaysOf(feature).length > 0);
    if (ownEnd && places.points) {
      throw new SpringtimeError(
        "BAD_ARGUMENT",
        `The feature ${ownEnd.name} starts or ends at a column, so it needs records.`,
      );
    }
    if (nearest.heightCorrection && places.points) {
      throw new SpringtimeError("BAD_ARGUMENT", "heightCorrection takes heights from a column, so it needs records.");
    }
    this.#grid = grid;
    this.#places = places;
    this.#nearest = nearest;
  }

  get variables(): string[] {
    return this.#grid.variables;
  }

  get sizes(): Record<string, number> {
    const { points, records } = this.#places;
    const { dataset: opened, operations: steps } = this.#grid;
    const periods = hasPeriods(opened, steps) && { timeinyear: this.#grid.with({ split: true }).sizes.timeinyear ?? 0 };
    if (records) return { index: records.numRows, ...periods };
    return { year: this.#grid.years().length, ...periods, geometry: points.longitudes.length };
  }

  get origin(): Origin {
    return this.#grid.dataset.origin;
  }

  /** The year and place of each row, without reading. */
  keys(years: readonly number[] = this.#grid.years()): TableData {
    const { points, records } = this.#places;
    if (records) return records;
    const size = points.longitudes.length;
    if (years.length * size > addon().MAX_RESULT_VALUES / 16) {
      throw new SpringtimeError(
        "TOO_LARGE",
        `${count(size, "point")} in ${count(years.length, "year")} are too many rows.`,
      );
    }
    const length = Math.max(1, years.length) * size;
    const [yearOfRow, longitudes, latitudes] = [
      allocateNumbers(length),
      allocateNumbers(length),
      allocateNumbers(length),
    ];
    for (let start = 0; start < length; start += size) {
      yearOfRow.fill(years[start / size] ?? 0, start, start + size);
      longitudes.set(points.longitudes, start);
      latitudes.set(points.latitudes, start);
    }
    // Only data without time, with no years chosen, has no year.
    const year = years.length > 0 ? [integerColumn("year", yearOfRow)] : [];
    return new TableData([...year, pointColumn(longitudes, latitudes)], {
      name: this.#grid.dataset.name,
      rows: "places",
      warnings: [],
      origins: [],
    });
  }

  /** `inShare` picks the years of one shard. */
  async compute(options: RunOptions, inShare?: (year: number) => boolean): Promise<TableData> {
    const { records } = this.#places;
    const { grid, heights } = await this.#ready(options);
    const [{ dataset: opened }, shape, keepGridLocation] = [grid, grid.table(heights), this.#nearest.keepGridLocation];
    const years = records ? [] : this.#grid.years();
    const context = records ? new Context(opened.settings, options, opened.warnings) : this.#grid.begin(options, years);
    const all = this.keys(years);
    const keys = inShare ? await rowsInShard(all, inShare, options.signal) : all;
    const [year, geometry] = [records || years.length > 0 ? [keys.year] : [], keys.geometry];
    const rows = this.#rowsOf(keys, year[0]?.numbers.values ?? allocateNumbers(keys.numRows), shape);
    rows.withFindings = inShare !== undefined;
    const toTable = (first: Column[], values: Column[], result?: native.TableValues): TableData => {
      shape.checkNames(first);
      return new TableData(first.concat(values), {
        name: opened.name,
        rows: shape.dayColumns.length > 0 || heights ? "records" : "places",
        warnings: context.warnings,
        origins: [originWith(opened.origin, heights)],
        placeKinds: result?.placeKinds,
        findings: result?.findings === undefined ? undefined : [result.findings],
        threads: opened.settings.threads,
      });
    };

    const few = options.onProgress || inShare ? undefined : readAtOnce(shape, rows);
    if (few) {
      await nextTurn();
      throwIfAborted(options.signal);
      return toTable([...year, geometry], shape.columnsIn(few));
    }
    callNative(() => shape.plan.checkSize(keys.numRows), opened.settings.keyStyle);
    const result = await runWithFetch<native.TableValues>(
      context,
      (job, done) => shape.plan.run(rows, job, done),
      grid.reading,
    );
    reportWarnings(result.warnings, context);
    const cells = [
      numberColumn(`${opened.locationPrefix}_longitude`, result.cellLongitudes, "degrees_east"),
      numberColumn(`${opened.locationPrefix}_latitude`, result.cellLatitudes, "degrees_north"),
    ];
    return toTable([...year, geometry, ...(keepGridLocation ? cells : [])], shape.columnsOf(result), result);
  }

  /** The `observed` day of each row, with the daily means of the first feature, whose window starts on `firstDay`. */
  async withWeather(
    observed: Float64Array,
    firstDay: number,
    lastDay: number,
    context: Context,
  ): Promise<native.Records> {
    const { grid, heights } = await this.#ready(context.options);
    const [shape, keys] = [grid.table(heights), this.keys()];
    const rows = this.#rowsOf(keys, keys.numbers("year"), shape);
    const [records, warnings] = await runWithFetch<[native.Records, native.Warning[]]>(
      context,
      (job, done) => shape.plan.records(rows, observed, firstDay, lastDay, job, done),
      grid.reading,
    );
    reportWarnings(warnings, context);
    return records;
  }

  async #ready(run: RunOptions): Promise<{ grid: GridPlan; heights: Heights | undefined }> {
    const { heightCorrection } = this.#nearest;
    const grid =
      this.#grid.operations.features.length > 0
        ? await this.#grid.withWindowYears(run, this.#places.records)
        : this.#grid;
    return { grid, heights: heightCorrection && (await this.#grid.dataset.heights(heightCorrection.heights, run)) };
  }

  #rowsOf(keys: TableData, years: Float64Array, { dayColumns }: TablePlan): native.Rows {
    const { keepGridLocation = false, nearest, maxDistanceKm, interpolation, heightCorrection } = this.#nearest;
    const { longitudes, latitudes } = keys.geometry;
    return {
      years,
      longitudes,
      latitudes,
      days: dayColumns.map((column) => keys.numbers(column)),
      maxDistanceKm,
      nearestValid: nearest === "valid",
      // Otherwise a record's cell would depend on the years of the other records.
      validByYear: this.#places.decideYears ?? false,
      bilinear: interpolation === "bilinear",
      heightCorrection: heightCorrection && {
        heights: keys.numbers(heightCorrection.column),
        rate: heightCorrection.rate ?? LAPSE_RATE,
      },
      withCells: keepGridLocation,
      withFindings: false,
    };
  }
}

/** The values of a server's usual request: a few rows, whose data is in memory and gives no warning. */
function readAtOnce(shape: TablePlan, rows: native.Rows): Float64Array | undefined {
  const { length } = rows.years;
  if (length === 0 || length > FEW_ROWS || rows.nearestValid || rows.withCells || rows.heightCorrection)
    return undefined;
  const parts = [rows.years, rows.longitudes, rows.latitudes, ...rows.days];
  const [keys, values] = [new Float64Array(parts.length * length), new Float64Array(shape.width * length)];
  for (const [index, part] of parts.entries()) keys.set(part, index * length);
  return shape.plan.runAtOnce(keys, length, rows.maxDistanceKm, rows.bilinear, values) ? values : undefined;
}

export async function rowsInShard(
  table: TableData,
  inShare: (year: number) => boolean,
  signal?: AbortSignal,
): Promise<TableData> {
  const years = table.numbers("year");
  return table.take(await rowsWhere(years.length, (row) => inShare(years[row] as number), signal), signal);
}
