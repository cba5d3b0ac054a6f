/** The columns that a table has handed to a user's program, which may write to them or transfer them. */

import { SpringtimeError } from "../basics/errors.js";
import { type Column, isNumeric, kindOfNumbers, type TextColumn } from "./columns.js";
import { TableData } from "./data.js";
import { Numbers } from "./values.js";

/** A program gets copies, because other tables and running jobs share the engine's arrays. */
export class ExposedColumns {
  /** The table as it was before any write. */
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

  /** The table with what the program has written so far. Later writes do not change the result. */
  snapshot(): TableData {
    if (!this.#numbers) return this.data;
    const columns = this.data.columns.map((column): Column => {
      const values = this.#exposedNumbers(column.name)?.slice();
      if (!values || !isNumeric(column)) return column;
      const kind = column.kind === "integer" ? kindOfNumbers(values) : column.kind;
      return { ...column, kind, numbers: new Numbers(values) };
    });
    return new TableData(columns, this.data.metadata);
  }

  #exposedNumbers(name: string): Float64Array | undefined {
    const values = this.#numbers?.get(name);
    if (!values || values.length === this.data.numRows) return values;
    const advice = "Transfer a copy, made with slice(), if you still need the table.";
    throw new SpringtimeError("BAD_ARGUMENT", `The column ${name} was transferred out of this table. ${advice}`);
  }
}

/** Node 20 copies a marked buffer where it would be transferred. Later versions would make the transfer fail. */
function preventDetaching(buffer: ArrayBufferLike): void {
  if (process.versions.node.startsWith("20."))
    process.getBuiltinModule("node:worker_threads").markAsUntransferable(buffer);
}
