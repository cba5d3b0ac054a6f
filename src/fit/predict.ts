/** Predicts days with fitted models at a pipeline's records or points, or in every cell. */
import * as z from "zod/mini";
import { Context, type RunOptions } from "../basics/context.js";
import { errorMessage, hasCode, SpringtimeError } from "../basics/errors.js";
import { count, formatList, type KeyStyle } from "../basics/messages.js";
import type { GridPlan } from "../engine/grid-plan.js";
import type { GriddedDataset } from "../engine/gridded.js";
import type { PlannedFeature } from "../engine/operations.js";
import type { Pipeline } from "../engine/pipeline.js";
import * as features from "../recipe/options/features.js";
import type { Feature } from "../recipe/options/types.js";
import { mapping, validate } from "../recipe/options/validate.js";
import { numberColumn } from "../table/columns.js";
import { TableData } from "../table/data.js";
import { DEFAULT_LEVEL } from "./evaluate.js";
import { openWeather } from "./forecast-weather.js";
import { findSites, groupLabel, splitIntoGroups } from "./groups.js";
import type { PredictOptions } from "./options.js";
import { pointRows, readAtRows, rowsOfOneYear, withEachGroup } from "./prediction-rows.js";
import { chooseModels, type SavedModel } from "./saved-models.js";
import { findTemperature, weatherDatasets } from "./temperature.js";

export const PREDICT_OPTION_KEYS = ["model", "year", "variable"] as const;
export const PREDICTION_COLUMNS = ["predicted", "predicted_low", "predicted_high"] as const;

const EXPECTED_YEAR = "a year from 2 to 9999";
const schema = mapping({
  model: z.optional(features.model),
  year: z.optional(z.int(EXPECTED_YEAR).check(z.gte(2, EXPECTED_YEAR), z.lte(9999, EXPECTED_YEAR))),
  variable: z.optional(features.variable),
});

export interface Predictions {
  readonly result: TableData | GridPlan;
  /** The model that was used for each group. */
  readonly models: readonly SavedModel[];
}

export function predictPipeline(...parameters: Parameters<typeof predictDays>): Promise<Predictions> {
  return predictDays(...parameters).catch(explainLimit);
}

async function predictDays(
  fit: unknown,
  pipeline: Pipeline,
  options: PredictOptions,
  style: KeyStyle,
  run: RunOptions,
): Promise<Predictions> {
  const request = validate(
    schema,
    Object.fromEntries(PREDICT_OPTION_KEYS.map((key) => [key, options[key]])),
    [],
    style,
  );
  const { year } = request;
  const models = chooseModels(fit, request.model, style);
  const [first] = models as [SavedModel];
  const {
    dataset: weather,
    source,
    variable,
  } = findTemperature(weatherDatasets(pipeline), request.variable, first.feature.variable);
  const dataset = year ? { ...weather, options: { ...weather.options, years: [year, year] as const } } : weather;
  const loaded = source === undefined ? undefined : await pipeline.loadTable(source, run);
  const context = new Context(dataset.settings, run, loaded?.metadata.warnings);
  if (!first.residuals?.length) {
    const advice = "Fit again with cross-validation to get one.";
    context.warn("NO_INTERVAL", `The fit has no held-out errors, so the predictions have no interval. ${advice}`);
  }
  const records = loaded && year ? await rowsOfOneYear(loaded, year, first, dataset, context) : loaded;
  const mapFeatures = models.map((model) => toFeature(model, variable, mapName(model), model.residuals));
  if (new Set(mapFeatures.map(({ name }) => name)).size < models.length && !dataset.options.points)
    throw new SpringtimeError(
      "BAD_REQUEST",
      "Two groups would give their maps the same name. Rename one, and fit again.",
    );
  const grid = await openWeather(dataset, mapFeatures, records, context);
  if (dataset.options.points) {
    const rows = withEachGroup(records ?? pointRows(grid, dataset, context), models);
    return { models, result: await predictAtRows(rows, models, variable, grid, dataset, context) };
  }
  if (first.offsets)
    context.warn(
      "UNKNOWN_SITE",
      "A map has no sites, so it uses no site offsets, and has the wider interval of a new site.",
    );
  return { models, result: grid };
}

function explainLimit(error: unknown): never {
  if (!hasCode(error, "EMPTY_SELECTION") || !errorMessage(error).includes("no time step")) throw error;
  const limit = "To forecast a year, the weather must reach at least 30 June of the year before.";
  throw new SpringtimeError("EMPTY_SELECTION", `${errorMessage(error).replace(/\.$/, "")}. ${limit}`, error);
}

/** A map for each group is named by the group's values, such as `predicted_371`. */
function mapName({ group = {} }: SavedModel): string {
  return ["predicted", ...Object.values(group)].join("_").replace(/[^\p{L}\p{N}_]+/gu, "_");
}

function toFeature(
  model: SavedModel,
  variable: Feature["variable"],
  name: string,
  residuals: number[] = [],
): PlannedFeature {
  return { ...model.feature, name, variable, prediction: { residuals, level: model.interval?.level ?? DEFAULT_LEVEL } };
}

async function predictAtRows(
  table: TableData,
  models: readonly SavedModel[],
  variable: Feature["variable"],
  grid: GridPlan,
  dataset: GriddedDataset,
  context: Context,
): Promise<TableData> {
  const clash = PREDICTION_COLUMNS.find((name) => table.columnNames.includes(name));
  if (clash) throw new SpringtimeError("BAD_RECIPE", `The records already have a column ${clash}. Rename it.`);
  const [{ group: firstGroup, offsets: firstOffsets }] = models as [SavedModel];
  const hasSites =
    firstOffsets && (firstOffsets.column === undefined || table.columnNames.includes(firstOffsets.column));
  const sites = hasSites ? await findSites(table, firstOffsets.column, context) : undefined;
  const columns = PREDICTION_COLUMNS.map((name) =>
    numberColumn(name, new Float64Array(table.numRows).fill(Number.NaN)),
  );
  const withoutModel: string[] = [];
  let rowsWithoutOffset = 0;
  for (const { group, rows } of await splitIntoGroups(table, firstGroup && Object.keys(firstGroup), context)) {
    const model = models.find((candidate) => groupLabel(candidate.group) === groupLabel(group));
    if (!model) withoutModel.push(groupLabel(group));
    if (!model) continue;
    const offsetBySite = new Map(model.offsets?.sites.map(({ site, days }) => [site, days]));
    const offsetOf = (row: number): number | undefined =>
      sites && offsetBySite.get(sites.nameOf(sites.codes[row] as number));
    // Known sites and new sites differ in their errors, and so in their intervals.
    for (const isKnown of [true, false]) {
      const part = rows.filter((row) => (offsetOf(row) !== undefined) === isKnown);
      if (part.length === 0) continue;
      if (model.offsets && !isKnown) rowsWithoutOffset += part.length;
      const feature = toFeature(model, variable, "predicted", isKnown ? model.offsets?.residuals : model.residuals);
      const days = await readAtRows(await table.take(part, context.signal), feature, grid, dataset, context);
      for (const { name, numbers } of columns) {
        const values = days.numbers(name);
        for (const [index, row] of part.entries())
          numbers.values[row] = Math.round(1e4 * ((values[index] as number) + (offsetOf(row) ?? 0))) / 1e4;
      }
    }
  }
  if (withoutModel.length > 0)
    context.warn(
      "ROWS_LEFT_OUT",
      `The fit has no model for ${formatList(withoutModel, 5)}, so those rows are missing.`,
    );
  if (rowsWithoutOffset > 0) {
    const effect = "Their predictions have no offset, and the wider interval of a new site.";
    context.warn("UNKNOWN_SITE", `The fit does not know the site of ${count(rowsWithoutOffset, "row")}. ${effect}`);
  }
  const origins = [...table.metadata.origins, grid.dataset.origin];
  return new TableData([...table.columns, ...columns], { ...table.metadata, warnings: context.warnings, origins });
}
