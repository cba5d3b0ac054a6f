/** Explains a fit in words, for the terminal and the report. */
import { count } from "../basics/messages.js";
import type { ModelName } from "../recipe/options/types.js";
import type { Baselines, FittedModel } from "./options.js";

export const MONTH_NAMES =
  "January February March April May June July August September October November December".split(" ");
const DAY_PARAMETERS = ["t0", "t1", "time_start"];

/** The meaning of each parameter. An entry for one model, such as `alternating.b`, comes before the general one. */
const MEANINGS: Readonly<Record<string, string>> = {
  t0: "the day on which chill starts to count",
  t1: "the day on which the sum starts",
  T: "the base temperature, in °C: a day adds its excess over T",
  "thermal_time.T": "the threshold, in °C: a day of at least T adds its whole temperature",
  "cooling_degree_days.T": "the base temperature, in °C: a day adds its shortfall below T",
  F: "the sum at which the event happens",
  k: "how strongly long days speed up the sum",
  b: "the steepness of the response to warmth",
  c: "the temperature of half the full response, in °C",
  C: "the chill that is needed before warmth counts",
  a_c: "how narrow the range of chilling temperatures is",
  b_c: "how lopsided that range is",
  c_c: "a temperature that gives half a unit of chill, in °C",
  b_f: "the steepness of the response to warmth",
  c_f: "the temperature of half the full response to warmth, in °C",
  c_t_min: "the lowest temperature that chills, in °C",
  c_t_opt: "the temperature that chills most, in °C",
  c_t_max: "the highest temperature that chills, in °C",
  f_t: "the temperature from which a day adds warmth, in °C",
  threshold: "the temperature that separates chill days from warm days, in °C",
  a: "the sum of warmth that is needed after a long chill",
  "alternating.b": "the extra warmth that is needed without any chill",
  "alternating.c": "how fast chill days reduce that extra warmth",
  time_start: "the first day of the mean temperature",
  time_length: "the days from that first day to the last",
  intercept: "the predicted day at a mean of 0 °C",
  slope: "the days of change for each °C",
};

/** Formats a day of the year as a date, such as "18 June". Day 0 is the previous 31 December. */
export function formatDay(day: number, year = 2002): string {
  const date = new Date(Date.UTC(year, 0, Math.round(day)));
  const text = `${date.getUTCDate()} ${MONTH_NAMES[date.getUTCMonth()]}`;
  return Math.round(day) < 1 ? `${text} of the previous year` : text;
}

export interface ParameterText {
  readonly name: string;
  readonly value: string;
  /** The lowest and highest value over the folds. Empty without cross-validation. */
  readonly range: string;
  readonly meaning: string;
}

export function describeParameters({ model, parameters, folds }: FittedModel): ParameterText[] {
  return Object.entries(parameters).map(([name, value]) => {
    const values = folds.map((fold) => fold[name] as number);
    const ends = new Set([Math.min(...values), Math.max(...values)].map((end) => Number(end.toPrecision(4))));
    return {
      name,
      value: DAY_PARAMETERS.includes(name) ? `${value} (${formatDay(value)})` : String(value),
      range: folds.length > 0 ? [...ends].join(" to ") : "",
      meaning: meaningOf(model, name),
    };
  });
}

function meaningOf(model: ModelName, parameter: string): string {
  return MEANINGS[`${model}.${parameter}`] ?? MEANINGS[parameter] ?? "";
}

function signed(value: number, decimals: number): string {
  return value.toFixed(decimals).replace(/^-(?=[0.]+$)|^(?=\d)/, "+");
}

export function formatLevel(level: number): string {
  return `${Math.round(level * 1000) / 10}%`;
}

/** Sentences about a model's interval, sensitivity and site offsets. */
export function describeModel({ interval, sensitivity, offsets }: FittedModel): string[] {
  const range = interval && `${signed(interval.low, 1)} to ${signed(interval.high, 1)} days`;
  return [
    offsets && `Its predictions include an offset for each of ${count(offsets.sites.length, "site")}.`,
    interval && `The ${formatLevel(interval.level)} interval is from ${range} around a prediction.`,
    sensitivity !== null && `If every day is 1 °C warmer, the predicted day changes by ${signed(sensitivity, 1)} days.`,
  ].filter((sentence) => typeof sentence === "string");
}

export function describeTrend({ trend }: Baselines): string[] {
  if (!trend) return [];
  const error = `standard error ${trend.standardError.toFixed(3)}`;
  return [`Within sites, the observed day changes by ${signed(trend.slope, 3)} days a year (${error}).`];
}
