/** Assigns records to cross-validation folds, and measures the error of predictions. */
import { SpringtimeError } from "../basics/errors.js";
import { addon } from "../native/addon.js";
import { callNative } from "../native/jobs.js";
import type { TableData } from "../table/data.js";
import type { FitSummary } from "./options.js";

const MAX_FOLDS = 5;

export interface Folds {
  readonly validation: FitSummary["validation"];
  /** The fold number of each record. Empty if `validation` is `none`. */
  readonly foldByRecord: Uint32Array;
}

export function assignFolds(records: TableData, requested: FitSummary["validation"] | undefined): Folds {
  const years = records.distinctYears;
  const { longitudes, latitudes } = records.geometry;
  const validation = requested ?? (years.length >= 3 ? "years" : "sites");
  if (validation === "none") return { validation, foldByRecord: new Uint32Array() };
  const groups =
    validation === "years"
      ? Uint32Array.from(records.numbers("year"), (year) => years.indexOf(year))
      : callNative(() => addon().distinctPlaces(longitudes, latitudes)).codes;
  // Groups are numbered from 0, so there are at least two if group 1 exists.
  if (groups.includes(1)) return { validation, foldByRecord: groups.map((group) => group % MAX_FOLDS) };
  const groupNoun = validation === "years" ? "year" : "place";
  throw new SpringtimeError(
    "TOO_FEW_RECORDS",
    `All records are from one ${groupNoun}, so none can be held out. Add more ${groupNoun}s, or set validate to none.`,
  );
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
  const errors = predicted.map((day, row) => day - (observed[row] as number)).filter((error) => !Number.isNaN(error));
  const neverReached = predicted.length - errors.length;
  const sumOfSquares = errors.reduce(
    (sum, error) => sum + error * error,
    neverReached * addon().NEVER_REACHED_ERROR_DAYS ** 2,
  );
  return { rmse: Math.sqrt(sumOfSquares / predicted.length), bias: mean(errors), neverReached };
}

export function mean(values: Float64Array): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

/** Returns the baseline prediction for each record: the mean observed day of the other folds. */
export function heldOutMeans(observed: Float64Array, { foldByRecord }: Folds): Float64Array {
  const means = Array.from({ length: MAX_FOLDS }, (_, fold) =>
    mean(observed.filter((_, row) => foldByRecord[row] !== fold)),
  );
  return Float64Array.from(foldByRecord, (fold) => means[fold] as number);
}
