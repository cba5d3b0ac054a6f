/** Parses dates in common formats to a year and a day of the year. */
import { DAY_MS } from "../../basics/time.js";
import { daysInYear } from "../shared/seasons.js";
import { compileDateFormat } from "./date-format.js";
import type { DateOrder } from "./options.js";

/** A field is NaN if the date does not determine it. For example, "April 2001" has no day. */
export interface YearDay {
  readonly year: number;
  readonly day: number;
}

export interface DateStyle {
  readonly order: DateOrder;
  readonly twoDigitYearsFrom: number | undefined;
}

const TIME_OF_DAY = /(?:[T\s]|,\s?)\d{1,2}:\d{2}.*$/i;
const YEAR_FIRST = /^(\d{4})(?:[-/.]\s?(\d{1,2})[-/.]\s?(\d{1,2})\.?|(\d{2})(\d{2})|-(\d{2})|)$/;
const YEAR_LAST = /^(\d{1,2})([-/. ])\s?(\d{1,2})\2\s?(\d{4}|\d{2})\.?$/;
/** A date range as in ISO 8601 and GBIF. The end may omit the parts it shares with the start: 2001-04-03/05. */
const RANGE = /^(\d{4}(?:-\d\d){0,2})(?:T[^/]*)?\/(\d{4}(?:-\d\d){0,2}|\d\d(?:-\d\d)?)(?:T.*)?$/;
/** A date that is directly followed by an hour, and perhaps minutes and seconds: 20230415000000. */
const DIGITS_WITH_CLOCK = /^(\d{8})T?(?:[01]\d|2[0-3])(?:[0-5]\d){0,2}Z?$/;
const MAX_DATE_LENGTH = 200;
const UNKNOWN_DATE: YearDay = { year: Number.NaN, day: Number.NaN };

/** Expands a two-digit year to the year in the 100 years from `firstYear`. Returns NaN without `firstYear`. */
export function fullYear(twoDigits: number, firstYear: number | undefined = Number.NaN): number {
  return firstYear + ((twoDigits - (firstYear % 100) + 100) % 100);
}

/** An argument of 0 means unknown. Returns undefined if the date does not exist. */
export function toYearDay(year: number, month: number, day: number): YearDay | undefined {
  if (year === 0) return month === 0 && day === 0 ? UNKNOWN_DATE : undefined;
  const date = new Date(Date.UTC(year, (month || 1) - 1, day || 1));
  const isValid =
    date.getUTCFullYear() === year && date.getUTCMonth() === (month || 1) - 1 && date.getUTCDate() === (day || 1);
  if (!isValid || Number.isNaN(month + day)) return undefined;
  return { year, day: month === 0 || day === 0 ? Number.NaN : (date.getTime() - Date.UTC(year, 0, 0)) / DAY_MS };
}

export function dayOfMonth({ year, day }: YearDay): number {
  return new Date(Date.UTC(year, 0, day)).getUTCDate();
}

/** Returns the order that a date proves, `either` if it is ambiguous, or undefined if it gives no information. */
export function detectDateOrder(
  text: string,
  { allowsTwoDigitYear }: { allowsTwoDigitYear: boolean },
): DateOrder | "either" | undefined {
  const [, first, separator, second, year = ""] =
    YEAR_LAST.exec(text.slice(0, MAX_DATE_LENGTH).replace(TIME_OF_DAY, "")) ?? [];
  if (year.length < (allowsTwoDigitYear ? 2 : 4)) return undefined;
  if (Number(first) > 12) return "dmy";
  if (Number(second) > 12) return "mdy";
  const isAmbiguous = separator !== "." && Number(first) !== Number(second) && Number(first) * Number(second) > 0;
  return isAmbiguous ? "either" : undefined;
}

/** Ignores any time of day and time zone. For a range, returns only the year and day that both ends share. */
export function parseDate(text: string, style: DateStyle): YearDay | undefined {
  if (text.length > MAX_DATE_LENGTH) return undefined;
  const [, start, end] = RANGE.exec(text) ?? [];
  if (!start || !end)
    return parseSingleDate(text.replace(TIME_OF_DAY, "").trim().replace(DIGITS_WITH_CLOCK, "$1"), style);
  // Text such as 2001/02 is not a range: it may be a month or a season.
  if (start.length === 4 && end.length < 4) return undefined;
  const fullEnd = /^\d{4}/.test(end) ? end : start.slice(0, start.length - end.length) + end;
  const first = parseSingleDate(start, style);
  const last = parseSingleDate(fullEnd, style);
  if (!first || !last) return undefined;
  return first.year !== last.year
    ? UNKNOWN_DATE
    : { year: first.year, day: first.day === last.day ? first.day : Number.NaN };
}

/** Returns a parser for dates in the user's `format`. Its second argument is the year for a format without one. */
export function formattedDateParser(
  format: string,
  twoDigitYearsFrom: number | undefined,
): (text: string, separateYear: number) => YearDay | undefined {
  const pattern = format === "excel" ? /^(?<serial>\d{3,6})(?:[.,]\d+)?$/ : compileDateFormat(format);
  return (text, separateYear) => {
    const { serial, Y, y, m, d, j } = pattern.exec(text)?.groups ?? {};
    if (serial) {
      // Excel counts days from 30 December 1899.
      const date = new Date(Date.UTC(1899, 11, 30 + Number(serial)));
      return toYearDay(date.getUTCFullYear(), date.getUTCMonth() + 1, date.getUTCDate());
    }
    // The cells that a workbook marks as dates arrive in ISO 8601 format.
    if (!j && !m)
      return /^\d{4}-\d\d-\d\d/.test(text) ? parseDate(text, { order: "dmy", twoDigitYearsFrom }) : undefined;
    const year = Y ? Number(Y) : y ? fullYear(Number(y), twoDigitYearsFrom) : separateYear;
    if (Number.isNaN(year)) return UNKNOWN_DATE;
    if (!j) return toYearDay(year, Number(m), Number(d));
    return Number(j) >= 1 && Number(j) <= daysInYear(year) ? { year, day: Number(j) } : undefined;
  };
}

function parseSingleDate(date: string, { order, twoDigitYearsFrom }: DateStyle): YearDay | undefined {
  const iso = YEAR_FIRST.exec(date);
  // Four digits that are not a plausible year may be a month and a day, such as 0423.
  if (/^\d{4}$/.test(date) && !/^(1[6-9]|2[01]|0000)/.test(date)) return undefined;
  if (iso) return toYearDay(Number(iso[1]), Number(iso[2] ?? iso[4] ?? iso[6] ?? 0), Number(iso[3] ?? iso[5] ?? 0));
  const parseYear = (digits: string): number =>
    digits.length === 2 ? fullYear(Number(digits), twoDigitYearsFrom) : Number(digits);
  const [, first, , second, year] = YEAR_LAST.exec(date) ?? [];
  if (year) {
    const [day, month] = order === "dmy" ? [first, second] : [second, first];
    return toYearDay(parseYear(year), Number(month), Number(day));
  }

  // The remaining formats name the month: "3 April 2001", "Tuesday, Apr 3rd, 2001", "03-Apr-01" or "April 2001".
  const numbers: readonly string[] = date.match(/\d+/g) ?? [];
  const months = (date.toLowerCase().match(/\p{L}{3,}/gu) ?? []).map(parseMonthName);
  const month = months.findLast((number) => number !== undefined);
  const yearIndex = numbers[0]?.length === 4 ? 0 : numbers.length - 1;
  const digits = numbers[yearIndex] ?? "";
  const day = numbers[1 - yearIndex] ?? "0";
  const isValid =
    day.length <= 2 && numbers.length <= 2 && (digits.length === 4 || (digits.length === 2 && numbers.length === 2));
  return month === undefined || !isValid ? undefined : toYearDay(parseYear(digits), month, Number(day));
}

export function parseMonthName(name: string): number | undefined {
  return monthNames().get(name.toLowerCase().replace(/\.$/, ""));
}

let cachedMonthNames: Map<string, number> | undefined;

function monthNames(): Map<string, number> {
  if (cachedMonthNames) return cachedMonthNames;
  cachedMonthNames = new Map([
    ["sept", 9],
    ["mrz", 3],
  ]);
  for (const language of ["en", "de", "nl", "fr", "es", "it"]) {
    for (const month of ["long", "short"] as const) {
      const format = new Intl.DateTimeFormat(language, { month, timeZone: "UTC" });
      for (let index = 0; index < 12; index++) {
        cachedMonthNames.set(format.format(Date.UTC(2001, index)).toLowerCase().replace(".", ""), index + 1);
      }
    }
  }
  return cachedMonthNames;
}
