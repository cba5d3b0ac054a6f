/** AppEEARS at points: a task and a table for every 500 of them. */
import { createHash } from "node:crypto";
import { join } from "node:path";
import { mapWithLimit } from "../../basics/concurrency.js";
import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import { quote } from "../../basics/messages.js";
import { fileName, pythonFloat, shortHash } from "../../cache/file-names.js";
import { downloadToCache, renewOrKeep, whyUnfinished } from "../../cache/service-files.js";
import type { DataRequest, GridFiles } from "../../engine/definition.js";
import { refuseSource } from "../../engine/gridded.js";
import { statIfThere } from "../../files/find.js";
import type { StationValues } from "../../native/addon.js";
import type { Point, YearRange } from "../../recipe/options/types.js";
import { distinctPlaces, pointColumn } from "../../table/columns.js";
import type { Rows } from "../../table/text-rows.js";
import { numbersIn, unusable, withCsv } from "../shared/csv.js";
import { allMissing, checkRoom } from "../shared/stations.js";
import { dayOf } from "../shared/years.js";
import { CITATION, isFill, type Layers, layersOfCached } from "./layers.js";
import { type CheckedAppeearsOptions, FOLDER, productOf } from "./options.js";

const MOST_POINTS = 500;
const TASKS_AT_ONCE = 2;
const KEYS = ["Latitude", "Longitude", "Date"];
/** The service may round a place. */
const SAME_PLACE_DEGREES = 1e-4;

type Options = CheckedAppeearsOptions;

/** The rows of one task's table. */
interface Part {
  readonly days: Float64Array;
  /** For each of the task's points, its rows. */
  readonly rowsOfPoint: readonly (readonly number[])[];
  /** By column, without the product's prefix. */
  readonly values: ReadonlyMap<string, { readonly layer: string; readonly numbers: Float64Array }>;
}

export async function openPoints(
  options: Options,
  { extent, years = [1, 0] }: DataRequest,
  outer: Context,
): Promise<GridFiles> {
  if (!extent.points) refuseSource(options);
  if (!extent.points?.longitudes.length)
    throw new SpringtimeError("EMPTY_SELECTION", "There are no records to ask AppEEARS for.");
  const { longitudes, latitudes } = distinctPlaces(pointColumn(extent.points.longitudes, extent.points.latitudes));
  const points = Array.from(
    longitudes,
    (x, index): Point => [Math.abs(x) > 180 ? x - 360 * Math.sign(x) : x, latitudes[index] as number],
  );
  const batches = Array.from({ length: Math.ceil(points.length / MOST_POINTS) }, (_, index) =>
    points.slice(index * MOST_POINTS, (index + 1) * MOST_POINTS),
  );
  const files = await mapWithLimit(outer, TASKS_AT_ONCE, batches, (batch, context) =>
    secure(batch, years, options, context),
  );
  const parts = await mapWithLimit(outer, 1, files, (path, context) => {
    return withCsv(path, KEYS, context, (rows) => readPart(rows, batches[files.indexOf(path)] ?? [], options));
  });
  const days = Float64Array.from(new Set(parts.flatMap((part) => [...new Set(part.days)]))).sort();
  const variables = seriesOf(parts, days, points.length, await layersOfCached(options, outer));
  const series = { name: productOf(options), longitudes, latitudes, days, yearsOf365Days: false, variables };
  return { specs: [], stations: { series, files }, dataset: productOf(options), citation: CITATION };
}

async function secure(points: readonly Point[], years: YearRange, options: Options, context: Context): Promise<string> {
  const asPython = `[${points.map((point) => `[${point.map(pythonFloat).join(", ")}]`).join(", ")}]`;
  const layers = options.layers.toSorted().join("_");
  const hash = createHash("sha1").update(asPython).digest("hex");
  // The service names a file after its task.
  const name = [options.product, ...years, layers.length > 130 ? shortHash(layers) : layers, hash].join("_");
  const file = `${name}-${options.product}-${options.version}-results.csv`.replace(/[_ ]/g, "-");
  const path = join(context.settings.cacheDir, FOLDER, fileName(file));
  const download = async (): Promise<string> => {
    await downloadToCache(path, context, async (draft) => {
      const coordinates = points.map(([longitude, latitude]) => ({ longitude, latitude }));
      await (await import("./tasks.js")).runTask(
        { name, type: "point", years, where: { coordinates }, ending: "-results.csv" },
        options,
        draft,
        context,
      );
      await withCsv(draft.temporary, KEYS, context, (rows) => readPart(rows, points, options));
    });
    return path;
  };
  if (!statIfThere(path)) return download();
  const lastDate = await withCsv(path, KEYS, context, async (rows) =>
    (await rows.interpret(["Date"], String)).distinct.sort().at(-1),
  );
  const doubt = whyUnfinished(path, Number.parseInt(lastDate ?? "", 10), years[1]);
  return doubt ? renewOrKeep(path, doubt, context, download) : path;
}

async function readPart(rows: Rows, points: readonly Point[], { product, version, layers }: Options): Promise<Part> {
  const dates = rows.texts("Date");
  const days = Float64Array.from(dates, dayOf);
  const odd = days.findIndex(Number.isNaN);
  if (odd >= 0) throw unusable(rows.where(odd), `${quote(dates[odd])} is no date`);

  const places = await rows.interpret(["Longitude", "Latitude"], (x, y) => ({
    x: Number(x),
    y: Number(y),
    rows: [] as number[],
  }));
  for (const [row, place] of places.ofRow.entries()) places.distinct[place]?.rows.push(row);
  const rowsOfPoint = points.map(([longitude, latitude]) => {
    const distances = places.distinct.map(({ x, y }) => Math.hypot(x - longitude, y - latitude));
    return places.distinct[distances.indexOf(Math.min(SAME_PLACE_DEGREES, ...distances))]?.rows ?? [];
  });
  if (rowsOfPoint.every((own) => own.length === 0)) throw unusable(rows.path, "it has no row for any of the points");

  const values = new Map<string, { layer: string; numbers: Float64Array }>();
  for (const layer of layers) {
    // A layer with two growing cycles has a column for each.
    const has = (name: string): boolean => rows.header.includes(`${product}_${version}_${name}`);
    const names = has(layer) ? [layer] : [`${layer}_0`, `${layer}_1`].filter(has);
    if (names.length === 0) throw unusable(rows.path, `it lacks the layer ${layer}`);
    for (const name of names)
      values.set(name, { layer, numbers: await numbersIn(rows, `${product}_${version}_${name}`) });
  }
  return { days, rowsOfPoint, values };
}

function seriesOf(parts: readonly Part[], days: Float64Array, width: number, layers: Layers): StationValues[] {
  const columns = [...(parts[0]?.values ?? [])];
  checkRoom(width, days.length, columns.length);
  const stepOf = new Map(Array.from(days, (day, step) => [day, step]));
  return columns.flatMap(([name, { layer }]) => {
    const [values, standsForNothing] = [allMissing(width, days.length), isFill(layers[layer] ?? {})];
    for (const [index, part] of parts.entries()) {
      const numbers = part.values.get(name)?.numbers;
      for (const [point, rows] of part.rowsOfPoint.entries()) {
        for (const row of rows) {
          const value = numbers?.[row] ?? Number.NaN;
          if (Number.isNaN(value) || standsForNothing(value)) continue;
          values[(stepOf.get(part.days[row] as number) as number) * width + index * MOST_POINTS + point] = value;
        }
      }
    }
    const isUnusedCycle = name === `${layer}_1` && values.every(Number.isNaN);
    return isUnusedCycle ? [] : [{ name, units: layers[layer]?.Units, values }];
  });
}
