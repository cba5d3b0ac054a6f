/** Fits phenology models to the records of a pipeline, for `fitModels` and the `fit` command. */
import { Context, type RunOptions } from "../basics/context.js";
import { SpringtimeError } from "../basics/errors.js";
import { count, formatList } from "../basics/messages.js";
import type { Warning } from "../basics/warnings.js";
import { pointsSourceName } from "../engine/datasets.js";
import type { Pipeline } from "../engine/pipeline.js";
import type { Fitted } from "../native/addon.js";
import { runJob } from "../native/jobs.js";
import type { Feature } from "../recipe/options/types.js";
import { type Column, numberColumn } from "../table/columns.js";
import { TableData } from "../table/data.js";
import { computeBaselines } from "./baselines.js";
import { assignFolds, pick, type Sample } from "./cross-validation.js";
import { type Evaluation, evaluate } from "./evaluate.js";
import { rankingError, warnIfSiteMeanWins, warnOfPoorFit } from "./fit-warnings.js";
import { findSites, groupLabel, splitIntoGroups } from "./groups.js";
import type { Baselines, FitSummary, FittedGroup, FittedModel, Group } from "./options.js";
import { checkRecords } from "./record-checks.js";
import { type GroupSpaces, readWeather, warnOfRecordsLeftOut, withSpaces, withWeather } from "./records.js";
import { type FitRequest, findDayColumn } from "./request.js";
import { findTemperature, type TemperatureSource, weatherDatasets } from "./temperature.js";

export interface GroupResult {
  readonly group: Group | undefined;
  /** The group's rows in the result's table. */
  readonly rows: Uint32Array;
  readonly baselines: Baselines;
  /** The best model is first. */
  readonly models: readonly FittedModel[];
}

export interface FitData {
  /** A fit without `by` has one group. */
  readonly groups: readonly GroupResult[];
  readonly skippedGroups: number;
  readonly validation: FitSummary["validation"];
  readonly leftOut: number;
  readonly table: TableData;
  /** The name of the table's column of observed days. */
  readonly day: string;
}

interface GroupSample extends GroupSpaces {
  readonly sample: Sample;
  readonly baselines: Baselines;
  /** Grows by one with each model that is fitted. */
  readonly evaluations: Evaluation[];
}

export function heldOutColumnName({ name }: Pick<Feature, "name">): string {
  return `${name}_held_out`;
}

export async function fitPipeline(pipeline: Pipeline, request: FitRequest, run: RunOptions): Promise<FitData> {
  const temperature = findTemperatureAtRecords(pipeline, request);
  const { table, context } = await loadRecords(pipeline, temperature, request, run);
  const day = findDayColumn(table, request, temperature.source);
  // A valid day is in the record's year (1 to 366) or in the year before (0 or less).
  const days = table.numbers(day).map((value) => (value >= -365 && value < 367 ? value : Number.NaN));
  const sites = await findSites(table, request.site, context);
  const withDays = (await splitIntoGroups(table, request.by, context)).map((rows) => withSpaces(rows, days, request));
  const { records, origin } = await readWeather(table, days, withDays, temperature, request, context);
  const usable = withDays.map((group) => withWeather(group, records, days, context));
  warnOfRecordsLeftOut(days, usable, request, context);

  const allYears = table.numbers("year");
  const yearCount = new Set(usable.flatMap(({ rows }) => [...new Set(pick(allYears, rows))])).size;
  const validation = request.validate ?? (yearCount >= 3 || request.siteOffsets ? "years" : "sites");
  const candidates = usable.map((group): GroupSample => {
    const observed = pick(days, group.rows);
    const years = pick(allYears, group.rows);
    const siteCodes = group.rows.map((row) => sites.codes[row] as number);
    const sample = { observed, years, sites: siteCodes, folds: assignFolds(years, siteCodes, validation) };
    return { ...group, sample, baselines: computeBaselines(sample, validation), evaluations: [] };
  });
  const groups = withoutSmallGroups(candidates, validation, request, context);
  for (const { rows, sample, baselines } of groups) {
    // The RMSE of the mean day is the standard deviation of the observed days.
    await checkRecords(await table.take(rows), sample.observed, baselines.meanDay.rmse, context);
  }

  for (const [modelIndex, model] of request.models.entries()) {
    const tasks = groups.map(({ spaces, rows, sample }) => ({
      space: spaces[modelIndex] as (typeof spaces)[number],
      rows,
      folds: sample.folds,
    }));
    const results = await runJob<Fitted[]>(
      context,
      (job, done) => records.fit(tasks, request.seed ?? 0, request.siteOffsets ?? false, job, done),
      { phase: "prepare", name: model },
    );
    const feature = { name: unusedName(model, table), variable: temperature.variable, model };
    for (const [index, fitted] of results.entries()) {
      const { group, sample, baselines, evaluations } = groups[index] as GroupSample;
      const evaluation = evaluate(fitted, sample, sites.nameOf, feature, request);
      const withGroup = { ...evaluation, model: { ...(group && { group }), ...evaluation.model } };
      warnOfPoorFit(withGroup.model, fitted, baselines, context);
      evaluations.push(withGroup);
    }
  }

  const keptRows = Uint32Array.from(groups.flatMap(({ rows }) => [...rows])).sort();
  const positions = new Uint32Array(table.numRows);
  for (const [position, row] of keptRows.entries()) positions[row] = position;
  const columns = new Map<string, Float64Array>();
  const results = groups.map(({ group, rows, sample, baselines, evaluations }): GroupResult => {
    const ranked = evaluations.toSorted((a, b) => rankingError(a.model) - rankingError(b.model));
    warnIfSiteMeanWins(ranked[0] as Evaluation, sample, baselines, context);
    const resultRows = rows.map((row) => positions[row] as number);
    for (const evaluation of ranked) addPredictions(columns, evaluation, resultRows, keptRows.length);
    return { group, rows: resultRows, baselines, models: ranked.map(({ model }) => model) };
  });
  const kept = await table.take(keptRows, run.signal);
  const predictions = Array.from(columns, ([name, values]): Column => numberColumn(name, values));
  const metadata = { ...kept.metadata, warnings: context.warnings, origins: [...table.metadata.origins, origin] };
  return {
    groups: results,
    skippedGroups: candidates.length - groups.length,
    validation,
    leftOut: table.numRows - keptRows.length,
    table: new TableData([...kept.columns, ...predictions], metadata),
    day,
  };
}

/** The public form of a fit, which `models.json` also has. */
export function summarizeFit({
  groups,
  skippedGroups,
  validation,
  leftOut,
  table,
}: FitData): Omit<FitSummary, "warnings"> & (Baselines | { groups: FittedGroup[]; skippedGroups: number }) {
  const [first] = groups as [GroupResult];
  const described = groups.map(({ group = {}, rows, baselines }) => ({ group, records: rows.length, ...baselines }));
  return {
    models: groups.flatMap(({ models }) => models),
    ...(first.group ? { groups: described, skippedGroups } : first.baselines),
    validation,
    records: table.numRows,
    leftOut,
  };
}

function findTemperatureAtRecords(
  pipeline: Pipeline,
  { variable }: FitRequest,
): TemperatureSource & { source: string } {
  const datasets = weatherDatasets(pipeline).filter((dataset) => pointsSourceName(dataset) !== undefined);
  if (datasets.length > 0) return findTemperature(datasets, variable) as TemperatureSource & { source: string };
  throw new SpringtimeError(
    "BAD_RECIPE",
    "A fit needs a workflow with observations, and a dataset of daily temperature " +
      "with points: { source: <name of the observations> }.",
  );
}

async function loadRecords(
  pipeline: Pipeline,
  { dataset, source }: TemperatureSource & { source: string },
  { by }: FitRequest,
  run: RunOptions,
): Promise<{ table: TableData; context: Context }> {
  // With groups, each group is checked for mixed phases instead of all records together.
  const isPep725 = pipeline.datasets.get(source)?.definition.kind === "PEP725Phenor";
  const isKept = ({ code }: Warning): boolean => !(by && isPep725 && code === "MIXED_PHASES");
  const loading = new Context(dataset.settings, run);
  const onWarning = (warning: Warning): void => {
    if (isKept(warning)) loading.warn(warning.code, warning.message);
  };
  const table = await pipeline.loadTable(source, { ...run, onWarning });
  return { table, context: new Context(dataset.settings, run, table.metadata.warnings.filter(isKept)) };
}

/** Throws if no group remains. */
function withoutSmallGroups(
  groups: readonly GroupSample[],
  validation: FitSummary["validation"],
  request: FitRequest,
  context: Context,
): GroupSample[] {
  const reasons = groups.map((group) => tooSmallReason(group, validation, request));
  const skipped = groups.filter((_, index) => reasons[index]);
  const firstReason = reasons.find(Boolean) ?? "There are no records.";
  if (skipped.length === groups.length)
    throw new SpringtimeError("TOO_FEW_RECORDS", `${request.by ? "Every group is too small. " : ""}${firstReason}`);
  if (skipped.length > 0) {
    const labels = skipped.map(({ group, rows }) => `${groupLabel(group)} (${count(rows.length, "record")})`);
    context.warn(
      "ROWS_LEFT_OUT",
      `The fit skips ${skipped.length} of ${count(groups.length, "group")}: ${formatList(labels, 5)}. ` +
        `For the first of them: ${firstReason}`,
    );
  }
  return groups.filter((_, index) => !reasons[index]);
}

function tooSmallReason(
  { rows, spaces, sample, baselines }: GroupSample,
  validation: FitSummary["validation"],
  { models, siteOffsets }: FitRequest,
): string | undefined {
  for (const [index, { freeParameterCount }] of spaces.entries()) {
    // Require three records for each free parameter, and at least five in total.
    const needed = Math.max(5, 3 * freeParameterCount);
    if (rows.length >= needed) continue;
    const problem = `${models[index]} needs at least ${needed} records with a day and weather, but has ${rows.length}.`;
    return `${problem} Add records or years of weather, or give some parameters a fixed value.`;
  }
  if (validation === "none") return undefined;
  const noun = validation === "years" ? "year" : "place";
  // Folds are numbered from 0, so there are at least two if fold 1 exists.
  if (!sample.folds.includes(1))
    return `All records are from one ${noun}, so none can be held out. Add more ${noun}s, or set validate to none.`;
  if (siteOffsets && !baselines.siteMean) return "Site offsets need sites with records in several years.";
  return undefined;
}

function unusedName(model: string, { columnNames }: TableData): string {
  let name = model;
  while (columnNames.includes(name) || columnNames.includes(heldOutColumnName({ name }))) name = `predicted_${name}`;
  return name;
}

/** Writes one group's predictions into the model's columns, which are created for the first group. */
function addPredictions(
  columns: Map<string, Float64Array>,
  { model: { feature }, predicted, heldOut }: Evaluation,
  rows: Uint32Array,
  length: number,
): void {
  for (const [name, days] of [
    [feature.name, predicted],
    [heldOutColumnName(feature), heldOut],
  ] as const) {
    if (days.length === 0) continue;
    const values = columns.get(name) ?? new Float64Array(length);
    for (const [index, row] of rows.entries()) values[row] = days[index] as number;
    columns.set(name, values);
  }
}
