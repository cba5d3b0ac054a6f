/** Filters observations by year and area. */

import type { Context } from "../../basics/context.js";
import { count } from "../../basics/messages.js";
import { addon, toArea } from "../../native/addon.js";
import { callNative } from "../../native/jobs.js";
import type { Area, YearRange } from "../../recipe/options/types.js";
import { rowsWhere } from "../../table/columns.js";
import type { TableData } from "../../table/data.js";

interface Selection {
  readonly years?: YearRange;
  readonly area?: Area;
}

/** Returns the observations that are within the years and the area (edges included), and that pass `filter`. */
export async function selectObservations(
  table: TableData,
  { years, area }: Selection,
  context: Context,
  filter?: (row: number) => boolean,
): Promise<TableData> {
  // An empty table continues, so that it gets the warning below.
  if (!years && !area && !filter && table.numRows > 0) return table;
  const [first, last] = years ?? [0, Number.POSITIVE_INFINITY];
  const { longitudes, latitudes } = table.geometry;
  const inArea = area && callNative(() => addon().areaContains(toArea(area), longitudes, latitudes));
  const rowYears = table.numbers("year");
  const isKept = (row: number): boolean => {
    const year = rowYears[row] as number;
    return year >= first && year <= last && (!inArea || inArea[row] === 1) && (!filter || filter(row));
  };
  const rows = await rowsWhere(table.numRows, isKept, context.signal);
  if (rows.length === 0) {
    const files = table.metadata.origins.flatMap((origin) => origin.files).join(", ");
    context.warn(
      "NO_OBSERVATIONS",
      `The selection matches none of the ${table.numRows > 0 ? count(table.numRows, "observation") : "observations"} in ${files}.`,
    );
  }
  return rows.length === table.numRows ? table : table.take(rows, context.signal);
}
