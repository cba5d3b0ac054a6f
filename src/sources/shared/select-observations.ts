/** Keeps the observations of some years and an area. */

import type { Context } from "../../basics/context.js";
import { count } from "../../basics/messages.js";
import { addon, toArea } from "../../native/addon.js";
import { callNative } from "../../native/jobs.js";
import type { Area, YearRange } from "../../recipe/options/types.js";
import { rowsWhere } from "../../table/columns.js";
import type { TableData } from "../../table/data.js";

interface Wanted {
  readonly years?: YearRange;
  readonly area?: Area;
}

/** The observations in the years and the area, edges included, that `also` accepts. */
export async function selectObservations(
  all: TableData,
  { years, area }: Wanted,
  context: Context,
  also?: (row: number) => boolean,
): Promise<TableData> {
  if (!years && !area && !also && all.numRows > 0) return all;
  const [first, last] = years ?? [0, Number.POSITIVE_INFINITY];
  const { longitudes, latitudes } = all.geometry;
  const inArea = area && callNative(() => addon().areaHolds(toArea(area), longitudes, latitudes));
  const yearOf = all.numbers("year");
  const isKept = (row: number): boolean => {
    const year = yearOf[row] as number;
    return year >= first && year <= last && (!inArea || inArea[row] === 1) && (!also || also(row));
  };
  const rows = await rowsWhere(all.numRows, isKept, context.signal);
  if (rows.length === 0) {
    const files = all.metadata.origins.flatMap((origin) => origin.files).join(", ");
    context.warn(
      "NO_OBSERVATIONS",
      `The selection keeps none of the ${count(all.numRows, "observation")} in ${files}.`,
    );
  }
  return rows.length === all.numRows ? all : all.take(rows, context.signal);
}
