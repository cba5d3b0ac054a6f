/** The public `Table` class. */
import { Context, type RunOptions, warnOfUnknownOptions } from "../basics/context.js";
import { resolveSettings } from "../basics/settings.js";
import type { Warning } from "../basics/warnings.js";
import type { Point } from "../recipe/options/types.js";
import { isNumeric, splitIntoBatches } from "../table/columns.js";
import { csvText } from "../table/csv.js";
import type { TableData } from "../table/data.js";
import { ExposedColumns } from "../table/exposed-columns.js";
import { loadArrow } from "../table/load-arrow.js";
import { fromObjects, rowToObjectConverter } from "../table/objects.js";
import { preview } from "../table/preview.js";
import type { Row } from "../table/row.js";

/** @internal The key of a table's `TableData`, which the engine works with. */
export const DATA = Symbol("data");
// This is a symbol because a #private field would appear in the declarations, and a `Narrowable<Table>` would then not
// be assignable to `Table`.
const COLUMNS = Symbol("columns");

/** A table that is stored by column. Each row usually has a `year` and a place, in the column `geometry`. */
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
   * Creates a table from plain objects, one per row. If a row does not have a key, that value is missing.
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

  /** The units of each column, by column name. Columns whose units are not known are omitted. */
  get units(): Record<string, string> {
    const numbers = this[COLUMNS].data.columns.filter(isNumeric);
    return Object.fromEntries(numbers.flatMap(({ name, units }) => (units ? [[name, units]] : [])));
  }

  /** All warnings that were reported while this table was loaded, computed and joined. */
  get warnings(): readonly Warning[] {
    return this[COLUMNS].data.metadata.warnings;
  }

  /** Returns the place of each row, as `[longitude, latitude]`. */
  column(name: "geometry"): Point[];
  /**
   * Returns a numeric column as a typed array. Missing values are NaN. Writing to the array changes this table, but no
   * other table.
   *
   * @example
   * table.column("mean_temperature|1"); // Float64Array(2) [ 2.01, -4.35 ]
   */
  column(name: "year" | "day" | "timeinyear" | `${string}|${number}`): Float64Array;
  /**
   * Returns a column by name: a typed array for numbers, or strings for text, with null for missing text. Use {@link
   * numbers} if you know that the column is numeric.
   */
  column(name: string): Float64Array | readonly (string | null)[] | Point[];
  column(name: string): Float64Array | readonly (string | null)[] | Point[] {
    const column = this[COLUMNS].data.find(name);
    if (column.kind === "text") return this[COLUMNS].texts(column);
    if (column.kind !== "point") return this[COLUMNS].numbers(name);
    return Array.from(column.longitudes, (longitude, row): Point => [longitude, column.latitudes[row] as number]);
  }

  /** Returns a numeric column, like {@link column}. Throws if the column contains text or places. */
  numbers(name: string): Float64Array {
    return this[COLUMNS].numbers(name);
  }

  /** Iterates over the rows, as plain objects. */
  *[Symbol.iterator](): IterableIterator<Row> {
    const { columns, numRows } = this[DATA];
    const objectAt = rowToObjectConverter(columns);
    for (let row = 0; row < numRows; row++) yield objectAt(row);
  }

  /**
   * Returns all rows as plain objects.
   *
   * @example
   * table.toObjects(); // [ { year: 2000, geometry: [ 11.9, 50.65 ], 'mean_temperature|1': 2.01, … }, … ]
   */
  toObjects(): Row[] {
    const { columns, numRows } = this[DATA];
    const objectAt = rowToObjectConverter(columns);
    const objects: Row[] = [];
    for (let row = 0; row < numRows; row++) objects.push(objectAt(row));
    return objects;
  }

  /** Returns all rows as plain objects, for `JSON.stringify`. */
  toJSON(): Row[] {
    return this.toObjects();
  }

  /** Returns the whole table as one CSV string. Use {@link write} for a large table. */
  toCSV(): string {
    return csvText(this[DATA].columns);
  }

  /** Returns the table in the Arrow IPC file format, which `tableFromIPC` from apache-arrow can read. */
  async toArrow(): Promise<Uint8Array> {
    const { columns } = this[DATA];
    const chunks: Uint8Array[] = [];
    for await (const chunk of (await loadArrow()).encodeArrow(splitIntoBatches(columns))) chunks.push(chunk);
    return Buffer.concat(chunks);
  }

  /**
   * Writes the table to a file. The extension selects the format: `.csv`, `.parquet`, `.arrow` or `.geojson`. The file
   * is replaced atomically, so a failed write leaves no partial file.
   */
  async write(path: string, options: RunOptions = {}): Promise<void> {
    warnOfUnknownOptions(options, "write");
    const { columns, metadata } = this[DATA];
    const context = new Context(resolveSettings({ threads: metadata.threads }), options);
    await (await import("../table/write.js")).saveTable(path, columns, context);
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return preview(this[DATA]);
  }
}
