/** The state behind a `PointCube`: a grid plan and the points or records at which to read it. */

import { Context, type RunOptions } from "../basics/context.js";
import { SpringtimeError, throwIfAborted } from "../basics/errors.js";
import { nextTurn } from "../basics/event-loop.js";
import { count } from "../basics/messages.js";
import { runWithFetch } from "../http/run-with-fetch.js";
import type * as native from "../native/addon.js";
import { addon, allocateNumbers } from "../native/addon.js";
import { callNative, reportWarnings } from "../native/jobs.js";
import { ownDaysOf } from "../recipe/options/features.js";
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
import { addHeightFiles, type Heights, hasPeriods } from "./operations.js";
import { checkStationChoice, chooseStations } from "./station-choice.js";
import type { TablePlan } from "./table-plan.js";

/** For at most this many rows, try a synchronous read before starting a native job. */
const MAX_SYNC_ROWS = 64;
/** The lapse rate of the standard atmosphere, in kelvins per metre. */
const LAPSE_RATE = 0.0065;

/** Where to read: at points, which are used for every year, or at records, which each have their own year. */
type Places =
  | { points: PointColumn; records?: undefined; yearsFromRecords?: undefined }
  /** `yearsFromRecords` is true if the records, not the `years` option, decided which years were opened. */
  | { records: TableData; points?: undefined; yearsFromRecords?: boolean };

export class PointPlan {
  readonly #grid: GridPlan;
  readonly #places: Places;
  readonly #nearest: NearestOptions;

  constructor(grid: GridPlan, places: Places, nearest: NearestOptions) {
    const perRecordFeature = grid.operations.features.find((feature) => ownDaysOf(feature).length > 0);
    if (perRecordFeature && places.points) {
      throw new SpringtimeError(
        "BAD_ARGUMENT",
        `The feature ${perRecordFeature.name} starts or ends at a day from a column, so it needs records, not points.`,
      );
    }
    if (nearest.heightCorrection && places.points) {
      throw new SpringtimeError(
        "BAD_ARGUMENT",
        "heightCorrection takes heights from a column, so it needs records, not points.",
      );
    }
    const { stationChoice, settings } = grid.dataset;
    const selection = { hasRecords: places.records !== undefined, hasArea: grid.operations.areas.length > 0 };
    if (stationChoice) checkStationChoice(stationChoice, nearest, selection, new Context(settings));
    this.#grid = grid;
    this.#places = places;
    this.#nearest = nearest;
  }

  get grid(): GridPlan {
    return this.#grid;
  }

  get variables(): string[] {
    return this.#grid.variables;
  }

  get sizes(): Record<string, number> {
    const { points, records } = this.#places;
    const { dataset, operations } = this.#grid;
    const periods = hasPeriods(dataset, operations) && {
      timeinyear: this.#grid.withOperations({ split: true }).sizes.timeinyear ?? 0,
    };
    if (records) return { index: records.numRows, ...periods };
    return { year: this.#grid.years().length, ...periods, geometry: points.longitudes.length };
  }

  get origin(): Origin {
    return this.#grid.dataset.origin;
  }

  /** Returns the year and place of each row, without reading any values. */
  keys(years: readonly number[] = this.#grid.years()): TableData {
    const { points, records } = this.#places;
    if (records) return records;
    const pointCount = points.longitudes.length;
    // The limit is 2^26 rows, for which the three key arrays alone take 1.5 GiB.
    if (years.length * pointCount > addon().MAX_RESULT_VALUES / 16) {
      throw new SpringtimeError(
        "TOO_LARGE",
        `${count(pointCount, "point")} in ${count(years.length, "year")} would give too many rows. ` +
          "Use fewer points or years.",
      );
    }
    const length = Math.max(1, years.length) * pointCount;
    const yearOfRow = allocateNumbers(length);
    const longitudes = allocateNumbers(length);
    const latitudes = allocateNumbers(length);
    for (let start = 0; start < length; start += pointCount) {
      yearOfRow.fill(years[start / pointCount] ?? 0, start, start + pointCount);
      longitudes.set(points.longitudes, start);
      latitudes.set(points.latitudes, start);
    }
    // The year column is omitted only for data without a time axis, when no years are selected.
    const yearColumn = years.length > 0 ? [integerColumn("year", yearOfRow)] : [];
    return new TableData([...yearColumn, pointColumn(longitudes, latitudes)], {
      name: this.#grid.dataset.name,
      rowKind: "places",
      warnings: [],
      origins: [],
    });
  }

  /** Reads the values into a table. `isInShard` limits the rows to the years of one shard. */
  async compute(options: RunOptions, isInShard?: (year: number) => boolean): Promise<TableData> {
    const { records } = this.#places;
    const { grid, heights } = await this.#openInputs(options);
    const { dataset } = grid;
    dataset.checkOriginals?.();
    const tablePlan = grid.tablePlan(heights);
    const keepGridLocation = this.#nearest.keepGridLocation;
    const years = records ? [] : this.#grid.years();
    const context = records
      ? new Context(dataset.settings, options, dataset.warnings)
      : this.#grid.startRead(options, years);
    const allKeys = this.keys(years);
    const keys = isInShard ? await rowsInShard(allKeys, isInShard, options.signal) : allKeys;
    const yearColumn = records || years.length > 0 ? [keys.year] : [];
    const geometry = keys.geometry;
    const rows = this.#toNativeRows(keys, yearColumn[0]?.numbers.values ?? allocateNumbers(keys.numRows), tablePlan);
    rows.withFindings = isInShard !== undefined;
    if (dataset.stationChoice) {
      // Every shard warns about all records, so that the merged result has one warning with the whole count.
      if (isInShard) await chooseStations(dataset.stationChoice, allKeys, context);
      const rowContext = isInShard ? new Context(dataset.settings, { ...options, onWarning: () => {} }) : context;
      rows.stations = await chooseStations(dataset.stationChoice, keys, rowContext);
    }
    const toTable = (keyColumns: Column[], values: Column[], result?: native.TableValues): TableData => {
      tablePlan.checkNames(keyColumns);
      return new TableData(keyColumns.concat(values), {
        name: dataset.name,
        rowKind: tablePlan.dayColumns.length > 0 || heights || dataset.stationChoice?.byId ? "records" : "places",
        warnings: context.warnings,
        origins: [addHeightFiles(dataset.origin, heights)],
        placeSeverities: result?.placeSeverities,
        findings: result?.findings === undefined ? undefined : [result.findings],
        threads: dataset.settings.threads,
      });
    };

    const syncValues = options.onProgress || isInShard ? undefined : tryReadSync(tablePlan, rows);
    if (syncValues) {
      await nextTurn();
      throwIfAborted(options.signal);
      return toTable([...yearColumn, geometry], tablePlan.columnsFromArray(syncValues));
    }
    callNative(() => tablePlan.plan.checkSize(keys.numRows), dataset.settings.keyStyle);
    const result = await runWithFetch<native.TableValues>(
      context,
      (job, done) => tablePlan.plan.run(rows, job, done),
      grid.progressLabel,
    );
    reportWarnings(result.warnings, context);
    const cellColumns = [
      numberColumn(`${dataset.locationPrefix}_longitude`, result.cellLongitudes, "degrees_east"),
      numberColumn(`${dataset.locationPrefix}_latitude`, result.cellLatitudes, "degrees_north"),
    ];
    return toTable(
      [...yearColumn, geometry, ...(keepGridLocation ? cellColumns : [])],
      tablePlan.columnsFromResult(result),
      result,
    );
  }

  /** Pairs the `observed` day of each row with the daily means in the window of the first feature, for fitting. */
  async readFitRecords(observed: Float64Array, context: Context): Promise<native.Records> {
    const { grid, heights } = await this.#openInputs(context.options);
    const tablePlan = grid.tablePlan(heights);
    const keys = this.keys();
    const rows = this.#toNativeRows(keys, keys.numbers("year"), tablePlan);
    if (grid.dataset.stationChoice) rows.stations = await chooseStations(grid.dataset.stationChoice, keys, context);
    const [records, warnings] = await runWithFetch<[native.Records, native.Warning[]]>(
      context,
      (job, done) => tablePlan.plan.records(rows, observed, job, done),
      grid.progressLabel,
    );
    reportWarnings(warnings, context);
    return records;
  }

  async #openInputs(run: RunOptions): Promise<{ grid: GridPlan; heights: Heights | undefined }> {
    const { heightCorrection } = this.#nearest;
    const grid =
      this.#grid.operations.features.length > 0
        ? await this.#grid.withWindowYears(run, this.#places.records)
        : this.#grid;
    return { grid, heights: heightCorrection && (await this.#grid.dataset.openHeights(heightCorrection.heights, run)) };
  }

  #toNativeRows(keys: TableData, years: Float64Array, { dayColumns }: TablePlan): native.Rows {
    const { keepGridLocation = false, nearest, maxDistanceKm, interpolation, heightCorrection } = this.#nearest;
    const { longitudes, latitudes } = keys.geometry;
    return {
      years,
      longitudes,
      latitudes,
      days: dayColumns.map((column) => keys.numbers(column)),
      maxDistanceKm,
      nearestValid: nearest === "valid",
      // Check each year separately, so that a record's cell does not depend on the years of other records.
      validByYear: this.#places.yearsFromRecords ?? false,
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

/**
 * The fast path for a typical server request. Returns the values without starting a job if there are few rows, their
 * data is in memory and there are no warnings. Otherwise returns undefined.
 */
function tryReadSync(tablePlan: TablePlan, rows: native.Rows): Float64Array | undefined {
  const { length } = rows.years;
  const needsJob = rows.nearestValid || rows.withCells || rows.heightCorrection || rows.stations;
  if (length === 0 || length > MAX_SYNC_ROWS || needsJob) return undefined;
  const keyColumns = [rows.years, rows.longitudes, rows.latitudes, ...rows.days];
  const keys = new Float64Array(keyColumns.length * length);
  const values = new Float64Array(tablePlan.width * length);
  for (const [index, column] of keyColumns.entries()) keys.set(column, index * length);
  return tablePlan.plan.tryRunSync(keys, length, rows.maxDistanceKm, rows.bilinear, values) ? values : undefined;
}

export async function rowsInShard(
  table: TableData,
  isInShard: (year: number) => boolean,
  signal?: AbortSignal,
): Promise<TableData> {
  const years = table.numbers("year");
  return table.take(await rowsWhere(years.length, (row) => isInShard(years[row] as number), signal), signal);
}
