/** Drops, sorts and aggregates the records of a service, each of which has one observed day. */
import type { Context } from "../../basics/context.js";
import { count, formatList } from "../../basics/messages.js";
import { addon } from "../../native/addon.js";
import { callNative } from "../../native/jobs.js";
import { numberColumn, rowsWhere } from "../../table/columns.js";
import { TableData } from "../../table/data.js";

export type Aggregation = "min" | "max" | "mean" | "median";

/** Drops the rows that have no valid year, coordinates or day, with a warning. */
export async function dropIncompleteRecords(table: TableData, dayColumn: string, context: Context): Promise<TableData> {
  const { longitudes, latitudes } = table.geometry;
  const years = table.numbers("year");
  const days = table.numbers(dayColumn);
  const isComplete = (row: number): boolean =>
    Number.isInteger(years[row]) &&
    !Number.isNaN(days[row]) &&
    Math.abs(longitudes[row] as number) <= 360 &&
    Math.abs(latitudes[row] as number) <= 90;
  const rows = await rowsWhere(table.numRows, isComplete, context.signal);
  if (rows.length === table.numRows) return table;
  const files = formatList(
    table.metadata.origins.flatMap((origin) => origin.files),
    3,
  );
  context.warn(
    "ROWS_LEFT_OUT",
    `Left out ${count(table.numRows - rows.length, "row")} of ${files}, because the year, place or day is missing.`,
  );
  return table.take(rows, context.signal);
}

/** Sorts the rows by year. The sort is stable. */
export function sortByYear(table: TableData, context: Context): Promise<TableData> {
  const years = table.numbers("year");
  const rows = Uint32Array.from(years.keys()).sort((a, b) => (years[a] as number) - (years[b] as number) || a - b);
  return table.take(rows, context.signal);
}

/** Aggregates the days to one row per year and place. The order and the other columns come from each first row. */
export async function aggregate(
  table: TableData,
  dayColumn: string,
  aggregation: Aggregation,
  context: Context,
): Promise<TableData> {
  const { longitudes, latitudes } = table.geometry;
  const placeOfRow = callNative(() => addon().distinctPlaces(longitudes, latitudes)).codes;
  const years = table.numbers("year");
  const groups = new Map<number, { firstRow: number; days: number[] }>();
  table.numbers(dayColumn).forEach((value, row) => {
    // One number for each place and year, because years have at most four digits.
    const key = (placeOfRow[row] as number) * 10_000 + (years[row] as number);
    const group = groups.get(key) ?? { firstRow: row, days: [] };
    groups.set(key, group);
    group.days.push(value);
  });
  const firstRows = await table.take(
    Uint32Array.from(groups.values(), ({ firstRow }) => firstRow),
    context.signal,
  );
  const days = numberColumn(
    dayColumn,
    Float64Array.from(groups.values(), ({ days }) => aggregateDays(days, aggregation)),
  );
  const isInteger = aggregation === "min" || aggregation === "max";
  const columns = firstRows.columns.map((column) =>
    column.name === dayColumn ? { ...days, kind: isInteger ? ("integer" as const) : days.kind } : column,
  );
  // One row for each place and year joins to every observation there, as weather does.
  return new TableData(columns, { ...firstRows.metadata, rowKind: "places" });
}

function aggregateDays(days: number[], aggregation: Aggregation): number {
  if (aggregation === "mean") return days.reduce((sum, day) => sum + day) / days.length;
  const sorted = days.sort((a, b) => a - b);
  const rank = { min: 0, median: 0.5, max: 1 }[aggregation] * (sorted.length - 1);
  return ((sorted[Math.floor(rank)] as number) + (sorted[Math.ceil(rank)] as number)) / 2;
}
