/** The figures that the report draws. */

import { addon } from "../../native/addon.js";
import { type Column, type NumberColumn, periodOf, valueAt, withoutKeys } from "../../table/columns.js";
import type { TableData } from "../../table/data.js";

export interface Place {
  x: number;
  y: number;
  kind: "fine" | "moved" | "far" | "empty";
}

export function placesOf(table: TableData): Place[] {
  if (!table.columnNames.includes("geometry")) return [];
  const { longitudes, latitudes } = table.geometry;
  const [{ ofRow }, places] = [addon().distinctPlaces(longitudes, latitudes), [] as Place[]];
  const kinds = addon().placeKinds() as Place["kind"][];
  longitudes.forEach((x, row) => {
    const [y, kind] = [latitudes[row] as number, kinds[table.metadata.placeKinds?.[row] ?? 0] ?? "fine"];
    const number = ofRow[row] as number;
    if (!places[number] || kind !== "fine") places[number] = { x: x > 180 ? x - 360 : x, y, kind };
  });
  return places;
}

export interface Spread {
  label: number;
  least: number;
  low: number;
  median: number;
  high: number;
  most: number;
}

export function present(column: NumberColumn): Float64Array {
  return column.numbers.values.filter((value) => !Number.isNaN(value));
}

/** `low` and `high` are the 10th and 90th percentiles. */
export function spreadOf(values: Float64Array, label: number): Spread {
  const sorted = values.filter((value) => !Number.isNaN(value)).sort();
  const at = (share: number): number => sorted[Math.round(share * (sorted.length - 1))] ?? Number.NaN;
  return { label, least: at(0), low: at(0.1), median: at(0.5), high: at(0.9), most: at(1) };
}

/** All periods of a variable together, without year and place. */
export function groupColumns(table: TableData): Map<string, Column[]> {
  const groups = new Map<string, Column[]>();
  for (const column of withoutKeys(table.columns)) {
    const name = periodOf(column)?.variable || column.name;
    groups.set(name, [...(groups.get(name) ?? []), column]);
  }
  return groups;
}

export function countMissing(columns: readonly Column[], rows: number): number {
  let missing = 0;
  for (const column of columns) for (let row = 0; row < rows; row++) if (valueAt(column, row) === null) missing++;
  return missing;
}
