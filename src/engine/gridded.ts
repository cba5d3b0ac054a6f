/** Turns the options of a gridded dataset into a plan, by finding and opening its files. */

import { Context, type RunOptions } from "../basics/context.js";
import { SpringtimeError } from "../basics/errors.js";
import { nextTurn, yieldToEventLoop } from "../basics/event-loop.js";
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
import { addHeightFiles, type Heights, type OpenDataset, type Operations, toNativePlan } from "./operations.js";
import { cachedPlan, cachePlan } from "./plan-cache.js";
import { PointPlan } from "./point-plan.js";
import { NO_YEARS, windowExtents, windowYears } from "./window-years.js";

type Options = WithCheckedYears<GriddedOptions>;
export type GriddedDataset = ConfiguredDataset<Options, GridDefinition<Options>>;

/** Returns `points.source`: the name of the dataset whose records are the points. */
export function pointsSourceOption({ points }: Options): string | undefined {
  return points && "source" in points ? points.source : undefined;
}

/** Throws if the options have `points.source`. Call this when no records are available. */
export function throwIfPointsNeedWorkflow(options: Options): void {
  const source = pointsSourceOption(options);
  if (source === undefined) return;
  throw new SpringtimeError("BAD_RECIPE", `points.source is "${source}", which only works inside a workflow.`);
}

/** Downloads any data that is not cached, and returns the paths of the files that a load reads. */
export async function fetchGrid(
  dataset: GriddedDataset,
  run: RunOptions,
  records: TableData | undefined,
  mode: FetchMode,
): Promise<string[]> {
  const { definition, options, settings } = dataset;
  const context = new Context(settings, run);
  const request = buildRequest(dataset, records, mode);
  const listPaths = ({ specs, archives, stations }: GridFiles): readonly string[] =>
    stations?.files ?? specs.flatMap(({ files }) => files.map(({ path }) => archives?.get(path) ?? path));
  const planWithoutAggregation = async (): Promise<GridPlan> => {
    const windowBounds = [...request.windows.values()]
      .flat()
      .flatMap(({ firstYear, lastYear }) => [firstYear, lastYear]);
    const years =
      request.years &&
      ([Math.min(request.years[0], ...windowBounds), Math.max(request.years[1], ...windowBounds)] as const);
    const operations = { years, areas: options.area ? [options.area] : [], features: [], split: false };
    return new GridPlan((await open(dataset, request, run)).opened, operations);
  };
  if (mode === "extracts" && definition.writeExtracts)
    return definition.writeExtracts(options, await planWithoutAggregation(), context);
  const fileSets = [await definition.open(options, request, context)];
  if (options.heightCorrection && definition.openHeights) {
    fileSets.push(await definition.openHeights(options, options.heightCorrection.heights, request, context));
  }
  // The byte ranges that points need from a remote file are only known once the values are read.
  if (fileSets[0]?.remote?.size && request.extent.points) {
    await ((await planGrid(dataset, run, records)) as PointPlan).compute(run);
  } else if (fileSets[0]?.remote?.size) {
    const { dataset: opened, operations } = await planWithoutAggregation();
    await runWithFetch(context, (job, done) =>
      opened.source.requireValues(toNativePlan(opened, operations), job, done),
    );
  }
  return [...new Set(fileSets.flatMap(listPaths))];
}

/** Opens the original files, with no operations applied. */
export async function planRawGrid(dataset: GriddedDataset, run: RunOptions): Promise<GridPlan> {
  return new GridPlan((await open(dataset, buildRequest(dataset, undefined, "originals"), run)).opened);
}

/** Does all the work of a load except reading the values. */
export async function planGrid(
  dataset: GriddedDataset,
  run: RunOptions,
  records?: TableData,
): Promise<PointPlan | GridPlan> {
  const { options } = dataset;
  const { points } = options;
  if (!records) throwIfPointsNeedWorkflow(options);
  // Yield to the event loop before each loop over all records.
  if (records) await yieldToEventLoop(run.signal);
  const request = buildRequest(dataset, records, "quickest");
  if (records) await yieldToEventLoop(run.signal);
  const grid = await (records ? openPlan(dataset, request, run) : cachedOrOpenPlan(dataset, request, run));
  if (records) return new PointPlan(grid, { records, yearsFromRecords: request.years && !options.years }, options);
  // `withOperations` validates the operations, even without changes.
  if (!points || "source" in points) return grid.withOperations({});
  return new PointPlan(grid, { points: distinctPlaces(request.extent.points as PointColumn) }, options);
}

function buildOperations({ definition, options }: GriddedDataset, { years }: DataRequest): Operations {
  const { area, resample, features = [] } = options;
  const defaults = { years, areas: area ? [area] : [], resample, features, split: true };
  return definition.operations?.(options, defaults) ?? defaults;
}

async function openPlan(dataset: GriddedDataset, request: DataRequest, run: RunOptions): Promise<GridPlan> {
  return new GridPlan((await open(dataset, request, run)).opened, buildOperations(dataset, request));
}

async function cachedOrOpenPlan(dataset: GriddedDataset, request: DataRequest, run: RunOptions): Promise<GridPlan> {
  const { definition, options, settings } = dataset;
  // Do not cache a plan without points. Its cube may open more files later, for the extent that it was loaded with.
  if (!options.points) return openPlan(dataset, request, run);
  // The key omits the points, because `cachedPlan` checks whether they need the same extracts.
  const key = JSON.stringify([definition.kind, { ...options, points: undefined }, settings]);
  const cached = cachedPlan(key, request.extent);
  if (cached) {
    const context = new Context(settings, run);
    for (const { code, message } of cached.dataset.warnings) context.warn(code, message);
    return cached;
  }
  const startedMs = Date.now();
  const { opened, dependencies } = await open(dataset, request, run);
  const plan = new GridPlan(opened, buildOperations(dataset, request));
  if (dependencies) cachePlan(key, plan, dependencies, startedMs);
  return plan;
}

function buildRequest(
  { definition, options }: GriddedDataset,
  records: TableData | undefined,
  mode: FetchMode,
): DataRequest {
  const { area, points, features = [], nearest, maxDistanceKm = 0, interpolation } = options;
  const years = definition.years ? definition.years(options, records) : options.years;
  // A load of a dataset that opens all its years already has every year that a window extends into.
  const needsWindows = years && (definition.opensByYear || mode !== "quickest");
  const needsAllYears = nearest === "valid" && options.years;
  return {
    years,
    // With `nearest: valid`, all selected years decide whether a cell has data, so all of them must be opened.
    onlyYears: definition.opensByYear && !needsAllYears ? records?.distinctYears : undefined,
    windows: needsWindows ? windowExtents(features, years, records) : new Map(),
    extent: {
      area: area && toArea(area),
      points: records?.geometry ?? (points && !("source" in points) ? toPointColumn(points) : undefined),
      marginKm: nearest === "valid" ? maxDistanceKm : 0,
      bilinear: interpolation === "bilinear",
    },
    recordYears: records?.numbers("year"),
    mode,
  };
}

async function openFiles(gridFiles: GridFiles, context: Context): Promise<Heights & Pick<OpenDataset, "series">> {
  const { specs, archives, stations } = gridFiles;
  const source = await runWithFetch<native.Source>(context, (job, done) =>
    stations ? addon().openStations(stations.series, job, done) : addon().openSource(specs, job, done),
  );
  const series = source.series();
  const files = stations?.files ?? [
    ...new Set(series.flatMap(({ paths }) => paths.map((path) => archives?.get(path) ?? path))),
  ];
  return { source, series, files };
}

function makeHeightsOpener(
  { definition, options, settings }: GriddedDataset,
  request: DataRequest,
): OpenDataset["openHeights"] {
  const cache = new Map<string | undefined, Heights>();
  return async (storedName, run) => {
    if (!definition.openHeights)
      throw new SpringtimeError(
        "BAD_ARGUMENT",
        `${definition.kind} has no elevation data for its cells, so it cannot correct for height.`,
      );
    const context = new Context(settings, run);
    const heights =
      cache.get(storedName) ??
      (await openFiles(await definition.openHeights(options, storedName, request, context), context));
    cache.set(storedName, heights);
    return heights;
  };
}

async function open(
  dataset: GriddedDataset,
  request: DataRequest,
  run: RunOptions,
): Promise<{ opened: OpenDataset; dependencies?: CacheDependencies }> {
  await nextTurn();
  const { definition, options, settings } = dataset;
  const context = new Context(settings, run);
  const gridFiles = await definition.open(options, request, context);
  const { dependencies, unopenedYears = [] } = gridFiles;
  const { source, series, files } = await openFiles(gridFiles, context);
  const openHeights = makeHeightsOpener(dataset, request);
  const usedHeights = options.heightCorrection && (await openHeights(options.heightCorrection.heights, run));
  const opened: OpenDataset = {
    source,
    series,
    settings,
    openHeights,
    warnings: context.warnings,
    origin: addHeightFiles(
      { dataset: gridFiles.dataset, files, citation: gridFiles.citation, remote: gridFiles.remote },
      usedHeights,
    ),
    name: definition.tableName,
    locationPrefix: definition.locationPrefix,
    unopenedYears,
    isYearly: gridFiles.isYearly,
    isOnlyForOwnPlaces: gridFiles.isOnlyForOwnPlaces,
    stationChoice: gridFiles.stationChoice,
    checkOriginals: gridFiles.checkOriginals,
  };
  if (definition.opensByYear)
    return { opened: { ...opened, withWindowYears: makeReopener(dataset, request, opened) }, dependencies };
  return { opened, dependencies };
}

/** Builds `withWindowYears`, which returns `opened` itself if that already has the days that the windows need. */
function makeReopener(
  dataset: GriddedDataset,
  request: DataRequest,
  opened: OpenDataset,
): OpenDataset["withWindowYears"] {
  const within =
    ([first, last]: YearRange = NO_YEARS) =>
    (year: number) =>
      year >= first && year <= last;
  const openRanges = opened.series.map(({ name, firstYear = NO_YEARS[0], lastYear = NO_YEARS[1] }) => {
    const openWindowYears = windowYears(request.windows.get(name), within(request.years));
    return { name, firstYear, lastYear, openWindowYears };
  });
  // A long-lived cube requests the same years many times, so cache the result.
  const reopened = new Map<string, OpenDataset>();
  return async (selected, windows, run) => {
    const unopened = openRanges.map(({ name, firstYear, lastYear, openWindowYears }) =>
      [...windowYears(windows.get(name), within(selected))].filter(([year, { from }]) => {
        const openYear = openWindowYears.get(year);
        return openYear ? from < openYear.from : year < firstYear || year > lastYear;
      }),
    );
    // The selection may include years outside the open files, so limit it to the years that they cover.
    const first = Math.max(selected[0], Math.min(...openRanges.map(({ firstYear }) => firstYear)));
    const last = Math.min(selected[1], Math.max(...openRanges.map(({ lastYear }) => lastYear)));
    if (first > last || unopened.every((years) => years.length === 0)) return opened;
    const key = JSON.stringify([first, last, ...windows]);
    const widened =
      reopened.get(key) ?? (await open(dataset, { ...request, years: [first, last], windows }, run)).opened;
    reopened.set(key, widened);
    return widened;
  };
}
