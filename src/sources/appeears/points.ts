/** Opens an AppEEARS product for points. Each batch of 500 points is one task, unless it must be split by years. */
import { createHash } from "node:crypto";
import { join } from "node:path";
import { mapWithLimit } from "../../basics/concurrency.js";
import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import { count, quote } from "../../basics/messages.js";
import { fileName, pythonFloat, shortHash } from "../../cache/file-names.js";
import { downloadToCache, outdatedReasonOfLateProduct, refreshOrUseCached } from "../../cache/service-files.js";
import type { DataRequest, GridFiles } from "../../engine/definition.js";
import { throwIfPointsNeedWorkflow } from "../../engine/gridded.js";
import { NO_YEARS } from "../../engine/window-years.js";
import { statIfExists } from "../../files/find.js";
import type { StationValues } from "../../native/addon.js";
import type { Point, YearRange } from "../../recipe/options/types.js";
import { distinctPlaces, pointColumn } from "../../table/columns.js";
import type { TextRows } from "../../table/text-rows.js";
import { readNumberColumn, unusableFileError, withCsv } from "../shared/csv.js";
import { allocateMissingSeries, checkSeriesSize } from "../shared/series-memory.js";
import { parseEpochDay } from "../shared/years.js";
import { CITATION, fillValueTest, type Layers, loadLayersEvenIfOffline } from "./layers.js";
import { type CheckedAppeearsOptions, FOLDER, productId } from "./options.js";
import { splitIfTooLarge } from "./split-years.js";

const MAX_POINTS_PER_TASK = 500;
const MAX_CONCURRENT_TASKS = 2;
/** Swath products such as ECOSTRESS give the time of each overpass. */
const TIME_OF_DAY = /[ T]\d\d:\d\d:\d\d( ?UTC|Z)?$/;
const KEY_COLUMNS = ["Latitude", "Longitude", "Date"];
/** The service may round the coordinates of a point. */
const PLACE_TOLERANCE_DEGREES = 1e-4;

type Options = CheckedAppeearsOptions;

/** The parsed CSV file of one task. */
interface TaskResult {
  readonly days: Float64Array;
  /** The row indices of each of the task's points. */
  readonly rowsByPoint: readonly (readonly number[])[];
  /** The values of each column, keyed by the column's name without the product prefix. */
  readonly values: ReadonlyMap<string, { readonly layer: string; readonly numbers: Float64Array }>;
}

export async function openPoints(
  options: Options,
  { extent, years = NO_YEARS }: DataRequest,
  parentContext: Context,
): Promise<GridFiles> {
  if (!extent.points) throwIfPointsNeedWorkflow(options);
  if (!extent.points?.longitudes.length)
    throw new SpringtimeError(
      "EMPTY_SELECTION",
      "There are no records, so there are no points to request from AppEEARS.",
    );
  const { longitudes, latitudes } = distinctPlaces(pointColumn(extent.points.longitudes, extent.points.latitudes));
  const points = Array.from(
    longitudes,
    (x, index): Point => [Math.abs(x) > 180 ? x - 360 * Math.sign(x) : x, latitudes[index] as number],
  );
  const batches = Array.from({ length: Math.ceil(points.length / MAX_POINTS_PER_TASK) }, (_, index) =>
    points.slice(index * MAX_POINTS_PER_TASK, (index + 1) * MAX_POINTS_PER_TASK),
  );
  const layers = options.layers.toSorted();
  const filesByBatch = await mapWithLimit(parentContext, MAX_CONCURRENT_TASKS, batches, (batch, context) =>
    splitIfTooLarge(years, [productId(options), layers, batch], context, (taskYears) =>
      ensureResultCached(batch, taskYears, options, context),
    ),
  );
  const tasks = filesByBatch.flatMap((batchFiles, batch) => batchFiles.map(({ path }) => ({ path, batch })));
  const files = tasks.map(({ path }) => path);
  const results = await mapWithLimit(parentContext, 1, tasks, async ({ path, batch }, context) => ({
    ...(await withCsv(path, KEY_COLUMNS, context, (rows) => readTaskResult(rows, batches[batch] ?? [], options))),
    firstPoint: batch * MAX_POINTS_PER_TASK,
  }));
  const days = Float64Array.from(new Set(results.flatMap((result) => [...new Set(result.days)]))).sort();
  const variables = toStationValues(
    results,
    days,
    points.length,
    await loadLayersEvenIfOffline(options, parentContext),
    parentContext,
  );
  const series = { name: productId(options), longitudes, latitudes, days, yearsOf365Days: false, variables };
  return {
    // The values are in memory, under `stations`, so there are no files to describe.
    specs: [],
    stations: { series, files },
    dataset: productId(options),
    citation: CITATION,
  };
}

async function ensureResultCached(
  points: readonly Point[],
  years: YearRange,
  options: Options,
  context: Context,
): Promise<string> {
  // The file name must match the Python package's, which has a hash of the points as Python prints them.
  const pythonList = `[${points.map((point) => `[${point.map(pythonFloat).join(", ")}]`).join(", ")}]`;
  const layers = options.layers.toSorted().join("_");
  const hash = createHash("sha1").update(pythonList).digest("hex");
  // The service names the result file after the task.
  const name = [options.product, ...years, layers.length > 130 ? shortHash(layers) : layers, hash].join("_");
  const file = `${name}-${options.product}-${options.version}-results.csv`.replace(/[_ ]/g, "-");
  const path = join(context.settings.cacheDir, FOLDER, fileName(file));
  const download = async (): Promise<string> => {
    await downloadToCache(path, context, async (draft) => {
      const coordinates = points.map(([longitude, latitude]) => ({ longitude, latitude }));
      await (await import("./tasks.js")).runTask(
        { name, type: "point", years, geometry: { coordinates }, fileSuffix: "-results.csv" },
        options,
        draft,
        context,
      );
      await withCsv(draft.temporary, KEY_COLUMNS, context, (rows) => readTaskResult(rows, points, options));
    });
    return path;
  };
  if (!statIfExists(path)) return download();
  const lastDate = await withCsv(path, KEY_COLUMNS, context, async (rows) =>
    (await rows.parseDistinct(["Date"], String)).distinct.sort().at(-1),
  );
  const staleReason = outdatedReasonOfLateProduct(path, Number.parseInt(lastDate ?? "", 10), years[1]);
  return staleReason ? refreshOrUseCached(path, staleReason, context, download) : path;
}

async function readTaskResult(
  rows: TextRows,
  points: readonly Point[],
  { product, version, layers }: Options,
): Promise<TaskResult> {
  const dates = rows.texts("Date");
  const days = Float64Array.from(dates, (date) => parseEpochDay(date.replace(TIME_OF_DAY, "")));
  const invalidRow = days.findIndex(Number.isNaN);
  if (invalidRow >= 0) throw unusableFileError(rows.location(invalidRow), `${quote(dates[invalidRow])} is not a date`);

  const places = await rows.parseDistinct(["Longitude", "Latitude"], (x, y) => ({
    x: Number(x),
    y: Number(y),
    rows: [] as number[],
  }));
  for (const [row, place] of places.codes.entries()) places.distinct[place]?.rows.push(row);
  const rowsByPoint = points.map(([longitude, latitude]) => {
    const distances = places.distinct.map(({ x, y }) => Math.hypot(x - longitude, y - latitude));
    return places.distinct[distances.indexOf(Math.min(PLACE_TOLERANCE_DEGREES, ...distances))]?.rows ?? [];
  });
  if (rowsByPoint.every((pointRows) => pointRows.length === 0))
    throw unusableFileError(rows.path, "it has no row for any of the points");

  const values = new Map<string, { layer: string; numbers: Float64Array }>();
  for (const layer of layers) {
    // A layer with two growing cycles has one column per cycle.
    const hasColumn = (name: string): boolean => rows.header.includes(`${product}_${version}_${name}`);
    const names = hasColumn(layer) ? [layer] : [`${layer}_0`, `${layer}_1`].filter(hasColumn);
    if (names.length === 0) throw unusableFileError(rows.path, `the layer ${layer} is missing`);
    for (const name of names)
      values.set(name, { layer, numbers: await readNumberColumn(rows, `${product}_${version}_${name}`) });
  }
  return { days, rowsByPoint, values };
}

function toStationValues(
  results: readonly (TaskResult & { readonly firstPoint: number })[],
  days: Float64Array,
  pointCount: number,
  layers: Layers,
  context: Context,
): StationValues[] {
  const columns = [...(results[0]?.values ?? [])].map(([name, { layer }]) => ({ name, layer }));
  checkSeriesSize(pointCount, days.length, columns.length);
  const stepByDay = new Map(Array.from(days, (day, step) => [day, step]));
  const series = columns.map(() => allocateMissingSeries(pointCount, days.length));
  const fillValueTests = columns.map(({ layer }) => fillValueTest(layers[layer] ?? {}));
  // Overlapping tiles and repeated overpasses give several rows for a point and day. The layers of a row belong
  // together, so one row is taken whole: the first of those with the most values.
  const valueCounts = new Uint8Array(pointCount * days.length);
  let droppedRows = 0;
  for (const result of results) {
    const numbers = columns.map(({ name }) => result.values.get(name)?.numbers);
    for (const [point, rows] of result.rowsByPoint.entries()) {
      const seen = new Set<number>();
      for (const row of rows) {
        const values = numbers.map((column, index) => {
          const value = column?.[row] ?? Number.NaN;
          return fillValueTests[index]?.(value) ? Number.NaN : value;
        });
        const valueCount = values.filter((value) => !Number.isNaN(value)).length;
        if (valueCount === 0) continue;
        const seriesIndex =
          (stepByDay.get(result.days[row] as number) as number) * pointCount + result.firstPoint + point;
        if (seen.has(seriesIndex)) droppedRows++;
        seen.add(seriesIndex);
        if (valueCount <= (valueCounts[seriesIndex] as number)) continue;
        valueCounts[seriesIndex] = Math.min(valueCount, 255);
        for (const [index, value] of values.entries()) (series[index] as Float64Array)[seriesIndex] = value;
      }
    }
  }
  if (droppedRows > 0) {
    context.warn(
      "ROWS_LEFT_OUT",
      "Some points have several rows for one day, from overlapping tiles or repeated overpasses. The row with the " +
        `most values was used, and ${count(droppedRows, "other row")} left out.`,
    );
  }
  return columns.flatMap(({ name, layer }, index) => {
    const values = series[index] as Float64Array;
    // Omit the column of the second growing cycle if it is empty.
    const isUnusedCycle = name === `${layer}_1` && values.every(Number.isNaN);
    return isUnusedCycle ? [] : [{ name, units: layers[layer]?.Units, values }];
  });
}
