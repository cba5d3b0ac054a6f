/** Joins records with their weather without a recipe, for `addWeather` and the `weather` command. */
import * as z from "zod/mini";
import type { Context } from "../basics/context.js";
import { configure } from "../engine/datasets.js";
import type { ConfiguredDataset } from "../engine/definition.js";
import { type GriddedDataset, planGrid } from "../engine/gridded.js";
import type { PointPlan } from "../engine/point-plan.js";
import { listOf, text } from "../recipe/options/plain-fields.js";
import { mapping, validate } from "../recipe/options/validate.js";
import { DEFINITIONS } from "../sources/registry.js";
import type { TableData } from "../table/data.js";
import { joinNamed } from "../table/join.js";
import type { AddWeatherOptions, WeatherChoice } from "./options.js";
import { chooseService } from "./services.js";

/** The names of the two datasets in the recipe. */
export const RECORDS = "records";
export const WEATHER = "weather";

const PRECIPITATION = /precip|^(prcp|rain\w*|pr|rr|tp|ppt|prectotcorr)$/i;
const EXPECTED_FROM = "eobs, daymet, power, a path, or a list of paths";
const schema = mapping({
  from: z.optional(listOf(text(EXPECTED_FROM), EXPECTED_FROM)),
  variables: z.optional(listOf(text("a name"), "a list of names")),
});

type Request = Pick<AddWeatherOptions, "from" | "variables" | "frequency">;

/** Chooses the weather for the records, and says which. The settings of `context` must be in recipe style. */
export async function configureWeather(
  records: TableData,
  request: Request,
  context: Context,
): Promise<ConfiguredDataset> {
  const sources = typeof request.from === "string" ? [request.from] : request.from;
  const { from, variables } = validate(schema, { from: sources, variables: request.variables });
  const service = from && from.length > 1 ? undefined : chooseService(from?.[0], records);
  const { recipe, reason }: WeatherChoice = service
    ? { ...service, recipe: { ...service.recipe, variables: variables ?? service.recipe.variables } }
    : await (await import("./own-files.js")).describeOwnFiles(from as string[], variables, context);
  context.advise(reason);
  const { dataset, ...options } = recipe;
  const names: readonly string[] = Array.isArray(recipe.variables) ? recipe.variables : Object.keys(recipe.variables);
  const operators = Object.fromEntries(names.map((name) => [name, PRECIPITATION.test(name) ? "sum" : "mean"]));
  const resample = {
    frequency: request.frequency ?? "M",
    operator: names.some((name) => PRECIPITATION.test(name)) ? operators : "mean",
  };
  const definition = DEFINITIONS.find(({ kind }) => kind === dataset) as (typeof DEFINITIONS)[number];
  return configure(definition, { ...options, points: { source: RECORDS }, resample }, context.settings);
}

export async function joinWeather(
  records: TableData,
  weather: ConfiguredDataset,
  context: Context,
): Promise<TableData> {
  const plan = (await planGrid(weather as GriddedDataset, context.options, records)) as PointPlan;
  const tables = [
    [RECORDS, records.withEarlierWarnings(context.warnings)],
    [WEATHER, await plan.compute(context.options)],
  ] as const;
  return joinNamed(tables, context.options);
}
