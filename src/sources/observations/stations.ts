/** Joins observations to a station file, which supplies their coordinates and further columns. */

import type { Context } from "../../basics/context.js";
import { inSlices, NUMBERS_PER_SLICE, TEXTS_PER_SLICE } from "../../basics/event-loop.js";
import { count, formatList, suggest } from "../../basics/messages.js";
import { addon, allocateNumbers } from "../../native/addon.js";
import { type Column, takePoints, takeRowsAsync } from "../../table/columns.js";
import { factorizeRows, forEachText } from "../../table/delimited.js";
import { normalizeId } from "../../table/groups.js";
import { Selection } from "../../table/values.js";
import { ColumnFinder } from "./column-finder.js";
import { findColumnsByName } from "./header-names.js";
import { openSheet } from "./open.js";
import type { Stations, TableReadingOptions } from "./options.js";
import { readOtherColumns } from "./other-columns.js";
import { type Places, readPlaces } from "./places.js";
import { rejectFile, type Sheet } from "./sheet.js";
import type { SheetContext } from "./sheet-context.js";

export interface PlacesWithColumns extends Places {
  /** The other columns of the station file, with one row per observation. */
  readonly columns: Column[];
}

export async function readStations(
  observations: SheetContext,
  { file, key, columns: configured = {} }: Stations,
  { crs, encoding }: TableReadingOptions,
): Promise<PlacesWithColumns> {
  const { missing, context } = observations;
  const keys = [key].flat();
  const sheet = await openSheet(
    file,
    { columns: configured, keyNames: keys, crs, encoding, needsTime: false, needsPlace: true },
    context,
  );
  try {
    const sheetContext = {
      sheet,
      columnFinder: new ColumnFinder(sheet, configured, "stations.columns", context),
      missing,
      context,
    };
    const [observationKeyColumns, stationKeyColumns] = findKeyColumns(observations.sheet, sheet, keys);
    const { geometry, decimalSign, sourceColumns } = await readPlaces(sheetContext, crs);
    const rows = await matchStationRows(
      observations,
      observationKeyColumns,
      new StationIndex(sheet, geometry, await readIds(sheet, stationKeyColumns, context)),
    );
    const otherColumns = await readOtherColumns(
      sheetContext,
      [...stationKeyColumns, ...sourceColumns.map(({ column }) => column)],
      decimalSign,
    );
    return {
      geometry: takePoints(geometry, new Selection(rows, allocateNumbers)),
      decimalSign,
      sourceColumns: [],
      columns: await takeRowsAsync(otherColumns, rows, context.signal),
    };
  } finally {
    sheet.fields.close();
  }
}

function findKeyColumns(observations: Sheet, stations: Sheet, keys: readonly string[]): [number[], number[]] {
  const areInBothFiles = keys.every((key) =>
    [observations, stations].every(({ header }) => findColumnsByName(header, key).length > 0),
  );
  const find = ({ path, header }: Sheet, key: string): number => {
    const [column, ...duplicates] = findColumnsByName(header, key);
    if (column !== undefined && duplicates.length === 0) return column;
    const problem =
      column === undefined ? `has no column ${key}.${suggest(key, header)}` : `has more than one column ${key}.`;
    const advice =
      "Set stations.key to a column that both files have, or to [column of the observations, column of the stations].";
    return rejectFile(path, `${problem} ${advice} The headers are: ${formatList(header.filter(Boolean), 30)}`);
  };
  const observationKeys = areInBothFiles ? keys : keys.slice(0, 1);
  const stationKeys = areInBothFiles ? keys : keys.slice(-1);
  return [observationKeys.map((key) => find(observations, key)), stationKeys.map((key) => find(stations, key))];
}

/** The distinct station ids, each as one text per key column, and the index of each row's id. */
interface StationIds {
  readonly distinct: string[][];
  readonly codes: Uint32Array;
}

async function readIds({ fields }: Sheet, columns: readonly number[], context: Context): Promise<StationIds> {
  const { firstRows, codes } = await factorizeRows(fields, columns, context);
  const distinct = Array.from(firstRows, (): string[] => []);
  for (const column of columns)
    await forEachText(fields, column, firstRows, context.signal, (text, index) => distinct[index]?.push(text.trim()));
  return { distinct, codes };
}

class StationIndex {
  readonly sheet: Sheet;
  readonly #places: Places["geometry"];
  readonly #rowsByExactId = new Map<string, number[]>();
  readonly #rowsByNormalizedId = new Map<string, number[]>();

  constructor(sheet: Sheet, places: Places["geometry"], { distinct, codes }: StationIds) {
    this.sheet = sheet;
    this.#places = places;
    const add = (index: Map<string, number[]>, id: readonly string[], row: number): void => {
      const rows = index.get(JSON.stringify(id)) ?? [];
      index.set(JSON.stringify(id), rows);
      rows.push(row);
    };
    codes.forEach((idIndex, row) => {
      const id = distinct[idIndex] as string[];
      add(this.#rowsByExactId, id, row);
      add(this.#rowsByNormalizedId, id.map(normalizeId), row);
    });
  }

  /** Tries the exact id before the normalized id, because a station file may have both 01 and 1. */
  findRows(id: readonly string[]): number[] {
    return (
      this.#rowsByExactId.get(JSON.stringify(id)) ??
      this.#rowsByNormalizedId.get(JSON.stringify(id.map(normalizeId))) ??
      []
    );
  }

  /** Returns why the station in these rows cannot be used, or undefined if it is valid. */
  findProblem(rows: readonly number[]): string | undefined {
    const { path, describeRow, invalidRows } = this.sheet;
    const invalidRow = rows.find((row) => invalidRows.get(row));
    if (invalidRow !== undefined)
      return `has an invalid row in ${path}, ${describeRow(invalidRow)}: ${invalidRows.get(invalidRow)}`;
    const places = new Set(rows.map((row) => `${this.#places.longitudes[row]} ${this.#places.latitudes[row]}`));
    return places.size > 1
      ? `is repeated with different coordinates in ${path}: ${formatList(rows.map(describeRow), 5)}`
      : undefined;
  }
}

/** Returns the row in the station file for each observation, or `MISSING_ROW` if it has no usable station. */
async function matchStationRows(
  { sheet, context }: SheetContext,
  columns: readonly number[],
  index: StationIndex,
): Promise<Uint32Array> {
  const { distinct, codes } = await readIds(sheet, columns, context);
  const unknown = new Set<string>();
  const repeated = new Set<string>();
  const problems = new Map<number, string>();
  const rowOfId = new Uint32Array(distinct.length).fill(addon().MISSING_ROW);
  await inSlices(distinct.length, TEXTS_PER_SLICE, context.signal, (start, end) => {
    for (let idIndex = start; idIndex < end; idIndex++) {
      const id = distinct[idIndex] as string[];
      if (id.includes("")) continue;
      const rows = index.findRows(id);
      const name = id.join(" ");
      const problem = index.findProblem(rows);
      if (rows[0] === undefined) unknown.add(name);
      else if (problem) problems.set(idIndex, `the station ${name} ${problem}`);
      else rowOfId[idIndex] = rows[0];
      if (rows.length > 1 && !problem) repeated.add(name);
    }
  });
  await inSlices(problems.size > 0 ? codes.length : 0, NUMBERS_PER_SLICE, context.signal, (start, end) => {
    for (let row = start; row < end; row++) {
      const problem = problems.get(codes[row] as number);
      if (problem) sheet.invalidRows.add(row, problem);
    }
  });
  const { path } = index.sheet;
  if (unknown.size > 0) {
    context.warn(
      "UNKNOWN_STATION",
      `${path} is missing ${count(unknown.size, "station")}, whose observations are left out: ` +
        `${formatList([...unknown])}.`,
    );
  }
  if (repeated.size > 0) {
    context.warn(
      "REPEATED_STATION",
      `${path} repeats ${count(repeated.size, "station")} with the same coordinates: ` +
        `${formatList([...repeated])}. The records got the columns of each station's first row.`,
    );
  }
  return new Selection(codes).selectPositions(rowOfId);
}
