/** The operations that are applied to a cube, and their conversion to a plan for the Rust core. */

import type { RunOptions } from "../basics/context.js";
import { SpringtimeError } from "../basics/errors.js";
import type { FullSettings } from "../basics/settings.js";
import type { Warning } from "../basics/warnings.js";
import type * as native from "../native/addon.js";
import { toArea } from "../native/addon.js";
import { featureColumnNames, featureVariables, ownDaysOf } from "../recipe/options/features.js";
import type { Area, Feature, Operator, OwnDay, Resample, YearRange } from "../recipe/options/types.js";
import type { Origin } from "../table/data.js";
import type { StationChoice } from "./station-choice.js";

/** For each variable, the extents of the windows that extend outside their row's year. */
export type WindowExtents = ReadonlyMap<string, readonly native.WindowTimeExtent[]>;

/** The open files of a gridded dataset. */
export interface OpenDataset {
  readonly source: native.Source;
  /** Throws if the original of an extract has changed. Call it before each read. */
  readonly checkOriginals?: () => void;
  readonly series: readonly native.SeriesInfo[];
  readonly settings: FullSettings;
  readonly warnings: readonly Warning[];
  readonly origin: Origin;
  /** The name of the tables that are extracted from the dataset. */
  readonly name: string;
  /** The prefix of the columns that `keepGridLocation` adds. */
  readonly locationPrefix: string;
  /** Selected years whose files were not opened, because no record needs them. */
  readonly unopenedYears: readonly number[];
  /** True if there is one value per year, so that column names need no period label. */
  readonly isYearly?: boolean;
  /** True if each series is valid only at its own place, so that other places must not take the nearest one. */
  readonly isOnlyForOwnPlaces?: boolean;
  /** Set if rows do not take the nearest station. */
  readonly stationChoice?: StationChoice;
  /** Reopens `years` together with the years that the windows extend into. Only set with `opensByYear`. */
  readonly withWindowYears?: (years: YearRange, extents: WindowExtents, run: RunOptions) => Promise<OpenDataset>;
  /** Opens the elevation of the cells. `storedName` is the `heightCorrection.heights` option. */
  readonly openHeights: (storedName: string | undefined, run: RunOptions) => Promise<Heights>;
}

/** The elevation of the cells, opened for a height correction. */
export interface Heights {
  readonly source: native.Source;
  readonly files: readonly string[];
}

/** Returns `origin` with the elevation files added to its files. */
export function addHeightFiles(origin: Origin, heights: Heights | undefined): Origin {
  return heights ? { ...origin, files: [...new Set([...origin.files, ...heights.files])] } : origin;
}

/** Only `predict` sets `prediction`, which adds the columns `<name>_low` and `<name>_high`, and forecasts. */
export interface PlannedFeature extends Feature {
  readonly prediction?: native.Prediction;
}

/** The selections and aggregations to apply when the values are read. */
export interface Operations {
  readonly years?: YearRange;
  readonly areas: readonly Area[];
  readonly resample?: Resample;
  readonly features: readonly PlannedFeature[];
  /** True if time becomes two axes: the year, and the period within the year (`timeinyear`). */
  readonly split: boolean;
}

/** Whether the result has values per period or step. Features without `resample` replace those values. */
export function hasPeriods({ series }: OpenDataset, { resample, features }: Operations): boolean {
  return series.some(({ hasTime }) => hasTime) && (resample !== undefined || features.length === 0);
}

/** Returns the names in the result: first the variables, then the features. */
export function resultNames(dataset: OpenDataset, operations: Operations): string[] {
  const variables = dataset.series.filter(({ hasTime }) => !hasTime || hasPeriods(dataset, operations));
  return [...variables.map(({ name }) => name), ...operations.features.flatMap(featureColumns)];
}

export function featureColumns(feature: PlannedFeature): string[] {
  const { name, prediction } = feature;
  return prediction ? [name, `${name}_low`, `${name}_high`] : featureColumnNames(feature);
}

/** Returns the record columns that give the start or end day of a window, in the order that the core expects. */
export function dayColumnNames(features: readonly Feature[]): string[] {
  return [...new Set(features.flatMap(ownDaysOf).map(({ column }) => column))];
}

export function toNativePlan(dataset: OpenDataset, operations: Operations): native.Plan {
  const { years, areas, resample, features, split } = operations;
  const dayColumns = dayColumnNames(features);
  // `steps` keeps the steps of the files. `natural` gives daily means, unless the steps are longer than a day.
  const unresampled = features.length > 0 ? "none" : split ? "natural" : "steps";
  return {
    years: years && [...years],
    unopenedYears: [...dataset.unopenedYears],
    areas: areas.map(toArea),
    periods: resample ? toResample(dataset, resample) : unresampled,
    features: features.map((feature) => {
      const [series = 0, maxima] = featureVariables(feature).map((variable) =>
        dataset.series.findIndex(({ name }) => name === variable),
      );
      return { ...toFeature(feature, dayColumns), series, maxima };
    }),
  };
}

/** Converts a feature for the core. `series` is a placeholder, which `toNativePlan` replaces. */
export function toFeature(feature: PlannedFeature, dayColumns: readonly string[]): native.Feature {
  const { name, operator, threshold, total, cap, from = "01-01", to = "12-31" } = feature;
  const flags = {
    inclusive: Number(feature.inclusive ?? false),
    continuous: Number(feature.dayNumbering === "continuous"),
    pair: Number(typeof feature.variable !== "string"),
  };
  const numbers = Object.entries({ threshold, total, cap, ...flags }).filter(([, value]) => value !== undefined);
  const toWindowEdge = (edge: string | OwnDay): native.WindowEdge =>
    typeof edge === "string"
      ? { date: parseMonthDay(edge) }
      : { column: dayColumns.indexOf(edge.column), offset: edge.offset };
  return {
    name,
    series: 0,
    operator,
    variant: feature.model ?? feature.of ?? feature.method,
    parameters: feature.parameters ?? (Object.fromEntries(numbers) as Record<string, number>),
    from: toWindowEdge(from),
    to: toWindowEdge(to),
    fromPreviousYear: feature.fromPreviousYear ?? false,
    minCoverage: feature.minCoverage ?? 1,
    baseline: feature.baseline && [...feature.baseline],
    prediction: feature.prediction,
  };
}

/** Parses `MM-DD`, which must already be validated. */
export function parseMonthDay(text: string): [number, number] {
  return [Number(text.slice(0, 2)), Number(text.slice(3))];
}

function toResample(
  { series }: OpenDataset,
  { frequency = "M", operator = "mean", minCoverage = 1 }: Resample,
): native.Resample {
  const operatorFor = ({ name, hasTime }: native.SeriesInfo): Operator => {
    const chosen = typeof operator === "string" ? operator : Object.hasOwn(operator, name) ? operator[name] : undefined;
    if (chosen || !hasTime) return chosen ?? "mean";
    throw new SpringtimeError(
      "BAD_RECIPE",
      `resample.operator has no entry for ${name}. Give every variable an operator.`,
    );
  };
  const inMonths = !frequency.endsWith("D") && frequency !== "dayofyear";
  const months = frequency === "Y" ? 12 : frequency === "Q" || frequency === "quarter" ? 3 : 1;
  const length = inMonths ? months : Number.parseInt(frequency, 10) || 1;
  return { length, inMonths, operators: series.map(operatorFor), minCoverage };
}
