/** Reads the times of a weather table, and builds its time axis. */

import { inSlices, NUMBERS_PER_SLICE } from "../../basics/event-loop.js";
import { DAY_MS } from "../../basics/time.js";
import { compileDateFormat } from "../observations/date-format.js";
import { parseMonthName } from "../observations/dates.js";
import { invalidValueMessage } from "../observations/invalid-rows.js";
import { parseNumber } from "../observations/numbers.js";
import { rejectFile } from "../observations/sheet.js";
import type { SheetContext } from "../observations/sheet-context.js";
import { TimeParser } from "../observations/time-parser.js";
import { checkedTimes } from "../observations/times.js";
import { eachYear, yearStartEpochDay } from "../shared/years.js";
import type { FileGroup, Reading } from "./file-group.js";

export const DAY_SECONDS = 86_400;
/** The first year that `%y` stands for, as in POSIX. */
const FIRST_TWO_DIGIT_YEAR = 1969;
const CLOCK = /(?:^|[T\s,])(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*(?:([ap])\.?m\b)?/i;
const DIGITS_WITH_CLOCK = /^\d{8}T?(\d\d)(\d\d)?(\d\d)?Z?$/;

/** Returns the time of each code, in seconds since 1970 on the file's own clock. NaN for an unused or invalid time. */
export function readTimes(group: FileGroup, isUsed: Uint8Array, { options }: Reading): Promise<Float64Array> {
  const { dateFormat, dateOrder, twoDigitYearsFrom = dateFormat ? FIRST_TWO_DIGIT_YEAR : undefined } = options;
  return group.interpret(group.times, isUsed, async (sheetContext) => {
    const { sheet, context } = sheetContext;
    if (dateFormat && !group.timeColumns.date)
      rejectFile(
        sheet.path,
        context.spellKeys("has no date column for ⟦date_format⟧. Name it with columns: {date: <header>}"),
      );
    const parser = await TimeParser.read(sheetContext, group.timeColumns, { dateFormat, dateOrder, twoDigitYearsFrom });
    const { year, day } = await checkedTimes(sheetContext, group.timeColumns, parser);
    const years = year.numbers.values;
    const days = day?.numbers.values.some((value) => !Number.isNaN(value))
      ? day.numbers.values
      : firstDaysOfMonths(group, years, sheetContext);
    const secondsOf = timeOfDayReader(group, dateFormat, sheetContext);
    const times = new Float64Array(years.length).fill(Number.NaN);
    const undated: number[] = [];
    await inSlices(times.length, NUMBERS_PER_SLICE / 8, context.signal, (start, end) => {
      for (let code = start; code < end; code++) {
        if (isUsed[code] === 0) continue;
        const epochDay = yearStartEpochDay(years[code] as number) + (days[code] as number) - 1;
        const time = Math.round(epochDay * DAY_SECONDS + secondsOf(code));
        if (sheet.invalidRows.get(code)) continue;
        times[code] = time;
        if (Number.isNaN(time)) undated.push(code);
      }
    });
    if (undated[0] !== undefined) {
      const message = `Left out the rows of ${sheet.path} without a full date, such as ${sheet.describeRow(undated[0])}.`;
      context.warn("ROWS_LEFT_OUT", message);
    }
    return times;
  });
}

/** For a table without days, returns the day of the year on which each row's month starts. */
function firstDaysOfMonths(group: FileGroup, years: Float64Array, { sheet }: SheetContext): Float64Array {
  const { month, date } = group.timeColumns;
  const column = (month ?? date)?.column;
  const months = group.times.texts(column ?? -1).map((text) => {
    const digits = month ? text : (/^\d{4}-(\d\d)$/.exec(text)?.[1] ?? "");
    return parseNumber(digits) || (parseMonthName(digits) ?? Number.NaN);
  });
  const isMonth = (number: number): boolean => Number.isInteger(number) && number >= 1 && number <= 12;
  if (years.length > 0 && !months.some(isMonth) && sheet.invalidRows.isEmpty)
    rejectFile(
      sheet.path,
      "has no column for the day or month. Name it with columns: {date: <header>} or {day: <header>}",
    );
  return years.map((year, code) =>
    isMonth(months[code] as number)
      ? Date.UTC(year, (months[code] as number) - 1) / DAY_MS - yearStartEpochDay(year) + 1
      : Number.NaN,
  );
}

/** Returns a function that gives the seconds since midnight of a code. It marks a time that it cannot read as invalid. */
function timeOfDayReader(
  group: FileGroup,
  dateFormat: string | undefined,
  { sheet }: SheetContext,
): (code: number) => number {
  const { timeOfDayColumn, timeColumns } = group;
  const dates = group.times.texts(timeColumns.date?.column ?? -1);
  const clocks = group.times.texts(timeOfDayColumn ?? -1);
  const pattern = dateFormat && dateFormat !== "excel" ? compileDateFormat(dateFormat) : undefined;
  const fromDate = (text: string): number => {
    const { H, I, M, S, p } = pattern?.exec(text)?.groups ?? {};
    if (H ?? I) return toSeconds(H ?? I, M, S, p);
    if (dateFormat === "excel" && parseNumber(text) > 0) return (parseNumber(text) % 1) * DAY_SECONDS;
    const [, ...parts] = CLOCK.exec(text) ?? DIGITS_WITH_CLOCK.exec(text) ?? [];
    return toSeconds(...parts);
  };
  const minutes = group.times.texts(group.minuteColumn ?? -1);
  // Plain numbers are hours, unless the column has numbers such as 930 for 9:30.
  const hasHoursAndMinutes = clocks.some((text) => /^\d{3,4}$/.test(text));
  const fromOwnColumn = (text: string, code: number): number => {
    const [, ...parts] = CLOCK.exec(text) ?? [];
    if (parts.length > 0) return toSeconds(...parts);
    // A workbook stores the time 00:00 as its day 0.
    if (/^(1899-12-3[01]|1904-01-01)$/.test(text)) return 0;
    const number = parseNumber(text);
    if (hasHoursAndMinutes) return toSeconds(Math.floor(number / 100), number % 100);
    return toSeconds(number, parseNumber(minutes[code] ?? "0"));
  };
  return (code) => {
    const clock = clocks[code];
    const text = clock || (dates[code] ?? "");
    const seconds = clock ? fromOwnColumn(text, code) : fromDate(text);
    const name = sheet.header[(clock ? timeOfDayColumn : timeColumns.date?.column) ?? -1];
    if (Number.isNaN(seconds)) sheet.invalidRows.add(code, invalidValueMessage(name, text, "a time such as 14:30"));
    return seconds;
  };
}

function toSeconds(hours: string | number = 0, minutes: string | number = 0, seconds = "0", halfDay?: string): number {
  const hour = halfDay ? (Number(hours) % 12) + (halfDay.toLowerCase() === "p" ? 12 : 0) : Number(hours);
  const total = hour * 3600 + Number(minutes) * 60 + Number(seconds);
  if (!(total >= 0 && total <= DAY_SECONDS) || Number(minutes) > 59) return Number.NaN;
  // Hour 24 ends the day of its date, and must stay within that day.
  return total === DAY_SECONDS ? total - 1 : total;
}

export interface TimeAxis {
  readonly isMonthly: boolean;
  /** The numbers of the steps: days or months since 1970. */
  readonly steps: Float64Array;
  /** The first day of each step, in days since 1970. */
  readonly days: Float64Array;
  /** Converts a time in seconds to the number of its step. */
  readonly stepOf: (time: number) => number;
}

/**
 * Returns all steps from the first time to the last, except in years without any time. The steps are months if there
 * are several dates and each is the first of a month. Returns undefined if there is no time.
 */
export function buildTimeAxis(allTimes: readonly Float64Array[]): TimeAxis | undefined {
  const dayOf = (time: number): number => Math.floor(time / DAY_SECONDS);
  const usedDays = new Set<number>();
  for (const times of allTimes) for (const time of times) if (!Number.isNaN(time)) usedDays.add(dayOf(time));
  const dates = Array.from(Float64Array.from(usedDays).sort(), (day) => new Date(day * DAY_MS));
  const [first, last] = [dates[0], dates.at(-1)];
  if (!first || !last) return undefined;
  const isMonthly = dates.length > 1 && dates.every((date) => date.getUTCDate() === 1);
  const monthOf = (date: Date): number => (date.getUTCFullYear() - 1970) * 12 + date.getUTCMonth();
  const stepOf = isMonthly ? (time: number) => monthOf(new Date(time * 1000)) : dayOf;
  const years = new Set(dates.map((date) => date.getUTCFullYear()));
  const steps: number[] = [];
  for (const year of eachYear([first.getUTCFullYear(), last.getUTCFullYear()]).filter((year) => years.has(year))) {
    const end = stepOf(Math.min(Date.UTC(year, 11, 31), last.getTime()) / 1000);
    for (let step = stepOf(Math.max(Date.UTC(year, 0, 1), first.getTime()) / 1000); step <= end; step++)
      steps.push(step);
  }
  const days = Float64Array.from(steps, (step) => (isMonthly ? Date.UTC(1970, step) / DAY_MS : step));
  return { isMonthly, steps: Float64Array.from(steps), days, stepOf };
}

/** Formats a time as 2021-01-31, with the time of day unless it is midnight. */
export function formatTime(time: number): string {
  return new Date(time * 1000)
    .toISOString()
    .replace(/(T00:00)?(:00)?\.000Z$/, "")
    .replace("T", " ");
}
