/** Finds the usable rows, and reports the rows that are invalid or have no coordinates or year. */

import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import { count } from "../../basics/messages.js";
import { addon, toArea } from "../../native/addon.js";
import { callNative } from "../../native/jobs.js";
import { type PointColumn, rowsWhere } from "../../table/columns.js";
import type { CheckedObservationsOptions } from "./options.js";
import type { SheetContext } from "./sheet-context.js";

export const MAX_ROWS_LISTED = 5;

export interface UsableRows {
  /** The indexes of the usable rows. Absent if all rows are usable. */
  readonly usableRows?: Uint32Array;
  /** The number of invalid rows within the selection. */
  readonly badRows: number;
}

/** Whether skipping the invalid rows is safe to propose. If there are many, a whole column is probably misread. */
export function areFewBadRows(badRows: number, allRows: number): boolean {
  return badRows === 1 || (badRows === 2 && allRows > 4) || (badRows <= 10 && 20 * badRows <= allRows);
}

/**
 * The caller passes NaN for each missing or invalid year or coordinate. Rows that `years`, `area` or `where` exclude
 * are not reported.
 */
export async function findUsableRows(
  { sheet: { path, describeRow, invalidRows }, droppedRows, context }: SheetContext,
  years: Float64Array,
  { longitudes, latitudes }: PointColumn,
  options: CheckedObservationsOptions,
): Promise<UsableRows> {
  const findRows = (test: (row: number) => boolean): Promise<Uint32Array> =>
    rowsWhere(years.length, test, context.signal);
  const isKept = (row: number): boolean => droppedRows?.[row] !== 1;
  const hasPlace = (row: number): boolean => !Number.isNaN((longitudes[row] as number) + (latitudes[row] as number));
  const isUsable = (row: number): boolean =>
    isKept(row) && !Number.isNaN(years[row]) && hasPlace(row) && !invalidRows.get(row);
  if (invalidRows.isEmpty && ![years, longitudes, latitudes].some((values) => values.includes(Number.NaN)))
    return { usableRows: droppedRows && (await findRows((row) => droppedRows[row] === 0)), badRows: 0 };

  const [firstYear, lastYear] = options.years ?? [0, Number.POSITIVE_INFINITY];
  const { area } = options;
  const inArea = area && callNative(() => addon().areaContains(toArea(area), longitudes, latitudes));
  const isOutsideSelection = (row: number): boolean =>
    !isKept(row) ||
    // An invalid day may have belonged to the following season.
    (years[row] as number) + (options.seasonStart && invalidRows.get(row) ? 1 : 0) < firstYear ||
    (years[row] as number) > lastYear ||
    (inArea?.[row] === 0 && hasPlace(row) && !invalidRows.isMisaligned(row));
  const invalid = await findRows((row) => invalidRows.get(row) !== undefined && !isOutsideSelection(row));
  const incomplete = await findRows((row) => !isUsable(row) && !invalidRows.get(row) && !isOutsideSelection(row));
  const describeFirstRows = (rows: Uint32Array, describe: (row: number) => string): string[] => [
    ...Array.from(rows.subarray(0, MAX_ROWS_LISTED), describe),
    ...(rows.length > MAX_ROWS_LISTED ? [`and ${rows.length - MAX_ROWS_LISTED} more`] : []),
  ];

  const examples = Array.from(
    invalid.subarray(0, MAX_ROWS_LISTED),
    (row) => `${describeRow(row)}: ${invalidRows.get(row)}`,
  );
  reportInvalidRows({ path, examples, invalidCount: invalid.length, allRows: years.length }, options.badRows, context);
  // The fields of a misaligned row may be in the wrong columns, so `where` may have dropped it by mistake.
  const misaligned = droppedRows
    ? await findRows((row) => !isKept(row) && invalidRows.isMisaligned(row))
    : new Uint32Array();
  if (misaligned.length > 0) {
    const lines = describeFirstRows(misaligned, describeRow).join(", ");
    context.warn(
      "ROWS_LEFT_OUT",
      `where left out ${count(misaligned.length, "row")} of ${path} with the wrong number of fields: ${lines}.`,
    );
  }
  if (incomplete.length > 0) {
    const lines = describeFirstRows(
      incomplete,
      (row) => `${describeRow(row)} (no ${hasPlace(row) ? "year" : "coordinates"})`,
    ).join(", ");
    context.warn(
      "ROWS_LEFT_OUT",
      `Left out ${count(incomplete.length, "row")} of ${path} without coordinates or a year: ${lines}.`,
    );
  }
  return { usableRows: await findRows(isUsable), badRows: invalid.length };
}

/** Throws if there are invalid rows, or with `badRows: "skip"` warns about them. `examples` describe the first ones. */
export function reportInvalidRows(
  {
    path,
    examples,
    invalidCount,
    allRows,
  }: { path: string; examples: string[]; invalidCount: number; allRows: number },
  badRows: CheckedObservationsOptions["badRows"],
  context: Context,
): void {
  if (invalidCount === 0) return;
  const rows = count(invalidCount, "invalid row");
  const reasons =
    invalidCount > examples.length ? [...examples, `and ${invalidCount - examples.length} more`] : examples;
  if (badRows === "skip") {
    context.warn("ROWS_LEFT_OUT", `Left out ${rows} of ${path}: ${reasons.join("; ")}.`);
    return;
  }
  const advice = areFewBadRows(invalidCount, allRows)
    ? `Fix or remove ${invalidCount === 1 ? "it" : "them"}, or set ⟦bad_rows⟧: skip`
    : "A whole column may be misread, and then the other rows are wrong too";
  const message = [`${path} has ${rows}. ${advice}:`, ...reasons].join("\n  ");
  throw new SpringtimeError("BAD_OBSERVATIONS", context.spellKeys(message));
}
