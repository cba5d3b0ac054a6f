/** Decides what becomes of the rows that lack their place or year, or cannot be understood. */

import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import { count } from "../../basics/messages.js";
import { addon, toArea } from "../../native/addon.js";
import { callNative } from "../../native/jobs.js";
import { type PointColumn, rowsWhere } from "../../table/columns.js";
import type { CheckedObservationsOptions } from "./options.js";
import type { Sheet } from "./sheet.js";

const SHOWN = 5;

export interface Sorted {
  /** Absent if all rows are usable. */
  readonly usable?: Uint32Array;
  readonly badRows: number;
}

/** A year or place that is lacking or bad is NaN. */
export async function sortRows(
  { path, where, problems }: Sheet,
  years: Float64Array,
  { longitudes, latitudes }: PointColumn,
  options: CheckedObservationsOptions,
  context: Context,
): Promise<Sorted> {
  const hasPlace = (row: number): boolean => !Number.isNaN((longitudes[row] as number) + (latitudes[row] as number));
  const isUsable = (row: number): boolean => !Number.isNaN(years[row]) && hasPlace(row) && !problems.of(row);
  if (problems.isEmpty && ![years, longitudes, latitudes].some((values) => values.includes(Number.NaN)))
    return { badRows: 0 };

  const [first, last] = options.years ?? [0, Number.POSITIVE_INFINITY];
  const { area } = options;
  const inArea = area && callNative(() => addon().areaHolds(toArea(area), longitudes, latitudes));
  const isUnwanted = (row: number): boolean =>
    (years[row] as number) < first ||
    (years[row] as number) > last ||
    (inArea?.[row] === 0 && hasPlace(row) && !problems.isMisaligned(row));
  const rowsWith = (test: (row: number) => boolean): Promise<Uint32Array> =>
    rowsWhere(years.length, test, context.signal);
  const bad = await rowsWith((row) => problems.of(row) !== undefined && !isUnwanted(row));
  const lacking = await rowsWith((row) => !isUsable(row) && !problems.of(row) && !isUnwanted(row));
  const firstOf = (rows: Uint32Array, describe: (row: number) => string): string[] => [
    ...Array.from(rows.subarray(0, SHOWN), describe),
    ...(rows.length > SHOWN ? [`and ${rows.length - SHOWN} more`] : []),
  ];

  const reasons = firstOf(bad, (row) => `${where(row)}: ${problems.of(row)}`);
  if (bad.length > 0 && options.badRows !== "skip") {
    const message = `${path} has ${count(bad.length, "bad row")} to mend or remove, or to leave out with ⟦bad_rows⟧: skip`;
    throw new SpringtimeError("BAD_OBSERVATIONS", context.spell([`${message}:`, ...reasons].join("\n  ")));
  }
  if (bad.length > 0)
    context.warn("ROWS_LEFT_OUT", `Left out ${count(bad.length, "bad row")} of ${path}: ${reasons.join("; ")}.`);
  if (lacking.length > 0) {
    const lines = firstOf(lacking, (row) => `${where(row)} (no ${hasPlace(row) ? "year" : "place"})`).join(", ");
    context.warn(
      "ROWS_LEFT_OUT",
      `Left out ${count(lacking.length, "row")} of ${path} without a place or year: ${lines}.`,
    );
  }
  return { usable: await rowsWith(isUsable), badRows: bad.length };
}
