/** Assigns records to cross-validation folds, and measures the error of predictions. */
import { addon } from "../native/addon.js";
import type { FitSummary } from "./options.js";

const MAX_FOLDS = 5;

/** The records of one fit. Each array has an entry for each record. */
export interface Sample {
  readonly observed: Float64Array;
  readonly years: Float64Array;
  readonly sites: Uint32Array;
  /** The number of each record's fold. Empty without cross-validation. */
  readonly folds: Uint32Array;
}

/** Deals the years in ascending order, or the sites in order of appearance, into the folds. */
export function assignFolds(
  years: Float64Array,
  sites: Uint32Array,
  validation: FitSummary["validation"],
): Uint32Array {
  if (validation === "none") return new Uint32Array();
  const distinct = validation === "years" ? new Set(years.toSorted()) : new Set(sites);
  const ranks = new Map(Array.from(distinct, (value, rank) => [value, rank]));
  return Uint32Array.from(validation === "years" ? years : sites, (value) => (ranks.get(value) ?? 0) % MAX_FOLDS);
}

export interface Score {
  readonly rmse: number;
  readonly bias: number;
  readonly neverReached: number;
}

/**
 * With error = predicted - observed, RMSE = sqrt(mean(error²)) and bias = mean(error). A missing prediction counts as
 * an error of `NEVER_REACHED_ERROR_DAYS` days in the RMSE, and is left out of the bias.
 */
export function scorePredictions(predicted: Float64Array, observed: Float64Array): Score {
  const errors = withoutNaN(subtract(predicted, observed));
  const neverReached = predicted.length - errors.length;
  const sumOfSquares = errors.reduce(
    (sum, error) => sum + error * error,
    neverReached * addon().NEVER_REACHED_ERROR_DAYS ** 2,
  );
  return { rmse: Math.sqrt(sumOfSquares / predicted.length), bias: mean(errors), neverReached };
}

export function withoutNaN(values: Float64Array): Float64Array {
  return values.includes(Number.NaN) ? values.filter((value) => !Number.isNaN(value)) : values;
}

export function mean(values: Float64Array): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

/** Gives each record the value that `withoutFold` computes for it without its own fold. */
export function heldOut(folds: Uint32Array, withoutFold: (fold: number) => Float64Array): Float64Array {
  const byFold = new Map(Array.from(new Set(folds), (fold) => [fold, withoutFold(fold)]));
  return Float64Array.from(folds, (fold, record) => byFold.get(fold)?.[record] as number);
}

/** Replaces the values of one fold with NaN. */
export function hideFold(values: Float64Array, folds: Uint32Array, fold: number): Float64Array {
  return values.map((value, record) => (folds[record] === fold ? Number.NaN : value));
}

/** Gives each record the mean of the values at its site, skipping NaN. The mean is NaN if the site has no value. */
export function siteMeans(values: Float64Array, sites: Uint32Array): Float64Array {
  const sums = new Float64Array(sites.reduce((highest, site) => Math.max(highest, site), 0) + 1);
  const counts = new Float64Array(sums.length);
  for (let record = 0; record < sites.length; record++) {
    const site = sites[record] as number;
    const value = values[record] as number;
    if (Number.isNaN(value)) continue;
    sums[site] = (sums[site] as number) + value;
    counts[site] = (counts[site] as number) + 1;
  }
  return pick(
    sums.map((sum, site) => sum / (counts[site] as number)),
    sites,
  );
}

/** Returns the values at some indexes. Here and in `subtract`, a loop is several times as fast as `map`. */
export function pick(values: Float64Array, indexes: Uint32Array): Float64Array {
  const picked = new Float64Array(indexes.length);
  for (let index = 0; index < picked.length; index++) picked[index] = values[indexes[index] as number] as number;
  return picked;
}

export function subtract(first: Float64Array, second: Float64Array): Float64Array {
  const result = new Float64Array(first.length);
  for (let index = 0; index < result.length; index++)
    result[index] = (first[index] as number) - (second[index] as number);
  return result;
}
