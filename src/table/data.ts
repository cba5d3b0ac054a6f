/** The internal form of a table: its columns and metadata. */

import { SpringtimeError } from "../basics/errors.js";
import { formatList, suggest } from "../basics/messages.js";
import type { Warning } from "../basics/warnings.js";
import {
  type Column,
  countRows,
  integerColumn,
  isNumeric,
  type NumberColumn,
  type PointColumn,
  takeRowsAsync,
} from "./columns.js";
import { Selection } from "./values.js";

/** The files that a dataset read, and the citation that its terms of use require. */
export interface Origin {
  readonly dataset: string;
  readonly files: readonly string[];
  /** The remote source of each file in `files` that came from a server. */
  readonly remote?: ReadonlyMap<string, RemoteInput>;
  readonly citation?: string;
}

export interface TableMetadata {
  /** The table's name. A join uses it to prefix columns whose names clash. */
  readonly name: string;
  /**
   * The meaning of a row:
   * - `places`: it applies to every observation with its year and place, as weather does.
   * - `records`: it is a single observation.
   * - `periods`: it is one period of a year and place (the long layout).
   */
  readonly rowKind: "places" | "records" | "periods";
  readonly warnings: readonly Warning[];
  readonly origins: readonly Origin[];
  /** The result of matching each row's place to a cell, as an index into the addon's `placeSeverities()`. */
  readonly placeSeverities?: Uint8Array;
  /** Set only in a shard: the findings behind each read's warnings, as JSON, so that the merge can combine them. */
  readonly findings?: readonly string[];
  /** The `threads` setting of the source datasets. It also applies to joining and writing the table. */
  readonly threads?: number;
}

export class TableData {
  readonly columns: readonly Column[];
  readonly metadata: TableMetadata;

  constructor(columns: readonly Column[], metadata: TableMetadata) {
    this.columns = columns;
    this.metadata = metadata;
  }

  get numRows(): number {
    return countRows(this.columns);
  }

  get columnNames(): string[] {
    return this.columns.map((column) => column.name);
  }

  find(name: string): Column {
    const column = this.columns.find((candidate) => candidate.name === name);
    if (column) return column;
    const hint = `Its columns are ${formatList(this.columnNames)}.${suggest(String(name), this.columnNames)}`;
    throw new SpringtimeError("BAD_ARGUMENT", `The table ${this.metadata.name} has no column ${name}. ${hint}`);
  }

  numbers(name: string): Float64Array {
    return this.numberColumn(name).numbers.values;
  }

  numberColumn(name: string): NumberColumn {
    const column = this.find(name);
    if (isNumeric(column)) return column;
    throw new SpringtimeError("BAD_ARGUMENT", `The column ${name} of ${this.metadata.name} does not hold numbers.`);
  }

  get year(): NumberColumn {
    return integerColumn("year", this.numbers("year"));
  }

  /** The distinct years, in ascending order. */
  get distinctYears(): number[] {
    const years = this.numbers("year");
    // Indexed by year, which is at most 9999.
    const isSeen = new Uint8Array(10_000);
    const distinct: number[] = [];
    for (let row = 0; row < years.length; row++) {
      const year = years[row] as number;
      if (isSeen[year] === 0) distinct.push(year);
      isSeen[year] = 1;
    }
    return distinct.sort((a, b) => a - b);
  }

  get geometry(): PointColumn {
    return this.find("geometry") as PointColumn;
  }

  async take(rows: Uint32Array, signal?: AbortSignal): Promise<TableData> {
    const placeSeverities = this.metadata.placeSeverities && new Selection(rows).bytes(this.metadata.placeSeverities);
    return new TableData(await takeRowsAsync(this.columns, rows, signal), { ...this.metadata, placeSeverities });
  }

  /** Returns the table with `warnings`, which were already reported, placed before its own warnings. */
  withEarlierWarnings(warnings: readonly Warning[]): TableData {
    if (warnings.length === 0) return this;
    return new TableData(this.columns, { ...this.metadata, warnings: [...warnings, ...this.metadata.warnings] });
  }
}

/** A remote file: its URL (`path`), its size, and the time at which this version was first fetched. */
export interface RemoteInput {
  readonly path: string;
  readonly bytes: number;
  readonly modified: string;
}
