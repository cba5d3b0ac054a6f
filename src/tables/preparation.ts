import type { Context } from "../context.js";
import { count } from "../wording.js";
import { type Column, rowsWhere, valueAt } from "./columns.js";
import { Table } from "./table.js";

export interface Preparation {
  /** Drops every row that has a missing value. Default: true, as in springtime. */
  readonly dropna?: boolean;
  /** Adds the place as plain `longitude` and `latitude` columns. */
  readonly derived?: { readonly longitude?: boolean; readonly latitude?: boolean };
}

/** @internal */
export function applyPreparation(table: Table, { dropna = true, derived }: Preparation, context: Context): Table {
  const isComplete = (row: number): boolean => table.columns.every((column) => valueAt(column, row) !== null);
  const kept = dropna ? table.take(rowsWhere(table.numRows, isComplete)) : table;
  if (kept.numRows < table.numRows) {
    context.warn(
      "ROWS_DROPPED",
      `preparation.dropna dropped ${count(table.numRows - kept.numRows, "row")} with missing values.`,
    );
  }
  const added = (["longitude", "latitude"] as const)
    .filter((name) => derived?.[name])
    .map((name): Column => ({ kind: "number", name, values: kept.geometry[`${name}s`] }));
  const others = kept.columns.filter((column) => !added.some(({ name }) => name === column.name));
  return new Table([...others, ...added], { ...kept.facts, warnings: context.warnings });
}
