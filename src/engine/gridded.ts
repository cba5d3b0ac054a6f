/** Takes a gridded dataset from its options to a plan. */

import { Context, type RunOptions } from "../basics/context.js";
import { SpringtimeError } from "../basics/errors.js";
import { nextTurn, pause } from "../basics/event-loop.js";
import { runWithFetch } from "../http/run-with-fetch.js";
import type * as native from "../native/addon.js";
import { addon, toArea } from "../native/addon.js";
import type { GriddedOptions, WithCheckedYears, YearRange } from "../recipe/options/types.js";
import { distinctPlaces, type PointColumn, toPointColumn } from "../table/columns.js";
import type { TableData } from "../table/data.js";
import type {
  CacheDependencies,
  ConfiguredDataset,
  DataRequest,
  FetchMode,
  GridDefinition,
  GridFiles,
} from "./definition.js";
import { GridPlan } from "./grid-plan.js";
import { type Heights, type OpenDataset, type Operations, originWith, toPlan } from "./operations.js";
import { cachedPlan, cachePlan } from "./plan-cache.js";
import { PointPlan } from "./point-plan.js";
import { windowExtents, windowYears } from "./window-years.js";

type Options = WithCheckedYears<GriddedOptions>;
export type Gridded = ConfiguredDataset<Options, GridDefinition<Options>>;

/** The name of the dataset whose records it needs. */
export function sourceOfPoints({ points }: Options): string | undefined {
  return points && "source" in points ? points.source : undefined;
}

/** For where there are no records. */
export function refuseSource(options: Options): void {
  const source = sourceOfPoints(options);
  if (source === undefined) return;
  throw new SpringtimeError("BAD_RECIPE", `points.source is "${source}", which only works inside a workflow.`);
}

export async function fetchGrid(
  dataset: Gridded,
  run: RunOptions,
  records: TableData | undefined,
  goal: FetchMode,
): Promise<string[]> {
  const { definition, options, settings } = dataset;
  const [context, need] = [new Context(settings, run), needOf(dataset, records, goal)];
  const paths = ({ specs, archives, stations }: GridFiles): readonly string[] =>
    stations?.files ?? specs.flatMap(({ files }) => files.map(({ path }) => archives?.get(path) ?? path));
  const wholeYears = async (): Promise<GridPlan> => {
    const touched = [...need.windows.values()].flat().flatMap(({ firstYear, lastYear }) => [firstYear, lastYear]);
    const years = need.years && ([Math.min(need.years[0], ...touched), Math.max(need.years[1], ...touched)] as const);
    const steps = { years, areas: options.area ? [options.area] : [], features: [], split: false };
    return new GridPlan((await open(dataset, need, run)).opened, steps);
  };
  if (goal === "extracts" && definition.writeExtracts)
    return definition.writeExtracts(options, await wholeYears(), context);
  const all = [await definition.open(options, need, context)];
  if (options.heightCorrection && definition.openHeights) {
    all.push(await definition.openHeights(options, options.heightCorrection.heights, need, context));
  }
  // Which parts of a remote file some points need shows only in reading them.
  if (all[0]?.remote?.size && need.extent.points) {
    await ((await planGrid(dataset, run, records)) as PointPlan).compute(run);
  } else if (all[0]?.remote?.size) {
    const { dataset: opened, operations: steps } = await wholeYears();
    await runWithFetch(context, (job, done) => opened.source.requireValues(toPlan(opened, steps), job, done));
  }
  return [...new Set(all.flatMap(paths))];
}

/** The files as they are. */
export async function planRawGrid(dataset: Gridded, run: RunOptions): Promise<GridPlan> {
  return new GridPlan((await open(dataset, needOf(dataset, undefined, "originals"), run)).opened);
}

/** The load, up to the point where values would be read. */
export async function planGrid(dataset: Gridded, run: RunOptions, records?: TableData): Promise<PointPlan | GridPlan> {
  const { options } = dataset;
  const { points } = options;
  if (!records) refuseSource(options);
  // Each of these steps passes over all records.
  if (records) await pause(run.signal);
  const need = needOf(dataset, records, "quickest");
  if (records) await pause(run.signal);
  const grid = await (records ? openPlan(dataset, need, run) : recallOrOpenPlan(dataset, need, run));
  if (records) return new PointPlan(grid, { records, decideYears: need.years && !options.years }, options);
  if (!points || "source" in points) return grid.with({});
  return new PointPlan(grid, { points: distinctPlaces(need.extent.points as PointColumn) }, options);
}

function stepsOf({ definition, options }: Gridded, { years }: DataRequest): Operations {
  const { area, resample, features = [] } = options;
  const usual = { years, areas: area ? [area] : [], resample, features, split: true };
  return definition.operations?.(options, usual) ?? usual;
}

async function openPlan(dataset: Gridded, need: DataRequest, run: RunOptions): Promise<GridPlan> {
  return new GridPlan((await open(dataset, need, run)).opened, stepsOf(dataset, need));
}

async function recallOrOpenPlan(dataset: Gridded, need: DataRequest, run: RunOptions): Promise<GridPlan> {
  const { definition, options, settings } = dataset;
  // A cube without points may open more files later, for the places that it was loaded for.
  if (!options.points) return openPlan(dataset, need, run);
  const key = JSON.stringify([definition.kind, { ...options, points: undefined }, settings]);
  const known = cachedPlan(key, need.extent);
  if (known) {
    const context = new Context(settings, run);
    for (const { code, message } of known.dataset.warnings) context.warn(code, message);
    return known;
  }
  const startedMs = Date.now();
  const { opened, basis } = await open(dataset, need, run);
  const plan = new GridPlan(opened, stepsOf(dataset, need));
  if (basis) cachePlan(key, plan, basis, startedMs);
  return plan;
}

function needOf({ definition, options }: Gridded, records: TableData | undefined, goal: FetchMode): DataRequest {
  const { area, points, features = [], nearest, maxDistanceKm = 0, interpolation } = options;
  const years = definition.years ? definition.years(options, records) : options.years;
  const needsWindows = years && (definition.opensByYear || goal !== "quickest");
  const judgesAllYears = nearest === "valid" && options.years;
  return {
    years,
    // Whether a cell has data is judged over all years that the user selected.
    onlyYears: definition.opensByYear && !judgesAllYears ? records?.distinctYears : undefined,
    windows: needsWindows ? windowExtents(features, years, records) : new Map(),
    extent: {
      area: area && toArea(area),
      points: records?.geometry ?? (points && !("source" in points) ? toPointColumn(points) : undefined),
      marginKm: nearest === "valid" ? maxDistanceKm : 0,
      bilinear: interpolation === "bilinear",
    },
    recordYears: records?.numbers("year"),
    mode: goal,
  };
}

async function openFiles(found: GridFiles, context: Context): Promise<Heights & Pick<OpenDataset, "series">> {
  const { specs, archives, stations } = found;
  const source = await runWithFetch<native.Source>(context, (job, done) =>
    stations ? addon().openStations(stations.series, job, done) : addon().openSource(specs, job, done),
  );
  const series = source.series();
  const files = stations?.files ?? [
    ...new Set(series.flatMap(({ paths }) => paths.map((path) => archives?.get(path) ?? path))),
  ];
  return { source, series, files };
}

function heightsOf({ definition, options, settings }: Gridded, need: DataRequest): OpenDataset["heights"] {
  const known = new Map<string | undefined, Heights>();
  return async (stored, run) => {
    if (!definition.openHeights)
      throw new SpringtimeError("BAD_ARGUMENT", `${definition.kind} has no heights of its cells.`);
    const context = new Context(settings, run);
    const heights =
      known.get(stored) ?? (await openFiles(await definition.openHeights(options, stored, need, context), context));
    known.set(stored, heights);
    return heights;
  };
}

async function open(
  dataset: Gridded,
  need: DataRequest,
  run: RunOptions,
): Promise<{ opened: OpenDataset; basis?: CacheDependencies }> {
  await nextTurn();
  const { definition, options, settings } = dataset;
  const context = new Context(settings, run);
  const found = await definition.open(options, need, context);
  const { dependencies: basis, unopenedYears = [] } = found;
  const { source, series, files } = await openFiles(found, context);
  const heights = heightsOf(dataset, need);
  const used = options.heightCorrection && (await heights(options.heightCorrection.heights, run));
  const opened: OpenDataset = {
    source,
    series,
    settings,
    heights,
    warnings: context.warnings,
    origin: originWith({ dataset: found.dataset, files, citation: found.citation, remote: found.remote }, used),
    name: definition.tableName,
    locationPrefix: definition.locationPrefix,
    unopenedYears,
    isYearly: found.isYearly,
  };
  if (definition.opensByYear) return { opened: { ...opened, withWindowYears: reopener(dataset, need, opened) }, basis };
  return { opened, basis };
}

function reopener(dataset: Gridded, need: DataRequest, opened: OpenDataset): OpenDataset["withWindowYears"] {
  const within =
    ([first, last]: YearRange = [1, 0]) =>
    (year: number) =>
      year >= first && year <= last;
  const openYears = opened.series.map(({ name, firstYear = 1, lastYear = 0 }) => {
    const forWindows = windowYears(need.windows.get(name), within(need.years));
    return { name, firstYear, lastYear, forWindows };
  });
  // A held cube asks for the same years again and again.
  const reopened = new Map<string, OpenDataset>();
  return async (selected, windows, run) => {
    const unopened = openYears.map(({ name, firstYear, lastYear, forWindows }) =>
      [...windowYears(windows.get(name), within(selected))].filter(([year, { from }]) => {
        const known = forWindows.get(year);
        return known ? from < known.from : year < firstYear || year > lastYear;
      }),
    );
    // A selection may be wider than the files that were opened.
    const first = Math.max(selected[0], Math.min(...openYears.map(({ firstYear }) => firstYear)));
    const last = Math.min(selected[1], Math.max(...openYears.map(({ lastYear }) => lastYear)));
    if (first > last || unopened.every((years) => years.length === 0)) return opened;
    const key = JSON.stringify([first, last, ...windows]);
    const wider = reopened.get(key) ?? (await open(dataset, { ...need, years: [first, last], windows }, run)).opened;
    reopened.set(key, wider);
    return wider;
  };
}
