/** A user's file as columns of text, whatever its format. */

import { SpringtimeError } from "../../basics/errors.js";
import { addon, type Fields } from "../../native/addon.js";
import { callNative } from "../../native/jobs.js";
import type { Column, PointColumn } from "../../table/columns.js";
import type { InvalidRows } from "./invalid-rows.js";
import type { ColumnNames } from "./options.js";

export interface Sheet {
  readonly path: string;
  readonly header: readonly string[];
  /** Whoever reads a sheet closes these. */
  readonly fields: Fields;
  /** Where a row stands in the file, such as "line 7". */
  readonly describeRow: (row: number) => string;
  /** At first, the rows that could not even be split. */
  readonly invalidRows: InvalidRows;
  /** Of a format that has them apart from the columns. NaN for a row that has none. */
  readonly places?: PointColumn;
  /** The headers of the columns that are text by their type. */
  readonly textHeaders?: ReadonlySet<string>;
  /** By position, the columns that a typed format gave as they are. Only those that may play a role have `fields`. */
  readonly typedColumns?: ReadonlyMap<number, Column>;
}

/** What the user has said that helps to find a file's table and header. */
export interface Hints {
  readonly columns: ColumnNames;
  /** The headers that link observations and stations. */
  readonly keys: readonly string[];
  readonly sheet?: string | number;
  /** What tells the wanted table from others in the same file. */
  readonly needsTime: boolean;
  readonly needsPlace: boolean;
}

/** For rows that a library has split. A column may be left without texts. */
export function toFields(header: readonly string[], columns: string[][], rows: number): Fields {
  const lines = Array.from({ length: rows }, (_, row) => row);
  return callNative(() => addon().fieldsOf([...header], columns, lines));
}

/** A typed value as a text file would have it. */
export function toText(value: unknown): string {
  if (value === null || value === undefined || Number.isNaN(value)) return "";
  if (value instanceof Date) return (value.toJSON() ?? "").replace(/(T00:00:00)?\.000Z$/, "");
  if (typeof value !== "object") return String(value);
  return JSON.stringify(value, (_, nested: unknown) => (typeof nested === "bigint" ? String(nested) : nested));
}

export function rejectFile(path: string, problem: string, cause?: unknown): never {
  throw new SpringtimeError("BAD_OBSERVATIONS", `${path} ${problem}.`, cause);
}
