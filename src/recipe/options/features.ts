/** The schema of the `features` option, and the rules between the keys of a feature. */
import * as z from "zod/mini";
import { between, flag, oneOf, text, years } from "./plain-fields.js";
import {
  FEATURE_OPERATORS,
  type Feature,
  type FeatureOperator,
  HOURLY_OPERATORS,
  MODELS,
  type ModelName,
  type OwnDay,
  parameterNames,
  STATISTICS,
} from "./types.js";
import { mapping, rule } from "./validate.js";

type ReportProblem = (path: readonly PropertyKey[], text: string) => void;

/** The operators that accept `variable: [minimum, maximum]`. */
const OPERATORS_ACCEPTING_PAIR: readonly FeatureOperator[] = [
  "mean",
  "degree_days",
  "day_reached",
  ...HOURLY_OPERATORS,
  "model",
];

/** The names of a feature's columns, starting with its own. */
export function featureColumnNames({ name, baseline }: Feature): string[] {
  return baseline ? [name, `${name}_normal`, `${name}_anomaly`] : [name];
}

export function featureVariables({ variable }: Pick<Feature, "variable">): readonly string[] {
  return typeof variable === "string" ? [variable] : variable;
}

/** Returns the feature's `from` and `to`, as far as they are read from each record. */
export function ownDaysOf({ from, to }: Feature): OwnDay[] {
  return [from, to].filter((day) => typeof day === "object");
}

/** Returns why a value is invalid for a model parameter, or undefined if it is valid. */
export function parameterProblem(name: string, value: number): string | undefined {
  if (["t0", "t1", "time_start"].includes(name) && !(value >= -364 && value <= 365))
    return "a day must be from -364 to 365";
  return name === "time_length" && !(value >= 1 && value <= 730) ? "a length must be from 1 to 730 days" : undefined;
}

const EXPECTED_DATE = 'a month and day such as "03-01"';
const EXPECTED_OFFSET = "a whole number of days from -366 to 366";
export const monthDay: z.ZodMiniType<string> = z
  .string(EXPECTED_DATE)
  .check(z.regex(/^((0[1-9]|1[0-2])-(0[1-9]|[12]\d)|(0[13-9]|1[0-2])-30|(0[13578]|1[02])-31)$/, EXPECTED_DATE));
/** The schema of `from` and `to`. */
const windowEdge = z.union(
  [
    monthDay,
    mapping({
      column: text("a column name"),
      offset: z.optional(z.int(EXPECTED_OFFSET).check(z.gte(-366, EXPECTED_OFFSET), z.lte(366, EXPECTED_OFFSET))),
    }),
  ],
  `${EXPECTED_DATE}, or { column: day }`,
);
const variableName = text("one of the dataset's variables");
export const variable: z.ZodMiniType<Feature["variable"]> = z.union(
  [variableName, z.tuple([variableName, variableName])],
  "one of the dataset's variables, or [minimum, maximum]",
);
export const model: z.ZodMiniType<ModelName> = oneOf(Object.keys(MODELS) as ModelName[]);

export const feature: z.ZodMiniType<Feature> = mapping({
  name: text("a column name"),
  variable,
  operator: oneOf([...STATISTICS, ...Object.keys(FEATURE_OPERATORS)] as FeatureOperator[]),
  from: z.optional(windowEdge),
  to: z.optional(windowEdge),
  fromPreviousYear: z.optional(flag),
  threshold: z.optional(z.number("a number")),
  total: z.optional(z.number("a number above 0").check(z.gt(0, "a number above 0"))),
  inclusive: z.optional(flag),
  of: z.optional(oneOf(HOURLY_OPERATORS)),
  dayNumbering: z.optional(oneOf(["calendar", "continuous"])),
  baseline: z.optional(years),
  cap: z.optional(z.number("a number")),
  method: z.optional(oneOf(["average", "clamp", "sine"])),
  minCoverage: z.optional(between(0, 1, "a fraction")),
  model: z.optional(model),
  parameters: z.optional(z.record(z.string(), z.number("a number"), "a map from parameter to number")),
}).check(rule(checkKeys), rule(checkModel));

export const features: z.ZodMiniType<readonly Feature[]> = z.array(feature, "a list of features");

function checkKeys(options: Feature, problem: ReportProblem): void {
  const { operator, threshold = 0, cap, method, of, baseline } = options;
  const sumsDegreeDays = operator === "degree_days" || (operator === "day_reached" && !of);
  const required: readonly string[] = [
    ...((FEATURE_OPERATORS as Partial<Record<FeatureOperator, readonly string[]>>)[operator] ?? []),
    ...(sumsDegreeDays ? ["threshold"] : []),
  ];
  const subject = of && operator === "day_reached" ? `day_reached of ${of}` : operator;
  for (const key of new Set(Object.values(FEATURE_OPERATORS).flat())) {
    if (required.includes(key) === (options[key] !== undefined)) continue;
    problem([key], `${subject} ${required.includes(key) ? "requires it" : "does not accept it"}`);
  }
  const forbidden = [
    ...(sumsDegreeDays ? [] : (["cap", "method"] as const)),
    ...(operator === "day_reached" ? [] : (["of", "dayNumbering"] as const)),
    ...(/_(above|below)$/.test(operator) ? [] : (["inclusive"] as const)),
    ...(operator === "model" ? (["from", "to", "fromPreviousYear"] as const) : []),
  ];
  for (const key of forbidden) if (options[key] !== undefined) problem([key], `${subject} does not accept it`);
  if (baseline && operator === "day_reached" && options.dayNumbering !== "continuous" && mayCrossNewYear(options))
    problem(["dayNumbering"], "a baseline needs continuous, because days on both sides of New Year cannot be averaged");
  const [first, second] = featureVariables(options);
  if (second && !OPERATORS_ACCEPTING_PAIR.includes(operator))
    problem(["variable"], `${operator} accepts only one variable`);
  if (first === second) problem(["variable"], "the minimum and the maximum must be different variables");
  if (!second && method && method !== "average")
    problem(["method"], "that method requires variable: [minimum, maximum]");
  if (cap !== undefined && cap <= threshold) problem(["cap"], "it must be above the threshold");
}

function mayCrossNewYear({ from = "01-01", to = "12-31", fromPreviousYear }: Feature): boolean {
  return fromPreviousYear || typeof from !== "string" || (typeof to === "string" ? from > to : from !== "01-01");
}

function checkModel({ model, parameters }: Feature, problem: ReportProblem): void {
  if (!model || !parameters) return;
  const names = parameterNames(model);
  const parameterList = `${model} has the parameters ${names.join(", ")}`;
  for (const [key, value] of Object.entries(parameters)) {
    const reason = names.includes(key) ? parameterProblem(key, value) : parameterList;
    if (reason) problem(["parameters", key], reason);
  }
  for (const key of names.filter((parameter) => !(parameter in parameters)))
    problem(["parameters", key], parameterList);
  const { c_t_opt: optimum = 0, c_t_max: maximum = 1 } = parameters;
  if (model === "sequential" && optimum >= maximum) problem(["parameters", "c_t_opt"], "it must be below c_t_max");
}
