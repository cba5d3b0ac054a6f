/** Defines `Sheet`, which presents a user's file as columns of text, whatever its format. */

import { SpringtimeError } from "../../basics/errors.js";
import { addon, type Fields } from "../../native/addon.js";
import { callNative } from "../../native/jobs.js";
import type { Column, PointColumn } from "../../table/columns.js";
import type { InvalidRows } from "./invalid-rows.js";
import type { ColumnNames } from "./options.js";

export interface Sheet {
  readonly path: string;
  readonly header: readonly string[];
  /** The text of all rows, held by the addon. The code that opens a sheet must close these fields. */
  readonly fields: Fields;
  /** Describes the position of a row in the file for messages, such as "line 7". */
  readonly describeRow: (row: number) => string;
  /** Starts with the rows that were found invalid while opening the file. Parsing adds more. */
  readonly invalidRows: InvalidRows;
  /** The coordinates, if the format stores them apart from the columns. NaN for a row without coordinates. */
  readonly places?: PointColumn;
  /** For delimited text, the lines above the header. */
  readonly preamble?: readonly string[];
  /** For delimited text, the number of lines above the first row, including the header. */
  readonly linesAboveRows?: number;
  /** The names of the columns that the format declares as text. */
  readonly textHeaders?: ReadonlySet<string>;
  /**
   * The columns of a typed format (Arrow or Parquet), by position. For such a format, `fields` has text only for the
   * columns that may have a role.
   */
  readonly typedColumns?: ReadonlyMap<number, Column>;
}

/** The user's options that help to find the table and its header line in a file. */
export interface TableSearchHints {
  readonly columns: ColumnNames;
  /** Further column names from the options, such as `stations.key`. The table has at least one of them. */
  readonly keyNames: readonly string[];
  readonly sheet?: string | number;
  readonly crs?: string | number;
  readonly encoding?: string;
  /** `needsTime` and `needsPlace` say which columns the table must have, to tell it from other tables in the file. */
  readonly needsTime: boolean;
  readonly needsPlace: boolean;
  /** Returns a bonus for a line with these names, in the search for the header. One recognised name counts as 1. */
  readonly scoreHeader?: (names: readonly string[]) => number;
  /** True if `fields` must have the text of every column, even for a typed format. */
  readonly needsAllText?: boolean;
  /** The header lines of earlier files, each with its delimiter. A file that has such a line is not searched. */
  readonly knownHeaders?: Map<string, string>;
  /** For a batch of a text file, the number of lines that were left out between the header and the rows. */
  readonly lineOffset?: number;
}

/** Passes columns that were parsed in TypeScript to the addon. An unused column may be an empty array. */
export function toFields(header: readonly string[], columns: string[][], rows: number): Fields {
  const lines = Array.from({ length: rows }, (_, row) => row);
  return callNative(() => addon().fieldsFromColumns([...header], columns, lines));
}

/** Formats a typed value as it would appear in a text file. */
export function toText(value: unknown): string {
  if (value === null || value === undefined || Number.isNaN(value)) return "";
  if (value instanceof Date) return (value.toJSON() ?? "").replace(/(T00:00:00)?\.000Z$/, "");
  if (typeof value !== "object") return String(value);
  return JSON.stringify(value, (_, nested: unknown) => (typeof nested === "bigint" ? String(nested) : nested));
}

/** Whether the first rows of a column are 1, 2, 3 and so on. */
export function holdsRowNumbers({ fields }: Sheet, column: number): boolean {
  return firstTexts(fields, column).every((text, row) => Number(text) === row + 1);
}

/** Returns the trimmed fields of a column's first 200 rows, as a sample. */
export function firstTexts(fields: Fields, column: number): string[] {
  const rows = Uint32Array.from({ length: Math.min(fields.numRows, 200) }, (_, row) => row);
  return fields.textsAt(column, rows).map((text) => text.trim());
}

export function rejectFile(path: string, problem: string, cause?: unknown): never {
  throw new SpringtimeError("BAD_OBSERVATIONS", `${path} ${problem}.`, cause);
}
