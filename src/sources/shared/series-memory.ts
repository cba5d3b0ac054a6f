/** Allocates memory for the daily time series of a set of places. */
import { SpringtimeError } from "../../basics/errors.js";
import { count } from "../../basics/messages.js";
import { addon, allocateNumbers } from "../../native/addon.js";

/** Throws if the series would take more than 4 GiB, half the largest result. Call this before downloading them. */
export function checkSeriesSize(
  placeCount: number,
  dayCount: number,
  variableCount: number,
  alternative = "add an area",
): void {
  if (placeCount * dayCount * variableCount <= addon().MAX_RESULT_VALUES / 2) return;
  const size = `${count(variableCount, "variable")} on ${count(dayCount, "day")} at ${count(placeCount, "place")}`;
  throw new SpringtimeError(
    "TOO_LARGE",
    `${size} are too many values at once. Request fewer years at a time, or ${alternative}.`,
  );
}

export function allocateMissingSeries(placeCount: number, dayCount: number): Float64Array {
  return allocateNumbers(placeCount * dayCount).fill(Number.NaN);
}
