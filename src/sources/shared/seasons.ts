/** Counts days in seasons that cross New Year. Day 1 is 1 January of the season's year, and day 0 is the day before. */

const DAY_MS = 86_400_000;

export function daysInYear(year: number): number {
  return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 366 : 365;
}

/** Moves each day on or after `seasonStart` (`MM-DD`) to the following year, in place. */
export function shiftToSeasons(years: Float64Array, days: Float64Array, seasonStart: string): void {
  const [month, day] = seasonStart.split("-").map(Number) as [number, number];
  const [startInCommonYear, startInLeapYear] = [2001, 2004].map(
    (year) => (Date.UTC(year, month - 1, day) - Date.UTC(year, 0, 0)) / DAY_MS,
  ) as [number, number];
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
