/** The public face of a table. */
import { Context, type RunOptions, warnOfUnknownOptions } from "../basics/context.js";
import { resolveSettings } from "../basics/settings.js";
import type { Warning } from "../basics/warnings.js";
import type { Point } from "../recipe/options/types.js";
import { inBatches, isNumeric } from "../table/columns.js";
import { csvText } from "../table/csv.js";
import type { TableData } from "../table/data.js";
import { ExposedColumns } from "../table/exposed-columns.js";
import { loadArrow } from "../table/load-arrow.js";
import { fromObjects, objectMaker } from "../table/objects.js";
import { preview } from "../table/preview.js";
import type { Row } from "../table/row.js";

/** @internal The key under which a table keeps what the engine works on. */
export const DATA = Symbol("data");
// A #private field would show in the types, and stop a `Probably<Table>` from being a `Table`.
const COLUMNS = Symbol("columns");

/** Rows of year and place, stored by column. */
export class Table {
  /** @internal */
  readonly [COLUMNS]: ExposedColumns;

  /** @internal */
  constructor(data: TableData) {
    this[COLUMNS] = new ExposedColumns(data);
  }

  /** @internal */
  get [DATA](): TableData {
    return this[COLUMNS].snapshot();
  }

  /**
   * A table of plain objects, such as `toObjects` gives. A key that a row lacks is missing there.
   *
   * @example
   * Table.from([{ year: 2001, geometry: [11.9, 50.65], day: 120 }]); // Table: 1 row x 3 columns
   */
  static from(rows: Iterable<object>): Table {
    return new Table(fromObjects(rows));
  }

  /** The number of rows. */
  get numRows(): number {
    return this[COLUMNS].data.numRows;
  }

  /** The names of the columns, in order. */
  get columnNames(): string[] {
    return this[COLUMNS].data.columnNames;
  }

  /** By name, the units of the columns whose source states them. */
  get units(): Record<string, string> {
    const numbers = this[COLUMNS].data.columns.filter(isNumeric);
    return Object.fromEntries(numbers.flatMap(({ name, units }) => (units ? [[name, units]] : [])));
  }

  /** The warnings of every step that led to this table. */
  get warnings(): readonly Warning[] {
    return this[COLUMNS].data.metadata.warnings;
  }

  /** The places, as `[longitude, latitude]`. */
  column(name: "geometry"): Point[];
  /**
   * Numbers come as a typed array, in which NaN is missing. Writing to it changes this table, and no other.
   *
   * @example
   * table.column("mean_temperature|1"); // Float64Array(2) [ 2.01, -4.35 ]
   */
  column(name: "year" | "day" | "timeinyear" | `${string}|${number}`): Float64Array;
  /** Text comes as strings, with null for missing. For a column that must hold numbers, see {@link numbers}. */
  column(name: string): Float64Array | readonly (string | null)[] | Point[];
  column(name: string): Float64Array | readonly (string | null)[] | Point[] {
    const column = this[COLUMNS].data.find(name);
    if (column.kind === "text") return this[COLUMNS].texts(column);
    if (column.kind !== "point") return this[COLUMNS].numbers(name);
    return Array.from(column.longitudes, (longitude, row): Point => [longitude, column.latitudes[row] as number]);
  }

  /** As {@link column}, but a column of text or places is an error. */
  numbers(name: string): Float64Array {
    return this[COLUMNS].numbers(name);
  }

  /** The rows as objects, one at a time. */
  *[Symbol.iterator](): IterableIterator<Row> {
    const { columns, numRows } = this[DATA];
    const objectAt = objectMaker(columns);
    for (let row = 0; row < numRows; row++) yield objectAt(row);
  }

  /**
   * An object for each row.
   *
   * @example
   * table.toObjects(); // [ { year: 2000, geometry: [ 11.9, 50.65 ], 'mean_temperature|1': 2.01, … }, … ]
   */
  toObjects(): Row[] {
    const { columns, numRows } = this[DATA];
    const objectAt = objectMaker(columns);
    const objects: Row[] = [];
    for (let row = 0; row < numRows; row++) objects.push(objectAt(row));
    return objects;
  }

  /** The rows, for `JSON.stringify`. */
  toJSON(): Row[] {
    return this.toObjects();
  }

  /** The whole table as one string. For a large one, use {@link write}. */
  toCSV(): string {
    return csvText(this[DATA].columns);
  }

  /** The bytes of an Arrow IPC file, as `tableFromIPC` of apache-arrow reads them. */
  async toArrow(): Promise<Uint8Array> {
    const { columns } = this[DATA];
    const chunks: Uint8Array[] = [];
    for await (const chunk of (await loadArrow()).encodeArrow(inBatches(columns))) chunks.push(chunk);
    return Buffer.concat(chunks);
  }

  /** Writes atomically, in the format of the path's ending: `.csv`, `.parquet`, `.arrow` or `.geojson`. */
  async write(path: string, options: RunOptions = {}): Promise<void> {
    warnOfUnknownOptions(options, "write");
    const { columns, metadata } = this[DATA];
    const context = new Context(resolveSettings({ threads: metadata.threads }), options);
    await (await import("../table/write.js")).writeTable(path, columns, context);
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return preview(this[DATA]);
  }
}
