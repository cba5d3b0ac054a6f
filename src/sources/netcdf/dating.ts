/** Prepares the options that date the steps of the user's own grids. */
import type { DataRequest } from "../../engine/definition.js";

/** A feature's window reaches at most this many years beyond the year of its row. */
const MAX_WINDOW_REACH_YEARS = 2;

/**
 * Returns the years in which a climatology (one typical year) must be repeated: the selected years, or else those of
 * the records, plus a margin for windows. Undefined if the request has neither.
 */
export function climatologyYears({ years, recordYears }: DataRequest): [number, number] | undefined {
  let [first, last] = years ?? [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (const year of years ? [] : (recordYears ?? [])) {
    first = Math.min(first, year);
    last = Math.max(last, year);
  }
  return first <= last ? [first - MAX_WINDOW_REACH_YEARS, last + MAX_WINDOW_REACH_YEARS] : undefined;
}

/** Parses the option `start`, which must already be validated. */
export function toStartDate(start: string | undefined): [year: number, month: number, day: number] | undefined {
  return start?.split("-").map(Number) as [number, number, number] | undefined;
}
