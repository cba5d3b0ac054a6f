/** Reads the daily temperatures for a fit, and chooses the records that have enough of them. */
import type { Context } from "../basics/context.js";
import { hasCode, SpringtimeError } from "../basics/errors.js";
import { count } from "../basics/messages.js";
import { planGrid } from "../engine/gridded.js";
import type { PointPlan } from "../engine/point-plan.js";
import { addon, type ParameterSpace, type Records } from "../native/addon.js";
import { callNative } from "../native/jobs.js";
import { type Feature, type ModelName, parameterNames } from "../recipe/options/types.js";
import type { Origin, TableData } from "../table/data.js";
import { pick } from "./cross-validation.js";
import { formatDay } from "./describe.js";
import type { GroupRows } from "./groups.js";
import { type FitRequest, parameterBounds } from "./request.js";
import type { TemperatureSource } from "./temperature.js";

/** The default bounds are narrowed if they would keep less than this fraction of the records that have weather. */
const MIN_KEPT_FRACTION = 0.9;
/** The bounds are never narrowed to fewer days than this before the median observed day. */
const MIN_DAYS_BEFORE_EVENT = 30;

/** The records of a group, and the ranges of parameter values that the fit of each requested model searches. */
export interface GroupSpaces extends GroupRows {
  readonly spaces: readonly ParameterSpace[];
}

/** `observed` has a day or NaN for every row of the table. The result keeps only the rows with a day. */
export function withSpaces({ group, rows }: GroupRows, observed: Float64Array, request: FitRequest): GroupSpaces {
  const withDay = rows.filter((row) => !Number.isNaN(observed[row]));
  const days = pick(observed, withDay);
  const space = (model: ModelName): ParameterSpace =>
    callNative(() => new (addon().ParameterSpace)(model, days, parameterBounds(model, request)));
  return { group, rows: withDay, spaces: request.models.map(space) };
}

/** All models of a group must be fitted to the same records, so each record needs the days that any model needs. */
function neededDays(spaces: readonly ParameterSpace[]): [first: number, last: number] {
  const first = spaces.reduce((day, { firstDay }) => Math.min(day, firstDay), 365);
  return [Math.max(-364, first), spaces.reduce((day, { lastDay }) => Math.max(day, lastDay), first)];
}

function describeDays([first, last]: readonly [number, number]): string {
  return `${formatDay(first)} to ${formatDay(Math.min(last, 365))}`;
}

/** Advises how to do without the year before. */
function laterStartAdvice({ models }: FitRequest): string {
  const names = [...new Set(models.map((model) => parameterNames(model)[0]))].join(" and ");
  return `To fit without weather from the previous year, give ${names} a lower bound of 1 (--parameter).`;
}

export async function readWeather(
  table: TableData,
  observed: Float64Array,
  groups: readonly GroupSpaces[],
  { dataset, variable }: TemperatureSource,
  request: FitRequest,
  context: Context,
): Promise<{ records: Records; origin: Origin }> {
  const days = neededDays(groups.flatMap(({ spaces }) => spaces));
  // This feature is never computed. It makes the dataset open the variable and the years from the first day onwards.
  const windowFeature: Feature = {
    // The core calls a feature without a name "A fit" in its errors.
    name: "",
    variable,
    operator: "model",
    model: "thermal_time",
    parameters: { t1: days[0], T: 0, F: 1 },
  };
  const options = { ...dataset.options, resample: undefined, features: [windowFeature] };
  try {
    const plan = (await planGrid({ ...dataset, options }, context.nestedOptions, table)) as PointPlan;
    return { records: await plan.readFitRecords(observed, context), origin: plan.origin };
  } catch (error) {
    if (!hasCode(error, "OFFLINE") || days[0] >= 1) throw error;
    const reason = `The fit needs the weather from ${describeDays(days)}, because the models may start that early.`;
    throw new SpringtimeError("OFFLINE", `${(error as Error).message} ${reason} ${laterStartAdvice(request)}`, error);
  }
}

/** Keeps the rows with complete weather. Narrows the default start days first, if many rows lack their weather. */
export function withWeather(
  { group, rows, spaces }: GroupSpaces,
  records: Records,
  observed: Float64Array,
  context: Context,
): GroupSpaces {
  const [wantedDay, lastDay] = neededDays(spaces);
  const starts = records.startsOfCompleteWeather(rows, lastDay);
  const medianDay = pick(observed, rows).sort()[rows.length >> 1] ?? 0;
  const usable = starts.filter((start) => start <= medianDay - MIN_DAYS_BEFORE_EVENT).sort();
  const commonStart = usable[Math.ceil(MIN_KEPT_FRACTION * usable.length) - 1] ?? wantedDay;
  for (const space of commonStart > wantedDay ? spaces : []) space.startNoEarlierThan(commonStart);
  const [firstDay] = neededDays(spaces);
  if (firstDay > wantedDay) {
    context.warn(
      "BOUNDS_NARROWED",
      `The models start no earlier than day ${firstDay} (${formatDay(firstDay)}), because many records have no ` +
        "weather before that day. With more weather, an earlier start might fit better.",
    );
  }
  return { group, spaces, rows: rows.filter((_, index) => (starts[index] as number) <= firstDay) };
}

export function warnOfRecordsLeftOut(
  observed: Float64Array,
  groups: readonly GroupSpaces[],
  request: FitRequest,
  context: Context,
): void {
  const leftOut = groups.reduce((left, { rows }) => left - rows.length, observed.length);
  if (leftOut === 0) return;
  const withoutDay = observed.filter(Number.isNaN).length;
  const days = neededDays(groups.flatMap(({ spaces }) => spaces));
  const reasons = [
    ...(withoutDay > 0 ? [`${withoutDay} with no observed day`] : []),
    ...(leftOut > withoutDay ? [`${leftOut - withoutDay} with no weather for part of ${describeDays(days)}`] : []),
  ];
  // Advise only if the user's own bounds may be the cause. The default bounds were already narrowed where that helps.
  const hasOwnStart = request.models.some((model) => parameterNames(model)[0] in parameterBounds(model, request));
  const advises = hasOwnStart && days[0] < 1 && leftOut - withoutDay > observed.length / 25;
  context.warn(
    "ROWS_LEFT_OUT",
    `The fit leaves out ${leftOut} of ${count(observed.length, "record")}: ${reasons.join(", and ")}.` +
      (advises ? ` ${laterStartAdvice(request)}` : ""),
  );
}
