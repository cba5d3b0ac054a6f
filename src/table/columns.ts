/** The column types of a table, and functions that select, slice and concatenate their rows. */
import { inSlices, NUMBERS_PER_SLICE, yieldToEventLoop } from "../basics/event-loop.js";
import { addon, allocateNumbers, type TableColumn } from "../native/addon.js";
import { callNative } from "../native/jobs.js";
import type { Point } from "../recipe/options/types.js";
import { Numbers, Selection, Texts } from "./values.js";

export interface NumberColumn {
  readonly kind: "number" | "integer";
  readonly name: string;
  readonly numbers: Numbers;
  readonly units?: string;
  /** Set if the column holds one period of a variable. Its name is then `<variable>|<label>`. */
  readonly period?: { readonly variable: string; readonly label: number; readonly isMonth?: boolean };
}

export interface TextColumn {
  readonly kind: "text";
  readonly name: string;
  readonly texts: Texts;
}

export interface PointColumn {
  readonly kind: "point";
  readonly name: string;
  readonly longitudes: Float64Array;
  readonly latitudes: Float64Array;
}

export type Column = NumberColumn | TextColumn | PointColumn;

/** A table as consecutive batches of rows. Writers accept batches, so that merging shards need not hold all rows. */
export type Batches = Iterable<readonly Column[]> | AsyncIterable<readonly Column[]>;

export function isNumeric(column: Column): column is NumberColumn {
  return column.kind === "number" || column.kind === "integer";
}

export function columnPeriod(column: Column): NumberColumn["period"] {
  return isNumeric(column) ? column.period : undefined;
}

/** Returns all columns except the join keys, `year` and `geometry`. */
export function withoutKeys(columns: readonly Column[]): Column[] {
  return columns.filter(({ name }) => name !== "year" && name !== "geometry");
}

export function countRows(columns: readonly Column[]): number {
  const [first] = columns;
  if (first === undefined) return 0;
  return (first.kind === "point" ? first.longitudes : first.kind === "text" ? first.texts : first.numbers).length;
}

export function numberColumn(name: string, values: Float64Array, units?: string): NumberColumn {
  return { kind: "number", name, numbers: new Numbers(values), units };
}

export function integerColumn(name: string, values: Float64Array): NumberColumn {
  return { kind: "integer", name, numbers: new Numbers(values) };
}

export function pointColumn(longitudes: Float64Array, latitudes: Float64Array): PointColumn {
  return { kind: "point", name: "geometry", longitudes, latitudes };
}

export function toPointColumn(points: Point | readonly Point[]): PointColumn {
  const list = (typeof points[0] === "number" ? [points] : points) as readonly Point[];
  const longitudes = new Float64Array(list.length);
  const latitudes = new Float64Array(list.length);
  list.forEach((point, row) => {
    longitudes[row] = point[0];
    latitudes[row] = point[1];
  });
  return pointColumn(longitudes, latitudes);
}

export function inferNumberKind(values: Float64Array): NumberColumn["kind"] {
  const isInt32OrMissing = (value: number): boolean =>
    Number.isNaN(value) || (Number.isInteger(value) && Math.abs(value) < 2 ** 31);
  return values.every(isInt32OrMissing) ? "integer" : "number";
}

export function takePoints({ longitudes, latitudes }: PointColumn, selection: Selection): PointColumn {
  return pointColumn(selection.numbers(longitudes), selection.numbers(latitudes));
}

export function takeRows(column: Column, selection: Selection): Column {
  if (column.kind === "point") return takePoints(column, selection);
  if (column.kind === "text") return { ...column, texts: column.texts.take(selection) };
  return { ...column, numbers: column.numbers.take(selection) };
}

/** Applies {@link takeRows} to several columns. For a large table, yields to the event loop between columns. */
export async function takeRowsAsync(
  columns: readonly Column[],
  rows: Uint32Array,
  signal?: AbortSignal,
): Promise<Column[]> {
  const selection = new Selection(rows, allocateNumbers);
  const taken: Column[] = [];
  for (const column of columns) {
    if (rows.length * columns.length > NUMBERS_PER_SLICE) await yieldToEventLoop(signal);
    taken.push(takeRows(column, selection));
  }
  return taken;
}

/** Returns the row indexes below `length` for which `keep` is true. */
export async function rowsWhere(
  length: number,
  keep: (row: number) => boolean,
  signal?: AbortSignal,
): Promise<Uint32Array> {
  const rows = new Uint32Array(length);
  let kept = 0;
  await inSlices(length, NUMBERS_PER_SLICE, signal, (start, end) => {
    for (let row = start; row < end; row++) if (keep(row)) rows[kept++] = row;
  });
  return rows.subarray(0, kept);
}

export function sliceRows(column: Column, start: number, end: number): Column {
  if (column.kind === "point") {
    return {
      ...column,
      longitudes: column.longitudes.subarray(start, end),
      latitudes: column.latitudes.subarray(start, end),
    };
  }
  if (column.kind === "text") return { ...column, texts: column.texts.slice(start, end) };
  return { ...column, numbers: column.numbers.slice(start, end) };
}

function concatNumbers(arrays: readonly Float64Array[]): Float64Array {
  const joined = allocateNumbers(arrays.reduce((length, array) => length + array.length, 0));
  let end = 0;
  for (const array of arrays) {
    joined.set(array, end);
    end += array.length;
  }
  return joined;
}

/** Concatenates the rows of several batches that have the same columns. */
export function concatRows(batches: readonly (readonly Column[])[]): Column[] {
  if (batches.length === 1) return batches.flat();
  return (batches[0] ?? []).map((first, index): Column => {
    const acrossBatches = <T extends Column>(_sameKind: T): T[] => batches.map((batch) => batch[index] as T);
    if (first.kind === "point") {
      const longitudes = acrossBatches(first).map((column) => column.longitudes);
      const latitudes = acrossBatches(first).map((column) => column.latitudes);
      return { ...first, longitudes: concatNumbers(longitudes), latitudes: concatNumbers(latitudes) };
    }
    if (first.kind === "text")
      return { ...first, texts: new Texts(acrossBatches(first).flatMap(({ texts }) => texts.values)) };
    return { ...first, numbers: new Numbers(concatNumbers(acrossBatches(first).map(({ numbers }) => numbers.values))) };
  });
}

/** Returns the number of rows in a batch of about `values` values. */
export function rowsPerBatch(columns: readonly Column[], values: number = 1 << 20): number {
  return Math.max(1, Math.floor(values / Math.max(1, columns.length)));
}

/** Splits columns into batches. Always yields at least one, so that a table without rows keeps its columns. */
export function* splitIntoBatches(
  columns: readonly Column[],
  rows: number = rowsPerBatch(columns),
): Generator<Column[]> {
  for (let start = 0; start === 0 || start < countRows(columns); start += rows) {
    yield columns.map((column) => sliceRows(column, start, start + rows));
  }
}

/** Returns one value as a plain JavaScript value, or null if it is missing. */
export function valueAt(column: Column, row: number): number | string | [number, number] | null {
  if (column.kind === "point") return [column.longitudes[row] as number, column.latitudes[row] as number];
  if (column.kind === "text") return column.texts.values[row] ?? null;
  const value = column.numbers.at(row);
  return Number.isNaN(value) ? null : value;
}

export function toAddonColumn(column: Column): TableColumn {
  const { name } = column;
  if (column.kind === "point") return { name, numbers: column.longitudes, latitudes: column.latitudes };
  if (column.kind === "text") return { name, ...column.texts.addonFields };
  return { name, isInteger: column.kind === "integer", ...column.numbers.addonFields };
}

/** Returns the distinct places, in order of first appearance. */
export function distinctPlaces(points: PointColumn): PointColumn {
  if (points.longitudes.length < 2) return points;
  const { firstRows } = callNative(() => addon().distinctPlaces(points.longitudes, points.latitudes));
  return takePoints(points, new Selection(firstRows));
}
