/** Which records are held out together, and how far predictions are off. */
import { SpringtimeError } from "../basics/errors.js";
import { addon } from "../native/addon.js";
import { callNative } from "../native/jobs.js";
import type { TableData } from "../table/data.js";
import type { FitSummary } from "./options.js";

const MOST_FOLDS = 5;

export interface Folds {
  readonly validation: FitSummary["validation"];
  /** Each record's. Empty without validation. */
  readonly ofRecord: Uint32Array;
}

export function foldsOf(records: TableData, wanted: FitSummary["validation"] | undefined): Folds {
  const [years, { longitudes, latitudes }] = [records.distinctYears, records.geometry];
  const validation = wanted ?? (years.length >= 3 ? "years" : "sites");
  if (validation === "none") return { validation, ofRecord: new Uint32Array() };
  const groups =
    validation === "years"
      ? Uint32Array.from(records.numbers("year"), (year) => years.indexOf(year))
      : callNative(() => addon().distinctPlaces(longitudes, latitudes)).ofRow;
  if (groups.includes(1)) return { validation, ofRecord: groups.map((group) => group % MOST_FOLDS) };
  const one = validation === "years" ? "year" : "place";
  throw new SpringtimeError(
    "TOO_FEW_RECORDS",
    `All records are of one ${one}, so none can be held out. Add others, or set validate to none.`,
  );
}

export interface Score {
  readonly rmse: number;
  readonly bias: number;
  readonly neverReached: number;
}

export function scoreOf(predicted: Float64Array, observed: Float64Array): Score {
  const errors = predicted.map((day, row) => day - (observed[row] as number)).filter((error) => !Number.isNaN(error));
  const neverReached = predicted.length - errors.length;
  const squares = errors.reduce((sum, error) => sum + error * error, neverReached * addon().NEVER_ERROR ** 2);
  return { rmse: Math.sqrt(squares / predicted.length), bias: meanOf(errors), neverReached };
}

export function meanOf(values: Float64Array): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

/** For each record, the mean day of the other folds. */
export function heldOutMeans(observed: Float64Array, { ofRecord }: Folds): Float64Array {
  const means = Array.from({ length: MOST_FOLDS }, (_, fold) =>
    meanOf(observed.filter((_, row) => ofRecord[row] !== fold)),
  );
  return Float64Array.from(ofRecord, (fold) => means[fold] as number);
}
