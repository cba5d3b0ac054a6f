/** Reads the years and days of a user's file. Guesses columns where needed, and warns about each guess. */

import { hasCode } from "../../basics/errors.js";
import { inSlices, NUMBERS_PER_SLICE } from "../../basics/event-loop.js";
import { count, formatList } from "../../basics/messages.js";
import { allocateNumbers } from "../../native/addon.js";
import { inferNumberKind, integerColumn, type NumberColumn } from "../../table/columns.js";
import { Numbers, Selection } from "../../table/values.js";
import { shiftToSeasons } from "../shared/seasons.js";
import type { ColumnMatch, TimeColumns } from "./column-finder.js";
import { hasYear } from "./date-format.js";
import { parseMonthName } from "./dates.js";
import { findCandidates, headerWords, normalizeHeader, ORDINAL_DAY } from "./header-names.js";
import { isMissing } from "./numbers.js";
import type { CheckedObservationsOptions } from "./options.js";
import { firstTexts, holdsRowNumbers, rejectFile } from "./sheet.js";
import type { SheetContext } from "./sheet-context.js";
import { isDayOfMonth, TimeParser } from "./time-parser.js";

export interface Times {
  /** NaN where the year is missing or invalid. */
  readonly year: NumberColumn;
  /** The day of the year, or undefined if the file has no days. */
  readonly day: NumberColumn | undefined;
  /** The columns from which the years and days were read. */
  readonly sourceColumns: TimeParser["sourceColumns"];
}

type Guess = [role: "day" | "month" | "date", column: number];

export async function readTimes(sheetContext: SheetContext, options: CheckedObservationsOptions): Promise<Times> {
  const { sheet, columnFinder, context } = sheetContext;
  let columns = columnFinder.findTimeColumns();
  if (options.dateFormat && !columns.date)
    rejectFile(
      sheet.path,
      context.spellKeys("has no date column for ⟦date_format⟧. Name it with columns: {date: <header>}"),
    );
  if (options.dateFormat && !hasYear(options.dateFormat) && !columns.year)
    rejectFile(
      sheet.path,
      context.spellKeys("has no year column, and ⟦date_format⟧ has no year. Name it with columns: {year: <header>}"),
    );
  let parser = await TimeParser.read(sheetContext, columns, options);
  if (isLabelOfPlant(sheetContext, columns, parser)) {
    columns = { ...columns, day: undefined, month: undefined, mayBeDayOfMonth: false };
    parser = await TimeParser.read(sheetContext, columns, options);
  }
  if (!parser.days) parser = (await guessDay(sheetContext, columns, options, parser)) ?? parser;
  if (mayBeDaysOfMonth(parser)) parser = (await guessMonth(sheetContext, columns, options, parser)) ?? parser;
  return checkedTimes(sheetContext, columns, parser, options.seasonStart);
}

/** Warns about the parser's guesses, marks the rows with an invalid time, and returns the time of each row. */
export async function checkedTimes(
  sheetContext: SheetContext,
  columns: TimeColumns,
  parser: TimeParser,
  seasonStart?: string,
): Promise<Times> {
  const { sheet, context } = sheetContext;
  warnIfDatesDisagree(sheetContext, columns, parser);
  for (const guess of parser.guesses) context.warn("MISSING_GUESSED", context.spellKeys(`In ${sheet.path}, ${guess}.`));

  const { problems, distinctTimes, years, days, sourceColumns } = parser;
  if (days && seasonStart) shiftToSeasons(years, days, seasonStart);
  await inSlices(
    problems.size > 0 ? distinctTimes.codes.length : 0,
    NUMBERS_PER_SLICE,
    context.signal,
    (start, end) => {
      for (let row = start; row < end; row++) {
        const problem = problems.get(distinctTimes.codes[row] as number);
        if (problem) sheet.invalidRows.add(row, problem);
      }
    },
  );
  return {
    year: integerColumn("year", new Selection(distinctTimes.codes, allocateNumbers).numbers(years)),
    day: days && { kind: inferNumberKind(days), name: "day", numbers: new Numbers(days, distinctTimes.codes) },
    sourceColumns,
  };
}

/**
 * "Tag" is German for day and English for a label. It is a label if a date contradicts it in most rows. Without a date,
 * it is taken as the day, with a warning if the month column has an English name.
 */
function isLabelOfPlant(
  { sheet, columnFinder }: SheetContext,
  { day, month, date }: TimeColumns,
  parser: TimeParser,
): boolean {
  const nameOf = (match: ColumnMatch | undefined): string => normalizeHeader(sheet.header[match?.column ?? -1] ?? "");
  if (!day || nameOf(day) !== "tag" || columnFinder.isConfigured("day")) return false;
  if (!date && nameOf(month) === "month") columnFinder.warnAboutGuess("day", day.column);
  const contradicted = countRows(parser, new Set([...parser.problems.keys(), ...parser.disagreeing]));
  return date !== undefined && 2 * contradicted > countRows(parser, parser.distinctTimes.counts.keys());
}

function countRows({ distinctTimes }: TimeParser, timeIndexes: Iterable<number>): number {
  return [...timeIndexes].reduce((sum, timeIndex) => sum + (distinctTimes.counts[timeIndex] as number), 0);
}

/** Accepts a guessed column only if it yields some days, adds no invalid rows and disagrees with no date. */
async function tryGuess(
  sheetContext: SheetContext,
  columns: TimeColumns,
  options: CheckedObservationsOptions,
  previous: TimeParser,
  [role, column]: Guess,
): Promise<TimeParser | undefined> {
  const guessed = {
    ...columns,
    [role]: { column, matchKind: "guessed" },
    mayBeDayOfMonth: role !== "day" && columns.day !== undefined,
  };
  const parser = await TimeParser.read(sheetContext, guessed, options).catch((error: unknown) => {
    if (!hasCode(error, "BAD_OBSERVATIONS")) throw error;
  });
  const name = sheetContext.sheet.header[column] as string;
  // A name such as temp_day or doy_sd may hold a measurement.
  const mayBeMeasurement =
    role === "day" &&
    (!suggestsDayOfYear(name) || /\b(sd|se|var|anomaly|diff|shift|delta|error)\b/.test(headerWords(name))) &&
    parser?.days?.some((day) => day < 0 || day % 1 > 0);
  const isAcceptable =
    parser?.sourceColumns[role] &&
    !mayBeMeasurement &&
    parser.days?.some((day) => day > 0) &&
    parser.disagreeing.length === 0 &&
    countRows(parser, parser.problems.keys()) <= countRows(previous, previous.problems.keys());
  if (!isAcceptable) return undefined;
  sheetContext.columnFinder.warnAboutGuess(role, column);
  return parser;
}

/** For a header with a day keyword: false if it ends in a bare "day", as temp_day does but julian_day does not. */
function suggestsDayOfYear(header: string): boolean {
  return !/(?<!julian |ordinal )\bday$/.test(headerWords(header));
}

async function guessDay(
  sheetContext: SheetContext,
  columns: TimeColumns,
  options: CheckedObservationsOptions,
  previous: TimeParser,
): Promise<TimeParser | undefined> {
  const { sheet, columnFinder, context } = sheetContext;
  const isOrdinal = (column: number): boolean => ORDINAL_DAY.test(headerWords(sheet.header[column] as string));
  const guessesFor = (role: "day" | "date"): Guess[] =>
    columnFinder
      .keywordMatches(role)
      .filter((column) => column !== columns.year?.column && !(isOrdinal(column) && holdsRowNumbers(sheet, column)))
      .map((column): Guess => [role, column]);
  const dayGuesses = guessesFor("day");
  const dateGuesses = guessesFor("date");
  const dayOfYearGuesses = dayGuesses.filter(([, column]) => suggestsDayOfYear(sheet.header[column] as string));
  // Prefer a name such as ordinal_date, because a name such as doy_adult may be the day of something else.
  const ordinalGuesses = dayGuesses.filter(([, column]) => isOrdinal(column));
  const [candidate, ...otherCandidates] =
    [ordinalGuesses, dayOfYearGuesses, dateGuesses, dayGuesses].find((group) => group.length > 0) ?? [];
  if (!candidate) return undefined;
  const parser =
    otherCandidates.length === 0 ? await tryGuess(sheetContext, columns, options, previous, candidate) : undefined;
  if (parser) return parser;
  const names = formatList([...dayGuesses, ...dateGuesses].map(([, column]) => sheet.header[column] as string));
  context.warn(
    "COLUMN_GUESSED",
    `Found no day column in ${sheet.path}. ` +
      `If the day is in ${names}, set columns: {day: <header>} or {date: <header>}.`,
  );
  return undefined;
}

function mayBeDaysOfMonth({ days, sourceColumns }: TimeParser): boolean {
  return (
    days !== undefined &&
    !sourceColumns.month &&
    !sourceColumns.date &&
    days.some((day) => day > 0) &&
    days.every((day) => Number.isNaN(day) || isDayOfMonth(day))
  );
}

async function guessMonth(
  sheetContext: SheetContext,
  columns: TimeColumns,
  options: CheckedObservationsOptions,
  previous: TimeParser,
): Promise<TimeParser | undefined> {
  const { sheet, columnFinder, context } = sheetContext;
  const day = previous.sourceColumns.day as ColumnMatch;
  const name = sheet.header[day.column] as string;
  const matchedByHeader = [
    ...new Set([...findCandidates(sheet.header, "month", {}).certain, ...columnFinder.keywordMatches("month")]),
  ];
  const [candidate, ...otherCandidates] = matchedByHeader;
  const mayNeedMonth =
    !columnFinder.isConfigured("day") &&
    (columns.mayBeDayOfMonth || (day.matchKind === "guessed" && headerWords(name).endsWith(" day")));
  if (mayNeedMonth && candidate !== undefined && otherCandidates.length === 0) {
    const parser = await tryGuess(sheetContext, { ...columns, day }, options, previous, ["month", candidate]);
    if (parser) return parser;
  }
  // A date column that agrees with the days confirms that they are days of the year.
  if (columns.date && previous.disagreeing.length === 0 && !columnFinder.isConfigured("day")) return undefined;
  const monthColumns = [
    ...matchedByHeader,
    ...(mayNeedMonth || columnFinder.isConfigured("day") ? findMonthColumnsByValue(sheetContext, previous) : []),
  ];
  const names = [...new Set(monthColumns)].map((column) => sheet.header[column] as string);
  if (names.length === 0) return undefined;
  const message =
    `In ${sheet.path}, ${name} was taken as a day of the year, but is never above 31. ` +
    `The month may be in ${formatList(names)}.`;
  context.warn("COLUMN_GUESSED", `${message} If so, set columns: {day: ${name}, month: ${names[0]}}.`);
  return undefined;
}

/** Finds the columns without a role whose first 200 values are all valid months, and not all January. */
function findMonthColumnsByValue({ sheet: { header, fields } }: SheetContext, { sourceColumns }: TimeParser): number[] {
  const hasRole = (column: number): boolean =>
    Object.values(sourceColumns).some((match) => match.column === column) ||
    (["lon", "lat"] as const).some((role) => findCandidates(header, role, {}).certain.includes(column));
  return [...header.keys()].filter((column) => {
    const texts = hasRole(column) ? [] : firstTexts(fields, column).filter((text) => !isMissing(text));
    const months = texts.map((text) => (/^\d\d?$/.test(text) ? Number(text) : (parseMonthName(text) ?? 0)));
    return months.every((month) => month >= 1 && month <= 12) && months.some((month) => month > 1);
  });
}

function warnIfDatesDisagree(
  { sheet, columnFinder, context }: SheetContext,
  columns: TimeColumns,
  parser: TimeParser,
): void {
  const { disagreeing, distinctTimes, sourceColumns } = parser;
  if (disagreeing.length === 0) return;
  const rows = countRows(parser, disagreeing);
  const headerNames = (...matches: (ColumnMatch | undefined)[]): string =>
    matches.flatMap((match) => (match ? [sheet.header[match.column]] : [])).join(", ");
  const dateHeader = headerNames(columns.date);
  const otherHeaders = headerNames(sourceColumns.year, sourceColumns.month, sourceColumns.day);
  const lines = disagreeing
    .slice(0, 5)
    .map((timeIndex) => sheet.describeRow(distinctTimes.firstRows[timeIndex] as number))
    .join(", ");
  const outcome =
    columnFinder.isConfigured("day") || columnFinder.isConfigured("year")
      ? "The columns that you set under columns were used."
      : "The date was used. To use the other columns instead, set them under columns.";
  context.warn(
    "DATES_DISAGREE",
    `In ${count(rows, "row")} of ${sheet.path}, ${dateHeader} disagrees with ${otherHeaders}, ` +
      `for example in ${lines}. ${outcome}`,
  );
}
