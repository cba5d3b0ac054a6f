/** Computes the summary statistics that a report shows. */

import { addon } from "../../native/addon.js";
import { type Column, columnPeriod, type NumberColumn, valueAt, withoutKeys } from "../../table/columns.js";
import type { TableData } from "../../table/data.js";

/** A place on the map. `PLACE_KINDS` in maps.ts describes each `kind`. */
export interface Place {
  x: number;
  y: number;
  kind: "fine" | "moved" | "far" | "empty";
}

export function placesForMap(table: TableData): Place[] {
  if (!table.columnNames.includes("geometry")) return [];
  const { longitudes, latitudes } = table.geometry;
  const { codes } = addon().distinctPlaces(longitudes, latitudes);
  const places: Place[] = [];
  const kinds = addon().placeSeverities() as Place["kind"][];
  longitudes.forEach((x, row) => {
    const y = latitudes[row] as number;
    const kind = kinds[table.metadata.placeSeverities?.[row] ?? 0] ?? "fine";
    const index = codes[row] as number;
    if (!places[index] || kind !== "fine") places[index] = { x: x > 180 ? x - 360 : x, y, kind };
  });
  return places;
}

export interface Quantiles {
  label: number;
  min: number;
  p10: number;
  median: number;
  p90: number;
  max: number;
}

export function nonMissingValues(column: NumberColumn): Float64Array {
  return column.numbers.values.filter((value) => !Number.isNaN(value));
}

/** Returns the quantiles of the values that are not missing. `label` is their period or year. */
export function summarize(values: Float64Array, label: number): Quantiles {
  const sorted = values.filter((value) => !Number.isNaN(value)).sort();
  const quantile = (fraction: number): number => sorted[Math.round(fraction * (sorted.length - 1))] ?? Number.NaN;
  return { label, min: quantile(0), p10: quantile(0.1), median: quantile(0.5), p90: quantile(0.9), max: quantile(1) };
}

/** Groups the columns by variable, so that all periods of a variable are together. Omits year and geometry. */
export function groupColumns(table: TableData): Map<string, Column[]> {
  const groups = new Map<string, Column[]>();
  for (const column of withoutKeys(table.columns)) {
    const name = columnPeriod(column)?.variable || column.name;
    groups.set(name, [...(groups.get(name) ?? []), column]);
  }
  return groups;
}

export function countMissing(columns: readonly Column[], rows: number): number {
  let missing = 0;
  for (const column of columns) for (let row = 0; row < rows; row++) if (valueAt(column, row) === null) missing++;
  return missing;
}
