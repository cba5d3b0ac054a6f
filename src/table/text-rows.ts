/** Reads columns by name from delimited text whose header is known. */
import type { Context } from "../basics/context.js";
import type { Fields, ParsedNumbers, ValidRange } from "../native/addon.js";
import { runJob } from "../native/jobs.js";
import { rowsWhere } from "./columns.js";
import { factorizeRows, forEachText } from "./delimited.js";

/** The parsed value of each distinct combination of fields, and for each row the index of its combination. */
export interface ParsedDistinct<T> {
  readonly distinct: T[];
  readonly codes: Uint32Array;
}

/** The rows of a file. Columns are selected by their header name, and a column that the file does not have is empty. */
export class TextRows {
  readonly path: string;
  readonly header: readonly string[];
  readonly #context: Context;
  #fields: Fields;

  constructor(path: string, header: readonly string[], fields: Fields, context: Context) {
    this.path = path;
    this.header = header;
    this.#fields = fields;
    this.#context = context;
  }

  get length(): number {
    return this.#fields.numRows;
  }

  /** Returns the file and line of a row, for messages. */
  location(row: number): string {
    return `${this.path}, line ${this.#fields.line(row)}`;
  }

  numbers(name: string, range: ValidRange): Promise<ParsedNumbers> {
    return runJob<ParsedNumbers>(this.#context, (job, done) =>
      this.#fields.numbers(this.#columnIndex(name), range, job, done),
    );
  }

  texts(name: string): string[] {
    return this.#fields.textsAt(
      this.#columnIndex(name),
      Uint32Array.from({ length: this.length }, (_, row) => row),
    );
  }

  forEachText(name: string, rows: Uint32Array, visit: (text: string, row: number) => void): Promise<void> {
    const signal = this.#context.signal;
    return forEachText(this.#fields, this.#columnIndex(name), rows, signal, (text, index) =>
      visit(text, rows[index] as number),
    );
  }

  /** Calls `parse` once for each distinct combination of fields in the named columns. */
  async parseDistinct<T>(names: readonly string[], parse: (...texts: string[]) => T): Promise<ParsedDistinct<T>> {
    const columns = names.map((name) => this.#columnIndex(name));
    const { firstRows, codes } = await factorizeRows(this.#fields, columns, this.#context);
    const texts = columns.map((column) => this.#fields.textsAt(column, firstRows));
    return {
      distinct: Array.from(firstRows, (_, index) => parse(...texts.map((columnTexts) => columnTexts[index] as string))),
      codes,
    };
  }

  async keepWhere(names: readonly string[], accepts: (...texts: string[]) => boolean): Promise<void> {
    const { distinct, codes } = await this.parseDistinct(names, accepts);
    if (distinct.includes(false)) {
      await this.keep(
        await rowsWhere(codes.length, (row) => distinct[codes[row] as number] === true, this.#context.signal),
      );
    }
  }

  /** Keeps only the given rows, in the given order. */
  async keep(rows: Uint32Array): Promise<void> {
    const kept = await runJob<Fields>(this.#context, (job, done) => this.#fields.selectRows(rows, job, done));
    this.close();
    this.#fields = kept;
  }

  close(): void {
    this.#fields.close();
  }

  /** An unknown name gives the index after the last column, where the addon reads empty fields. */
  #columnIndex(name: string): number {
    return this.header.includes(name) ? this.header.indexOf(name) : this.header.length;
  }
}
