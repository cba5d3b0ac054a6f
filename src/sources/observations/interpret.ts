/** Turns a user's file into `year`, `geometry`, `day` and its other columns. */

import type { Context } from "../../basics/context.js";
import { allocateNumbers } from "../../native/addon.js";
import { type Column, pointColumn, takeAll } from "../../table/columns.js";
import { type Found, Headers } from "./headers.js";
import { Missing } from "./missing.js";
import { openSheet } from "./open.js";
import type { CheckedObservationsOptions } from "./options.js";
import { readOtherColumns } from "./other-columns.js";
import { readPlaces } from "./places.js";
import type { SheetContext } from "./sheet-context.js";
import { type AtStations, readStations } from "./stations.js";
import { readTimes } from "./times.js";
import { sortRows } from "./usable-rows.js";

export interface Interpretation {
  readonly columns: Column[];
  /** The file's own headers, and those that gave the place, the year and the day. */
  readonly header: readonly string[];
  readonly from: Record<"place" | "year" | "day", string[]>;
  readonly rowsInFile: number;
  readonly badRows: number;
}

export async function readObservations(options: CheckedObservationsOptions, context: Context): Promise<Interpretation> {
  const { file, columns = {}, point, stations } = options;
  const keys = [stations?.key ?? []].flat();
  const sheet = await openSheet(
    file,
    { columns, keys, sheet: options.sheet, needsTime: true, needsPlace: !point && !stations },
    context,
  );
  try {
    const headers = new Headers(sheet, columns, "columns", context);
    return await interpret({ sheet, headers, missing: new Missing(options.missing), context }, options);
  } finally {
    sheet.fields.close();
  }
}

async function interpret(reading: SheetContext, options: CheckedObservationsOptions): Promise<Interpretation> {
  const { sheet, missing, context } = reading;
  const places = await findPlaces(reading, options);
  const { year, day, from } = await readTimes(reading, options);
  const { usable, badRows } = await sortRows(sheet, year.numbers.values, places.geometry, options, context);
  const ofUsableRows = (columns: Column[]): Column[] | Promise<Column[]> =>
    usable ? takeAll(columns, usable, context.signal) : columns;

  const used = [...places.from, ...Object.values(from)].flatMap(({ column, by }) => (by === "sure" ? [column] : []));
  const columns = withDistinctNames([
    ...(await ofUsableRows([year, places.geometry, ...(day ? [day] : [])])),
    ...(await readOtherColumns(reading, used, places.decimalSign, usable)),
    ...(await ofUsableRows(places.columns)),
  ]);
  missing.warnOfGuess(sheet.path, context);
  const names = (...all: (Found | undefined)[]): string[] =>
    all.flatMap((found) => (found ? [sheet.header[found.column] as string] : []));
  return {
    columns,
    header: sheet.header,
    from: {
      place: names(...places.from),
      year: names(from.date ?? from.year),
      day: from.date ? names(from.date) : names(from.month, from.day),
    },
    rowsInFile: sheet.fields.numRows,
    badRows,
  };
}

async function findPlaces(reading: SheetContext, { point, stations }: CheckedObservationsOptions): Promise<AtStations> {
  if (stations) return readStations(reading, stations);
  if (!point) return { ...(await readPlaces(reading)), columns: [] };
  const { numRows } = reading.sheet.fields;
  const geometry = pointColumn(allocateNumbers(numRows).fill(point[0]), allocateNumbers(numRows).fill(point[1]));
  return { geometry, decimalSign: ".", from: [], columns: [] };
}

function withDistinctNames(columns: readonly Column[]): Column[] {
  const taken = new Set<string>();
  return columns.map((column) => {
    let { name } = column;
    for (let copy = 2; taken.has(name); copy++) name = `${column.name}_${copy}`;
    taken.add(name);
    return { ...column, name };
  });
}
