/** Parses the year, month, day and date columns. Rows repeat these values, so each distinct time is parsed once. */

import { SpringtimeError } from "../../basics/errors.js";
import { quote } from "../../basics/messages.js";
import type { Factorized } from "../../native/addon.js";
import { factorizeRows, forEachText } from "../../table/delimited.js";
import { dayOfYear, daysInYear } from "../shared/seasons.js";
import type { ColumnMatch, TimeColumns } from "./column-finder.js";
import {
  type DateStyle,
  dayOfMonth,
  detectDateOrder,
  formattedDateParser,
  fullYear,
  parseDate,
  parseMonthName,
  toYearDay,
  type YearDay,
} from "./dates.js";
import { invalidValueMessage } from "./invalid-rows.js";
import { parseNumber } from "./numbers.js";
import type { CheckedObservationsOptions, DateOrder } from "./options.js";
import type { SheetContext } from "./sheet-context.js";

/**
 * The parsers in this file return a number for valid text. For invalid text they return a phrase that says what was
 * expected, such as "a day of the year". The phrase completes the message `<column> is "<text>", not <phrase>`.
 */
type ExpectedText = string;

type TimeOptions = Pick<
  CheckedObservationsOptions,
  "dateFormat" | "dateOrder" | "twoDigitYearsFrom" | "seasonStart" | "years"
>;

const ROLES = ["year", "month", "day", "date"] as const;
type TimeRole = (typeof ROLES)[number];
const TWO_DIGIT_YEAR_HINT = ". For two-digit years, set ⟦two_digit_years_from⟧";

/**
 * A "time" is a distinct combination of texts in the time columns. `years` and `days` have one value per time, not per
 * row. NaN means missing or invalid.
 */
export class TimeParser {
  /** The time index of each row, and the first row of each time and its number of rows that `where` keeps. */
  readonly distinctTimes: Factorized;
  years: Float64Array;
  /** The days of the year, or undefined if the file has no days. */
  days: Float64Array | undefined;
  /** The columns from which the years and days were read. */
  readonly sourceColumns: Partial<Record<TimeRole, ColumnMatch>> = {};
  /** The first problem of each invalid time, by time index. */
  readonly problems: Map<number, string> = new Map();
  /** The indexes of the times whose date disagrees with the year, month or day column. */
  readonly disagreeing: number[] = [];
  /** Sentences for warnings, about days such as 0 or -9 that may be markers for a missing value. */
  readonly guesses: string[] = [];
  readonly #sheetContext: SheetContext;
  readonly #columns: TimeColumns;
  readonly #options: TimeOptions;
  readonly #parseFormatted: ReturnType<typeof formattedDateParser> | undefined;

  private constructor(
    sheetContext: SheetContext,
    columns: TimeColumns,
    options: TimeOptions,
    distinctTimes: Factorized,
  ) {
    this.#sheetContext = sheetContext;
    this.#columns = columns;
    this.#options = options;
    this.#parseFormatted = options.dateFormat
      ? formattedDateParser(options.dateFormat, options.twoDigitYearsFrom)
      : undefined;
    this.distinctTimes = distinctTimes;
    this.years = new Float64Array(distinctTimes.counts.length).fill(Number.NaN);
  }

  static async read(sheetContext: SheetContext, columns: TimeColumns, options: TimeOptions): Promise<TimeParser> {
    const columnIndexes = ROLES.flatMap((role) => columns[role]?.column ?? []);
    const { sheet, droppedRows, context } = sheetContext;
    const distinctTimes = await factorizeRows(sheet.fields, columnIndexes, context);
    const counts = droppedRows ? countKeptRows(distinctTimes, droppedRows) : distinctTimes.counts;
    const parser = new TimeParser(sheetContext, columns, options, { ...distinctTimes, counts });
    await parser.#read();
    return parser;
  }

  async #read(): Promise<void> {
    const { year, month, day, date } = this.#columns;
    if (year) this.years = await this.#parseColumn("year", (text) => this.#parseYear(text));
    if (day) this.days = this.#resolveDayZero(await this.#parseColumn("day", parseDay));
    const areDaysOfMonth = this.#columns.mayBeDayOfMonth && this.#mostDaysFitInMonth();
    if (date && (!year || !day || (areDaysOfMonth && !month))) {
      await this.#fillFromDates();
    } else {
      if (areDaysOfMonth && month)
        this.days = await this.#parseColumn("month", (text, timeIndex) => this.#combineMonthAndDay(text, timeIndex));
      if (date) await this.#compareWithDates();
    }
    this.days?.forEach((parsedDay, timeIndex) => {
      const parsedYear = this.years[timeIndex] as number;
      if (parsedDay >= 366 && !Number.isNaN(parsedYear) && daysInYear(parsedYear) < 366)
        this.#addProblem(timeIndex, `${parsedYear} has no day 366`);
    });
  }

  /**
   * Many files write 0, -1, -9 or -99 for an unknown day. Day 0 is 31 December only in a column that counts back from
   * New Year: one with other negative days, or with no day after `seasonStart`.
   */
  #resolveDayZero(days: Float64Array): Float64Array {
    const { seasonStart } = this.#options;
    const keptDays = [...new Set(days.filter((_, timeIndex) => this.distinctTimes.counts[timeIndex] !== 0))];
    const markers = keptDays.filter((day) => [-1, -9, -99].includes(day));
    const hasMonth = this.#columns.month !== undefined && !keptDays.some((day) => day > 31);
    const countsBack =
      keptDays.some((day) => day < 0 && !markers.includes(day)) ||
      (seasonStart !== undefined && !keptDays.some((day) => day >= dayOfYear(seasonStart, 2001)));
    if (countsBack && !hasMonth) return days;
    if (markers.length > 0 && !hasMonth) {
      const list = markers.join(", ");
      this.guesses.push(`day ${list} was taken as a day before New Year. If it means unknown, set missing: [${list}]`);
    }
    if (keptDays.includes(0) && !hasMonth) {
      const alternative = seasonStart ? "" : ". If it is 31 December, set ⟦season_start⟧";
      this.guesses.push(`day 0 was taken as unknown. To confirm this, set missing: [0]${alternative}`);
    }
    return days.map((day) => day || Number.NaN);
  }

  #parseYear(text: string): number | ExpectedText {
    const firstYear = this.#options.twoDigitYearsFrom;
    // Accept one digit too, because spreadsheets drop the leading zero of 02.
    if (/^\d\d?$/.test(text) && firstYear !== undefined) return fullYear(Number(text), firstYear);
    if (/^(0|0000)$/.test(text)) return Number.NaN;
    const year = parseNumber(text);
    return Number.isInteger(year) && year >= 100 && year <= 9999
      ? year
      : `a four-digit year${/^\d\d?$/.test(text) ? TWO_DIGIT_YEAR_HINT : ""}`;
  }

  /** Whether most rows have a day of at most 31. A majority decides, so that one typo cannot reinterpret a column. */
  #mostDaysFitInMonth(): boolean {
    let balance = 0;
    this.days?.forEach((day, timeIndex) => {
      if (!Number.isNaN(day)) balance += (this.distinctTimes.counts[timeIndex] as number) * (day <= 31 ? 1 : -1);
    });
    return balance > 0;
  }

  #combineMonthAndDay(text: string, timeIndex: number): number | ExpectedText {
    const year = this.years[timeIndex] as number;
    const day = this.days?.[timeIndex] as number;
    if (Number.isNaN(year + day)) return Number.NaN;
    const month = Number.isNaN(parseNumber(text)) ? parseMonthName(text) : parseNumber(text);
    const date = month === undefined || !isDayOfMonth(day) ? undefined : toYearDay(year, month, day);
    return date?.day ?? "the month of a valid date. If the day is a day of the year, set columns: {day: <header>}";
  }

  /** Takes from the date column what the other columns do not supply. A day column may hold the day of the month. */
  async #fillFromDates(): Promise<void> {
    const style = await this.#detectDateStyle();
    if ("ambiguous" in style) throw style.ambiguous;
    const separateYears = this.years;
    const separateDays = this.days;
    const days = (separateDays ?? separateYears).map((day) =>
      separateDays && (!isDayOfMonth(day) || !this.#columns.mayBeDayOfMonth) ? day : Number.NaN,
    );
    const parse = (text: string, timeIndex: number): number | ExpectedText => {
      const separate = { year: separateYears[timeIndex] as number, day: separateDays?.[timeIndex] ?? Number.NaN };
      const date = this.#parseFormatted ? this.#parseFormatted(text, separate.year) : parseDate(text, style);
      if (!date) return this.#expectedDate(text, style);
      if (Number.isNaN(date.day) && Math.abs(separate.year - date.year) > 0)
        return `a date in the year ${separate.year}`;
      const resolved = this.#reconcile(
        timeIndex,
        separate.day === dayOfMonth(date) ? { ...separate, day: date.day } : separate,
        date,
      );
      if (!Number.isNaN(date.day)) days[timeIndex] = resolved.day;
      return resolved.year;
    };
    const years = await this.#parseColumn("date", parse);
    this.years = years.map((year, timeIndex) => (Number.isNaN(year) ? (separateYears[timeIndex] as number) : year));
    this.days = days;
  }

  #expectedDate(text: string, style: DateStyle): ExpectedText {
    if (this.#options.dateFormat) return `a date in the ⟦date_format⟧ ${this.#options.dateFormat}`;
    const example = style.order === "dmy" ? "23/04/2001" : "04/23/2001";
    // Any century will do here: this only tests whether the two-digit year is what makes the date invalid.
    const hasTwoDigitYear = parseDate(text, { ...style, twoDigitYearsFrom: 1950 }) !== undefined;
    const formatHint = /^\d{5}([.,]\d+)?$/.test(text)
      ? ". For a spreadsheet's serial numbers, set ⟦date_format⟧: excel"
      : ". For other formats, set ⟦date_format⟧";
    const hint = hasTwoDigitYear ? TWO_DIGIT_YEAR_HINT : formatHint;
    return `a date with a four-digit year, such as 2001-04-23 or ${example}${hint}`;
  }

  /** Checks the year and day columns against the date column. Invalid dates are ignored, as they are not needed. */
  async #compareWithDates(): Promise<void> {
    const style = await this.#detectDateStyle();
    const days = this.days as Float64Array;
    await this.#eachText("date", (text, timeIndex) => {
      const isAmbiguous = "ambiguous" in style && detectDateOrder(text, { allowsTwoDigitYear: true }) === "either";
      const date =
        isAmbiguous || this.problems.has(timeIndex)
          ? undefined
          : this.#parseFormatted
            ? this.#parseFormatted(text, this.years[timeIndex] as number)
            : parseDate(
                text,
                "ambiguous" in style ? { order: "dmy", twoDigitYearsFrom: this.#options.twoDigitYearsFrom } : style,
              );
      if (!date) return;
      const separate = { year: this.years[timeIndex] as number, day: days[timeIndex] as number };
      // Do not fill an empty day from the date: exports put the first of the month or the date of a visit there.
      if (Number.isNaN(date.day + separate.day) && !Number.isNaN(separate.year)) return;
      const resolved = this.#reconcile(timeIndex, separate, date);
      this.years[timeIndex] = resolved.year;
      days[timeIndex] = resolved.day;
    });
  }

  /**
   * Merges a date with the separate year and day columns. Where they differ, the date wins, unless the user chose that
   * year or day column explicitly in the `columns` option.
   */
  #reconcile(timeIndex: number, separate: YearDay, date: YearDay): YearDay {
    const { columnFinder } = this.#sheetContext;
    const isYearOfSeason =
      separate.day < 1 ||
      this.#options.seasonStart !== undefined ||
      (columnFinder.isConfigured("year") && columnFinder.isConfigured("date"));
    // A season's year is the one in which it ends, so a date in the year before becomes a day of 0 or less.
    if (isYearOfSeason && date.year === separate.year - 1) {
      const day = date.day - daysInYear(date.year);
      return this.#reconcile(timeIndex, separate.day === date.day ? { ...separate, day } : separate, {
        year: separate.year,
        day,
      });
    }
    // A file may name a season for the year in which it starts. `seasonStart` then derives the year from the date.
    if (this.#options.seasonStart && date.year === separate.year + 1 && !Number.isNaN(date.day))
      return this.#reconcile(timeIndex, { ...separate, year: date.year }, date);
    // A fractional day agrees with the dates on both sides of it.
    const differs = (field: keyof YearDay): boolean => Math.abs(separate[field] - date[field]) >= 1;
    if ((differs("year") || differs("day")) && this.distinctTimes.counts[timeIndex] !== 0)
      this.disagreeing.push(timeIndex);
    const pick = (field: keyof YearDay): number => {
      const useSeparate =
        Number.isNaN(date[field]) ||
        ((columnFinder.isConfigured(field) || !differs(field)) && !Number.isNaN(separate[field]));
      return useSeparate ? separate[field] : date[field];
    };
    // A date that differs from the user's day column belongs to another event, so its year is ignored too.
    const keepSeparate = differs("day") && columnFinder.isConfigured("day") && !Number.isNaN(separate.year);
    return keepSeparate ? separate : { year: pick("year"), day: pick("day") };
  }

  /**
   * Detects from the dates whether the day or the month comes first, unless `dateOrder` is set. Dates with dots have
   * the day first, unless some date proves otherwise.
   */
  async #detectDateStyle(): Promise<DateStyle | { ambiguous: SpringtimeError }> {
    const { twoDigitYearsFrom, years: [firstYear, lastYear] = [0, 9999] } = this.#options;
    let order = this.#options.dateFormat ? "dmy" : this.#options.dateOrder;
    let orderOfAnyRow: DateOrder | undefined;
    let firstAmbiguous: { text: string; timeIndex: number } | undefined;
    if (order) return { order, twoDigitYearsFrom };
    await this.#eachText("date", (text, timeIndex) => {
      const detected = order ?? detectDateOrder(text, { allowsTwoDigitYear: twoDigitYearsFrom !== undefined });
      const isKept = this.distinctTimes.counts[timeIndex] !== 0;
      if (detected !== "either" && isKept) order = detected;
      if (detected !== "either") orderOfAnyRow ??= detected;
      if (detected !== "either" || firstAmbiguous || !isKept) return;
      const { year = firstYear } = parseDate(text, { order: "dmy", twoDigitYearsFrom }) ?? {};
      if (year >= firstYear && year <= lastYear) firstAmbiguous = { text, timeIndex };
    });
    // Rows that `where` drops decide the order only if the other rows leave it open.
    order ??= orderOfAnyRow;
    if (order || !firstAmbiguous) return { order: order ?? "dmy", twoDigitYearsFrom };
    const { sheet, context } = this.#sheetContext;
    const location = sheet.describeRow(this.distinctTimes.firstRows[firstAmbiguous.timeIndex] as number);
    const message =
      `${sheet.path}, ${location}: ${quote(firstAmbiguous.text)} is ambiguous, ` +
      "and no other date shows whether the day or the month comes first. Set ⟦date_order⟧ to dmy or mdy.";
    return { ambiguous: new SpringtimeError("BAD_OBSERVATIONS", context.spellKeys(message)) };
  }

  /** Calls `parse` for each text that is not missing. For invalid text, `parse` returns what was expected. */
  async #parseColumn(
    role: TimeRole,
    parse: (text: string, timeIndex: number) => number | ExpectedText,
  ): Promise<Float64Array> {
    const match = this.#columns[role] as ColumnMatch;
    const name = this.#sheetContext.sheet.header[match.column] as string;
    const numbers = new Float64Array(this.years.length);
    this.sourceColumns[role] = match;
    await this.#eachText(role, (text, timeIndex) => {
      const parsed = this.#sheetContext.missing.matches(text, name) ? Number.NaN : parse(text, timeIndex);
      if (typeof parsed === "string") this.#addProblem(timeIndex, invalidValueMessage(name, text, parsed));
      numbers[timeIndex] = typeof parsed === "string" ? Number.NaN : parsed;
    });
    return numbers;
  }

  #eachText(role: TimeRole, visit: (text: string, timeIndex: number) => void): Promise<void> {
    const { sheet, context } = this.#sheetContext;
    const { column } = this.#columns[role] as ColumnMatch;
    return forEachText(sheet.fields, column, this.distinctTimes.firstRows, context.signal, (text, timeIndex) =>
      visit(text.trim(), timeIndex),
    );
  }

  #addProblem(timeIndex: number, text: string): void {
    if (!this.problems.has(timeIndex)) this.problems.set(timeIndex, text);
  }
}

function parseDay(text: string): number | ExpectedText {
  const day = parseNumber(text);
  if (day >= -365 && day < 367) return day;
  const mayBeMonthAndDay = /^(0?[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])$/.test(text);
  const hint = '. If it is a month and a day, set columns: {date: <header>} and ⟦date_format⟧: "%m%d"';
  return `a day of the year${mayBeMonthAndDay ? hint : ""}`;
}

export function isDayOfMonth(day: number): boolean {
  return Number.isInteger(day) && day >= 1 && day <= 31;
}

function countKeptRows({ codes, counts }: Factorized, droppedRows: Uint8Array): Uint32Array {
  const kept = counts.slice();
  for (let row = 0; row < codes.length; row++) {
    const code = codes[row] as number;
    kept[code] = (kept[code] as number) - (droppedRows[row] as number);
  }
  return kept;
}
