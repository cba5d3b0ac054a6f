/** Converts a user's file to the columns `year`, `geometry` and `day`, followed by its other columns. */

import type { Context } from "../../basics/context.js";
import { allocateNumbers } from "../../native/addon.js";
import { type Column, pointColumn, takeRowsAsync } from "../../table/columns.js";
import { ColumnFinder, type ColumnMatch } from "./column-finder.js";
import { filterByFields, filterByTimes } from "./filter.js";
import { MissingValues } from "./missing.js";
import { openSheet } from "./open.js";
import type { CheckedObservationsOptions } from "./options.js";
import { readOtherColumns } from "./other-columns.js";
import { readPlaces } from "./places.js";
import type { SheetContext } from "./sheet-context.js";
import { type PlacesWithColumns, readStations } from "./stations.js";
import { readTimes } from "./times.js";
import { findUsableRows } from "./usable-rows.js";

export interface ParsedObservations {
  readonly columns: Column[];
  /** The column names in the file. */
  readonly header: readonly string[];
  /** The names of the columns that supplied the coordinates, the year and the day. */
  readonly sourceHeaders: Record<"place" | "year" | "day", string[]>;
  readonly rowsInFile: number;
  readonly badRows: number;
}

/** `bytes` is the content of `options.file`, if the caller has already read it. */
export async function readObservations(
  options: CheckedObservationsOptions,
  context: Context,
  bytes?: Uint8Array,
): Promise<ParsedObservations> {
  const { file, columns = {}, point, stations, crs, encoding } = options;
  const keys = [stations?.key ?? []].flat();
  const sheet = await openSheet(
    file,
    {
      columns,
      keyNames: keys,
      sheet: options.sheet,
      crs,
      encoding,
      needsTime: true,
      needsPlace: !point && !stations,
    },
    context,
    bytes,
  );
  try {
    const columnFinder = new ColumnFinder(sheet, columns, "columns", context);
    return await interpret({ sheet, columnFinder, missing: new MissingValues(options.missing), context }, options);
  } finally {
    sheet.fields.close();
  }
}

async function interpret(sheetContext: SheetContext, options: CheckedObservationsOptions): Promise<ParsedObservations> {
  const { sheet, missing, context } = sheetContext;
  const places = await findPlaces(sheetContext, options);
  const { where } = options;
  const dropped = where && (await filterByFields(sheetContext, places, where));
  const droppedRows = dropped?.flags;
  const { year, day, sourceColumns: timeColumns } = await readTimes({ ...sheetContext, droppedRows }, options);
  const times = day ? [year, day] : [year];
  if (where && dropped) await filterByTimes(sheetContext, times, where, dropped);
  const { usableRows, badRows } = await findUsableRows(
    { ...sheetContext, droppedRows },
    year.numbers.values,
    places.geometry,
    options,
  );
  const keepUsableRows = (columns: Column[]): Column[] | Promise<Column[]> =>
    usableRows ? takeRowsAsync(columns, usableRows, context.signal) : columns;

  const usedColumns = [...places.sourceColumns, ...Object.values(timeColumns)].flatMap(({ column, matchKind }) =>
    matchKind === "certain" ? [column] : [],
  );
  const columns = withDistinctNames([
    ...(await keepUsableRows([year, places.geometry, ...(day ? [day] : [])])),
    ...(await readOtherColumns(sheetContext, usedColumns, places.decimalSign, usableRows)),
    ...(await keepUsableRows(places.columns)),
  ]);
  missing.warnIfDefaultUsed(sheet.path, context);
  const headerNames = (...matches: (ColumnMatch | undefined)[]): string[] =>
    matches.flatMap((match) => (match ? [sheet.header[match.column] as string] : []));
  return {
    columns,
    header: sheet.header,
    sourceHeaders: {
      place: headerNames(...places.sourceColumns),
      year: headerNames(timeColumns.date ?? timeColumns.year),
      day: timeColumns.date ? headerNames(timeColumns.date) : headerNames(timeColumns.month, timeColumns.day),
    },
    rowsInFile: sheet.fields.numRows,
    badRows,
  };
}

async function findPlaces(sheetContext: SheetContext, options: CheckedObservationsOptions): Promise<PlacesWithColumns> {
  const { point, stations, crs } = options;
  if (stations) {
    const places = await readStations(sheetContext, stations, options);
    // Rename a station column whose name is in the observations' header, even if the result omits that column.
    return { ...places, columns: withDistinctNames(places.columns, sheetContext.sheet.header) };
  }
  if (!point) return { ...(await readPlaces(sheetContext, crs)), columns: [] };
  const { numRows } = sheetContext.sheet.fields;
  const geometry = pointColumn(allocateNumbers(numRows).fill(point[0]), allocateNumbers(numRows).fill(point[1]));
  return { geometry, decimalSign: ".", sourceColumns: [], columns: [] };
}

function withDistinctNames(columns: readonly Column[], reserved: readonly string[] = []): Column[] {
  const taken = new Set(reserved);
  return columns.map((column) => {
    let { name } = column;
    for (let suffix = 2; taken.has(name); suffix++) name = `${column.name}_${suffix}`;
    taken.add(name);
    return { ...column, name };
  });
}
