/** Tracks the columns that a table has returned to user code, which may modify them or transfer them to a worker. */

import { SpringtimeError } from "../basics/errors.js";
import { type Column, inferNumberKind, isNumeric, type TextColumn } from "./columns.js";
import { TableData } from "./data.js";
import { Numbers } from "./values.js";

/** User code gets copies of the columns, because other tables and running jobs share the internal arrays. */
export class ExposedColumns {
  /** The table without any changes made by user code. */
  readonly data: TableData;
  #numbers: Map<string, Float64Array> | undefined;
  #texts: Map<string, readonly (string | null)[]> | undefined;

  constructor(data: TableData) {
    this.data = data;
  }

  numbers(name: string): Float64Array {
    let values = this.#exposedNumbers(name);
    if (!values) {
      values = this.data.numberColumn(name).numbers.copy();
      preventDetaching(values.buffer);
      this.#numbers ??= new Map();
      this.#numbers.set(name, values);
    }
    return values;
  }

  texts({ name, texts }: TextColumn): readonly (string | null)[] {
    this.#texts ??= new Map();
    const values = this.#texts.get(name) ?? [...texts.values];
    this.#texts.set(name, values);
    return values;
  }

  /** Returns the table with the changes that user code has made so far. Later changes do not affect the result. */
  snapshot(): TableData {
    if (!this.#numbers) return this.data;
    const columns = this.data.columns.map((column): Column => {
      const values = this.#exposedNumbers(column.name)?.slice();
      if (!values || !isNumeric(column)) return column;
      const kind = column.kind === "integer" ? inferNumberKind(values) : column.kind;
      return { ...column, kind, numbers: new Numbers(values) };
    });
    return new TableData(columns, this.data.metadata);
  }

  /** Returns the copy of a column that user code has received, if any. Throws if its buffer has been transferred. */
  #exposedNumbers(name: string): Float64Array | undefined {
    const values = this.#numbers?.get(name);
    if (!values || values.length === this.data.numRows) return values;
    const advice = "Transfer a copy, made with slice(), if you still need the table.";
    throw new SpringtimeError("BAD_ARGUMENT", `The column ${name} was transferred out of this table. ${advice}`);
  }
}

/** Node 20 copies a buffer that is marked untransferable. Later versions throw instead, so only Node 20 marks it. */
function preventDetaching(buffer: ArrayBufferLike): void {
  if (process.versions.node.startsWith("20."))
    process.getBuiltinModule("node:worker_threads").markAsUntransferable(buffer);
}
