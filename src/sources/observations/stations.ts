/** Gives observations the places, and the other columns, of their stations in a second file. */

import type { Context } from "../../basics/context.js";
import { inSlices, NUMBERS_AT_ONCE, TEXTS_AT_ONCE } from "../../basics/event-loop.js";
import { count, listSome, suggest } from "../../basics/messages.js";
import { addon, allocateNumbers } from "../../native/addon.js";
import { type Column, takeAll, takePoints } from "../../table/columns.js";
import { distinctRows, eachText } from "../../table/delimited.js";
import { Selection } from "../../table/values.js";
import { namedColumns } from "./header-names.js";
import { Headers } from "./headers.js";
import { openSheet } from "./open.js";
import type { Stations } from "./options.js";
import { readOtherColumns } from "./other-columns.js";
import { type Places, readPlaces } from "./places.js";
import { refuse, type Sheet } from "./sheet.js";
import type { SheetContext } from "./sheet-context.js";

export interface AtStations extends Places {
  /** With a row for each observation. */
  readonly columns: Column[];
}

export async function readStations(
  observed: SheetContext,
  { file, key, columns: given = {} }: Stations,
): Promise<AtStations> {
  const { missing, context } = observed;
  const keys = [key].flat();
  const sheet = await openSheet(file, { columns: given, keys, needsTime: false, needsPlace: true }, context);
  try {
    const reading = { sheet, headers: new Headers(sheet, given, "stations.columns", context), missing, context };
    const [own, theirs] = keyColumns(observed.sheet, sheet, keys);
    const { geometry, decimalSign, from } = await readPlaces(reading);
    const rows = await stationRows(
      observed,
      own,
      new StationIndex(sheet, geometry, await idsOf(sheet, theirs, context)),
    );
    const others = await readOtherColumns(reading, [...theirs, ...from.map(({ column }) => column)], decimalSign);
    return {
      geometry: takePoints(geometry, new Selection(rows, allocateNumbers)),
      decimalSign,
      from: [],
      columns: await takeAll(others, rows, context.signal),
    };
  } finally {
    sheet.fields.close();
  }
}

function keyColumns(observed: Sheet, stations: Sheet, keys: readonly string[]): [number[], number[]] {
  const areShared = keys.every((key) =>
    [observed, stations].every(({ header }) => namedColumns(header, key).length > 0),
  );
  const find = ({ path, header }: Sheet, key: string): number => {
    const [column, ...more] = namedColumns(header, key);
    if (column !== undefined && more.length === 0) return column;
    const problem =
      column === undefined ? `has no column ${key}.${suggest(key, header)}` : `has more than one column ${key}.`;
    const advice =
      "stations.key is the header that both files have, or [that of the observations, that of the stations].";
    return refuse(path, `${problem} ${advice} The headers are: ${listSome(header.filter(Boolean), 30)}`);
  };
  const [own, theirs] = areShared ? [keys, keys] : [keys.slice(0, 1), keys.slice(-1)];
  return [own.map((key) => find(observed, key)), theirs.map((key) => find(stations, key))];
}

/** The parts of each distinct id as they are written, and which id each row has. */
interface Ids {
  readonly distinct: string[][];
  readonly ofRow: Uint32Array;
}

async function idsOf({ fields }: Sheet, columns: readonly number[], context: Context): Promise<Ids> {
  const { firstRows, ofRow } = await distinctRows(fields, columns, context);
  const distinct = Array.from(firstRows, (): string[] => []);
  for (const column of columns)
    await eachText(fields, column, firstRows, context.signal, (text, index) => distinct[index]?.push(text.trim()));
  return { distinct, ofRow };
}

class StationIndex {
  readonly sheet: Sheet;
  readonly #places: Places["geometry"];
  readonly #asWritten = new Map<string, number[]>();
  readonly #withoutZeros = new Map<string, number[]>();

  constructor(sheet: Sheet, places: Places["geometry"], { distinct, ofRow }: Ids) {
    this.sheet = sheet;
    this.#places = places;
    const add = (index: Map<string, number[]>, id: readonly string[], row: number): void => {
      const rows = index.get(JSON.stringify(id)) ?? [];
      index.set(JSON.stringify(id), rows);
      rows.push(row);
    };
    ofRow.forEach((number, row) => {
      const id = distinct[number] as string[];
      add(this.#asWritten, id, row);
      add(this.#withoutZeros, id.map(withoutZeros), row);
    });
  }

  /** A list may have both 01 and 1, so an id as it is written goes first. */
  rowsOf(id: readonly string[]): number[] {
    return (
      this.#asWritten.get(JSON.stringify(id)) ?? this.#withoutZeros.get(JSON.stringify(id.map(withoutZeros))) ?? []
    );
  }

  /** Why the station in these rows cannot be used. */
  problemWith(rows: readonly number[]): string | undefined {
    const { path, where, problems } = this.sheet;
    const bad = rows.find((row) => problems.of(row));
    if (bad !== undefined) return `has a bad row in ${path}, ${where(bad)}: ${problems.of(bad)}`;
    const places = new Set(rows.map((row) => `${this.#places.longitudes[row]} ${this.#places.latitudes[row]}`));
    return places.size > 1
      ? `is repeated with different places in ${path}: ${listSome(rows.map(where), 5)}`
      : undefined;
  }
}

/** Programs drop the zeros of 00901, and add one to make 901.0. */
function withoutZeros(part: string): string {
  return /^\d+(\.0)?$/.test(part) ? part.replace(/^0+(?=\d)|\.0$/g, "") : part;
}

/** For each observation its station's row, or a missing one. */
async function stationRows(
  { sheet, context }: SheetContext,
  columns: readonly number[],
  index: StationIndex,
): Promise<Uint32Array> {
  const { distinct, ofRow } = await idsOf(sheet, columns, context);
  const [unknown, repeated, problems] = [new Set<string>(), new Set<string>(), new Map<number, string>()];
  const rowOfId = new Uint32Array(distinct.length).fill(addon().MISSING_ROW);
  await inSlices(distinct.length, TEXTS_AT_ONCE, context.signal, (start, end) => {
    for (let number = start; number < end; number++) {
      const id = distinct[number] as string[];
      if (id.includes("")) continue;
      const [rows, name] = [index.rowsOf(id), id.join(" ")];
      const problem = index.problemWith(rows);
      if (rows[0] === undefined) unknown.add(name);
      else if (problem) problems.set(number, `the station ${name} ${problem}`);
      else rowOfId[number] = rows[0];
      if (rows.length > 1 && !problem) repeated.add(name);
    }
  });
  await inSlices(problems.size > 0 ? ofRow.length : 0, NUMBERS_AT_ONCE, context.signal, (start, end) => {
    for (let row = start; row < end; row++) {
      const problem = problems.get(ofRow[row] as number);
      if (problem) sheet.problems.add(row, problem);
    }
  });
  const { path } = index.sheet;
  if (unknown.size > 0) {
    context.warn(
      "UNKNOWN_STATION",
      `${path} lacks ${count(unknown.size, "station")}, whose observations are left out: ${listSome([...unknown])}.`,
    );
  }
  if (repeated.size > 0) {
    context.warn(
      "REPEATED_STATION",
      `${path} repeats ${count(repeated.size, "station")} with the same place, and the first row was taken: ${listSome([...repeated])}.`,
    );
  }
  return new Selection(ofRow).through(rowOfId);
}
