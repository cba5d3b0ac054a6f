/** The years to ask a service for. */
import type { YearRange } from "../../recipe/options/types.js";
import type { TableData } from "../../table/data.js";

const DAY_MS = 86_400_000;

export function eachYear([first, last]: YearRange): number[] {
  return Array.from({ length: Math.max(0, last - first + 1) }, (_, index) => first + index);
}

export function thisYear(): number {
  return new Date().getUTCFullYear();
}

/** From the first of the records' years within `limits` to the last. Without any, the first year of those. */
export function spanOf(records: TableData | undefined, [first, last]: YearRange): YearRange {
  const years = records?.distinctYears.filter((year) => year >= first && year <= last) ?? [];
  return [years[0] ?? first, years.at(-1) ?? first];
}

/** The days from 1 January 1970 to that of a year. */
export function yearStart(year: number): number {
  return Date.UTC(year, 0, 1) / DAY_MS;
}

/** The same, to a date such as 2021-01-31. NaN for any other text. */
export function dayOf(date: string): number {
  return /^\d{4}-\d\d-\d\d$/.test(date) ? Date.parse(date) / DAY_MS : Number.NaN;
}
