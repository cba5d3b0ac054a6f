/** Allocates memory for the daily time series of a set of places. */
import { SpringtimeError } from "../../basics/errors.js";
import { count } from "../../basics/messages.js";
import { addon, allocateNumbers } from "../../native/addon.js";

/** Throws if the series would not fit in memory. Call this before downloading them. */
export function checkSeriesSize(places: number, days: number, variables: number): void {
  if (places * days * variables <= addon().MAX_RESULT_VALUES / 2) return;
  const size = `${count(variables, "variable")} on ${count(days, "day")} at ${count(places, "place")}`;
  throw new SpringtimeError(
    "TOO_LARGE",
    `${size} are too many values at once. Request fewer years at a time, or add an area.`,
  );
}

export function allocateMissingSeries(places: number, days: number): Float64Array {
  return allocateNumbers(places * days).fill(Number.NaN);
}
