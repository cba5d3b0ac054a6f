import type { Warning } from "../context.js";
import { SpringtimeError } from "../errors.js";
import type { Point } from "../recipes/types.js";
import { count, listSome, suggest } from "../wording.js";
import {
  type Column,
  inBatches,
  isNumeric,
  lengthOf,
  type NumberColumn,
  type PointColumn,
  takeRows,
  valueAt,
} from "./columns.js";
import { csvHeader, csvRows } from "./csv.js";

/** The files that a dataset read, and the credit that its terms ask for. */
export interface Origin {
  readonly dataset: string;
  readonly files: readonly string[];
  readonly citation?: string;
}

export interface TableFacts {
  /** The prefix of its columns when they clash in a join. */
  readonly name: string;
  /** Whether a row holds for every observation of its year and place, for one only, or for one period. */
  readonly rows: "places" | "records" | "periods";
  readonly warnings: readonly Warning[];
  readonly origins: readonly Origin[];
  /** The core's flags for each row's place. */
  readonly status?: Uint8Array;
}

/** A row as an object. `geometry` is `[longitude, latitude]`, and missing is null. */
export type Row = Record<string, number | string | Point | null>;

/** Rows of year and place, stored by column. */
export class Table {
  /** @internal */
  readonly columns: readonly Column[];
  /** @internal */
  readonly facts: TableFacts;

  /** @internal */
  constructor(columns: readonly Column[], facts: TableFacts) {
    this.columns = columns;
    this.facts = facts;
  }

  get numRows(): number {
    return lengthOf(this.columns);
  }

  get columnNames(): string[] {
    return this.columns.map((column) => column.name);
  }

  /** The warnings of every step that led to this table. */
  get warnings(): readonly Warning[] {
    return this.facts.warnings;
  }

  /**
   * Numbers come as the table's own typed array, in which NaN is missing.
   *
   * @example
   * table.column("mean_temperature|1"); // Float64Array(2) [ 2.01, -4.35 ]
   */
  column(name: "geometry"): Point[];
  column(name: "year" | `${string}|${number}`): Float64Array;
  column(name: string): Float64Array | readonly (string | null)[] | Point[];
  column(name: string): Float64Array | readonly (string | null)[] | Point[] {
    const column = this.find(name);
    if (column.kind !== "point") return column.values;
    return Array.from(column.longitudes, (longitude, row): Point => [longitude, column.latitudes[row] as number]);
  }

  /**
   * @example
   * table.toObjects(); // [ { year: 2000, geometry: [ 11.9, 50.65 ], 'mean_temperature|1': 2.01, … }, … ]
   */
  toObjects(): Row[] {
    return Array.from({ length: this.numRows }, (_, row) =>
      Object.fromEntries(this.columns.map((column) => [column.name, valueAt(column, row)])),
    );
  }

  /** The whole table as one string. For a large one, use {@link write}. */
  toCSV(): string {
    try {
      return csvHeader(this.columns) + Array.from(inBatches(this.columns), csvRows).join("");
    } catch (error) {
      throw new SpringtimeError("TOO_LARGE", "The table is too large for one string. Use write().", error);
    }
  }

  /** The bytes of an Arrow IPC file, as `tableFromIPC` of apache-arrow reads them. */
  async toArrow(): Promise<Uint8Array> {
    const parts: Uint8Array[] = [];
    for await (const part of (await import("./arrow.js")).encodeArrow(inBatches(this.columns))) parts.push(part);
    return Buffer.concat(parts);
  }

  /** Writes atomically, in the format of the path's ending: `.csv`, `.parquet`, `.arrow` or `.geojson`. */
  async write(path: string, options: { signal?: AbortSignal } = {}): Promise<void> {
    await (await import("./write.js")).writeBatches(path, inBatches(this.columns), options.signal);
  }

  /** @internal */
  find(name: string): Column {
    const column = this.columns.find((candidate) => candidate.name === name);
    if (column) return column;
    const known = `Its columns are ${listSome(this.columnNames)}.${suggest(String(name), this.columnNames)}`;
    throw new SpringtimeError("BAD_ARGUMENT", `The table ${this.facts.name} has no column ${name}. ${known}`);
  }

  /** @internal */
  numbers(name: string): Float64Array {
    const column = this.find(name);
    if (isNumeric(column)) return column.values;
    throw new SpringtimeError("BAD_ARGUMENT", `The column ${name} of ${this.facts.name} does not hold numbers.`);
  }

  /** @internal */
  get year(): NumberColumn {
    return { kind: "integer", name: "year", values: this.numbers("year") };
  }

  /** @internal */
  get geometry(): PointColumn {
    return this.find("geometry") as PointColumn;
  }

  /** @internal */
  take(rows: Int32Array): Table {
    const all = this.facts.status;
    const status = all && Uint8Array.from(rows, (row) => all[row] as number);
    return new Table(
      this.columns.map((column) => takeRows(column, rows)),
      { ...this.facts, status },
    );
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    const shown =
      this.columns.length > 7 ? [...this.columns.slice(0, 5), undefined, this.columns.at(-1)] : this.columns;
    const cells = shown.map((column) => {
      const values = Array.from({ length: Math.min(6, this.numRows) }, (_, row) => (column ? brief(column, row) : "…"));
      const texts = [column?.name ?? "…", ...values];
      return texts.map((text) => text.padStart(Math.max(...texts.map(({ length }) => length))));
    });
    const lines = (cells[0] ?? []).map((_, line) => cells.map((column) => column[line]).join("  "));
    const rest = this.numRows > 6 ? [`… ${count(this.numRows - 6, "more row")}`] : [];
    const warnings = this.warnings.length > 0 ? `, ${count(this.warnings.length, "warning")}` : "";
    const title = `Table: ${count(this.numRows, "row")} x ${count(this.columns.length, "column")}${warnings}`;
    return [title, ...lines, ...rest].join("\n");
  }
}

function brief(column: Column, row: number): string {
  const value = valueAt(column, row);
  if (Array.isArray(value)) return `POINT (${value.join(" ")})`;
  return typeof value === "number" && !Number.isInteger(value)
    ? String(Number(value.toPrecision(6)))
    : String(value).slice(0, 30);
}
