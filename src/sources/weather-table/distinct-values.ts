/** Collects the distinct values of some columns, and presents them as a small sheet for the readers of observations. */
import { InvalidRows } from "../observations/invalid-rows.js";
import { type Sheet, toFields } from "../observations/sheet.js";

export class DistinctValues {
  readonly columns: number[];
  /** For each of `columns`, the text of each code. */
  readonly #texts: string[][];
  /** For each code, the row and the file in which it first occurs. */
  readonly #origins: { readonly row: string; readonly path: string }[] = [];

  constructor(columns: readonly (number | undefined)[]) {
    this.columns = [...new Set(columns)].filter((column) => column !== undefined);
    this.#texts = this.columns.map(() => []);
  }

  get length(): number {
    return this.#origins.length;
  }

  /** `rows` are the first rows of the next codes. */
  add({ fields, describeRow, path }: Sheet, rows: Uint32Array): void {
    this.columns.forEach((column, index) => {
      for (const text of fields.textsAt(column, rows)) this.#texts[index]?.push(text.trim());
    });
    for (const row of rows) this.#origins.push({ row: describeRow(row), path });
  }

  /** The text of each code in one of `columns`. */
  texts(column: number): string[] {
    return this.#texts[this.columns.indexOf(column)] ?? [];
  }

  /** Returns a sheet with one row for each code. Its other columns are empty. The caller must close its fields. */
  toSheet({ path, header }: Pick<Sheet, "path" | "header">): Sheet {
    const describeRow = (code: number): string => {
      const origin = this.#origins[code];
      return origin?.path === path ? origin.row : `${origin?.row} of ${origin?.path}`;
    };
    const texts = header.map((_, column) => this.texts(column));
    const fields = toFields(header, texts, this.length);
    return { path, header, fields, describeRow, invalidRows: new InvalidRows(this.length) };
  }
}
