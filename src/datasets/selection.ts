import type { Context } from "../context.js";
import type { Area } from "../recipes/types.js";
import { rowsWhere } from "../tables/columns.js";
import type { Table } from "../tables/table.js";
import { count } from "../wording.js";

export interface Selection {
  readonly years?: readonly [number, number];
  readonly area?: Area;
}

/** The observations in the years and the area, edges included, that `also` accepts. */
export function selectObservations(
  all: Table,
  { years, area }: Selection,
  context: Context,
  also?: (row: number) => boolean,
): Table {
  const [first, last] = years ?? [0, Number.POSITIVE_INFINITY];
  const [west, south, east, north] = area?.bbox ?? [-360, -90, 360, 90];
  const unwrappedEast = east < west ? east + 360 : east;
  const between = (longitude: number): boolean => longitude >= west && longitude <= unwrappedEast;
  const { year, geometry } = all;
  const rows = rowsWhere(all.numRows, (row) => {
    const when = year.values[row] as number;
    const x = geometry.longitudes[row] as number;
    const y = geometry.latitudes[row] as number;
    const inArea = y >= south && y <= north && (between(x) || between(x + 360) || between(x - 360));
    return when >= first && when <= last && inArea && (!also || also(row));
  });
  if (rows.length === 0) {
    const files = all.facts.origins.flatMap((origin) => origin.files).join(", ");
    context.warn(
      "NO_OBSERVATIONS",
      `The selection keeps none of the ${count(all.numRows, "observation")} in ${files}.`,
    );
  }
  return rows.length === all.numRows ? all : all.take(rows);
}
