/** Year and date helpers for requests to services. */
import { DAY_MS } from "../../basics/time.js";
import type { YearRange } from "../../recipe/options/types.js";
import type { TableData } from "../../table/data.js";

export function eachYear([first, last]: YearRange): number[] {
  return Array.from({ length: Math.max(0, last - first + 1) }, (_, index) => first + index);
}

export function thisYear(): number {
  return new Date().getUTCFullYear();
}

/** Returns the range of the records' years that lie from `first` to `last`, or `[first, first]` if there are none. */
export function recordYearRange(records: TableData | undefined, [first, last]: YearRange): YearRange {
  const years = records?.distinctYears.filter((year) => year >= first && year <= last) ?? [];
  return [years[0] ?? first, years.at(-1) ?? first];
}

/** Returns the number of days from 1970-01-01 to 1 January of `year`. */
export function yearStartEpochDay(year: number): number {
  return Date.UTC(year, 0, 1) / DAY_MS;
}

/** Returns every day of `year`, as days from 1970-01-01. */
export function epochDaysOf(year: number): number[] {
  const start = yearStartEpochDay(year);
  return Array.from({ length: yearStartEpochDay(year + 1) - start }, (_, day) => start + day);
}

/** Returns the number of days from 1970-01-01 to a date such as 2021-01-31, or NaN for any other text. */
export function parseEpochDay(date: string): number {
  return /^\d{4}-\d\d-\d\d$/.test(date) ? Date.parse(date) / DAY_MS : Number.NaN;
}
