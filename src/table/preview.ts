/** Formats the preview of a table that `console.log` shows. */

import { count } from "../basics/messages.js";
import { type Column, columnPeriod, sliceRows, valueAt } from "./columns.js";
import type { TableData } from "./data.js";

const MAX_ROWS = 6;
const MAX_COLUMNS = 12;

export function preview({ columns, numRows, metadata }: TableData): string {
  const shownColumns = withoutMiddlePeriods(columns.map((column) => sliceRows(column, 0, MAX_ROWS)));
  const cells = shownColumns.slice(0, MAX_COLUMNS).map((column) => {
    const values = Array.from({ length: Math.min(MAX_ROWS, numRows) }, (_, row) =>
      column ? formatValue(column, row) : "…",
    );
    const texts = [column?.name ?? "…", ...values];
    return texts.map((text) => text.padStart(Math.max(...texts.map(({ length }) => length))));
  });
  const lines = (cells[0] ?? []).map((_, line) => cells.map((column) => column[line]).join("  "));
  if (numRows > MAX_ROWS) lines.push(`… ${count(numRows - MAX_ROWS, "more row")}`);
  const hiddenNames = shownColumns.slice(MAX_COLUMNS).map((column) => column?.name ?? "…");
  if (hiddenNames.length > 0) lines.push(`More columns: ${hiddenNames.join(", ")}`);
  const warnings = metadata.warnings.length > 0 ? `, ${count(metadata.warnings.length, "warning")}` : "";
  return [`Table: ${count(numRows, "row")} x ${count(columns.length, "column")}${warnings}`, ...lines].join("\n");
}

/**
 * Keeps each variable's first and last period, and replaces those in between with one `undefined`. Columns without
 * periods are all kept.
 */
function withoutMiddlePeriods(columns: readonly Column[]): (Column | undefined)[] {
  const variables = columns.map((column) => columnPeriod(column)?.variable);
  const isMiddle = (index: number): boolean =>
    variables[index] !== undefined &&
    [index - 1, index + 1].every((neighbour) => variables[neighbour] === variables[index]);
  return columns.flatMap((column, index) => (!isMiddle(index) ? [column] : isMiddle(index - 1) ? [] : [undefined]));
}

function formatValue(column: Column, row: number): string {
  const value = valueAt(column, row);
  if (Array.isArray(value)) return `POINT (${value.join(" ")})`;
  return typeof value === "number" && !Number.isInteger(value)
    ? String(Number(value.toPrecision(6)))
    : String(value).slice(0, 30);
}
