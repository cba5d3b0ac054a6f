/** Parses the year, month, day and date columns. Rows repeat these values, so each distinct time is parsed once. */

import { SpringtimeError } from "../../basics/errors.js";
import { quote } from "../../basics/messages.js";
import type { Factorized } from "../../native/addon.js";
import { factorizeRows, forEachText } from "../../table/delimited.js";
import type { ColumnMatch, TimeColumns } from "./column-finder.js";
import {
  type DateStyle,
  dayOfMonth,
  daysInYear,
  detectDateOrder,
  fullYear,
  parseDate,
  parseMonthName,
  toYearDay,
  type YearDay,
} from "./dates.js";
import { invalidValueMessage } from "./invalid-rows.js";
import { parseNumber } from "./numbers.js";
import type { CheckedObservationsOptions } from "./options.js";
import type { SheetContext } from "./sheet-context.js";

/**
 * The parsers in this file return a number for valid text. For invalid text they return a phrase that says what was
 * expected, such as "a day of the year". The phrase completes the message `<column> is "<text>", not <phrase>`.
 */
type ExpectedText = string;

const ROLES = ["year", "month", "day", "date"] as const;
type TimeRole = (typeof ROLES)[number];
const TWO_DIGIT_YEAR_HINT = ". For two-digit years, set ⟦two_digit_years_from⟧";

/**
 * A "time" is a distinct combination of texts in the time columns. `years` and `days` have one value per time, not per
 * row. NaN means missing or invalid.
 */
export class TimeParser {
  /** The time index of each row, and the first row and number of rows of each time. */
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
  readonly #sheetContext: SheetContext;
  readonly #columns: TimeColumns;
  readonly #options: CheckedObservationsOptions;

  private constructor(
    sheetContext: SheetContext,
    columns: TimeColumns,
    options: CheckedObservationsOptions,
    distinctTimes: Factorized,
  ) {
    this.#sheetContext = sheetContext;
    this.#columns = columns;
    this.#options = options;
    this.distinctTimes = distinctTimes;
    this.years = new Float64Array(distinctTimes.counts.length).fill(Number.NaN);
  }

  static async read(
    sheetContext: SheetContext,
    columns: TimeColumns,
    options: CheckedObservationsOptions,
  ): Promise<TimeParser> {
    const columnIndexes = ROLES.flatMap((role) => columns[role]?.column ?? []);
    const parser = new TimeParser(
      sheetContext,
      columns,
      options,
      await factorizeRows(sheetContext.sheet.fields, columnIndexes, sheetContext.context),
    );
    await parser.#read();
    return parser;
  }

  async #read(): Promise<void> {
    const { year, month, day, date } = this.#columns;
    if (year) this.years = await this.#parseColumn("year", (text) => this.#parseYear(text));
    if (day) this.days = await this.#parseColumn("day", (text) => parseWholeNumber(text, 366, "a day of the year"));
    const areDaysOfMonth = this.#columns.mayBeDayOfMonth && this.#mostDaysFitInMonth();
    if (date && (!year || !day || (areDaysOfMonth && !month))) {
      await this.#fillFromDates();
    } else {
      if (areDaysOfMonth && month)
        this.days = await this.#parseColumn("month", (text, timeIndex) => this.#combineMonthAndDay(text, timeIndex));
      if (date) await this.#compareWithDates();
    }
    for (
      let timeIndex = this.days?.indexOf(366) ?? -1;
      timeIndex >= 0;
      timeIndex = this.days?.indexOf(366, timeIndex + 1) ?? -1
    ) {
      const parsedYear = this.years[timeIndex] as number;
      if (!Number.isNaN(parsedYear) && daysInYear(parsedYear) < 366)
        this.#addProblem(timeIndex, `${parsedYear} has no day 366`);
    }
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
    const date = month === undefined ? undefined : toYearDay(year, month, day);
    return date?.day ?? "the month of a valid date. If the day is a day of the year, set columns: {day: <header>}";
  }

  /** Takes from the date column what the other columns do not supply. A day column may hold the day of the month. */
  async #fillFromDates(): Promise<void> {
    const style = await this.#detectDateStyle();
    if ("ambiguous" in style) throw style.ambiguous;
    const separateYears = this.years;
    const separateDays = this.days;
    const days = (separateDays ?? separateYears).map((day) =>
      separateDays && (day > 31 || !this.#columns.mayBeDayOfMonth) ? day : Number.NaN,
    );
    const example = style.order === "dmy" ? "23/04/2001" : "04/23/2001";
    const parse = (text: string, timeIndex: number): number | ExpectedText => {
      const date = parseDate(text, style);
      // Any century will do here: this only tests whether the two-digit year is what makes the date invalid.
      const hasTwoDigitYear = !date && parseDate(text, { ...style, twoDigitYearsFrom: 1950 }) !== undefined;
      const hint = hasTwoDigitYear ? TWO_DIGIT_YEAR_HINT : "";
      if (!date) return `a date with a four-digit year, such as 2001-04-23 or ${example}${hint}`;
      const separate = { year: separateYears[timeIndex] as number, day: separateDays?.[timeIndex] ?? Number.NaN };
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

  /** Checks the year and day columns against the date column. Invalid dates are ignored, as they are not needed. */
  async #compareWithDates(): Promise<void> {
    const style = await this.#detectDateStyle();
    const days = this.days as Float64Array;
    await this.#eachText("date", (text, timeIndex) => {
      const isAmbiguous = "ambiguous" in style && detectDateOrder(text, { allowsTwoDigitYear: true }) === "either";
      const date =
        isAmbiguous || this.problems.has(timeIndex)
          ? undefined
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
    const differs = (field: keyof YearDay): boolean => Math.abs(separate[field] - date[field]) > 0;
    if (differs("year") || differs("day")) this.disagreeing.push(timeIndex);
    const pick = (field: keyof YearDay): number => {
      const useSeparate =
        Number.isNaN(date[field]) ||
        (this.#sheetContext.columnFinder.isConfigured(field) && !Number.isNaN(separate[field]));
      return useSeparate ? separate[field] : date[field];
    };
    // A date that differs from the user's day column belongs to another event, so its year is ignored too.
    const keepSeparate =
      differs("day") && this.#sheetContext.columnFinder.isConfigured("day") && !Number.isNaN(separate.year);
    return keepSeparate ? separate : { year: pick("year"), day: pick("day") };
  }

  /**
   * Detects from the dates whether the day or the month comes first, unless `dateOrder` is set. Dates with dots have
   * the day first, unless some date proves otherwise.
   */
  async #detectDateStyle(): Promise<DateStyle | { ambiguous: SpringtimeError }> {
    const { twoDigitYearsFrom, years: [firstYear, lastYear] = [0, 9999] } = this.#options;
    let order = this.#options.dateOrder;
    let firstAmbiguous: { text: string; timeIndex: number } | undefined;
    if (order) return { order, twoDigitYearsFrom };
    await this.#eachText("date", (text, timeIndex) => {
      const detected = order ?? detectDateOrder(text, { allowsTwoDigitYear: twoDigitYearsFrom !== undefined });
      if (detected !== "either") order = detected;
      if (detected !== "either" || firstAmbiguous) return;
      const { year = firstYear } = parseDate(text, { order: "dmy", twoDigitYearsFrom }) ?? {};
      if (year >= firstYear && year <= lastYear) firstAmbiguous = { text, timeIndex };
    });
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

/** Returns the number, NaN for 0 (which means unknown), or `expected` if the text is invalid. */
function parseWholeNumber(text: string, max: number, expected: ExpectedText): number | ExpectedText {
  const number = parseNumber(text);
  return Number.isInteger(number) && number >= 0 && number <= max ? number || Number.NaN : expected;
}
