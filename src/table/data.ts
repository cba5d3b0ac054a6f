/** A table as the engine holds it: columns, and what is known about them. */

import { SpringtimeError } from "../basics/errors.js";
import { listSome, suggest } from "../basics/messages.js";
import type { Warning } from "../basics/warnings.js";
import {
  type Column,
  integerColumn,
  isNumeric,
  lengthOf,
  type NumberColumn,
  type PointColumn,
  takeAll,
} from "./columns.js";
import { Selection } from "./values.js";

/** The files that a dataset read, and the credit that its terms ask for. */
export interface Origin {
  readonly dataset: string;
  readonly files: readonly string[];
  /** For those among them that are copies of what is on a server. */
  readonly remote?: ReadonlyMap<string, RemoteInput>;
  readonly citation?: string;
}

export interface TableMetadata {
  /** The prefix of its columns when they clash in a join. */
  readonly name: string;
  /** Whether a row holds for every observation of its year and place, for one only, or for one period. */
  readonly rows: "places" | "records" | "periods";
  readonly warnings: readonly Warning[];
  readonly origins: readonly Origin[];
  /** What happened to each row's place, as an index into the core's `placeKinds()`. */
  readonly placeKinds?: Uint8Array;
  /** In a shard: the findings behind the warnings of each read, as JSON, so that a merge can add them up. */
  readonly findings?: readonly string[];
  /** The setting of the datasets that it came from, which holds for joining and writing it too. */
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
    return lengthOf(this.columns);
  }

  get columnNames(): string[] {
    return this.columns.map((column) => column.name);
  }

  find(name: string): Column {
    const column = this.columns.find((candidate) => candidate.name === name);
    if (column) return column;
    const hint = `Its columns are ${listSome(this.columnNames)}.${suggest(String(name), this.columnNames)}`;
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

  /** Each once, in order. */
  get distinctYears(): number[] {
    const years = this.numbers("year");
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
    const placeKinds = this.metadata.placeKinds && new Selection(rows).bytes(this.metadata.placeKinds);
    return new TableData(await takeAll(this.columns, rows, signal), { ...this.metadata, placeKinds });
  }

  /** With earlier warnings, which were reported before. */
  after(warnings: readonly Warning[]): TableData {
    if (warnings.length === 0) return this;
    return new TableData(this.columns, { ...this.metadata, warnings: [...warnings, ...this.metadata.warnings] });
  }
}

/** An address, the size of its file, and when that version was first fetched. */
export interface RemoteInput {
  readonly path: string;
  readonly bytes: number;
  readonly modified: string;
}
