/** Validates the options of a fit, and finds the observed days and the temperature variable in a pipeline. */
import * as z from "zod/mini";
import { SpringtimeError } from "../basics/errors.js";
import { formatList, type KeyStyle, quote } from "../basics/messages.js";
import { isGridded, pointsSourceName } from "../engine/datasets.js";
import type { GriddedDataset } from "../engine/gridded.js";
import type { Pipeline } from "../engine/pipeline.js";
import * as features from "../recipe/options/features.js";
import { listOf, oneOf, text } from "../recipe/options/plain-fields.js";
import { type Feature, MODELS, type ModelName } from "../recipe/options/types.js";
import { mapping, rule, validate } from "../recipe/options/validate.js";
import { isNumeric } from "../table/columns.js";
import type { TableData } from "../table/data.js";
import type { FitOptions } from "./options.js";

export const FIT_OPTION_KEYS = ["models", "validate", "parameters", "variable", "day"] as const;
export type FitRequest = Pick<FitOptions, (typeof FIT_OPTION_KEYS)[number]> & { readonly models: readonly ModelName[] };

const EXPECTED_BOUND = "a number, or [low, high]";
const schema: z.ZodMiniType<FitRequest> = mapping({
  models: z._default(listOf(features.model, "a list of models"), ["thermal_time"]),
  validate: z.optional(oneOf(["years", "sites", "none"])),
  parameters: z.optional(
    z.record(z.string(), z.union([z.number(), z.tuple([z.number(), z.number()])], EXPECTED_BOUND), "a map"),
  ),
  variable: z.optional(features.variable),
  day: z.optional(text("a column name")),
}).check(
  rule(({ models, parameters = {} }, problem) => {
    const validKeys = models.flatMap((model) => MODELS[model].flatMap((name) => [name, `${model}.${name}`]));
    for (const [key, value] of Object.entries(parameters)) {
      const [low, high] = toBounds(value);
      const name = key.replace(/.*\./, "");
      const reason = !validKeys.includes(key)
        ? models.map((model) => `${model} has ${MODELS[model].join(", ")}`).join("; ")
        : low > high
          ? "the lower bound must come first"
          : (features.parameterProblem(name, low) ?? features.parameterProblem(name, high));
      if (reason) problem(["parameters", key], reason);
    }
  }),
);

export function checkRequest(options: FitOptions, style: KeyStyle): FitRequest {
  return validate(schema, Object.fromEntries(FIT_OPTION_KEYS.map((key) => [key, options[key]])), [], style);
}

function toBounds(value: number | readonly [number, number]): [number, number] {
  return typeof value === "number" ? [value, value] : [...value];
}

export function parameterBounds(model: ModelName, { parameters = {} }: FitRequest): Record<string, [number, number]> {
  return Object.fromEntries(
    MODELS[model].flatMap((name) => {
      const value = parameters[`${model}.${name}`] ?? parameters[name];
      return value === undefined ? [] : [[name, toBounds(value)]];
    }),
  );
}

export interface TemperatureSource {
  readonly dataset: GriddedDataset;
  /** The name of the dataset of observations at whose records the temperature is read. */
  readonly source: string;
  readonly variable: Feature["variable"];
}

const MEAN_NAMES = /^(mean_temperature|t|tg|tas|t2m|tmean|tavg|tm|temp|temperature|air)$/i;
const MINIMUM_NAMES = /^(minimum_temperature|tn|tmin|tasmin|mn2t|t2m_min)$/i;
const MAXIMUM_NAMES = /^(maximum_temperature|tx|tmax|tasmax|mx2t|t2m_max)$/i;

export function findTemperatureSource(pipeline: Pipeline, { variable: requested }: FitRequest): TemperatureSource {
  const candidates = [...pipeline.datasets.values()].flatMap((dataset) => {
    const source = pointsSourceName(dataset);
    return source !== undefined && isGridded(dataset)
      ? [{ dataset, source, names: dataset.definition.variables(dataset.options) }]
      : [];
  });
  if (candidates.length === 0) {
    throw new SpringtimeError(
      "BAD_RECIPE",
      "A fit needs a workflow with observations, and a dataset of daily temperature " +
        "with points: { source: <name of the observations> }.",
    );
  }
  const choose = (
    names: readonly string[],
    { kind }: GriddedDataset["definition"],
  ): Feature["variable"] | undefined => {
    if (requested)
      return features.featureVariables({ variable: requested }).every((name) => names.includes(name))
        ? requested
        : undefined;
    const [mean, minimum, maximum] = [MEAN_NAMES, MINIMUM_NAMES, MAXIMUM_NAMES].map((pattern) =>
      names.find((name) => pattern.test(name)),
    );
    const soleVariable =
      kind === "NetCDF" && candidates.length === 1 && names.length === 1 && !minimum && !maximum ? names[0] : undefined;
    return mean ?? (minimum && maximum ? [minimum, maximum] : soleVariable);
  };
  for (const { dataset, source, names } of candidates) {
    const variable = choose(names, dataset.definition);
    if (variable) return { dataset, source, variable };
  }
  const available = formatList(
    candidates.flatMap(({ names }) => names),
    20,
  );
  const problem = requested
    ? `No dataset has ${quote(requested)}`
    : "A fit needs the daily mean temperature, or the minimum and maximum";
  throw new SpringtimeError(
    "UNKNOWN_VARIABLE",
    `${problem}. The variables are ${available}. Add a temperature to the recipe, ` +
      "or choose a variable with the option variable (--variable).",
  );
}

export function findDayColumn(records: TableData, { day }: FitRequest, source: string): string {
  const numeric = records.columns.filter(isNumeric).map(({ name }) => name);
  const dayLikeColumns = numeric.filter((name) => name.endsWith("_doy") || name === "dayOfYear");
  const found = day ?? (numeric.includes("day") ? "day" : dayLikeColumns.length === 1 ? dayLikeColumns[0] : undefined);
  if (found && numeric.includes(found)) return found;
  throw new SpringtimeError(
    "BAD_RECIPE",
    `${source} has no numeric column ${day ?? "day"}. Choose the column of observed days with the option day ` +
      `(--day). The numeric columns are ${formatList(numeric)}.`,
  );
}
