/** Validates the options of a fit, and finds the column of observed days. */
import * as z from "zod/mini";
import { SpringtimeError } from "../basics/errors.js";
import { formatList, type KeyStyle } from "../basics/messages.js";
import * as features from "../recipe/options/features.js";
import { swapStyle } from "../recipe/options/keys.js";
import { between, flag, listOf, oneOf, text } from "../recipe/options/plain-fields.js";
import { type ModelName, parameterNames } from "../recipe/options/types.js";
import { mapping, rule, validate } from "../recipe/options/validate.js";
import { isNumeric } from "../table/columns.js";
import type { TableData } from "../table/data.js";
import type { GroupedFitOptions } from "./options.js";

export const FIT_OPTION_KEYS = [
  "models",
  "validate",
  "parameters",
  "variable",
  "day",
  "by",
  "site",
  "siteOffsets",
  "seed",
  "level",
] as const;
export type FitRequest = Partial<Pick<GroupedFitOptions, (typeof FIT_OPTION_KEYS)[number]>> & {
  readonly models: readonly ModelName[];
};

const EXPECTED_SEED = "a whole number from 0 to 4294967295";
const EXPECTED_BOUND = "a number, or [low, high]";
const schema: z.ZodMiniType<FitRequest> = mapping({
  models: z._default(listOf(features.model, "a list of models"), ["thermal_time"]),
  validate: z.optional(oneOf(["years", "sites", "none"])),
  parameters: z.optional(
    z.record(z.string(), z.union([z.number(), z.tuple([z.number(), z.number()])], EXPECTED_BOUND), "a map"),
  ),
  variable: z.optional(features.variable),
  day: z.optional(text("a column name")),
  by: z.optional(listOf(text("a column name"), "a list of column names")),
  site: z.optional(text("a column name")),
  siteOffsets: z.optional(flag),
  seed: z.optional(z.int(EXPECTED_SEED).check(z.gte(0, EXPECTED_SEED), z.lt(2 ** 32, EXPECTED_SEED))),
  level: z.optional(between(0.5, 0.99, "a probability")),
}).check(
  rule(({ models, parameters = {}, siteOffsets, validate }, problem) => {
    if (siteOffsets && validate === "sites") problem(["siteOffsets"], "a held-out site has no offset. Hold out years");
    const validKeys = models.flatMap((model) => parameterNames(model).flatMap((name) => [name, `${model}.${name}`]));
    for (const [key, value] of Object.entries(parameters)) {
      const [low, high] = toBounds(value);
      const name = key.replace(/.*\./, "");
      const reason = !validKeys.includes(key)
        ? models.map((model) => `${model} has ${parameterNames(model).join(", ")}`).join("; ")
        : low > high
          ? "the lower bound must come first"
          : (features.parameterProblem(name, low) ?? features.parameterProblem(name, high));
      if (reason) problem(["parameters", key], reason);
    }
  }),
);

export function checkRequest(options: Partial<GroupedFitOptions>, style: KeyStyle): FitRequest {
  const entries = FIT_OPTION_KEYS.map((key) => [style === "recipe" ? swapStyle(key) : key, options[key]]);
  return validate(schema, Object.fromEntries(entries), [], style);
}

function toBounds(value: number | readonly [number, number]): [number, number] {
  return typeof value === "number" ? [value, value] : [...value];
}

export function parameterBounds(model: ModelName, { parameters = {} }: FitRequest): Record<string, [number, number]> {
  return Object.fromEntries(
    parameterNames(model).flatMap((name) => {
      const value = parameters[`${model}.${name}`] ?? parameters[name];
      return value === undefined ? [] : [[name, toBounds(value)]];
    }),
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
