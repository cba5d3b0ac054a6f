/** Counts days in seasons that cross New Year. Day 1 is 1 January of the season's year, and day 0 is the day before. */
import { DAY_MS } from "../../basics/time.js";

export function daysInYear(year: number): number {
  return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 366 : 365;
}

/** `monthAndDay` has the form `MM-DD`. */
export function dayOfYear(monthAndDay: string, year: number): number {
  const [month, day] = monthAndDay.split("-").map(Number) as [number, number];
  return (Date.UTC(year, month - 1, day) - Date.UTC(year, 0, 0)) / DAY_MS;
}

/**
 * Suggests a start of the season if days late in one year seem to belong with days early in the next. That is so if the
 * longest time without a record is not the one around New Year, or if there are records within two months on both
 * sides of New Year. The start is the middle of the longest gap, and `firstLateDay` is the first observed day after it.
 */
export function suggestSeasonStart(observed: Float64Array): { seasonStart: string; firstLateDay: number } | undefined {
  const days = [...new Set(observed)].filter((day) => !Number.isNaN(day)).sort((a, b) => a - b);
  const first = days[0] ?? 0;
  const last = days.at(-1) ?? 0;
  const gaps = days.slice(1).map((day, index) => ({ end: day, length: day - (days[index] as number) }));
  const longest = gaps.reduce((a, b) => (b.length > a.length ? b : a), { end: last, length: 0 });
  if (longest.length <= first + 365 - last && !(first <= 60 && last >= 305)) return undefined;
  const seasonStart = new Date(Date.UTC(2001, 0, longest.end - longest.length / 2)).toISOString().slice(5, 10);
  return { seasonStart, firstLateDay: longest.end };
}

/** Moves each day on or after `seasonStart` (`MM-DD`) to the following year, in place. */
export function shiftToSeasons(years: Float64Array, days: Float64Array, seasonStart: string): void {
  const startInCommonYear = dayOfYear(seasonStart, 2001);
  const startInLeapYear = dayOfYear(seasonStart, 2004);
  // A season that starts on 1 January ends in the same year.
  if (startInCommonYear === 1) return;
  for (let index = 0; index < days.length; index++) {
    const year = years[index] as number;
    const length = daysInYear(year);
    if (!((days[index] as number) >= (length === 366 ? startInLeapYear : startInCommonYear))) continue;
    years[index] = year + 1;
    days[index] = (days[index] as number) - length;
  }
}
