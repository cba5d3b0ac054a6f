/** The years and days of a user's file, with the guesses that they need and the doubts that they leave. */

import { hasCode } from "../../basics/errors.js";
import { inSlices, NUMBERS_AT_ONCE } from "../../basics/event-loop.js";
import { count, listSome } from "../../basics/messages.js";
import { allocateNumbers } from "../../native/addon.js";
import { integerColumn, type NumberColumn } from "../../table/columns.js";
import { Numbers, Selection } from "../../table/values.js";
import { monthNamed } from "./dates.js";
import { candidates, wordsOf } from "./header-names.js";
import type { Found, TimeColumns } from "./headers.js";
import { isMissing } from "./numbers.js";
import type { CheckedObservationsOptions } from "./options.js";
import type { SheetContext } from "./sheet-context.js";
import { TimeParser } from "./time-parser.js";

export interface Times {
  /** NaN where it is lacking or bad. */
  readonly year: NumberColumn;
  /** If the file has one. */
  readonly day: NumberColumn | undefined;
  /** The columns that they were made of. */
  readonly from: TimeParser["from"];
}

type Guess = [role: "day" | "month" | "date", column: number];

export async function readTimes(reading: SheetContext, options: CheckedObservationsOptions): Promise<Times> {
  const { sheet, headers, context } = reading;
  const columns = headers.times();
  let parser = await TimeParser.read(reading, columns, options);
  if (!parser.days) parser = (await guessDay(reading, columns, options, parser)) ?? parser;
  if (mayBeDaysOfMonth(parser)) parser = (await guessMonth(reading, columns, options, parser)) ?? parser;
  warnOfDisagreement(reading, columns, parser);

  const { problems, distinct, years, days, from } = parser;
  await inSlices(problems.size > 0 ? distinct.ofRow.length : 0, NUMBERS_AT_ONCE, context.signal, (start, end) => {
    for (let row = start; row < end; row++) {
      const problem = problems.get(distinct.ofRow[row] as number);
      if (problem) sheet.problems.add(row, problem);
    }
  });
  return {
    year: integerColumn("year", new Selection(distinct.ofRow, allocateNumbers).numbers(years)),
    day: days && { kind: "integer", name: "day", numbers: new Numbers(days, distinct.ofRow) },
    from,
  };
}

/** A guess counts only if it gives some days, and makes no row bad or contradicts one. */
async function tryGuess(
  reading: SheetContext,
  columns: TimeColumns,
  options: CheckedObservationsOptions,
  before: TimeParser,
  [role, column]: Guess,
): Promise<TimeParser | undefined> {
  const guessed = {
    ...columns,
    [role]: { column, by: "guessed" },
    mayBeInMonth: role !== "day" && columns.day !== undefined,
  };
  const parser = await TimeParser.read(reading, guessed, options).catch((error: unknown) => {
    if (!hasCode(error, "BAD_OBSERVATIONS")) throw error;
  });
  const badRows = ({ problems, distinct }: TimeParser): number =>
    [...problems.keys()].reduce((sum, time) => sum + (distinct.counts[time] as number), 0);
  const fits =
    parser?.from[role] &&
    parser.days?.some((day) => day > 0) &&
    parser.disagreeing.length === 0 &&
    badRows(parser) <= badRows(before);
  if (!fits) return undefined;
  reading.headers.warnOfGuess(role, column);
  return parser;
}

async function guessDay(
  reading: SheetContext,
  columns: TimeColumns,
  options: CheckedObservationsOptions,
  before: TimeParser,
): Promise<TimeParser | undefined> {
  const { sheet, headers, context } = reading;
  const others = (role: "day" | "date"): Guess[] =>
    headers.lookalikes(role).flatMap((column): Guess[] => (column === columns.year?.column ? [] : [[role, column]]));
  const [days, dates] = [others("day"), others("date")];
  const ofYear = days.filter(([, column]) => !/(?<!julian )\bday$/.test(wordsOf(sheet.header[column] as string)));
  const [only, ...more] = [ofYear, dates, days].find((group) => group.length > 0) ?? [];
  if (!only) return undefined;
  const parser = more.length === 0 ? await tryGuess(reading, columns, options, before, only) : undefined;
  if (parser) return parser;
  const names = listSome([...days, ...dates].map(([, column]) => sheet.header[column] as string));
  context.warn(
    "COLUMN_GUESSED",
    `${sheet.path} gives no day. If it is in ${names}, set columns: {day: <header>} or {date: <header>}.`,
  );
  return undefined;
}

function mayBeDaysOfMonth({ days, from }: TimeParser): boolean {
  return (
    days !== undefined && !from.month && !from.date && days.some((day) => day > 0) && !days.some((day) => day > 31)
  );
}

async function guessMonth(
  reading: SheetContext,
  columns: TimeColumns,
  options: CheckedObservationsOptions,
  before: TimeParser,
): Promise<TimeParser | undefined> {
  const { sheet, headers, context } = reading;
  const day = before.from.day as Found;
  const name = sheet.header[day.column] as string;
  const byHeader = [...new Set([...candidates(sheet.header, "month", {}).sure, ...headers.lookalikes("month")])];
  const [only, ...more] = byHeader;
  const isOpen =
    !headers.isGiven("day") && (columns.mayBeInMonth || (day.by === "guessed" && wordsOf(name).endsWith(" day")));
  if (isOpen && only !== undefined && more.length === 0) {
    const parser = await tryGuess(reading, { ...columns, day }, options, before, ["month", only]);
    if (parser) return parser;
  }
  // A date that was compared with the days has settled it.
  if (columns.date && before.disagreeing.length === 0 && !headers.isGiven("day")) return undefined;
  const suspects = [...byHeader, ...(isOpen || headers.isGiven("day") ? columnsOfMonths(reading, before) : [])];
  const names = [...new Set(suspects)].map((column) => sheet.header[column] as string);
  if (names.length === 0) return undefined;
  const doubt = `In ${sheet.path}, ${name} was taken as a day of the year, but is never above 31, and ${listSome(names)} may be its month.`;
  context.warn("COLUMN_GUESSED", `${doubt} If so, set columns: {day: ${name}, month: ${names[0]}}.`);
  return undefined;
}

/** The other columns whose first values are all months, and not all January. */
function columnsOfMonths({ sheet: { header, fields } }: SheetContext, { from }: TimeParser): number[] {
  const rows = Uint32Array.from({ length: Math.min(fields.numRows, 200) }, (_, row) => row);
  const isTaken = (column: number): boolean =>
    Object.values(from).some((found) => found.column === column) ||
    (["lon", "lat"] as const).some((role) => candidates(header, role, {}).sure.includes(column));
  return [...header.keys()].filter((column) => {
    const texts = isTaken(column)
      ? []
      : fields
          .textsAt(column, rows)
          .map((text) => text.trim())
          .filter((text) => !isMissing(text));
    const months = texts.map((text) => (/^\d\d?$/.test(text) ? Number(text) : (monthNamed(text) ?? 0)));
    return months.every((month) => month >= 1 && month <= 12) && months.some((month) => month > 1);
  });
}

function warnOfDisagreement(
  { sheet, headers, context }: SheetContext,
  columns: TimeColumns,
  { disagreeing, distinct, from }: TimeParser,
): void {
  if (disagreeing.length === 0) return;
  const rows = disagreeing.reduce((sum, time) => sum + (distinct.counts[time] as number), 0);
  const [date, others] = [[columns.date], [from.year, from.month, from.day]].map((list) =>
    list.flatMap((found) => (found ? [sheet.header[found.column]] : [])).join(", "),
  );
  const lines = disagreeing
    .slice(0, 5)
    .map((time) => sheet.where(distinct.firstRows[time] as number))
    .join(", ");
  const outcome =
    headers.isGiven("day") || headers.isGiven("year")
      ? "What columns names was taken."
      : "The date was taken. For the others, name them in columns.";
  context.warn(
    "DATES_DISAGREE",
    `In ${count(rows, "row")} of ${sheet.path}, ${date} disagrees with ${others}, as in ${lines}. ${outcome}`,
  );
}
