/** Reads the years and days in some columns. Files repeat them, so each distinct way to write a time is read once. */

import { SpringtimeError } from "../../basics/errors.js";
import { quote } from "../../basics/messages.js";
import type { Factorized } from "../../native/addon.js";
import { distinctRows, eachText } from "../../table/delimited.js";
import {
  type DateStyle,
  dayOfMonth,
  daysInYear,
  fullYear,
  monthNamed,
  orderShownBy,
  parseDate,
  toYearDay,
  type YearDay,
} from "./dates.js";
import type { Found, TimeColumns } from "./headers.js";
import { isNot } from "./invalid-rows.js";
import { parseNumber } from "./numbers.js";
import type { CheckedObservationsOptions } from "./options.js";
import type { SheetContext } from "./sheet-context.js";

const ROLES = ["year", "month", "day", "date"] as const;
type TimeRole = (typeof ROLES)[number];
const TWO_DIGITS = ". For two digits, set ⟦two_digit_years_from⟧";

/** Its arrays have a value for each distinct time, not for each row. NaN is lacking or bad. */
export class TimeParser {
  readonly distinct: Factorized;
  years: Float64Array;
  /** If the file has them. */
  days: Float64Array | undefined;
  /** The columns that they were made of. */
  readonly from: Partial<Record<TimeRole, Found>> = {};
  /** The first problem of each time. */
  readonly problems: Map<number, string> = new Map();
  /** The times whose date is not what their other columns say. */
  readonly disagreeing: number[] = [];
  readonly #reading: SheetContext;
  readonly #columns: TimeColumns;
  readonly #options: CheckedObservationsOptions;

  private constructor(
    reading: SheetContext,
    columns: TimeColumns,
    options: CheckedObservationsOptions,
    distinct: Factorized,
  ) {
    this.#reading = reading;
    this.#columns = columns;
    this.#options = options;
    this.distinct = distinct;
    this.years = new Float64Array(distinct.counts.length).fill(Number.NaN);
  }

  static async read(
    reading: SheetContext,
    columns: TimeColumns,
    options: CheckedObservationsOptions,
  ): Promise<TimeParser> {
    const positions = ROLES.flatMap((role) => columns[role]?.column ?? []);
    const parser = new TimeParser(
      reading,
      columns,
      options,
      await distinctRows(reading.sheet.fields, positions, reading.context),
    );
    await parser.#read();
    return parser;
  }

  async #read(): Promise<void> {
    const { year, month, day, date } = this.#columns;
    if (year) this.years = await this.#numbers("year", (text) => this.#parseYear(text));
    if (day) this.days = await this.#numbers("day", (text) => wholeNumber(text, 366, "a day of the year"));
    const areInMonth = this.#columns.mayBeInMonth && this.#mostFitInMonth();
    if (date && (!year || !day || (areInMonth && !month))) {
      await this.#takeDates();
    } else {
      if (areInMonth && month) this.days = await this.#numbers("month", (text, time) => this.#dayInMonth(text, time));
      if (date) await this.#compareWithDates();
    }
    for (let time = this.days?.indexOf(366) ?? -1; time >= 0; time = this.days?.indexOf(366, time + 1) ?? -1) {
      const own = this.years[time] as number;
      if (!Number.isNaN(own) && daysInYear(own) < 366) this.#problem(time, `${own} has no day 366`);
    }
  }

  #parseYear(text: string): number | string {
    const from = this.#options.twoDigitYearsFrom;
    // A spreadsheet drops the zero of 02.
    if (/^\d\d?$/.test(text) && from !== undefined) return fullYear(Number(text), from);
    if (/^(0|0000)$/.test(text)) return Number.NaN;
    const year = parseNumber(text);
    return Number.isInteger(year) && year >= 100 && year <= 9999
      ? year
      : `a year of four digits${/^\d\d?$/.test(text) ? TWO_DIGITS : ""}`;
  }

  /** By the majority of rows, so that one slip of the pen does not change the meaning of a whole column. */
  #mostFitInMonth(): boolean {
    let lead = 0;
    this.days?.forEach((day, time) => {
      if (!Number.isNaN(day)) lead += (this.distinct.counts[time] as number) * (day <= 31 ? 1 : -1);
    });
    return lead > 0;
  }

  #dayInMonth(text: string, time: number): number | string {
    const [year, day] = [this.years[time], this.days?.[time]] as [number, number];
    if (Number.isNaN(year + day)) return Number.NaN;
    const month = Number.isNaN(parseNumber(text)) ? monthNamed(text) : parseNumber(text);
    const date = month === undefined ? undefined : toYearDay(year, month, day);
    return date?.day ?? "the month of a real date. If the day counts from 1 January, set columns: {day: <header>}";
  }

  /** The dates give what the other columns do not. A day beside them may count within the month. */
  async #takeDates(): Promise<void> {
    const style = await this.#styleOfDates();
    if ("ambiguous" in style) throw style.ambiguous;
    const [ownYears, ownDays] = [this.years, this.days];
    const days = (ownDays ?? ownYears).map((day) =>
      ownDays && (day > 31 || !this.#columns.mayBeInMonth) ? day : Number.NaN,
    );
    const example = style.order === "dmy" ? "23/04/2001" : "04/23/2001";
    const parse = (text: string, time: number): number | string => {
      const date = parseDate(text, style);
      const hasTwoDigits = !date && parseDate(text, { ...style, twoDigitYearsFrom: 1950 }) !== undefined;
      if (!date)
        return `a date with a four-digit year, such as 2001-04-23 or ${example}${hasTwoDigits ? TWO_DIGITS : ""}`;
      const own = { year: ownYears[time] as number, day: ownDays?.[time] ?? Number.NaN };
      if (Number.isNaN(date.day) && Math.abs(own.year - date.year) > 0) return `a date in the year ${own.year}`;
      const settled = this.#settle(time, own.day === dayOfMonth(date) ? { ...own, day: date.day } : own, date);
      if (!Number.isNaN(date.day)) days[time] = settled.day;
      return settled.year;
    };
    const years = await this.#numbers("date", parse);
    [this.years, this.days] = [
      years.map((year, time) => (Number.isNaN(year) ? (ownYears[time] as number) : year)),
      days,
    ];
  }

  /** Beside a year and a day, a column of dates is not needed, so what is no date in it is passed over. */
  async #compareWithDates(): Promise<void> {
    const [style, days] = [await this.#styleOfDates(), this.days as Float64Array];
    await this.#eachText("date", (text, time) => {
      const isOpen = "ambiguous" in style && orderShownBy(text, true) === "either";
      const date =
        isOpen || this.problems.has(time)
          ? undefined
          : parseDate(
              text,
              "ambiguous" in style ? { order: "dmy", twoDigitYearsFrom: this.#options.twoDigitYearsFrom } : style,
            );
      if (!date) return;
      const own = { year: this.years[time] as number, day: days[time] as number };
      // A day that is left empty stays so: exports fill in the first of the month, or the date of a visit.
      if (Number.isNaN(date.day + own.day) && !Number.isNaN(own.year)) return;
      ({ year: this.years[time], day: days[time] } = this.#settle(time, own, date));
    });
  }

  /** The date wins, unless the user has named the other column. */
  #settle(time: number, own: YearDay, date: YearDay): YearDay {
    const differ = (part: keyof YearDay): boolean => Math.abs(own[part] - date[part]) > 0;
    if (differ("year") || differ("day")) this.disagreeing.push(time);
    const pick = (part: keyof YearDay): number => {
      const isOwn = Number.isNaN(date[part]) || (this.#reading.headers.isGiven(part) && !Number.isNaN(own[part]));
      return isOwn ? own[part] : date[part];
    };
    // A date that is not what a named day says is of something else, so its year is too.
    const keepsOwn = differ("day") && this.#reading.headers.isGiven("day") && !Number.isNaN(own.year);
    return keepsOwn ? own : { year: pick("year"), day: pick("day") };
  }

  /** The order that the dates themselves show. Dots mean day first unless a date shows otherwise. */
  async #styleOfDates(): Promise<DateStyle | { ambiguous: SpringtimeError }> {
    const { twoDigitYearsFrom, years: [first, last] = [0, 9999] } = this.#options;
    let order = this.#options.dateOrder;
    let open: { text: string; time: number } | undefined;
    if (order) return { order, twoDigitYearsFrom };
    await this.#eachText("date", (text, time) => {
      const shown = order ?? orderShownBy(text, twoDigitYearsFrom !== undefined);
      if (shown !== "either") order = shown;
      if (shown !== "either" || open) return;
      const { year = first } = parseDate(text, { order: "dmy", twoDigitYearsFrom }) ?? {};
      if (year >= first && year <= last) open = { text, time };
    });
    if (order || !open) return { order: order ?? "dmy", twoDigitYearsFrom };
    const { sheet, context } = this.#reading;
    const message =
      `${sheet.path}, ${sheet.where(this.distinct.firstRows[open.time] as number)}: ${quote(open.text)} is ambiguous, ` +
      "and no other date shows whether the day or the month comes first. Set ⟦date_order⟧ to dmy or mdy.";
    return { ambiguous: new SpringtimeError("BAD_OBSERVATIONS", context.spell(message)) };
  }

  /** `parse` gets the texts that are not missing, and for a bad one says what is allowed. */
  async #numbers(role: TimeRole, parse: (text: string, time: number) => number | string): Promise<Float64Array> {
    const found = this.#columns[role] as Found;
    const [name, numbers] = [this.#reading.sheet.header[found.column] as string, new Float64Array(this.years.length)];
    this.from[role] = found;
    await this.#eachText(role, (text, time) => {
      const parsed = this.#reading.missing.is(text, name) ? Number.NaN : parse(text, time);
      if (typeof parsed === "string") this.#problem(time, isNot(name, text, parsed));
      numbers[time] = typeof parsed === "string" ? Number.NaN : parsed;
    });
    return numbers;
  }

  #eachText(role: TimeRole, visit: (text: string, time: number) => void): Promise<void> {
    const [{ sheet, context }, { column }] = [this.#reading, this.#columns[role] as Found];
    return eachText(sheet.fields, column, this.distinct.firstRows, context.signal, (text, time) =>
      visit(text.trim(), time),
    );
  }

  #problem(time: number, text: string): void {
    if (!this.problems.has(time)) this.problems.set(time, text);
  }
}

/** 0 stands for not known. */
function wholeNumber(text: string, most: number, allowed: string): number | string {
  const number = parseNumber(text);
  return Number.isInteger(number) && number >= 0 && number <= most ? number || Number.NaN : allowed;
}
