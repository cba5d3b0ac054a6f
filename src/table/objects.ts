/** Converts between table rows and plain objects. */

import { SpringtimeError } from "../basics/errors.js";
import { quote } from "../basics/messages.js";
import { isPoint } from "../recipe/options/fields.js";
import { isMapping } from "../recipe/options/keys.js";
import type { Point } from "../recipe/options/types.js";
import { type Column, inferNumberKind, toPointColumn, valueAt } from "./columns.js";
import { TableData } from "./data.js";
import type { Row } from "./row.js";
import { Numbers, Texts } from "./values.js";

let cachedTemplate: { names: readonly string[]; row: Row } = { names: [], row: {} };

/** Returns a function that converts a row to an object. */
export function rowToObjectConverter(columns: readonly Column[]): (row: number) => Row {
  // Copying a template object is much faster than adding keys one by one. The last template is cached, because a server
  // requests the same columns repeatedly.
  const { names } = cachedTemplate;
  if (names.length !== columns.length || columns.some(({ name }, index) => name !== names[index])) {
    const row = Object.fromEntries(columns.map(({ name }) => [name, null]));
    cachedTemplate = { names: columns.map(({ name }) => name), row };
  }
  const template = cachedTemplate.row;
  return (row) => {
    const object = { ...template };
    for (const column of columns) object[column.name] = valueAt(column, row);
    return object;
  };
}

/** Builds a table with one column per key, in order of first appearance. */
export function fromObjects(objects: Iterable<object>): TableData {
  if (typeof objects !== "object" || objects === null || !(Symbol.iterator in objects)) {
    throw new SpringtimeError("BAD_ARGUMENT", `Table.from takes a list of objects, not ${quote(objects)}.`);
  }
  const rows = [...objects] as Record<string, unknown>[];
  const names = new Set<string>(rows.length === 0 ? ["year", "geometry"] : []);
  rows.forEach((row, index) => {
    if (!isMapping(row)) throw new SpringtimeError("BAD_ARGUMENT", `rows[${index}] is ${quote(row)}, not an object.`);
    for (const name of Object.keys(row)) names.add(name);
  });
  if (names.has(""))
    throw new SpringtimeError("BAD_ARGUMENT", "A row has an empty string as a key. Give that column a name.");
  const columnValues = (name: string): unknown[] =>
    rows.map((row) => (Object.hasOwn(row, name) ? row[name] : null) ?? null);
  const columns = [...names].map((name) => toColumn(name, columnValues(name)));
  return new TableData(columns, {
    name: "rows",
    rowKind: names.has("timeinyear") ? "periods" : "records",
    warnings: [],
    origins: [],
  });
}

function toColumn(name: string, values: readonly unknown[]): Column {
  const checkValues = (expected: string, isValid: (value: unknown) => boolean): void => {
    const row = values.findIndex((value) => !isValid(value));
    if (row < 0) return;
    const found = values[row] === null ? "missing" : quote(values[row]);
    throw new SpringtimeError("BAD_ARGUMENT", `rows[${row}].${name} is ${found}, but must be ${expected}.`);
  };
  if (name === "geometry") {
    checkValues("[longitude, latitude]", isPoint);
    return toPointColumn(values as Point[]);
  }
  if (name === "year") checkValues("a year", isYear);
  if (typeof values.find((value) => value !== null && !Number.isNaN(value)) === "string") {
    checkValues(
      "text, like the first value in this column",
      (value) => value === null || typeof value === "string" || Number.isNaN(value),
    );
    return { kind: "text", name, texts: new Texts(values.map((value) => (typeof value === "string" ? value : null))) };
  }
  checkValues("a number, unless the whole column is text", (value) => value === null || typeof value === "number");
  const numbers = new Numbers(new Float64Array(values.map((value) => (value as number | null) ?? Number.NaN)));
  const [, variable, label] = /^(.+)\|([1-9]\d*)$/.exec(name) ?? [];
  if (variable) return { kind: "number", name, numbers, period: { variable, label: Number(label) } };
  return { kind: inferNumberKind(numbers.values), name, numbers };
}

export function isYear(value: unknown): boolean {
  return Number.isInteger(value) && Number(value) >= 1 && Number(value) <= 9999;
}
